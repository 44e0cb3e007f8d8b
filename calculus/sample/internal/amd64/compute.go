package amd64

import (
	"fmt"

	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

var (
	commutative = map[ssa.Op]opcode{
		ssa.Add: addpd, ssa.Mul: mulpd, ssa.Min: minpd, ssa.Max: maxpd, ssa.And: pand, ssa.Or: por, ssa.Xor: pxor, ssa.AddWords: paddq,
	}
	maskLogic = map[ssa.Op]opcode{ssa.And: kand, ssa.Or: kor, ssa.Xor: kxor, ssa.AndNot: kandn}
	// predicates are those of cmppd, for the operands in order and exchanged. All are quiet and ordered.
	predicates = map[ssa.Op][2]byte{ssa.Less: {0x11, 0x1e}, ssa.AtMost: {0x12, 0x1d}, ssa.Equal: {0, 0}}
)

// compute emits a step that gives a value.
func (t *translator) compute(s regalloc.Step) {
	var args [3]operand
	for i, p := range s.Args {
		args[i] = t.operand(p)
	}
	to, a, b, c := t.operand(s.To).register, args[0], args[1], args[2]
	if s.Args[0].Mask && t.Packed() {
		t.logic(s.Op, to, a, b)
		return
	}
	switch s.Op {
	case ssa.Add, ssa.Mul, ssa.Min, ssa.Max, ssa.And, ssa.Or, ssa.Xor, ssa.AddWords:
		if a.memory {
			a, b = b, a
		}
		t.binary(commutative[s.Op], to, a, b)
	case ssa.Sub:
		t.binary(subpd, to, a, b)
	case ssa.Div:
		if s.Imm == ssa.Loosely && t.Packed() {
			t.vector(rcp14pd, to, 0, b)
		} else {
			t.binary(divpd, to, a, b)
		}
	case ssa.AndNot:
		t.binary(pandn, to, b, a)
	case ssa.Not:
		t.binary(pxor, to, a, t.operand(t.Constant(ssa.AllOnes)))
	case ssa.Sqrt:
		t.vector(sqrtpd, to, 0, a)
	case ssa.MulAdd:
		t.mulAdd(to, a, b, c)
	case ssa.AddIf:
		t.addIf(to, a, b, c)
	case ssa.Select:
		t.choose(to, s.Args[0], s.Args[1], c)
	case ssa.ShiftLeft, ssa.ShiftRight, ssa.Rotate:
		t.shiftLanes(s.Op, to, t.inVector(a, t.spare), byte(s.Imm))
	case ssa.Less, ssa.AtMost, ssa.Equal:
		t.compare([2]byte{predicates[s.Op][0] ^ byte(s.Imm), predicates[s.Op][1] ^ byte(s.Imm)}, to, args[:len(s.Args)])
	case threeWay:
		t.threeWay(byte(s.Imm), to, args)
	case ssa.Gather:
		t.gather(to, t.inVector(a, t.spare))
	case ssa.Cubic:
		t.cubic(to, a, b)
	default:
		panic(fmt.Sprint("amd64: no translation of operation ", s.Op))
	}
}

func (t *translator) binary(op opcode, to int, a, b operand) {
	t.vector(op, to, t.inVector(a, t.spare), b)
}

func (t *translator) logic(op ssa.Op, to int, a, b operand) {
	first := t.inMask(a, spareMask)
	if op == ssa.Not {
		t.vex(knot, false, to, 0, direct(first))
	} else {
		t.vex(maskLogic[op], true, to, t.inMask(b, 0), direct(first))
	}
}

func (t *translator) mulAdd(to int, a, b, c operand) {
	result := direct(to)
	if b == result || a.memory {
		a, b = b, a
	}
	switch {
	case c == result:
		t.binary(fmadd231, to, a, b)
	case a != result:
		t.move(result, c, false)
		t.binary(fmadd231, to, a, b)
	case b.memory:
		t.binary(fmadd132, to, c, b)
	default:
		t.binary(fmadd213, to, b, c)
	}
}

func (t *translator) addIf(to int, a, b, mask operand) {
	if !t.Packed() {
		t.binary(pand, t.spare, mask, b)
		t.vector(addpd, to, t.spare, a)
		return
	}
	if b == direct(to) && a != b {
		t.move(direct(t.spare), b, false)
		b = direct(t.spare)
	}
	t.move(direct(to), a, false)
	t.evex(addpd, evex{mask: t.inMask(mask, spareMask)}, to, to, b)
}

// choose avoids AVX2's blend where it can, since Intel's processors take three steps for it.
func (t *translator) choose(to int, yes, no regalloc.Place, mask operand) {
	a, b := t.operand(yes), t.operand(no)
	isZero := func(p regalloc.Place) bool { return p.Area == regalloc.Constant && t.Constants[p.Index] == 0 }
	switch {
	case t.Packed():
		t.evex(blendmpd, evex{mask: t.inMask(mask, spareMask)}, to, t.inVector(b, t.spare), a)
	case isZero(no):
		t.binary(pand, to, mask, a)
	case isZero(yes):
		t.binary(pandn, to, mask, b)
	case yes.Area == regalloc.Constant && no.Area == regalloc.Constant:
		t.binary(pand, to, mask, t.operand(t.Constant(t.Constants[yes.Index]^t.Constants[no.Index])))
		t.vector(pxor, to, to, b)
	default:
		t.vector(blendvpd, to, t.inVector(b, t.spare), a, byte(t.inVector(mask, t.spare+1)<<4))
	}
}

func (t *translator) shiftLanes(op ssa.Op, to, from int, n byte) {
	switch {
	case op == ssa.ShiftLeft:
		t.vector(shiftq, shiftLeft, to, direct(from), n)
	case op == ssa.ShiftRight:
		t.vector(shiftq, shiftRight, to, direct(from), n)
	case t.Packed():
		t.vector(prolq, rotateLeft, to, direct(from), n)
	default:
		t.shiftLanes(ssa.ShiftRight, t.spare+1, from, 64-n)
		t.shiftLanes(ssa.ShiftLeft, to, from, n)
		t.vector(por, to, to, direct(t.spare+1))
	}
}

// compare takes a third operand from fuse: a mask outside of which the result is false.
func (t *translator) compare(predicate [2]byte, to int, args []operand) {
	a, b := args[0], args[1]
	if a.memory {
		a, b, predicate[0] = b, a, predicate[1]
	}
	if first := t.inVector(a, t.spare); len(args) == 3 {
		t.evex(cmppd, evex{mask: t.inMask(args[2], spareMask)}, to, first, b, predicate[0])
	} else {
		t.vector(cmppd, to, first, b, predicate[0])
	}
}

// threeWay brings the operand that is overwritten to the front, and one in memory to the end.
func (t *translator) threeWay(truths byte, to int, args [3]operand) {
	order := [3]int{0, 1, 2}
	for i, o := range args {
		if o == direct(to) {
			order = [3]int{i, (i + 1) % 3, (i + 2) % 3}
		}
	}
	if args[order[1]].memory {
		order[1], order[2] = order[2], order[1]
	}
	var permuted byte
	for row := range 8 {
		original := bit(row, 2)<<(2-order[0]) | bit(row, 1)<<(2-order[1]) | bit(row, 0)<<(2-order[2])
		permuted |= truths >> original & 1 << row
	}
	t.move(direct(to), args[order[0]], false)
	t.vector(pternlogq, to, t.inVector(args[order[1]], t.spare), args[order[2]], permuted)
}

func (t *translator) gather(to, offsets int) {
	result, rows := t.spare+1, operand{memory: true, register: table, index: offsets}
	t.vector(pxor, result, result, direct(result))
	if t.Packed() {
		t.vex(kxnor, true, spareMask, 0, direct(0))
		t.evex(gatherqpd, evex{mask: spareMask}, result, 0, rows)
	} else {
		t.vector(pcmpeqd, result+1, result+1, direct(result+1))
		t.vector(gatherqpd, result, result+1, rows)
	}
	t.move(direct(to), direct(result), false)
}

// cubic loads whole rows and transposes them. That beats four gathers, by far on AMD's processors.
func (t *translator) cubic(to int, offsets, x operand) {
	if from := t.inVector(offsets, t.spare); t.Packed() { // in halves, since Intel's processors stall on reading part of a store of 512 bits
		t.evex(store, evex{half: true}, from, 0, state(machine.Scratch))
		t.vector(extractf256, from, 0, direct(t.spare), 1)
		t.evex(store, evex{half: true}, t.spare, 0, state(machine.Scratch+4))
	} else {
		t.vector(store, from, 0, state(machine.Scratch))
	}
	registers := [...]int{rax, rbx, r10, r11}
	fetch := func(firstLane int) {
		for i, r := range registers {
			t.general(loadq, r, state(machine.Scratch+firstLane+i))
		}
	}
	row := func(i, displacement int) operand {
		return operand{memory: true, register: table, index: registers[i], displacement: displacement}
	}
	s := t.spare
	if !t.Packed() {
		fetch(0)
		pair := func(to, i, displacement int) {
			t.vex(load, false, to, 0, row(i, displacement))
			t.vector(insertf128, to, to, row(i+2, displacement), 1)
		}
		pair(s, 0, 16)
		pair(s+1, 1, 16)
		t.vector(unpckhpd, s+2, s, direct(s+1))
		t.vector(unpcklpd, s, s, direct(s+1))
		t.vector(fmadd132, s+2, s, x)
		pair(s, 0, 0)
		pair(s+1, 1, 0)
		t.vector(unpckhpd, s+1, s, direct(s+1))
		t.vector(fmadd132, s+2, s+1, x)
		pair(s+1, 1, 0)
		t.vector(unpcklpd, s, s, direct(s+1))
		t.vector(fmadd132, s+2, s, x)
		t.move(direct(to), direct(s+2), false)
		return
	}
	for half := range 2 { // leaves the even coefficients of four lanes in s + 2×half, and the odd ones in the next
		fetch(4 * half)
		for i, r := range [...]int{s + 4, s + 2*half + 1} {
			t.evex(load, evex{half: true}, r, 0, row(i, 0))
			t.vector(insertf256, r, r, row(i+2, 0), 1)
		}
		t.vector(unpcklpd, s+2*half, s+4, direct(s+2*half+1))
		t.vector(unpckhpd, s+2*half+1, s+4, direct(s+2*half+1))
	}
	const low, high = 0x88, 0xdd
	t.vector(shuff64x2, s+4, s+1, direct(s+3), high)
	t.vector(shuff64x2, s+1, s+1, direct(s+3), low)
	t.vector(shuff64x2, s+3, s, direct(s+2), high)
	t.vector(shuff64x2, s, s, direct(s+2), low)
	for _, coefficient := range [...]int{s + 3, s + 1, s} {
		t.vector(fmadd132, s+4, coefficient, x)
	}
	t.move(direct(to), direct(s+4), false)
}
