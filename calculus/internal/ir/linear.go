package ir

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
)

// A Linearization says that the value of an operation on a and b lies in A × a + B × b + Rest.
type Linearization struct {
	A, B float64
	Rest interval.Interval
}

// Linearize encloses the strict operation e for all operands in a and b at which it has a value.
// Where the operation is smooth, the width of Rest falls with the square of theirs. It is never
// more than that of the Range, which Linearize also returns. A unary operation ignores b.
func Linearize(e *Expr, a, b interval.Interval) (Linearization, interval.Interval) {
	operator := e.Op.Operator()
	if operator.Arity == 1 {
		b = interval.Zero
	}
	values := operator.Range(e, a, b)
	if operator.linear != nil && !math.IsInf(a.Magnitude()+b.Magnitude()+values.Magnitude(), 0) {
		if l := operator.linear(e, operator.Range, a, b); l.Rest.Upper-l.Rest.Lower < values.Upper-values.Lower {
			return l, values
		}
	}
	return Linearization{Rest: values}, values
}

type rangeForm = func(e *Expr, a, b interval.Interval) interval.Interval

// A linearForm is given the Range of its operation.
type linearForm = func(e *Expr, over rangeForm, a, b interval.Interval) Linearization

var (
	// stepwise is the linear form of an operation that only its Range describes.
	stepwise linearForm

	unknownLine = Linearization{Rest: interval.All}
	two         = interval.Point(2)
)

func exactly(a, b float64) linearForm {
	return func(*Expr, rangeForm, interval.Interval, interval.Interval) Linearization {
		return Linearization{A: a, B: b}
	}
}

// shifted is the form of a rounding that moves its operand by at least low and at most high.
func shifted(low, high float64) linearForm {
	return func(*Expr, rangeForm, interval.Interval, interval.Interval) Linearization {
		return Linearization{A: 1, Rest: interval.Interval{Lower: low, Upper: high}}
	}
}

func halfStep(scale int64) Linearization {
	return Linearization{A: 1, Rest: interval.Interval{Lower: -0.5, Upper: 0.5}.Quo(interval.Point(float64(scale)))}
}

func storeLine(e *Expr, _ rangeForm, _, _ interval.Interval) Linearization { return halfStep(e.Scale) }
func carryLine(_ *Expr, _ rangeForm, _, _ interval.Interval) Linearization {
	return halfStep(CarryScale)
}

// offLine encloses f(x) - slope × x.
func offLine(f interval.Interval, slope, x float64) interval.Interval {
	return f.Sub(interval.Point(slope).Mul(interval.Point(x)))
}

// kinked encloses the function that is left × x below 0 and right × x above, by its chord.
func kinked(x interval.Interval, left, right float64) Linearization {
	switch {
	case x.Lower >= 0:
		return Linearization{A: right}
	case x.Upper <= 0:
		return Linearization{A: left}
	}
	low, high := left*x.Lower, right*x.Upper // exact: the slopes are 0 or ±1
	slope := (high - low) / (x.Upper - x.Lower)
	rest := offLine(interval.Point(low), slope, x.Lower).Hull(offLine(interval.Point(high), slope, x.Upper))
	return Linearization{A: slope, Rest: rest.Hull(interval.Zero)}
}

func absLine(_ *Expr, _ rangeForm, a, _ interval.Interval) Linearization { return kinked(a, -1, 1) }

// extremeLine is b plus a kinked function of a - b.
func extremeLine(left, right float64) linearForm {
	return func(_ *Expr, _ rangeForm, a, b interval.Interval) Linearization {
		l := kinked(a.Sub(b), left, right)
		l.B = 1 - l.A
		l.Rest = l.Rest.Add(interval.One.Sub(interval.Point(l.A)).Sub(interval.Point(l.B)).Mul(b))
		return l
	}
}

// curved encloses a function of a by its chord, given an enclosure of its second derivative at x,
// where it has the values y.
func curved(second func(x, y interval.Interval) interval.Interval) linearForm {
	return func(e *Expr, over rangeForm, a, b interval.Interval) Linearization {
		low, high, all := over(e, interval.Point(a.Lower), b), over(e, interval.Point(a.Upper), b), over(e, a, b)
		slope := (high.Lower - low.Lower) / (a.Upper - a.Lower)
		if math.IsNaN(slope) || math.IsInf(slope, 0) || low.IsEmpty() {
			return unknownLine
		}
		width := interval.Point(a.Upper).Sub(interval.Point(a.Lower))
		sag := second(a, all).Mul(width.PowInt(2)).Mul(interval.Point(-0.125)).Hull(interval.Zero)
		return inexact(Linearization{A: slope, Rest: offLine(low, slope, a.Lower).Hull(offLine(high, slope, a.Upper)).Add(sag)}, a, b, all)
	}
}

// inexact allows for the operands of an irrational function being rounded to float64, and for the error of its value.
func inexact(l Linearization, a, b, values interval.Interval) Linearization {
	slack := powerError*values.Magnitude() + 1e-15*((1+math.Abs(l.A))*a.Magnitude()+math.Abs(l.B)*b.Magnitude())
	l.Rest = l.Rest.Add(interval.Interval{Lower: -slack, Upper: slack})
	return l
}

// meanValue encloses a function of two operands by the mean value theorem, given enclosures of its two derivatives.
func meanValue(gradient func(e *Expr, a, b interval.Interval) (byA, byB interval.Interval)) linearForm {
	return func(e *Expr, over rangeForm, a, b interval.Interval) Linearization {
		byA, byB := gradient(e, a, b)
		if size := byA.Magnitude() + byB.Magnitude(); math.IsInf(size, 0) || math.IsNaN(size) {
			return unknownLine
		}
		middle := func(x interval.Interval) interval.Interval { return interval.Point(x.Lower/2 + x.Upper/2) }
		x, y, p, q := middle(a), middle(b), middle(byA), middle(byB)
		rest := over(e, x, y).Sub(p.Mul(x)).Sub(q.Mul(y)).Add(byA.Sub(p).Mul(a.Sub(x))).Add(byB.Sub(q).Mul(b.Sub(y)))
		return inexact(Linearization{A: p.Lower, B: q.Lower, Rest: rest}, a, b, over(e, a, b))
	}
}

func productGradient(_ *Expr, a, b interval.Interval) (byA, byB interval.Interval) { return b, a }

func quotientGradient(_ *Expr, a, b interval.Interval) (byA, byB interval.Interval) {
	return interval.One.Quo(b), a.Quo(b.PowInt(2)).Neg()
}

func atan2Gradient(_ *Expr, y, x interval.Interval) (byY, byX interval.Interval) {
	if x.Lower <= 0 && y.Contains(0) { // the cut
		return interval.All, interval.All
	}
	square := x.PowInt(2).Add(y.PowInt(2))
	return x.Quo(square), y.Quo(square).Neg()
}

func modLine(_ *Expr, _ rangeForm, a, b interval.Interval) Linearization {
	if turns := atEnds(math.Floor)(a.Quo(b)); turns.IsPoint() {
		return Linearization{A: 1, B: -turns.Lower}
	}
	return unknownLine
}

func powerLine(e *Expr, over rangeForm, a, b interval.Interval) Linearization {
	switch whole := b.IsPoint() && b.Lower == math.Floor(b.Lower); {
	case whole, a.Lower > 0 && b.Upper-b.Lower < 1e-9: // a constant exponent; the ends of the chord allow for any in b
		return curved(func(x, _ interval.Interval) interval.Interval {
			return b.Mul(b.Sub(interval.One)).Mul(powerRange(x, b.Sub(two)))
		})(e, over, a, b)
	case a.Lower > 0:
		return meanValue(func(_ *Expr, a, b interval.Interval) (byA, byB interval.Interval) {
			return b.Mul(powerRange(a, b.Sub(interval.One))), powerRange(a, b).Mul(rising(math.Log, 0)(a))
		})(e, over, a, b)
	}
	return unknownLine
}

// The second derivatives of the irrational functions, at x, where the function has the values y.

func sqrtSecond(x, y interval.Interval) interval.Interval { return interval.Point(-0.25).Quo(x.Mul(y)) }
func expSecond(_, y interval.Interval) interval.Interval  { return y }
func lnSecond(x, _ interval.Interval) interval.Interval   { return x.PowInt(-2).Neg() }
func waveSecond(_, y interval.Interval) interval.Interval { return y.Neg() }

func log10Second(x, y interval.Interval) interval.Interval {
	return lnSecond(x, y).Mul(interval.Point(math.Log10E).Inflate(0))
}

func tanSecond(_, y interval.Interval) interval.Interval { return two.Mul(y.Add(y.PowInt(3))) }
func tanhSecond(_, y interval.Interval) interval.Interval {
	return two.Mul(y).Mul(y.PowInt(2).Sub(interval.One))
}

func atanSecond(x, _ interval.Interval) interval.Interval {
	return two.Mul(x).Neg().Quo(interval.One.Add(x.PowInt(2)).PowInt(2))
}
