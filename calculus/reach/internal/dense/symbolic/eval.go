package symbolic

import (
	"fmt"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// The methods Const, Eval, Test and Choose make a domain a rules.Domain. Only numbers are ever
// symbolic: a comparison narrows its unknown until it has one answer.

func (*domain) Const(v exact.Value) value { return constant(v) }

func (d *domain) Test(e *ir.Expr, vars, locals []value) bool {
	return d.Eval(e, vars, locals).constant.True()
}

func (d *domain) Eval(e *ir.Expr, vars, locals []value) value {
	truth := func(operand *ir.Expr) bool { return ir.Truth(e, d.Eval(operand, vars, locals).sample()) }
	switch e.Op {
	case ir.OpConst:
		return constant(e.Value)
	case ir.OpLocal:
		return usable(locals[e.Index])
	case ir.OpVar:
		return usable(vars[e.Index])
	case ir.OpIf:
		if truth(e.Args[0]) {
			return d.Eval(e.Args[1], vars, locals)
		}
		return d.Eval(e.Args[2], vars, locals)
	case ir.OpAnd:
		return constant(exact.Bool(truth(e.Args[0]) && truth(e.Args[1])))
	case ir.OpOr:
		return constant(exact.Bool(truth(e.Args[0]) || truth(e.Args[1])))
	case ir.OpChoice:
		return d.Eval(e.Args[len(e.Args)/2+d.Choose(e, vars, locals)], vars, locals)
	}
	a, b := d.Eval(e.Args[0], vars, locals), constant(zero)
	if len(e.Args) > 1 {
		b = d.Eval(e.Args[1], vars, locals)
	}
	switch {
	case e.Op == ir.OpLookup && a.term != nil:
		return constant(ir.Apply(e, d.concrete(a), zero))
	case e.Op == ir.OpDraw:
		return d.draw(e, a, b)
	case a.term == nil && b.term == nil, !a.isNumber(), !b.isNumber(), e.Op == ir.OpNot, e.Op == ir.OpStore && e.Kinds != exact.Number:
		return constant(ir.Apply(e, a.sample(), b.sample())) // with a symbolic operand, only its kind matters here
	}
	return d.apply(e, d.recall(a.asTerm()), d.recall(b.asTerm())).value()
}

func usable(v value) value {
	if v.depends(lost) {
		panic(unsupported("a reading is used as a number, and is kept past a tick"))
	}
	return v
}

func (v value) isNumber() bool { return v.sample().Kind() == exact.Number }

// sample returns a constant of the same kind as v, and v itself if it is one.
func (v value) sample() exact.Value {
	if v.term != nil {
		return one
	}
	return v.constant
}

// apply takes numbers, of which at least one is symbolic.
func (d *domain) apply(e *ir.Expr, a, b term) term {
	minusOne := exact.Int(-1)
	switch e.Op {
	case ir.OpAdd:
		return d.add(a, b)
	case ir.OpSub:
		return d.add(a, b.times(minusOne))
	case ir.OpNeg:
		return a.times(minusOne)
	case ir.OpMul, ir.OpDiv:
		return d.product(e, a, b)
	case ir.OpEq, ir.OpNe, ir.OpLt, ir.OpLe, ir.OpGt, ir.OpGe:
		return constant(exact.Bool(d.compare(e.Op, a, b))).asTerm()
	case ir.OpMin, ir.OpMax:
		if d.compare(ir.OpLt, a, b) == (e.Op == ir.OpMin) {
			return a
		}
		return b
	case ir.OpAbs:
		if d.compare(ir.OpLt, a, b) {
			return a.times(minusOne)
		}
		return a
	case ir.OpStore, ir.OpFloor, ir.OpCeil, ir.OpRound:
		return d.round(e, d.settle(a))
	case ir.OpCarry:
		if a.of != nil && a.base == nil && len(a.noise) == 0 && a.onGrid(ir.CarryScale) {
			d.require(a.of, d.compose(limitOf(e), a.linear, b.linear))
			return a
		}
	}
	return d.general(e, a, b)
}

// limitOf returns a monotone operation that fails where the carry e does, and a little before.
func limitOf(e *ir.Expr) *ir.Expr {
	return &ir.Expr{Op: ir.OpStore, Pos: e.Pos, Kinds: exact.Number, Scale: 2, Text: "a fed-back value"}
}

func (l linear) onGrid(scale int64) bool {
	steps := l.times(exact.Int(scale))
	return isWhole(steps.slope) && isWhole(steps.offset)
}

var plus = &ir.Expr{Op: ir.OpAdd, Kinds: exact.Number, Text: "+", Args: make([]*ir.Expr, 2)}

func (d *domain) add(a, b term) term {
	a, b = d.reconcile(a, b)
	if a.flat() {
		a, b = b, a
	}
	a.noise = addNoise(a.noise, b.noise)
	switch {
	case b.flat():
		a.linear = a.plus(b.offset)
	case a.blurred() || b.blurred():
		panic(tooFine)
	case a.base == b.base:
		a.offset, a.slope = exact.Add(a.offset, b.offset), exact.Add(a.slope, b.slope)
	default: // the offset stays outside, so that sums which differ only in it share a function
		offset := exact.Add(a.offset, b.offset)
		a.offset, b.offset = zero, zero
		a.linear = d.compose(plus, a.linear, b.linear).plus(offset)
	}
	return a.value().asTerm()
}

const tooFine = unsupported("a noisy value off the grid is used in a way that depends on where between two grid points it lies")

// reconcile makes two terms depend on one unknown at most.
func (d *domain) reconcile(a, b term) (term, term) {
	switch {
	case a.of == nil || b.of == nil, a.of == b.of && (a.of.role != reading || a.of.fresh):
		return a, b
	case a.of.role < b.of.role:
		return d.pin(a), b
	}
	return a, d.pin(b)
}

// pin makes a term constant but for its noise.
func (d *domain) pin(t term) term {
	if t.blurred() {
		panic(tooFine)
	}
	if t.of != nil {
		if t.base == nil && t.of.role != reading && t.of.Len() > mostCells {
			panic(unsupported("two finely gridded values meet in a way other than a sum"))
		}
		t.linear, t.of = level(d.steady(t.of, sameValue(t.linear))), nil
	}
	return t
}

// concrete makes a value constant.
func (d *domain) concrete(v value) exact.Value {
	if v.term == nil {
		return v.constant
	}
	return d.pin(d.settle(*v.term)).offset
}

func (d *domain) product(e *ir.Expr, a, b term) term {
	switch {
	case b.value().term == nil:
		return a.times(ir.Apply(e, one, b.offset))
	case a.value().term == nil && e.Op == ir.OpMul:
		return b.times(a.offset)
	}
	return d.general(e, a, b)
}

func (d *domain) compare(op ir.Op, a, b term) bool {
	t := d.recall(d.add(a, b.times(exact.Int(-1))))
	if t.of == nil && len(t.noise) == 1 { // a guard on a draw alone splits the draw
		draw := t.noise[0].draw
		t.of, t.slope = draw, t.noise[0].weight
		t.linear = t.plus(exact.Mul(t.slope, exact.Int(-draw.Lo)))
	} else if t = d.settle(t); t.of == nil {
		return ir.Ordered(op, t.offset.Sign())
	}
	t.avoid(zero, zero)
	d.steady(t.of, comparison(t.linear, op))
	return ir.Ordered(op, t.at(t.of.Lo).Sign())
}

// avoid checks that no number phase + k × period is ever within a term's blur.
func (t term) avoid(phase, period exact.Value) {
	if !t.blurred() {
		return
	}
	for _, length := range []exact.Value{t.slope, period, exact.Sub(exact.Add(t.offset, t.blur), phase)} {
		if !isWhole(exact.Quo(length, exact.Add(t.blur, t.blur))) {
			panic(tooFine)
		}
	}
}

// fewValues is the most results of floor, ceil or round that are taken one by one.
const fewValues = 64

// round takes a term without noise through a store, floor, ceil or round.
func (d *domain) round(e *ir.Expr, t term) term {
	if t.of == nil {
		return constant(ir.Apply(e, t.offset, zero)).asTerm()
	}
	scale := exact.Int(max(e.Scale, 1))
	step, phase := exact.Quo(one, scale), zero
	if e.Op == ir.OpStore || e.Op == ir.OpRound {
		phase = exact.Mul(step, half)
	}
	t.avoid(phase, step)
	rounded := d.compose(e, t.linear, level(zero))
	if e.Op == ir.OpStore {
		d.require(t.of, rounded)
	}
	// Whole steps pass through rounding, unless a tie makes it matter whether their number is even.
	steps := t.times(scale)
	tie := phase.Sign() > 0 && isWhole(exact.Add(steps.offset, half))
	if t.base == nil && isWhole(steps.slope) && (!tie || isWhole(exact.Mul(steps.slope, half))) {
		return along(t.of, linear{offset: ir.Apply(e, t.offset, zero), slope: t.slope}).asTerm()
	}
	t = along(t.of, rounded).asTerm()
	if e.Op != ir.OpStore && t.monotone() && d.spread(t) <= fewValues {
		return d.pin(t)
	}
	return t
}

// spread returns the distance between the ends of a monotone term.
func (d *domain) spread(t term) float64 {
	d.bound(t.of)
	return abs(exact.Sub(t.at(t.of.Hi), t.at(t.of.Lo))).Float()
}

// general applies any operation, as a function that is computed index by index.
func (d *domain) general(e *ir.Expr, a, b term) term {
	a, b = d.reconcile(d.settle(a), d.settle(b))
	if a.blurred() || b.blurred() {
		panic(tooFine)
	}
	u := a.of
	if u == nil {
		if u = b.of; u == nil {
			return constant(ir.Apply(e, a.offset, b.offset)).asTerm()
		}
	}
	// These operations fail where an operand has a certain sign, which is quick to find.
	switch e.Op {
	case ir.OpDiv, ir.OpMod:
		d.compare(ir.OpEq, b, constant(zero).asTerm())
	case ir.OpPow, ir.OpSqrt, ir.OpLn:
		d.compare(ir.OpEq, a, constant(zero).asTerm())
	}
	f := d.compose(e, a.linear, b.linear)
	if !f.monotone() {
		d.bound(u)
	}
	if f.at(u.Lo); e.Op != ir.OpMul && e.Op != ir.OpDiv && e.Op != ir.OpMod {
		d.require(u, f)
	}
	return along(u, f).asTerm()
}

// require returns only if f is defined throughout u's cell.
func (d *domain) require(u *unknown, f linear) {
	if !f.monotone() {
		f.at(u.Lo) // a fault here is taken to hold for all the cell: scanning faults is slow
	}
	if !d.steady(u, faultless(f)).True() {
		f.at(u.Lo)
	}
}

// extent returns the least span of grid steps that holds a term without noise, which lies on that grid.
func (d *domain) extent(t term, scale int64) spans.Span {
	codes := d.coder(t.linear.times(exact.Int(scale))).codes(t.of.Span)
	return spans.Span{Lo: codes.Lo >> 1, Hi: codes.Hi >> 1}
}

func unsupportedf(format string, args ...any) unsupported {
	return unsupported(fmt.Sprintf(format, args...))
}
