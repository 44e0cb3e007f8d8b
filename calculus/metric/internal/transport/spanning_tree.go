package transport

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A spanningTree is the basis of the transport problem in hand, by node, with its exact flows.
// Most calls find the old basis still the best, and never load it.
type spanningTree struct {
	parent []int32
	flow   []exact.Value // on the arc to the parent
	marked []bool

	whole, potential []int64
}

// load works out the flows from the leaves up: a node sends its parent what its children do not take.
func (tr *spanningTree) load(t *transportation, allowance *budget.Budget) {
	n := len(t.arcs) + 1
	allowance.Poll(n * Effort(t.rows[0].Mass))
	tr.parent, tr.flow, tr.marked = resize(tr.parent, n), resize(tr.flow, n), resize(tr.marked, n)
	for i, share := range t.rows {
		tr.flow[i] = share.Mass
	}
	for j, share := range t.columns {
		tr.flow[len(t.rows)+j] = share.Mass
	}
	for _, a := range slices.Backward(t.arcs) {
		tr.parent[a.node] = a.parent
		tr.flow[a.parent] = exact.Sub(tr.flow[a.parent], tr.flow[a.node])
	}
}

func (tr *spanningTree) store(t *transportation) {
	for i, a := range t.arcs {
		t.arcs[i].flow = Positive(tr.flow[a.node])
	}
}

// pivot brings the arc from a row to a column into the tree, and reports whether any mass moved.
func (tr *spanningTree) pivot(t *transportation, row, column int32) bool {
	apex := tr.commonAncestor(row, column)
	rows := int32(len(t.rows))
	// Going up from either end, every other arc loses flow, starting with the first.
	loses := func(node, end int32) bool { return (node < rows) == (end < rows) }
	leaving, below := int32(-1), row
	for _, end := range [2]int32{row, column} {
		for node := end; node != apex; node = tr.parent[node] {
			if loses(node, end) && (leaving < 0 || tr.leavesBefore(t, node, leaving)) {
				leaving, below = node, end
			}
		}
	}
	moved := tr.flow[leaving]
	if moved.Sign() > 0 {
		for _, end := range [2]int32{row, column} {
			for node := end; node != apex; node = tr.parent[node] {
				if loses(node, end) {
					tr.flow[node] = exact.Sub(tr.flow[node], moved)
				} else {
					tr.flow[node] = exact.Add(tr.flow[node], moved)
				}
			}
		}
	}
	tr.rehang(below, row+column-below, leaving, moved)
	tr.order(t)
	return moved.Sign() > 0
}

func (tr *spanningTree) leavesBefore(t *transportation, a, b int32) bool {
	order := exact.Cmp(tr.flow[a], tr.flow[b])
	return order < 0 || order == 0 && t.cell(a, tr.parent[a]) < t.cell(b, tr.parent[b])
}

func (tr *spanningTree) commonAncestor(a, b int32) int32 {
	clear(tr.marked)
	for tr.marked[0] = true; a != 0; a = tr.parent[a] {
		tr.marked[a] = true
	}
	for !tr.marked[b] {
		b = tr.parent[b]
	}
	return b
}

// rehang gives node a new parent, and turns round the arcs from there up to last, whose own arc goes.
func (tr *spanningTree) rehang(node, parent, last int32, flow exact.Value) {
	for parent != last {
		next, nextFlow := tr.parent[node], tr.flow[node]
		tr.parent[node], tr.flow[node] = parent, flow
		node, parent, flow = next, node, nextFlow
	}
}

// order lists the arcs again, parents first.
func (tr *spanningTree) order(t *transportation) {
	clear(tr.marked)
	tr.marked[0], t.arcs = true, t.arcs[:0]
	for first := range int32(len(tr.parent)) {
		from := len(t.arcs)
		for node := first; !tr.marked[node]; node = tr.parent[node] {
			tr.marked[node], t.arcs = true, append(t.arcs, arc{node: node, parent: tr.parent[node]})
		}
		slices.Reverse(t.arcs[from:])
	}
}
