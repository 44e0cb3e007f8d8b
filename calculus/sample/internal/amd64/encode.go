package amd64

import "encoding/binary"

// The general registers. The code uses no others, and so none that Go reserves.
const (
	rax = iota
	rcx
	rdx
	rbx
	_
	_
	rsi
	rdi
	r8
	r9
	r10
	r11
)

// An operand is a register, or the memory at base + index + displacement.
type operand struct {
	memory       bool
	register     int // or the base
	index        int // a general register, a vector register in a gather, or noIndex
	displacement int
	broadcast    bool // one number for all lanes
}

const noIndex = -1

func direct(register int) operand { return operand{register: register, index: noIndex} }

func at(base, displacement int) operand {
	return operand{memory: true, register: base, index: noIndex, displacement: displacement}
}

// An opcode is a vector instruction. With EVEX, all of these have W set.
type opcode struct {
	prefix byte // 0 to 3 for none, 66, F3, F2
	escape byte // 1 to 3 for 0F, 0F38, 0F3A
	code   byte
	wide   bool // W, with VEX
}

var (
	load, store            = opcode{1, 1, 0x10, false}, opcode{1, 1, 0x11, false}
	addpd, subpd           = opcode{1, 1, 0x58, false}, opcode{1, 1, 0x5c, false}
	mulpd, divpd           = opcode{1, 1, 0x59, false}, opcode{1, 1, 0x5e, false}
	minpd, maxpd           = opcode{1, 1, 0x5d, false}, opcode{1, 1, 0x5f, false}
	rcp14pd                = opcode{1, 2, 0x4c, true}
	sqrtpd, cmppd          = opcode{1, 1, 0x51, false}, opcode{1, 1, 0xc2, false}
	unpcklpd, unpckhpd     = opcode{1, 1, 0x14, false}, opcode{1, 1, 0x15, false}
	pand, pandn            = opcode{1, 1, 0xdb, false}, opcode{1, 1, 0xdf, false}
	por, pxor              = opcode{1, 1, 0xeb, false}, opcode{1, 1, 0xef, false}
	paddq, pcmpeqd         = opcode{1, 1, 0xd4, false}, opcode{1, 1, 0x76, false}
	shiftq, prolq          = opcode{1, 1, 0x73, false}, opcode{1, 1, 0x72, false}
	fmadd213, fmadd231     = opcode{1, 2, 0xa8, true}, opcode{1, 2, 0xb8, true}
	fmadd132, gatherqpd    = opcode{1, 2, 0x98, true}, opcode{1, 2, 0x93, true}
	blendvpd, blendmpd     = opcode{1, 3, 0x4b, false}, opcode{1, 2, 0x65, false}
	insertf128, insertf256 = opcode{1, 3, 0x18, false}, opcode{1, 3, 0x1a, false}
	extractf256            = opcode{1, 3, 0x1b, false}
	broadcastsd, movmskpd  = opcode{1, 2, 0x19, false}, opcode{1, 1, 0x50, false}
	shuff64x2, pternlogq   = opcode{1, 3, 0x23, false}, opcode{1, 3, 0x25, false}

	kand, kandn   = opcode{1, 1, 0x41, false}, opcode{1, 1, 0x42, false}
	kor, kxor     = opcode{1, 1, 0x45, false}, opcode{1, 1, 0x47, false}
	kxnor, knot   = opcode{1, 1, 0x46, false}, opcode{1, 1, 0x44, false}
	kload, kstore = opcode{1, 1, 0x90, false}, opcode{1, 1, 0x91, false}
	kortest       = opcode{1, 1, 0x98, false}
)

// The operations of shiftq and prolq, which go where a register would.
const rotateLeft, shiftRight, shiftLeft = 1, 2, 6

type assembler struct{ code []byte }

func (a *assembler) bytes(b ...byte) { a.code = append(a.code, b...) }
func (a *assembler) dword(n int)     { a.code = binary.LittleEndian.AppendUint32(a.code, uint32(n)) }

func bit(n, position int) byte { return byte(n >> position & 1) }

func truth(b bool) byte {
	if b {
		return 1
	}
	return 0
}

// address encodes the operands. A short displacement counts in the given unit.
func (a *assembler) address(register int, o operand, unit int) {
	field := byte(register & 7 << 3)
	if !o.memory {
		a.bytes(0xc0 | field | byte(o.register&7))
		return
	}
	mode, short := byte(0x80), o.displacement/unit
	if short*unit == o.displacement && short == int(int8(short)) {
		mode = 0x40
	}
	if o.index == noIndex {
		a.bytes(mode | field | byte(o.register&7))
	} else {
		a.bytes(mode|field|4, byte(o.index&7<<3|o.register&7))
	}
	if mode == 0x40 {
		a.bytes(byte(short))
	} else {
		a.dword(o.displacement)
	}
}

// vex encodes an instruction on 128 bits, or if long on 256.
func (a *assembler) vex(op opcode, long bool, to, first int, second operand, immediate ...byte) {
	extension := bit(to, 3)<<7 | bit(max(second.index, 0), 3)<<6 | bit(second.register, 3)<<5
	last := byte(^first&15<<3) | truth(long)<<2 | op.prefix
	if extension&0x60 == 0 && op.escape == 1 && !op.wide {
		a.bytes(0xc5, ^extension&0x80|last, op.code)
	} else {
		a.bytes(0xc4, ^extension&0xe0|op.escape, truth(op.wide)<<7|last, op.code)
	}
	a.address(to, second, 1)
	a.bytes(immediate...)
}

// An evex holds the options of an AVX-512 instruction.
type evex struct {
	mask          int // 0 for none
	zeroing, half bool
}

func (a *assembler) evex(op opcode, e evex, to, first int, second operand, immediate ...byte) {
	x, unit := bit(second.register, 4), 64
	if second.memory {
		x = bit(max(second.index, 0), 3)
	}
	switch {
	case second.broadcast || op == broadcastsd:
		unit = 8
	case e.half || op == insertf256:
		unit = 32
	}
	high := bit(first, 4)
	if op == gatherqpd {
		high = bit(second.index, 4)
	}
	a.bytes(0x62,
		^(bit(to, 3)<<7|x<<6|bit(second.register, 3)<<5|bit(to, 4)<<4)&0xf0|op.escape,
		0x84|byte(^first&15<<3)|op.prefix,
		truth(e.zeroing)<<7|(2-truth(e.half))<<5|truth(second.broadcast)<<4|(high^1)<<3|byte(e.mask),
		op.code)
	a.address(to, second, unit)
	a.bytes(immediate...)
}

// The opcodes of instructions on general registers. The last two take an immediate and an operation.
const (
	addq, cmpq, testq              = 0x03, 0x3b, 0x85
	loadq, storeq, leaq            = 0x8b, 0x89, 0x8d
	storeImmediate, shiftImmediate = 0xc7, 0xc1
)

func (a *assembler) general(code byte, register int, o operand) {
	a.bytes(0x48|bit(register, 3)<<2|bit(o.register, 3), code)
	a.address(register, o, 1)
}

func (a *assembler) addTo(register, n int) { a.general(leaq, register, at(register, n)) }

func (a *assembler) shift(register, operation int, n byte) {
	a.general(shiftImmediate, operation, direct(register))
	a.bytes(n)
}

// The conditions of jumps.
const always, below, zero, notZero = 0, 0x82, 0x84, 0x85

// jump returns the position after a jump whose target is still to be set.
func (a *assembler) jump(condition byte) (from int) {
	if condition == always {
		a.bytes(0xe9)
	} else {
		a.bytes(0x0f, condition)
	}
	a.dword(0)
	return len(a.code)
}

func (a *assembler) land(from, target int) {
	binary.LittleEndian.PutUint32(a.code[from-4:], uint32(target-from))
}
