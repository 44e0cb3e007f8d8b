package transport

import "math"

// A greedy finds first bases, by the matrix minimum rule: it fills the cheapest cell whose row and column
// have room, again and again. What a cost shares with its whole row or column is the same for every plan,
// and is taken off first. That leaves the simplex method about a third of the pivots.
type greedy struct {
	sums  []float64 // by row, and then by column
	keys  []uint64  // by cell: its cost, its row and its column, from the highest bits down
	best  []uint64  // by row: the least key of a column that was open when it was sought, or closed
	masks []uint64  // by column: 0, or closed
}

const closed = math.MaxUint64

// fill gives t its arcs, and leaves their flows in the tree. Every cell filled closes its row or its column,
// which then hangs from the other. Without costs, the cells are taken in order.
func (g *greedy) fill(t *transportation, tree *spanningTree, cost []float64) {
	rows, columns := len(t.rows.Dist), len(t.columns.Dist)
	g.rank(rows, columns, cost)
	t.arcs = resize(t.arcs, rows+columns-1)
	for last := len(t.arcs) - 1; last >= 0; {
		key := least(g.best)
		row, column := int32(uint16(key>>16)), int32(uint16(key))
		if g.masks[column] == closed {
			g.best[row] = leastOpen(g.keys[int(row)*columns:], g.masks)
			continue
		}
		node, parent := int32(rows)+column, row
		if tree.flow.less(row, node) {
			node, parent, g.best[row] = row, node, closed
		} else {
			g.masks[column] = closed
			g.best[row] = leastOpen(g.keys[int(row)*columns:], g.masks)
		}
		tree.flow.subtract(parent, node)
		t.arcs[last] = arc{uint16(node), uint16(parent), row*int32(columns) + column, tree.flow.float(node)}
		last--
	}
}

func (g *greedy) rank(rows, columns int, cost []float64) {
	g.sums, g.keys, g.best, g.masks = resize(g.sums, rows+columns), resize(g.keys, rows*columns), resize(g.best, rows), resize(g.masks, columns)
	clear(g.sums)
	clear(g.masks)
	if cost == nil {
		cost = make([]float64, rows*columns)
	}
	ofRows, means, total := g.sums[:rows], g.sums[rows:], 0.0
	for i := range ofRows {
		ofRows[i] = addTo(means, cost[i*columns:])
		total += ofRows[i]
	}
	for j := range means {
		means[j] = (means[j] - total/float64(columns)) / float64(rows)
	}
	for i, sum := range ofRows {
		g.best[i] = rankRow(g.keys[i*columns:], cost[i*columns:], means, sum/float64(columns), uint64(i)<<16)
	}
}

// addTo adds a row of costs to the sums of the columns, and returns its own sum.
func addTo(sums, costs []float64) (sum float64) {
	for j, c := range costs[:len(sums)] {
		sums[j], sum = sums[j]+c, sum+c
	}
	return sum
}

//go:noinline
func rankRow(keys []uint64, costs, means []float64, mean float64, cell uint64) uint64 {
	best, keys, costs := uint64(closed), keys[:len(means)], costs[:len(means)]
	for j, m := range means {
		bits := math.Float64bits(costs[j] - m - mean)
		bits ^= uint64(int64(bits)>>63) | 1<<63 // floats now sort as their bits do
		keys[j] = bits>>32<<32 | (cell + uint64(j))
		best = min(best, keys[j])
	}
	return best
}

// least and leastOpen are not inlined, for the same reason as cheapest.
//
//go:noinline
func least(keys []uint64) uint64 {
	lowest := uint64(closed)
	for _, key := range keys {
		lowest = min(lowest, key)
	}
	return lowest
}

//go:noinline
func leastOpen(keys, masks []uint64) uint64 {
	lowest, keys := uint64(closed), keys[:len(masks)]
	for j, mask := range masks {
		lowest = min(lowest, keys[j]|mask)
	}
	return lowest
}
