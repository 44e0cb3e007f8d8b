package cutset

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/mixture"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/guide/internal/subset"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// A way is a cut set that leads to the event.
type way struct {
	cutSet
	chance, variance float64
	hits             []replay.Weighted[*replay.Trace]
	size             float64 // their effective number
	mixture          mixture.Mixture
	alone            Figure // its probability by importance sampling with its own mixture
	bySubset         bool   // its hits are from subset simulation, so that they can put the mixture to the test
}

// finish takes some runs from a milestone to their ends, and returns the way of those that hit, with their share. They are prompt if
// they do so at once.
func (s *search) finish(m *milestone, found subset.Result) (w *way, share float64, prompt bool) {
	const batch, enough = 128, 32
	w, prompt = &way{bySubset: true}, true
	runs, tried, families := found.Runs, 0, map[int]int{}
	for work := s.Budget.Spent() + 0.1*budget.Second; tried+batch <= len(runs) && len(w.hits) < enough && s.Budget.Spent() < work; tried += batch {
		traces := make([]*replay.Trace, batch)
		s.Each(batch, nil, true, func(w *replay.Worker, i int) {
			traces[i] = w.Finish(runs[tried+i].Trace(nil).Repeat(w, w.Words, nil)).Trace(s.Rare)
		})
		if m.traces == nil {
			m.traces = slices.Clone(traces[:enough])
		}
		for i, t := range traces {
			if t.Hit {
				families[found.Families[tried+i]]++
				w.hits, prompt = append(w.hits, replay.Weighted[*replay.Trace]{Run: t, Weight: 1}), prompt && t.End <= runs[tried+i].Number+1
			}
		}
	}
	// The hits of one family may all be due to one input of its ancestor, unless most runs hit.
	share, w.size = float64(len(w.hits))/float64(tried), float64(len(w.hits))
	if pairs := 0; share < common && share > 0 {
		for _, n := range families {
			pairs += n * n
		}
		w.size *= w.size / float64(pairs)
	}
	return w, share, prompt
}

// combine steers runs through a set of independent parts, and returns the share of them that hit.
func (s *search) combine(set cutSet) float64 {
	const enough, seldom = 60, 0.03
	goal := mixture.Goal[*replay.Trace]{All: true, Milestones: set.list(), Record: func(w *replay.Worker, end *replay.Slot) *replay.Trace {
		w.Fork()
		defer w.Return()
		if end = w.Finish(end); !end.Hit {
			return nil
		}
		return end.Trace(s.Rare)
	}}
	m := set.components(s.Ticks, false)
	mixture.Balance(s.Pool, m, goal, evenly(len(m)))
	trial := mixture.Try(s.Pool, m, goal, enough, s.slots(0.3))
	reached, alone := trial.Mean(), figureOf(trial)
	if trial.Keep(func(t *replay.Trace) bool { return t != nil }); trial.Mean() == 0 {
		return 0
	}
	w := &way{cutSet: set, hits: trial.Arrivals, size: trial.Effective(), alone: alone}
	for i, share := range trial.Shares() {
		if share > seldom || m[i].Late == s.Ticks {
			w.mixture = append(w.mixture, m[i])
		}
	}
	s.addWay(w, trial.Mean()/reached)
	return trial.Mean() / reached
}

// addWay takes the share of the runs through the way that hit.
func (s *search) addWay(w *way, share float64) {
	size := w.size
	w.chance, w.variance = w.cutSet.chance()
	w.chance, w.variance = w.chance*share, w.variance+max(1-share, 0)/size
	w.alone = Figure{w.alone.Value * share, math.Hypot(w.alone.Spread, math.Sqrt(max(1-share, 0)/size))}
	if s.ways = append(s.ways, w); w.isMeasured() {
		s.likeliest = max(s.likeliest, w.chance)
	}
}

// guess is the larger of the way's two estimates, since either method is more often too low than too high.
func (w *way) guess() float64 { return max(w.chance, w.alone.Value*math.Exp(-w.alone.Spread)) }

// isMeasured reports whether the way's probability is more than guesswork. After many levels all runs of a subset
// simulation stem from a few ancestors, so there many hits will do too, and the variance allows for their kinship.
func (w *way) isMeasured() bool {
	return w.size >= fewestHits || w.bySubset && len(w.hits) >= 4*fewestHits
}

// isSound reports whether the way has shown itself often enough, and all its densities work well.
func (w *way) isSound() bool {
	return w.size >= fewestHits && !slices.ContainsFunc(w.steering(), func(m *milestone) bool { return !m.isSound() })
}

// fewestHits is the effective number of hits under which the probability of a way is guesswork.
const fewestHits = 6
