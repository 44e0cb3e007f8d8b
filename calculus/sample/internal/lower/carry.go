package lower

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

var carryScale = exact.Int(ir.CarryScale)

// carryUnit reports whether a process feeds back unchanged every value with this denominator.
func carryUnit(unit exact.Value) bool {
	return exact.Cmp(unit, exact.Int(ir.CarrySimple)) <= 0 || isWhole(exact.Quo(carryScale, unit))
}

// carried reports whether v is surely a simple fraction or on the grid of fed-back values.
func (v *value) carried() bool { return v.kind == exact.Number && v.explicit() && carryUnit(v.unit()) }

// joinable reports whether the values of two such units have a common one that is no worse.
func joinable(a, b exact.Value) bool { return carryUnit(commonMultiple(a, exact.Quo(one, b))) }

// fractional returns the value that is f, on the grid of fed-back values, or else the fraction near it.
func (d *Domain) fractional(f form, denominator ssa.Value) Value {
	if x, constant := d.Constant(denominator); constant && x == 0 {
		return number(f)
	}
	return &value{kind: exact.Number, form: f, denominator: denominator, untrusted: d.Less(d.Number(0), denominator)}
}

func (d *Domain) denominatorOr0(v Value) ssa.Value {
	if v.denominator == 0 {
		return d.Number(0)
	}
	return v.denominator
}

// onCarryGrid returns a carried value with its form on that grid.
func (d *Domain) onCarryGrid(v Value) Value {
	if isWhole(exact.Quo(carryScale, v.unit())) {
		return v
	}
	return d.fractional(d.round(v, ir.CarryScale).form, d.Number(v.unit().Float()))
}

// carry rounds a fed-back value to its grid. A simple fraction off that grid must stay as it is,
// so the host looks at every value that could be one.
func (d *Domain) carry(v Value) Value {
	if v.kind != exact.Number {
		return v
	}
	if v.carried() {
		if d.confine(v, exact.Int(ir.MaxSteps)); v.denominator != 0 {
			return v
		}
		return number(d.collapsed(v.form))
	}
	rounded := d.round(v, ir.CarryScale)
	d.confine(rounded, exact.Int(ir.MaxSteps))
	suspect := v.untrusted
	switch odd := oddPart(v.unit()); {
	case v.decimal(): // a simple decimal is on the grid
	case v.isExact() && odd.Float() < narrowLimit:
		// A simple denominator has at most twelve factors 2 and five factors 5.
		multiple := v.times(exact.Mul(odd, exact.Int(1<<12*3125)))
		offGrid := d.isZero(v.minus(rounded.form))
		suspect = d.Or(suspect, d.And(d.nearWhole(multiple), d.Or(d.Not(offGrid.mask), offGrid.doubt)))
	default:
		suspect = d.Or(suspect, d.nearSimple(rounded.form))
	}
	return d.fractional(rounded.form, d.repair(d.Number(0), suspect, call{operands: []Value{v}, compute: func(l *Lane) float64 {
		if _, denominator, small := l.operands[0].Reduced().Small(); small && denominator <= ir.CarrySimple && ir.CarryScale%denominator != 0 {
			return float64(denominator)
		}
		return 0
	}}))
}

// fraction returns the distance of an exact f from a whole number, within the error that it also returns.
func (d *Domain) fraction(f form) (distance ssa.Value, loss float64) {
	_, rest := d.split(f, 1, finestGap)
	sum := d.sum(rest)
	return d.Sub(sum, d.Nearest(sum, d.Number(1))), rest.errorBound()
}

// nearWhole returns lanes among which are all those in which an exact f is whole.
func (d *Domain) nearWhole(f form) ssa.Value {
	distance, loss := d.fraction(f)
	return d.AtMost(d.Abs(distance), d.Number(loss))
}

// simpleConvergents is how many convergents of a nearest-integer continued fraction can have a
// simple denominator, beyond the first. The denominators grow at least as fast as 1, 2, 5, 12, 29, …
const simpleConvergents = 9

// nearSimple returns lanes among which are all those where a simple fraction off the grid rounds to f.
// Such a fraction is a convergent of f (Legendre). In Euclid's algorithm on f × scale and scale,
// the remainder at a convergent with denominator b is b times its distance, here from 1 to b/2, and the
// remainder before that is about scale/b. So the first remainder that is not large tells.
//
// A rough reciprocal will do: the quotients are nearly those of whole numbers up to 4096, which are
// either ties, where both neighbours serve, or twice as far from one as its error.
func (d *Domain) nearSimple(f form) ssa.Value {
	distance, _ := d.fraction(f)
	before, rest := d.Number(ir.CarryScale), d.Nearest(distance, d.Number(ir.CarryScale))
	isLarge := func(x ssa.Value) ssa.Value { return d.Less(d.Number(ir.CarryScale/(2*ir.CarrySimple)), d.Abs(x)) }
	possible := isLarge(rest)
	for range simpleConvergents {
		negated := d.Sub(d.Number(ssa.Shifter), d.MulAdd(before, d.RoughReciprocal(rest), d.Number(ssa.Shifter)))
		before, rest = rest, d.Select(isLarge(rest), d.MulAdd(negated, rest, before), rest)
	}
	return d.And(possible, d.And(d.Less(d.Number(0), d.Abs(rest)), d.AtMost(d.Abs(rest), d.Number(ir.CarrySimple/2))))
}
