package calculus

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// Bounds enclose the value of a query, ends included. A nil end is infinite.
// For bisimilar, false is 0 and true is 1.
type Bounds struct{ Lower, Upper *big.Rat }

// A Formula is arithmetic on the values of some queries. Its text stands alone, so it can be stored.
type Formula struct {
	body *ir.Expr // local i is the value of query i
}

// Enclose returns bounds on the formula, given bounds on each of its queries. It is exact if the formula has no irrational function.
func (f *Formula) Enclose(queries []Bounds) Bounds { return enclose(f.body, queries) }

// MarshalText writes the formula with its constants spelled out, and query(i) for each query.
func (f *Formula) MarshalText() ([]byte, error) { return []byte(spell(f.body)), nil }

// UnmarshalText reads what MarshalText wrote.
func (f *Formula) UnmarshalText(text []byte) error {
	x, err := parseExpr("formula", string(text))
	if err != nil {
		return err
	}
	model, _ := compile.Check(compile.Program{}, nil) // which has nothing to be wrong
	env := model.NewEnv()
	f.body = env.Formula(x, exact.Number, func(call *syntax.Call) *ir.Expr {
		if len(call.Args) != 1 {
			return nil
		}
		index, _ := env.Constant(call.Args[0].Value, exact.Number)
		return ir.Local(int(max(index.Code(), 0)), exact.Number)
	})
	return env.Err()
}

func spell(e *ir.Expr) string {
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = spell(arg)
	}
	switch row := e.Op.Operator(); {
	case e.Op == ir.OpConst && e.Kinds == exact.Number:
		return "(" + e.Value.Rat().RatString() + ")"
	case e.Op == ir.OpConst:
		return e.Value.String()
	case e.Op == ir.OpLocal:
		return fmt.Sprintf("query(%d)", e.Index)
	case e.Op == ir.OpIf:
		return fmt.Sprintf("(if %s then %s else %s)", args[0], args[1], args[2])
	case e.Op.Form() == ir.Logical:
		return "(" + strings.Join(args, map[ir.Op]string{ir.OpAnd: " and ", ir.OpOr: " or "}[e.Op]) + ")"
	case row.Notation == ir.Symbol && row.Arity == 2:
		return "(" + strings.Join(args, " "+row.Name+" ") + ")"
	default:
		return "(" + row.Name + "(" + strings.Join(args, ", ") + "))"
	}
}

// checkFormula refuses a query where only a constant will do.
func checkFormula(body *ir.Expr) error {
	for e := range body.Nodes() {
		if e.Op == ir.OpLookup {
			return e.Pos.Errorf("a query cannot be an index")
		}
	}
	return nil
}

// A truth is enclosed within [0, 1].
var no, yes, maybe = point(new(big.Rat)), point(big.NewRat(1, 1)), Bounds{new(big.Rat), big.NewRat(1, 1)}

func point(r *big.Rat) Bounds { return Bounds{r, r} }

func (b Bounds) isPoint() bool { return b.Lower != nil && b.Upper != nil && b.Lower.Cmp(b.Upper) == 0 }

func (b Bounds) is(truth Bounds) bool { return b.isPoint() && b.Lower.Cmp(truth.Lower) == 0 }

// enclose evaluates e on bounds, in rational arithmetic wherever an operation takes its extremes at their ends.
func enclose(e *ir.Expr, queries []Bounds) Bounds {
	arg := func(i int) Bounds { return enclose(e.Args[min(i, len(e.Args)-1)], queries) }
	switch e.Op.Form() {
	case ir.Constant:
		return point(ratOf(e.Value))
	case ir.LocalValue:
		if e.Index < len(queries) {
			return queries[e.Index]
		}
	case ir.Branch:
		condition, then, otherwise := arg(0), arg(1), arg(2)
		if condition.is(yes) {
			return then
		} else if condition.is(no) {
			return otherwise
		}
		return hull(then.Lower, then.Upper, otherwise.Lower, otherwise.Upper)
	case ir.Logical:
		return atCorners(ir.Operation(map[ir.Op]ir.Op{ir.OpAnd: ir.OpMin, ir.OpOr: ir.OpMax}[e.Op]), truth(arg(0)), truth(arg(1)))
	case ir.Strict:
		return apply(e, arg(0), arg(1))
	case ir.VariableValue, ir.NumberDraw, ir.WeightedChoice: // a formula has none
	}
	return Bounds{}
}

func ratOf(v exact.Value) *big.Rat {
	if v.Kind() == exact.Number {
		return v.Rat()
	}
	return big.NewRat(v.Code(), 1)
}

func truth(b Bounds) Bounds {
	if b.isPoint() {
		return b
	}
	return maybe
}

func apply(e *ir.Expr, a, b Bounds) Bounds {
	finite := !slices.Contains([]*big.Rat{a.Lower, a.Upper, b.Lower, b.Upper}, nil)
	monotone := slices.Contains([]ir.Op{ir.OpAdd, ir.OpSub, ir.OpMul, ir.OpNeg, ir.OpMin, ir.OpMax}, e.Op) ||
		finite && (e.Op == ir.OpDiv || e.Op == ir.OpAbs) && b.Lower.Sign()*b.Upper.Sign() > 0
	switch {
	case e.Op == ir.OpNot:
		return atCorners(ir.Operation(ir.OpSub), yes, truth(a))
	case e.Op.Compares():
		return compare(e.Op, a, b)
	case finite && monotone, a.isPoint() && b.isPoint():
		return atCorners(e, a, b)
	}
	values := e.Op.Operator().Range(e, a.outwards(), b.outwards())
	return Bounds{new(big.Rat).SetFloat64(values.Lower), new(big.Rat).SetFloat64(values.Upper)}
}

// Floats returns the ends as float64, rounded outwards.
func (b Bounds) Floats() (lower, upper float64) { return b.outwards().Lower, b.outwards().Upper }

func (b Bounds) outwards() interval.Interval {
	floats := interval.All
	if b.Lower != nil {
		floats.Lower = interval.OfRat(b.Lower).Lower
	}
	if b.Upper != nil {
		floats.Upper = interval.OfRat(b.Upper).Upper
	}
	return floats
}

// compare finds the truths of a comparison in each order that the bounds allow.
func compare(op ir.Op, a, b Bounds) Bounds {
	order := func(x, y *big.Rat, infinite int) int {
		if x == nil || y == nil {
			return infinite
		}
		return x.Cmp(y)
	}
	lowest, highest := order(a.Lower, b.Upper, -1), order(a.Upper, b.Lower, 1)
	var truths []*big.Rat
	for sign := min(lowest, highest); sign <= max(lowest, highest); sign++ {
		truths = append(truths, ratOf(exact.Bool(ir.Ordered(op, sign))))
	}
	return hull(truths...)
}

// atCorners gives the whole line where the operation has no value.
func atCorners(e *ir.Expr, a, b Bounds) Bounds {
	var values []*big.Rat
	for _, x := range []*big.Rat{a.Lower, a.Upper} {
		for _, y := range []*big.Rat{b.Lower, b.Upper} {
			if diag.Try(func() { values = append(values, ir.Apply(e, exact.FromRat(x), exact.FromRat(y)).Rat()) }) != nil {
				return Bounds{}
			}
		}
	}
	return hull(values...)
}

func hull(values ...*big.Rat) Bounds {
	if slices.Contains(values, nil) {
		return Bounds{}
	}
	return Bounds{slices.MinFunc(values, (*big.Rat).Cmp), slices.MaxFunc(values, (*big.Rat).Cmp)}
}
