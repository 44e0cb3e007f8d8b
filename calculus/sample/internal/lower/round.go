package lower

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

const (
	// rareDoubt is an error, in steps, at which asking the host costs less than a better estimate.
	rareDoubt = 0x1p-17
	// hair widens a boundary by more than the error of the check itself.
	hair = 0x1p-40
	// finestGap is the least distance from a tie that snapping to a binary grid can use.
	finestGap = 0x1p-44
	// limb is the base of a whole number that takes two floats.
	limb = 1 << 32
	// widest bounds such a number.
	widest = limb * narrowLimit / 4
)

// powerBelow returns the greatest power of two that is at most x, or 0 for 0.
func powerBelow(x float64) float64 {
	return math.Float64frombits(math.Float64bits(x) &^ ssa.FractionMask)
}

// split writes f as a whole form, all of whose values are multiples of step, and a rest whose exact terms
// add about the given error at most. A large term is multiplied without error (Dekker's product, by fused multiply-add).
func (d *Domain) split(f form, step int64, tolerance float64) (whole, rest form) {
	nearest := func(x exact.Value) exact.Value {
		return exact.Mul(exact.Round(exact.Quo(x, exact.Int(step)), 1), exact.Int(step))
	}
	light := tolerance / roundoff / float64((len(f.terms)+1)*(2*len(f.terms)+2))
	whole = constantForm(nearest(f.offset))
	rest = constantForm(exact.Sub(f.offset, whole.offset))
	for _, t := range f.terms {
		weight := t.weight
		reach := func() float64 { return math.Abs(weight.Float()) * t.bounds.Magnitude() }
		if integer := nearest(weight); t.estimate == nil && (t.mask || reach() > narrowLimit || exact.Equal(integer, weight)) {
			whole, weight = whole.plus(t.alone(integer), one), exact.Sub(weight, integer)
		}
		if modulus := denominatorOf(exact.Quo(weight, exact.Int(step))); t.estimate == nil && !t.mask && reach() > light && math.Abs(weight.Float())*modulus.Float() < light {
			// With a small denominator, the term can be divided exactly, and only its remainder has a fraction.
			m := modulus.Float()
			quotient := d.Nearest(t.value, d.Number(1/m))
			whole = whole.plus(d.whole(quotient, t.bounds.Quo(interval.Point(m)).Add(around(1))), exact.Mul(weight, modulus))
			rest = rest.plus(d.whole(d.MulAdd(quotient, d.Number(-m), t.value), around(m)), weight)
			continue
		}
		if t.estimate == nil && !t.mask && reach() > light {
			high := weight.Float() / float64(step)
			negated := d.Nearest(t.value, d.Number(-high))
			fraction := approximation{d.Fused(t.value, d.Number(high), negated), d.fixedSize(1), 1}
			whole = whole.plus(d.whole(negated, t.bounds.Mul(interval.Point(-high)).Add(around(1))), exact.Int(-step))
			rest = rest.plus(estimated(fraction, around(1), math.Inf(1), false), exact.Int(step))
			weight = exact.Sub(weight, exact.Mul(exact.Dyadic(high), exact.Int(step)))
		}
		rest = rest.plus(t.alone(weight), one)
	}
	return whole, rest
}

// limbs writes a whole form as high × limb + low.
func (d *Domain) limbs(f form) (high, low ssa.Value) {
	if f.reach() < exactLimit {
		sum := d.sum(f)
		high = d.Nearest(sum, d.Number(1.0/limb))
		return high, d.MulAdd(high, d.Number(-limb), sum)
	}
	whole, rest := d.split(f.over(exact.Int(limb)), 1, 0.125/limb)
	if whole.reach() > exactLimit/2 {
		GiveUp("a number may have more than 25 digits")
	}
	sum := d.sum(rest)
	carried := d.Nearest(sum, d.Number(1))
	return d.Add(d.sum(whole), carried), d.Nearest(d.Sub(sum, carried), d.Number(limb))
}

// integer computes a whole form whose value is within narrowLimit, though its terms may not be.
func (d *Domain) integer(f form) ssa.Value {
	if f.reach() < exactLimit {
		return d.sum(f)
	}
	high, low := d.limbs(f)
	return d.MulAdd(high, d.Number(limb), low)
}

// A rounding is a number to be rounded to the nearest whole one, ties to even.
type rounding struct {
	form
	gap       float64 // it is a tie, or at least so far from one; 0 if nothing is known
	untrusted ssa.Value
	call      call                    // without its compute
	result    func(*Lane) exact.Value // the exact answer
}

// snaps reports whether the sum of f is sure to come within half a step of the truth, on a binary grid.
func (f form) snaps(grid float64) bool {
	return f.errorBound() < grid/2 && f.reach() < narrowLimit*grid
}

// outcomes bounds the result. Where the form is not trusted that is a guess, which the host checks.
func (r rounding) outcomes() interval.Interval {
	if r.untrusted != ssa.False {
		return r.bounds().Inflate(0x1p-20).Add(around(1 << 12))
	}
	return r.bounds().Add(around(0.5))
}

// rounded returns the whole form of a rounding.
func (d *Domain) rounded(r rounding) form {
	bounds := r.outcomes()
	grid := powerBelow(min(r.gap, 0.5))
	if r.gap < finestGap {
		grid = 0
	}
	whole, rest := constantForm(zero), r.form
	switch loss := r.errorBound(); {
	case r.isExact() && exact.Equal(r.unit(), one):
		whole, rest = rest, whole
	case r.snaps(grid):
	case loss < rareDoubt && r.gap < rareDoubt && r.gap > 0:
		grid = 0
	default:
		step := int64(1)
		if grid > 0 && r.reach() > narrowLimit {
			step = 2 // so that the rest alone decides which neighbour is even
		}
		tolerance := rareDoubt
		if grid > 0 && (r.isExact() || r.gap >= rareDoubt) {
			tolerance = min(grid/4, rareDoubt)
		}
		whole, rest = d.split(r.form, step, tolerance)
	}
	result := d.clipped(d.roundedRest(r, d.clipped(whole), rest, grid))
	if bounds = bounds.Meet(result.bounds()); bounds.IsEmpty() {
		GiveUp("a number has more than 22 digits")
	} else if bounds.Magnitude() <= narrowLimit && len(result.terms) > 1 {
		return d.whole(d.integer(result), bounds)
	}
	if len(result.terms) > 2 {
		high, low := d.limbs(result)
		return d.ofLimbs(high, low, bounds)
	}
	if t := result.terms; len(t) == 1 && !t[0].mask && r.untrusted == ssa.False && result.offset.Sign() == 0 && exact.Equal(t[0].weight, one) {
		return d.whole(t[0].value, t[0].bounds.Meet(bounds))
	}
	return result
}

// clipped requires the terms of a whole form to be small enough for limbs. Their bounds are often far too wide.
func (d *Domain) clipped(f form) form {
	const room = 16 * longest
	if f.reach() <= room {
		return f
	}
	if math.Abs(f.offset.Float()) > room/2 {
		GiveUp("a number has more than 22 digits")
	}
	kept := constantForm(f.offset)
	for _, t := range f.terms {
		limit := math.Floor(room / 2 / float64(len(f.terms)) / math.Abs(t.weight.Float()))
		switch {
		case t.bounds.Magnitude() <= limit:
			kept = kept.plus(t.alone(t.weight), one)
		case t.mask:
			d.require(d.Not(t.value))
		default:
			d.require(d.AtMost(d.Abs(t.value), d.Number(limit)))
			kept = kept.plus(d.whole(t.value, t.bounds.Hull(interval.Zero).Meet(around(limit))), t.weight)
		}
	}
	return kept
}

// roundedRest finishes a rounding of whole + rest.
//
// If the error is below half of grid, moving the estimate to that grid puts a tie exactly on its half
// and leaves any other value on its own side, so the processor rounds rightly and nothing is in doubt.
func (d *Domain) roundedRest(r rounding, whole, rest form, grid float64) form {
	sure := rest.snaps(grid)
	if len(rest.terms) == 0 && rest.offset.Sign() == 0 && r.untrusted == ssa.False {
		return whole
	}
	// Adding the whole part before the last rounding lets that see which neighbour is even.
	bounds, inside := rest.bounds().Add(around(1)), constantForm(zero)
	if grid > 0 && r.reach() <= narrowLimit {
		inside = whole
	}
	base := func(shift float64) ssa.Value {
		if inside.reach() > narrowLimit {
			return d.Plus(d.integer(inside), shift)
		}
		return d.sum(inside.shifted(exact.Int(int64(shift))))
	}
	snap := func(x ssa.Value) ssa.Value { return d.Add(d.Plus(x, ssa.Shifter*grid), base(ssa.Shifter*(1-grid))) }
	if sure && r.untrusted == ssa.False {
		shifted := snap(d.sum(rest))
		if len(rest.terms) == 1 && rest.offset.Sign() == 0 {
			shifted = d.Add(d.sum(rest.shifted(exact.Int(int64(ssa.Shifter*grid)))), base(ssa.Shifter*(1-grid)))
		}
		if r.reach() <= narrowLimit {
			return d.whole(d.Plus(shifted, -ssa.Shifter), r.bounds().Add(around(0.5)))
		}
		return whole.plus(d.whole(d.Plus(shifted, -ssa.Shifter), bounds), one)
	}
	a := d.summed(rest)
	if loss := rest.errorBound(); loss < rareDoubt {
		a.size, a.slack = d.fixedSize(loss/roundoff), 1
	}
	if r.untrusted != ssa.False {
		bounds = bounds.Hull(r.bounds().Inflate(0x1p-20).Mul(around(0x1p-19))).Add(around(1 << 12))
	}
	if bounds.Magnitude() > narrowLimit && d.Wide {
		most := min(2*bounds.Magnitude(), longest)
		beyond := d.Beyond(a.value, d.Number(most))
		d.require(d.Or(r.untrusted, d.Not(beyond)))
		high := d.Select(beyond, d.Number(0), d.Nearest(a.value, d.Number(1.0/limb)))
		whole = whole.plus(d.whole(high, around(most/limb+1)), exact.Int(limb))
		a.value, rest, bounds = d.MulAdd(high, d.Number(-limb), a.value), form{}, around(narrowLimit)
	}
	var nearest, residue ssa.Value
	sign := one
	switch {
	case grid > 0:
		nearest = d.Sub(snap(a.value), base(ssa.Shifter))
		residue = d.Sub(a.value, nearest)
	case len(rest.terms) == 1 && rest.offset.Sign() == 0 && !rest.terms[0].mask: // the product need not be rounded twice
		x, k := rest.terms[0].value, rest.terms[0].weight.Float()
		nearest, sign, bounds = d.Nearest(x, d.Number(-k)), exact.Int(-1), bounds.Neg()
		residue = d.MulAdd(x, d.Number(k), nearest)
	default:
		nearest = d.Nearest(a.value, d.Number(1))
		residue = d.Sub(a.value, nearest)
	}
	doubt := d.Beyond(residue, d.MulAdd(a.size.value, d.Number(-a.slack*roundoff), d.Number(0.5-hair)))
	if grid > 0 {
		doubt = d.And(doubt, d.Beyond(a.size.value, d.Number(grid/2/a.slack/roundoff)))
	}
	return whole.plus(d.repaired(r, whole, sign, nearest, d.Or(doubt, r.untrusted), bounds), sign)
}

// repaired returns sign × (the result of r - whole), which is estimate except where that is in doubt.
// The lanes in which it is out of bounds, or too large for one float, escape.
func (d *Domain) repaired(r rounding, whole form, sign exact.Value, estimate, doubt ssa.Value, bounds interval.Interval) form {
	c, last, kept := r.call, len(r.call.operands), bounds.Meet(around(narrowLimit))
	outcomes := r.outcomes()
	c.operands, c.needed = append(c.operands[:last:last], number(whole)), c.needed || kept != bounds
	c.compute = func(l *Lane) float64 {
		result := r.result(l)
		difference := exact.Mul(exact.Sub(result, l.operands[last]), sign).Float()
		l.Escaped = l.Escaped || !kept.Contains(difference) || !outcomes.Contains(result.Float())
		return difference
	}
	if kept.IsEmpty() {
		GiveUp("a rounded number has more than 15 digits")
	}
	if kept != bounds {
		doubt = d.Or(doubt, d.Beyond(estimate, d.Number(narrowLimit)))
	}
	return d.whole(d.repair(estimate, doubt, c), kept)
}

// round returns the multiple of 1/scale that is nearest to a number.
func (d *Domain) round(v Value, scale int64) Value {
	k := exact.Int(scale)
	if v.known() {
		return constant(exact.Round(v.offset, scale))
	}
	if rounded := d.byCases(v, scale, func(part Value) Value { return d.round(part, scale) }); rounded != nil {
		return rounded
	}
	steps := v.times(k)
	return number(d.rounded(rounding{
		form: steps, gap: 0.5 / steps.grain(), untrusted: v.untrusted, call: call{operands: []Value{v}, scale: scale},
		result: func(l *Lane) exact.Value { return l.operands[0] },
	}).over(k))
}

// floor moves a number so that it is never a tie, if its denominator is bounded.
func (d *Domain) floor(v Value) Value {
	if v.known() {
		return constant(exact.Floor(v.offset))
	}
	if rounded := d.byCases(v, 1, d.floor); rounded != nil {
		return rounded
	}
	r := rounding{
		form: v.form, gap: powerBelow(0.5 / v.grain()), untrusted: v.untrusted, call: call{operands: []Value{v}},
		result: func(l *Lane) exact.Value { return exact.Floor(l.operands[0]) },
	}
	if r.gap < finestGap {
		r.gap = 0
	}
	if !v.isExact() || !exact.Equal(v.unit(), one) {
		r.form = v.shifted(exact.Dyadic(r.gap - 0.5))
	}
	return number(d.rounded(r))
}
