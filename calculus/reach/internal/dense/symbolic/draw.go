package symbolic

import (
	"fmt"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

func (d *domain) Choose(e *ir.Expr, vars, locals []value) int {
	law := e.Draw
	if law == nil {
		var weights []value
		for _, weight := range e.Parameters() {
			weights = append(weights, d.Eval(weight, vars, locals))
		}
		if u := varying(weights); u != nil {
			return d.chooseAlong(u, weights)
		}
		var fixed []exact.Value
		for _, weight := range weights {
			fixed = append(fixed, d.concrete(weight))
		}
		law = lawOf(e, fixed...)
	}
	return law.Branches[d.pick(law.Count, func(parts []part) outcome { return d.mix(parts, law.Mass) })]
}

// pick takes the numbers below count one by one.
func (d *domain) pick(count int64, join func([]part) outcome) int64 {
	if count > mostCells {
		panic(unsupportedf("a draw with more than %d outcomes must be taken outcome by outcome", mostCells))
	}
	return d.open(drawn, func(u *unknown) {
		for i := range count {
			u.todo = append(u.todo, cell{Span: spans.Point(i)})
		}
		u.join = join
	}).Lo
}

// varying returns the unknown, if the weights are numbers that depend on the grid variable and on nothing else.
func varying(weights []value) (u *unknown) {
	for _, w := range weights {
		switch {
		case !w.isNumber(), w.term != nil && (len(w.noise) > 0 || w.of.role != grid):
			return nil
		case w.term != nil:
			u = w.of
		}
	}
	return u
}

// chooseAlong is Choose for weights that are functions of u.
func (d *domain) chooseAlong(u *unknown, weights []value) int {
	const invalid = unsupported("a run may fail: the weights of a choice are not a distribution")
	var branches []int
	var odds []*flow.Quantity
	total := constant(zero).asTerm()
	for branch, weight := range weights {
		switch t := weight.asTerm(); {
		case d.compare(ir.OpLt, t, constant(zero).asTerm()):
			panic(invalid)
		case d.compare(ir.OpGt, t, constant(zero).asTerm()):
			branches, odds, total = append(branches, branch), append(odds, quantityOf(t.linear)), d.add(total, t)
		}
	}
	if !d.compare(ir.OpEq, total, constant(one).asTerm()) {
		panic(invalid)
	}
	return branches[d.pick(int64(len(branches)), func(parts []part) outcome {
		if of := common(parts); of != nil && of != u {
			panic(unsupported("a choice weighted by the grid variable comes after the draw that moves it"))
		}
		return outcome{d.builder.Weigh(u.Span, odds, nodesOf(parts)), u}
	})]
}

func quantityOf(l linear) *flow.Quantity {
	return &flow.Quantity{Key: l.key(""), At: l.at, Cost: l.cost(), Constant: l.flat(), Monotone: l.monotone()}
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
	var second exact.Value
	centre, first := a.asTerm(), zero
	if e.Distribution != ir.Uniform && e.Distribution != ir.Normal {
		panic(unsupported("a draw is neither uniform nor normal"))
	}
	if e.Distribution == ir.Uniform {
		second = d.concrete(d.add(d.recall(b.asTerm()), d.recall(centre).times(exact.Int(-1))).value())
	} else {
		second = d.concrete(b)
		centre, first = d.splitMean(centre, second, e.Scale)
	}
	law := lawOf(e, first, second)
	d.widest = max(d.widest, law.Count)
	join := func(parts []part) outcome { return d.mix(parts, law.Mass) }
	if d.enumerating {
		return d.add(centre, constant(law.Value(d.pick(law.Count, join))).asTerm()).value()
	}
	u := d.open(drawn, func(u *unknown) {
		u.todo, u.join, u.scale = []cell{{Span: spans.Span{Hi: law.Count - 1}}}, join, e.Scale
		u.kernel = func(reversed bool) *flow.Kernel {
			return kernelOf(law, exact.Append(exact.Append(nil, first), second), u.Span, reversed)
		}
	})
	drawn := constant(law.Value(u.Lo)).asTerm()
	if u.Len() > 1 {
		drawn.noise = []noise{{u, exact.Frac(1, e.Scale)}}
	}
	return d.add(d.recall(centre), drawn).value()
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
func kernelOf(law *ir.Draw, parameters []byte, span spans.Span, reversed bool) *flow.Kernel {
	if law.Distribution() == ir.Uniform {
		return &flow.Kernel{Key: fmt.Sprint(span.Len()), Count: span.Len()}
	}
	weight := func(s spans.Span) float64 { return law.Mass(s.Lo, s.Hi+1).Float() }
	total := weight(span)
	key := string(parameters) + fmt.Sprint(law.Site.Scale, span, reversed)
	return &flow.Kernel{Key: key, Count: span.Len(), Mass: func(s spans.Span) float64 {
		if reversed {
			return weight(spans.Span{Lo: span.Hi - s.Hi, Hi: span.Hi - s.Lo}) / total
		}
		return weight(s.Shift(span.Lo)) / total
	}}
}
