package x64

import (
	"math"
	"unsafe"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

func (t *translator) integerOp(in *vm.Instr) {
	switch in.Op {
	case vm.Move:
		t.moveCell(in)
	case vm.Linear:
		t.linear(in)
	case vm.Mul, vm.Min, vm.Max, vm.And, vm.Or:
		t.binary(in)
	case vm.Shift:
		a := t.read(general, in.A)
		d := t.write(general, in.D)
		t.move(d, a)
		t.shift(shiftSigned, d, uint8(in.K))
	case vm.Quotient, vm.Nearest:
		t.quotient(in)
	case vm.Divide:
		t.divide(in)
	case vm.Within:
		c := t.inRange(in)
		t.flag(c, t.write(general, in.D))
	case vm.Select:
		a, b, c := t.read(general, in.A), t.read(general, in.B), t.source(general, in.C)
		d := t.write(general, in.D)
		t.move(d, b)
		t.op(test, a, direct(a))
		t.moveIf(equal, d, c)
	case vm.Lookup:
		row := t.row(in, 1)
		t.op(load, t.write(general, in.D), row)
	case vm.Draw:
		t.draw(in)
	}
}

func (t *translator) moveCell(in *vm.Instr) {
	value, constant := t.program.Constant(in.A)
	switch {
	case in.D >= vm.FirstTemporary:
		a := t.read(general, in.A)
		t.move(t.write(general, in.D), a)
		return
	case constant && fits32(value):
		t.op(moveConst, 0, cell(in.D))
		t.int32(value)
	default:
		t.op(store, t.read(general, in.A), cell(in.D))
	}
	t.forget(in.D)
}

func (t *translator) linear(in *vm.Instr) {
	b := t.read(general, in.B)
	if in.A == vm.Zero {
		d := t.write(general, in.D)
		if in.K != 1 {
			t.multiply(d, b, in.K)
			b = d
		}
		t.offset(d, b, in.L)
		return
	}
	a := t.read(general, in.A)
	d := t.write(general, in.D)
	if in.K != 1 {
		t.multiply(d, b, in.K)
		b = d
	}
	if fits32(in.L) {
		t.op(lea, d, indexed(a, b, 0, in.L))
		return
	}
	t.op(lea, d, indexed(a, b, 0, 0))
	t.offset(d, d, in.L)
}

func (t *translator) binary(in *vm.Instr) {
	a, b := t.read(general, in.A), t.source(general, in.B)
	d := t.write(general, in.D)
	t.move(d, a)
	switch in.Op {
	case vm.Mul:
		t.op(imul, d, b)
	case vm.And:
		t.combine(and, d, b)
	case vm.Or:
		t.combine(or, d, b)
	case vm.Min:
		t.combine(compare, d, b)
		t.moveIf(greater, d, b)
	case vm.Max:
		t.combine(compare, d, b)
		t.moveIf(less, d, b)
	}
}

func (t *translator) quotient(in *vm.Instr) {
	a := t.read(general, in.A)
	d := t.write(general, in.D)
	t.set(rax, in.L)
	t.op(unary, mulWide, direct(a))
	t.shift(shiftRight, rdx, in.Bits)
	t.move(d, rdx)
	if in.Op == vm.Nearest {
		t.multiply(rax, d, in.K)
		t.move(rdx, d)
		t.combineConst(and, rdx, -2)
		t.combine(compare, rax, direct(a))
		t.moveIf(equal, d, direct(rdx))
	}
}

func (t *translator) divide(in *vm.Instr) {
	a, b := t.read(general, in.A), t.read(general, in.B)
	d := t.write(general, in.D)
	t.set(d, 1)
	t.combine(compare, b, direct(d))
	t.moveIf(greater, d, direct(b))
	t.move(rax, a)
	t.combine(xor, rdx, direct(rdx))
	t.op(unary, divWide, direct(d))
	t.move(d, rax)
}

// inRange compares, and returns the condition under which A is in range.
func (t *translator) inRange(in *vm.Instr) condition {
	a := t.read(general, in.A)
	switch low, high := in.K, in.K+in.L; {
	case low == high:
		t.combineConst(compare, a, low)
		return equal
	case low == high+2:
		t.combineConst(compare, a, high+1)
		return equal.not()
	case low == math.MinInt64:
		t.combineConst(compare, a, high)
		return atMost
	case high == math.MaxInt64:
		t.combineConst(compare, a, low)
		return atLeast
	case low != 0:
		t.offset(rax, a, -low)
		a = rax
	}
	t.combineConst(compare, a, in.L)
	return belowOrEqual
}

var narrowLoads = map[uint8]opcode{8: load8, 16: load16, 32: load32}

func (t *translator) draw(in *vm.Instr) {
	d := t.write(general, in.D)
	t.cache[general][d].drawn = true
	random := indexed(rdi, rsi, 0, int64(unsafe.Offsetof(vm.Machine{}.Random)))
	again := len(t.text)
	if in.Bits == 64 {
		t.set(rax, in.K)
		t.op(unary, mulWide, random)
		t.move(d, rdx)
	} else {
		t.op(narrowLoads[in.Bits], rax, random)
		t.multiply(rax, rax, in.K)
		t.move(d, rax)
		t.shift(shiftRight, d, in.Bits)
		t.op(narrowLoads[in.Bits], rax, direct(rax))
	}
	t.combineConst(add, rsi, int64(in.Bits/8))
	if in.L != 0 {
		t.combineConst(compare, rax, in.L)
		t.stopIf(below, func() {
			t.combine(compare, rsi, cell(vm.Limit))
			t.bind(t.jump(atMost), again)
		})
	}
}
