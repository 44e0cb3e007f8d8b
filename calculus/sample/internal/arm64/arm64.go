// Package arm64 translates kernels to machine code for the vector unit that every arm64 processor has.
package arm64

import (
	"encoding/binary"
	"fmt"
	"unsafe"

	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// NEON is the back end. The vector registers from spare on are its own, for what an instruction needs on the way.
var NEON = machine.Backend{Name: "NEON", Width: 2, Copies: 2, Registers: spare, Ways: 4, Translate: translate}

const spare = 26

// The general registers. The code uses none that Go or an operating system reserves.
const (
	memory    = iota
	cells     // of the present vector
	constants // the start of their area
	lane
	end
	table
	first // and second: scratch
	second
	zeroRegister = 31
)

// The instructions, with all register fields 0. Those on vectors take two lanes of 64 bits.
const (
	fadd, fsub, fmul, fdiv     = 0x4e60d400, 0x4ee0d400, 0x6e60dc00, 0x6e60fc00
	fmin, fmax, fsqrt, fmla    = 0x4ee0f400, 0x4e60f400, 0x6ee1f800, 0x4e60cc00
	fcmeq, fcmge, fcmgt        = 0x4e60e400, 0x6e60e400, 0x6ee0e400
	and, orr, eor, bic, not    = 0x4e201c00, 0x4ea01c00, 0x6e201c00, 0x4e601c00, 0x6e205800
	bsl, bit, bif              = 0x6e601c00, 0x6ea01c00, 0x6ee01c00
	add, shl, ushr, sri        = 0x4ee08400, 0x4f405400, 0x6f000400, 0x6f004400
	zip1, zip2, umaxp          = 0x4ec03800, 0x4ec07800, 0x6ea0a400
	lowLane, highLane          = 0x9e660000, 0x4e183c00 // to a general register
	ldrq, strq, ldpq, ldrd     = 0x3dc00000, 0x3d800000, 0xad400000, 0xfd400000
	ldrx, strx, addx, subsx    = 0xf9400000, 0xf9000000, 0x8b000000, 0xeb000000
	addImmediate, movz, movk   = 0x91000000, 0xd2800000, 0xf2800000
	branch, br, ret, cbz, cbnz = 0x14000000, 0xd61f0000, 0xd65f03c0, 0xb4000000, 0xb5000000
	branchUnlessBelow          = 0x54000002
)

var plain = map[ssa.Op]uint32{
	ssa.Add: fadd, ssa.Sub: fsub, ssa.Mul: fmul, ssa.Div: fdiv, ssa.Min: fmin, ssa.Max: fmax, ssa.Sqrt: fsqrt,
	ssa.And: and, ssa.Or: orr, ssa.Xor: eor, ssa.AndNot: bic, ssa.Not: not, ssa.AddWords: add, ssa.Equal: fcmeq,
}

type translator struct {
	*machine.Code
	image machine.Image
	code  []uint32
	save  int   // the position of the code that leaves for a call
	open  []int // for each open If its branch, and for each open Loop its start
	calls []int // the branches of the kernel's calls
}

func translate(code *machine.Code, kernels [][]regalloc.Step) (machine.Executor, error) {
	t := &translator{Code: code}
	t.transitions()
	for i, steps := range kernels {
		t.kernel(steps, uint32(code.Spans[i]))
	}
	for _, word := range t.code {
		t.image.Bytes = binary.LittleEndian.AppendUint32(t.image.Bytes, word)
	}
	return machine.Load(t.image, code.Name)
}

func (t *translator) emit(op uint32, d, n, m int) {
	t.code = append(t.code, op|uint32(m<<16|n<<5|d))
}

func (t *translator) immediate(register int, value uint64) {
	t.emit(movz, register, int(value&0xffff), 0)
	for part := 1; value>>(16*part) != 0; part++ {
		t.emit(movk|uint32(part<<21), register, int(value>>(16*part)&0xffff), 0)
	}
}

func (t *translator) offset(to, base, bytes int) {
	t.immediate(first, uint64(bytes))
	t.emit(addx, to, base, first)
}

func (t *translator) state(op uint32, register, word int) {
	t.emit(op|uint32(word<<10), register, memory, 0)
}

// access loads or stores the vector at a place, or where a register is saved.
func (t *translator) access(op uint32, register int, p regalloc.Place) {
	base, bytes := memory, t.Offset(p)
	switch p.Area {
	case regalloc.Cell:
		base, bytes = cells, bytes-t.Offset(regalloc.Place{Area: p.Area})
	case regalloc.Constant:
		base, bytes = constants, bytes-t.Offset(regalloc.Place{Area: p.Area})
	case regalloc.Nowhere, regalloc.Register, regalloc.Spill:
	}
	const reach = 1 << 16
	if bytes >= reach {
		t.offset(first, base, bytes/reach*reach)
		base = first
	}
	t.emit(op|uint32(bytes%reach/16<<10), register, base, 0)
}

// transitions emits the ways into and out of the code.
func (t *translator) transitions() {
	all := func(op uint32) {
		for r := range spare {
			t.access(op, r, regalloc.Place{Area: regalloc.Register, Index: int32(r)})
		}
	}
	t.save = len(t.code)
	t.state(strx, second, machine.StateCall)
	t.state(strx, lane, machine.StateLane)
	all(strq)
	t.emit(ret, 0, 0, 0)

	t.image.Restore = 4 * len(t.code)
	all(ldrq)
	t.image.Enter = 4 * len(t.code)
	t.state(ldrx, lane, machine.StateLane)
	t.state(ldrx, end, machine.StateEnd)
	t.offset(constants, memory, t.Offset(regalloc.Place{Area: regalloc.Constant}))
	t.offset(cells, memory, t.Offset(regalloc.Place{Area: regalloc.Cell}))
	t.emit(addx|3<<10, cells, cells, lane)
	t.state(ldrx, first, machine.StateTarget)
	t.emit(br, 0, first, 0)
}

// jump returns the position of a branch whose target is still to be set.
func (t *translator) jump() int {
	t.emit(branch, 0, 0, 0)
	return len(t.code) - 1
}

func (t *translator) land(from, target int) { t.code[from] |= uint32(target-from) & (1<<26 - 1) }

// jumpUnless skips a far branch by a conditional one, whose own reach is short.
func (t *translator) jumpUnless(skip uint32, mask regalloc.Place) int {
	r := t.in(mask, spare)
	t.emit(umaxp, spare, r, r)
	t.emit(lowLane, first, spare, 0)
	t.emit(skip, first, 2, 0)
	return t.jump()
}

func (t *translator) kernel(steps []regalloc.Step, span uint32) {
	top, firstCall := len(t.code), len(t.image.Resumes)
	t.image.Kernels, t.calls = append(t.image.Kernels, 4*top), t.calls[:0]
	for _, step := range steps {
		if step.Op == regalloc.Repeat {
			top = len(t.code)
		} else {
			t.step(step)
		}
	}
	t.emit(addImmediate|8*span<<10, cells, cells, 0)
	t.emit(addImmediate|span<<10, lane, lane, 0)
	t.emit(subsx, zeroRegister, lane, end)
	t.emit(branchUnlessBelow, 0, 2, 0)
	t.land(t.jump(), top)
	t.state(strx, zeroRegister, machine.StateCall)
	t.emit(ret, 0, 0, 0)
	for i, from := range t.calls {
		t.land(from, len(t.code))
		t.immediate(second, uint64(firstCall+i+1))
		t.land(t.jump(), t.save)
	}
}

func (t *translator) step(s regalloc.Step) {
	switch s.Op {
	case ssa.Move:
		if s.To.Area == regalloc.Register {
			t.move(int(s.To.Index), s.Args[0])
		} else {
			t.access(strq, t.in(s.Args[0], spare), s.To)
		}
	case ssa.If:
		t.open = append(t.open, t.jumpUnless(cbnz, s.Args[0]))
	case ssa.EndIf:
		t.land(t.closed(), len(t.code))
	case ssa.Loop:
		t.open = append(t.open, len(t.code))
	case ssa.While:
		t.land(t.jumpUnless(cbz, s.Args[0]), t.closed())
	case ssa.Call:
		t.calls = append(t.calls, t.jumpUnless(cbz, s.Args[1]))
		t.image.Resumes = append(t.image.Resumes, 4*len(t.code))
	default:
		var args [3]int
		for i, p := range s.Args {
			args[i] = t.in(p, spare+i)
		}
		t.compute(s, int(s.To.Index), args[0], args[1], args[2])
	}
}

func (t *translator) closed() (position int) {
	position, t.open = t.open[len(t.open)-1], t.open[:len(t.open)-1]
	return position
}

func (t *translator) copy(to, from int) {
	if to != from {
		t.emit(orr, to, from, from)
	}
}

func (t *translator) move(to int, from regalloc.Place) { t.copy(to, t.in(from, to)) }

// in returns the register that holds a place, which it loads into the given one if it must.
func (t *translator) in(p regalloc.Place, register int) int {
	if p.Area == regalloc.Register {
		return int(p.Index)
	}
	t.access(ldrq, register, p)
	return register
}

func (t *translator) compute(s regalloc.Step, to, a, b, c int) {
	const work = spare + 3
	switch n := int(s.Imm); s.Op {
	case ssa.Less:
		t.emit(fcmgt, to, b, a)
	case ssa.AtMost:
		t.emit(fcmge, to, b, a)
	case ssa.MulAdd:
		sum := to
		if to != c && (to == a || to == b) {
			sum = work
		}
		t.copy(sum, c)
		t.emit(fmla, sum, a, b)
		t.copy(to, sum)
	case ssa.AddIf:
		t.emit(and, work, b, c)
		t.emit(fadd, to, a, work)
	case ssa.Select:
		t.choose(to, a, b, c)
	case ssa.ShiftLeft:
		t.emit(shl, to, a, n)
	case ssa.ShiftRight:
		t.emit(ushr, to, a, 128-n)
	case ssa.Rotate:
		t.emit(shl, work, a, n)
		t.emit(sri, work, a, 64+n)
		t.copy(to, work)
	case ssa.Gather:
		t.rows(s, a)
		t.emit(ldrd, work, first, 0)
		t.emit(ldrd, to, second, 0)
		t.emit(zip1, to, work, to)
	case ssa.Cubic:
		t.rows(s, a)
		t.cubic(to, b)
	default:
		if plain[s.Op] == 0 {
			panic(fmt.Sprint("arm64: no translation of operation ", s.Op))
		}
		t.emit(plain[s.Op], to, a, b)
	}
}

func (t *translator) choose(to, yes, no, mask int) {
	switch to {
	case yes:
		t.emit(bif, to, no, mask)
	case no:
		t.emit(bit, to, yes, mask)
	default:
		t.copy(to, mask)
		t.emit(bsl, to, yes, no)
	}
}

// rows points first and second at the rows of the two lanes. The program keeps the table alive, and Go never moves it.
func (t *translator) rows(s regalloc.Step, offsets int) {
	t.immediate(table, uint64(uintptr(unsafe.Pointer(&t.Program.Tables[s.Imm].Numbers[0]))))
	t.emit(lowLane, first, offsets, 0)
	t.emit(highLane, second, offsets, 0)
	t.emit(addx, first, first, table)
	t.emit(addx, second, second, table)
}

// cubic leaves alone spare + 1, which x may be in.
func (t *translator) cubic(to, x int) {
	const low0, high0, low1, high1, sum = spare + 2, spare + 3, spare + 4, spare + 5, spare
	t.emit(ldpq|high0<<10, low0, first, 0)
	t.emit(ldpq|high1<<10, low1, second, 0)
	t.emit(zip2, sum, high0, high1)
	t.emit(zip1, high0, high0, high1)
	t.emit(fmla, high0, sum, x)
	t.emit(zip2, high1, low0, low1)
	t.emit(fmla, high1, high0, x)
	t.emit(zip1, sum, low0, low1)
	t.emit(fmla, sum, high1, x)
	t.copy(to, sum)
}
