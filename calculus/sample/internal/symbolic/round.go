package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// A rounding is a way to make a number whole.
type rounding bool

const (
	nearest rounding = true // ties to even
	down    rounding = false
)

const (
	// largestUnit leaves a wide number some units of error for its float.
	largestUnit = 1 << 56

	// largestEstimate is where the error of any estimate passes ½.
	largestEstimate = 1 << 52

	// hair widens a rounding boundary by more than the error of the check itself.
	hair = 0x1p-40
)

// round returns an integer within narrowLimit.
func (d *Domain) round(n *number, how rounding) *term.Term {
	unit, fits := n.unit.Whole()
	switch {
	case n.dividend != nil && n.dividend.narrow():
		if dividend, divisor, _ := d.align(n.dividend, n.divisor); dividend.Inside(term.Around(narrowLimit/4)) && divisor.Inside(term.Around(narrowLimit/4)) {
			return d.roundQuotient(dividend, divisor, how)
		}
	case n.scaled == nil || !fits || unit > largestUnit:
	case n.narrow():
		return d.divide(n.scaled, unit, how)
	default:
		return d.roundWide(n, unit, how)
	}
	return d.roundEstimate(d.estimate(n), how)
}

// divide first adds an even multiple of the divisor, so that the dividend is not negative.
func (d *Domain) divide(dividend *term.Term, divisor int64, how rounding) *term.Term {
	if divisor == 1 {
		return dividend
	}
	bias, half, quotient := 2*(max(-dividend.Low, 0)/(2*divisor)+1), int64(0), d.t.Quotient
	if how == nearest {
		if half = divisor / 2; divisor%2 == 0 {
			quotient = d.t.Nearest
		}
	}
	return d.t.Linear(nil, quotient(d.t.Linear(nil, dividend, 1, bias*divisor+half), divisor), 1, -bias)
}

// roundWide takes an even guess from the float. What is left is small, and so is exact.
func (d *Domain) roundWide(n *number, unit int64, how rounding) *term.Term {
	const room = narrowLimit / 2
	e := d.estimate(n)
	d.requireSize(e, min(room, float64(room/unit-2)/e.errorPerSize()))
	if unit == 1 {
		return d.t.Assume(n.scaled, term.Around(narrowLimit))
	}
	guess := d.t.Assume(d.t.Mask(d.t.Integer(e.value), -2), term.Around(room+room/4))
	rest := d.t.Assume(d.t.Linear(n.scaled, guess, -unit, 0), term.Around(room))
	return d.t.Linear(guess, d.divide(rest, unit, how), 1, 0)
}

func (d *Domain) roundEstimate(e estimate, how rounding) *term.Term {
	if how == down {
		e = d.estimateSum(e, estimate{d.t.Real(-0.5), d.t.Real(0.5), 1})
	}
	whole, rest := d.split(e.value)
	d.require(d.t.FAtMost(d.t.FMulAdd(e.size, d.t.Real(e.errorPerSize()), d.t.FAbs(rest)), d.t.Real(0.5-hair)))
	return d.t.Assume(whole, term.Around(largestEstimate))
}

// roundQuotient divides by a divisor that is known only at run time, and is not zero.
func (d *Domain) roundQuotient(dividend, divisor *term.Term, how rounding) *term.Term {
	t := d.t
	negated := func(x *term.Term) *term.Term { return t.Linear(nil, x, -1, 0) }
	negative := func(x *term.Term) *term.Term { return t.Within(x, term.Range{Low: term.Any.Low, High: -1}) }
	dividend, divisor = t.Select(negative(divisor), negated(dividend), dividend), t.Max(divisor, negated(divisor))
	if how == nearest {
		dividend, divisor = t.Linear(divisor, dividend, 2, 0), t.Linear(nil, divisor, 2, 0)
	}
	// For a < 0, floor(a / b) is -1 - (-1 - a) / b.
	flipped := func(x *term.Term) *term.Term { return t.Select(negative(dividend), t.Linear(nil, x, -1, -1), x) }
	quotient := flipped(t.Divide(flipped(dividend), divisor))
	if how == nearest {
		tie := t.Within(t.Linear(dividend, t.Mul(quotient, divisor), -1, 0), term.Range{})
		quotient = t.Select(tie, t.Mask(quotient, -2), quotient)
	}
	return t.Assume(quotient, term.Around(max(dividend.High, -dividend.Low)))
}

// confine requires an integer to be in r.
func (d *Domain) confine(integer *term.Term, r term.Range) *term.Term {
	d.require(d.t.Within(integer, r))
	return d.t.Assume(integer, integer.Meet(r))
}

// steps returns n times unit, and requires that to be whole.
func (d *Domain) steps(n *number, unit exact.Value) *term.Term {
	if n = d.times(n, unit); n.scaled == nil {
		stuck()
	}
	steps := d.round(n, down)
	if !exact.Equal(n.unit, one) {
		d.require(d.compare(ir.OpEq, n, d.fraction(steps, one)))
	}
	return steps
}

// Limit returns how many steps of 1/unit a stored number may have before its run leaves the
// compiled code. The bound is what lets most arithmetic go without a check.
func Limit(unit int64) int64 { return max(min(unit, 1<<34)<<26, 1<<40) }

// store checks a range only where it has grown much, since a check forces a sensor's draw.
func (d *Domain) store(n *number, scale int64) *number {
	steps := d.round(d.times(n, exact.Int(scale)), nearest)
	if limit := Limit(scale); !steps.Inside(term.Around(4 * min(limit, narrowLimit/4))) {
		steps = d.confine(steps, term.Around(limit))
	}
	return d.fraction(steps, exact.Int(scale))
}
