package cutset

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/mixture"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/guide/internal/subset"
	"github.com/pccps/pccps/calculus/internal/analysis"
)

// fit gives the last milestone of a set its density, by the cross-entropy method (Rubinstein). The first
// examples are the runs of the subset simulation. Each round adds runs that the density so far has made, and
// keeps the first ones, so that it cannot come to ignore a part of them.
func (s *search) fit(set cutSet, found subset.Result, scope mixture.Scope, ends bool) {
	const (
		mostRounds, roundSize = 6, 500
		// A round pays if it may shorten an estimate from so many effective samples by so many seconds.
		estimateSize, worthSaving = 1500, 0.05
	)
	m := set[len(set)-1]
	first := s.firstFit(set, found, &scope)
	goal := mixture.Goal[mixture.Example]{Milestones: set.list(), Record: func(_ *replay.Worker, end *replay.Slot) mixture.Example {
		return example(set, end, scope.Window)
	}}
	var later []mixture.Example
	bestDensity, laterTotal := m.density, 0.0
	m.cost = math.Inf(1)
	for round, vain := 1, 0; ; round++ {
		components := set.components(s.Ticks, true)
		mixture.Balance(s.Pool, components, goal, evenly(len(components)))
		trial := mixture.Try(s.Pool, components, goal, roundSize, s.slots(0.06*float64(round)))
		size, cost := trial.Effective(), trial.Cost()
		sound := size > roundSize/4
		if cost > 0.7*m.cost || size == 0 {
			if vain++; sound && round > 2 {
				vain = mostRounds
			}
		}
		if cost <= m.cost || sound && cost < 1.3*m.cost {
			m.mixture, m.cost, bestDensity, m.steered = components, cost, m.density, figureOf(trial)
		}
		// The faults of densities that steer together multiply.
		cheap := cost*estimateSize < s.slots(worthSaving)/float64(max(4-round, 1)) && (ends || round > 2)
		if round == mostRounds || vain > 2 || cheap || sound && round > 2 && cost*estimateSize < trial.Work*2 {
			break
		}
		for i := range trial.Arrivals {
			x := &trial.Arrivals[i].Run
			x.Family = (trial.Origins[i]*mostRounds+round)*(s.Ticks+1) + x.Number
		}
		if sound { // until then, every arrival of every round is needed
			later, laterTotal = nil, 0
		}
		later, laterTotal = append(later, s.examples(trial.Arrivals, size)...), laterTotal+size
		m.density = mixture.Fit(s.Pool, scope, append(s.examples(first, max(laterSize, firstSize-laterTotal)), later...))
	}
	// This half of the runs was not fitted to.
	m.density, m.unseen = bestDensity, s.unseen(m.mixture, found.Runs[len(found.Runs)/2:], m.steered.Value)
}

// refit simulates and fits a milestone afresh. If the new density is the better, it takes the old one's place in all mixtures.
func (s *search) refit(m *milestone) {
	pilot, fresh := s.pilotOf(m.context)(), *m
	problem := s.problem(m, pilot)
	problem.Size, problem.Floor, problem.Patient = 2*subsetSize, 0, true
	result := subset.Simulate(s.Pool, problem)
	if result.Runs == nil {
		return
	}
	fresh.replaces, fresh.sequelTo = nil, nil
	s.fit(cutSet(m.context).with(&fresh), result, s.scope(m, result, problem, pilot), false)
	alike := fresh.sequelTo == m.sequelTo && slices.Equal(fresh.replaces, m.replaces)
	if !alike || fresh.cost*(1+20*fresh.unseen) >= m.cost*(1+20*m.unseen) {
		return
	}
	old := *m.density
	*m.density = *fresh.density
	if slices.ContainsFunc(s.ways, func(w *way) bool { _, clash := w.sequences(); return clash != nil }) {
		*m.density = old
		return
	}
	m.cost, m.unseen = fresh.cost, fresh.unseen
}

func (s *search) scope(m *milestone, found subset.Result, problem subset.Problem, pilot []*replay.Slot) mixture.Scope {
	return mixture.Scope{Window: found.Window, Sites: problem.Moved, Variables: s.Conditions[m.condition].Vars, Plain: pilot}
}

// figureOf allows for a pilot's understating its own variance.
func figureOf[T any](t *mixture.Trial[T]) Figure {
	const leastSpread = 0.08
	if t.Mean() == 0 {
		return Figure{}
	}
	return Figure{t.Mean(), leastSpread + math.Sqrt(max(t.Variance()/float64(t.Runs), 1/t.Effective()))}
}

// What the runs of a subset simulation count for, in the first fit and at least in later ones, if they are mobile.
const firstSize, laterSize = subsetSize * 0.6, subsetSize / 4

// firstFit fits to the runs of the subset simulation, and returns them as examples. If the density tilts a site that
// an earlier one does, it becomes that one's sequel, or takes its place if the two milestones come close together.
func (s *search) firstFit(set cutSet, found subset.Result, scope *mixture.Scope) (first []replay.Weighted[mixture.Example]) {
	m, runs := set[len(set)-1], found.Runs[:len(found.Runs)/2]
	trust := slices.Clone(found.Mobility)
	for lag := range trust { // inputs that never move still differ from one family to the next
		trust[lag] = min(trust[lag]+1.5/found.Variance/firstSize, 1)
	}
	for clash := m.follows; ; {
		if clash != nil {
			var gaps []int
			for _, run := range runs {
				gaps = append(gaps, run.Number-reached(run, slices.Index(set, clash)))
			}
			slices.Sort(gaps)
			last := !slices.ContainsFunc(set, func(later *milestone) bool { return later.sequelTo == clash })
			if clash != m.follows && m.sequelTo == nil && last && gaps[len(gaps)/10] > 0 && gaps[len(gaps)*3/4] > 1 {
				m.sequelTo = clash
			} else {
				s.replace(set, clash, gaps[len(gaps)-1], scope)
			}
		}
		first = first[:0]
		for i, run := range runs {
			x := example(set, run, scope.Window)
			x.Trust, x.Family = trust, -1-found.Families[i]
			first = append(first, replay.Weighted[mixture.Example]{Run: x, Weight: 1})
		}
		m.density = mixture.Fit(s.Pool, *scope, s.examples(first, firstSize))
		if _, clash = set.sequences(); clash == nil {
			break
		}
	}
	sequences, _ := set.sequences()
	for _, sequence := range sequences {
		for i := 0; i < len(sequence) && !slices.Contains(sequence, m.density); i++ {
			taken := sequence[i].Sites()
			scope.Sites = slices.DeleteFunc(slices.Clone(scope.Sites), func(site int) bool { return slices.Contains(taken, site) })
		}
	}
	return first
}

// replace has the last milestone of a set do the steering of an earlier one too, and widens its scope for that.
func (s *search) replace(set cutSet, earlier *milestone, gap int, scope *mixture.Scope) {
	m := set[len(set)-1]
	if earlier == m.follows {
		gap = replay.Soon
	}
	if m.sequelTo == nil || m.sequelTo == earlier {
		m.sequelTo = earlier.sequelTo
	}
	m.replaces, scope.Window = append(m.replaces, earlier), min(max(scope.Window, gap+earlier.density.Length()), s.Ticks+1)
	scope.Variables = analysis.Union(scope.Variables, s.Conditions[earlier.condition].Vars)
	if len(set.steering()) == 1 {
		scope.Plain = s.Plain
	}
}

// reached returns the slot in which a run reached the milestone at an index.
func reached(slot *replay.Slot, index int) int {
	for slot.Before.Reached&(1<<index) != 0 {
		slot = slot.Before
	}
	return slot.Number
}

// example cuts a run that ends at the last milestone of a set down to what a density is fitted to.
func example(set cutSet, end *replay.Slot, window int) mixture.Example {
	x := mixture.Example{Slot: end.Keep(end.Number - window)}
	if earlier := set[len(set)-1].sequelTo; earlier != nil {
		x.From = reached(end, slices.Index(set, earlier)) + 1
	}
	return x
}

// examples thins out weighted runs, and gives them weights that add up to size.
func (s *search) examples(runs []replay.Weighted[mixture.Example], size float64) (list []mixture.Example) {
	const perSample, most = 2, 1500
	size = min(size, most)
	drawn := replay.Resample(runs, int(perSample*size)+1, s.Words())
	for _, x := range drawn {
		if n := len(list); n == 0 || list[n-1].Slot != x.Slot {
			list = append(list, x)
		}
		list[len(list)-1].Weight += size / float64(len(drawn))
	}
	return list
}

// heavy is how many times the probability the weight of a run must be, for an estimate from
// a few hundred runs of the sampler to be unlikely to show its like.
const heavy = 100

// strictly lowers that limit where a mixture is trusted with runs that it was not fitted to.
const strictly = 0.1

// unseen returns the share of some whole runs that are heavy under a mixture.
func (s *search) unseen(m mixture.Mixture, runs []*replay.Slot, chance float64) float64 {
	const most = 128
	sampler, share := &mixture.Sampler{Mixture: m, Ticks: s.Ticks}, 0.0
	runs = runs[:min(len(runs), most)]
	for _, run := range runs {
		s.Budget.Poll(s.SlotCost * s.Ticks / 4)
		if sampler.Weight(run) > heavy*chance {
			share += 1 / float64(len(runs))
		}
	}
	return share
}
