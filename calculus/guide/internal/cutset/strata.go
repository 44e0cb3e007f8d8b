package cutset

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/guide/internal/subset"
)

// stratify pursues a milestone again in each stratum that died out on the way to it. Subset simulation follows
// the runs that come near first. Those of another mode of the plant, or of another time, may start further
// off and yet get there more often, as where the noise is larger.
func (s *search) stratify(m *milestone, found subset.Result, pilot []*replay.Slot) {
	const scoutSize, matters = subsetSize / 4, 0.02
	for _, stratum := range s.extinct(m, found) {
		own := &milestone{id: len(s.milestones), condition: m.condition, context: m.context, follows: m.follows, stratum: stratum}
		scout := s.problem(own, pilot)
		if scout.Size = scoutSize; found.Runs != nil {
			scout.Floor = max(scout.Floor, matters*found.Probability)
		}
		if !s.exhausted() && subset.Simulate(s.Pool, scout).Runs != nil {
			s.pursue(own, pilot, false)
		}
	}
}

// extinct lists the strata that have next to none of the last samples of a subset simulation.
func (s *search) extinct(m *milestone, found subset.Result) (strata []replay.Stratum) {
	const early, few, byChance = 8, 0.02, 0.01
	c := &s.Conditions[m.condition]
	if len(found.Last) == 0 || c.IsBranch() || c.PartOf != nil {
		return nil
	}
	first, last, ends := s.Ticks, 0, make([]*replay.Slot, min(len(found.Last), 100))
	for _, end := range found.Last {
		first, last = min(first, end.Number), max(last, end.Number)
	}
	if first > 0 && len(m.context) == 0 {
		strata = append(strata, replay.Stratum{To: min(first, early)})
	}
	if last < s.Ticks && math.Pow(float64(last+1)/float64(s.Ticks+1), float64(found.Independent)) < byChance {
		strata = append(strata, replay.Stratum{From: last + 1})
	}
	s.Each(len(ends), nil, true, func(w *replay.Worker, i int) {
		ends[i] = w.Redo(found.Last[i*len(found.Last)/len(ends)]).Keep(-1)
	})
	for _, regime := range s.regimes {
		other, holding := &s.Conditions[regime], 0
		for _, end := range ends {
			if end.Margins[regime] == margin.Holds {
				holding++
			}
		}
		bears := !slices.ContainsFunc(other.Draws, func(draw int) bool { return !slices.Contains(c.Draws, draw) })
		if bears && !c.Excludes(other) && float64(holding) <= few*float64(len(ends)) {
			strata = append(strata, replay.Stratum{While: []int{regime}})
		}
	}
	return strata
}
