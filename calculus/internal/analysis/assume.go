package analysis

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// assume narrows s to where a condition has the given truth. It reports false
// if that is nowhere.
func (s scope) assume(e *ir.Expr, truth bool) bool {
	if s.spent() {
		return true
	}
	switch e.Op {
	case ir.OpNot:
		return s.assume(e.Args[0], !truth)
	case ir.OpAnd, ir.OpOr:
		if truth == (e.Op == ir.OpAnd) {
			return s.assume(e.Args[0], truth) && s.assume(e.Args[1], truth)
		}
		return s.assumeEither(e.Args[0], e.Args[1], truth)
	case ir.OpEq, ir.OpNe:
		return s.assumeEqual(e.Args[0], e.Args[1], truth == (e.Op == ir.OpEq))
	case ir.OpLt, ir.OpLe, ir.OpGt, ir.OpGe:
		small, large := e.Args[0], e.Args[1]
		if truth != (e.Op == ir.OpLt || e.Op == ir.OpLe) {
			small, large = large, small
		}
		a, b := s.eval(small), s.eval(large)
		return a.Low <= b.High && s.narrow(small, Span{anything.Low, b.High}) && s.narrow(large, Span{a.Low, anything.High})
	}
	if truth {
		return s.eval(e).has(1)
	}
	return s.eval(e).has(0)
}

func (s scope) assumeEither(first, second *ir.Expr, truth bool) bool {
	other := s.clone()
	firstMay, secondMay := s.assume(first, truth), other.assume(second, truth)
	switch {
	case !firstMay:
		copy(s.vars, other.vars)
		copy(s.locals, other.locals)
	case secondMay:
		joinInto(s.vars, other.vars, Span.join)
		joinInto(s.locals, other.locals, Span.join)
	}
	return firstMay || secondMay
}

func (s scope) assumeEqual(left, right *ir.Expr, equal bool) bool {
	a, b := s.eval(left), s.eval(right)
	if equal {
		return !a.meet(b).empty() && s.narrow(left, b) && s.narrow(right, a)
	}
	// A name and a number with the same code are not equal.
	oneKind := left.Kinds == right.Kinds && (left.Kinds == exact.Number || left.Kinds == exact.Name || left.Kinds == exact.Boolean)
	return !oneKind || a != b || a.Low != a.High
}

// narrow narrows s to where e lies within limits, and reports false if that is nowhere.
func (s scope) narrow(e *ir.Expr, limits Span) bool {
	if s.spent() {
		return true
	}
	switch e.Op {
	case ir.OpVar:
		s.vars[e.Index] = s.vars[e.Index].meet(limits)
		return !s.vars[e.Index].empty()
	case ir.OpLocal:
		s.locals[e.Index] = s.locals[e.Index].meet(limits)
		return !s.locals[e.Index].empty()
	case ir.OpNeg:
		return s.narrow(e.Args[0], limits.neg())
	case ir.OpAbs:
		return s.narrow(e.Args[0], Span{-limits.High, limits.High})
	case ir.OpAdd:
		a, b := s.eval(e.Args[0]), s.eval(e.Args[1])
		return s.narrow(e.Args[0], limits.add(b.neg())) && s.narrow(e.Args[1], limits.add(a.neg()))
	case ir.OpSub:
		a, b := s.eval(e.Args[0]), s.eval(e.Args[1])
		return s.narrow(e.Args[0], limits.add(b)) && s.narrow(e.Args[1], a.add(limits.neg()))
	}
	return true
}

// joinInto grows each span to hold its counterpart, and reports whether any grew.
func joinInto(spans, more []Span, join func(Span, Span) Span) (grew bool) {
	for i, old := range spans {
		spans[i] = join(old, more[i])
		grew = grew || spans[i] != old
	}
	return grew
}
