package hybrid

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A carrier is a part of some terms that holds a draw, in such a way that the terms need the draw nowhere else.
type carrier struct {
	term.Split                             // of the part, in the draw
	variable   *term.Term                  // stands for the part
	rewrite    func(*term.Term) *term.Term // writes a term with that variable in place of the draw
}

// carrierAt returns the carrier that a part would be. Its variable has the given number.
func carrierAt(b *term.Builder, part *term.Term, draw, number int) (c carrier, ok bool) {
	if part.Type != exact.Number || part.Uses&term.Only(draw) == 0 {
		return c, false
	}
	if c.Split, ok = b.Split(part, draw); !ok || c.Factor == b.Int(0) {
		return c, false
	}
	c.variable = b.Variable(number, part.Scale)
	c.rewrite = b.Replacer(part, c.variable)
	if part.Kind == term.Sum { // which other sums have absorbed, so solve it for its operand
		i := slices.IndexFunc(part.Args, func(arg *term.Term) bool { return arg.Uses&term.Only(draw) != 0 })
		others := b.Sub(part, b.Times(part.Weights[i], part.Args[i]))
		c.rewrite = b.Replacer(part.Args[i], b.Times(exact.Quo(exact.Int(1), part.Weights[i]), b.Sub(c.variable, others)))
		ok = others.Uses&term.Only(draw) == 0
	}
	return c, ok
}

const freshVariables = ^term.Set(1<<firstFresh - 1)

// oldPart returns the operands of a sum that use no fresh variable, with its constant.
func oldPart(b *term.Builder, sum *term.Term) *term.Term {
	return b.With(sum, term.Map(sum.Args, func(arg *term.Term) *term.Term {
		if arg.Uses&freshVariables != 0 {
			return b.Int(0)
		}
		return arg
	}))
}

// abstractor returns a function that replaces each largest part without fresh variables, and each fresh variable.
func abstractor(b *term.Builder, replace func(*term.Term) *term.Term) func(*term.Term) *term.Term {
	return b.Rewriter(func(t *term.Term, rewrite func(*term.Term) *term.Term) *term.Term {
		switch {
		case t.Uses&freshVariables == 0, t.Kind == term.Variable:
			return replace(t)
		case t.Kind != term.Sum:
			return nil
		}
		old := oldPart(b, t)
		if isConst(old) {
			return nil
		}
		rest := b.Sub(t, old)
		return b.Add(rewrite(old), rewrite(rest))
	})
}

// continuous reports whether t may take more than a few values.
func continuous(t *term.Term) bool {
	if t.Kind == term.If {
		return continuous(t.Args[1]) || continuous(t.Args[2])
	}
	return t.Type == exact.Number && !isConst(t)
}

func countAxes(b *term.Builder, values []*term.Term) (count int) {
	term.Map(values, abstractor(b, func(t *term.Term) *term.Term {
		if continuous(t) {
			count++
		}
		return t
	}))
	return count
}

// A plan writes the values of a state in fresh variables, each a mean plus a pending draw.
type plan struct {
	values   []*term.Term
	carriers []carrier
	shapes   []noise.Shape
	left     term.Set // what the means use
}

// plan takes first the draws that fewest values share, and of those the widest. It never adds to the number of axes.
func (x *explorer) plan(values []*term.Term) plan {
	b, p, draws := x.terms, plan{values: values}, slices.Sorted(maps.Keys(x.pending))
	shared, effect := map[int]int{}, map[int]float64{}
	for _, draw := range draws {
		for _, t := range values {
			if t.Uses&term.Only(draw) != 0 && continuous(t) {
				shared[draw]++
				if s, ok := b.Split(t, draw); ok && isConst(s.Factor) {
					law := noise.Law{Shape: x.pending[draw], Spread: s.Factor.Value.Float()}
					effect[draw] = max(effect[draw], math.Abs(law.Sample(0.9)-law.Sample(0.1)))
				}
			}
		}
	}
	slices.SortStableFunc(draws, func(i, k int) int { return cmp.Or(shared[i]-shared[k], cmp.Compare(effect[k], effect[i])) })
	for _, draw := range draws {
		if p.left&term.Only(draw) == 0 && firstFresh+len(p.carriers) < endFresh {
			x.carry(&p, draw)
		}
	}
	return p
}

// keeps reports whether a condition is in the plan as it was, and so rests on no noise.
func (p *plan) keeps(condition *term.Term) bool {
	terms := slices.Clone(p.values)
	for _, c := range p.carriers {
		terms = append(terms, c.Base)
	}
	return slices.Contains(term.Parts(terms...), condition)
}

// carry adds the carrier of a draw that leaves the fewest axes, if there is one.
func (x *explorer) carry(p *plan, draw int) {
	b := x.terms
	var best carrier
	var rewritten []*term.Term
	allowed := countAxes(b, p.values)
	plain := slices.DeleteFunc(slices.Clone(p.values), func(t *term.Term) bool { return t.Type != exact.Number || t.Kind == term.If })
	for _, part := range slices.Concat(term.Parts(plain...), term.Parts(p.values...)) { // a comparison has lost its constant
		if part.Kind == term.Sum {
			part = oldPart(b, part)
			if i := slices.IndexFunc(part.Args, func(arg *term.Term) bool { return arg.Uses&term.Only(draw) != 0 }); part.Kind == term.Sum && i >= 0 {
				part = b.Times(exact.Quo(exact.Int(1), exact.Abs(part.Weights[i])), part) // so that equal noise gives equal modes
			}
		}
		c, ok := carrierAt(b, part, draw, firstFresh+len(p.carriers))
		if !ok || part.Uses&freshVariables != 0 || !isConst(c.Factor) || !isConst(c.Slack) {
			continue
		}
		values := term.Map(p.values, c.rewrite)
		if count := countAxes(b, values); term.UsedBy(values)&term.Only(draw) == 0 && count <= allowed {
			best, rewritten, allowed = c, values, count-1
		}
	}
	if rewritten != nil {
		p.values, p.left = rewritten, p.left|best.Base.Uses
		p.carriers, p.shapes = append(p.carriers, best), append(p.shapes, x.pending[draw])
	}
}

// abstract writes the values of a state in the axes of a mode. It returns those axes and their means.
func (x *explorer) abstract(live []liveValue) (axes []Axis, means []*term.Term) {
	b, values := x.terms, make([]*term.Term, len(live))
	for i, v := range live {
		values[i] = *v.at
	}
	p := x.plan(values)
	for { // a conditional on a draw that is no noise may be what stands in the way of others
		resolved := term.Map(values, x.resolver(p.keeps))
		if slices.Equal(resolved, values) {
			break
		}
		values, p = resolved, x.plan(resolved)
	}
	add := func(axis Axis, mean *term.Term, scale int64) *term.Term {
		if len(axes) == firstDraw {
			panic(diag.Limitf("use estimate", "a state has more than %d continuous values", firstDraw))
		}
		axis.Var = b.Variable(len(axes), scale)
		axes, means = append(axes, axis), append(means, mean)
		return axis.Var
	}
	rewrite := abstractor(b, func(t *term.Term) *term.Term {
		if t.Uses&freshVariables != 0 {
			c := p.carriers[t.Index-firstFresh]
			return add(noisyAxis(p.shapes[t.Index-firstFresh], c.Split), x.resolve(c.Base), t.Scale)
		}
		if t = x.plain(x.resolve(t)); isConst(t) {
			return t
		}
		return add(Axis{}, t, t.Scale)
	})
	for i, v := range live {
		t := p.values[i]
		if scale, widened := x.widened[v.holder]; widened && t.Type == exact.Number && t.Uses&freshVariables == 0 {
			*v.at = add(Axis{}, t, term.CommonScale(scale, t.Scale))
		} else {
			*v.at = rewrite(t)
		}
	}
	return axes, means
}

func noisyAxis(shape noise.Shape, s term.Split) Axis {
	spread := s.Factor.Value.Float() // the Displacement also covers this rounding
	slack := ir.RangeOf(s.Slack.Value).Add(interval.Point(math.Abs(spread) * noise.Displacement)).Upper
	return Axis{Law: noise.Law{Shape: shape, Spread: spread}, Slack: slack}
}
