package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// LargestStoredUnit leaves a stored number the range ±128.
const LargestStoredUnit = 1 << 53

// Unit returns a denominator with which v can be kept in a cell, if there is one.
// That of a name or a truth is 1.
func (v Value) Unit() (unit int64, ok bool) {
	switch {
	case v.kind != exact.Number:
		return 1, true
	case v.number == nil:
		unit, ok = denominator(v.known).Whole()
	case v.number.scaled != nil:
		unit, ok = v.number.unit.Whole()
	}
	return unit, ok && unit <= LargestStoredUnit
}

// Decode returns the value that a cell's contents stand for.
func (d *Domain) Decode(kind exact.Kind, contents *term.Term, unit int64) Value {
	if kind == exact.Number {
		return d.value(d.fraction(contents, exact.Int(unit)))
	}
	return Value{kind: kind, code: contents}
}

// Encode undoes Decode. It requires a number to be a multiple of 1/unit.
func (d *Domain) Encode(v Value, unit int64) *term.Term {
	if v.kind == exact.Number {
		return d.steps(d.numeric(v), exact.Int(unit))
	}
	return d.codeOf(v)
}

// Float returns a number as a float. That is the nearest one if the number is a fraction whose
// terms are under 2^53, and otherwise it is off by some roundoffs of the largest quantity involved.
func (d *Domain) Float(v Value) *term.Term {
	n := d.numeric(v)
	switch {
	case n.known():
	case !n.narrow():
		d.requireSize(d.estimate(n), 1/tiny)
	case exact.Equal(n.unit, one):
		return d.t.Float(n.scaled)
	default:
		return d.t.FDiv(d.t.Float(n.scaled), d.t.Real(n.unit.Float()))
	}
	return d.estimate(n).value
}
