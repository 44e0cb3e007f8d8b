package symbolic

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// apply is ir.Apply.
func (d *Domain) apply(e *ir.Expr, a, b Value) (result Value) {
	x, knownA := a.Known()
	if y, knownB := b.Known(); knownA && knownB {
		Try(func() { result = d.Const(ir.Apply(e, x, y)) })
		return result
	}
	switch {
	case !slices.Contains(tuned, e.Op):
		stuck()
	case e.Op == ir.OpNot:
		return d.boolean(d.t.Not(d.truth(a)))
	case e.Op == ir.OpEq:
		return d.boolean(d.equal(a, b))
	case e.Op == ir.OpNe:
		return d.boolean(d.t.Not(d.equal(a, b)))
	case e.Op == ir.OpStore && a.kind&e.Kinds == 0:
		stuck()
	case e.Op == ir.OpStore && e.Kinds != exact.Number, e.Op == ir.OpCarry && a.kind != exact.Number:
		return a
	case len(e.Args) == 1:
		return d.value(d.unary(e, d.numeric(a)))
	case e.Op <= ir.OpGe:
		return d.boolean(d.compare(e.Op, d.numeric(a), d.numeric(b)))
	}
	return d.value(d.binary(e.Op, d.numeric(a), d.numeric(b)))
}

func (d *Domain) equal(a, b Value) *term.Term {
	switch {
	case a.kind != b.kind:
		return d.t.Bool(false)
	case a.kind == exact.Number:
		return d.compare(ir.OpEq, d.numeric(a), d.numeric(b))
	}
	return d.compare(ir.OpEq, d.fraction(d.codeOf(a), one), d.fraction(d.codeOf(b), one))
}

func (d *Domain) binary(op ir.Op, a, b *number) *number {
	switch op {
	case ir.OpAdd:
		return d.add(a, b)
	case ir.OpSub:
		return d.sub(a, b)
	case ir.OpMul:
		return d.mul(a, b)
	case ir.OpDiv:
		return d.quo(a, b)
	case ir.OpMod:
		return d.mod(a, b)
	case ir.OpPow:
		return d.power(a, b)
	}
	return d.extreme(op, a, b)
}

func (d *Domain) unary(e *ir.Expr, a *number) *number {
	switch e.Op {
	case ir.OpNeg:
		return d.neg(a)
	case ir.OpAbs:
		return d.abs(a)
	case ir.OpFloor:
		return d.floor(a)
	case ir.OpCeil:
		return d.neg(d.floor(d.neg(a)))
	case ir.OpRound:
		return d.fraction(d.round(a, nearest), one)
	case ir.OpCount:
		count := d.steps(a, one)
		return d.fraction(d.confine(count, term.Range{Low: int64(e.Index), High: narrowLimit}), one)
	case ir.OpStore:
		return d.store(a, e.Scale)
	case ir.OpCarry:
		return d.carry(a)
	}
	return d.approximate(d.irrational(e.Op, d.estimate(a)), true)
}

func (d *Domain) floor(a *number) *number { return d.fraction(d.round(a, down), one) }

func (d *Domain) mod(a, b *number) *number {
	rest := d.sub(a, d.mul(b, d.floor(d.quo(a, b))))
	if !b.known() || rest.scaled == nil {
		return rest
	}
	// The range makes the remainder narrow, however wide its operands are.
	if size, ok := exact.Ceil(exact.Mul(b.offset, rest.unit)).Whole(); ok && 0 < size && size <= narrowLimit {
		return d.fraction(d.t.Assume(rest.scaled, term.Range{High: size - 1}), rest.unit)
	}
	return rest
}

const (
	longestPower = 32   // the highest exponent that is multiplied out
	largestPower = 1024 // beyond it, an exact power may be too long, which is a fault
)

func (d *Domain) power(a, b *number) *number {
	if k, whole := b.offset.Whole(); whole && b.known() && max(k, -k) <= longestPower {
		product := d.constant(one)
		for range max(k, -k) {
			product = d.mul(product, a)
		}
		if k < 0 {
			return d.quo(d.constant(one), product)
		}
		return product
	}
	d.requireSize(d.estimate(b), largestPower)
	positive := func() Value {
		logarithm := d.approximate(d.irrational(ir.OpLn, d.estimate(a)), true)
		return d.value(d.approximate(d.irrational(ir.OpExp, d.estimate(d.mul(b, logarithm))), false))
	}
	if !b.known() || b.offset.Sign() < 0 || a.scaled == nil {
		return d.numeric(positive())
	}
	return d.numeric(d.either(d.compare(ir.OpEq, a, d.constant(zero)), func() Value { return d.Const(zero) }, positive))
}

func (d *Domain) extreme(op ir.Op, a, b *number) *number {
	if a.scaled == nil || b.scaled == nil {
		return d.approximate(d.estimateExtreme(op, d.estimate(a), d.estimate(b)), a.decimal() && b.decimal())
	}
	x, y, unit := d.align(a, b)
	switch {
	case x.Range == term.Any || y.Range == term.Any:
		if op == ir.OpMin {
			return d.selected(d.compare(ir.OpLt, a, b), a, b)
		}
		return d.selected(d.compare(ir.OpLt, a, b), b, a)
	case op == ir.OpMin:
		return d.fraction(d.t.Min(x, y), unit)
	}
	return d.fraction(d.t.Max(x, y), unit)
}

func (d *Domain) abs(a *number) *number {
	switch {
	case a.scaled == nil:
		e := d.estimate(a)
		return d.approximate(estimate{d.t.FAbs(e.value), e.size, e.slack}, a.decimal())
	case !a.narrow():
		return d.extreme(ir.OpMax, a, d.neg(a))
	}
	size := d.t.Max(a.scaled, d.t.Linear(nil, a.scaled, -1, 0))
	return d.fraction(d.t.Assume(size, term.Range{High: size.High}), a.unit)
}

// tuned lists the operations that have a form here. The rules take a slot that meets any other.
var tuned = []ir.Op{
	ir.OpNot, ir.OpEq, ir.OpNe, ir.OpLt, ir.OpLe, ir.OpGt, ir.OpGe, ir.OpAdd, ir.OpSub, ir.OpMul, ir.OpDiv, ir.OpMod, ir.OpPow,
	ir.OpMin, ir.OpMax, ir.OpNeg, ir.OpAbs, ir.OpFloor, ir.OpCeil, ir.OpRound, ir.OpSqrt, ir.OpExp, ir.OpLn, ir.OpSin, ir.OpCos,
	ir.OpCount, ir.OpStore, ir.OpCarry,
}
