package transport

import (
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A transportation problem couples two fixed distributions, by the network simplex method.
// Its nodes are the rows and then the columns. Its basis is a spanning tree.
type transportation struct {
	rows, columns *Marginal
	arcs          []arc // each after the arc of its parent; none until the first use
}

// An arc joins a node to its parent.
type arc struct {
	node, parent uint16
	cell         int32
	flow         float64
}

// mostNodes keeps the numbers of nodes and cells in range.
const mostNodes = 1 << 16

// load makes the solver's tree the basis of t. A first basis is fitted to cost, which may be nil.
func (t *transportation) load(s *Solver, cost []float64) {
	nodes := len(t.rows.Dist) + len(t.columns.Dist)
	if s.Budget.Fit(int64(nodes * nodes / 8)); nodes > mostNodes {
		s.Budget.Overflow()
	}
	if len(t.arcs) == 0 {
		s.tree.reset(t)
		s.greedy.fill(t, &s.tree, cost)
		s.tree.link(t.arcs)
		s.Budget.Poll(8 * len(cost))
	} else {
		s.tree.load(t)
	}
	s.Budget.Poll(6 * nodes * s.tree.work)
}

func (t *transportation) objective(s *Solver, cost []float64) (value, highest float64) {
	if len(t.arcs) == 0 {
		t.load(s, cost)
	}
	var top uint64
	for _, a := range t.arcs {
		c := cost[a.cell]
		inUse := -int64(math.Float64bits(a.flow)) >> 63
		value, top = value+a.flow*c, max(top, math.Float64bits(c)&uint64(inUse))
	}
	return value, math.Float64frombits(top)
}

func (t *transportation) eachCell(visit func(cell int, mass float64)) {
	for _, a := range t.arcs {
		if a.flow > 0 {
			visit(int(a.cell), a.flow)
		}
	}
}

// confirm needs no exact potentials. Whatever they are, no plan costs less than they are worth plus the
// lowest reduced cost, and this plan costs what they are worth plus the rounding of its own reduced costs.
func (t *transportation) confirm(s *Solver, values []float64, cells []int32) (value, gap float64) {
	if len(t.arcs) == 0 {
		return 0, math.Inf(1)
	}
	rows := len(t.rows.Dist)
	potential := resize(s.floats, len(t.arcs)+1)
	s.floats, potential[t.arcs[0].parent] = potential, 0
	var magnitude uint64 // floats sort as their bits do, once the sign is shifted out
	for _, a := range t.arcs {
		c := values[cells[a.cell]]
		p := c - potential[a.parent]
		value, potential[a.node], magnitude = value+a.flow*c, p, max(magnitude, math.Float64bits(p)<<1)
	}
	roundoff := 4 * interval.Unit * math.Float64frombits(magnitude>>1)
	slack, columns := noise*value+4*roundoff, potential[rows:]
	if undercut(values, cells, potential[:rows], columns, slack) {
		return value, math.Inf(1)
	}
	return value, slack + roundoff
}

// undercut reports whether some cell has a reduced cost below -slack.
//
//go:noinline
func undercut(values []float64, cells []int32, rows, columns []float64, slack float64) bool {
	for _, p := range rows {
		least, row := p-slack, cells[:len(columns)]
		for j, q := range columns {
			if values[row[j]]-q < least {
				return true
			}
		}
		cells = cells[len(columns):]
	}
	return false
}

// improve rounds the costs down to integers, on which potentials and reduced costs are exact.
func (t *transportation) improve(s *Solver, cost []float64, value, ceiling float64) (gap float64) {
	_, exponent := math.Frexp(ceiling)
	scale := math.Ldexp(1, 61-bits.Len(uint(len(t.arcs)))-exponent) // no path in the tree overflows
	rows, tree := len(t.rows.Dist), &s.tree
	whole, potential := resize(s.whole, len(cost)), resize(s.potential, len(t.arcs)+1)
	s.whole, s.potential, potential[t.arcs[0].parent] = whole, potential, 0
	roundDown(whole, cost, ceiling, scale)
	// A cell's reduced cost is its cost, less the potential of its row, plus that of its column.
	for _, a := range t.arcs {
		sign := int64(rows-1-int(a.node))>>63 | 1
		potential[a.node] = potential[a.parent] + sign*whole[a.cell]
	}
	slack, pivots := int64(value*noise*scale/2), 0
	for next := 0; ; {
		row, column, reduced := entering(whole, potential[:rows], potential[rows:], next, slack)
		if next = row + 1; column < 0 {
			break
		}
		if pivots++; tree.of != t {
			t.load(s, nil)
		}
		s.Budget.Poll(60 + len(t.arcs)*tree.work + len(cost)/16)
		tree.pivot(int32(row), int32(rows+column), reduced, potential)
	}
	if s.Budget.Poll(3 * len(cost)); pivots > 0 {
		tree.store(t)
	}
	return float64(slack+1) / scale
}

func roundDown(whole []int64, cost []float64, ceiling, scale float64) {
	whole = whole[:len(cost)]
	for i, c := range cost { // floats that are not negative sort as their bits do
		whole[i] = int64(math.Float64frombits(min(math.Float64bits(c), math.Float64bits(ceiling))) * scale)
	}
}

// entering lets the rows take turns, from a given one on, and returns the best cell of the first that has
// a reduced cost below -slack. The column is -1 if none has.
func entering(cost, rows, columns []int64, row int, slack int64) (_, column int, reduced int64) {
	for range rows {
		if row == len(rows) {
			row = 0
		}
		if column, lowest := cheapest(cost[row*len(columns):], columns); lowest-rows[row] < -slack {
			return row, column, lowest - rows[row]
		}
		row++
	}
	return 0, -1, 0
}

// cheapest is not inlined, since the compiler would then branch where it now moves conditionally.
//
//go:noinline
func cheapest(costs, potential []int64) (column int, lowest int64) {
	lowest, costs = math.MaxInt64, costs[:len(potential)]
	for j, p := range potential {
		reduced := costs[j] + p
		if reduced < lowest {
			column = j
		}
		lowest = min(lowest, reduced)
	}
	return column, lowest
}

func (t *transportation) optimise(s *Solver, cost []exact.Value) {
	t.load(s, nil)
	rows, columns, tree, effort := len(t.rows.Dist), len(t.columns.Dist), &s.tree, greatestEffort(cost)
	potential := make([]exact.Value, len(t.arcs)+1)
	potential[t.arcs[0].parent] = exact.Int(0)
	unused := make([]int64, len(potential))
	for row, clean := 0, 0; clean < rows; row, clean = (row+1)%rows, clean+1 {
		if s.Budget.Poll(2 * columns * effort); clean == 0 {
			s.Budget.Poll(len(t.arcs) * effort)
			for _, a := range t.arcs {
				potential[a.node] = exact.Sub(cost[a.cell], potential[a.parent])
			}
		}
		column, lowest := -1, potential[row]
		for j, c := range cost[row*columns:][:columns] {
			if reduced := exact.Sub(c, potential[rows+j]); exact.Cmp(reduced, lowest) < 0 {
				column, lowest = j, reduced
			}
		}
		if column >= 0 {
			tree.pivot(int32(row), int32(rows+column), 0, unused)
			tree.store(t)
			clean = -1
		}
	}
}

func (t *transportation) plan(s *Solver) []automaton.Share {
	t.load(s, nil)
	plan := make([]automaton.Share, 0, len(t.arcs))
	for _, a := range t.arcs {
		if a.flow > 0 {
			plan = append(plan, automaton.Share{Item: a.cell, Mass: s.tree.flow.exact(int32(a.node))})
		}
	}
	return plan
}
