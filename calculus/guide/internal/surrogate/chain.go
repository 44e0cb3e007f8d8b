package surrogate

import (
	"context"
	"slices"
)

// A chain is the Markov chain on the cells.
type chain struct {
	hit   []float64 // by cell: the probability that the next slot hits the event
	rows  []int32   // the edges of cell c are from rows[c] up to rows[c+1]
	to    []int32
	share []float64
}

// target returns the cell that a sample leads to, or toHit or toMiss.
func (e *explorer) target(s sample) int32 {
	if s.to < 0 {
		return s.to
	}
	return e.points[s.to].cell
}

func (e *explorer) chain() *chain {
	ch := &chain{hit: make([]float64, len(e.cells)), rows: []int32{0}}
	place := make([]int32, len(e.cells)) // one past the edge to each cell, if it is in this row
	for id, c := range e.cells {
		total := c.weight()
		for _, s := range c.samples {
			switch to := e.target(s); {
			case to == toMiss || s.weight == 0:
			case to == toHit:
				ch.hit[id] += s.weight / total
			case place[to] > ch.rows[id]:
				ch.share[place[to]-1] += s.weight / total
			default:
				ch.to, ch.share = append(ch.to, to), append(ch.share, s.weight/total)
				place[to] = int32(len(ch.to))
			}
		}
		ch.rows = append(ch.rows, int32(len(ch.to)))
	}
	return ch
}

// tiniest is the least chance that is kept. Arithmetic on much smaller floats is slow.
const tiniest = 1e-280

// back sets the chances with one more slot left.
func (ch *chain) back(now, later []float64) {
	for c := range now {
		sum, from, end := ch.hit[c], ch.rows[c], ch.rows[c+1]
		share := ch.share[from:end]
		for i, to := range ch.to[from:end] {
			sum += share[i] * later[to]
		}
		if now[c] = sum; sum < tiniest {
			now[c] = 0
		}
	}
}

// closed reports whether the cells that have no chance lead only to each other.
func (ch *chain) closed(chances []float64) bool {
	for c, chance := range chances {
		hopeful := func(to int32) bool { return chances[to] > 0 }
		if chance == 0 && (ch.hit[c] > 0 || slices.ContainsFunc(ch.to[ch.rows[c]:ch.rows[c+1]], hopeful)) {
			return false
		}
	}
	return true
}

// forward moves a distribution on by one slot.
func (ch *chain) forward(next, now []float64) {
	clear(next)
	for c, mass := range now {
		if mass >= tiniest {
			for i := ch.rows[c]; i < ch.rows[c+1]; i++ {
				next[ch.to[i]] += mass * ch.share[i]
			}
		}
	}
}

// A ladder is a rising list of numbers of slots, which ends at a horizon. Whatever depends on the
// slots left is kept for these only.
type ladder []int

// newLadder has a rung for every number if it may have that many, and else rungs that spread out in
// proportion. It has at least 4 for each doubling.
func newLadder(slots, rungs int) ladder {
	for density := max(rungs, 4); ; density = density * 3 / 4 {
		l := ladder{0}
		for at := 0; at < slots; {
			at += min(max(at/density, 1), slots-at)
			l = append(l, at)
		}
		if len(l) <= rungs || density <= 5 {
			return l
		}
	}
}

// rung returns the first that is at least slots, or else the last.
func (l ladder) rung(slots int) int {
	if slots < len(l) && l[slots] == slots {
		return slots
	}
	i, _ := slices.BinarySearch(l, slots)
	return min(i, len(l)-1)
}

// A table holds the chance of the event from each cell, by the number of slots left.
type table struct {
	ladder
	layers [][]float64
}

// tableSize bounds the entries of a table, and so its memory.
const tableSize = 2 << 20

func (t *table) with(slots int) []float64 { return t.layers[t.rung(slots)] }

// solve iterates backwards from the horizon, for about work multiplications. It returns how many
// slots that covered. The layers beyond are missing.
func (ch *chain) solve(ctx context.Context, slots, work int) (t *table, solved int, err error) {
	n := len(ch.hit)
	t = &table{ladder: newLadder(slots, min(tableSize/n, 1<<16)), layers: [][]float64{make([]float64, n)}}
	now, later := make([]float64, n), make([]float64, n)
	// The start must get well clear of its first chance of a hit, even at several times the work.
	const clearance, overrun = 3, 10
	affordable, barren := max(work/(n+len(ch.to)), 1), 0
	for solved < slots && (solved < affordable || solved <= clearance*barren && solved < overrun*affordable) {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		for solved < t.ladder[len(t.layers)] && solved < overrun*affordable {
			now, later = later, now
			ch.back(now, later)
			if solved++; now[startCell] == 0 {
				barren = solved
			}
		}
		t.ladder[len(t.layers)] = solved
		t.layers = append(t.layers, slices.Clone(now))
	}
	return t, solved, nil
}

// extend fills in the missing layers, as if each chance went on growing at its last rate.
func (t *table) extend() {
	last := len(t.layers) - 1
	solved, top := t.ladder[last], t.layers[last]
	half := max(t.rung(solved/2+1)-1, 0)
	for _, slots := range t.ladder[last+1:] {
		layer := make([]float64, len(top))
		for c, chance := range top {
			rate := (chance - t.layers[half][c]) / float64(solved-t.ladder[half])
			layer[c] = min(chance+rate*float64(slots-solved), 1)
		}
		t.layers = append(t.layers, layer)
	}
}
