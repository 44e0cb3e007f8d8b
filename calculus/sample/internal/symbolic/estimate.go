package symbolic

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// An estimate is a float within slack × roundoff × size of the exact number. The size is the same
// computation with nothing cancelled, so it is at least as large as the float itself. After an
// overflow the size is infinite or not a number, and every check on it fails.
type estimate struct {
	value, size *term.Term
	slack       float64
}

const (
	roundoff = 0x1p-53
	maxSlack = 1 << 20

	// tiny is added to a size where a product may underflow.
	tiny = 0x1p-800

	// margin is how many times its error a number must be from a pole. The first-order terms
	// of the error are then right to within growth.
	margin = 1024
	growth = 1.01
)

// errorPerSize has a factor of 2 in hand for terms of second order and for the rounding of sizes.
func (e estimate) errorPerSize() float64 { return 2 * e.slack * roundoff }

func (d *Domain) estimate(n *number) (total estimate) {
	plain := d.build(n.without(func(p part) bool { return p.opaque != nil }))
	whole := !plain.known() && plain.scaled.Range != term.Any
	var terms []estimate
	switch {
	case whole:
		terms = append(terms, d.estimateFraction(plain.scaled, plain.unit))
	case n.known() || n.offset.Sign() != 0:
		terms = append(terms, estimate{d.t.Real(n.offset.Float()), d.t.Real(math.Abs(n.offset.Float())), 1})
	}
	for _, p := range n.parts {
		switch {
		case p.opaque != nil:
			terms = append(terms, d.estimateMultiple(p.opaque.estimate, p.weight))
		case !whole:
			value := d.t.Float(p.integer)
			terms = append(terms, estimate{d.t.FScale(value, p.weight.Float()), d.t.FScale(d.t.FAbs(value), math.Abs(p.weight.Float())), 3})
		}
	}
	total = terms[0]
	for _, next := range terms[1:] {
		total = d.estimateSum(total, next)
	}
	if total.slack > maxSlack {
		stuck()
	}
	return total
}

func (d *Domain) estimateFraction(integer *term.Term, unit exact.Value) estimate {
	value := d.t.FScale(d.t.Float(integer), 1/unit.Float())
	if integer.Low >= 0 {
		return estimate{value, value, 4}
	}
	return estimate{value, d.t.FAbs(value), 4}
}

// estimateSum keeps a small, loose operand from making all of the sum loose.
func (d *Domain) estimateSum(a, b estimate) estimate {
	if a.slack > b.slack {
		a, b = b, a
	}
	if slack := max(a.slack, 8); b.slack > 8*slack {
		b.size, b.slack = d.t.FScale(b.size, b.slack/slack), slack
	}
	return estimate{d.t.FAdd(a.value, b.value), d.t.FAdd(a.size, b.size), b.slack + 1}
}

func (d *Domain) estimateMultiple(a estimate, factor exact.Value) estimate {
	if exact.Equal(factor, one) {
		return a
	}
	k := factor.Float()
	size := d.t.FScale(a.size, math.Abs(k))
	if math.Abs(k) < 1 {
		size = d.t.FAdd(size, d.t.Real(tiny))
	}
	return estimate{d.t.FScale(a.value, k), size, a.slack + 2}
}

func (d *Domain) estimateProduct(a, b estimate) estimate {
	return estimate{d.t.FMul(a.value, b.value), d.t.FMulAdd(a.size, b.size, d.t.Real(tiny)), a.slack + b.slack + 1}
}

// clears returns the condition that x is above the given number of times the error of e, by at least floor.
func (d *Domain) clears(x *term.Term, e estimate, times, floor float64) *term.Term {
	return d.t.FAtMost(d.t.Real(floor), d.t.FMulAdd(e.size, d.t.Real(-times*e.errorPerSize()), x))
}

// estimateInverse needs no check of a divisor that is an exact fraction other than zero.
func (d *Domain) estimateInverse(b estimate, fraction bool) estimate {
	inverse := d.t.FDiv(d.t.Real(1), b.value)
	if fraction {
		return estimate{inverse, d.t.FAbs(inverse), b.slack + 2}
	}
	d.require(d.clears(d.t.FAbs(b.value), b, margin, tiny))
	return estimate{inverse, d.t.FMulAdd(d.t.FMul(b.size, inverse), inverse, d.t.Real(tiny)), float64(growth*b.slack) + 2}
}

func (d *Domain) estimateEither(c *term.Term, yes, no estimate) estimate {
	return estimate{d.t.Select(c, yes.value, no.value), d.t.Select(c, yes.size, no.size), max(yes.slack, no.slack)}
}

// estimateExtreme need not know which operand wins, since neither min nor max magnifies an error.
// But a clear winner keeps its own size, so that max(0, x) can be exactly 0.
func (d *Domain) estimateExtreme(op ir.Op, a, b estimate) estimate {
	aWins := d.t.FAtMost(a.value, b.value)
	if op == ir.OpMax {
		aWins = d.t.FAtMost(b.value, a.value)
	}
	winner := d.estimateEither(aWins, a, b)
	gap := estimate{d.t.FSub(a.value, b.value), d.t.FAdd(a.size, b.size), winner.slack + 1}
	winner.size = d.t.Select(d.clears(d.t.FAbs(gap.value), gap, 1, 0), winner.size, gap.size)
	return winner
}

func (d *Domain) requireSize(e estimate, limit float64) {
	d.require(d.t.FAtMost(e.size, d.t.Real(limit)))
}
