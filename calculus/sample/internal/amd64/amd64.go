// Package amd64 translates kernels to x86-64 machine code, for AVX2 with FMA or for AVX-512.
package amd64

import (
	"encoding/binary"
	"unsafe"

	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// The back ends. The vector registers that they do not offer are their own, for what an instruction needs on the way.
var (
	AVX2   = machine.Backend{Name: "AVX2", Width: 4, Copies: 4, Registers: 13, Ways: 2, Translate: translate}
	AVX512 = machine.Backend{Name: "AVX-512", Width: 8, Copies: 1, Registers: 27, MaskRegisters: 6, Ways: 2, Fuse: fuse, Translate: translate}
)

// What the general registers hold. Those that point at an area are biased so that short displacements reach more of it.
const (
	memory    = rdi
	cells     = rsi // of the present vector, like masks
	masks     = rdx
	constants = rcx
	lane      = r8
	table     = r9

	constantBias = 1024
)

type translator struct {
	assembler
	*machine.Code
	image machine.Image
	spare int // the first vector register that is not offered
	save  int // the position of the code that leaves for a call

	open  []int // for each open If its jump, and for each open Loop its start
	calls []int // the jumps of the kernel's calls
}

func translate(code *machine.Code, kernels [][]regalloc.Step) (machine.Executor, error) {
	t := &translator{Code: code, spare: code.Backend.Registers}
	t.transitions()
	for i, steps := range kernels {
		t.kernel(steps, code.Spans[i])
	}
	t.image.Bytes = t.code
	return machine.Load(t.image, code.Name)
}

func state(word int) operand { return at(memory, 8*word) }

func (t *translator) start(area regalloc.Area, mask bool) int {
	return t.Offset(regalloc.Place{Area: area, Mask: mask})
}

// transitions emits the ways into and out of the code.
func (t *translator) transitions() {
	var offered []regalloc.Place
	for r := range t.Backend.Registers + t.Backend.MaskRegisters {
		offered = append(offered, regalloc.Place{Area: regalloc.Register, Mask: r >= t.spare, Index: int32(r % t.spare)})
	}
	t.save = len(t.code)
	for _, p := range offered {
		t.move(at(memory, t.Offset(p)), t.operand(p), p.Mask)
	}
	t.general(storeq, lane, state(machine.StateLane))
	t.leave()

	t.image.Restore = len(t.code)
	for _, p := range offered {
		t.move(t.operand(p), at(memory, t.Offset(p)), p.Mask)
	}
	t.image.Enter = len(t.code)
	t.general(loadq, lane, state(machine.StateLane))
	for _, pointer := range []int{cells, masks} {
		t.general(loadq, pointer, direct(lane))
		if pointer == masks && t.Packed() {
			t.shift(pointer, 5, 3)
		} else {
			t.shift(pointer, 4, 3)
		}
		t.general(addq, pointer, direct(memory))
		t.addTo(pointer, t.start(regalloc.Cell, pointer == masks))
	}
	t.general(leaq, constants, at(memory, t.start(regalloc.Constant, false)+constantBias))
	t.bytes(0xff)
	t.address(4, state(machine.StateTarget), 1) // jmp
}

func (t *translator) leave() { t.bytes(0xc5, 0xf8, 0x77, 0xc3) } // vzeroupper, ret

func (t *translator) setCall(n int) {
	t.general(storeImmediate, 0, state(machine.StateCall))
	t.dword(n)
}

func (t *translator) kernel(steps []regalloc.Step, span int) {
	for len(t.code)%64 != 0 {
		t.bytes(0xcc)
	}
	top, firstCall := len(t.code), len(t.image.Resumes)
	t.image.Kernels, t.calls = append(t.image.Kernels, top), t.calls[:0]
	for _, step := range steps {
		if step.Op == regalloc.Repeat {
			top = len(t.code)
		} else {
			t.step(step)
		}
	}
	t.addTo(cells, 8*span)
	if t.Packed() {
		t.addTo(masks, span/8)
	} else {
		t.addTo(masks, 8*span)
	}
	t.addTo(lane, span)
	t.general(cmpq, lane, state(machine.StateEnd))
	t.land(t.jump(below), top)
	t.setCall(0)
	t.leave()
	for i, from := range t.calls {
		t.land(from, len(t.code))
		t.setCall(firstCall + i + 1)
		t.land(t.jump(always), t.save)
	}
}

func (t *translator) step(s regalloc.Step) {
	switch s.Op {
	case ssa.Move:
		t.move(t.operand(s.To), t.operand(s.Args[0]), s.To.Mask)
	case ssa.If:
		t.test(s.Args[0])
		t.open = append(t.open, t.jump(zero))
	case ssa.EndIf:
		t.land(t.closed(), len(t.code))
	case ssa.Loop:
		t.open = append(t.open, len(t.code))
	case ssa.While:
		t.test(s.Args[0])
		t.land(t.jump(notZero), t.closed())
	case ssa.Call:
		t.test(s.Args[1])
		t.calls = append(t.calls, t.jump(notZero))
		t.image.Resumes = append(t.image.Resumes, len(t.code))
	case ssa.Gather, ssa.Cubic:
		t.bytes(0x49, 0xb8|table&7) // The program keeps the table alive, and Go never moves it.
		t.code = binary.LittleEndian.AppendUint64(t.code, uint64(uintptr(unsafe.Pointer(&t.Program.Tables[s.Imm].Numbers[0]))))
		t.compute(s)
	default:
		t.compute(s)
	}
}

func (t *translator) closed() (position int) {
	position, t.open = t.open[len(t.open)-1], t.open[:len(t.open)-1]
	return position
}

func (t *translator) operand(p regalloc.Place) operand {
	switch p.Area {
	case regalloc.Register:
		if p.Mask && t.Packed() {
			return direct(int(p.Index) + 1) // k0 cannot mask
		}
		return direct(int(p.Index))
	case regalloc.Cell:
		if p.Mask {
			return at(masks, t.Offset(p)-t.start(p.Area, true))
		}
		return at(cells, t.Offset(p)-t.start(p.Area, false))
	case regalloc.Constant:
		o := at(constants, t.Offset(p)-t.start(p.Area, false)-constantBias)
		o.broadcast = t.Packed() && !p.Mask
		return o
	case regalloc.Spill, regalloc.Nowhere:
	}
	return at(memory, t.Offset(p))
}

// spareMask is the mask register that is not offered, besides k0.
const spareMask = 7

// vector emits an instruction on whole vectors.
func (t *translator) vector(op opcode, to, first int, second operand, immediate ...byte) {
	if t.Packed() {
		t.evex(op, evex{}, to, first, second, immediate...)
	} else {
		t.vex(op, true, to, first, second, immediate...)
	}
}

func (t *translator) move(to, from operand, mask bool) {
	switch mask = mask && t.Packed(); {
	case to == from:
	case mask && to.memory:
		t.vex(kstore, false, t.inMask(from, spareMask), 0, to)
	case mask:
		t.vex(kload, false, to.register, 0, from)
	case to.memory:
		t.vector(store, t.inVector(from, t.spare), 0, to)
	case from.broadcast:
		from.broadcast = false
		t.vector(broadcastsd, to.register, 0, from)
	default:
		t.vector(load, to.register, 0, from)
	}
}

// inVector returns the register that holds an operand, which it loads into spare if it must.
func (t *translator) inVector(o operand, spare int) int {
	if !o.memory {
		return o.register
	}
	t.move(direct(spare), o, false)
	return spare
}

func (t *translator) inMask(o operand, spare int) int {
	if !o.memory {
		return o.register
	}
	t.move(direct(spare), o, true)
	return spare
}

// test clears the zero flag if a mask holds in some lane.
func (t *translator) test(mask regalloc.Place) {
	switch o := t.operand(mask); {
	case t.Packed() && o.memory:
		t.bytes(0x80)
		t.address(7, o, 1) // cmp with the byte 0
		t.bytes(0)
	case t.Packed():
		t.vex(kortest, false, o.register, 0, o)
	default:
		t.vector(movmskpd, rax, 0, direct(t.inVector(o, t.spare)))
		t.general(testq, rax, direct(rax))
	}
}
