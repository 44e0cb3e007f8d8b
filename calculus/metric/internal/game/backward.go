package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// A worker takes up one row of a search at a time.
type worker struct {
	arena
	search *Search
	level  *level // of the row
	solver transport.Solver

	values       map[spot]interval.Interval // of the row's answers that are neither pairs nor couplings
	lumped       [2][]lumping               // the last for each challenge's distribution, and for each defending state
	blocks       []*block                   // the row's, and then spare ones
	inUse        int
	lower, upper []float64

	spreader
	_ [64]byte // so that two workers share no cache line
}

// A spot is a position with the horizon that is left, and with the side of the challenger: 0 for the left.
type spot struct {
	position
	level *level
	side  int
}

func (at spot) with(p position) spot { return spot{p, at.level, at.side} }

// pair returns the left and the right state of a position of pairForm.
func (at spot) pair() (left, right state) { return at.states()[at.side], at.states()[1-at.side] }

// A block holds the cells between the outcomes of a distribution on the left and any state on the right. The couplings of
// a row have the same left outcomes and overlap on the right, so each cell is looked up once for all of them.
type block struct {
	blockKey
	lefts  *transport.Marginal // lumped
	starts []int32             // by right state: where its cells start, plus one
	rights []state             // that have cells

	lower, upper []float64
	width        float64 // the greatest of any cell, as a share of its lower end

	planned  []float32 // the mass on each cell
	diffused accumulator
}

type blockKey struct {
	level *level
	of    *transport.Marginal
	side  int // of the challenger
}

type lumping struct {
	level      *level
	of, lumped *transport.Marginal
}

func newWorker(s *Search) *worker {
	w := &worker{arena: *s.arena, search: s, values: map[spot]interval.Interval{}}
	w.lumped = [2][]lumping{make([]lumping, len(s.Dists)), make([]lumping, len(s.Moves))}
	w.pushed, w.own.masses = map[spot]float64{}, make([]float32, len(s.Moves))
	return w
}

func (w *worker) begin(l *level, own *budget.Budget) {
	w.level, w.budget, w.solver.Budget = l, own, own
	clear(w.values)
	clear(w.pushed)
	for _, b := range w.blocks[:w.inUse] {
		for _, right := range b.rights {
			b.starts[right] = 0
		}
		b.rights, b.lower, b.upper, b.planned, b.width = b.rights[:0], b.lower[:0], b.upper[:0], b.planned[:0], 0
	}
	w.inUse = 0
}

// eachAnswer visits the defender's answer to each challenge of a pair in the worker's level.
func (w *worker) eachAnswer(left, right state, visit func(spot)) {
	p := pairOf(left, right)
	for side, move := range w.challenges(p) {
		l := w.level
		if w.delays(move) {
			l = l.before
		}
		if w.budget.Poll(100); l != nil {
			visit(spot{w.answer(move, p.states()[1-side]), l, side})
		}
	}
}

// update works out the selected pairs of a row again. Those that a pair reads in its own row come before it.
func (w *worker) update(r *row) {
	for _, place := range slices.Backward(r.selected) {
		var v interval.Interval
		w.eachAnswer(r.left, r.rights[place], func(at spot) { v = v.Max(w.value(at)) })
		r.bounds[place] = r.bounds[place].Meet(v)
	}
}

// value encloses the value of a position.
func (w *worker) value(at spot) interval.Interval {
	switch at = w.simplify(at); {
	case at.form == pairForm:
		left, right := at.pair()
		return w.search.bounds(at.level, left, right)
	case at.form == partialForm && w.value(at.with(w.fullAnswer(at.a, at.b, at.action))).Upper == 0:
		return interval.Zero // and no linear program is needed
	case w.couples(at):
		v, _ := w.couple(at, true)
		return v
	}
	v, known := w.values[at]
	if known {
		return v
	}
	k, inputs := w.expand(at.position, nil)
	if w.budget.Poll(200 + 30*len(inputs)); k == least {
		v = interval.One
		for _, input := range inputs {
			v = v.Min(w.value(at.with(input)))
		}
	} else {
		for i, weight := range w.marginal(at.a).Weights {
			x := w.value(at.with(inputs[i]))
			v.Lower, v.Upper = v.Lower+weight*x.Lower, max(v.Upper+weight*x.Upper, min(x.Upper, transport.Tiny))
		}
		v = outward(v.Lower, v.Upper, float64(len(inputs)+2)*interval.Unit)
	}
	w.values[at] = v
	return v
}

func (w *worker) couples(at spot) bool {
	return at.form == partialForm || at.form == answerForm && len(w.network(at.position).Stops) > 1
}

// simplify drops the defender's freedom to give up where every outcome of the challenge has the steps to show that it is alive.
func (w *worker) simplify(at spot) spot {
	if at.form != partialForm || slices.ContainsFunc(w.Dists[at.a], func(share automaton.Share) bool {
		return len(w.WeakActions(share.Item)) == 1 || int(w.search.heights[share.Item]) >= at.level.number
	}) {
		return at
	}
	return at.with(w.fullAnswer(at.a, at.b, at.action))
}

// couple encloses the cheapest coupling, and returns the problem with its plan for the lower ends of the cells.
// That plan gives an upper end too. If thorough, couple also tries one that suits the upper ends.
func (w *worker) couple(at spot, thorough bool) (interval.Interval, transport.Problem) {
	problem, width := w.gather(at)
	lower, lowerError := w.solver.Approx(problem, w.lower)
	if width <= settledWidth {
		return outward(lower, lower*(1+width), lowerError+interval.Unit), problem
	}
	upper, upperError := w.solver.Cost(problem, w.upper)
	if thorough && upper > 1.01*lower {
		w.solver.Refit()
		refitted, _ := w.solver.Cost(problem, w.upper)
		upper = min(upper, refitted)
	}
	return outward(lower, upper, max(lowerError, upperError)), problem
}

// settledWidth is the relative width of an interval that a search leaves alone.
const settledWidth = 1e-10

// gather sets the worker's lower and upper costs to those of a coupling's cells. It returns the problem, and
// a bound on the relative width of the cells. A transport problem has the right states as its rows.
func (w *worker) gather(at spot) (_ transport.Problem, width float64) {
	w.lower, w.upper = w.lower[:0], w.upper[:0]
	b, rights := w.block(at)
	if b == nil {
		for _, cell := range w.appendCells(nil, at.position) {
			v := w.value(at.with(cell))
			w.lower, w.upper = append(w.lower, v.Lower), append(w.upper, v.Upper)
		}
		w.budget.Poll(40 * len(w.lower))
		return transport.New(w.problem(at.position)), 1
	}
	n := len(b.lefts.Dist)
	w.budget.Fit(48 * int64(n) * int64(len(rights.Dist)))
	for _, share := range rights.Dist {
		start := w.cells(b, share.Item)
		w.lower, w.upper = append(w.lower, b.lower[start:][:n]...), append(w.upper, b.upper[start:][:n]...)
	}
	w.budget.Poll(200 + len(w.lower))
	return w.solver.Couple(rights, b.lefts), b.width
}

// block returns the block of a coupling and its distribution on the right, or nil if the defender has a choice.
func (w *worker) block(at spot) (_ *block, rights *transport.Marginal) {
	challenge, answers := w.problem(at.position)
	if answers.Only == nil {
		return nil, nil
	}
	sides := [2]*transport.Marginal{challenge, answers.Only}
	key := blockKey{at.level, sides[at.side], at.side}
	rights = w.lump(at, 1-at.side, sides[1-at.side])
	for _, b := range w.blocks[:w.inUse] {
		if b.blockKey == key {
			return b, rights
		}
	}
	if w.inUse++; w.inUse > len(w.blocks) {
		w.blocks = append(w.blocks, &block{starts: make([]int32, len(w.Moves)), diffused: accumulator{masses: make([]float32, len(w.Moves))}})
	}
	w.budget.Fit(int64(8 * len(w.Moves) * w.inUse))
	b := w.blocks[w.inUse-1]
	b.blockKey, b.lefts = key, w.lump(at, at.side, sides[at.side])
	return b, rights
}

// lump merges the outcomes that are the same at a level, which makes the transport problems smaller.
// They are those of the challenge for role 0, and of the answer for role 1.
func (w *worker) lump(at spot, role int, m *transport.Marginal) *transport.Marginal {
	if !at.level.merges {
		return m
	}
	last := &w.lumped[role][at.states()[role]]
	if last.level != at.level || last.of != m {
		*last = lumping{at.level, m, transport.NewMarginal(m.Lift(nil, at.level.same))}
	}
	return last.lumped
}

// cells returns where the cells of a right state start in a block.
func (w *worker) cells(b *block, right state) int {
	if b.starts[right] == 0 {
		w.addCells(b, right)
	}
	return int(b.starts[right] - 1)
}

func (w *worker) addCells(b *block, right state) {
	w.budget.Poll(20 * len(b.lefts.Dist))
	b.starts[right], b.rights = int32(len(b.lower)+1), append(b.rights, right)
	for _, share := range b.lefts.Dist {
		v := interval.One
		if b.side == 0 {
			for _, further := range w.search.closures[right] {
				v = v.Min(w.search.bounds(b.level, share.Item, further))
			}
		} else {
			for _, further := range w.search.closures[share.Item] {
				v = v.Min(w.search.bounds(b.level, further, right))
			}
		}
		b.lower, b.upper, b.planned = append(b.lower, v.Lower), append(b.upper, v.Upper), append(b.planned, 0)
		if v.Upper-v.Lower > b.width*v.Lower {
			b.width = (v.Upper - v.Lower) / v.Lower
		}
	}
}

func (w *worker) cellOf(b *block, left, right state) spot {
	states := [2]state{left, right}
	return spot{w.cell(states[b.side], states[1-b.side]), b.level, b.side}
}
