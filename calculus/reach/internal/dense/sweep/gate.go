package sweep

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// supports returns where each edge of a gate is possible, and where several are.
func (p *planner) supports(n *flow.Node) (each []spans.Set, shared spans.Set) {
	var seen spans.Set
	for _, e := range n.Edges {
		support := e.Support.Meet(p.reach.Sets[n]).Bridged(bridge)
		each, shared, seen = append(each, support), shared.Union(seen.Meet(support)), seen.Union(support)
	}
	return each, shared
}

// layGate gives a gate vectors where several edges are possible. Elsewhere it is a view of the one that is.
func (p *planner) layGate(n *flow.Node) (list []segment) {
	supports, shared := p.supports(n)
	for _, span := range shared {
		list = append(list, p.vector(span))
	}
	for k, e := range n.Edges {
		for _, span := range supports[k].Minus(shared) {
			list = append(list, clip(p.layout(e.To), span)...)
		}
	}
	slices.SortFunc(list, func(a, b segment) int { return cmp.Compare(a.Lo, b.Lo) })
	return list
}

// gate plans the vectors of a gate.
func (p *planner) gate(n *flow.Node) {
	supports, shared := p.supports(n)
	for _, whole := range shared {
		terms, roundings := []term{zero(whole)}, 0
		for k, e := range n.Edges {
			for _, span := range supports[k].Within(whole) {
				odds := p.odds(e.Odds, p.reach.Sets[n], span)
				roundings = max(roundings, odds.buffer.roundings+1+len(n.Edges))
				for _, t := range p.terms(blend, e.To, span) {
					t.odds = odds
					terms = append(terms, t)
				}
			}
		}
		p.combine(clip(p.layout(n), whole)[0], terms, roundings)
	}
}

// odds plans the value of a graph without ticks, on the reached part of span.
func (p *planner) odds(root *flow.Node, reached spans.Set, span spans.Span) segment {
	r := flow.NewReach(p.allowance, root, reached.Within(span), 0, nil)
	return p.add(r, Values{Goal: 1, Unit: 1}, &p.setup).contiguous(root, span)
}
