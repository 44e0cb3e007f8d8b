package cutset

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/mixture"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/guide/internal/subset"
	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// A search is the state of the search for ways.
type search struct {
	*replay.Pool
	*Census

	milestones []*milestone
	postponed  []task
	pending    []cutSet
	known      map[string]bool // the sets that have been pending
	inert      map[int]bool    // the conditions whose holding again changes nothing
	ways       []*way
	stalled    []*milestone // those that a plateau of the margin held up, with the chance of that plateau
	likeliest  float64      // the probability of the likeliest way

	limit      float64 // of the work
	unexplored int     // how many sets were left for lack of it
}

// A way is a cut set that leads to the event.
type way struct {
	cutSet
	chance, variance float64
	hits             []replay.Weighted[*replay.Trace]
	mixture          mixture.Mixture
	alone            Figure // its probability by importance sampling with its own mixture
	bySubset         bool   // its hits are from subset simulation, so that they can put the mixture to the test
}

const (
	// negligible is how much less likely than the likeliest way a set must be, to be dropped.
	negligible = 3e-4
	// A set is common if so many runs reach it, and leads straight to the event if so many then hit.
	common, straight = 0.5, 0.9

	// The work allowed for single conditions, and then at least for combinations.
	singleWork, combinedWork = 120 * budget.Second, 8 * budget.Second
)

func (s *search) floor() float64 { return negligible * s.likeliest }

func (s *search) run() {
	s.limit = s.Budget.Spent() + singleWork
	s.deepen(nil)
	s.limit = s.Budget.Spent() + max(combinedWork, s.Budget.Spent())
	s.extend()
	for _, m := range s.unresolved() {
		if !s.exhausted() {
			m.id = len(s.milestones)
			s.pursue(m, s.Plain, true)
			s.extend()
		}
	}
}

// unresolved lists the conditions that got no further than a plateau, and that no other milestone has led to.
func (s *search) unresolved() []*milestone {
	var traces []*replay.Trace
	for _, m := range s.milestones {
		traces = append(traces, m.traces...)
	}
	for _, w := range s.ways {
		for _, hit := range w.hits {
			traces = append(traces, hit.Run)
		}
	}
	return slices.DeleteFunc(slices.Clone(s.stalled), func(m *milestone) bool {
		return m.traces != nil || m.chance < s.floor() || slices.ContainsFunc(traces, func(t *replay.Trace) bool { return t.Holds(m.condition) })
	})
}

// extend goes through the pending sets, the likeliest first.
func (s *search) extend() {
	for len(s.pending)+len(s.postponed) > 0 {
		if len(s.pending) == 0 {
			t := s.postponed[0]
			if s.postponed = s.postponed[1:]; !s.isExplained(t) {
				s.attempt(t, s.pilotOf(t.set))
			}
			continue
		}
		set := slices.MaxFunc(s.pending, func(a, b cutSet) int {
			x, _ := a.chance()
			y, _ := b.chance()
			return cmp.Compare(x, y)
		})
		s.pending = slices.DeleteFunc(s.pending, func(other cutSet) bool { return &other[0] == &set[0] })
		if chance, _ := set.chance(); chance < s.floor() || s.exhausted() {
			continue
		}
		if len(set.tips()) > 1 && s.combine(set) >= straight || len(set) == replay.MostMilestones {
			continue
		}
		s.widen(set)
		s.deepen(set)
	}
}

// exhausted reports whether the work is spent, and then counts what is left undone. The search goes on for
// longer while it has found nothing.
func (s *search) exhausted() bool {
	const patience = 4
	if spent := s.Budget.Spent(); spent < s.limit || len(s.ways) == 0 && spent < s.limit+patience*combinedWork {
		return false
	}
	s.unexplored++
	return true
}

func (s *search) schedule(set cutSet) {
	if !s.known[set.key()] {
		s.known[set.key()], s.pending = true, append(s.pending, set)
	}
}

// widen adds to a set each milestone that is known already and does not depend on the rest of it.
func (s *search) widen(set cutSet) {
	if chance, _ := set.chance(); chance > common {
		return
	}
	for _, m := range s.milestones {
		inContext := !slices.ContainsFunc(m.context, func(earlier *milestone) bool { return !slices.Contains(set, earlier) })
		depends := slices.ContainsFunc(set, func(member *milestone) bool { return member.bearsOn(s.Conditions[m.condition].Draws, m.context) })
		_, clash := set.with(m).sequences()
		if inContext && !depends && clash == nil && !slices.Contains(set, m) && m.chance <= common && s.known[cutSet(m.context).with(m).key()] {
			s.schedule(set.with(m))
		}
	}
}

// A task is to try a condition after a set.
type task struct {
	set       cutSet
	condition int
}

// deepen tries each rare condition that depends on all parts of a set. It puts off those that further
// milestones may well explain.
func (s *search) deepen(set cutSet) {
	pilot := s.pilotOf(set)
	for _, condition := range s.Rare {
		draws := s.Conditions[condition].Draws
		switch {
		case slices.ContainsFunc(set.tips(), func(m *milestone) bool { return !m.bearsOn(draws, nil) }):
		case s.stepwise[condition] || len(set) > 0 && s.isInParts(condition):
			s.postponed = append(s.postponed, task{set, condition})
		default:
			s.attempt(task{set, condition}, pilot)
		}
	}
}

// isInParts reports whether some comparisons of a conjunction are milestones by themselves.
func (s *search) isInParts(condition int) bool {
	return slices.ContainsFunc(s.milestones, func(m *milestone) bool { return slices.Contains(s.Conditions[m.condition].PartOf, condition) })
}

// isExplained reports whether further milestones have turned out to be the steps of a margin, or its parts.
func (s *search) isExplained(t task) bool {
	return slices.ContainsFunc(s.ways, func(w *way) bool {
		within := !slices.ContainsFunc(t.set, func(m *milestone) bool { return !slices.Contains(w.cutSet, m) })
		return within && w.isSound() && w.hits[0].Run.Holds(t.condition) && w.cutSet[len(w.cutSet)-1].condition != t.condition
	})
}

// attempt tries a condition anywhere after a set, and then soon after it.
func (s *search) attempt(t task, pilot func() []*replay.Slot) {
	const long = 64 // ticks, beyond which a milestone anywhere in a run says too little of its end
	chance, _ := t.set.chance()
	try := func(m *milestone) {
		if m.id = len(s.milestones); s.isRedundant(m) || chance < s.floor() || s.exhausted() {
			return
		}
		if result := s.pursue(m, pilot(), false); len(t.set) == 0 || result.Runs != nil {
			s.stratify(m, result, pilot())
		}
	}
	anywhere := &milestone{condition: t.condition, context: t.set}
	if len(t.set) == 0 || chance <= common {
		try(anywhere)
	}
	if len(t.set.tips()) == 1 && (s.Ticks > long || anywhere.sequelTo != nil && anywhere.density.Length() > 1) {
		try(&milestone{condition: t.condition, context: t.set, follows: t.set[len(t.set)-1]})
	}
}

// isRedundant reports whether an earlier simulation of the same condition went through m by itself.
func (s *search) isRedundant(m *milestone) bool {
	if list := cutSet(m.context).with(m).list(); list[len(list)-1].Again && (s.inert[m.condition] || s.isWaning(m.context, m.condition)) {
		return true
	}
	if wholes := s.Conditions[m.condition].PartOf; wholes != nil {
		return len(m.context) > 0 || !slices.ContainsFunc(wholes, func(whole int) bool { return !s.isEasy(whole) })
	}
	const most, reliable = 0.5, 0.3
	return slices.ContainsFunc(s.milestones, func(other *milestone) bool {
		alike := other.condition == m.condition && (m.follows == nil || other.sequelTo == nil)
		steers := func(earlier *milestone) bool {
			return slices.ContainsFunc(earlier.density.Sites(), func(site int) bool { return slices.Contains(other.density.Sites(), site) })
		}
		if slices.ContainsFunc(m.context, func(earlier *milestone) bool { return !slices.Contains(other.context, earlier) && !steers(earlier) }) {
			return false
		}
		return alike && other.variance < reliable && other.isSound() && m.passing(other.traces, s.Model) > most
	})
}

// isWaning reports whether a set ends in a repeat of the condition that has led to less than the set before it did.
func (s *search) isWaning(set cutSet, condition int) bool {
	const little = 0.05
	var with, without float64
	last := set[len(set)-1]
	for _, w := range s.ways {
		if slices.Contains(w.cutSet, last) {
			with = max(with, w.chance)
		} else if len(last.context) > 0 && slices.Contains(w.cutSet, last.context[len(last.context)-1]) {
			without = max(without, w.chance)
		}
	}
	return last.condition == condition && with < little*without
}

// isEasy reports whether a condition has an efficient density by itself.
func (s *search) isEasy(condition int) bool {
	return slices.ContainsFunc(s.milestones, func(m *milestone) bool {
		return m.condition == condition && m.context == nil && m.isSound()
	})
}

// pilotOf returns the pilot of a set, which is made when it is first needed.
func (s *search) pilotOf(set cutSet) func() []*replay.Slot {
	if len(set) == 0 {
		return func() []*replay.Slot { return s.Plain }
	}
	return sync.OnceValue(func() []*replay.Slot { return s.pilot(set) })
}

// pilot returns whole runs through a set, which are equally likely.
func (s *search) pilot(set cutSet) []*replay.Slot {
	goal := mixture.Goal[*replay.Trace]{Milestones: set.list(), Record: func(_ *replay.Worker, end *replay.Slot) *replay.Trace { return end.Trace(nil) }}
	m, runs := set.components(s.Ticks, true), pilotRuns(s.Model)/2
	mixture.Balance(s.Pool, m, goal, evenly(len(m)))
	traces := replay.Resample(mixture.Try(s.Pool, m, goal, float64(runs)/2, s.slots(0.05)).Arrivals, runs, s.Words())
	pilot := make([]*replay.Slot, len(traces))
	s.Each(len(pilot), goal.Milestones, true, func(w *replay.Worker, i int) {
		pilot[i] = w.Finish(traces[i].Repeat(w, w.Words, nil)).Keep(-1)
	})
	return pilot
}

// slots returns how many slots take so many seconds.
func (s *search) slots(seconds float64) float64 { return seconds * budget.Second / float64(s.SlotCost) }

// subsetSize is the size of the sample at each level of a subset simulation.
const subsetSize = 600

// problem poses a milestone to subset simulation.
func (s *search) problem(m *milestone, pilot []*replay.Slot) subset.Problem {
	set := cutSet(m.context).with(m)
	given, _ := cutSet(m.context).chance()
	p := subset.Problem{Milestones: set.list(), Pilot: pilot, Size: subsetSize, Floor: s.floor() / given}
	for _, member := range set {
		p.Moved = analysis.Union(p.Moved, s.SitesOf(s.Conditions[member.condition].Draws))
	}
	p.Own = s.SitesOf(slices.DeleteFunc(slices.Clone(s.Conditions[m.condition].Draws), func(draw int) bool {
		return slices.ContainsFunc(m.context, func(earlier *milestone) bool { return s.Conditions[earlier.condition].Choice == draw })
	}))
	return p
}

// pursue finds how likely a milestone is, and what comes of it.
func (s *search) pursue(m *milestone, pilot []*replay.Slot, patient bool) subset.Result {
	set, problem := cutSet(m.context).with(m), s.problem(m, pilot)
	goal, reached := problem.Milestones[len(set)-1], 0.0
	for _, run := range pilot {
		if slices.ContainsFunc(run.Forwards(), func(slot *replay.Slot) bool { return goal.MarginIn(slot) == margin.Holds }) {
			reached += 1 / float64(len(pilot))
		}
	}
	// Subset simulation of what follows gets through a likely step by itself.
	const likelyAgain = 0.03
	if len(m.context) > 0 && reached >= common || goal.Again && reached >= likelyAgain {
		return subset.Result{}
	}
	problem.Patient = patient
	result := subset.Simulate(s.Pool, problem)
	m.chance, m.variance = min(result.Probability, 1), result.Variance
	if c := &s.Conditions[m.condition]; result.Stalled && len(set) == 1 && !patient && c.PartOf == nil && !c.IsOpenEnded() {
		s.stalled = append(s.stalled, m)
	}
	if result.Runs == nil {
		return result
	}
	hits, tried, prompt := s.finish(m, result.Runs)
	inQuery := s.Conditions[m.condition].Line == 0
	inert := len(hits) == 0 && (goal.Again || inQuery && s.Objective.Property.OfRun()) && s.isInert(set, result.Runs, inQuery)
	if inert && len(set) > 1 {
		s.inert[m.condition] = s.inert[m.condition] || goal.Again && !inQuery
		return subset.Result{}
	}
	if s.isDuplicate(m, result.Runs) {
		return subset.Result{}
	}
	m.draws, s.milestones = s.drawsOf(m.condition), append(s.milestones, m)
	ends := float64(len(hits)) >= straight*float64(tried)
	s.fit(set, result, mixture.Scope{Window: result.Window, Sites: problem.Moved, Variables: s.Conditions[m.condition].Vars, Plain: pilot}, ends)
	if len(hits) > 0 {
		s.addWay(&way{cutSet: set, hits: hits, mixture: set.components(s.Ticks, prompt), bySubset: true, alone: m.steered}, float64(len(hits))/float64(tried))
	}
	if inert { // by itself, but it may matter beside others
		s.known[set.key()] = true
	} else if !ends {
		s.schedule(set)
	}
	return result
}

// isDuplicate reports whether an earlier milestone is reached in the same runs as m, and its density makes them.
// It may be the same condition in other words, or the whole of which m is a stratum.
func (s *search) isDuplicate(m *milestone, runs []*replay.Slot) bool {
	const nearlyAll, few = 0.95, 0.03
	return slices.ContainsFunc(s.milestones, func(other *milestone) bool {
		set := cutSet(other.context).with(other)
		if !slices.Equal(other.context, m.context) || other.follows != m.follows || other.passing(m.traces, s.Model) < nearlyAll {
			return false
		}
		if other.condition != m.condition && m.passing(other.traces, s.Model) < nearlyAll {
			return false
		}
		chance, _ := set.chance()
		return m.chance < 3*other.chance && s.unseen(other.mixture, runs, chance) < few
	})
}

// drawsOf leaves out the choices with a rare branch. A run that reaches a condition seldom takes one, unless
// that is a milestone too. So a common cause of failure does not make all that it can strike depend on each other.
func (s *search) drawsOf(condition int) []int {
	c := &s.Conditions[condition]
	return slices.DeleteFunc(slices.Clone(c.Draws), func(draw int) bool { return s.faults[draw] && c.Choice != draw })
}

// finish takes some runs from a milestone to their ends, and returns those that hit. They are prompt if
// they do so at once.
func (s *search) finish(m *milestone, runs []*replay.Slot) (hits []replay.Weighted[*replay.Trace], tried int, prompt bool) {
	const batch, enough = 128, 32
	prompt = true
	for work := s.Budget.Spent() + 0.1*budget.Second; tried+batch <= len(runs) && len(hits) < enough && s.Budget.Spent() < work; tried += batch {
		traces := make([]*replay.Trace, batch)
		s.Each(batch, nil, true, func(w *replay.Worker, i int) {
			traces[i] = w.Finish(runs[tried+i].Trace(nil).Repeat(w, w.Words, nil)).Trace(s.Rare)
		})
		if m.traces == nil {
			m.traces = slices.Clone(traces[:enough])
		}
		for i, t := range traces {
			if t.Hit {
				hits, prompt = append(hits, replay.Weighted[*replay.Trace]{Run: t, Weight: 1}), prompt && t.End <= runs[tried+i].Number+1
			}
		}
	}
	return hits, tried, prompt
}

// isInert reports whether the last milestone makes no difference to any other condition: their margins are the
// same for a while when the inputs that led up to it are drawn afresh. One in the query can bear only on the verdict.
func (s *search) isInert(set cutSet, runs []*replay.Slot, inQuery bool) bool {
	const pairs, span = 48, 32
	condition, list := set[len(set)-1].condition, set.list()
	differs := make([]bool, pairs)
	s.Each(pairs, list, true, func(w *replay.Worker, i int) {
		run := runs[i*len(runs)/pairs]
		with := w.Finish(run.Trace(nil).Repeat(w, w.Words, nil)).Keep(-1)
		without := with.Trace(nil)
		for slot := run; slot.Number >= 0 && (slot == run || slot.Before.Has(len(list)-1)); slot = slot.Before {
			for _, site := range s.SitesOf(s.Conditions[condition].Draws) {
				without.Inputs[slot.Number*len(s.Sites)+site] = math.NaN()
			}
		}
		slots := with.Forwards()
		end := without.Repeat(w, w.Words, func(now *replay.Slot) {
			for _, other := range s.Rare {
				near := run.Number <= now.Number && now.Number <= run.Number+span
				differs[i] = differs[i] || near && other != condition && (!inQuery || s.Conditions[other].Decisive) && now.Margins[other] != slots[now.Number].Margins[other]
			}
		})
		differs[i] = differs[i] || end.Hit != with.Hit
	})
	return !slices.Contains(differs, true)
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
	w := &way{cutSet: set, hits: trial.Arrivals, alone: alone}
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
	_, size := replay.Effective(w.hits)
	w.chance, w.variance = w.cutSet.chance()
	w.chance, w.variance = w.chance*share, w.variance+max(1-share, 0)/size
	w.alone = Figure{w.alone.Value * share, math.Hypot(w.alone.Spread, math.Sqrt(max(1-share, 0)/size))}
	if s.ways = append(s.ways, w); size >= fewestHits {
		s.likeliest = max(s.likeliest, w.chance)
	}
}

// isSound reports whether the way has shown itself often enough, and all its densities work well.
func (w *way) isSound() bool {
	_, size := replay.Effective(w.hits)
	return size >= fewestHits && !slices.ContainsFunc(w.steering(), func(m *milestone) bool { return !m.isSound() })
}

// fewestHits is the effective number of hits under which the probability of a way is guesswork.
const fewestHits = 6
