package ir

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// IrrationalError bounds the relative error of an irrational function: that of the math package,
// and the rounding to exact.FloatDigits digits. The ranges here hold the true function too.
const IrrationalError = 2e-14

// RangeOf returns the narrowest interval around a number, and the code of any other value.
func RangeOf(v exact.Value) interval.Interval {
	if v.Kind() != exact.Number {
		return interval.Point(float64(v.Code()))
	}
	if n, d, small := v.Small(); small && max(n, -n, d) <= 1<<53 {
		return interval.Point(float64(n)).Quo(interval.Point(float64(d)))
	}
	return interval.OfRat(v.Rat())
}

func comparisonRange(holds [3]bool, e *Expr, a, b interval.Interval) interval.Interval {
	// Values of two kinds differ even if their codes are the same.
	mixed := bits.OnesCount8(uint8(e.Args[0].Kinds|e.Args[1].Kinds)) > 1 && holds[0] == holds[2]
	truths := interval.Empty
	for order, possible := range [...]bool{a.Lower < b.Upper || mixed, !a.Meet(b).IsEmpty(), a.Upper > b.Lower} {
		if possible {
			truths = truths.Hull(RangeOf(exact.Bool(holds[order])))
		}
	}
	return truths
}

func sign(x float64) float64 { return float64(cmp.Compare(x, 0)) }

// atEnds is the range of a rising function that floating point computes exactly.
func atEnds(f func(float64) float64) unaryRange {
	return func(a interval.Interval) interval.Interval {
		return interval.Interval{Lower: f(a.Lower), Upper: f(a.Upper)}
	}
}

// rising is the range of a rising irrational function that is defined from least on.
func rising(f func(float64) float64, least float64) unaryRange {
	return func(a interval.Interval) interval.Interval {
		values := atEnds(f)(a.Max(interval.Point(least))).Inflate(IrrationalError)
		if f(least) == 0 {
			values.Lower = max(values.Lower, 0)
		}
		return values
	}
}

// blurred widens an angle by the error of reducing it to one period.
func blurred(a interval.Interval) interval.Interval { return a.Inflate(1e-15) }

// passes reports whether an angle may be phase plus a multiple of period.
func passes(a interval.Interval, phase, period float64) bool {
	turns := a.Sub(interval.Point(phase).Inflate(1e-15)).Quo(interval.Point(period)).Inflate(1e-15)
	return math.Ceil(turns.Lower) <= turns.Upper
}

// wave is the range of sin or cos, which is 1 at crest.
func wave(f func(float64) float64, crest float64) unaryRange {
	return func(a interval.Interval) interval.Interval {
		a = blurred(a)
		values := interval.Point(f(a.Lower)).Hull(interval.Point(f(a.Upper))).Inflate(IrrationalError)
		if passes(a, crest, 2*math.Pi) {
			values.Upper = 1
		}
		if passes(a, crest+math.Pi, 2*math.Pi) {
			values.Lower = -1
		}
		return values.Meet(interval.Interval{Lower: -1, Upper: 1})
	}
}

func tanRange(a interval.Interval) interval.Interval {
	if a = blurred(a); passes(a, math.Pi/2, math.Pi) {
		return interval.All
	}
	return atEnds(math.Tan)(a).Inflate(IrrationalError)
}

// atan2Range uses that the angle is extreme at a corner of a box that misses the cut along the negative axis.
func atan2Range(_ *Expr, y, x interval.Interval) interval.Interval {
	angles := interval.Interval{Lower: -math.Pi, Upper: math.Pi}
	if x.Lower > 0 || !y.Contains(0) {
		angles = atCorners(y, x, math.Atan2)
	}
	return angles.Inflate(IrrationalError)
}

func atCorners(a, b interval.Interval, f func(a, b float64) float64) interval.Interval {
	values := interval.Empty
	for _, x := range [...]float64{a.Lower, a.Upper} {
		values = values.Hull(interval.Point(f(x, b.Lower))).Hull(interval.Point(f(x, b.Upper)))
	}
	return values
}

func modRange(a, b interval.Interval) interval.Interval {
	remainders := b.Hull(interval.Zero)
	if turns := atEnds(math.Floor)(a.Quo(b)); turns.IsPoint() {
		return a.Sub(b.Mul(turns)).Meet(remainders)
	}
	return remainders
}

// powerError is IrrationalError for math.Pow, whose error grows with the logarithm of its result.
const powerError = 1e-12

func powerRange(a, b interval.Interval) interval.Interval {
	switch k := b.Lower; {
	case b.IsPoint() && k == math.Floor(k) && math.Abs(k) < 1<<53:
		return a.PowInt(int64(k))
	case a.Lower < 0 && math.Ceil(b.Lower) <= b.Upper: // a negative base has powers only at whole exponents
		return interval.All
	}
	return atCorners(a.Max(interval.Zero), b, math.Pow).Inflate(powerError).Max(interval.Zero)
}

func lookupRange(e *Expr, index, _ interval.Interval) interval.Interval {
	values := interval.Empty
	for i := max(math.Ceil(index.Lower), 1); i <= min(index.Upper, float64(len(e.Table))); i++ {
		values = values.Hull(RangeOf(e.Table[int(i)-1]))
	}
	return values
}

func unchanged(_ *Expr, a, _ interval.Interval) interval.Interval { return a }

func storeRange(e *Expr, a, _ interval.Interval) interval.Interval {
	if e.Kinds != exact.Number {
		return a
	}
	return a.OnGrid(e.Scale)
}

func carryRange(_ *Expr, a, _ interval.Interval) interval.Interval {
	return a.Hull(a.OnGrid(CarryScale))
}
