package cells

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
)

// Outcomes returns a low estimate of how many outcomes of ticks a method must list that takes states one
// by one. It looks only at the first few ticks, and returns 0 if it cannot tell.
// It also reports whether several variables that matter take very many values each.
func Outcomes(allowance *budget.Budget, q hybrid.Question) (most float64, several bool) {
	const fewTicks, manyOutcomes = 24, 10_000
	if q.Ticks == ir.Endless || q.Ticks > fewTicks {
		q.Ticks = fewTicks
	}
	s := New(allowance, Question{Question: q, Workers: 1})
	_ = s.Refine(Goal{Width: math.Inf(1)}) // what particles have seen before any error still counts
	for _, l := range s.layouts {
		if l.last == 0 {
			continue
		}
		seen := s.sighting(l)
		states, fine := 1.0, 0
		for i, axis := range l.mode.Axes {
			if axis.Shape == nil {
				continue
			}
			// Runs fill what they have been seen in, unless they lie in clusters that are far apart.
			width := axis.Support().Upper - axis.Support().Lower
			if states *= max(outcomesOf(axis)*min(max((seen.values[i].Upper-seen.values[i].Lower)/width/2, 1), 10), 1); outcomesOf(axis) > manyOutcomes {
				fine++
			}
		}
		branches := s.branches(l)
		most, several = max(most, states*branches), several || fine > 1 && l.mode.Stage == 0
	}
	return most, several
}

// branches returns the most outcomes of one draw that the states of a mode do not share.
func (s *Solver) branches(l *layout) float64 {
	most := 1.0
	for _, n := range l.mode.Root.Parts() {
		if n.Kind == hybrid.Draw && l.draw(n) != nil && n.Anchored && n.Terms[0].Uses != 0 && n.Terms[1].Uses|n.Terms[2].Uses == 0 && n.Terms[2].Value.Sign() > 0 {
			most = max(most, outcomesOf(hybrid.Axis{Law: noise.Law{Shape: n.Shape, Spread: n.Terms[1].Value.Float()}, Slack: n.Terms[2].Value.Float()}))
		}
		if n.Kind != hybrid.Jump || n.Uses == 0 || l.first > s.Ticks || s.layouts[n.Mode.ID].last == 0 {
			continue
		}
		for _, axis := range n.Mode.Axes {
			if axis.Shape != nil && axis.Shape != noise.Uniform { // uniform draws share their outcomes in blocks
				most = max(most, outcomesOf(axis))
			}
		}
	}
	return most
}

// outcomesOf uses that the Slack of an axis is at least half a step of its grid.
func outcomesOf(axis hybrid.Axis) float64 {
	return (axis.Support().Upper - axis.Support().Lower) / (2 * axis.Slack)
}
