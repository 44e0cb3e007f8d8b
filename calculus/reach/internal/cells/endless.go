package cells

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
)

// An iteration is the state of a question that is answered on windows which serve for all slots.
type iteration struct {
	endless            interval.Interval // without a horizon, holds every expectation in a slot
	rounds, mostRounds int
	pilots             int // levels in a row that have only extrapolated
}

// top bounds every value of a question without a horizon.
func (s *Solver) top() [2]float64 {
	return sides(s.endless.Add(s.extent.Earned).Hull(s.extent.Final))
}

// iterate goes back from nothing known until the bounds stand still. Each round's bounds hold.
func (s *Solver) iterate() {
	unbounded := math.IsInf(s.endless.Upper, 1)
	for c := 1e3 * s.extent.Earned.Upper * float64(s.survey.steps); unbounded && c < 1e10*s.extent.Earned.Upper*float64(s.survey.steps); c *= 1e3 {
		unbounded = !s.lowerCeiling(c)
	}
	if unbounded { // a guess, which shows where the cells are too coarse, and leaves the lower bound right
		s.endless.Upper = 4 * s.extent.Earned.Upper * float64(s.survey.steps)
		defer func() { s.endless.Upper = math.Inf(1) }()
	}
	regions, known := s.regions(s.periods[0]), map[int]fields{}
	round := func(probes []particle) []interval.Interval {
		next := s.step(anyStep, regions, s.setting(1, known), probes)
		s.release(known[anyStep])
		known[anyStep] = next
		bounds := s.atStart(s.setting(0, known))
		for k := 0; unbounded && k < len(bounds); k++ {
			bounds[k].Upper = math.Inf(1)
		}
		return bounds
	}
	before, check := []interval.Interval(nil), 8
	for s.rounds = 1; s.rounds < s.mostRounds && !s.Sufficient; s.rounds++ {
		if bounds := round(nil); s.rounds == check {
			s.improve(bounds)
			if before != nil && s.rounds >= min(s.survey.steps, s.horizon/2) && moved(before, bounds) < 0.02*min(s.width(), s.target()) {
				break
			}
			before, check = bounds, check+check/4
		}
	}
	s.improve(round(s.survey.probes[1]))
	if s.previous = known; s.rounds == s.mostRounds && s.blamed() < s.level.width/2 {
		s.mostRounds *= 4
	}
	if !s.Sufficient && s.survey.steps > s.horizon && !unbounded {
		s.tryCeiling(known[anyStep])
	}
}

func moved(before, after []interval.Interval) (most float64) {
	for k, x := range after {
		if most = max(most, math.Abs(x.Lower-before[k].Lower)); x.Upper != before[k].Upper {
			most = max(most, math.Abs(x.Upper-before[k].Upper))
		}
	}
	return most
}

// tryCeiling helps where runs can be kept going for very long, so that the upper bound does not come down by itself.
func (s *Solver) tryCeiling(known fields) {
	highest := 0.0
	for _, f := range known {
		for k := 0; f != nil && k < len(f.Values); k++ {
			highest = max(highest, -f.Values[k][1])
		}
	}
	goal := max(s.target(), s.width()/16)
	if c := max(s.Bounds[0].Lower+0.95*goal, highest+0.1*goal); c < s.endless.Upper && s.lowerCeiling(c) {
		s.improve(s.atStart(s.setting(0, nil)))
	}
}

const (
	ceilingRounds = 400
	// Each round leaves this share of the way to the ceiling, which is the margin by which the next must stay below.
	ceilingMargin = 0.02
)

// wholeRegions returns even meshes on all that is reachable, or false if that has no bound. A ceiling
// must hold where no particle goes, and in the tails of the noise it needs cells as fine as anywhere.
func (s *Solver) wholeRegions() (list []region, bounded bool) {
	cells := float64(max(2000, 4*s.level.cells/max(s.rounds, 1))) / float64(len(s.layouts)-1)
	for _, l := range s.layouts[1:] {
		means, values := s.reachable(s.periods[0], l.mode)
		if means == nil {
			continue
		}
		r := region{layout: &layout{mode: l.mode, draws: l.draws, oblique: l.oblique}, cells: 1, nodes: 1}
		for i, axis := range l.mode.Axes {
			if math.IsInf(values[i].Magnitude(), 0) {
				return nil, false
			}
			all, count := widened(values[i], 0.001), math.Pow(cells, 1/float64(len(means)))
			a := &grid.Axis{Law: axis.Law, Slack: axis.Slack, Scale: axis.Var.Scale}
			if axis.Shape != nil {
				count = min(count, 16*(all.Upper-all.Lower)/math.Abs(axis.Spread))
				a.Nodes = newMesh(widened(means[i], 0), means[i], max(int(count*(means[i].Upper-means[i].Lower)/(all.Upper-all.Lower)), 1), nil, 0).points
			}
			a.Edges = newMesh(all, all, max(int(count), 1), s.changes(l.mode, axis.Var, all), a.Scale).points
			a.Prepare(s.allowance)
			r.add(s.allowance, a.Window(values[i], means[i], values[i], means[i]))
		}
		list = append(list, r)
	}
	return byStage(list), true
}

// lowerCeiling tries to prove that no expectation in any slot exceeds c. It looks for a function under c
// that one step does not raise: the value is the least such function that is not negative.
func (s *Solver) lowerCeiling(c float64) bool {
	if s.extent.Earned.Lower < 0 {
		return false
	}
	mark, guess := s.allowance.Used(), make(fields, len(s.layouts))
	defer s.allowance.Release(mark)
	regions, bounded := s.wholeRegions()
	if !bounded {
		return false
	}
	for _, r := range regions {
		s.allowance.Charge(nodeBytes * int64(r.nodes))
		guess[r.mode.ID] = grid.Flat(r.windows, [2]float64{c, 0})
	}
	for range ceilingRounds {
		next, lowered := s.step(anyStep, regions, s.setting(1, map[int]fields{anyStep: guess}), nil), true
		s.release(next)
		for id, f := range next {
			for k := 0; f != nil && k < len(f.Values); k++ {
				value, old := f.Values[k][0], &guess[id].Values[k][0]
				if lowered = lowered && value <= *old; value < c {
					*old = max(value+ceilingMargin*(c-value), 0)
				} else {
					*old = c
				}
			}
			if f != nil {
				guess[id].Changed()
			}
		}
		if lowered {
			s.endless.Upper = c
			return true
		}
	}
	return false
}
