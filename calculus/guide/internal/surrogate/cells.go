package surrogate

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A point is a state that the explorer has reached.
type point struct {
	state, numbers int // where they start in the explorer's stores
	cell           int32
	depth          int32   // how many slots led here
	rarity         float32 // in bits: how much the explorer favoured its way here, of late
	chased         bool
}

// A side is a cell's extent in one dimension, with the points at its ends.
type side struct {
	low, high       float64
	lowest, highest int32
}

func (s side) width() float64 { return s.high - s.low }

// A box is the extent of some points.
type box []side

// include reports whether the box had to grow.
func (b *box) include(p int32, numbers []float64) (grown bool) {
	if *b == nil {
		*b = make(box, len(numbers))
		for i, x := range numbers {
			(*b)[i] = side{x, x, p, p}
		}
		return true
	}
	for i, x := range numbers {
		if s := &(*b)[i]; x < s.low {
			s.low, s.lowest, grown = x, p, true
		} else if x > s.high {
			s.high, s.highest, grown = x, p, true
		}
	}
	return grown
}

// dimensions counts those in which the box has any width.
func (b box) dimensions() (n int) {
	for _, s := range b {
		if s.width() > 0 {
			n++
		}
	}
	return n
}

// holdsOnly reports whether the box is the single point at numbers.
func (b box) holdsOnly(numbers []float64) bool {
	return slices.EqualFunc(b, numbers, func(s side, x float64) bool { return s.low == x && s.high == x })
}

// A family is what the cells of one key share.
type family struct {
	root   int32
	box    box
	favour favours
}

// A cell is a set of states that the sketch does not tell apart.
type cell struct {
	node    int32
	box     box
	family  *family
	depth   int32
	rarity  float32 // the least of its points
	points  []int32
	samples []sample
	turn    uint64  // how many slots have been drawn from it, which numbers its quasi-random points
	quota   int     // how many regular samples it should have
	visits  float64 // of the runs that hit, at the last review
	regular int     // how many of the samples are not from chasing
	listed  bool    // it is one state, and the samples are all its outcomes
	wide    bool    // one of its states has too many outcomes to list
	queued  bool
}

// A sample is one slot taken from a point.
type sample struct {
	weight   float64 // its probability over the explorer's, so about 1 on average
	from, to int32   // points; to may be toHit or toMiss
	picks    uint32  // where they start in the store
	count    uint8   // of picks
	chased   bool
}

// A pick is the stratum that one draw of a sample fell in.
type pick struct {
	draw    uint16
	stratum uint8
}

func (e *explorer) numbersOf(p int32) []float64 {
	at := &e.points[p]
	return e.numbers[at.numbers:][:len(e.cells[at.cell].family.box)]
}

// arrive files the present state, and returns its point.
func (e *explorer) arrive(from int32, weight float64) int32 {
	source := e.cells[e.points[from].cell]
	path, depth := e.points[from].depth+1, source.depth+1 // the chain may be here sooner than the path
	_, exponent := math.Frexp(weight)
	rarity := (e.points[from].rarity+source.rarity)/2 + float32(1-exponent)
	id := e.find(&e.sight)
	if id == unknown {
		id = int32(len(e.cells))
		root := e.plant(e.sight.key, id)
		e.cells = append(e.cells, &cell{node: root, family: &family{root: root}, depth: depth, quota: samplesPerCell})
	}
	c, p := e.cells[id], int32(len(e.points))
	switch {
	case c.points == nil:
	case len(c.box) != len(e.sight.numbers):
		return toMiss
	case e.view.complete && c.box.holdsOnly(e.sight.numbers):
		e.approach(id, depth)
		return c.points[0]
	}
	e.points = append(e.points, point{state: len(e.states), numbers: len(e.numbers), cell: id, depth: path, rarity: rarity})
	e.numbers = append(e.numbers, e.sight.numbers...)
	e.save()
	const bytesPerSlot = 256 // a state of very many processes costs memory, and took time
	e.left -= (len(e.states) - e.points[p].state + 8*len(e.sight.numbers)) / bytesPerSlot
	c.admit(p, rarity)
	c.family.box.include(p, e.sight.numbers)
	if c.box.include(p, e.sight.numbers) {
		c.listed = false
		e.enqueue(id)
	}
	e.approach(id, depth)
	return p
}

// approach notes that a cell can be reached in so many slots.
func (e *explorer) approach(id, depth int32) {
	if c := e.cells[id]; depth < c.depth {
		if c.depth = depth; len(c.samples) == 0 {
			e.enqueue(id)
		}
	}
}

// split halves a cell in one dimension.
func (e *explorer) split(id int32, dim int) {
	old, upper := *e.cells[id], int32(len(e.cells))
	cut := middle(old.box[dim])
	node := e.divide(old.node, dim, cut, upper)
	half := cell{node: node + 1, family: old.family, depth: old.depth, turn: old.turn, wide: old.wide, visits: old.visits, quota: max(old.quota/2, samplesPerCell)}
	e.cells = append(e.cells, new(half))
	half.node, half.queued = node, old.queued
	*e.cells[id] = half
	for _, p := range old.points {
		numbers := e.numbersOf(p)
		if numbers[dim] > cut {
			e.points[p].cell = upper
		}
		c := e.cells[e.points[p].cell]
		c.admit(p, e.points[p].rarity)
		c.box.include(p, numbers)
	}
	for _, s := range old.samples {
		e.cells[e.points[s.from].cell].add(s)
	}
	e.enqueue(id)
	e.enqueue(upper)
}

// middle returns a cut that leaves each end of s on its own side, even if they are neighbouring floats.
func middle(s side) float64 {
	if cut := s.low + s.width()/2; cut < s.high {
		return cut
	}
	return s.low
}

func (c *cell) admit(p int32, rarity float32) {
	if c.points == nil || rarity < c.rarity {
		c.rarity = rarity
	}
	c.points = append(c.points, p)
}

func (c *cell) weight() (total float64) {
	for _, s := range c.samples {
		total += s.weight
	}
	return total
}

func (c *cell) add(s sample) {
	if c.samples = append(c.samples, s); !s.chased {
		c.regular++
	}
}

// save appends the present state to the store. A stored number is a whole count of grid steps.
func (e *explorer) save() {
	for _, value := range e.state.Vars {
		e.states = binary.AppendVarint(e.states, value.Code())
	}
	e.states = e.codec.AppendThreads(e.states, &e.state)
}

// load sets s to the state of a point.
func (e *explorer) load(p int32, s *rules.Concrete) {
	sys, rest := e.view.sys, e.states[e.points[p].state:]
	s.Vars, s.Broken, s.Dead = s.Vars[:0], false, false
	for _, v := range sys.Vars {
		code, used := binary.Varint(rest)
		rest = rest[used:]
		switch v.Initial.Kind() {
		case exact.Number:
			s.Vars = append(s.Vars, exact.Frac(code, v.Scale))
		case exact.Name:
			s.Vars = append(s.Vars, sys.Names[code])
		default:
			s.Vars = append(s.Vars, exact.Bool(code != 0))
		}
	}
	e.codec.ReadThreads(rest, s)
}
