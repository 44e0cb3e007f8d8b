package interval

import (
	"math"
	"math/big"
)

// Unit is the most relative error of one float64 operation that does not underflow.
const Unit = 0x1p-53

// An Enclosure is what is proved of one number: an interval, with a best guess inside it.
type Enclosure struct {
	Interval
	Value float64
	Exact *big.Rat // nil if not known
}

// Between returns the enclosure with the given guess and ends.
func Between(lower, value, upper float64) Enclosure {
	return Enclosure{Interval: Interval{lower, upper}, Value: value}
}

// Exactly returns the enclosure of r.
func Exactly(r *big.Rat) Enclosure {
	nearest, _ := r.Float64()
	return Enclosure{OfRat(r), nearest, new(big.Rat).Set(r)}
}

// Whole returns the enclosure of a small integer.
func Whole(n int64) Enclosure { return Exactly(big.NewRat(n, 1)) }

// Around encloses a non-negative number that was computed as value, by operations whose relative
// errors sum to at most relative and whose underflows to at most absolute.
func Around(value, relative, absolute float64) Enclosure {
	shrink := max(Down(1-Up(relative)), 0)
	lower := Down(Down(min(value, math.MaxFloat64)-absolute) * shrink)
	return Between(max(lower, 0), value, Up(Up(value+absolute)/shrink))
}

// Meet returns the intersection of e with [lower, upper], which must enclose the same number.
func (e Enclosure) Meet(lower, upper float64) Enclosure {
	e.Interval = e.Interval.Meet(Interval{lower, upper})
	e.Value = max(e.Lower, min(e.Value, e.Upper))
	return e
}

// Within reports whether the interval's width is at most the given part of its larger end.
func (e Enclosure) Within(relative float64) bool { return e.Upper-e.Lower <= relative*e.Magnitude() }

// IsZero reports whether the number is known to be 0.
func (e Enclosure) IsZero() bool { return e.Exact != nil && e.Exact.Sign() == 0 }

// Difference encloses a - b.
func Difference(a, b Enclosure) Enclosure {
	if a.Exact != nil && b.Exact != nil {
		return Exactly(new(big.Rat).Sub(a.Exact, b.Exact))
	}
	return Enclosure{Interval: a.Sub(b.Interval), Value: a.Value - b.Value}
}

// Quotient encloses a / b. If b may be 0, the ends are infinite and the guess is NaN.
func Quotient(a, b Enclosure) Enclosure {
	switch {
	case a.Exact != nil && b.Exact != nil && !b.IsZero():
		return Exactly(new(big.Rat).Quo(a.Exact, b.Exact))
	case b.Contains(0):
		return Enclosure{Interval: All, Value: math.NaN()}
	case a.IsZero():
		return a
	}
	return Enclosure{Interval: a.Quo(b.Interval), Value: a.Value / b.Value}
}

// Sum encloses a + b.
func Sum(a, b Enclosure) Enclosure { return Difference(a, Difference(Whole(0), b)) }

// Share encloses a / (a + b), for numbers that are not negative. It rises with a and falls with b.
func Share(a, b Enclosure) Enclosure {
	share := Quotient(a, Sum(a, b))
	if share.Exact != nil || math.IsNaN(share.Value) {
		return share
	}
	if b.IsZero() {
		return Whole(1)
	}
	at := func(x, y float64) Interval { return Point(x).Quo(Point(x).Add(Point(y))) }
	return share.Meet(at(a.Lower, b.Upper).Lower, at(a.Upper, b.Lower).Upper)
}
