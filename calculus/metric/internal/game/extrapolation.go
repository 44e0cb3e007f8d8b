package game

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
)

// A trend bounds the distance at horizons that the iteration has not reached, by the argument of Collatz
// and Wielandt. One step of the game is monotone, and commutes with moving every value the same share
// of its way to 1. So if over the last so many steps every value has gone between the shares low and
// high of its way, it does so in every later stretch of that length. The two shares close in on each other as
// fast as the pair of systems forgets its past.
type trend struct {
	readsZero bool // the root depends on the constant 0, which never moves

	values []float64 // of the delays, at the start of the present stretch
	roots  []float64 // since then
	drift  float64   // of the iteration, at that start

	// Of the last complete stretch.
	first  int       // its first horizon
	ends   []float64 // the root's value at each horizon
	shares interval.Interval
	slack  float64 // the relative error of that stretch, and so of each later one
}

const (
	// A stretch is a multiple of period, which the short cycles of a controller divide. It grows by one
	// period after every so many, and so comes to fit longer cycles too.
	period          = 60
	periodsToGrowBy = 20

	// leastSlack keeps the rounding of large values from hiding how far the small ones have gone.
	leastSlack = 0x1p-40
)

func (t *trend) observe(it *Iteration) {
	if t.values != nil && len(t.roots) < period*(1+it.Level/(period*periodsToGrowBy)) {
		t.roots = append(t.roots, it.now[it.root])
		return
	}
	if t.values == nil {
		t.values = make([]float64, len(it.delays))
	} else {
		t.measure(it)
	}
	for i, g := range it.delays {
		t.values[i] = it.now[g.node]
	}
	t.roots, t.drift = []float64{it.now[it.root]}, it.drift
}

func (t *trend) measure(it *Iteration) {
	low, high := 1.0, 0.0
	for i, g := range it.delays {
		if old, now := t.values[i], it.now[g.node]; old < 1 {
			low, high = min(low, (now*(1+leastSlack)-old)/(1-old)), max(high, (now*(1-leastSlack)-old)/(1-old))
		}
	}
	if t.readsZero {
		low = 0
	}
	t.first, t.ends = it.Level-len(t.roots), t.roots
	t.shares = interval.Interval{Lower: low - 2*it.underflow(), Upper: high + 2*it.underflow()}.Inflate(8 * interval.Unit).Meet(interval.Truth)
	t.slack = 1.001 * (leastSlack + it.drift - t.drift)
}

// Extrapolates reports whether the last step has taught Beyond anything but that distances rise.
func (it *Iteration) Extrapolates() bool { return it.trend.ends != nil && len(it.trend.roots) == 1 }

// Beyond encloses the distance at a horizon above the one reached.
func (it *Iteration) Beyond(horizon int) interval.Interval {
	bounds, t := interval.Interval{Lower: it.Value().Lower, Upper: 1}, &it.trend
	if t.ends == nil {
		return bounds
	}
	stretches := float64((horizon - t.first) / len(t.ends))
	start := interval.Around(t.ends[(horizon-t.first)%len(t.ends)], it.relativeError(), it.underflow())
	after := func(value, share float64) float64 { return value - (1-value)*math.Expm1(stretches*math.Log1p(-share)) }
	const libraryError = 1e-14 // of the logarithm and the exponential, with room to spare
	far := interval.Interval{Lower: after(start.Lower, t.shares.Lower), Upper: after(min(start.Upper, 1), t.shares.Upper)}
	return bounds.Meet(far.Inflate(math.Expm1(stretches*t.slack+it.relativeError()) + libraryError))
}
