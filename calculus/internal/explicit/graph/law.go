package graph

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A law is the number of an interned distribution on the cells of a group. Its key is the count of
// its outcomes and then entries: a weight, a level, and the cells' values.
//
// An entry of level k > 0 stands for a block: radix^k equally likely values in a row, starting at
// a multiple of radix^k. Overlapping uniform draws share their blocks, so a draw of n values takes
// O(log n) branches.
type law int32

const (
	radixBits = 2
	radix     = 1 << radixBits
	shortRun  = 24 // fewer values than this are cheaper one by one
)

// A tally gathers the outcomes of a step.
type tally struct {
	width   int
	cells   []int64
	weights []exact.Value
	order   []int32
	charged int64
}

// reserve charges for so many outcomes, and for the copies that append leaves behind.
func (t *tally) reserve(allowance *budget.Budget, outcomes int) {
	if bytes := 2 * int64(outcomes) * int64(8*t.width+28); bytes > t.charged {
		allowance.Charge(bytes - t.charged)
		t.charged = bytes
	}
}

func (t *tally) outcome(i int32) []int64 { return t.cells[int(i)*t.width:][:t.width] }

// merge leaves in order one of each set of equal outcomes, sorted, with their total weight.
func (t *tally) merge() {
	t.order = t.order[:0]
	for i := range t.weights {
		t.order = append(t.order, int32(i))
	}
	slices.SortFunc(t.order, func(a, b int32) int { return slices.Compare(t.outcome(a), t.outcome(b)) })
	merged := t.order[:1]
	for _, next := range t.order[1:] {
		if last := merged[len(merged)-1]; slices.Equal(t.outcome(last), t.outcome(next)) {
			t.weights[last] = exact.Add(t.weights[last], t.weights[next])
		} else {
			merged = append(merged, next)
		}
	}
	t.order = merged
}

// run counts the leading outcomes of order that are equally likely values in a row.
func (t *tally) run(order []int32) int {
	n, first := 1, order[0]
	for t.width == 1 && n < len(order) && t.cells[order[n]] == t.cells[first]+int64(n) &&
		exact.Equal(t.weights[order[n]], t.weights[first]) {
		n++
	}
	return n
}

// enumerate returns the law of the cells that step appends, over all of its draws.
func (e *explorer) enumerate(width int, step func(cells []int64) []int64) law {
	t := &e.tally
	t.width, t.cells, t.weights = width, t.cells[:0], t.weights[:0]
	e.in.Evaluator.Chance = &e.enumerator
	for round := range e.enumerator.All() {
		t.cells, t.weights = step(t.cells), append(t.weights, e.enumerator.Weight())
		e.spend(1)
		if round&(round-1) == 0 {
			e.checkBreadth(max(e.enumerator.Breadth(), float64(round)), step)
			t.reserve(e.budget, 2*round)
		}
	}
	t.merge()
	e.key = encode(e.key[:0], []int64{int64(len(t.order))})
	for order := t.order; len(order) > 0; {
		n := t.run(order)
		if width == 1 {
			e.appendRun(t.cells[order[0]], int64(n), t.weights[order[0]])
		} else {
			e.appendEntry(e.Weights.Intern(t.weights[order[0]]), 0, t.outcome(order[0]))
		}
		order = order[n:]
	}
	return e.internLaw()
}

// window returns the law of count equally likely values in a row.
func (e *explorer) window(first, count int64) law {
	e.key = encode(e.key[:0], []int64{count})
	e.appendRun(first, count, exact.Frac(1, count))
	return e.internLaw()
}

func (e *explorer) internLaw() law {
	id, _ := e.laws.Intern(e.budget, e.key)
	return law(id)
}

// appendRun covers count values in a row, each of the given weight, with the fewest blocks.
func (e *explorer) appendRun(first, count int64, each exact.Value) {
	weight, weightLevel := Certain, int64(-1)
	for end := first + count; first < end; {
		level, size := int64(0), int64(1)
		for count >= shortRun && size <= (end-first)/radix && first%(size*radix) == 0 {
			level, size = level+1, size*radix
		}
		if level != weightLevel {
			weight, weightLevel = e.Weights.Intern(exact.Mul(each, exact.Int(size))), level
		}
		e.appendEntry(weight, level, []int64{first})
		first += size
	}
}

func (e *explorer) appendEntry(weight WeightID, level int64, values []int64) {
	e.key = encode(encode(e.key, []int64{int64(weight), level}), values)
}

// openLaw returns the number of a law's outcomes, and its entries.
func (e *explorer) openLaw(l law) (outcomes int64, entries []byte) {
	var count [1]int64
	entries = decode(count[:], e.laws.Key(int32(l)))
	return count[0], entries
}

// takeEntry puts the first of entries into f, and returns its weight and the other entries.
func (e *explorer) takeEntry(f frame, g *group, entries []byte) (WeightID, []byte) {
	var head [2]int64
	entries = decode(head[:], entries)
	for _, cell := range g.writes {
		entries = decode(f[cell:cell+1], entries)
	}
	f[e.layout.width+g.id] = -head[1]
	return WeightID(head[0]), entries
}

// pend leaves the cells of g in f to be drawn by l, and returns the number of outcomes. The group's
// own cell in f is then l + 1, or minus the level of a block, or 0 once nothing is left to draw.
func (e *explorer) pend(f frame, g *group, l law) int64 {
	outcomes, entries := e.openLaw(l)
	if outcomes == 1 {
		e.takeEntry(f, g, entries)
		return 1
	}
	for _, cell := range g.writes {
		f[cell] = 0
	}
	f[e.layout.width+g.id] = int64(l) + 1
	return outcomes
}

// A probe is a Chance that picks one given outcome, or the last, and notes what it was asked.
type probe struct {
	outcome int64
	draws   int
	breadth float64 // the product of the sizes of the draws
	widest  *ir.Expr
	size    int64 // of the widest draw
}

func (p *probe) Pick(d *ir.Draw) int64 {
	p.draws++
	p.breadth *= float64(d.Count)
	if d.Count > p.size {
		p.widest, p.size = d.Site, d.Count
	}
	return min(p.outcome, d.Count-1)
}

// try runs step with every draw at the given outcome. It leaves the details in e.probe.
func (e *explorer) try(outcome int64, step func(cells []int64) []int64) []int64 {
	e.probe = probe{outcome: outcome, breadth: 1}
	e.in.Evaluator.Chance = &e.probe
	e.tally.cells = step(e.tally.cells[:0])
	return e.tally.cells
}
