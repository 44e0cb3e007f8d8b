package plots

import (
	"slices"

	"gonum.org/v1/plot/vg"
)

// Thinning bounds the size of a file whatever the number of points.
const (
	maxPoints           = 4000 // of one series on the page
	finest    vg.Length = 0.5  // the smallest detail kept, in points
)

// thinLine keeps the lowest and highest point of each narrow column, so every
// peak is still drawn. A line that doubles back can stay long after that, and
// is cut into equal stretches instead.
func thinLine(points []vg.Point) []vg.Point {
	height := func(i int) float64 { return float64(points[i].Y) }
	if n := len(points); n > maxPoints/4 {
		points = pick(points, extremes(n, height, func(i int) int { return int(points[i].X / finest) }))
	}
	if n := len(points); n > maxPoints {
		points = pick(points, extremes(n, height, func(i int) int { return i / (n/(maxPoints/2-1) + 1) }))
	}
	return points
}

// extremes chooses from n points the two ends, and the lowest and highest of
// each run of points in one bucket. It returns their indexes in order.
func extremes(n int, height func(i int) float64, bucket func(i int) int) []int {
	kept := []int{0}
	for i := 0; i < n; {
		low, high := i, i
		for current := bucket(i); i < n && bucket(i) == current; i++ {
			if height(i) < height(low) {
				low = i
			} else if height(i) > height(high) {
				high = i
			}
		}
		kept = append(kept, min(low, high), max(low, high))
	}
	return slices.Compact(append(kept, n-1))
}

func pick[T vg.Point | float64](all []T, indexes []int) []T {
	picked := make([]T, len(indexes))
	for i, index := range indexes {
		picked[i] = all[index]
	}
	return picked
}

// thinCloud keeps one point in each cell of the finest grid that leaves few enough.
func thinCloud(points []vg.Point) []vg.Point {
	for cell := finest; ; cell *= 1.5 {
		seen := map[[2]int]bool{}
		points = slices.DeleteFunc(points, func(p vg.Point) bool {
			key := [2]int{int(p.X / cell), int(p.Y / cell)}
			repeated := seen[key]
			seen[key] = true
			return repeated
		})
		if len(points) <= maxPoints {
			return points
		}
	}
}

// A span is one upright slice of a band.
type span struct{ x, low, high vg.Length }

// thinBand returns the outline of a band, merging the slices in each narrow column.
func thinBand(spans []span) []vg.Point {
	slices.SortStableFunc(spans, func(a, b span) int { return int(a.x/finest) - int(b.x/finest) })
	var bottom, top []vg.Point
	for _, s := range spans {
		if last := len(top) - 1; last >= 0 && int(top[last].X/finest) == int(s.x/finest) {
			bottom[last].Y, top[last].Y = min(bottom[last].Y, s.low), max(top[last].Y, s.high)
			continue
		}
		bottom, top = append(bottom, vg.Point{X: s.x, Y: s.low}), append(top, vg.Point{X: s.x, Y: s.high})
	}
	slices.Reverse(top)
	return append(bottom, top...)
}
