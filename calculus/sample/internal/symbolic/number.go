package symbolic

import (
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// A number is a sum, and is computed in one of three ways:
//
//   - narrow: as an integer over a fixed unit, which provably fits;
//   - wide: as that integer modulo 2^64, with an estimate beside it. The estimate finds a result
//     roughly, and the small difference that is left comes out exactly in wrapping arithmetic;
//   - estimated: as a float only. That decides a comparison or a rounding unless it is close.
type number struct {
	sum
	scaled *term.Term  // the number times unit; nil if estimated; its range is Any if it may have wrapped
	unit   exact.Value // a positive integer

	dividend, divisor *number // if this is the quotient of two narrow numbers
}

const (
	// narrowLimit leaves room to bias a dividend.
	narrowLimit = 1 << 61

	// longestWeight, in bits, keeps weights and units well inside the range of floats.
	longestWeight = 320
)

var zero, one = exact.Int(0), exact.Int(1)

func (n *number) narrow() bool { return n.scaled != nil && n.scaled.Inside(term.Around(narrowLimit)) }

// wrap returns an integer modulo 2^64, and whether that is the integer itself.
func wrap(v exact.Value) (k int64, fits bool) {
	if k, fits = v.Whole(); fits {
		return k, true
	}
	return int64(new(big.Int).And(v.Rat().Num(), new(big.Int).SetUint64(math.MaxUint64)).Uint64()), false
}

// scale returns s times a multiple of its denominator. The range is Any if it may have wrapped.
func (d *Domain) scale(s sum, unit exact.Value) *term.Term {
	offset, sound := wrap(exact.Mul(s.offset, unit))
	total := d.t.Int(offset)
	for i, p := range s.parts {
		d.t.Spend()
		weight, fits := wrap(exact.Mul(p.weight, unit))
		switch sound = sound && fits; {
		case len(s.parts) == 1:
			total = d.t.Linear(nil, p.integer, weight, offset)
		case i == 0:
			total = d.t.Linear(nil, p.integer, weight, 0)
		case i == len(s.parts)-1:
			total = d.t.Linear(total, p.integer, weight, offset)
		default:
			total = d.t.Linear(total, p.integer, weight, 0)
		}
	}
	if !sound {
		return d.t.Assume(total, term.Any)
	}
	return total
}

func (d *Domain) build(s sum) *number {
	n := &number{sum: s, unit: s.denominator()}
	if n.unit.Bits() > longestWeight || s.offset.Bits() > longestWeight ||
		slices.ContainsFunc(s.parts, func(p part) bool { return p.weight.Bits() > longestWeight }) {
		stuck()
	}
	if !slices.ContainsFunc(s.parts, part.estimated) {
		n.scaled = d.scale(s, n.unit)
	}
	return n
}

func (d *Domain) constant(v exact.Value) *number {
	if n, unit, small := v.Reduced().Small(); small {
		return &number{sum: sum{offset: v}, scaled: d.t.Int(n), unit: exact.Int(unit)}
	}
	return d.build(sum{offset: v})
}

// fraction returns integer / unit, for an integer that has not wrapped.
func (d *Domain) fraction(integer *term.Term, unit exact.Value) *number {
	if integer.Op == term.Constant {
		return d.constant(exact.Quo(exact.Int(integer.K), unit))
	}
	return d.build(sum{[]part{{weight: exact.Quo(one, unit), integer: integer}}, zero})
}

// multiple returns weight × integer. If the integer may have wrapped, rough must estimate it.
func (d *Domain) multiple(weight exact.Value, integer *term.Term, rough func() estimate) *number {
	if integer.Range != term.Any {
		return d.times(d.fraction(integer, one), weight)
	}
	return d.build(sum{[]part{{weight, integer, &opaque{rough(), true}}}, zero})
}

// approximate returns the number that e stands for.
func (d *Domain) approximate(e estimate, decimal bool) *number {
	return d.build(sum{[]part{{one, nil, &opaque{e, decimal}}}, zero})
}

func (d *Domain) add(a, b *number) *number { return d.build(a.plus(b.sum)) }

func (d *Domain) neg(a *number) *number { return d.times(a, exact.Int(-1)) }

func (d *Domain) sub(a, b *number) *number { return d.add(a, d.neg(b)) }

func (d *Domain) times(a *number, k exact.Value) *number {
	if exact.Equal(k, one) {
		return a
	}
	product := d.build(a.times(k))
	if a.dividend != nil && !product.known() {
		product.dividend, product.divisor = d.times(a.dividend, k), a.divisor
	}
	return product
}

func (d *Domain) mul(a, b *number) *number {
	switch {
	case a.known():
		return d.times(b, a.offset)
	case b.known():
		return d.times(a, b.offset)
	case a.scaled == nil || b.scaled == nil:
		return d.approximate(d.estimateProduct(d.estimate(a), d.estimate(b)), a.decimal() && b.decimal())
	}
	x, xFactor := d.primitive(a.sum)
	y, yFactor := d.primitive(b.sum)
	return d.multiple(exact.Mul(xFactor, yFactor), d.t.Mul(x.scaled, y.scaled), func() estimate {
		return d.estimateProduct(d.estimate(x), d.estimate(y))
	})
}

// primitive splits a sum of integers into as small an integer as can be, and a rational factor.
func (d *Domain) primitive(s sum) (integer *number, factor exact.Value) {
	lead := s.parts[0].weight
	factor = exact.Quo(lead, s.times(exact.Quo(one, lead)).denominator())
	return d.build(s.times(exact.Quo(one, factor))), factor
}

func (d *Domain) quo(a, b *number) *number {
	if b.known() {
		if b.offset.Sign() == 0 {
			stuck()
		}
		return d.times(a, exact.Quo(one, b.offset))
	}
	if b.narrow() { // this also spares the estimate its check
		d.require(d.t.Not(d.compare(ir.OpEq, b, d.constant(zero))))
	}
	quotient := d.approximate(d.estimateProduct(d.estimate(a), d.estimateInverse(d.estimate(b), b.narrow())), false)
	if a.narrow() && b.narrow() {
		quotient.dividend, quotient.divisor = a, b
	}
	return quotient
}

// align returns two numbers that are not estimated as integers over one unit.
func (d *Domain) align(a, b *number) (x, y *term.Term, unit exact.Value) {
	unit = commonUnit(a.unit, b.unit)
	return d.scale(a.sum, unit), d.scale(b.sum, unit), unit
}

func (d *Domain) selected(c *term.Term, yes, no *number) *number {
	if yes.scaled == nil || no.scaled == nil {
		return d.approximate(d.estimateEither(c, d.estimate(yes), d.estimate(no)), yes.decimal() && no.decimal())
	}
	x, y, unit := d.align(yes, no)
	return d.multiple(exact.Quo(one, unit), d.t.Select(c, x, y), func() estimate {
		return d.estimateEither(c, d.estimate(d.times(yes, unit)), d.estimate(d.times(no, unit)))
	})
}
