package sweep

import (
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A mode says how a term joins the vector that is being made.
type mode uint8

const (
	assign mode = iota
	add         // times the weight
	blend       // times the odds
	lower
	raise
)

// A term is one operand of an operation that works index by index.
type term struct {
	segment
	mode   mode
	weight float64
	odds   segment
}

func (p *planner) terms(m mode, n *flow.Node, span spans.Span) (list []term) {
	for _, s := range p.view(n, span) {
		list = append(list, term{segment: s, mode: m, weight: 1})
	}
	return list
}

// zero returns the term that clears a span.
func zero(span spans.Span) term { return term{segment: segment{Span: span}} }

// combine plans out as the terms applied in order, which adds that many roundings.
func (p *planner) combine(out segment, terms []term, roundings int) {
	inputs, work := make([]segment, 0, len(terms)), 0.0
	for _, t := range terms {
		inputs, work = append(inputs, t.segment), work+float64(t.Len())/2
	}
	p.emit(out, inputs, roundings, work, out.Len(), func(from, to int64) {
		tile := spans.Span{Lo: out.Lo + from, Hi: out.Lo + to - 1}
		for i := range terms {
			t := &terms[i]
			switch part := t.Meet(tile); {
			case part.Empty():
			case t.buffer == nil:
				t.applyConstant(out.at(part), part)
			default:
				t.applyVector(out.at(part), part)
			}
		}
	})
}

// The conversions below forbid fused multiply-adds, which only some processors would use.

func (t *term) applyVector(out []float64, part spans.Span) {
	in, weight := t.at(part)[:len(out)], t.weight
	switch t.mode {
	case assign:
		copy(out, in)
	case add:
		for i, x := range in {
			out[i] += float64(weight * x)
		}
	case blend:
		for i, odds := range t.odds.at(part)[:len(out)] {
			out[i] += float64(odds * in[i])
		}
	case lower:
		for i, x := range in {
			out[i] = min(out[i], x)
		}
	case raise:
		for i, x := range in {
			out[i] = max(out[i], x)
		}
	}
}

func (t *term) applyConstant(out []float64, part spans.Span) {
	switch x := t.constant; t.mode {
	case assign:
		fill(out, x)
	case add:
		x = float64(x * t.weight)
		for i := range out {
			out[i] += x
		}
	case blend:
		for i, odds := range t.odds.at(part)[:len(out)] {
			out[i] += float64(odds * x)
		}
	case lower:
		for i := range out {
			out[i] = min(out[i], x)
		}
	case raise:
		for i := range out {
			out[i] = max(out[i], x)
		}
	}
}

func fill(out []float64, x float64) {
	if x == 0 {
		clear(out)
		return
	}
	for i := range out {
		out[i] = x
	}
}

// weighing is the roundings of a weight and of the product with it.
const weighing = 2

func (p *planner) mix(n *flow.Node, out segment) {
	terms := []term{zero(out.Span)}
	for _, e := range n.Edges {
		for _, t := range p.terms(add, e.To, out.Span) {
			t.weight = e.Weight
			terms = append(terms, t)
		}
	}
	p.combine(out, terms, weighing+len(n.Edges))
}

func (p *planner) best(n *flow.Node, out segment) {
	better := raise
	if p.Minimal {
		better = lower
	}
	terms := p.terms(assign, n.Edges[0].To, out.Span)
	for _, e := range n.Edges[1:] {
		terms = append(terms, p.terms(better, e.To, out.Span)...)
	}
	p.combine(out, terms, 0)
}

func (p *planner) note(n *flow.Node, out segment) {
	q, reached := n.Quantity, p.reach.Sets[n].Within(out.Span)
	earned := segment{Span: out.Span}
	if q.Constant {
		earned.constant = q.At(0).Float() * p.Unit
	} else {
		earned = p.vector(out.Span)
		p.SetupWork += q.Cost * float64(reached.Len())
		p.prepare = append(p.prepare, func() {
			p.each(reached, func(i int64) { earned.buffer.now[i-out.Lo] = q.At(i).Float() * p.Unit })
		})
	}
	terms := append(p.terms(assign, n.Edges[0].To, out.Span), term{segment: earned, mode: add, weight: 1})
	p.combine(out, terms, weighing)
}
