package analysis

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// assume narrows b to where a condition has the given truth. It reports false
// if that is nowhere.
func (b box) assume(e *ir.Expr, truth bool) bool {
	if b.spent() {
		return true
	}
	switch e.Op {
	case ir.OpNot:
		return b.assume(e.Args[0], !truth)
	case ir.OpAnd, ir.OpOr:
		if truth == (e.Op == ir.OpAnd) {
			return b.assume(e.Args[0], truth) && b.assume(e.Args[1], truth)
		}
		return b.assumeEither(e.Args[0], e.Args[1], truth)
	case ir.OpEq, ir.OpNe:
		return b.assumeEqual(e.Args[0], e.Args[1], truth == (e.Op == ir.OpEq))
	case ir.OpLt, ir.OpLe, ir.OpGt, ir.OpGe:
		small, large := e.Args[0], e.Args[1]
		if truth != (e.Op == ir.OpLt || e.Op == ir.OpLe) {
			small, large = large, small
		}
		x, y := b.eval(small), b.eval(large)
		return x.Lower <= y.Upper && b.narrow(small, interval.All.Min(y)) && b.narrow(large, interval.All.Max(x))
	}
	if truth {
		return b.eval(e).Contains(1)
	}
	return b.eval(e).Contains(0)
}

func (b box) assumeEither(first, second *ir.Expr, truth bool) bool {
	other := b.clone()
	firstMay, secondMay := b.assume(first, truth), other.assume(second, truth)
	switch {
	case !firstMay:
		copy(b.vars, other.vars)
		copy(b.locals, other.locals)
	case secondMay:
		joinInto(b.vars, other.vars, interval.Interval.Hull)
		joinInto(b.locals, other.locals, interval.Interval.Hull)
	}
	return firstMay || secondMay
}

func (b box) assumeEqual(left, right *ir.Expr, equal bool) bool {
	x, y := b.eval(left), b.eval(right)
	if equal {
		return !x.Meet(y).IsEmpty() && b.narrow(left, y) && b.narrow(right, x)
	}
	// A name and a number with the same code are not equal.
	oneKind := left.Kinds == right.Kinds && (left.Kinds == exact.Number || left.Kinds == exact.Name || left.Kinds == exact.Boolean)
	return !oneKind || x != y || !x.IsPoint()
}

// narrow narrows b to where e lies within limits, and reports false if that is nowhere.
func (b box) narrow(e *ir.Expr, limits interval.Interval) bool {
	if b.spent() {
		return true
	}
	switch e.Op {
	case ir.OpVar:
		b.vars[e.Index] = b.vars[e.Index].Meet(limits)
		return !b.vars[e.Index].IsEmpty()
	case ir.OpLocal:
		b.locals[e.Index] = b.locals[e.Index].Meet(limits)
		return !b.locals[e.Index].IsEmpty()
	case ir.OpNeg:
		return b.narrow(e.Args[0], limits.Neg())
	case ir.OpAbs:
		return b.narrow(e.Args[0], interval.Interval{Lower: -limits.Upper, Upper: limits.Upper})
	case ir.OpAdd:
		x, y := b.eval(e.Args[0]), b.eval(e.Args[1])
		return b.narrow(e.Args[0], limits.Sub(y)) && b.narrow(e.Args[1], limits.Sub(x))
	case ir.OpSub:
		x, y := b.eval(e.Args[0]), b.eval(e.Args[1])
		return b.narrow(e.Args[0], limits.Add(y)) && b.narrow(e.Args[1], x.Sub(limits))
	}
	return true
}

// joinInto grows each range to hold its counterpart.
func joinInto(ranges, more []interval.Interval, join func(a, b interval.Interval) interval.Interval) {
	for i, old := range ranges {
		ranges[i] = join(old, more[i])
	}
}
