// Package interval is outward-rounded interval arithmetic (Moore): the result of an operation holds
// the true result for all points of its operands. No operation is fused, so all processors agree.
package interval

import (
	"math"
	"math/big"
)

// An Interval is the numbers from Lower to Upper, ends included. It is empty if Lower > Upper.
// An infinite end stands for numbers without bound, never for infinity itself.
type Interval struct{ Lower, Upper float64 }

// Some intervals that are often needed.
var (
	All   = Interval{math.Inf(-1), math.Inf(1)}
	Empty = Interval{math.Inf(1), math.Inf(-1)}
	Zero  = Point(0)
	One   = Point(1)
	Truth = Interval{0, 1} // false or true
)

// Point returns the interval that holds x alone.
func Point(x float64) Interval { return Interval{x, x} }

// Down returns the float64 next below x.
func Down(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }

// Up returns the float64 next above x.
func Up(x float64) float64 { return math.Nextafter(x, math.Inf(1)) }

// OfRat returns the narrowest interval around r.
func OfRat(r *big.Rat) Interval {
	nearest, _ := r.Float64()
	side := int(math.Copysign(1, nearest))
	if !math.IsInf(nearest, 0) {
		side = new(big.Rat).SetFloat64(nearest).Cmp(r)
	}
	return rounded(nearest, float64(-side))
}

// rounded encloses a number whose nearest float64 is x, given what must be added to x to make it.
// Only the sign of that counts, and NaN says that the sign is not known.
func rounded(x, rest float64) Interval {
	switch {
	case rest == 0:
		return Point(x)
	case rest > 0:
		return Interval{x, Up(x)}
	case rest < 0:
		return Interval{Down(x), x}
	}
	return Interval{Down(x), Up(x)}
}

func (a Interval) IsEmpty() bool           { return a.Lower > a.Upper }
func (a Interval) IsPoint() bool           { return a.Lower == a.Upper }
func (a Interval) Contains(x float64) bool { return a.Lower <= x && x <= a.Upper }
func (a Interval) Hull(b Interval) Interval {
	return Interval{min(a.Lower, b.Lower), max(a.Upper, b.Upper)}
}
func (a Interval) Meet(b Interval) Interval {
	return Interval{max(a.Lower, b.Lower), min(a.Upper, b.Upper)}
}
func (a Interval) Min(b Interval) Interval {
	return Interval{min(a.Lower, b.Lower), min(a.Upper, b.Upper)}
}
func (a Interval) Max(b Interval) Interval {
	return Interval{max(a.Lower, b.Lower), max(a.Upper, b.Upper)}
}
func (a Interval) Neg() Interval           { return Interval{-a.Upper, -a.Lower} }
func (a Interval) Sub(b Interval) Interval { return a.Add(b.Neg()) }
func (a Interval) Abs() Interval           { return Interval{max(a.Lower, -a.Upper, 0), a.Magnitude()} }

// Magnitude returns the highest absolute value in a.
func (a Interval) Magnitude() float64 { return max(-a.Lower, a.Upper) }

// Widen is Hull, but gives up on an end that has moved, so that an iteration settles (Cousot's widening).
func (a Interval) Widen(b Interval) Interval {
	if a.IsEmpty() {
		return b
	}
	if b.Lower < a.Lower {
		a.Lower = All.Lower
	}
	if b.Upper > a.Upper {
		a.Upper = All.Upper
	}
	return a
}

// Add is exact where floating point is.
func (a Interval) Add(b Interval) Interval {
	return Interval{sum(a.Lower, b.Lower).Lower, sum(a.Upper, b.Upper).Upper}
}

// sum finds the rounding error by Knuth's two-sum.
func sum(x, y float64) Interval {
	s := x + y
	if math.IsNaN(s) {
		return All
	}
	part := s - x
	return rounded(s, (x-(s-part))+(y-part))
}

// Mul is exact where floating point is.
func (a Interval) Mul(b Interval) Interval { return a.corners(b, product) }

// Quo returns All if b holds 0.
func (a Interval) Quo(b Interval) Interval {
	if b.Contains(0) {
		return All
	}
	return a.corners(b, quotient)
}

// corners encloses an operation that is monotone in each operand.
func (a Interval) corners(b Interval, op func(x, y float64) Interval) Interval {
	return op(a.Lower, b.Lower).Hull(op(a.Lower, b.Upper)).Hull(op(a.Upper, b.Lower)).Hull(op(a.Upper, b.Upper))
}

// tiny is the size under which the rounding error of a product may itself underflow.
const tiny = 0x1p-900

func product(x, y float64) Interval {
	p := float64(x * y)
	switch {
	case x == 0 || y == 0:
		return Zero
	case math.Abs(p) < tiny || math.IsInf(p, 0):
		return rounded(p, math.NaN())
	}
	return rounded(p, math.FMA(x, y, -p))
}

func quotient(x, y float64) Interval {
	q := x / y
	switch {
	case x == 0 || math.IsInf(y, 0): // the other corners cover a dividend without bound
		return Zero
	case math.Abs(q) < tiny || math.Abs(x) < tiny || math.IsInf(q, 0):
		return rounded(q, math.NaN())
	}
	return rounded(q, math.FMA(-q, y, x)*math.Copysign(1, y))
}

// PowInt returns a to the power k.
func (a Interval) PowInt(k int64) Interval {
	if k < 0 {
		return One.Quo(a.PowInt(-k))
	}
	if k%2 == 0 {
		a = a.Abs()
	}
	power := func(x float64) Interval {
		result := One
		for base, left := Point(x), k; left > 0; base, left = base.Mul(base), left/2 {
			if left%2 == 1 {
				result = result.Mul(base)
			}
		}
		return result
	}
	return Interval{power(a.Lower).Lower, power(a.Upper).Upper}
}

// Inflate moves each end outwards by at least a share of its size, and by at least one float64.
func (a Interval) Inflate(share float64) Interval {
	if math.IsNaN(a.Lower) || math.IsNaN(a.Upper) {
		return All
	}
	low, high := min(a.Lower, math.MaxFloat64), max(a.Upper, -math.MaxFloat64)
	return Interval{Down(low - float64(math.Abs(low)*share)), Up(high + float64(math.Abs(high)*share))}
}

// OnGrid rounds to the nearest multiple of 1/scale, with ties either way.
func (a Interval) OnGrid(scale int64) Interval {
	k := Point(float64(scale))
	steps := a.Mul(k).Add(Interval{-0.5, 0.5})
	return Interval{math.Ceil(steps.Lower), math.Floor(steps.Upper)}.Quo(k)
}
