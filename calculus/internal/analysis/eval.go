package analysis

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// maxWork bounds the expression nodes visited in one analysis, to about a second.
// Past it every expression may be anything, which is sound and soon settles.
const maxWork = 10_000_000

// A scope holds what the variables and locals of an expression may be.
type scope struct {
	vars, locals []Span
	work         *int
}

func (s scope) clone() scope { return scope{slices.Clone(s.vars), slices.Clone(s.locals), s.work} }

func (s scope) spent() bool {
	*s.work++
	return *s.work > maxWork
}

// eval returns a span that holds every value of e, and is never empty.
func (s scope) eval(e *ir.Expr) Span {
	if s.spent() {
		return anything
	}
	v := s.node(e)
	if v.empty() { // no run gets here without a fault
		return zero
	}
	return v
}

func (s scope) node(e *ir.Expr) Span {
	switch e.Op {
	case ir.OpConst:
		return constant(e.Value)
	case ir.OpLocal:
		return s.locals[e.Index]
	case ir.OpVar:
		return s.vars[e.Index]
	case ir.OpIf:
		return s.when(e.Args[0], true, e.Args[1]).join(s.when(e.Args[0], false, e.Args[2]))
	case ir.OpChoice:
		v := nothing
		for _, branch := range e.Args[len(e.Args)/2:] {
			v = v.join(s.eval(branch))
		}
		return v
	case ir.OpAdd, ir.OpSub:
		return s.sum(e)
	case ir.OpNot, ir.OpAnd, ir.OpOr, ir.OpEq, ir.OpNe, ir.OpLt, ir.OpLe, ir.OpGt, ir.OpGe:
		return either
	}
	if len(e.Args) == 1 {
		return unary(e, s.eval(e.Args[0]))
	}
	return binary(e, s.eval(e.Args[0]), s.eval(e.Args[1]))
}

// when evaluates e where a condition has the given truth.
func (s scope) when(condition *ir.Expr, truth bool, e *ir.Expr) Span {
	if s = s.clone(); !s.assume(condition, truth) {
		return nothing
	}
	return s.eval(e)
}

// sum collects the terms of each variable before it bounds them. Bounded apart,
// the two x of x - 0.1*x would make a stable plant look explosive.
func (s scope) sum(e *ir.Expr) Span {
	weights := make([]Span, len(s.vars))
	total := s.collect(e, one, weights)
	for i, weight := range weights {
		if weight != zero {
			total = total.add(weight.mul(s.vars[i]))
		}
	}
	return total
}

// collect adds the variables of factor·e to weights, and returns the rest of it.
func (s scope) collect(e *ir.Expr, factor Span, weights []Span) Span {
	switch {
	case s.spent():
		return anything
	case e.Op == ir.OpVar:
		weights[e.Index] = weights[e.Index].add(factor)
		return zero
	case e.Op == ir.OpAdd:
		return s.collect(e.Args[0], factor, weights).add(s.collect(e.Args[1], factor, weights))
	case e.Op == ir.OpSub:
		return s.collect(e.Args[0], factor, weights).add(s.collect(e.Args[1], factor.neg(), weights))
	case e.Op == ir.OpNeg:
		return s.collect(e.Args[0], factor.neg(), weights)
	case e.Op == ir.OpMul && e.Args[0].Op == ir.OpConst:
		return s.collect(e.Args[1], factor.mul(s.eval(e.Args[0])), weights)
	case e.Op == ir.OpMul && e.Args[1].Op == ir.OpConst:
		return s.collect(e.Args[0], factor.mul(s.eval(e.Args[1])), weights)
	case e.Op == ir.OpDiv && e.Args[1].Op == ir.OpConst:
		return s.collect(e.Args[0], factor.mul(s.eval(e.Args[1]).inverse()), weights)
	}
	return factor.mul(s.eval(e))
}

func unary(e *ir.Expr, a Span) Span {
	switch e.Op {
	case ir.OpNeg:
		return a.neg()
	case ir.OpAbs:
		return a.abs()
	case ir.OpFloor:
		return a.through(math.Floor)
	case ir.OpCeil:
		return a.through(math.Ceil)
	case ir.OpRound:
		return a.onGrid(1)
	case ir.OpSqrt:
		return Span{max(a.Low, 0), a.High}.through(math.Sqrt)
	case ir.OpExp:
		return around(a.Low, a.High).through(math.Exp)
	case ir.OpLn:
		return around(max(a.Low, 0), a.High).through(math.Log)
	case ir.OpSin, ir.OpCos:
		return Span{-1, 1}
	case ir.OpCount:
		return a
	case ir.OpStore:
		if e.Kinds != exact.Number {
			return a
		}
		return a.onGrid(e.Scale)
	case ir.OpCarry:
		return a.join(a.onGrid(ir.CarryScale))
	}
	return anything
}

func binary(e *ir.Expr, a, b Span) Span {
	switch e.Op {
	case ir.OpDraw:
		support := e.Distribution.Support(e, interval.Interval{Lower: a.Low, Upper: a.High}, interval.Interval{Lower: b.Low, Upper: b.High})
		return Span{support.Lower, support.Upper}
	case ir.OpMul:
		return a.mul(b)
	case ir.OpDiv:
		return a.mul(b.inverse())
	case ir.OpMod:
		return b.join(zero)
	case ir.OpPow:
		return a.pow(b)
	case ir.OpMin:
		return Span{min(a.Low, b.Low), min(a.High, b.High)}
	case ir.OpMax:
		return Span{max(a.Low, b.Low), max(a.High, b.High)}
	}
	return anything
}
