package cutset

import (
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
	goal, reached, tested := problem.Milestones[len(set)-1], 0.0, 0.0
	for _, slot := range pilot {
		best := margin.Unreached
		for ; slot.Number >= 0; slot = slot.Before {
			best = max(best, goal.MarginIn(slot))
		}
		if best > margin.Unreached {
			tested += 1 / float64(len(pilot))
		}
		if best == margin.Holds {
			reached += 1 / float64(len(pilot))
		}
	}
	// Subset simulation of what follows gets through a likely step by itself.
	// What few runs even test lies behind another rare condition.
	const likelyAgain, seldom = 0.03, 0.02
	if len(m.context) > 0 && reached >= common || goal.Again && reached >= likelyAgain || tested < seldom {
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
	w, share, prompt := s.finish(m, result)
	inQuery := s.Conditions[m.condition].Line == 0
	inert := share == 0 && (goal.Again || inQuery && s.Objective.Property.OfRun()) && s.isInert(set, result.Runs, inQuery)
	if inert && len(set) > 1 {
		s.inert[m.condition] = s.inert[m.condition] || goal.Again && !inQuery
		return subset.Result{}
	}
	if s.isDuplicate(m, result.Runs) {
		return subset.Result{}
	}
	m.draws, s.milestones = s.drawsOf(m.condition), append(s.milestones, m)
	m.ends = share >= straight
	s.fit(set, result, s.scope(m, result, problem, pilot), m.ends)
	if share > 0 {
		w.cutSet, w.mixture, w.alone = set, set.components(s.Ticks, prompt), m.steered
		s.addWay(w, share)
	}
	if inert { // by itself, but it may matter beside others
		s.met[set.key()] = true
	} else if !m.ends {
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
		return m.chance < 3*other.chance && s.unseen(other.mixture, runs, chance*strictly) < few
	})
}

// drawsOf leaves out the choices with a rare branch. A run that reaches a condition seldom takes one, unless
// that is a milestone too. So a common cause of failure does not make all that it can strike depend on each other.
func (s *search) drawsOf(condition int) []int {
	c := &s.Conditions[condition]
	return slices.DeleteFunc(slices.Clone(c.Draws), func(draw int) bool { return s.faults[draw] && c.Choice != draw })
}

// isInert reports whether the last milestone makes no difference to any other condition: their margins are the
// same for a while when the inputs that led up to it are drawn afresh. One in the query can bear only on the monitor.
func (s *search) isInert(set cutSet, runs []*replay.Slot, inQuery bool) bool {
	const pairs, span = 48, 32
	condition, list := set[len(set)-1].condition, set.list()
	differs, automata := make([]bool, pairs), s.Automata()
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
			if now.Number < run.Number || now.Number > min(run.Number+span, with.Number) {
				return
			}
			for _, other := range s.Rare {
				differs[i] = differs[i] || other != condition && (!inQuery || s.Conditions[other].Decisive) && now.Margins[other] != slots[now.Number].Margins[other]
			}
			for _, step := range automata {
				differs[i] = differs[i] || now.State[step.Var] != slots[now.Number].State[step.Var]
			}
		})
		differs[i] = differs[i] || end.Hit != with.Hit
	})
	return !slices.Contains(differs, true)
}
