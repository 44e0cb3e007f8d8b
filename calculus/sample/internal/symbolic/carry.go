package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// carry rounds a fed-back value to its grid. A simple fraction off that grid must stay as it is,
// so the code gives up on one unless the unit shows that the value is always simple.
func (d *Domain) carry(n *number) *number {
	grid := exact.Int(ir.CarryScale)
	if unit, fits := n.unit.Whole(); n.scaled != nil && fits && (unit <= ir.CarrySimple || ir.CarryScale%unit == 0) {
		return d.fraction(d.round(d.times(n, n.unit), down), n.unit)
	}
	scaled := d.times(n, grid)
	steps := d.roundFinely(scaled)
	switch unit, fits := scaled.unit.Whole(); {
	case n.decimal(): // a simple decimal is on the grid
	case scaled.scaled != nil && fits && unit <= narrowLimit/simpleFactor/2:
		d.requireNoSimpleFactor(scaled.scaled, unit, steps)
	default:
		d.requireNoSimpleNeighbour(steps)
	}
	return d.fraction(steps, grid)
}

// roundFinely rounds to nearest. It keeps the exact parts of an estimated number out of the
// estimate, for a number with too many digits for a float.
func (d *Domain) roundFinely(n *number) *term.Term {
	if n.scaled != nil {
		return d.round(n, nearest)
	}
	sure := d.build(n.without(part.estimated))
	rest := d.add(d.sub(n, sure), d.mod(sure, d.constant(one)))
	return d.confine(d.t.Linear(d.round(sure, down), d.round(rest, nearest), 1, 0), term.Around(narrowLimit))
}

// simpleFactor is 5^8. The denominator of a simple fraction off the grid holds a prime other than
// 2 and 5, and so at most 5^4, while ir.CarryScale holds 5^12.
const simpleFactor = 390625

// requireNoSimpleFactor is for the value numerator / unit, in steps of the grid, which rounds to
// steps. If it is simple and off the grid, simpleFactor divides the numerator.
func (d *Domain) requireNoSimpleFactor(numerator *term.Term, unit int64, steps *term.Term) {
	rest := d.t.Assume(d.t.Linear(numerator, steps, -unit, 0), term.Around(unit))
	residue := d.remainder(d.t.Linear(rest, d.remainder(steps, simpleFactor), unit, 0), simpleFactor)
	d.require(d.t.Or(d.t.Within(rest, term.Range{}), d.t.Not(d.t.Within(residue, term.Range{}))))
}

// simpleConvergents is how many convergents can have a simple denominator: the 19th Fibonacci number is above ir.CarrySimple.
const simpleConvergents = 17

// requireNoSimpleNeighbour makes sure that no simple fraction off the grid rounds to steps. One
// that did would be a convergent of steps / ir.CarryScale (Legendre). In Euclid's algorithm, the
// remainder at a convergent with denominator b is b times its distance, here at most b/2, and the
// remainder before that is between ir.CarryScale/2b and ir.CarryScale/b.
func (d *Domain) requireNoSimpleNeighbour(steps *term.Term) {
	t := d.t
	near := term.Range{Low: 1, High: ir.CarryScale / 2}
	large := term.Range{Low: ir.CarryScale / (2 * ir.CarrySimple), High: term.Any.High}
	before, rest, found := t.Int(ir.CarryScale), d.remainder(steps, ir.CarryScale), t.Bool(false)
	for range simpleConvergents {
		next := t.Linear(before, t.Mul(t.Divide(before, rest), rest), -1, 0)
		before, rest = rest, t.Assume(next, term.Range{High: ir.CarryScale})
		found = t.Or(found, t.And(t.Within(t.Mul(rest, before), near), t.Within(before, large)))
	}
	d.require(t.Not(found))
}

func (d *Domain) remainder(integer *term.Term, modulus int64) *term.Term {
	return d.t.Assume(d.t.Linear(integer, d.divide(integer, modulus, down), -modulus, 0), term.Range{High: modulus - 1})
}
