package x64

import (
	"encoding/binary"
	"math"
)

// A register is a general or an XMM register, by its number in the instruction set.
type register uint8

const (
	rax register = 0 // scratch
	rdx register = 2 // scratch
	rsi register = 6 // vm.Cursor
	rdi register = 7 // the address of the vm.Machine
	r8  register = 8 // vm.Ticks

	xmm14 register = 14 // vm.Reward

	noIndex register = 4
)

// An operand is a register, or the memory at base + index<<scale + offset.
type operand struct {
	memory      bool
	base, index register
	scale       uint8
	offset      int32
}

func direct(r register) operand { return operand{base: r, index: noIndex} }

func at(base register, offset int64) operand { return indexed(base, noIndex, 0, offset) }

func indexed(base, index register, scale uint8, offset int64) operand {
	return operand{memory: true, base: base, index: index, scale: scale, offset: int32(offset)}
}

// An opcode is an instruction with a ModRM byte: its prefix, whether it is 64 bits wide, and its
// one or two bytes.
type opcode struct {
	prefix byte
	wide   bool
	code   uint16
}

// In each, the register comes first and is the destination, but for the stores.
var (
	load      = opcode{0, true, 0x8b}
	load32    = opcode{0, false, 0x8b}
	load16    = opcode{0, false, 0x0fb7}
	load8     = opcode{0, false, 0x0fb6}
	store     = opcode{0, true, 0x89}
	lea       = opcode{0, true, 0x8d}
	imul      = opcode{0, true, 0x0faf}
	imulConst = opcode{0, true, 0x69}
	test      = opcode{0, true, 0x85}
	moveConst = opcode{0, true, 0xc7}
	unary     = opcode{0, true, 0xf7} // the register field says which
	shifts    = opcode{0, true, 0xc1} // likewise

	loadFloat    = opcode{0xf2, false, 0x0f10}
	storeFloat   = opcode{0xf2, false, 0x0f11}
	copyFloat    = opcode{0, false, 0x0f28}
	xorFloat     = opcode{0, false, 0x0f57}
	addFloat     = opcode{0xf2, false, 0x0f58}
	mulFloat     = opcode{0xf2, false, 0x0f59}
	divFloat     = opcode{0xf2, false, 0x0f5e}
	sqrtFloat    = opcode{0xf2, false, 0x0f51}
	compareFloat = opcode{0x66, false, 0x0f2e}
	toFloat      = opcode{0xf2, true, 0x0f2a}
	toInteger    = opcode{0xf2, true, 0x0f2d}
	bitsToFloat  = opcode{0x66, true, 0x0f6e}
	storeBits    = opcode{0x66, true, 0x0f7e}
)

// The register fields of unary and shifts.
const (
	mulWide     register = 4
	divWide     register = 6
	shiftRight  register = 5
	shiftSigned register = 7
)

// An arithmetic is one of the operations that share their encodings.
type arithmetic uint8

const (
	add     arithmetic = 0
	or      arithmetic = 1
	and     arithmetic = 4
	sub     arithmetic = 5
	xor     arithmetic = 6
	compare arithmetic = 7
)

// A condition is a test of the flags. Flipping its lowest bit negates it.
type condition uint8

const (
	below        condition = 0x2
	aboveOrEqual condition = 0x3
	equal        condition = 0x4
	belowOrEqual condition = 0x6
	less         condition = 0xc
	atLeast      condition = 0xd
	atMost       condition = 0xe
	greater      condition = 0xf
	always       condition = 0x10
)

func (c condition) not() condition { return c ^ 1 }

// An assembler appends instructions.
type assembler struct{ text []byte }

func fits8(k int64) bool  { return k == int64(int8(k)) }
func fits32(k int64) bool { return k == int64(int32(k)) }

func (a *assembler) bytes(b ...byte) { a.text = append(a.text, b...) }

func (a *assembler) int32(k int64) { a.text = binary.LittleEndian.AppendUint32(a.text, uint32(k)) }

func (a *assembler) op(o opcode, r register, rm operand) {
	if o.prefix != 0 {
		a.bytes(o.prefix)
	}
	rex := byte(r>>3<<2 | rm.index>>3<<1 | rm.base>>3)
	if o.wide {
		rex |= 8
	}
	if rex != 0 {
		a.bytes(0x40 | rex)
	}
	if o.code > math.MaxUint8 {
		a.bytes(byte(o.code >> 8))
	}
	a.bytes(byte(o.code))
	a.modRM(byte(r&7), rm)
}

func (a *assembler) modRM(field byte, rm operand) {
	base := byte(rm.base & 7)
	if !rm.memory {
		a.bytes(0xc0 | field<<3 | base)
		return
	}
	mode, short := byte(0x80), fits8(int64(rm.offset))
	if short {
		mode = 0x40
	}
	if rm.index != noIndex || base == 4 {
		a.bytes(mode|field<<3|4, rm.scale<<6|byte(rm.index&7)<<3|base)
	} else {
		a.bytes(mode | field<<3 | base)
	}
	if short {
		a.bytes(byte(rm.offset))
	} else {
		a.int32(int64(rm.offset))
	}
}

func (a *assembler) move(to, from register) {
	if to != from {
		a.op(load, to, direct(from))
	}
}

// set leaves the flags alone.
func (a *assembler) set(r register, k int64) {
	if fits32(k) {
		a.op(moveConst, 0, direct(r))
		a.int32(k)
		return
	}
	a.bytes(0x48|byte(r>>3), 0xb8|byte(r&7))
	a.text = binary.LittleEndian.AppendUint64(a.text, uint64(k))
}

func (a *assembler) combine(how arithmetic, r register, rm operand) {
	a.op(opcode{0, true, uint16(how)<<3 | 3}, r, rm)
}

// combineConst may use rdx.
func (a *assembler) combineConst(how arithmetic, r register, k int64) {
	switch {
	case fits8(k):
		a.op(opcode{0, true, 0x83}, register(how), direct(r))
		a.bytes(byte(k))
	case fits32(k):
		a.op(opcode{0, true, 0x81}, register(how), direct(r))
		a.int32(k)
	default:
		a.set(rdx, k)
		a.combine(how, r, direct(rdx))
	}
}

// multiply sets to = from × k, and may use rdx.
func (a *assembler) multiply(to, from register, k int64) {
	if fits32(k) {
		a.op(imulConst, to, direct(from))
		a.int32(k)
		return
	}
	a.set(rdx, k)
	a.move(to, from)
	a.op(imul, to, direct(rdx))
}

// offset sets to = from + k, and may use rdx.
func (a *assembler) offset(to, from register, k int64) {
	switch {
	case k == 0:
		a.move(to, from)
	case fits32(k):
		a.op(lea, to, at(from, k))
	default:
		a.set(rdx, k)
		a.op(lea, to, indexed(from, rdx, 0, 0))
	}
}

func (a *assembler) shift(how, r register, count uint8) {
	a.op(shifts, how, direct(r))
	a.bytes(count)
}

func (a *assembler) moveIf(c condition, r register, rm operand) {
	a.op(opcode{0, true, 0x0f40 | uint16(c)}, r, rm)
}

// flag sets r to 1 if c holds, else to 0. It uses rax.
func (a *assembler) flag(c condition, r register) {
	a.op(opcode{0, false, 0x0f90 | uint16(c)}, 0, direct(rax))
	a.op(load8, r, direct(rax))
}

// A link is the end of a 32-bit distance that is yet to be filled in.
type link int

func (a *assembler) jump(c condition) link {
	if c == always {
		a.bytes(0xe9)
	} else {
		a.bytes(0x0f, 0x80|byte(c))
	}
	a.int32(0)
	return link(len(a.text))
}

// address sets rdx to the address of a place in the text.
func (a *assembler) address() link {
	a.bytes(0x48, 0x8d, 0x15)
	a.int32(0)
	return link(len(a.text))
}

func (a *assembler) bind(l link, place int) {
	binary.LittleEndian.PutUint32(a.text[l-4:], uint32(place-int(l)))
}

func (a *assembler) ret() { a.bytes(0xc3) }

// align pads with breakpoints, which are never reached.
func (a *assembler) align(to int) {
	for len(a.text)%to != 0 {
		a.bytes(0xcc)
	}
}
