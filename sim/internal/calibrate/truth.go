package main

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// The true values of the generated models. None of this code is shared with an engine.

// above is the chance that a standard normal number is above z.
func above(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// cutAbove is the same for one that is cut at 6, as a model's are.
func cutAbove(z float64) float64 { return (above(min(max(z, -6), 6)) - above(6)) / (1 - 2*above(6)) }

// deviations returns the z that a standard normal number is above with chance p.
func deviations(p float64) float64 { return -distuv.UnitNormal.Quantile(p) }

// ever is the chance that something with chance p happens in n tries.
func ever(p float64, n int) float64 { return -math.Expm1(float64(n) * math.Log1p(-p)) }

// atLeast is the chance that k or more of some independent events happen.
func atLeast(k int, chances []float64) (total float64) {
	counts := []float64{1}
	for _, p := range chances {
		counts = convolve(counts, []float64{1 - p, p})
	}
	for _, p := range counts[min(k, len(counts)):] {
		total += p
	}
	return total
}

// convolve returns the law of the sum of two whole numbers from 0 on.
func convolve(a, b []float64) []float64 {
	sum := make([]float64, len(a)+len(b)-1)
	for i, p := range a {
		for j, q := range b {
			sum[i+j] += p * q
		}
	}
	return sum
}

// A mode is the step x' = memory·x + drift + sd·noise of an autoregression.
type mode struct {
	memory, drift, sd float64
	uncut             bool // the noise is a sum of several draws, which their cuts hardly touch
}

// A regression is an autoregression from 0 that switches among modes.
type regression struct {
	modes []mode
	start []float64   // the chance of each mode
	jump  [][]float64 // by mode, the chances of the mode of the next step; nil if it stays
	// watch gives the mode after a step that ends at x: that same one, another, hits or fails.
	watch func(mode int, x float64) int
	// survives says that the event is to last to the end, and not to hit.
	survives bool
}

const hits, fails = -1, -2

// cell is the width of the cells in which a regression is integrated. Thresholds must be multiples of it.
const cell, extent = 0.025, 16.0

// chance integrates the law of x over so many steps by the midpoint rule, which is right to about 0.1%.
func (r regression) chance(steps int) (total float64) {
	const cells = int(2 * extent / cell)
	centre := func(i int) float64 { return (float64(i)+0.5)*cell - extent }
	kernels := map[mode][][]float64{}
	for _, m := range r.modes {
		for i := 0; i <= cells && len(kernels[m]) <= cells; i++ { // the last row starts from 0 itself
			kernels[m] = append(kernels[m], m.step(map[bool]float64{true: centre(i)}[i < cells], cells))
		}
	}
	blank := func() (law [][]float64) {
		for range r.modes {
			law = append(law, make([]float64, cells+1))
		}
		return law
	}
	law := blank()
	for m, p := range r.start {
		law[m][cells] = p
	}
	for range steps {
		next := blank()
		for m := range r.modes {
			for j, p := range product(r.entering(law, m), kernels[r.modes[m]]) {
				if to := r.watch(m, centre(j)); to >= 0 {
					next[to][j] += p
				} else if to == hits {
					total += p
				}
			}
		}
		law = next
	}
	for _, p := range slices.Concat(law...) {
		if r.survives {
			total += p
		}
	}
	return total
}

// entering returns the law of x among the runs whose next step is in a mode.
func (r regression) entering(law [][]float64, m int) []float64 {
	if r.jump == nil {
		return law[m]
	}
	chances := make([]float64, len(law))
	for from := range law {
		chances[from] = r.jump[from][m]
	}
	return product(chances, law)
}

func product(row []float64, matrix [][]float64) []float64 {
	result := make([]float64, len(matrix[0]))
	for i, p := range row {
		for j := 0; p > 0 && j < len(result); j++ {
			result[j] += p * matrix[i][j]
		}
	}
	return result
}

// step returns the chance of each cell after x. The outermost cells have all that is beyond them.
func (m mode) step(x float64, cells int) []float64 {
	tail := cutAbove
	if m.uncut {
		tail = above
	}
	chances := make([]float64, cells)
	for j := range chances {
		low := (float64(j)*cell - extent - m.memory*x - m.drift) / m.sd
		high := low + cell/m.sd
		switch j {
		case 0:
			low = math.Inf(-1)
		case cells - 1:
			high = math.Inf(1)
		}
		if high < 0 {
			low, high = -high, -low
		}
		if low < 12 {
			chances[j] = tail(low) - tail(high)
		}
	}
	return chances
}

// passage is the chance that an autoregression gets above a limit within so many steps.
func (m mode) passage(limit float64, steps int) float64 {
	return regression{modes: []mode{m}, start: []float64{1}, watch: over(limit)}.chance(steps)
}

func over(limit float64) func(int, float64) int {
	return func(m int, x float64) int {
		if x > limit {
			return hits
		}
		return m
	}
}

// weightedTail is the chance that a weighted sum of many independent draws is above a limit. The draws are
// normal(0, 1), or else uniform(-1, 1). It inverts the moment generating function along a line through the saddle point.
func weightedTail(weights []float64, uniform bool, limit float64) float64 {
	const nodes = 240
	var points, masses []float64 // Simpson's rule for one draw
	total := 0.0
	for i := range nodes + 1 {
		x, mass := 2*float64(i)/nodes-1, float64(2+2*(i%2))
		if i == 0 || i == nodes {
			mass = 1
		}
		if !uniform {
			x *= 6
			mass *= math.Exp(-x * x / 2)
		}
		points, masses, total = append(points, x), append(masses, mass), total+mass
	}
	exponent := func(s complex128) complex128 { // of E[exp(s·(sum − limit))]
		sum := -s * complex(limit, 0)
		for _, w := range weights {
			var moment complex128
			for i, x := range points {
				moment += complex(masses[i]/total, 0) * cmplx.Exp(s*complex(w*x, 0))
			}
			sum += cmplx.Log(moment)
		}
		return sum
	}
	low, high := 0.0, 20/norm(weights)
	for range 12 {
		if mid := (low + high) / 2; real(exponent(complex(mid*1.001, 0))) < real(exponent(complex(mid, 0))) {
			low = mid
		} else {
			high = mid
		}
	}
	integral, step := 0.0, high/12
	for k := range 400 {
		s := complex(high, (float64(k)+0.5)*step)
		term := cmplx.Exp(exponent(s)) / s
		if integral += real(term); cmplx.Abs(term) < 1e-6*integral {
			break
		}
	}
	return integral * step / math.Pi
}

func norm(weights []float64) (length float64) {
	for _, w := range weights {
		length = math.Hypot(length, w)
	}
	return length
}
