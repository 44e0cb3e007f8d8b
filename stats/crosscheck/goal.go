package crosscheck

import (
	"math"

	"github.com/pccps/pccps/calculus"
)

// suffices returns the test of whether an interval of one query is narrow enough to prove or refute the claim.
// The queries after it have yet to be narrowed, so it expects of them the same width around their estimates.
func (d *decider) suffices(a *Answer) func(lower, upper float64) bool {
	return func(lower, upper float64) bool {
		all, later := make([]calculus.Bounds, len(d.answers)), false
		for i := range d.answers {
			switch other := &d.answers[i]; {
			case other == a:
				all[i], later = between(lower, upper), true
			case later:
				all[i] = other.expected(upper - lower)
			default:
				all[i] = other.provedBounds()
			}
		}
		return d.claim.Decide(all) != calculus.Undecided
	}
}

// expected guesses the interval that the analyzer would prove if it narrowed it to a width. It only plans the work.
func (a Answer) expected(width float64) calculus.Bounds {
	proved, centre := a.Analyzed(), a.Simulated().Value
	if math.IsNaN(centre) {
		centre = proved.Lower/2 + proved.Upper/2
	}
	if proved.Status == Solved || proved.Upper-proved.Lower <= width || math.IsNaN(centre+width) || math.IsInf(centre+width, 0) {
		return a.provedBounds()
	}
	floor, ceiling := proved.Type.limits()
	return between(max(centre-width/2, floor), min(centre+width/2, ceiling))
}

// proofInReach reports whether the claim is likely to be proved once its intervals are some times narrower.
func (d *decider) proofInReach() bool {
	const gain = 20 // about what proofWork buys over modestWork
	return d.decide(func(a Answer) calculus.Bounds {
		r := a.Analyzed()
		return a.expected((r.Upper - r.Lower) / gain)
	}) != calculus.Undecided
}
