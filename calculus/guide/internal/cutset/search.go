package cutset

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// A search is the state of the search for ways.
type search struct {
	*replay.Pool
	*Census

	milestones []*milestone
	postponed  []task
	pending    []cutSet
	met        map[string]bool // the sets that have been pending
	inert      map[int]bool    // the conditions whose holding again changes nothing
	ways       []*way
	stalled    []*milestone // those that a plateau of the margin held up, with the chance of that plateau
	likeliest  float64      // the probability of the likeliest way

	limit      float64 // of the work
	unexplored int     // how many sets were left for lack of it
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
	if !s.met[set.key()] {
		s.met[set.key()], s.pending = true, append(s.pending, set)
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
		if inContext && !depends && clash == nil && !slices.Contains(set, m) && m.chance <= common && s.met[cutSet(m.context).with(m).key()] {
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
		case s.stepwise[condition] || s.latched[condition] || len(set) > 0 && s.isInParts(condition) || set.has(condition):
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
	return !t.set.has(t.condition) && slices.ContainsFunc(s.ways, func(w *way) bool {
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
		if len(s.known(m)) > 0 && m.follows == nil {
			if _, news := s.scout(m, pilot()); !news {
				return
			}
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

// isRedundant reports whether m is a repeat that has stopped paying, or part of a conjunction that needs no parts.
func (s *search) isRedundant(m *milestone) bool {
	if list := cutSet(m.context).with(m).list(); list[len(list)-1].Again && (s.inert[m.condition] || s.isWaning(m.context, m.condition)) {
		return true
	}
	if wholes := s.Conditions[m.condition].PartOf; wholes != nil {
		return len(m.context) > 0 || !slices.ContainsFunc(wholes, func(whole int) bool { return !s.isEasy(whole) })
	}
	return false
}

// isWaning reports whether the last repeat of a condition in a set has led to far less than fewer repeats did,
// and no count that the condition bears on is still short.
func (s *search) isWaning(set cutSet, condition int) bool {
	const little = 0.05
	var with, without float64
	var last *milestone
	for _, m := range set {
		if m.condition == condition {
			last = m
		}
	}
	for _, w := range s.ways {
		if slices.Contains(w.cutSet, last) {
			with = max(with, w.chance)
		} else if w.has(condition) {
			without = max(without, w.chance)
		}
	}
	return with < little*without && !slices.ContainsFunc(s.Rare, func(count int) bool {
		held := slices.ContainsFunc(s.ways, func(w *way) bool { return w.hits[0].Run.Holds(count) })
		return s.stepwise[count] && !held && last.bearsOn(s.Conditions[count].Draws, nil)
	})
}

// isEasy reports whether a condition has an efficient density by itself, in all its strata.
func (s *search) isEasy(condition int) bool {
	own := slices.DeleteFunc(slices.Clone(s.milestones), func(m *milestone) bool { return m.condition != condition || m.context != nil })
	return len(own) > 0 && !slices.ContainsFunc(own, func(m *milestone) bool { return !m.isSound() })
}
