package game

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// The mass of a heavy pair, one that reaches this many thresholds, follows the coupling that is best for
// the lower ends: narrowing its cells narrows the pair. The mass of a light pair is not worth a transport problem,
// and spreads as if the two systems moved independently. So does a share of the heavy ones', since
// a cell that a plan shuns must be shown to be dear.
const (
	heavyThresholds = 30
	diffusedShare   = 0.4
)

// A message brings mass to some pairs of one row.
type message struct {
	level *level
	left  state
	scale float32
	loads []load
}

type load struct {
	right state
	mass  float32
}

// An accumulator adds up mass by right state. No mass is so small that it is lost.
type accumulator struct {
	masses  []float32
	touched []state
}

func (a *accumulator) add(right state, mass float32) (first bool) {
	if first = a.masses[right] == 0; first {
		a.touched = append(a.touched, right)
	}
	a.masses[right] = min(a.masses[right]+mass+1e-20, 1e6)
	return first
}

// A spreader is the part of a worker that passes mass on.
type spreader struct {
	left   state
	own    accumulator // of the row's pairs that are still to come, whose touched is kept sorted
	pushed map[spot]float64
	sent   []message
}

// spread selects pairs of a row by the mass that has come in, and returns where that mass goes next.
func (w *worker) spread(r *row) []message {
	w.left, w.sent = r.left, nil
	for _, m := range r.inbox {
		w.budget.Poll(20 + 4*len(m.loads))
		for _, load := range m.loads {
			w.own.add(w.level.same[load.right], m.scale*load.mass)
		}
	}
	r.inbox = nil
	slices.Sort(w.own.touched)
	for threshold := w.search.threshold; len(w.own.touched) > 0; {
		last := len(w.own.touched) - 1
		right := w.own.touched[last]
		mass, v := float64(w.own.masses[right]), w.search.bounds(w.level, r.left, right)
		w.own.touched, w.own.masses[right] = w.own.touched[:last], 0
		width := v.Upper - v.Lower
		if w.budget.Poll(100); width <= settledWidth*v.Lower || mass*width < threshold {
			continue
		}
		place := r.find(right)
		if place < 0 {
			w.budget.Charge(pairBytes)
			place = r.add(right, v)
		}
		r.selected = append(r.selected, place)
		heavy := threshold > 0 && mass*width >= heavyThresholds*threshold
		answers := make([]spot, 0, 4)
		w.eachAnswer(r.left, right, func(at spot) { answers = append(answers, at) })
		if !heavy { // which challenge is the best is not worth finding out
			mass /= float64(max(len(answers), 1))
		}
		for _, at := range answers {
			w.push(at, mass, heavy, v.Lower)
		}
	}
	for _, b := range w.blocks[:w.inUse] {
		w.sendBlock(b)
	}
	return w.sent
}

// push passes mass on from a position, unless it is heavy and the position is known to be worth under floor.
func (w *worker) push(at spot, mass float64, heavy bool, floor float64) {
	switch at = w.simplify(at); {
	case w.couples(at):
		w.pushCoupling(at, mass, heavy, floor)
	case heavy && w.value(at).Upper < floor:
	case at.form == pairForm:
		w.pushPair(at, mass)
	case mass >= w.pushed[at]: // many paths may lead here, and those that add little are dropped
		w.pushed[at] += mass + math.SmallestNonzeroFloat64
		k, inputs := w.expand(at.position, nil)
		w.budget.Poll(200 + 30*len(inputs))
		for i, input := range inputs {
			switch {
			case k == mean:
				w.push(at.with(input), mass*w.marginal(at.a).Weights[i], heavy, 0)
			case w.value(at.with(input)).Lower <= w.value(at).Upper:
				w.push(at.with(input), mass/float64(len(inputs)), heavy, 0)
			}
		}
	}
}

func (w *worker) pushPair(at spot, mass float64) {
	left, right := at.pair()
	if left, right = at.level.same[left], at.level.same[right]; at.level == w.level && left == w.left {
		if touched := w.own.touched; w.own.add(right, float32(mass)) {
			place, _ := slices.BinarySearch(touched, right)
			w.own.touched = slices.Insert(touched, place, right)
		}
		return
	}
	if last := len(w.sent) - 1; last < 0 || w.sent[last].level != at.level || w.sent[last].left != left {
		w.sent = append(w.sent, message{at.level, left, 1, nil})
	}
	m := &w.sent[len(w.sent)-1]
	m.loads = append(m.loads, load{right, float32(mass)})
}

func (w *worker) pushCoupling(at spot, mass float64, heavy bool, floor float64) {
	var plan []load                      // by cell
	if heavy && at.form != partialForm { // which is seldom worth its linear program
		v, problem := w.couple(at, false)
		if v.Upper <= floor {
			return
		}
		transport.EachCell(problem, func(cell int, flow float64) {
			plan = append(plan, load{int32(cell), float32((1 - diffusedShare) * mass * flow)})
		})
		mass *= diffusedShare
	}
	if b, rights := w.block(at); b != nil && at.level != w.level {
		n := len(b.lefts.Dist)
		for _, cell := range plan {
			b.planned[w.cells(b, rights.Dist[int(cell.right)/n].Item)+int(cell.right)%n] += cell.mass
		}
		for i, share := range rights.Dist {
			b.diffused.add(share.Item, float32(mass*rights.Weights[i]))
		}
		w.budget.Poll(5 * len(rights.Dist))
		return
	}
	cells := w.eachCell(at)
	for _, cell := range plan {
		w.push(cells[cell.right].spot, float64(cell.mass), true, 0)
	}
	for _, cell := range cells {
		w.push(cell.spot, mass*cell.weight, false, 0)
	}
}

type weighted struct {
	spot
	weight float64
}

// eachCell lists the cells of a coupling as gather does, each with its mass if the two sides are independent.
func (w *worker) eachCell(at spot) (cells []weighted) {
	b, rights := w.block(at)
	if b == nil {
		challenge, answers := w.problem(at.position)
		for i, cell := range w.appendCells(nil, at.position) {
			cells = append(cells, weighted{at.with(cell), challenge.Weights[i/len(answers.Stops)] / float64(len(answers.Stops))})
		}
	} else {
		for i, right := range rights.Dist {
			for j, left := range b.lefts.Dist {
				cells = append(cells, weighted{w.cellOf(b, left.Item, right.Item), rights.Weights[i] * b.lefts.Weights[j]})
			}
		}
	}
	w.budget.Poll(60 * len(cells))
	return cells
}

// sendBlock sends the mass of a block to its rows. What has diffused is the same for all of them but for a factor.
func (w *worker) sendBlock(b *block) {
	diffused := make([]load, 0, len(b.diffused.touched))
	for _, right := range b.diffused.touched {
		diffused, b.diffused.masses[right] = w.appendLoad(diffused, b, right, b.diffused.masses[right]), 0
	}
	b.diffused.touched = b.diffused.touched[:0]
	for j, left := range b.lefts.Dist {
		var planned []load
		for i, right := range b.rights {
			if mass := b.planned[i*len(b.lefts.Dist)+j]; mass > 0 {
				planned = w.appendLoad(planned, b, right, mass)
			}
		}
		lefts := []state{left.Item}
		if b.side == 1 {
			lefts = w.search.closures[left.Item]
		}
		for _, further := range lefts {
			share := 1 / float32(len(lefts))
			if len(diffused) > 0 {
				w.sent = append(w.sent, message{b.level, further, share * float32(b.lefts.Weights[j]), diffused})
			}
			if planned != nil {
				w.sent = append(w.sent, message{b.level, further, share, planned})
			}
		}
	}
}

// appendLoad shares the mass of a defender on the right among the states that it may go on to.
func (w *worker) appendLoad(loads []load, b *block, right state, mass float32) []load {
	if b.side == 1 {
		return append(loads, load{right, mass})
	}
	closure := w.search.closures[right]
	for _, further := range closure {
		loads = append(loads, load{further, mass / float32(len(closure))})
	}
	return loads
}
