package cells

import (
	"fmt"
	"math"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A level is one pass over all slots, with one choice of meshes.
type level struct {
	width     float64 // that it gave, or would have given
	cells     int
	peak      int64 // of memory
	blameWork float64

	probed, probeStride int // it uses one probe in so many
	mismatch            [2]float64
}

// An attempt is what one level cost and gave.
type attempt struct {
	work, width float64
	probeWork   float64 // of one probe
	expected    float64 // the share of the width before that its plan expected to leave
}

const (
	// A level takes at most so many times the work of the one before, unless it is still under smallWork.
	mostGrowth, smallWork = 8, 3e7
	leastGrowth           = 1.3
	// The plan for a level aims at this share of the target, and at no less than leastShare of the width before.
	aim, leastShare = 0.85, 0.1
)

// refine computes level after level.
func (s *Solver) refine() {
	for s.Obstacle == "" && (!s.Sufficient || s.ForPolicy && s.Chooses && len(s.history) == 0) && (s.Levels == 0 || len(s.history) < s.Levels) {
		expected := 1.0
		if len(s.history) > 0 {
			least, most, affordable := s.affordable()
			if !affordable {
				return
			}
			expected = s.plan(least, most)
		}
		before := s.allowance.Spent()
		probes := s.runLevel()
		s.history = append(s.history, attempt{s.allowance.Spent() - before, s.level.width, s.level.blameWork / float64(max(probes, 1)), expected})
	}
}

func (s *Solver) last() attempt { return s.history[len(s.history)-1] }

// plan changes the meshes and the survey for the next level. It returns the share of the width that it expects to leave.
func (s *Solver) plan(least, most float64) float64 {
	products := s.products()
	blame := s.blamed()
	for _, p := range products {
		for _, f := range p.factors {
			s.allowance.Poll(planWork * len(f.blame))
		}
	}
	expected := refineAll(products, blame, max(s.share(), min(s.target()/blame/4, 1)), least, most)
	s.resurvey(blame/s.level.width, min(s.last().work/expected, most))
	s.previous = nil
	s.allowance.Release(s.mark)
	return expected
}

const planWork = 2000 // for one interval

// runLevel returns how many probes it has used.
func (s *Solver) runLevel() int {
	s.trim()
	s.lay()
	probes, wanted, axes := 0, 3000.0, 0
	for _, list := range s.survey.probes {
		probes += len(list)
	}
	for _, l := range s.layouts {
		l.work, axes = 0, max(axes, len(l.cells))
		for _, m := range l.cells {
			wanted += 10 * float64(len(m.points))
		}
	}
	if len(s.history) == 0 {
		wanted /= math.Pow(2, max(float64(axes)-3, 0))
	} else if last := s.last(); last.probeWork > 0 { // they may take about a tenth of the work
		wanted = max(min(wanted, 1e8/last.probeWork), 0.3*last.work/last.probeWork)
	}
	s.allowance.Charge(2 * particleBytes * int64(probes))
	s.level = level{probeStride: max(int(float64(probes)/wanted), 1)}
	if s.Ticks == ir.Endless {
		s.iterate()
	} else if !s.extrapolate() {
		s.sweep()
	}
	s.Cells = s.level.cells
	return probes / s.level.probeStride
}

// share returns how much of the blame the next level should leave. Where errors have fallen more
// slowly than planned, as they do at a guard that cells cannot follow, it asks for more.
func (s *Solver) share() float64 {
	order, last := 1.0, s.last()
	if math.IsInf(last.width, 1) {
		return leastShare
	}
	if len(s.history) > 1 && last.expected < 0.9 {
		order = min(max(math.Log(last.width/s.history[len(s.history)-2].width)/math.Log(last.expected), 0.5), 1)
	}
	if share := math.Pow(aim*s.target()/last.width, 1/order); share > leastShare {
		return min(share, 0.7)
	}
	return leastShare
}

// affordable returns the work that the cells of the next level should take. It names any obstacle to such a level.
func (s *Solver) affordable() (least, most float64, ok bool) {
	last, cost := s.last(), 0.0
	for _, l := range s.layouts {
		cost += l.work
	}
	growth := max(mostGrowth, smallWork/last.work)
	byWork, byPatience := 0.7*s.allowance.WorkLeft()/last.work, math.Inf(1)
	if s.goal.Patience > 0 {
		byPatience = (s.goal.Patience - s.allowance.Spent()) / last.work
	}
	byMemory := 0.6 * float64(s.allowance.Limit()-s.mark) / float64(max(s.level.peak-s.mark, 1))
	switch {
	case byWork < leastGrowth:
		s.Obstacle = "finer cells would take more work than is allowed"
	case byMemory < leastGrowth:
		s.Obstacle = fmt.Sprintf("finer cells would take more than the %s of memory that are allowed", s.allowance)
	case s.stalled():
		s.Obstacle = s.whyStalled()
	}
	least, most = max(leastGrowth*cost, min(last.work-cost, smallWork)), cost*min(growth, byWork, byPatience, byMemory)
	return least, most, s.Obstacle == "" && byPatience >= leastGrowth
}

// stalled reports whether many levels, or much more work, have gained almost nothing.
func (s *Solver) stalled() bool {
	last := s.last()
	for k := len(s.history) - 2; k >= 0 && !(s.history[k].width > 1.1*last.width); k-- {
		levels, informative := len(s.history)-k, last.width < s.history[0].width/2
		if levels > 10 || levels > 3 && last.work > 20*s.history[k].work && informative {
			return true
		}
	}
	return false
}

func (s *Solver) whyStalled() string {
	switch {
	case s.Ticks == ir.Endless && math.IsInf(s.width(), 0):
		return "it could not be proved that runs end soon enough for the mean to be finite"
	case s.Ticks == ir.Endless && s.survey.steps > s.horizon:
		return "some runs may go on for ever without an outcome, so the query needs a horizon"
	}
	return "finer cells no longer narrow the interval, as happens where it comes from rounding to the model's grid, or from values that rest on a guard"
}

// blamed returns the width that the probes of the last level have found a cause for.
func (s *Solver) blamed() (total float64) {
	for _, l := range s.layouts {
		for _, f := range l.factors() {
			for _, blame := range f.blame {
				total += blame
			}
		}
	}
	return total
}

func (s *Solver) products() (list []*product) {
	for _, l := range s.layouts {
		if p := l.product(); p.cost > 0 || l == s.layouts[0] {
			p.cost = max(p.cost, 1e4)
			list = append(list, p)
		}
	}
	return list
}

// resurvey sends particles again if the last ones no longer do, given the share of the width that they have found a cause for,
// and about the work of the next level.
func (s *Solver) resurvey(explained, work float64) {
	old := s.survey
	affordable := int(min(float64(old.total)*max(work/8, smallWork)/old.work, mostProbes))
	next := survey{total: max(affordable, min(old.total, firstParticles/4)), negligible: min(old.negligible, s.negligible(s.width()))}
	again := s.keepsFields() || len(s.Starts) > 1 || next.total > 2*old.total || next.negligible < old.negligible/10
	if explained < 0.5 { // then runs leave the windows, or outlast the particles
		next.total, next.negligible, again = min(2*next.total, mostProbes), max(next.negligible/10, leastNegligible), true
		s.margin = min(1.5*s.margin, 1)
		if s.Ticks == ir.Endless && old.steps > s.horizon {
			s.horizon = min(2*s.horizon, longestRun)
		}
	}
	if again {
		s.survey = next
		s.explore()
	}
}

const (
	// Particles go so far at first in a question without a horizon, and at most in any.
	firstHorizon, longestRun = 256, 1 << 14
	firstParticles           = 20_000
	leastNegligible          = 1e-16
)

// negligible returns the probability, in one step, that may go without cells on the way from the given width.
func (s *Solver) negligible(width float64) float64 {
	ticks := max(s.Ticks, s.horizon)
	all := s.worth(ticks)
	share := max(s.goal.Width, width/300) / (all.Upper - all.Lower)
	if !(share < 0.01) {
		share = 0.01
	}
	return max(share/(300*float64(ticks+1)), leastNegligible)
}
