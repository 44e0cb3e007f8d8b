// Package formula evaluates a claim on intervals around its queries, in exact arithmetic.
package formula

import (
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// An Interval includes its ends. A nil end is infinite. A truth is an interval within [0, 1].
type Interval struct{ Lower, Upper *big.Rat }

var (
	no    = point(new(big.Rat))
	yes   = point(big.NewRat(1, 1))
	maybe = Interval{no.Lower, yes.Upper}
)

func point(r *big.Rat) Interval { return Interval{r, r} }

// Check refuses a formula that applies to a query an operation with no rule for intervals.
func Check(body *ir.Expr) error {
	for e := range body.Nodes() {
		if e.Op == ir.OpMod || e.Op == ir.OpPow || e.Op > ir.OpAbs {
			return e.Pos.Errorf("%s cannot be applied to a query; a claim may use + - * / abs min max, and any function of constants", e.Text)
		}
	}
	return nil
}

// Truth evaluates a checked formula whose local i lies in queries[i].
func Truth(body *ir.Expr, queries []Interval) (truth, known bool) {
	v := eval(body, queries)
	return surely(v, yes), surely(v, yes) || surely(v, no)
}

func surely(a, b Interval) bool { return atMost(a, b) && atMost(b, a) }

// atMost and below report whether the relation holds between every point of a and every point of b.
func atMost(a, b Interval) bool { return a.Upper != nil && b.Lower != nil && a.Upper.Cmp(b.Lower) <= 0 }
func below(a, b Interval) bool  { return a.Upper != nil && b.Lower != nil && a.Upper.Cmp(b.Lower) < 0 }

func decided(holds, fails bool) Interval {
	switch {
	case holds:
		return yes
	case fails:
		return no
	}
	return maybe
}

func eval(e *ir.Expr, queries []Interval) Interval {
	switch {
	case e.Op == ir.OpConst && e.Kinds == exact.Number:
		return point(e.Value.Rat())
	case e.Op == ir.OpConst:
		return point(big.NewRat(e.Value.Code(), 1))
	case e.Op == ir.OpLocal:
		return queries[e.Index]
	}
	a, b := eval(e.Args[0], queries), Interval{}
	if len(e.Args) > 1 {
		b = eval(e.Args[1], queries)
	}
	switch {
	case e.Op == ir.OpIf && surely(a, yes):
		return b
	case e.Op == ir.OpIf && surely(a, no):
		return eval(e.Args[2], queries)
	case e.Op == ir.OpIf:
		c := eval(e.Args[2], queries)
		return hull(b.Lower, b.Upper, c.Lower, c.Upper)
	case e.Kinds == exact.Boolean:
		return logic(e.Op, a, b)
	}
	return arithmetic(e.Op, a, b)
}

func logic(op ir.Op, a, b Interval) Interval {
	apart := below(a, b) || below(b, a)
	switch op {
	case ir.OpNot:
		return decided(surely(a, no), surely(a, yes))
	case ir.OpAnd:
		return decided(surely(a, yes) && surely(b, yes), surely(a, no) || surely(b, no))
	case ir.OpOr:
		return decided(surely(a, yes) || surely(b, yes), surely(a, no) && surely(b, no))
	case ir.OpEq:
		return decided(surely(a, b), apart)
	case ir.OpNe:
		return decided(apart, surely(a, b))
	case ir.OpLt:
		return decided(below(a, b), atMost(b, a))
	case ir.OpLe:
		return decided(atMost(a, b), below(b, a))
	case ir.OpGt:
		return decided(below(b, a), atMost(a, b))
	}
	return decided(atMost(b, a), below(a, b))
}

func arithmetic(op ir.Op, a, b Interval) Interval {
	switch op {
	case ir.OpNeg:
		return corners(no, a, (*big.Rat).Sub)
	case ir.OpAbs:
		return arithmetic(ir.OpMax, arithmetic(ir.OpMax, a, arithmetic(ir.OpNeg, a, b)), no)
	case ir.OpAdd:
		return corners(a, b, (*big.Rat).Add)
	case ir.OpSub:
		return corners(a, b, (*big.Rat).Sub)
	case ir.OpMul:
		return corners(a, b, (*big.Rat).Mul)
	case ir.OpDiv:
		if below(b, no) || below(no, b) {
			return corners(a, b, (*big.Rat).Quo)
		}
	case ir.OpMin:
		return corners(a, b, func(_, x, y *big.Rat) *big.Rat { return hull(x, y).Lower })
	case ir.OpMax:
		return corners(a, b, func(_, x, y *big.Rat) *big.Rat { return hull(x, y).Upper })
	}
	return Interval{}
}

// corners encloses an operation that is monotone in each operand. An infinite end gives the whole line.
func corners(a, b Interval, op func(z, x, y *big.Rat) *big.Rat) Interval {
	var values []*big.Rat
	for _, x := range []*big.Rat{a.Lower, a.Upper} {
		for _, y := range []*big.Rat{b.Lower, b.Upper} {
			if x == nil || y == nil {
				return Interval{}
			}
			values = append(values, op(new(big.Rat), x, y))
		}
	}
	return hull(values...)
}

func hull(values ...*big.Rat) Interval {
	if slices.Contains(values, nil) {
		return Interval{}
	}
	return Interval{slices.MinFunc(values, (*big.Rat).Cmp), slices.MaxFunc(values, (*big.Rat).Cmp)}
}
