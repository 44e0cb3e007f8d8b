package cutset

import (
	"cmp"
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
	if c := &s.Conditions[m.condition]; len(found.Last) == 0 || c.IsBranch() || c.PartOf != nil {
		return
	}
	for strata := slices.Concat(s.early(m, found), s.noisiest(m, found, pilot), s.extinct(m, found)); len(strata) > 0 && !s.exhausted(); strata = strata[1:] {
		own := &milestone{id: len(s.milestones), condition: m.condition, context: m.context, follows: m.follows, stratum: strata[0]}
		scouted, news := s.scout(own, pilot)
		if news {
			s.pursue(own, pilot, false)
		}
		if own.stratum.From == 0 && own.stratum.To > 0 {
			strata = append(strata, s.early(own, scouted)...)
		}
	}
}

// scout makes a small simulation of a condition that may have been reached before in another manner. It is news
// if it gets there by runs that matter, and that no density for that condition makes yet.
func (s *search) scout(m *milestone, pilot []*replay.Slot) (found subset.Result, news bool) {
	const size, matters, few, little, diverse = subsetSize / 4, 0.01, 0.03, 0.15, 0.3
	problem, known := s.problem(m, pilot), s.known(m)
	given, _ := cutSet(m.context).chance()
	problem.Size = size
	for _, other := range known {
		problem.Floor = max(problem.Floor, matters*other.steered.Value/given)
	}
	found = subset.Simulate(s.Pool, problem)
	return found, found.Runs != nil && !slices.ContainsFunc(known, func(other *milestone) bool {
		// Much may go through a context only if that density leads there itself, and its own runs were diverse.
		leads := other.variance < diverse && !slices.ContainsFunc(m.context, func(earlier *milestone) bool {
			return !slices.Contains(other.context, earlier) && !other.density.Overlaps(earlier.density)
		})
		share := given * found.Probability / other.steered.Value
		return (share < little || share < 2 && leads) && s.unseen(other.mixture, found.Runs, other.steered.Value*strictly) < few
	})
}

// known lists the sound milestones that m is a special case of: they have its context, or else lead straight to the event.
func (s *search) known(m *milestone) []*milestone {
	return slices.DeleteFunc(slices.Clone(s.milestones), func(other *milestone) bool {
		return other.condition != m.condition || !other.isSound() || !other.ends && !slices.Equal(other.context, m.context)
	})
}

// early returns the first slots, if no sample ends in them. A plant may start far from its steady state.
func (s *search) early(m *milestone, found subset.Result) []replay.Stratum {
	const most = 8
	first := most
	for _, end := range found.Last {
		first = min(first, end.Number)
	}
	if first == 0 || len(m.context) > 0 || len(found.Last) == 0 {
		return nil
	}
	return []replay.Stratum{{To: first}}
}

// noisiest returns the slots in which the margin varies far more than where the samples end, unless it is then too far off.
func (s *search) noisiest(m *milestone, found subset.Result, pilot []*replay.Slot) []replay.Stratum {
	const fewest, wider, further = 20, 1.3, 1.25
	bySlot := make([]counts, s.Ticks+1)
	for _, slot := range pilot {
		for ; slot.Number >= 0; slot = slot.Before {
			bySlot[slot.Number].add(slot.Margins[m.condition])
		}
	}
	ends := slices.SortedFunc(slices.Values(found.Last), func(a, b *replay.Slot) int { return cmp.Compare(bySlot[a.Number].spread(), bySlot[b.Number].spread()) })
	usual, best := bySlot[ends[len(ends)/2].Number], -1
	noisy := func(slot int) bool {
		if slot < 0 || slot > s.Ticks || min(bySlot[slot].slots, usual.slots) < fewest {
			return false
		}
		n := bySlot[slot]
		doubt := 1 + 3/math.Sqrt(2*n.slots)
		return n.spread() > wider*doubt*usual.spread() && n.distance() < further*doubt*usual.distance()
	}
	for slot := range bySlot {
		if noisy(slot) && (best < 0 || bySlot[slot].distance() < bySlot[best].distance()) {
			best = slot
		}
	}
	if best < 0 {
		return nil
	}
	stratum := replay.Stratum{From: best, To: best + 1}
	for noisy(stratum.From - 1) {
		stratum.From--
	}
	for noisy(stratum.To) {
		stratum.To++
	}
	return []replay.Stratum{stratum}
}

// extinct lists the common conditions that hold at the end of next to no sample.
func (s *search) extinct(m *milestone, found subset.Result) (strata []replay.Stratum) {
	few := 0.02
	if m.density != nil && !m.isSound() { // it may be torn between two shapes
		few = 0.7
	}
	c, ends := &s.Conditions[m.condition], make([]*replay.Slot, min(len(found.Last), 100))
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
