package lower

import (
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A form is offset + Σ weight × term. No weight is 0, and no term is there twice.
type form struct {
	offset exact.Value
	terms  []term
}

// A term is a whole number that a float holds exactly, a mask that counts as 0 or 1, or an estimate.
type term struct {
	weight    exact.Value
	value     ssa.Value
	bounds    interval.Interval // of the true value
	*estimate                   // nil unless value is only near the truth
	mask      bool
	absolute  *form // unless nil, the term is its absolute value
}

const (
	// exactLimit bounds the whole numbers that floats add and multiply without rounding.
	exactLimit = 1 << 53
	// narrowLimit bounds a term that is a whole number, with room for ssa.Shifter.
	narrowLimit = 1 << 50
)

var zero, one = exact.Int(0), exact.Int(1)

func constantForm(x exact.Value) form { return form{offset: x} }

// whole returns a whole number within the given bounds.
func (d *Domain) whole(v ssa.Value, bounds interval.Interval) form {
	bounds = interval.Interval{Lower: math.Ceil(bounds.Lower), Upper: math.Floor(bounds.Upper)}
	if x, constant := d.Constant(v); constant && math.Abs(x) < exactLimit {
		return constantForm(exact.Int(int64(x)))
	}
	if bounds.Lower >= bounds.Upper {
		return constantForm(exact.Int(int64(bounds.Upper)))
	}
	return form{zero, []term{{weight: one, value: v, bounds: bounds}}}
}

// indicator returns yes in the lanes of a mask, and no in the others.
func (d *Domain) indicator(mask ssa.Value, no, yes exact.Value) form {
	switch {
	case mask == ssa.True:
		return constantForm(yes)
	case mask == ssa.False || exact.Equal(yes, no):
		return constantForm(no)
	}
	return form{no, []term{{weight: exact.Sub(yes, no).Reduced(), value: mask, bounds: interval.Truth, mask: true}}}
}

// cases lists the values of a form that has at most two, which are those without and with its mask.
func (f form) cases() []exact.Value {
	switch {
	case len(f.terms) == 0:
		return []exact.Value{f.offset}
	case len(f.terms) == 1 && f.terms[0].mask:
		return []exact.Value{f.offset, exact.Add(f.offset, f.terms[0].weight)}
	}
	return nil
}

func (t term) same(other term) bool { return t.value == other.value && t.estimate == other.estimate }

// plus returns f + k × g.
func (f form) plus(g form, k exact.Value) form {
	if k.Sign() == 0 {
		return f
	}
	sum := form{exact.Add(f.offset, exact.Mul(k, g.offset)).Reduced(), append(make([]term, 0, len(f.terms)+len(g.terms)), f.terms...)}
	for _, t := range g.terms {
		t.weight = exact.Mul(k, t.weight).Reduced()
		i := slices.IndexFunc(sum.terms, t.same)
		if i < 0 {
			sum.terms = append(sum.terms, t)
		} else if sum.terms[i].weight = exact.Add(sum.terms[i].weight, t.weight).Reduced(); sum.terms[i].weight.Sign() == 0 {
			sum.terms = slices.Delete(sum.terms, i, i+1)
		}
	}
	return sum
}

func (f form) minus(g form) form          { return f.plus(g, exact.Int(-1)) }
func (f form) times(k exact.Value) form   { return constantForm(zero).plus(f, k) }
func (f form) over(k exact.Value) form    { return f.times(exact.Quo(one, k)) }
func (f form) shifted(k exact.Value) form { return form{exact.Add(f.offset, k).Reduced(), f.terms} }
func (t term) alone(weight exact.Value) form {
	t.weight = one
	return form{zero, []term{t}}.times(weight)
}

func (f form) isExact() bool {
	return !slices.ContainsFunc(f.terms, func(t term) bool { return t.estimate != nil })
}

func (f form) bounds() interval.Interval {
	sum := ir.RangeOf(f.offset)
	for _, t := range f.terms {
		sum = sum.Add(ir.RangeOf(t.weight).Mul(t.bounds))
	}
	return sum
}

// reach bounds every partial sum.
func (f form) reach() float64 {
	sum := math.Abs(f.offset.Float())
	for _, t := range f.terms {
		sum += float64(math.Abs(t.weight.Float()) * t.bounds.Magnitude())
	}
	return sum
}

func denominatorOf(x exact.Value) exact.Value {
	if _, d, small := x.Reduced().Small(); small {
		return exact.Int(d)
	}
	return exact.FromRat(new(big.Rat).SetInt(x.Rat().Denom()))
}

func isWhole(x exact.Value) bool { return exact.Equal(denominatorOf(x), one) }

// commonMultiple returns the least multiple of the whole number unit that makes x whole.
func commonMultiple(unit, x exact.Value) exact.Value {
	return exact.Mul(unit, denominatorOf(exact.Mul(unit, x)))
}

// unit returns the least whole number that makes the offset and the weights whole.
func (f form) unit() exact.Value {
	unit := denominatorOf(f.offset)
	for _, t := range f.terms {
		unit = commonMultiple(unit, t.weight)
	}
	return unit
}

// grain bounds the denominator of the true value. It may be infinite.
func (f form) grain() float64 {
	grain := f.unit().Float()
	for _, t := range f.terms {
		if t.estimate != nil {
			grain *= t.grain
		}
	}
	return grain
}

// oddPart returns a whole number without its factors 2 and 5.
func oddPart(n exact.Value) exact.Value {
	for _, prime := range []int64{2, 5} {
		for quotient := exact.Quo(n, exact.Int(prime)); isWhole(quotient); quotient = exact.Quo(n, exact.Int(prime)) {
			n = quotient.Reduced()
		}
	}
	return n
}

// decimal reports whether the true value is surely a terminating decimal.
func (f form) decimal() bool {
	return exact.Equal(oddPart(f.unit()), one) && !slices.ContainsFunc(f.terms, func(t term) bool { return t.estimate != nil && !t.decimal })
}

// sum computes f in floating point, which is exact for a whole form within exactLimit.
func (d *Domain) sum(f form) ssa.Value {
	const longestChain = 12 // of additions that each wait for the last
	if half := len(f.terms) / 2; len(f.terms) > longestChain {
		return d.Add(d.sum(form{f.offset, f.terms[:half]}), d.sum(form{zero, f.terms[half:]}))
	}
	total, terms := d.Number(f.offset.Float()), f.terms
	// It saves an instruction to start from a mask that picks between two constants, or else from a term as it is.
	first := slices.IndexFunc(terms, func(t term) bool { return t.mask })
	if f.offset.Sign() == 0 {
		first = slices.IndexFunc(terms, func(t term) bool { return !t.mask && exact.Equal(t.weight, one) })
	}
	if first > 0 {
		terms = slices.Concat(terms[first:first+1], terms[:first], terms[first+1:])
	}
	for _, t := range terms {
		if weight := d.Number(t.weight.Float()); t.mask {
			total = d.AddIf(t.value, total, weight)
		} else {
			total = d.MulAdd(t.value, weight, total)
		}
	}
	return total
}

// steps returns an exact f times a multiple of its unit, as one number, if that is cheap.
func (d *Domain) steps(f form, unit exact.Value) (v ssa.Value, bounds interval.Interval, ok bool) {
	if !f.isExact() {
		return 0, bounds, false
	}
	f = f.times(unit)
	if bounds = f.bounds(); f.reach() >= exactLimit/2 || bounds.Magnitude() > narrowLimit {
		return 0, bounds, false
	}
	return d.sum(f), bounds, true
}

// collapsed returns f as one term if it can, so that its later uses share the work.
func (d *Domain) collapsed(f form) form {
	if len(f.terms) > 1 {
		unit := f.unit()
		if v, bounds, ok := d.steps(f, unit); ok {
			return d.whole(v, bounds).over(unit)
		}
	}
	return f
}

func around(limit float64) interval.Interval { return interval.Interval{Lower: -limit, Upper: limit} }

// Whole returns a small whole number as a float.
func (d *Domain) Whole(v Value) ssa.Value { return d.sum(d.Read(v).form) }

// Successor returns a whole number plus 1.
func (d *Domain) Successor(v Value) Value { return number(d.Read(v).shifted(one)) }
