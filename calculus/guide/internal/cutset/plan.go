package cutset

import (
	"cmp"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/mixture"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A Plan is what the search has found.
type Plan struct {
	Mixture mixture.Mixture
	Slots   float64 // that one run of the sampler takes
	// Hits are runs that hit, from a pilot of the mixture. Their weights add up to its estimate.
	Hits []replay.Weighted[*replay.Trace]

	// Whole is the probability of the event by subset simulation, and Part that of the way which is surest to be likely.
	Whole, Part Figure
	// Unseen is the probability of the runs that subset simulation finds and the mixture hardly ever makes.
	Unseen float64
	// Unexplored counts the cut sets that were left out for lack of time, though they might have mattered.
	Unexplored int
	// Unresolved lists the conditions that were neither reached nor shown to be too unlikely to matter.
	Unresolved []int
}

// A Figure is a probability, with the standard deviation of its logarithm.
type Figure struct{ Value, Spread float64 }

// Search returns nil if it finds no way to the event.
func Search(pool *replay.Pool, census *Census) *Plan {
	s := &search{Pool: pool, Census: census, met: map[string]bool{}, inert: map[int]bool{}}
	var hits []replay.Weighted[*replay.Trace]
	for _, run := range s.Plain {
		if run.Hit {
			hits = append(hits, replay.Weighted[*replay.Trace]{Run: run.Trace(s.Rare), Weight: 1})
		}
	}
	if hits != nil {
		s.addWay(&way{hits: hits, size: float64(len(hits))}, float64(len(hits))/float64(len(s.Plain)))
	}
	s.run()
	s.ways = slices.DeleteFunc(s.ways, func(w *way) bool { return w.guess() < s.floor() })
	for _, m := range s.milestones {
		census.telling[m.condition] = census.telling[m.condition] || m.chance <= common
	}
	if len(s.ways) == 0 {
		return nil
	}
	p := &Plan{Unexplored: s.unexplored}
	for _, m := range s.unresolved() {
		p.Unresolved = append(p.Unresolved, m.condition)
	}
	s.prune()
	s.repair()
	s.tune(p)
	s.reinforce(p)
	s.crossCheck(p)
	return p
}

// prune drops each unsound way whose hits the sound ones make too.
func (s *search) prune() {
	const few, most = 0.01, 128
	sound := slices.DeleteFunc(slices.Clone(s.ways), func(w *way) bool { return !w.isSound() })
	if len(sound) == len(s.ways) {
		return
	}
	m, total := s.blend(sound)
	s.ways = slices.DeleteFunc(s.ways, func(w *way) bool {
		return !w.isSound() && min(w.guess(), total)*share(s.weigh(w.hits[:min(len(w.hits), most)], m), heavy*strictly*total) <= few*total && total > 0
	})
}

// repair gives a second, larger subset simulation to each poor density that much of the probability rests on.
func (s *search) repair() {
	const much, mostRepairs = 0.03, 3
	repaired := cutSet{}
	for _, w := range s.ways {
		for _, m := range w.steering() {
			if w.guess() < much*s.likeliest || m.isSound() || slices.Contains(repaired, m) || len(repaired) == mostRepairs {
				continue
			}
			repaired = append(repaired, m)
			s.refit(m)
		}
	}
}

var toEvent = mixture.Goal[*replay.Trace]{Event: true, Record: func(*replay.Worker, *replay.Slot) *replay.Trace { return nil }}

// blend mixes the components of some ways, mostly by their probabilities, and returns the sum of those.
func (s *search) blend(ways []*way) (m mixture.Mixture, total float64) {
	const even = 0.2 // of the work
	guess := func(w *way) float64 { return min(w.guess(), cmp.Or(s.likeliest, 1)) }
	for _, w := range ways {
		m, total = append(m, w.mixture...), total+guess(w)
	}
	var shares []float64
	for _, w := range ways {
		for range w.mixture {
			shares = append(shares, (1-even)*guess(w)/total/float64(len(w.mixture))+even/float64(len(m)))
		}
	}
	mixture.Balance(s.Pool, m, toEvent, shares)
	return m, total
}

// tune shares the work among the components of all ways.
func (s *search) tune(p *Plan) {
	p.Mixture, _ = s.blend(s.ways)
	goal := toEvent
	for round := 0; round < 2 && len(p.Mixture) > 1; round++ {
		mixture.Try(s.Pool, p.Mixture, goal, float64(150+8*len(p.Mixture)), s.slots(0.3)).Allocate(p.Mixture)
	}
	goal.All, goal.Record = true, func(_ *replay.Worker, end *replay.Slot) *replay.Trace { return end.Trace(s.Rare) }
	trial := mixture.Try(s.Pool, p.Mixture, goal, float64(min(250*len(s.ways), 1000)), s.slots(0.3))
	if p.Slots = trial.Work / float64(trial.Runs); len(trial.Arrivals) > 0 {
		p.Slots = trial.Scale(p.Mixture, s.slots(1e-4))
	}
	for _, hit := range trial.Arrivals {
		p.Hits = append(p.Hits, replay.Weighted[*replay.Trace]{Run: hit.Run, Weight: hit.Weight / float64(trial.Runs)})
	}
}

// reinforce multiplies the particles if the runs of the subset simulations show a larger variance than the pilot did.
// They were not made by the mixture, so they have their share of the heavy ones.
func (s *search) reinforce(p *Plan) {
	const aim, most = 0.5, 16
	estimate, _ := replay.Effective(p.Hits)
	variance := 0.0
	for _, w := range s.ways {
		if w.bySubset && estimate > 0 {
			weights := s.weigh(w.hits[:min(len(w.hits), 128)], p.Mixture)
			for _, weight := range weights {
				variance += min(w.guess()/estimate, 1) * min(weight/estimate, heavy) / float64(len(weights))
			}
		}
	}
	factor := max(min(variance/aim, most, mixture.MostSlots/p.Slots), 1)
	for i := range p.Mixture {
		p.Mixture[i].Rate *= factor
	}
	p.Slots *= factor
}

// crossCheck adds up the ways as subset simulation saw them. A run that takes several counts for the one with
// the most milestones, since a simulation that was not told of a milestone is the likelier to miss its runs.
func (s *search) crossCheck(p *Plan) {
	const sure = 3 // standard deviations
	estimate, _ := replay.Effective(p.Hits)
	slices.SortStableFunc(s.ways, func(a, b *way) int { return cmp.Compare(b.detail(), a.detail()) })
	var earlier [][]replay.Milestone
	exposure := map[*milestone]float64{} // the probability that rests on each
	for _, w := range s.ways {
		total, _ := replay.Effective(w.hits)
		if !w.isMeasured() {
			continue
		}
		hits := slices.DeleteFunc(slices.Clone(w.hits), func(hit replay.Weighted[*replay.Trace]) bool {
			s.Budget.Poll(100 * len(earlier))
			return slices.ContainsFunc(earlier, func(list []replay.Milestone) bool { return hit.Run.Passes(list, len(s.Conditions)) })
		})
		own, _ := replay.Effective(hits)
		own *= w.chance / total
		p.Whole.Value, p.Unseen, earlier = p.Whole.Value+own, p.Unseen+own*s.unseenOf(w, hits, p.Mixture, estimate), append(earlier, w.list())
		for _, m := range w.cutSet {
			exposure[m] += own
		}
		exposure[&milestone{variance: 1 / w.size}] = w.chance
		for _, part := range []Figure{{w.chance, math.Sqrt(w.variance)}, w.alone} {
			if part.Value*math.Exp(-sure*part.Spread) > p.Part.Value*math.Exp(-sure*p.Part.Spread) {
				p.Part = part
			}
		}
	}
	var terms []float64
	for m, chance := range exposure {
		terms = append(terms, m.variance*(chance/p.Whole.Value)*(chance/p.Whole.Value))
	}
	for _, term := range slices.Sorted(slices.Values(terms)) {
		p.Whole.Spread += term
	}
	p.Whole.Spread = math.Sqrt(p.Whole.Spread)
}

// detail counts what a run must do to take the way.
func (w *way) detail() (n int) {
	for _, m := range w.cutSet {
		if n += 2; m.follows != nil || m.stratum.While != nil || m.stratum.From+m.stratum.To > 0 {
			n++
		}
	}
	return n
}

// unseenOf returns the share of a way's hits that are heavy under the whole mixture.
func (s *search) unseenOf(w *way, hits []replay.Weighted[*replay.Trace], m mixture.Mixture, estimate float64) (unseen float64) {
	if !w.bySubset {
		for _, member := range w.steering() {
			unseen += member.unseen
		}
		return min(unseen, 1)
	}
	return share(s.weigh(hits, m), heavy*estimate)
}

// weigh returns the weights that some hits would have under a mixture.
func (s *search) weigh(hits []replay.Weighted[*replay.Trace], m mixture.Mixture) []float64 {
	weights := make([]float64, len(hits))
	s.Each(len(hits), nil, false, func(worker *replay.Worker, i int) {
		weights[i] = (&mixture.Sampler{Mixture: m, Ticks: s.Ticks}).Weight(hits[i].Run.Repeat(worker, worker.Words, nil))
	})
	return weights
}

// share returns the share of the weights that are above a limit.
func share(weights []float64, limit float64) (above float64) {
	for _, weight := range weights {
		if weight > limit {
			above += 1 / float64(len(weights))
		}
	}
	return above
}
