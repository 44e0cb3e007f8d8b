package x64

import (
	"math"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

func (t *translator) floatOp(in *vm.Instr) {
	switch in.Op {
	case vm.Float:
		a := t.read(general, in.A)
		d := t.write(floating, in.D)
		t.op(xorFloat, d, direct(d)) // or the conversion would wait for the old value
		t.op(toFloat, d, direct(a))
	case vm.Integer:
		a := t.source(floating, in.A)
		t.op(toInteger, t.write(general, in.D), a)
	case vm.FMulAdd:
		b, c := t.source(floating, in.B), t.source(floating, in.C)
		d := t.copyOfA(in)
		if !t.isFloat(in.B, 1) {
			t.op(mulFloat, d, b)
		}
		if !t.isFloat(in.C, math.Copysign(0, -1)) { // x + -0 is x, even for x = 0
			t.op(addFloat, d, c)
		}
	case vm.FDiv:
		b := t.source(floating, in.B)
		t.op(divFloat, t.copyOfA(in), b)
	case vm.FSqrt:
		d := t.copyOfA(in)
		t.op(sqrtFloat, d, direct(d))
	case vm.FAtMost:
		a, b := t.source(floating, in.A), t.read(floating, in.B)
		t.op(compareFloat, b, a)
		t.flag(aboveOrEqual, t.write(general, in.D))
	case vm.Polynomial:
		t.polynomial(in)
	case vm.Earn:
		t.op(addFloat, xmm14, t.source(floating, in.A))
	}
}

func (t *translator) isFloat(c vm.Cell, f float64) bool {
	value, constant := t.program.Constant(c)
	return constant && uint64(value) == math.Float64bits(f)
}

// copyOfA returns the register of D, holding A.
func (t *translator) copyOfA(in *vm.Instr) register {
	a := t.read(floating, in.A)
	d := t.write(floating, in.D)
	t.op(copyFloat, d, direct(a))
	return d
}

func (t *translator) polynomial(in *vm.Instr) {
	x, coefficient := t.read(floating, in.B), t.row(in, vm.Terms)
	d := t.write(floating, in.D)
	t.op(loadFloat, d, coefficient)
	for range vm.Terms - 1 {
		coefficient.offset += 8
		t.op(mulFloat, d, direct(x))
		t.op(addFloat, d, coefficient)
	}
}
