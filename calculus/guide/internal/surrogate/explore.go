package surrogate

import (
	"context"
	"math"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/rules"
)

const (
	// A cell gets samplesPerCell samples at first, a portion at a time so that a short budget is shared out.
	samplesPerCell = 128
	portion        = 32
	perPoint       = 4 // of a portion, from the same point

	// The points at a cell's edges are chased with a few samples of little weight. That finds events
	// which need one extreme upon another.
	chaseSamples       = 8
	chaseWeight        = 0.1
	typicalChaseWeight = 1e-4

	mostListed = 512 // outcomes of one state
)

// An explorer samples the slots of a system, cell by cell.
type explorer struct {
	atlas
	view  *View
	slots int // to the horizon: one more than its ticks
	left  int // of the budget, in slots

	cells   []*cell
	queue   []int32
	points  []point
	numbers []float64
	states  []byte
	found   bool // some sample hit the event

	slotter
	prober        *prober
	codec         rules.Codec
	origin, state rules.Concrete
	sight         sight
	err           error // a fault of the user's gauge
}

func newExplorer(view *View, slots, budget int, seed uint64) *explorer {
	e := &explorer{
		atlas: atlas{roots: map[uint64]int32{}}, view: view, slots: slots, left: budget,
		cells: []*cell{startCell: {family: new(family), quota: samplesPerCell, points: []int32{0}}}, points: []point{{cell: startCell}},
		prober: newProber(view, seed), codec: rules.Codec{System: view.sys},
	}
	e.slotter = newSlotter(view.sys, view.event, e.prober)
	e.enqueue(startCell)
	return e
}

func (e *explorer) enqueue(id int32) {
	if c := e.cells[id]; !c.queued {
		c.queued, e.queue = true, append(e.queue, id)
	}
}

// wander takes ordinary runs, for their points alone. They bring what the view does not see to its usual values.
func (e *explorer) wander(budget int) {
	for at, stop := int32(0), e.left-budget; e.left > stop; {
		e.from(at)
		if at = e.take(at, natural, 0).to; at < 0 || int(e.points[at].depth) >= e.slots {
			at = 0
		}
	}
}

// work serves the queue until that is empty or the budget is down to floor.
func (e *explorer) work(ctx context.Context, floor int) error {
	for len(e.queue) > 0 && e.left > floor && e.err == nil {
		if err := ctx.Err(); err != nil {
			return err
		}
		id := e.queue[0]
		e.queue, e.cells[id].queued = e.queue[1:], false
		e.serve(id)
	}
	return e.err
}

func (e *explorer) serve(id int32) {
	c := e.cells[id]
	if dim, share := c.widest(); share > coarsest(c.family.box.dimensions()) {
		e.split(id, dim)
		return
	}
	if c.listed || e.beyond(c.depth) {
		return
	}
	if e.view.complete && !c.wide && c.box.dimensions() == 0 {
		if e.list(c); c.listed {
			return
		}
	}
	if e.view.exact {
		e.left = 0
		return
	}
	if c.regular < c.quota {
		for range portion / perPoint {
			e.probe(c, e.representative(c), perPoint, probing)
		}
		e.enqueue(id)
	}
	for _, s := range c.box {
		if s.width() > 0 {
			e.chase(c, s.lowest)
			e.chase(c, s.highest)
		}
	}
}

// beyond reports whether a depth is past the horizon. Only an exact view finds the shortest ways, so
// the others allow for detours.
func (e *explorer) beyond(depth int32) bool {
	if e.view.exact {
		return int(depth) >= e.slots
	}
	return int(depth)-4 >= e.slots+e.slots/4
}

// coarsest is how much of its key's range a cell may span before anything is known of the event.
func coarsest(dimensions int) float64 {
	shares := [...]float64{1, 1. / 24, 1. / 8, 1. / 3, 0.6, 0.6, 1}
	return shares[min(dimensions, len(shares)-1)]
}

// widest returns the dimension in which the cell spans most of its key's range, and how much.
func (c *cell) widest() (dim int, share float64) {
	for i := range c.box {
		if s := c.share(i); s > share {
			dim, share = i, s
		}
	}
	return dim, share
}

func (c *cell) share(dim int) float64 {
	if width := c.box[dim].width(); width > 0 {
		return width / c.family.box[dim].width()
	}
	return 0
}

// representative returns a random point of c, or for a typical view the likeliest of several.
func (e *explorer) representative(c *cell) int32 {
	const rivals = 7
	random := func() int32 { return c.points[below(e.prober.words, int64(len(c.points)))] }
	best := random()
	for i := 0; i < rivals && e.view.typical; i++ {
		if p := random(); e.points[p].rarity < e.points[best].rarity {
			best = p
		}
	}
	return best
}

func (e *explorer) chase(c *cell, p int32) {
	if at := &e.points[p]; !at.chased && !e.beyond(at.depth/2) {
		at.chased = true
		e.probe(c, p, chaseSamples, chasing)
	}
}

func (e *explorer) probe(c *cell, p int32, n int, m manner) {
	e.from(p)
	e.prober.favour = c.family.favour
	for range n {
		c.turn++
		s := e.take(p, m, c.turn+uint64(c.node)<<20)
		if s.chased = m == chasing; s.chased && e.view.typical {
			s.weight *= typicalChaseWeight
		} else if s.chased {
			s.weight *= chaseWeight
		}
		c.add(s)
	}
}

// list takes every outcome of a cell of one state, unless there are too many.
func (e *explorer) list(c *cell) {
	p, lister := c.points[0], &e.prober.lister
	var samples []sample
	e.from(p)
	for range lister.All() {
		s := e.take(p, listing, 0)
		s.weight = lister.Weight().Float()
		if samples = append(samples, s); lister.Breadth() > mostListed || len(samples) > mostListed {
			c.wide = true
			return
		}
	}
	for i := range samples {
		samples[i].weight *= float64(len(samples))
	}
	c.samples, c.regular, c.listed = samples, len(samples), c.box.dimensions() == 0
}

// from sets the state that take starts from.
func (e *explorer) from(p int32) {
	if p != 0 {
		e.load(p, &e.origin)
	}
}

// take runs one slot. A fault counts as a miss here: it is for the estimate's own runs to report.
func (e *explorer) take(from int32, m manner, turn uint64) sample {
	e.left--
	e.state.CopyFrom(&e.origin)
	e.prober.begin(m, turn)
	first, hit := len(e.prober.picks), false
	fault := diag.Try(func() { hit = e.step(&e.state, from == 0) })
	s := sample{
		weight: e.prober.weight, from: from, to: toMiss,
		picks: uint32(first), count: uint8(min(len(e.prober.picks)-first, math.MaxUint8)),
	}
	switch depth := e.points[from].depth; {
	case hit:
		s.to, e.found = toHit, true
	case fault == nil && !e.state.Broken:
		if err := diag.Try(func() { e.view.look(e.in, &e.state, &e.sight) }); err != nil {
			e.err = rules.InSlot(err, e.view.sys, &e.state, int(depth))
			break
		}
		s.to = e.arrive(from, s.weight)
	}
	return s
}
