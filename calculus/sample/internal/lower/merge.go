package lower

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

var conditional = &ir.Expr{Op: ir.OpIf, Text: "if"}

// Merge returns yes in the lanes of a mask and no in the others. The two are of one kind. If both
// can be fed back unchanged, so can the result.
func (d *Domain) Merge(mask ssa.Value, yes, no Value) Value {
	if mask != ssa.True && mask != ssa.False && yes != no {
		if yes, no = d.Read(yes), d.Read(no); yes.carried() && no.carried() && !joinable(yes.unit(), no.unit()) {
			yes, no = d.onCarryGrid(yes), d.onCarryGrid(no)
		}
	}
	return d.choose(mask, yes, no)
}

func (d *Domain) choose(mask ssa.Value, yes, no Value) Value {
	switch {
	case mask == ssa.True || yes == no:
		return yes
	case mask == ssa.False:
		return no
	case !yes.tame() || !no.tame():
		GiveUp("a conditional has a number beyond 1e60, or below 1e-60")
	case (yes.denominator != 0 || no.denominator != 0) && yes.carried() && no.carried():
		yes, no := d.onCarryGrid(yes), d.onCarryGrid(no)
		if steps := d.merged(mask, yes.form, no.form); steps.isExact() {
			return d.fractional(steps, d.Select(mask, d.denominatorOr0(yes), d.denominatorOr0(no)))
		}
	}
	return &value{
		kind: yes.kind, form: d.merged(mask, yes.form, no.form), untrusted: d.Select(mask, yes.untrusted, no.untrusted),
		site: conditional, args: []Value{d.Truth(mask), yes, no},
	}
}

func distinct(values []exact.Value) (kept []exact.Value) {
	for _, v := range values {
		if !slices.ContainsFunc(kept, func(old exact.Value) bool { return exact.Equal(old, v) }) {
			kept = append(kept, v)
		}
	}
	return kept
}

func (d *Domain) merged(mask ssa.Value, yes, no form) form {
	if yes.cases() != nil && no.cases() != nil {
		if values := distinct(append(yes.cases(), no.cases()...)); len(values) <= 2 {
			slices.SortFunc(values, exact.Cmp)
			high := func(x exact.Value) bool { return exact.Equal(x, values[len(values)-1]) }
			return d.indicator(d.Select(mask, d.byCase(yes, high), d.byCase(no, high)), values[0], values[len(values)-1])
		}
	}
	// What the two have in common needs no choosing, unless that would lose their bounds.
	if difference := yes.minus(no); len(difference.terms) == 0 && yes.bounds().Sub(ir.RangeOf(difference.offset)) == no.bounds() {
		return no.plus(d.indicator(mask, zero, difference.offset), one)
	}
	unit, bounds := commonMultiple(yes.unit(), exact.Quo(one, no.unit())), yes.bounds().Hull(no.bounds())
	if yes.isExact() && no.isExact() {
		steps := bounds.Mul(ir.RangeOf(unit))
		switch yes, no := yes.times(unit), no.times(unit); {
		case max(yes.reach(), no.reach()) > widest:
		case steps.Magnitude() <= narrowLimit:
			return d.whole(d.Select(mask, d.integer(yes), d.integer(no)), steps).over(unit)
		default:
			yesHigh, yesLow := d.limbs(yes)
			noHigh, noLow := d.limbs(no)
			return d.ofLimbs(d.Select(mask, yesHigh, noHigh), d.Select(mask, yesLow, noLow), steps).over(unit)
		}
	}
	x, y := d.approximate(yes), d.approximate(no)
	result := approximation{d.Select(mask, x.value, y.value), size{d.Select(mask, x.size.value, y.size.value), max(x.size.bound, y.size.bound)}, max(x.slack, y.slack)}
	return estimated(result, bounds, max(yes.grain(), no.grain()), yes.decimal() && no.decimal())
}

func (d *Domain) ofLimbs(high, low ssa.Value, bounds interval.Interval) form {
	return d.whole(low, around(limb)).plus(d.whole(high, bounds.Mul(interval.Point(1.0/limb)).Add(around(1))), exact.Int(limb))
}

// byCases rounds to a grid, by a rising function, the operands of the min, max or conditional that gave v, and returns nil
// if v is no such thing or is cheap as it is. Rounding first keeps exact what would else be an estimate.
func (d *Domain) byCases(v Value, scale int64, rising func(Value) Value) Value {
	if cases := v.cases(); len(cases) == 2 && v.untrusted == ssa.False {
		return number(d.indicator(v.terms[0].value, rising(constant(cases[0])).offset, rising(constant(cases[1])).offset))
	}
	if v.isExact() || v.site == nil {
		return nil
	}
	switch v.site.Op {
	case ir.OpIf:
		return d.either(v.args[0], func() Value { return rising(v.args[1]) }, func() Value { return rising(v.args[2]) })
	case ir.OpMin, ir.OpMax:
		if !v.moderate(scale) {
			return nil
		}
		a, b := rising(v.args[0]), rising(v.args[1])
		if result := d.operate(v.site.Op, a, b); result.isExact() {
			return result
		}
		if v.site.Op == ir.OpMin {
			return d.Merge(d.Mask(d.compare(ir.OpLt, a, b)), a, b)
		}
		return d.Merge(d.Mask(d.compare(ir.OpLt, a, b)), b, a)
	}
	return nil
}

// moderate reports whether the operands of a min or max can be rounded to a grid. They may be far larger than the result.
func (v *value) moderate(scale int64) bool {
	if v.isExact() {
		return v.reach()*float64(scale) <= longest
	}
	if v.site != nil && (v.site.Op == ir.OpMin || v.site.Op == ir.OpMax) {
		return v.args[0].moderate(scale) && v.args[1].moderate(scale)
	}
	estimates := form{zero, slices.DeleteFunc(slices.Clone(v.terms), func(t term) bool { return t.estimate == nil })}
	return v.reach()*float64(scale) <= longest && estimates.reach()*float64(scale) <= narrowLimit/2
}

// A lookup is a table of one kind as the code reads it: in steps of 1/unit, or as floats if unit is 0.
type lookup struct {
	table   *ssa.Table
	kind    exact.Kind
	unit    exact.Value
	bounds  interval.Interval
	grain   float64
	decimal bool
}

func newLookup(values []exact.Value) *lookup {
	l := &lookup{table: ssa.NewTable(len(values), 0), unit: one, bounds: interval.Empty, decimal: true}
	codes := make([]exact.Value, len(values))
	for i, v := range values {
		code := constant(v).form
		codes[i], l.kind, l.bounds = code.offset, l.kind|v.Kind(), l.bounds.Hull(code.bounds())
		l.grain, l.decimal = max(l.grain, code.grain()), l.decimal && code.decimal()
		if l.unit.Sign() != 0 {
			l.unit = commonMultiple(l.unit, code.offset)
		}
		if l.unit.Float()*max(l.bounds.Magnitude(), 1) > narrowLimit {
			l.unit = zero
		}
	}
	for i, code := range codes {
		if l.table.Numbers[i] = code.Float(); l.unit.Sign() != 0 {
			l.table.Numbers[i] = exact.Mul(code, l.unit).Float()
		}
	}
	return l
}

func (d *Domain) lookUp(e *ir.Expr, index Value) Value {
	if d.tables == nil {
		d.tables = map[*exact.Value]*lookup{}
	}
	l := d.tables[&e.Table[0]]
	if l == nil {
		l = newLookup(e.Table)
		d.tables[&e.Table[0]] = l
	}
	if l.kind&(l.kind-1) != 0 {
		return nil
	}
	row := d.count(index, 1, int64(len(e.Table)))
	entry := d.Gather(l.table, d.Plus(d.sum(row.form), ssa.Shifter-1))
	switch {
	case l.kind == exact.Boolean:
		return d.Truth(d.Less(d.Number(0), entry))
	case l.unit.Sign() == 0:
		a := d.relative(entry, l.bounds, 1)
		a.size = d.addSize(d.fixedSize(tiny), a.size, 1)
		return number(estimated(a, l.bounds, l.grain, l.decimal))
	}
	return &value{kind: l.kind, form: d.whole(entry, l.bounds.Mul(ir.RangeOf(l.unit))).over(l.unit), untrusted: ssa.False}
}
