package flow

import (
	"maps"
	"slices"

	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A Logic says what must lead to the goal. The zero Logic asks for some outcome and some action.
type Logic struct{ EveryOutcome, EveryAction bool }

// back returns where the goal is met in this slot or at one of the given indexes of a tick.
// If safe is not nil, nothing outside it counts.
func (r *Reach) back(logic Logic, ticks, safe Sets) Sets {
	holds := make(Sets, len(r.Nodes))
	for _, n := range r.Nodes {
		var set spans.Set
		switch {
		case n.Kind == Goal:
			set = r.Sets[n]
		case n.Kind == Tick:
			set = ticks[n]
		case len(n.Edges) == 0:
		case n.Kind == Best && logic.EveryAction, n.Kind != Best && logic.EveryOutcome:
			set = r.Sets[n].Minus(r.before(n, func(to *Node) spans.Set { return r.Sets[to].Minus(holds[to]) }))
		default:
			set = r.before(n, func(to *Node) spans.Set { return holds[to] })
		}
		if holds[n] = set.Meet(r.Sets[n]); safe != nil {
			holds[n] = holds[n].Meet(safe[n])
		}
		r.count(len(r.Sets[n]) + len(set))
	}
	return holds
}

// before returns the indexes of n from which some edge leads into its target set.
func (r *Reach) before(n *Node, target func(to *Node) spans.Set) (set spans.Set) {
	if n.Kind == Remap {
		targets := make([]spans.Set, len(n.Edges))
		for k, e := range n.Edges {
			targets[k] = target(e.To)
		}
		return r.preimage(n, targets)
	}
	for _, e := range n.Edges {
		set = set.Union(n.across(e, target(e.To), -1))
	}
	return set
}

// bodies returns for each tick the set of its body.
func (r *Reach) bodies(holds Sets) Sets {
	ticks := Sets{}
	for _, n := range r.Nodes {
		if n.Kind == Tick {
			ticks[n] = holds[n.Body]
		}
	}
	return ticks
}

// grow allows one more tick at a time, until that changes nothing or enough returns true.
func (r *Reach) grow(logic Logic, safe Sets, enough func(holds Sets, ticks int) bool) Sets {
	var allowed Sets
	for ticks := 0; ; ticks++ {
		holds := r.back(logic, allowed, safe)
		next := r.bodies(holds)
		if enough != nil && enough(holds, ticks) || maps.EqualFunc(allowed, next, slices.Equal) {
			return holds
		}
		allowed = next
	}
}

// Earliest returns the least horizon, up to the given one, at which the goal is met from the start.
func (r *Reach) Earliest(logic Logic, horizon int) (ticks int, ever bool) {
	r.grow(logic, nil, func(holds Sets, allowed int) bool {
		ticks, ever = allowed, r.Starts(holds)
		return ever || allowed == horizon
	})
	return ticks, ever
}

// MetAt reports whether the goal is met from the start with exactly so many ticks.
func (r *Reach) MetAt(logic Logic, horizon int) bool {
	allowed := Sets{}
	for _, n := range r.Nodes {
		if n.Wins {
			allowed[n] = r.Sets[n]
		}
	}
	for ticks := 0; ; ticks++ {
		holds := r.back(logic, allowed, nil)
		next := r.bodies(holds)
		if ticks == horizon || maps.EqualFunc(allowed, next, slices.Equal) {
			return r.Starts(holds)
		}
		allowed = next
	}
}

// Eventually returns where the goal is met with any number of ticks. The Reach must be Unbounded.
func (r *Reach) Eventually(logic Logic) Sets { return r.grow(logic, nil, nil) }

// Starts reports whether sets holds the start.
func (r *Reach) Starts(sets Sets) bool { return len(sets[r.Root].Meet(r.From)) > 0 }

// Covers reports whether sets holds every reached index.
func (r *Reach) Covers(sets Sets) bool { return maps.EqualFunc(r.Sets, sets, slices.Equal) }

// Winnable returns where some scheduler meets the goal with probability 1: the greatest set from
// which the goal is possible by actions that surely stay in the set. The Reach must be Unbounded.
func (r *Reach) Winnable() Sets {
	for candidates := r.Sets; ; {
		safe := r.back(Logic{EveryOutcome: true}, candidates, nil)
		winning := r.grow(Logic{}, safe, nil)
		if maps.EqualFunc(candidates, winning, slices.Equal) {
			return winning
		}
		candidates = winning
	}
}
