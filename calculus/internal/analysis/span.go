// Package analysis bounds the rewards that a run can earn, by interval analysis.
//
// The bounds hold for every run in which the environment sends nothing, whatever
// the scheduler and the draws. They come from initial values, invariants, the
// supports of draws and the values that processes may write.
package analysis

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
)

// A Span is the numbers from Low to High, and is empty if Low > High. A boolean
// counts as 0 or 1 and a name as its code.
type Span struct{ Low, High float64 }

var (
	anything = Span{math.Inf(-1), math.Inf(1)}
	nothing  = Span{math.Inf(1), math.Inf(-1)}
	zero     = Span{0, 0}
	one      = Span{1, 1}
	either   = Span{0, 1}
)

// rounding covers the relative error of one operation, and of the 15 digits to
// which the language rounds an irrational function.
const rounding = 2e-14

// around returns low..high, moved outwards past their rounding error.
func around(low, high float64) Span {
	// The conversions forbid fused operations, so that shards from different processors agree.
	s := Span{float64(low) - float64(math.Abs(low)*rounding), float64(high) + float64(math.Abs(high)*rounding)}
	if math.IsNaN(s.Low) {
		s.Low = anything.Low
	}
	if math.IsNaN(s.High) {
		s.High = anything.High
	}
	return s
}

func constant(v exact.Value) Span {
	if v.Kind() != exact.Number {
		return Span{float64(v.Code()), float64(v.Code())}
	}
	x := v.Float()
	if n, whole := v.Whole(); whole && max(n, -n) < 1<<53 {
		return Span{x, x}
	}
	return around(x, x).clearOfUnderflow(true)
}

// clearOfUnderflow widens a result that may be too small for a float to hold
// with its usual relative error.
func (s Span) clearOfUnderflow(nonZero bool) Span {
	const tiny = 1e-300
	if nonZero && math.Abs(s.Low) < tiny {
		s.Low = -tiny
	}
	if nonZero && math.Abs(s.High) < tiny {
		s.High = tiny
	}
	return s
}

func (s Span) empty() bool        { return s.Low > s.High }
func (s Span) size() float64      { return max(-s.Low, s.High) }
func (s Span) join(t Span) Span   { return Span{min(s.Low, t.Low), max(s.High, t.High)} }
func (s Span) meet(t Span) Span   { return Span{max(s.Low, t.Low), min(s.High, t.High)} }
func (s Span) neg() Span          { return Span{-s.High, -s.Low} }
func (s Span) add(t Span) Span    { return around(s.Low+t.Low, s.High+t.High) }
func (s Span) has(x float64) bool { return s.Low <= x && x <= s.High }

// widen is join, but gives up on an end that has moved, so that loops settle.
func (s Span) widen(t Span) Span {
	if s.empty() {
		return t
	}
	if t.Low < s.Low {
		s.Low = anything.Low
	}
	if t.High > s.High {
		s.High = anything.High
	}
	return s
}

func (s Span) mul(t Span) Span {
	product := nothing
	for _, x := range [...]float64{s.Low, s.High} {
		for _, y := range [...]float64{t.Low, t.High} {
			if x == 0 || y == 0 { // even if the other is infinite
				product = product.join(zero)
			} else {
				product = product.join(around(x*y, x*y).finiteSide(x * y).clearOfUnderflow(true))
			}
		}
	}
	return product
}

// finiteSide keeps the sign of a result that is infinite.
func (s Span) finiteSide(x float64) Span {
	const huge = 1e300
	switch {
	case math.IsInf(x, 1):
		s.Low = huge
	case math.IsInf(x, -1):
		s.High = -huge
	}
	return s
}

func (s Span) inverse() Span {
	if s.has(0) {
		return anything
	}
	return around(1/s.High, 1/s.Low).clearOfUnderflow(true)
}

func (s Span) abs() Span { return Span{max(s.Low, -s.High, 0), s.size()} }

// through maps s by a rising function.
func (s Span) through(f func(float64) float64) Span { return around(f(s.Low), f(s.High)) }

// pow handles a fixed exponent, which is what models have.
func (s Span) pow(exponent Span) Span {
	k := exponent.Low
	if k != exponent.High || k < 0 || k > 16 || k != math.Floor(k) {
		return anything
	}
	power := one
	if int(k)%2 == 1 {
		power = s
	}
	for range int(k) / 2 {
		power = power.mul(s.abs().mul(s.abs()))
	}
	return power
}

// onGrid rounds to the nearest multiple of 1/scale, with ties either way.
func (s Span) onGrid(scale int64) Span {
	k := float64(scale)
	steps := around(s.Low*k, s.High*k).add(Span{-0.5, 0.5})
	return around(math.Ceil(steps.Low)/k, math.Floor(steps.High)/k)
}
