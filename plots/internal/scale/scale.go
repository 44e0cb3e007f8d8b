// Package scale maps data to positions along an axis and chooses its ticks.
package scale

import "math"

const (
	zeroGap = 0.09  // share of a logarithmic axis that sets its zero apart
	margin  = 0.035 // share left free beyond the data at each end
	// Values closer than this, relatively, differ by rounding and are drawn as equal.
	resolution = 1e-11
	// Beyond these, widening a range would overflow or underflow.
	huge, tiny = 1e300, 1e-300
)

// A Range collects the values that an axis must show. The zero value is empty.
type Range struct {
	count         int
	min, max      float64
	leastPositive float64
	fractional    bool
}

// Finite reports whether x can be drawn.
func Finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Add widens r to the finite values among xs.
func (r *Range) Add(xs ...float64) {
	for _, x := range xs {
		if !Finite(x) {
			continue
		}
		x = max(-huge, min(x, huge))
		if r.count++; r.count == 1 {
			r.min, r.max = x, x
		}
		r.min, r.max = min(r.min, x), max(r.max, x)
		if x > 0 && (r.leastPositive == 0 || x < r.leastPositive) {
			r.leastPositive = max(x, tiny)
		}
		r.fractional = r.fractional || x != math.Trunc(x)
	}
}

// Empty reports whether r has seen no finite value.
func (r *Range) Empty() bool { return r.count == 0 }

// Decades is how many powers of ten the positive values span, or 0 if one is negative.
func (r *Range) Decades() float64 {
	if r.min < 0 || r.leastPositive == 0 {
		return 0
	}
	return math.Log10(max(r.max, tiny)) - math.Log10(r.leastPositive)
}

// A Scale maps values to positions from 0 to 1.
type Scale struct {
	low, high float64 // the ends; their logarithms if log
	log       bool
	zero      bool // a logarithmic scale that has a place of its own for 0
	whole     bool
	names     []string
}

// Scale returns a scale that covers r. It is logarithmic if that is asked for,
// some value is positive and none is negative.
func (r *Range) Scale(log bool) Scale {
	s := Scale{low: r.min, high: r.max, whole: !r.fractional}
	if log && r.min >= 0 && r.leastPositive > 0 {
		s = Scale{low: math.Log10(r.leastPositive), log: true, zero: r.min == 0}
		s.high = s.low + r.Decades()
		if missing := 1 - r.Decades(); missing > 0 {
			s.low, s.high = s.low-missing/2, s.high+missing/2
		}
	} else if size := max(math.Abs(s.low), math.Abs(s.high)); s.high-s.low <= max(resolution*size, tiny) {
		half := size / 10
		if s.whole || size <= tiny {
			half = max(half, 1)
		}
		s.low, s.high = s.low-half, s.high+half
	}
	pad := margin * (s.high - s.low)
	s.low, s.high = s.low-pad, s.high+pad
	return s
}

// Named returns a scale on which the values 0, 1, … stand for names and have equal shares.
func Named(names []string) Scale {
	return Scale{low: -0.5, high: float64(max(len(names), 1)) - 0.5, names: names}
}

// At is the position of x. Values off the scale go to its nearer end.
func (s Scale) At(x float64) float64 {
	if !s.log {
		return clamp((x - s.low) / (s.high - s.low))
	}
	if x <= 0 {
		return 0
	}
	at := clamp((math.Log10(x) - s.low) / (s.high - s.low))
	if s.zero {
		return zeroGap + (1-zeroGap)*at
	}
	return at
}

// Break is where the axis jumps from 0 to its logarithmic part, if it does.
func (s Scale) Break() (at float64, broken bool) { return zeroGap / 2, s.zero }

func clamp(x float64) float64 { return max(0, min(x, 1)) }
