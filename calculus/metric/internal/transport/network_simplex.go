package transport

import (
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A transportation problem couples two fixed distributions, by the network simplex method.
// Its nodes are the rows and then the columns. Its basis is a spanning tree rooted at row 0.
type transportation struct {
	rows, columns automaton.Dist
	arcs          []arc // each after the arc of its parent
}

// An arc joins a node to its parent.
type arc struct {
	node, parent int32
	flow         float64
}

func (t *transportation) cell(node, parent int32) int {
	return int(min(node, parent))*len(t.columns) + int(max(node, parent)) - len(t.rows)
}

func (t *transportation) start(s *Solver) {
	if t.arcs != nil {
		return
	}
	t.arcs = make([]arc, 0, len(t.rows)+len(t.columns)-1)
	northwest(t.rows, t.columns, func(i, j int, newRow bool) {
		a := arc{node: int32(len(t.rows) + j), parent: int32(i)}
		if newRow {
			a.node, a.parent = a.parent, a.node
		}
		t.arcs = append(t.arcs, a)
	})
	s.tree.load(t, s.Budget)
	s.tree.store(t)
}

func (t *transportation) objective(s *Solver, cost []float64) (value, highest float64) {
	t.start(s)
	for _, a := range t.arcs {
		if a.flow > 0 {
			c := cost[t.cell(a.node, a.parent)]
			if value += a.flow * c; c > highest {
				highest = c
			}
		}
	}
	return value, highest
}

// improve rounds the costs down to integers, on which potentials and reduced costs are exact.
func (t *transportation) improve(s *Solver, cost []float64, value, ceiling float64) (gap float64) {
	_, exponent := math.Frexp(ceiling)
	scale := math.Ldexp(1, 61-bits.Len(uint(len(t.arcs)))-exponent) // no path in the tree overflows
	whole := resize(s.tree.whole, len(cost))
	potential := resize(s.tree.potential, len(t.arcs)+1)
	s.tree.whole, s.tree.potential = whole, potential
	for i, c := range cost {
		if c > ceiling {
			c = ceiling
		}
		whole[i] = int64(c * scale)
	}
	slack := int64(value * noise * scale)
	t.simplex(s, 5*len(cost)/2, func(bland bool) (row, column int) {
		potential[0] = 0
		for _, a := range t.arcs {
			potential[a.node] = whole[t.cell(a.node, a.parent)] - potential[a.parent]
		}
		return steepest(whole, potential[:len(t.rows)], potential[len(t.rows):], slack, bland)
	})
	return float64(slack+1) / scale
}

// steepest finds the cell with the lowest reduced cost below -slack, or the first with bland.
func steepest(cost, rows, columns []int64, slack int64, bland bool) (row, column int) {
	row, lowest := -1, -slack
	for i, u := range rows {
		for j, c := range cost[i*len(columns):][:len(columns)] {
			if reduced := c - u - columns[j]; reduced < lowest {
				if row, column, lowest = i, j, reduced; bland {
					return row, column
				}
			}
		}
	}
	return row, column
}

func (t *transportation) optimise(s *Solver, cost []exact.Value) {
	t.start(s)
	potential := make([]exact.Value, len(t.arcs)+1)
	t.simplex(s, 2*len(cost)*greatestEffort(cost), func(bland bool) (row, column int) {
		potential[0] = exact.Int(0)
		for _, a := range t.arcs {
			potential[a.node] = exact.Sub(cost[t.cell(a.node, a.parent)], potential[a.parent])
		}
		row, lowest := -1, exact.Int(0)
		for cell, c := range cost {
			i, j := cell/len(t.columns), cell%len(t.columns)
			if row >= 0 && (bland || i > row) {
				break
			}
			if reduced := exact.Sub(c, exact.Add(potential[i], potential[len(t.rows)+j])); exact.Cmp(reduced, lowest) < 0 {
				row, column, lowest = i, j, reduced
			}
		}
		return row, column
	})
}

// simplex pivots until price, which takes the given work, finds no cell to enter and returns row -1.
// After a long stall it asks for the first cell that will do: that is Bland's rule, which cannot cycle.
func (t *transportation) simplex(s *Solver, work int, price func(bland bool) (row, column int)) {
	loaded, stalled := false, 0
	for {
		s.Budget.Poll(work)
		row, column := price(stalled > len(t.arcs))
		if row < 0 {
			break
		}
		if !loaded {
			s.tree.load(t, s.Budget)
			loaded = true
		}
		s.Budget.Poll(len(t.arcs) * Effort(t.rows[0].Mass))
		if stalled++; s.tree.pivot(t, int32(row), int32(len(t.rows)+column)) {
			stalled = 0
		}
	}
	if loaded {
		s.tree.store(t)
	}
}

func (t *transportation) plan(s *Solver) []automaton.Share {
	t.start(s)
	s.tree.load(t, s.Budget)
	plan := make([]automaton.Share, 0, len(t.arcs))
	for _, a := range t.arcs {
		if flow := s.tree.flow[a.node]; flow.Sign() > 0 {
			plan = append(plan, automaton.Share{Item: int32(t.cell(a.node, a.parent)), Mass: flow})
		}
	}
	return plan
}
