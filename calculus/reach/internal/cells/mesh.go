package cells

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
)

// A mesh is the edges or the nodes of one axis, with the share of the width that each interval causes.
type mesh struct {
	points []float64
	blame  []float64
	// blind has, by interval, the probability of runs whose bounds are so wide that they show no blame.
	blind []float64
	used  []float64 // by interval: the work of the windows that had it

	fixed []float64 // where guards change: points wherever they are in range
	scale int64     // points lie halfway between those of this lattice
	least float64   // no interval is made shorter
}

// newMesh divides core evenly, and adds an interval on each side that reaches the ends of hull.
// With a count of 0, it has the hull in one piece.
func newMesh(core, hull interval.Interval, count int, fixed []float64, scale int64) *mesh {
	m := &mesh{fixed: fixed, scale: scale, least: 1e-5 * (core.Upper - core.Lower)}
	if scale != 0 {
		m.least = 1 / float64(scale)
	}
	points := []float64{core.Lower, core.Upper}
	if count == 0 {
		points = []float64{hull.Lower, hull.Upper}
	}
	for k := 1; k < count; k++ {
		points = append(points, core.Lower+(core.Upper-core.Lower)*float64(k)/float64(count))
	}
	m.set(points)
	m.cover(hull)
	return m
}

// cover extends the mesh over an interval, by stretching an outer interval if that need not grow much.
func (m *mesh) cover(x interval.Interval) {
	points, last := slices.Clone(m.points), len(m.points)-1
	if x.Lower >= points[0] && x.Upper <= points[last] {
		return
	}
	if m.scale != 0 { // so that snapping keeps the ends inside
		x = x.Add(interval.Interval{Lower: -m.least, Upper: m.least})
	}
	if gap := m.points[0] - x.Lower; gap > (m.points[1]-m.points[0])/2 {
		points = append(points, x.Lower)
	} else if gap > 0 {
		points[0] = x.Lower
	}
	if gap := x.Upper - m.points[last]; gap > (m.points[last]-m.points[last-1])/2 {
		points = append(points, x.Upper)
	} else if gap > 0 {
		points[last] = x.Upper
	}
	m.set(points)
}

func (m *mesh) set(points []float64) {
	low, high := slices.Min(points), slices.Max(points)
	for _, x := range m.fixed {
		if low < x && x < high {
			points = append(points, x)
		}
	}
	for i, x := range points {
		points[i] = m.snap(x)
	}
	slices.Sort(points)
	if m.points = slices.Compact(points); len(m.points) == 1 {
		m.points = []float64{m.snap(low - m.least), m.snap(high + m.least)}
	}
	n := len(m.points) - 1
	m.blame, m.blind, m.used = make([]float64, n), make([]float64, n), make([]float64, n)
}

func (m *mesh) snap(x float64) float64 {
	if k := float64(m.scale); k != 0 && math.Abs(x)*k < 1e12 {
		return (math.Floor(x*k) + 0.5) / k
	}
	return x
}

func (m *mesh) use(first, count int, work float64) {
	for k := range count {
		m.used[first+k] += work
	}
}

func (m *mesh) at(x float64) int { return grid.Locate(m.points, x) }

const (
	// mostParts bounds into how many an interval is cut from one level to the next.
	mostParts = 4
	// gradation is how fast the length of intervals may grow with the distance from shorter ones.
	gradation = 1.5
	smoothing = 16
)

// demand returns the cube root of each interval's blame, and their sum. An error that falls with the
// square of the length is least, for a given number of intervals, if each is cut in proportion to that.
func (m *mesh) demand() (roots []float64, sum float64) {
	roots = make([]float64, len(m.blame))
	reach := len(m.blame) / smoothing // few probes meet each interval, so it shares half its blame with those near it
	for k, blame := range slices.Clone(m.blame) {
		near := m.blame[max(k-reach, 0):min(k+reach+1, len(m.blame))]
		m.blame[k] -= blame / 2
		for i := range near {
			near[i] += blame / float64(2*len(near))
		}
	}
	for k, blame := range m.blame {
		if m.points[k+1]-m.points[k] > 1.5*m.least {
			roots[k] = math.Cbrt(max(blame, 0))
			sum += roots[k]
		}
	}
	return roots, sum
}

// refine cuts each interval into about so many parts.
func (m *mesh) refine(parts []float64) {
	points := []float64{m.points[0]}
	first := 0
	for k := 1; k < len(m.points); k++ {
		if k == len(m.points)-1 || slices.ContainsFunc(m.fixed, func(x float64) bool { return m.snap(x) == m.points[k] }) {
			points, first = append(points, m.divide(m.points[first:k+1], parts[first:k])...), k
		}
	}
	m.set(points)
}

// divide returns the points after the first of a stretch without guards.
func (m *mesh) divide(old, parts []float64) []float64 {
	n := len(parts)
	wanted, fromLeft, fromRight := make([]float64, n), make([]float64, n+1), make([]float64, n+1)
	fromLeft[0], fromRight[n] = math.Inf(1), math.Inf(1)
	for k := range n {
		length := old[k+1] - old[k]
		wanted[k] = max(length/parts[k], m.least, 1e-12*math.Abs(old[k]))
		fromLeft[k+1] = min(wanted[k], fromLeft[k]+gradation*length)
	}
	for k := n - 1; k >= 0; k-- {
		fromRight[k] = min(wanted[k], fromRight[k+1]+gradation*(old[k+1]-old[k]))
	}
	places, counts := []float64{old[0]}, []float64{0} // how many intervals come before each place
	for k := range n {
		for x := old[k]; x < old[k+1]; {
			length := min(wanted[k], fromLeft[k]+gradation*(x-old[k]), fromRight[k+1]+gradation*(old[k+1]-x))
			next := min(x+length/8, old[k+1])
			places, counts, x = append(places, next), append(counts, counts[len(counts)-1]+(next-x)/length), next
		}
	}
	total := counts[len(counts)-1]
	count := max(int(math.Ceil(total-0.3)), 1)
	var points []float64
	for k := 1; k < count; k++ {
		share := total * float64(k) / float64(count)
		i := grid.Locate(counts, share)
		points = append(points, places[i]+(places[i+1]-places[i])*(share-counts[i])/(counts[i+1]-counts[i]))
	}
	return append(points, old[n])
}
