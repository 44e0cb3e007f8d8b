package cells

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
)

const (
	// longHorizon is the one from which a few rounds are tried before all.
	longHorizon = 512
	// The rounds are compared so far apart, which evens out short cycles.
	stretch = 32
)

// extrapolate bounds a long horizon by a few rounds on windows that serve for all slots. If a stretch of
// rounds raises a bound by at most δ anywhere, so does every later one, as a round is monotone and does not
// magnify a constant. It reports whether that does for this level: it has answered the question, or shown
// that the cells are too coarse for all rounds to be worth their work, or that those would take too long.
func (s *Solver) extrapolate() bool {
	if s.Ticks < longHorizon || len(s.layouts) > s.Ticks/8 || s.ForPolicy {
		return false
	}
	var probes []particle
	for step := range s.horizon + 2 {
		probes = append(probes, s.survey.probes[step]...)
	}
	for k := range probes {
		probes[k].Weight *= float64(s.Ticks) / float64(s.horizon)
	}
	before := s.allowance.Spent()
	rounds := 2*stretch + (s.Ticks+1)%stretch
	regions, known := s.regions(&period{first: 1, last: math.MaxInt32}), map[int]fields{}
	var earlier fields
	for round := range rounds {
		var blamed []particle
		if round == rounds-1 {
			blamed = probes
		}
		next := s.step(anyStep, regions, s.setting(s.Ticks+1-round, known), blamed)
		if round == rounds-stretch {
			earlier = known[anyStep]
		} else {
			s.release(known[anyStep])
		}
		known[anyStep] = next
	}
	s.release(earlier)
	// Beyond the windows, the bound is what the ticks can earn.
	rise := sides(s.extent.Earned.Mul(interval.Point(stretch)))
	for id, f := range known[anyStep] {
		for k := 0; f != nil && k < len(f.Values); k++ {
			for side := range rise {
				rise[side] = max(rise[side], f.Values[k][side]-earlier[id].Values[k][side])
			}
		}
	}
	bounds := s.atStart(s.setting(s.Ticks+1-rounds, known))
	stretches := (s.Ticks + 1 - rounds) / stretch
	for k := range bounds {
		bounds[k] = bounds[k].Add(interval.Interval{Lower: -rise[1], Upper: rise[0]}.Inflate(1e-15).Mul(interval.Point(float64(stretches))))
	}
	s.improve(bounds)
	blame, left := s.blamed(), s.allowance.WorkLeft()
	if s.goal.Patience > 0 {
		left = min(left, s.goal.Patience-s.allowance.Spent())
	}
	tooCoarse := blame > max(s.target(), min(s.width()/16, 0.02*s.worth(s.Ticks).Magnitude())) && s.pilots < mostPilots
	tooLong := (s.allowance.Spent()-before-s.level.blameWork)*float64(stretches*stretch/rounds) > left
	if s.level.width = min(blame, s.level.width); s.Sufficient || tooCoarse || tooLong {
		s.previous, s.pilots = known, s.pilots+1
		return true
	}
	s.release(known[anyStep])
	s.pilots, s.level.cells = 0, 0
	for _, l := range s.layouts {
		for _, f := range l.factors() {
			clear(f.blame)
			clear(f.blind)
		}
	}
	return false
}

// mostPilots bounds the levels in a row that do without all rounds.
const mostPilots = 6
