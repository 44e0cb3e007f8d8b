package symbolic

import (
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// A sum keeps a linear expression open, so that x + 1 - x is known and weights fold together.
type sum struct {
	parts  []part
	offset exact.Value
}

// A part is a weight times an integer, an opaque number, or an opaque integer that is known modulo 2^64.
type part struct {
	weight  exact.Value
	integer *term.Term
	opaque  *opaque
}

// An opaque number is known to be equal to itself only.
type opaque struct {
	estimate
	decimal bool // it surely has a terminating decimal expansion
}

func (p part) estimated() bool { return p.integer == nil }

func (s sum) known() bool { return len(s.parts) == 0 }

func (s sum) times(k exact.Value) sum {
	product := sum{offset: exact.Mul(s.offset, k).Reduced()}
	if k.Sign() != 0 {
		product.parts = slices.Clone(s.parts)
	}
	for i := range product.parts {
		product.parts[i].weight = exact.Mul(s.parts[i].weight, k).Reduced()
	}
	return product
}

func (s sum) plus(other sum) sum {
	total := sum{slices.Clone(s.parts), exact.Add(s.offset, other.offset).Reduced()}
	for _, p := range other.parts {
		i := slices.IndexFunc(total.parts, func(q part) bool { return p.integer == q.integer && p.opaque == q.opaque })
		if i < 0 {
			total.parts = append(total.parts, p)
		} else {
			total.parts[i].weight = exact.Add(total.parts[i].weight, p.weight).Reduced()
		}
	}
	total.parts = slices.DeleteFunc(total.parts, func(p part) bool { return p.weight.Sign() == 0 })
	return total
}

// without drops some parts.
func (s sum) without(drop func(part) bool) sum {
	return sum{slices.DeleteFunc(slices.Clone(s.parts), drop), s.offset}
}

// denominator returns the least positive integer that makes the offset and all weights whole.
func (s sum) denominator() exact.Value {
	unit := denominator(s.offset)
	for _, p := range s.parts {
		unit = commonUnit(unit, denominator(p.weight))
	}
	return unit
}

// decimal reports whether the sum surely has a terminating decimal expansion.
func (s sum) decimal() bool {
	if slices.ContainsFunc(s.parts, func(p part) bool { return p.opaque != nil && !p.opaque.decimal }) {
		return false
	}
	_, terminates := exact.Quo(one, s.denominator()).Rat().FloatPrec()
	return terminates
}

func denominator(v exact.Value) exact.Value {
	if _, d, small := v.Reduced().Small(); small {
		return exact.Int(d)
	}
	return exact.FromRat(new(big.Rat).SetInt(v.Rat().Denom()))
}

// commonUnit is the least common multiple.
func commonUnit(a, b exact.Value) exact.Value {
	if exact.Equal(a, b) {
		return a
	}
	return exact.Mul(a, denominator(exact.Quo(a, b)))
}
