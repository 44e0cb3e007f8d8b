package game

import (
	"cmp"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/metric/internal/transport"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A Search plays a bounded game on the fly. It keeps an interval for each pair of states that it has looked
// at, by the horizon that is left, and has a cheap one for every other pair.
//
// A pass first sends mass forwards from the roots, and selects the pairs whose mass times width reaches a
// threshold. It then works out their intervals again, from the last horizon back. A pass with the threshold 0
// leaves no width but that of rounding. Each row of pairs is one task, so nothing depends on the workers.
type Search struct {
	*arena
	levels   []*level  // by the horizon that is left
	heights  []int32   // by state: the most untimed moves that it can make in a row
	onward   []state   // by state: where its one input or output leads, if that leaves the defender no choice; else Dead
	closures [][]state // by state: where the defender may go from it within a cell of a coupling
	workers  []*worker

	threshold float64
	selected  int // how many pairs the last pass took up

	Progress func(done, total int64) // of a pass; may be nil
}

// pairBytes is about the memory for each pair, and pairWork the work of a pass until one has been made.
const (
	pairBytes = 56
	pairWork  = 4000
)

// NewSearch prepares the game up to the horizon of rules, for so many workers, or all cores for 0.
func NewSearch(a *automaton.Automaton, rules Rules, workers int, allowance *budget.Budget) *Search {
	s := &Search{arena: newArena(a, rules, allowance), heights: a.Heights(), workers: make([]*worker, budget.Workers(workers))}
	allowance.Charge(int64(1000 * len(a.Moves))) // for the workers, however many they are
	s.onward, s.closures = make([]state, len(a.Moves)), make([][]state, len(a.Moves))
	for from := range state(len(a.Moves)) {
		s.onward[from], s.closures[from] = s.findOnward(from), s.findClosure(from)
	}
	for range rules.Horizon + 1 {
		s.levels = append(s.levels, s.newLevel())
	}
	return s
}

func (s *Search) findOnward(from state) state {
	moves := s.Moves[from]
	if visible := len(moves) - len(s.On(from, automaton.Tick)); visible == 1 && s.states[from].stable && !s.Steps {
		if d := s.Dists[moves[len(moves)-1].To]; len(d) == 1 && s.states[d[0].Item].stable {
			return d[0].Item
		}
	}
	return automaton.Dead
}

func (s *Search) findClosure(from state) []state {
	closure := []state{from}
	for _, move := range s.On(from, automaton.Tau) {
		if !s.states[from].branches {
			closure = append(closure, s.closures[s.Dists[move.To][0].Item]...)
		}
	}
	s.budget.Poll(50 * len(closure))
	slices.Sort(closure)
	closure = slices.Clone(slices.Compact(closure))
	s.budget.Charge(int64(32 + 4*len(closure)))
	return closure
}

// Bounds encloses the distance at a horizon.
func (s *Search) Bounds(horizon int) interval.Interval {
	return s.bounds(s.levels[horizon], s.Roots[0], s.Roots[1])
}

const (
	firstThreshold          = 0.1   // as a share of the width
	shrinking, gentlestStep = 10, 2 // by which it falls from one pass to the next

	// A pass may take up this many times as many pairs as the one before. The last pass is tried once that may suffice.
	passFactor = 6
	// Whoever wants the value itself need not wait for that, if it takes up at most manyPairs. The passes before
	// it would cost more than it does, so they stop at fewPairs.
	fewPairs, manyPairs = 30_000, 10_000_000
)

// Narrow makes passes for some horizons, each with a lower threshold, and calls more before each and after the last.
// It ends when that reports false or when no width is left, and otherwise when the budget cannot pay for a further pass.
func (s *Search) Narrow(horizons []int, wantsValue bool, more func() bool) {
	threshold, step := firstThreshold*s.Bounds(s.Horizon).Upper*shrinking, float64(shrinking)
	costs, tooMany, last := float64(pairWork), 0, 0
	for more() {
		affordable := int(min(s.budget.WorkLeft()/costs, float64(s.budget.Left()/pairBytes+s.stored())*0.9))
		allowed := passFactor * last
		if wantsValue && last >= fewPairs {
			allowed = max(allowed, manyPairs)
		}
		if allowed = min(allowed, affordable); allowed > 2*tooMany || threshold < transport.Tiny {
			if s.pass(horizons, 0, allowed) {
				more()
				return
			}
			tooMany = allowed
		}
		before := s.budget.Spent()
		if allowed = affordable; step > gentlestStep { // a pass that outgrows the last by far would keep the caller waiting
			allowed = min(allowed, passFactor*last+manyPairs/10)
		}
		if !s.pass(horizons, threshold/step, allowed) {
			if step = math.Sqrt(step); step < 1.5 { // not worth another try
				s.budget.Fit(int64(s.selected) * pairBytes)
				s.budget.Foresee(math.Inf(1))
				s.budget.Overflow()
			}
			continue
		}
		if threshold /= step; s.selected < 2*last { // bolder steps will do
			step = min(step*step, shrinking*shrinking)
		} else {
			step = min(step, shrinking)
		}
		last, costs = s.selected, max((s.budget.Spent()-before)/float64(s.selected+1000), pairWork)
	}
}

func (s *Search) stored() (pairs int64) {
	for _, l := range s.levels {
		for _, r := range l.rows {
			if r != nil {
				pairs += int64(len(r.rights))
			}
		}
	}
	return pairs
}

// pass makes a pass for some horizons. It gives up, and reports false, as soon as it expects to
// select more than so many pairs.
func (s *Search) pass(horizons []int, threshold float64, mostPairs int) bool {
	s.threshold, s.selected = threshold, 0
	defer s.dropSelection()
	for _, horizon := range horizons {
		s.deliver(message{s.levels[horizon], s.Roots[0], 1, []load{{s.Roots[1], 1}}})
	}
	for _, l := range slices.Backward(s.levels) {
		before, toCome := s.selected, 0
		if s.forward(l); threshold == 0 {
			toCome = (s.selected - before) * l.number / 2
		}
		if s.selected+toCome > mostPairs {
			return false
		}
	}
	for _, l := range s.levels {
		for _, rows := range slices.Backward(l.strata) {
			s.eachRow(l, rows, func(w *worker, i int) { w.update(rows[i]) })
		}
		if s.Progress != nil {
			s.Progress(int64(l.number), int64(s.Horizon))
		}
	}
	return true
}

func (s *Search) dropSelection() {
	for _, l := range s.levels {
		for _, r := range slices.Concat(append(l.strata, l.waiting)...) {
			r.inbox, r.selected = nil, nil
		}
		l.strata, l.waiting = nil, nil
	}
}

// forward selects the pairs of a level. Within it, mass only moves to rows of a lower height.
func (s *Search) forward(l *level) {
	for len(l.waiting) > 0 {
		slices.SortStableFunc(l.waiting, func(a, b *row) int { return cmp.Compare(s.heights[b.left], s.heights[a.left]) })
		end := 1
		for end < len(l.waiting) && s.heights[l.waiting[end].left] == s.heights[l.waiting[0].left] {
			end++
		}
		rows, sent := l.waiting[:end:end], make([][]message, end)
		l.waiting, l.strata = l.waiting[end:], append(l.strata, rows)
		s.eachRow(l, rows, func(w *worker, i int) { sent[i] = w.spread(rows[i]) })
		for i, messages := range sent {
			s.selected += len(rows[i].selected)
			for _, m := range messages {
				s.deliver(m)
			}
		}
	}
}

func (s *Search) deliver(m message) {
	s.budget.Poll(60)
	l, left := m.level, m.level.same[m.left]
	if l.rows[left] == nil {
		s.budget.Charge(160)
		l.rows[left] = &row{left: left}
	}
	r := l.rows[left]
	if r.inbox = append(r.inbox, m); len(r.inbox) == 1 {
		l.waiting = append(l.waiting, r)
	}
}

func (s *Search) eachRow(l *level, rows []*row, do func(w *worker, i int)) {
	s.budget.Parallel(len(s.workers), len(rows), func(own *budget.Budget, number, i int) {
		if s.workers[number] == nil {
			s.workers[number] = newWorker(s)
		}
		s.workers[number].begin(l, own)
		do(s.workers[number], i)
	})
}
