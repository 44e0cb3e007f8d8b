// Package grid holds functions on tensor grids, and the two things that a step back in time does to them.
//
// A Sheet bounds a function from above by a plane on each cell. Smooth takes its expectation under
// independent noise on each axis, and bounds that by a Field, which is multilinear between nodes.
// Enclose bounds a Field by one plane on a box. Every bound includes its rounding errors.
// A lower bound is kept as an upper bound of the negated function, so each has two sides.
package grid

import (
	"math"
	"sort"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// MostAxes bounds the dimension of a grid.
const MostAxes = 8

// An Axis has cells for a value, and nodes for the mean around which that is drawn.
type Axis struct {
	noise.Law           // without a Shape, the value is its mean, and the ends of the cells are the nodes
	Slack     float64   // how far the value may be from the mean plus a draw of Law
	Scale     int64     // the lattice of the value, or 0
	Edges     []float64 // rising; cell k lies between edges k and k+1
	Nodes     []float64 // rising

	values, bends []row // by node, and by interval between nodes
	floors        []row // by node, with weights for cells; made when first needed
}

// Cell returns the values in cell k.
func (a *Axis) Cell(k int) interval.Interval {
	return term.OnLattice(interval.Interval{Lower: a.Edges[k], Upper: a.Edges[k+1]}, a.Scale)
}

// HalfWidthAt returns that of the cell that holds x.
func (a *Axis) HalfWidthAt(x float64) float64 {
	k := Locate(a.Edges, x)
	return (a.Edges[k+1] - a.Edges[k]) / 2
}

// Locate returns which interval of a rising list holds x, or the nearest one.
func Locate(points []float64, x float64) int {
	return min(max(sort.SearchFloat64s(points, x)-1, 0), len(points)-2)
}

// A row has weights for the edges from first on.
//
// A function that is linear on each cell is its piece on one cell, the base, plus a step and a ramp
// at each edge that point away from the base. Their heights are the jump and the kink at that edge.
type row struct {
	first, count int
	base         int
	signed       []float64 // for the jump and the kink of each edge
	// Of a node, other has the weights of the jumps alone. Of an interval, it has those for the sizes
	// of the jump, of the kink, and of the jump in the slopes along other axes.
	other []float64
}

// band returns the edges that a draw around a mean from low to high may cross.
func (a *Axis) band(low, high float64) (first, count int) {
	reach := interval.Interval{Lower: low, Upper: high}.Add(a.Support()).Add(interval.Interval{Lower: -a.Slack, Upper: a.Slack})
	first = sort.SearchFloat64s(a.Edges, reach.Lower)
	return first, sort.SearchFloat64s(a.Edges, interval.Up(reach.Upper)) - first
}

// taps returns how many weights the rows of the nodes have in all.
func (a *Axis) taps() (taps int) {
	for j := 1; j < len(a.Nodes) && a.Shape != nil; j++ {
		_, count := a.band(a.Nodes[j-1], a.Nodes[j])
		taps += count
	}
	return taps
}

// What the weights for one node and one edge take.
const tapBytes, tapWork = 64, 200

// Prepare computes the weights of the noise. It must come before the axis is used in a Window.
func (a *Axis) Prepare(allowance *budget.Budget) {
	if a.Shape == nil || a.values != nil {
		return
	}
	allowance.Charge(tapBytes * int64(a.taps()+4*len(a.Nodes)))
	for j, node := range a.Nodes {
		a.values = append(a.values, a.valueRow(node))
		if allowance.Poll(tapWork * a.values[j].count); j > 0 {
			a.bends = append(a.bends, a.bendRow(a.Nodes[j-1], node))
		}
	}
}

func (a *Axis) prepareFloors(allowance *budget.Budget) {
	for j := len(a.floors); a.Shape != nil && j < len(a.Nodes); j++ {
		a.floors = append(a.floors, a.floorRow(j))
		allowance.Poll(tapWork * a.floors[j].count)
	}
}

func (a *Axis) valueRow(node float64) (r row) {
	r.first, r.count = a.band(node, node)
	r.base = min(max(sort.SearchFloat64s(a.Edges, node+a.Mean()), r.first), r.first+r.count) - 1
	r.signed, r.other = make([]float64, 2*r.count), make([]float64, r.count)
	for k := range r.count {
		left := r.first+k <= r.base
		tail, excess := a.Beyond(a.Edges[r.first+k]-node, left)
		if left {
			tail = -tail
		}
		r.signed[2*k], r.signed[2*k+1], r.other[k] = tail, excess, tail
	}
	return r
}

// bendRow bounds how far the expectation leaves its chord between two nodes, and what the Slack may carry over an edge.
func (a *Axis) bendRow(low, high float64) (r row) {
	r.first, r.count = a.band(low, high)
	r.signed, r.other = make([]float64, 2*r.count), make([]float64, 3*r.count)
	for k := range r.count {
		from, to := a.Edges[r.first+k]-high, a.Edges[r.first+k]-low
		tail, excess := a.Bends(from, to)
		near := min(1, a.Slack*a.Highest(from-2*a.Slack, to+2*a.Slack))
		r.signed[2*k], r.signed[2*k+1] = tail.Bow, excess.Bow
		r.other[3*k], r.other[3*k+1], r.other[3*k+2] = tail.Rest+near, excess.Rest+2*near*a.Slack, math.Abs(tail.Bow)+tail.Rest+near
	}
	return r
}

// A Window is the part of an Axis that one time slot uses.
type Window struct {
	*Axis
	FirstCell, FirstNode int
	Cells                []interval.Interval // narrowed to what is reachable
	Centres, Radii       []float64
	Points               []float64         // the nodes
	Means                interval.Interval // holds every mean that is reachable

	closed [2]bool // no reachable value lies below, or above, the cells
}

// Span returns the centre of x and a radius that reaches both ends.
func Span(x interval.Interval) (centre, radius float64) {
	centre = x.Lower/2 + x.Upper/2
	return centre, max(x.Upper-centre, centre-x.Lower) * (1 + 0x1p-51)
}

// Window returns the cells that meet values and the nodes around means, with one more on each side.
// It leaves out what lies beyond the reachable values and means.
func (a *Axis) Window(values, means, reachable, reachableMeans interval.Interval) Window {
	part := func(points []float64, wanted, possible interval.Interval) (first, last int) {
		first = max(Locate(points, wanted.Lower)-1, Locate(points, possible.Lower))
		last = min(Locate(points, wanted.Upper)+1, Locate(points, possible.Upper))
		return min(first, last), last
	}
	first, last := part(a.Edges, values, reachable)
	w := Window{Axis: a, FirstCell: first, Means: reachableMeans, closed: [2]bool{a.Edges[first] <= reachable.Lower, a.Edges[last+1] >= reachable.Upper}}
	for k := first; k <= last; k++ {
		cell := a.Cell(k)
		if narrow := cell.Meet(reachable); !narrow.IsEmpty() {
			cell = narrow
		}
		centre, radius := Span(cell)
		w.Cells, w.Centres, w.Radii = append(w.Cells, cell), append(w.Centres, centre), append(w.Radii, radius)
		if a.Shape == nil {
			w.Points = append(w.Points, cell.Lower, cell.Upper)
		}
	}
	if a.Shape != nil {
		first, last = part(a.Nodes, means, reachableMeans)
		w.FirstNode, w.Points = first, a.Nodes[first:last+2]
	}
	return w
}

// CellAt returns which of the window's cells holds a value, or is nearest.
func (w *Window) CellAt(value float64) int {
	return Locate(w.Edges[w.FirstCell:][:len(w.Cells)+1], value)
}
