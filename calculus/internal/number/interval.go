package number

import (
	"math"
	"math/big"
)

// Unit is the most relative error of one float64 operation that does not underflow.
const Unit = 0x1p-53

// An Interval is a proved enclosure of a number, with a best guess inside it.
type Interval struct {
	Value, Lower, Upper float64
	Exact               *big.Rat // nil if not known
}

func down(x float64) float64 { return math.Nextafter(x, math.Inf(-1)) }
func up(x float64) float64   { return math.Nextafter(x, math.Inf(1)) }

// Exactly returns the narrowest interval around r.
func Exactly(r *big.Rat) Interval {
	nearest, _ := r.Float64()
	i := Interval{nearest, nearest, nearest, new(big.Rat).Set(r)}
	side := int(math.Copysign(1, nearest))
	if !math.IsInf(nearest, 0) {
		side = new(big.Rat).SetFloat64(nearest).Cmp(r)
	}
	if side > 0 {
		i.Lower = down(nearest)
	} else if side < 0 {
		i.Upper = up(nearest)
	}
	return i
}

// Whole returns the interval of a small integer.
func Whole(n int64) Interval { return Exactly(big.NewRat(n, 1)) }

// Around encloses a non-negative number that was computed as value, by operations whose relative
// errors sum to at most relative and whose underflows to at most absolute.
func Around(value, relative, absolute float64) Interval {
	shrink := max(down(1-up(relative)), 0)
	lower := down(down(min(value, math.MaxFloat64)-absolute) * shrink)
	return Interval{Value: value, Lower: max(lower, 0), Upper: up(up(value+absolute) / shrink)}
}

// Meet returns the intersection of i with [lower, upper], which must enclose the same number.
func (i Interval) Meet(lower, upper float64) Interval {
	i.Lower, i.Upper = max(i.Lower, lower), min(i.Upper, upper)
	i.Value = max(i.Lower, min(i.Value, i.Upper))
	return i
}

// Within reports whether the interval's width is at most the given part of its larger end.
func (i Interval) Within(relative float64) bool {
	return i.Upper-i.Lower <= relative*max(i.Upper, -i.Lower)
}

// IsZero reports whether the number is known to be 0.
func (i Interval) IsZero() bool { return i.Exact != nil && i.Exact.Sign() == 0 }

// Difference encloses a - b.
func Difference(a, b Interval) Interval {
	switch {
	case a.Exact != nil && b.Exact != nil:
		return Exactly(new(big.Rat).Sub(a.Exact, b.Exact))
	case b.IsZero():
		return a
	}
	return Interval{Value: a.Value - b.Value, Lower: down(a.Lower - b.Upper), Upper: up(a.Upper - b.Lower)}
}

// Quotient encloses a / b. If b may be 0, the ends are infinite.
func Quotient(a, b Interval) Interval {
	switch {
	case a.Exact != nil && b.Exact != nil && !b.IsZero():
		return Exactly(new(big.Rat).Quo(a.Exact, b.Exact))
	case b.Lower <= 0 && b.Upper >= 0:
		return Interval{Value: math.NaN(), Lower: math.Inf(-1), Upper: math.Inf(1)}
	case a.IsZero():
		return a
	}
	p, q, r, s := a.Lower/b.Lower, a.Lower/b.Upper, a.Upper/b.Lower, a.Upper/b.Upper
	return Interval{Value: a.Value / b.Value, Lower: down(min(p, q, r, s)), Upper: up(max(p, q, r, s))}
}
