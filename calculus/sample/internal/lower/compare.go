package lower

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A verdict is a mask that is right except in the lanes of doubt.
type verdict struct {
	mask, doubt ssa.Value
	implies     [2][]fact
}

func certain(mask ssa.Value) verdict { return verdict{mask: mask, doubt: ssa.False} }

// byCase returns the lanes in which a form with at most two values passes a test.
func (d *Domain) byCase(f form, test func(exact.Value) bool) ssa.Value {
	cases := f.cases()
	if len(cases) == 1 {
		return ssa.Bool(test(cases[0]))
	}
	return d.Select(f.terms[0].value, ssa.Bool(test(cases[1])), ssa.Bool(test(cases[0])))
}

// primitive writes an exact f as factor × (x - threshold), for a whole x with a positive first weight, if floats hold that.
func (f form) primitive() (x form, threshold exact.Value, rising, ok bool) {
	x = form{zero, f.terms}.over(f.terms[0].weight)
	factor := exact.Quo(f.terms[0].weight, x.unit())
	x = x.times(x.unit())
	return x, exact.Quo(exact.Neg(f.offset), factor), factor.Sign() > 0, f.isExact() && x.reach() < exactLimit
}

// above returns the lanes in which f is above 0, or if orZero is set at least 0.
func (d *Domain) above(f form, orZero bool) verdict {
	if f.cases() != nil {
		return certain(d.byCase(f, func(x exact.Value) bool { return x.Sign() > 0 || orZero && x.Sign() == 0 }))
	}
	if bounds := f.bounds(); bounds.Lower > 0 || orZero && bounds.Lower == 0 {
		return certain(ssa.True)
	} else if bounds.Upper < 0 || !orZero && bounds.Upper == 0 {
		return certain(ssa.False)
	}
	if x, threshold, rising, ok := f.primitive(); ok {
		cut := exact.Floor(threshold).Float() // x ≤ cut on one side, and x > cut on the other
		if orZero == rising {
			cut = exact.Ceil(threshold).Float() - 1
		}
		sides := [2][]fact{
			implied(x, interval.Interval{Lower: math.Inf(-1), Upper: cut}), implied(x, interval.Interval{Lower: cut + 1, Upper: math.Inf(1)}),
		}
		if rising {
			return verdict{d.Less(d.Number(cut), d.sum(x)), ssa.False, sides}
		}
		return verdict{d.AtMost(d.sum(x), d.Number(cut)), ssa.False, [2][]fact{sides[1], sides[0]}}
	}
	// A value other than 0 is at least 1/grain away, so the boundary can go between the two.
	gap := powerBelow(0.5 / f.grain())
	if shift := exact.Dyadic(gap); gap < 1/widestWeight {
		gap = 0
	} else if orZero {
		f = f.shifted(shift)
	} else {
		f = f.shifted(exact.Neg(shift))
	}
	a := d.summed(f)
	v := certain(d.Less(d.Number(0), a.value))
	if !(f.errorBound() < gap) {
		limit := d.Times(a.size.value, a.slack*roundoff)
		v.doubt = d.Not(d.Less(limit, d.Abs(a.value)))
	}
	return v
}

// implied returns what bounds on a whole form say of its term, if it has just one.
func implied(f form, bounds interval.Interval) []fact {
	if len(f.terms) != 1 {
		return nil
	}
	t := f.terms[0]
	bounds = bounds.Sub(ir.RangeOf(f.offset)).Quo(ir.RangeOf(t.weight))
	facts := []fact{{t.value, interval.Interval{Lower: math.Ceil(bounds.Lower), Upper: math.Floor(bounds.Upper)}}}
	if t.absolute != nil && bounds.Upper >= 0 {
		facts = append(facts, implied(*t.absolute, around(bounds.Upper))...)
	}
	return facts
}

func (d *Domain) isZero(f form) verdict {
	if f.cases() != nil {
		return certain(d.byCase(f, func(x exact.Value) bool { return x.Sign() == 0 }))
	}
	if x, threshold, _, ok := f.primitive(); ok {
		at := threshold.Float()
		if !isWhole(threshold) || !x.bounds().Contains(at) {
			return certain(ssa.False)
		}
		return verdict{d.Equal(d.sum(x), d.Number(at)), ssa.False, [2][]fact{nil, implied(x, interval.Point(at))}}
	}
	from, beyond := d.above(f, true), d.above(f, false)
	return verdict{mask: d.AndNot(from.mask, beyond.mask), doubt: d.Or(from.doubt, beyond.doubt)}
}

// compare returns the truth of a comparison, OpEq to OpGe, of two values of one kind.
func (d *Domain) compare(op ir.Op, a, b Value) Value {
	difference, untrusted := a.minus(b.form), d.Or(a.untrusted, b.untrusted)
	var v verdict
	switch below, at, above := ir.Ordered(op, -1), ir.Ordered(op, 0), ir.Ordered(op, 1); {
	case below == above:
		if v = d.isZero(difference); !at {
			v.mask, v.implies = d.Not(v.mask), [2][]fact{v.implies[1], v.implies[0]}
		}
	case above:
		v = d.above(difference, at)
	default:
		v = d.above(difference.times(exact.Int(-1)), at)
	}
	truth := d.Truth(d.repair(v.mask, d.Or(v.doubt, untrusted), call{operands: []Value{a, b}, compute: func(l *Lane) float64 {
		return bit(ir.Ordered(op, exact.Cmp(l.operands[0], l.operands[1])))
	}}))
	if untrusted == ssa.False {
		truth.implies = v.implies
	}
	return truth
}

// holds returns the lanes in which a number compares so with a constant.
func (d *Domain) holds(v Value, op ir.Op, k exact.Value) ssa.Value {
	return d.Mask(d.compare(op, v, constant(k)))
}

func bit(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
