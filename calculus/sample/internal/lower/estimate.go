package lower

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

const (
	// roundoff is the relative error of one operation, and a little for products of errors.
	roundoff = 0x1p-53 * (1 + 0x1p-10)
	// tiny, in a size, covers what underflow loses.
	tiny = 0x1p-400
	// widestWeight keeps weights well inside the range of floats, and tiny times a weight a normal float.
	widestWeight = 0x1p200
	// usualSlack is the slack to which a looser estimate is scaled, so that it does not loosen what it is added to.
	usualSlack = 16
)

// A size is a number that is not negative, with a bound that holds in all lanes and may be infinite.
type size struct {
	value ssa.Value
	bound float64
}

// An approximation is a float that is within slack × roundoff × size of the truth. Neither is above its size.
type approximation struct {
	value ssa.Value
	size  size
	slack float64
}

// An estimate is what is known of a term that is an approximation.
type estimate struct {
	approximation
	grain   float64 // bounds the denominator of the truth
	decimal bool    // the truth is a terminating decimal
}

func (a approximation) errorBound() float64 { return a.slack * roundoff * a.size.bound }

func (d *Domain) fixedSize(bound float64) size { return size{d.Number(bound), bound} }

// addSize returns a + k × b.
func (d *Domain) addSize(a, b size, k float64) size {
	return size{d.MulAdd(b.value, d.Number(k), a.value), a.bound + float64(k*b.bound)}
}

func (d *Domain) mulSize(a, b size) size {
	return size{d.MulAdd(a.value, b.value, d.Number(tiny)), float64(a.bound*b.bound) + tiny}
}

// relative returns an approximation whose error is a share of itself.
func (d *Domain) relative(v ssa.Value, bounds interval.Interval, slack float64) approximation {
	return approximation{v, size{d.Abs(v), bounds.Magnitude()}, slack}
}

func (d *Domain) isRelative(a approximation) bool { return a.size.value == d.Abs(a.value) }

// estimated returns the form of an approximation to a true value within the given bounds.
func estimated(a approximation, bounds interval.Interval, grain float64, decimal bool) form {
	if math.IsNaN(a.size.bound) {
		a.size.bound = math.Inf(1)
	}
	return form{zero, []term{{weight: one, value: a.value, bounds: bounds, estimate: &estimate{a, grain, decimal}}}}
}

// share returns how many times a term's size counts in that of a sum, and the slack that goes with it.
func (t term) share() (factor, slack float64) {
	if factor = math.Abs(t.weight.Float()); t.estimate == nil {
		return factor, 0
	}
	return float64(factor * max(t.slack/usualSlack, 1)), min(t.slack, usualSlack)
}

// errorBound is that of the form's sum, in all lanes. Each constant, product and addition may be rounded.
func (f form) errorBound() float64 {
	own, reach, additions := 0.0, math.Abs(f.offset.Float()), len(f.terms)
	rounded := reach
	if f.offset.Sign() == 0 {
		additions--
	}
	for _, t := range f.terms {
		weight, magnitude := math.Abs(t.weight.Float()), t.bounds.Magnitude()
		if t.estimate != nil {
			own, magnitude = own+float64(weight*t.errorBound()), magnitude+t.errorBound()
		}
		if reach += float64(weight * magnitude); !exact.Equal(exact.Abs(t.weight), one) {
			rounded += float64(2 * weight * magnitude)
		}
	}
	if additions > 0 {
		rounded += float64(float64(additions) * reach)
	}
	return own + float64(roundoff*rounded)
}

// summed approximates f term by term.
func (d *Domain) summed(f form) approximation {
	a := approximation{value: d.sum(f), size: d.fixedSize(math.Abs(f.offset.Float()))}
	for _, t := range f.terms {
		own := d.fixedSize(1)
		if t.estimate != nil {
			own = t.size
		} else if !t.mask {
			own = d.relative(t.value, t.bounds, 0).size
		}
		factor, slack := t.share()
		a.size, a.slack = d.addSize(a.size, own, factor), max(a.slack, slack)
	}
	a.slack += float64(len(f.terms) + 2)
	return a
}

// approximate returns a float for f. Its error is relative wherever that is cheap.
func (d *Domain) approximate(f form) approximation {
	unit := f.unit()
	if v, _, ok := d.steps(f, unit); ok && unit.Float() < widestWeight {
		return d.relative(d.Times(v, 1/unit.Float()), f.bounds(), 3)
	}
	if t := f.terms; len(t) == 1 && f.offset.Sign() == 0 && !t[0].mask {
		if t[0].estimate == nil {
			return d.relative(d.sum(f), f.bounds(), 2)
		}
		if d.isRelative(t[0].approximation) {
			return d.relative(d.sum(f), f.bounds(), t[0].slack+2)
		}
	}
	return d.summed(f)
}

func (d *Domain) multiplied(a, b approximation) approximation {
	product := d.Mul(a.value, b.value)
	result := approximation{product, d.mulSize(a.size, b.size), a.slack + b.slack + 1}
	if d.isRelative(a) && d.isRelative(b) {
		result.size.value = d.Plus(d.Abs(product), tiny)
	}
	return result
}

// margin is how many times its error a divisor, or the operand of a logarithm, must be away from 0.
const margin = 64

// unclear returns the lanes in which x is not clearly above the error of a.
func (d *Domain) unclear(x ssa.Value, a approximation, least float64) ssa.Value {
	if least > 2*margin*a.errorBound()+tiny {
		return ssa.False
	}
	return d.Not(d.Less(d.MulAdd(a.size.value, d.Number(margin*a.slack*roundoff), d.Number(tiny)), x))
}

// reciprocal returns 1/b for a truth of at least the given size, and the lanes in which that cannot be trusted.
func (d *Domain) reciprocal(b approximation, least float64) (approximation, ssa.Value) {
	inverse := d.Div(d.Number(1), b.value)
	if d.isRelative(b) && least > tiny && b.size.bound < 1/tiny {
		return d.relative(inverse, around(1/least), b.slack+2), ssa.False
	}
	own := size{d.MulAdd(d.Mul(b.size.value, inverse), inverse, d.Number(tiny)), 1.1 * b.size.bound / least / least}
	return approximation{inverse, own, float64(1.1*b.slack) + 2}, d.unclear(d.Abs(b.value), b, least)
}

// leastSize bounds from below the size of a value that is not 0.
func (f form) leastSize() float64 {
	bounds := f.bounds()
	return max(bounds.Lower, -bounds.Upper, 1/f.grain())
}

// tame reports whether floats can hold a form's constants.
func (f form) tame() bool {
	within := func(x exact.Value) bool {
		size := math.Abs(x.Float())
		return x.Sign() == 0 || 1/widestWeight < size && size < widestWeight
	}
	for _, t := range f.terms {
		if !within(t.weight) {
			return false
		}
	}
	return within(f.offset)
}

// Float returns a number in floating point, or the code of any other value. A number on a grid gets its
// nearest float, and others are as if computed in floating point.
func (d *Domain) Float(v Value) ssa.Value {
	if v = d.Read(v); v.known() {
		return d.Number(v.offset.Float())
	}
	unit, wild := v.unit(), v.untrusted
	result, _, ok := d.steps(v.form, unit)
	switch k := unit.Float(); {
	case ok && k < narrowLimit: // The reciprocal has two parts, which is enough to round rightly.
		result = d.MulAdd(result, d.Number(1/k), d.Times(result, math.FMA(-1/k, k, 1)/k))
	default:
		if result = d.sum(v.form); !(v.errorBound() < widestWeight) {
			wild = d.Or(wild, d.Beyond(result, d.Number(1/tiny)))
		}
	}
	return d.repair(result, wild, call{operands: []Value{v}, compute: func(l *Lane) float64 { return l.operands[0].Float() }})
}

// Accumulate adds a number to a total in the present lanes, and returns how many of the total make 1.
// On a grid it counts steps, so that the total is exact while it is below 2^53.
func (d *Domain) Accumulate(total ssa.Cell, v Value) (unit float64) {
	if v = d.Read(v); v.kind != exact.Number {
		fault()
	}
	steps, _, ok := d.steps(v.form, v.unit())
	if unit = v.unit().Float(); !ok || v.untrusted != ssa.False || unit > narrowLimit {
		steps, unit = d.Float(v), 1
	}
	d.Store(total, d.AddIf(d.lanes, d.Load(total), steps))
	return unit
}
