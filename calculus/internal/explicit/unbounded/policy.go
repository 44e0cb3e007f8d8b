package unbounded

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// An improver is policy iteration in some arithmetic.
type improver[T any] struct {
	*system
	arithmetic.Arithmetic[T]
	policy []node // by node that chooses, the term chosen
	masses []T    // by weight

	values    []T // under the policy
	roundings float64
}

func newImprover[T any](s *system, a arithmetic.Arithmetic[T], policy []node) *improver[T] {
	p := &improver[T]{system: s, Arithmetic: a, policy: policy, masses: budget.Make[T](s.budget, len(s.weights.Floats()))}
	for id := range p.masses {
		p.masses[id] = a.From(s.weights.Exact(graph.WeightID(id)))
	}
	return p
}

// evaluate finds the values of the policy, after tilt has changed the row of each choice.
func (p *improver[T]) evaluate(tilt func(x node, r *row[T])) {
	used := p.budget.Used()
	c := newChain(p.budget, p.Arithmetic, p.len())
	for x := one + 1; int(x) < p.len(); x++ {
		if p.chooses[x] {
			c.add(x, p.policy[x], p.masses[graph.Certain])
			tilt(x, &c.rows[x])
		} else {
			for _, t := range p.termsOf(x) {
				c.add(x, t.Of, p.masses[t.Weight])
			}
		}
		c.close(x)
	}
	p.values = c.solve()
	p.roundings = c.roundings + 4*float64(len(p.terms)+p.len()) // of the rows as given
	p.budget.Release(used)
}

// tolerance returns a number that is at least the given multiple of the values' relative error.
func (p *improver[T]) tolerance(multiple float64) T {
	if p.Precision() == 0 {
		return p.From(exact.Int(0))
	}
	_, exponent := math.Frexp(2 * multiple * p.roundings)
	return p.From(exact.Pow(exact.Int(2), int64(exponent-p.Precision())))
}

// optimise switches choices for as long as another is better beyond doubt, which must end.
// Then no term beats the one chosen by a factor of 1 + tolerance(16).
func (p *improver[T]) optimise(tilt func(x node, r *row[T])) {
	for improved := true; improved; {
		p.evaluate(tilt)
		margin := p.Add(p.masses[graph.Certain], p.tolerance(4))
		improved = false
		for x := range node(p.len()) {
			if !p.chooses[x] {
				continue
			}
			for _, t := range p.termsOf(x) {
				low, high := p.values[t.Of], p.values[p.policy[x]]
				if p.maximal {
					low, high = high, low
				}
				if p.Less(p.Mul(low, margin), high) {
					p.policy[x], improved = t.Of, true
				}
			}
		}
	}
}

// enclose returns an interval for the best value. One end is that of the best policy found.
//
// Rounding may hide that another policy is better, and a slow chain can magnify that without limit.
// So the other end comes from a tilted system, in which each choice pays the chooser more than
// rounding can hide. Its values satisfy the Bellman inequality of the true system, and so bound it.
func (p *improver[T]) enclose() interval.Enclosure {
	p.optimise(func(node, *row[T]) {})
	found := p.Enclose(p.values[p.initial], p.roundings)
	if p.Precision() == 0 || !slices.Contains(p.chooses, true) {
		return found
	}
	plain, share := p.values, p.tolerance(1024)
	p.optimise(func(x node, r *row[T]) {
		if p.maximal {
			r.gain = p.Add(r.gain, p.Mul(share, plain[x]))
		} else {
			r.exit = p.Add(r.exit, share)
		}
	})
	tilted, hidden := p.Enclose(p.values[p.initial], p.roundings), p.tolerance(32)
	if !p.maximal {
		if found.Lower = tilted.Lower; p.Less(share, hidden) {
			found.Lower = 0
		}
		return found
	}
	found.Upper = tilted.Upper
	for x, chooses := range p.chooses {
		if chooses && p.Less(p.Mul(share, plain[x]), p.Mul(hidden, p.values[x])) {
			found.Upper = 1
		}
	}
	return found
}
