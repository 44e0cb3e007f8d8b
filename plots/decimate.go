package plots

import (
	"math"
	"slices"
)

// A decimatedLine is a line of unknown length in bounded memory. Once it is long, it
// keeps only the lowest and the highest point of each stretch of time.
type decimatedLine struct {
	x, y    []float64
	stretch float64 // zero while every point is kept
}

func (t *decimatedLine) add(x, y float64) {
	t.x, t.y = append(t.x, x), append(t.y, y)
	if len(t.x) < 2*linePoints {
		return
	}
	// Doubling keeps the borders between stretches where they were.
	t.stretch = max(t.stretch, 1)
	for x/t.stretch > linePoints/2 {
		t.stretch *= 2
	}
	kept := extremes(len(t.x), func(i int) float64 { return t.y[i] }, func(i int) int { return int(t.x[i] / t.stretch) })
	t.x, t.y = pick(t.x, kept), pick(t.y, kept)
}

// An envelope is the lowest and highest value in each of a bounded number of equal stretches of time.
type envelope struct {
	shift     int // a stretch is 2^shift ticks
	low, high []float64
}

func (e *envelope) add(tick int, y float64) {
	for tick>>e.shift >= bandSlices {
		e.halve()
	}
	i := tick >> e.shift
	for len(e.low) <= i {
		e.low, e.high = append(e.low, math.Inf(1)), append(e.high, math.Inf(-1))
	}
	e.low[i], e.high[i] = min(e.low[i], y), max(e.high[i], y)
}

func (e *envelope) halve() {
	count := (len(e.low) + 1) / 2
	for i := range count {
		next := min(2*i+1, len(e.low)-1)
		e.low[i], e.high[i] = min(e.low[2*i], e.low[next]), max(e.high[2*i], e.high[next])
	}
	e.shift, e.low, e.high = e.shift+1, e.low[:count], e.high[:count]
}

func (e *envelope) series() Series {
	s := Series{Style: Band, Lower: slices.Clone(e.low), Upper: slices.Clone(e.high)}
	for i := range e.low {
		s.X = append(s.X, float64(i<<e.shift))
	}
	return s
}
