package term

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Line is a term seen through all its sums and roundings: Offset plus each of Args times its
// weight, give or take Slack. A weight or offset is the float64 nearest to the exact one.
type Line struct {
	Args    []*Term
	Weights []float64
	Offset  float64
	Slack   float64

	exact combination
}

// rounding returns how far t may lie from its operand, if it only rounds that.
func rounding(t *Term) (slack float64, rounds bool) {
	switch {
	case t.Is(ir.OpStore):
		return interval.Up(0.5 / float64(t.Scale)), true
	case t.Is(ir.OpCarry):
		return interval.Up(0.5 / ir.CarryScale), true
	}
	return 0, false
}

func lineOf(t *Term) *Line {
	l := &Line{exact: combination{constant: zero}}
	if slack, rounds := rounding(t); rounds {
		l.Slack = slack
		l.add(one, t.Args[0])
	} else if t.Kind == Sum {
		l.exact.constant = t.Value
		for i, arg := range t.Args {
			l.add(t.Weights[i], arg)
		}
	} else {
		return nil
	}
	l.Args, l.Offset = l.exact.args, l.exact.constant.Float()
	for _, weight := range l.exact.weights {
		l.Weights = append(l.Weights, weight.Float())
	}
	return l
}

func (l *Line) add(weight exact.Value, t *Term) {
	if t.Line == nil {
		l.exact.add(weight, t)
		return
	}
	l.Slack = ir.RangeOf(weight).Abs().Mul(interval.Point(t.Line.Slack)).Add(interval.Point(l.Slack)).Upper
	l.exact.constant = exact.Add(l.exact.constant, exact.Mul(weight, t.Line.exact.constant))
	for i, arg := range t.Line.Args {
		l.exact.addPart(exact.Mul(weight, t.Line.exact.weights[i]), arg)
	}
}

// A Split says that a term is Base + Factor × v for some variable v, give or take Slack.
// None of the three uses v, and Slack is not negative.
type Split struct{ Base, Factor, Slack *Term }

// Split returns t as a line in a variable, if it is one but for roundings.
func (b *Builder) Split(t *Term, variable int) (s Split, ok bool) {
	s = Split{Base: t, Factor: b.Int(0), Slack: b.Int(0)}
	switch slack, rounds := rounding(t); {
	case t.Uses&Only(variable) == 0:
		return s, true
	case t.Kind == Variable:
		s.Base, s.Factor = b.Int(0), b.Int(1)
		return s, true
	case rounds:
		if s, ok = b.Split(t.Args[0], variable); ok {
			s.Slack = b.Add(s.Slack, b.Const(exact.Dyadic(slack)))
		}
		return s, ok
	case t.Kind == Sum:
		s.Base = b.Const(t.Value)
		for i, arg := range t.Args {
			part, ok := b.Split(arg, variable)
			if !ok {
				return s, false
			}
			part = b.scale(part, b.Const(t.Weights[i]))
			s = Split{b.Add(s.Base, part.Base), b.Add(s.Factor, part.Factor), b.Add(s.Slack, part.Slack)}
		}
		return s, true
	case t.Is(ir.OpMul):
		if free := slices.IndexFunc(t.Args, func(arg *Term) bool { return arg.Uses&Only(variable) == 0 }); free >= 0 {
			if s, ok = b.Split(t.Args[1-free], variable); ok {
				return b.scale(s, t.Args[free]), true
			}
		}
	}
	return s, false
}

func (b *Builder) scale(s Split, by *Term) Split {
	return Split{b.Mul(by, s.Base), b.Mul(by, s.Factor), b.Mul(b.Apply(ir.Operation(ir.OpAbs), by), s.Slack)}
}
