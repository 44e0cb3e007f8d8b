package lower

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// apply evaluates a strict operation.
func (d *Domain) apply(e *ir.Expr, args []Value) Value {
	a, b := args[0], args[len(args)-1]
	switch operand := e.Op.Operator().Operand; {
	case a.known() && b.known():
		return constant(ir.Apply(e, d.exactly(a), d.exactly(b)))
	case a.kind&operand == 0 || b.kind&operand == 0:
		fault()
	}
	if a.tame() && b.tame() {
		if result := d.tuned(e, a, b); result != nil && (result.known() || result.tame()) {
			return result.computedBy(e, args)
		}
	}
	return d.general(e, args)
}

func (v *value) computedBy(e *ir.Expr, args []Value) Value {
	if v.site != nil && slices.Contains(args, v) || v.kind != exact.Number {
		return v
	}
	copied := *v
	copied.site, copied.args = e, args
	return &copied
}

// tuned returns nil for an operation that has no code of its own. It need not say how its result was computed.
func (d *Domain) tuned(e *ir.Expr, a, b Value) Value {
	switch e.Op {
	case ir.OpNot:
		negated := d.Truth(d.Not(d.Mask(a)))
		negated.implies = [2][]fact{a.implies[1], a.implies[0]}
		return negated
	case ir.OpEq, ir.OpNe, ir.OpLt, ir.OpLe, ir.OpGt, ir.OpGe:
		if a.kind != b.kind {
			return constant(exact.Bool(e.Op == ir.OpNe))
		}
		return d.compare(e.Op, a, b)
	case ir.OpAdd:
		return d.derived(a.plus(b.form, one), a, b)
	case ir.OpSub:
		return d.derived(a.minus(b.form), a, b)
	case ir.OpNeg:
		if a.denominator != 0 {
			return d.fractional(a.times(exact.Int(-1)), a.denominator)
		}
		return d.derived(a.times(exact.Int(-1)), a, a)
	case ir.OpMul:
		return d.derived(d.product(a.form, b.form), a, b)
	case ir.OpDiv:
		return d.quotient(a, b)
	case ir.OpMod:
		return d.remainder(e, a, b)
	case ir.OpPow:
		return d.power(e, a, b)
	case ir.OpMin, ir.OpMax:
		return d.extreme(e.Op, a, b)
	case ir.OpAbs:
		return d.absolute(a)
	case ir.OpSign:
		return number(d.indicator(d.holds(a, ir.OpGt, zero), zero, one).minus(d.indicator(d.holds(a, ir.OpLt, zero), zero, one)))
	case ir.OpFloor:
		return d.floor(a)
	case ir.OpCeil:
		return number(d.floor(d.operate(ir.OpNeg, a)).times(exact.Int(-1)))
	case ir.OpRound:
		return d.round(a, 1)
	case ir.OpLookup:
		return d.lookUp(e, a)
	case ir.OpCount:
		return d.count(a, int64(e.Index), math.MaxInt64)
	case ir.OpStore:
		return d.store(e, a)
	case ir.OpCarry:
		return d.carry(a)
	}
	return d.elementary(e, a, b)
}

func (d *Domain) operate(op ir.Op, args ...Value) Value { return d.apply(ir.Operation(op), args) }

// derived returns a number that can be trusted where its operands can.
func (d *Domain) derived(f form, a, b Value) Value {
	return &value{kind: exact.Number, form: f, untrusted: d.Or(a.untrusted, b.untrusted)}
}

// general has the host apply the table's form of an operation, in all the present lanes.
func (d *Domain) general(e *ir.Expr, args []Value) Value {
	kind, bounds := e.Op.Operator().Result, interval.All
	switch {
	case kind == exact.Boolean:
		return d.Truth(d.byHost(e, args, ssa.False, ssa.True))
	case e.Op == ir.OpStore:
		return d.store(e, d.general(ir.Operation(ir.OpMin), []Value{args[0], args[0]}))
	case kind != exact.Number:
		GiveUp("%s: the table %s has values of several kinds", e.Pos, e.Text)
	case args[0].untrusted == ssa.False && args[len(args)-1].untrusted == ssa.False:
		bounds = e.Op.Operator().Range(e, args[0].bounds(), args[len(args)-1].bounds())
	}
	a := d.relative(d.byHost(e, args, d.Number(0), ssa.True), bounds, 1)
	a.size = d.addSize(d.fixedSize(tiny), a.size, 1)
	return number(estimated(a, bounds, math.Inf(1), false)).computedBy(e, args)
}

func (d *Domain) byHost(e *ir.Expr, args []Value, elsewhere, lanes ssa.Value) ssa.Value {
	last := len(args) - 1
	return d.repair(elsewhere, lanes, call{operands: args, needed: true, compute: func(l *Lane) float64 {
		return ir.Apply(e, l.operands[0], l.operands[last]).Float()
	}})
}

func (d *Domain) product(a, b form) form {
	if len(a.terms) > 0 && (len(b.terms) == 0 || b.cases() != nil) {
		a, b = b, a
	}
	if cases := a.cases(); len(cases) == 1 {
		return b.times(a.offset)
	} else if len(cases) == 2 {
		return d.merged(a.terms[0].value, b.times(cases[1]), b.times(cases[0]))
	}
	// Constant factors stay in the weight, where they cost nothing.
	factor := one
	for _, f := range []*form{&a, &b} {
		if k := f.terms[0].weight; len(f.terms) == 1 && f.offset.Sign() == 0 {
			factor, *f = exact.Mul(factor, k), f.over(k)
		} else if f.isExact() {
			factor, *f = exact.Quo(factor, f.unit()), f.times(f.unit())
		}
	}
	bounds := a.bounds().Mul(b.bounds())
	if len(a.minus(b).terms) == 0 && exact.Equal(a.offset, b.offset) {
		bounds = a.bounds().PowInt(2)
	}
	if x, _, ok := d.steps(a, one); ok && bounds.Magnitude() <= narrowLimit {
		if y, _, ok := d.steps(b, one); ok {
			return d.whole(d.Mul(x, y), bounds).times(factor)
		}
	}
	return estimated(d.multiplied(d.approximate(a), d.approximate(b)), bounds, a.grain()*b.grain(), a.decimal() && b.decimal()).times(factor)
}

func (d *Domain) quotient(a, b Value) Value {
	d.require(d.holds(b, ir.OpNe, zero))
	if cases := b.cases(); cases != nil && b.untrusted == ssa.False {
		inverse := func(x exact.Value) exact.Value {
			if x.Sign() == 0 {
				return x
			}
			return exact.Quo(one, x)
		}
		if len(cases) == 1 {
			return d.derived(a.times(inverse(cases[0])), a, b)
		}
		return d.derived(d.product(a.form, d.indicator(b.terms[0].value, inverse(cases[0]), inverse(cases[1]))), a, b)
	}
	least := b.leastSize()
	inverse, unclear := d.reciprocal(d.approximate(b.form), least)
	bounds := interval.One.Quo(b.bounds()).Meet(around(1 / least).Inflate(1e-15))
	result := d.derived(d.product(a.form, estimated(inverse, bounds, max(b.bounds().Magnitude()*b.grain(), 1), false)), a, b)
	result.untrusted = d.Or(result.untrusted, unclear)
	return result
}

// remainder gives its result the bounds that the terms of the difference do not show.
func (d *Domain) remainder(e *ir.Expr, a, b Value) Value {
	rest := d.operate(ir.OpSub, a, d.operate(ir.OpMul, b, d.operate(ir.OpFloor, d.operate(ir.OpDiv, a, b))))
	bounds, unit := e.Op.Operator().Range(e, a.bounds(), b.bounds()), rest.unit()
	switch steps := bounds.Mul(ir.RangeOf(unit)); {
	case rest.untrusted != ssa.False || len(rest.terms) == 0:
		return rest
	case rest.isExact() && steps.Magnitude() <= narrowLimit && rest.times(unit).reach() <= widest:
		return number(d.whole(d.integer(rest.times(unit)), steps).over(unit))
	}
	return number(estimated(d.summed(rest.form), bounds, rest.grain(), rest.decimal()))
}

// highestPower is the greatest constant exponent that is done by multiplying.
const highestPower = 64

func (d *Domain) power(e *ir.Expr, base, exponent Value) Value {
	k, whole := exponent.offset.Whole()
	switch {
	case !exponent.known() || !whole || max(k, -k) > highestPower:
		return d.elementary(e, base, exponent)
	case k < 0:
		return d.operate(ir.OpDiv, constant(one), d.operate(ir.OpPow, base, constant(exact.Int(-k))))
	case k == 0:
		return constant(one)
	case k == 1:
		return base
	case k%2 == 1:
		return d.operate(ir.OpMul, base, d.power(e, base, constant(exact.Int(k-1))))
	}
	root := d.power(e, base, constant(exact.Int(k/2)))
	return d.operate(ir.OpMul, root, root)
}

func (d *Domain) extreme(op ir.Op, a, b Value) Value {
	pick, over, difference := d.Min, interval.Interval.Min, a.minus(b.form)
	if op == ir.OpMax {
		pick, over, difference = d.Max, interval.Interval.Max, b.minus(a.form)
	}
	picked := func() Value {
		return d.Merge(d.Mask(d.compare(map[ir.Op]ir.Op{ir.OpMin: ir.OpLt, ir.OpMax: ir.OpGt}[op], a, b)), a, b)
	}
	if a.carried() && b.carried() && (a.denominator != 0 || b.denominator != 0) {
		return picked()
	}
	if bounds := difference.bounds(); bounds.Upper <= 0 {
		return d.derived(a.form, a, b)
	} else if bounds.Lower >= 0 {
		return d.derived(b.form, a, b)
	}
	unit, bounds := commonMultiple(a.unit(), exact.Quo(one, b.unit())), over(a.bounds(), b.bounds())
	if x, _, ok := d.steps(a.form, unit); ok {
		if y, _, ok := d.steps(b.form, unit); ok {
			return d.derived(d.whole(pick(x, y), bounds.Mul(ir.RangeOf(unit))).over(unit), a, b)
		}
	}
	if a.carried() && b.carried() {
		return picked()
	}
	// Neither min nor max magnifies an error, so it does not matter which operand wins.
	x, y := d.approximate(a.form), d.approximate(b.form)
	result := approximation{pick(x.value, y.value), d.addSize(x.size, y.size, 1), max(x.slack, y.slack)}
	return d.derived(estimated(result, bounds, max(a.grain(), b.grain()), a.decimal() && b.decimal()), a, b)
}

func (d *Domain) absolute(a Value) Value {
	bounds, unit := a.bounds(), a.unit()
	if _, _, narrow := d.steps(a.form, unit); a.denominator != 0 || !narrow && a.carried() {
		return d.extreme(ir.OpMax, a, d.operate(ir.OpNeg, a))
	}
	if bounds.Lower >= 0 {
		return d.derived(a.form, a, a)
	}
	if x, steps, ok := d.steps(a.form, unit); ok {
		result, inner := d.whole(d.Abs(x), steps.Abs()), a.times(unit)
		for i := range result.terms {
			result.terms[i].absolute = &inner
		}
		return d.derived(result.over(unit), a, a)
	}
	x := d.approximate(a.form)
	if relative := d.isRelative(x); relative {
		x = d.relative(d.Abs(x.value), bounds, x.slack)
	} else {
		x.value = d.Abs(x.value)
	}
	return d.derived(estimated(x, bounds.Abs(), a.grain(), a.decimal()), a, a)
}

// count requires a number to be whole and within limits.
func (d *Domain) count(v Value, least, most int64) Value {
	whole := d.floor(v)
	d.require(d.Mask(d.compare(ir.OpEq, whole, v)))
	d.require(d.And(d.holds(whole, ir.OpGe, exact.Int(least)), d.holds(whole, ir.OpLe, exact.Int(min(most, narrowLimit)))))
	return number(d.whole(d.integer(whole.form), whole.bounds().Meet(interval.Interval{Lower: float64(least), Upper: float64(min(most, narrowLimit))})))
}

// confine requires a number to be at most limit in size.
func (d *Domain) confine(v Value, limit exact.Value) {
	if v.bounds().Magnitude() >= limit.Float() {
		d.require(d.Not(d.Beyond(d.sum(v.form), d.Number(limit.Float()*(1-0x1p-20)-v.errorBound()))))
	}
}

func (d *Domain) store(e *ir.Expr, v Value) Value {
	if v.kind&e.Kinds == 0 {
		fault()
	}
	if e.Kinds != exact.Number {
		return v
	}
	v = d.round(v, e.Scale)
	d.confine(v, exact.Frac(ir.MaxSteps, e.Scale))
	return number(d.collapsed(v.form))
}
