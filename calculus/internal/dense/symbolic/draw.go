package symbolic

import (
	"fmt"

	"github.com/pccps/pccps/calculus/internal/dense/flow"
	"github.com/pccps/pccps/calculus/internal/dense/spans"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

func (d *domain) Choose(e *ir.Expr, vars, locals []value) int {
	law := e.Draw
	if law == nil {
		var weights []exact.Value
		for _, weight := range e.Parameters() {
			weights = append(weights, d.concrete(d.Eval(weight, vars, locals)))
		}
		law = lawOf(e, weights...)
	}
	u := d.open(drawn, func(u *unknown) {
		for outcome := range law.Count {
			u.todo = append(u.todo, cell{Span: spans.Point(outcome)})
		}
		u.join = func(parts []part) outcome { return d.mix(parts, law.Mass) }
	})
	return law.Branches[u.Lo]
}

func lawOf(e *ir.Expr, parameters ...exact.Value) *ir.Draw {
	law := new(ir.Draw)
	law.Set(e, parameters)
	return law
}

// draw takes a uniform or normal draw as a centre, which may be symbolic, plus a draw with constant parameters.
func (d *domain) draw(e *ir.Expr, a, b value) value {
	if !a.isNumber() || !b.isNumber() {
		lawOf(e, a.sample(), b.sample()) // which fails
	}
	centre, first, second := a.asTerm(), zero, zero
	if e.Op == ir.OpUniform {
		second = d.concrete(d.add(d.recall(b.asTerm()), d.recall(centre).times(exact.Int(-1))).value())
	} else {
		second = d.concrete(b)
		centre, first = d.splitMean(centre, second, e.Scale)
	}
	law := lawOf(e, first, second)
	u := d.open(drawn, func(u *unknown) {
		u.todo = []cell{{Span: spans.Span{Hi: law.Count - 1}}}
		u.join = func(parts []part) outcome { return d.mix(parts, law.Mass) }
		u.kernel = func(reversed bool) *flow.Kernel {
			return kernelOf(law, fmt.Sprint(first, second, e.Scale), u.Span, reversed)
		}
		u.scale = e.Scale
	})
	d.widest = max(d.widest, law.Count)
	outcome := constant(law.Value(u.Lo)).asTerm()
	if u.Len() > 1 {
		outcome.noise = []noise{{u, exact.Frac(1, e.Scale)}}
	}
	return d.add(d.recall(centre), outcome).value()
}

// splitMean returns the whole grid steps of a normal draw's mean, which only move the draw, and the rest.
func (d *domain) splitMean(mean term, sd exact.Value, scale int64) (steps term, rest exact.Value) {
	whole := func(c exact.Value) bool { return isWhole(exact.Mul(c, exact.Int(scale))) }
	moves := sd.Sign() > 0 && mean.base == nil && !mean.blurred() && whole(mean.slope)
	for _, n := range mean.noise {
		moves = moves && whole(n.weight)
	}
	if !moves {
		return constant(zero).asTerm(), d.concrete(mean.value())
	}
	rest = exact.Mod(mean.offset, exact.Frac(1, scale))
	mean.linear = mean.plus(exact.Neg(rest))
	return mean, rest
}

// kernelOf returns the distribution of a draw, given that its outcome is in span.
func kernelOf(law *ir.Draw, parameters string, span spans.Span, reversed bool) *flow.Kernel {
	if law.Op() == ir.OpUniform {
		return &flow.Kernel{Key: fmt.Sprint(span.Len()), Count: span.Len()}
	}
	weight := func(s spans.Span) float64 { return float64(law.NormalBelow(s.Hi+1) - law.NormalBelow(s.Lo)) }
	total := weight(span)
	return &flow.Kernel{Key: fmt.Sprint("normal ", parameters, span, reversed), Count: span.Len(), Mass: func(s spans.Span) float64 {
		if reversed {
			return weight(spans.Span{Lo: span.Hi - s.Hi, Hi: span.Hi - s.Lo}) / total
		}
		return weight(s.Shift(span.Lo)) / total
	}}
}
