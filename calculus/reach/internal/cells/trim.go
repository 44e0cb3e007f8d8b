package cells

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// trimming is the state of trim.
type trimming struct {
	likely  *hybrid.Extent // the extent, or a narrower one at the price of some runs
	escaped float64        // about the share of all possible values that those cost
}

// trim narrows the range of the axes that no guard looks at, where there are many axes. Such an axis may
// hardly matter, and then one cell will do for it, provided that this is not much wider than runs spread.
func (s *Solver) trim() {
	all := s.worth(s.Ticks)
	share := min(s.target(), s.width()/10) / (all.Upper - all.Lower) / 10
	if !s.graph.Stepwise() || !(share > 0) || s.escaped > 0 && share > s.escaped/2 {
		return
	}
	var unguarded, guarded term.Set
	for _, m := range s.graph.Modes {
		for _, axis := range m.Axes {
			if len(s.ownChanges(m, axis.Var, interval.Interval{Lower: -1e9, Upper: 1e9})) > 0 {
				guarded |= axis.Var.Uses
			} else if axis.Shape != nil && (len(m.Axes) >= manyAxes || s.Coarse > 0) {
				unguarded |= axis.Var.Uses
			}
		}
	}
	if s.escaped, unguarded = share, unguarded&^guarded; unguarded != 0 {
		// Each of so many sums may escape in two directions, at a cost to both ends of the interval.
		sums := float64(unguarded.Count() * (s.Ticks + 1))
		s.likely = s.graph.Likely(s.start, unguarded, math.Sqrt(2*math.Log(4*sums/share)))
	}
}
