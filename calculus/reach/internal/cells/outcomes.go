package cells

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
)

// Outcomes returns a low estimate of how many outcomes of ticks a method must list that takes states one
// by one. It looks only at the first few ticks, and returns 0 if it cannot tell.
// It also reports whether several variables that matter take very many values each.
func Outcomes(allowance *budget.Budget, q hybrid.Question) (most float64, several bool) {
	const fewTicks, manyOutcomes = 4, 10_000
	if q.Ticks == ir.Endless || q.Ticks > fewTicks {
		q.Ticks = fewTicks
	}
	s := New(allowance, Question{Question: q, Workers: 1})
	_ = s.Refine(Goal{Width: math.Inf(1)}) // what particles have seen before any error still counts
	for _, l := range s.layouts {
		if l.last == 0 {
			continue
		}
		states, branches, fine := 1.0, 1.0, 0
		for _, axis := range l.mode.Axes {
			if axis.Shape != nil {
				if states *= max(outcomesOf(axis), 1); outcomesOf(axis) > manyOutcomes {
					fine++
				}
			}
		}
		for _, n := range l.mode.Root.Parts() {
			// Uniform draws share their outcomes in blocks. Others do only where their means are the same.
			if n.Kind == hybrid.Jump && n.Uses != 0 && l.first <= q.Ticks && s.layouts[n.Mode.ID].last > 0 {
				for _, axis := range slices.DeleteFunc(slices.Clone(n.Mode.Axes), func(a hybrid.Axis) bool { return a.Shape == nil || a.Shape == noise.Uniform }) {
					branches = max(branches, outcomesOf(axis))
				}
			}
		}
		most, several = max(most, states*branches), several || fine > 1 && l.mode.Stage == 0
	}
	return most, several
}

// outcomesOf uses that the Slack of an axis is at least half a step of its grid.
func outcomesOf(axis hybrid.Axis) float64 {
	return (axis.Support().Upper - axis.Support().Lower) / (2 * axis.Slack)
}
