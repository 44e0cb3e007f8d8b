package unbounded

import (
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// bounds hold the value of every node between two ends. They are interval iteration (Haddad and
// Monmege), rounded outwards, so they are right whenever one stops.
type bounds struct {
	*system
	ends []ends
}

type ends struct{ lower, upper float64 }

func newBounds(s *system) *bounds {
	b := &bounds{s, budget.Make[ends](s.budget, s.len())}
	for x := one; int(x) < s.len(); x++ {
		b.ends[x].upper = 1
	}
	b.ends[one].lower = 1
	return b
}

func (b *bounds) interval() interval.Enclosure {
	e := b.ends[b.initial]
	return interval.Between(e.lower, e.lower+(e.upper-e.lower)/2, e.upper)
}

// narrow sweeps until the initial node's ends are as close as asked, or no end moves.
func (b *bounds) narrow(relative float64) {
	for moved := true; moved && !b.interval().Within(relative); {
		moved = b.sweep()
	}
}

// underflow is more than what a term can lose to underflow.
const underflow = 0x1p-1070

func (b *bounds) sweep() (moved bool) {
	weights := b.weights.Floats()
	for x := one + 1; int(x) < b.len(); x++ {
		terms := b.termsOf(x)
		var e ends
		if b.chooses[x] {
			e = b.best(terms)
		} else {
			for _, t := range terms {
				e.lower += float64(weights[t.Weight] * b.ends[t.Of].lower)
				e.upper += float64(weights[t.Weight] * b.ends[t.Of].upper)
			}
			// Besides the n + 1 roundings of the sum, these lines have their own.
			slack, lost := float64(len(terms)+6)*interval.Unit, float64(len(terms))*underflow
			e = ends{float64(e.lower*(1-slack)) - lost, float64(e.upper*(1+slack)) + lost}
		}
		if old := &b.ends[x]; e.lower > old.lower || e.upper < old.upper {
			*old, moved = ends{max(old.lower, e.lower), min(old.upper, e.upper)}, true
		}
	}
	b.budget.Poll(b.sweepWork())
	return moved
}

func (b *bounds) sweepWork() int { return 2*len(b.terms) + 8*b.len() }

func (b *bounds) best(terms []term) ends {
	e := b.ends[terms[0].Of]
	for _, t := range terms[1:] {
		if other := b.ends[t.Of]; b.maximal {
			e = ends{max(e.lower, other.lower), max(e.upper, other.upper)}
		} else {
			e = ends{min(e.lower, other.lower), min(e.upper, other.upper)}
		}
	}
	return e
}

// policy returns, for each node that chooses, the term that looks best so far.
func (b *bounds) policy() []node {
	policy := budget.Make[node](b.budget, b.len())
	for x, chooses := range b.chooses {
		if !chooses {
			continue
		}
		terms := b.termsOf(node(x))
		policy[x] = terms[0].Of
		for _, t := range terms[1:] {
			if (b.ends[t.Of].lower > b.ends[policy[x]].lower) == b.maximal {
				policy[x] = t.Of
			}
		}
	}
	return policy
}
