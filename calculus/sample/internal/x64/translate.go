// Package x64 translates a vm.Program into x86-64 machine code that does exactly what the
// interpreter does. It uses only the instructions that every x86-64 processor has.
package x64

import (
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A translator turns one program into text. The text starts with a function that takes the
// address of a vm.Machine in rdi and of a unit in rax, and returns in rax where it stopped.
type translator struct {
	assembler
	program *vm.Program

	pc, unitEnd int
	cache       cache
	busy        [2]uint16 // the registers of the present instruction
	arms        []arm

	entries       []int32 // by position: the place of an Enter
	jumps, tables []reference
	stops         []stop
}

// An arm is the far side of a Branch, still to be translated.
type arm struct {
	from  link
	pc    int
	cache cache
}

type reference struct {
	from link
	to   int
}

// A stop is a way out, kept apart from the code that runs often.
type stop struct {
	from   link
	pc     int
	repair func() // may be nil
}

// translate returns the text, and the place in it of each Enter.
func translate(p *vm.Program) (text []byte, entries []int32) {
	t := &translator{program: p, entries: make([]int32, len(p.Code))}
	t.op(load, rsi, cell(vm.Cursor))
	t.op(load, r8, cell(vm.Ticks))
	t.op(loadFloat, xmm14, cell(vm.Reward))
	t.bytes(0xff, 0xe0) // jmp rax
	for t.pc = range p.Code {
		t.busy = [2]uint16{}
		if last := len(t.arms) - 1; last >= 0 && t.arms[last].pc == t.pc {
			t.bind(t.arms[last].from, len(t.text))
			t.cache, t.arms = t.arms[last].cache, t.arms[:last]
		}
		t.instruction(&p.Code[t.pc])
	}
	for _, jump := range t.jumps {
		t.bind(jump.from, int(t.entries[jump.to]))
	}
	t.finishStops()
	t.appendTables()
	return t.text, t.entries
}

// treeEnd is the end of the code that may follow the present instruction in its unit.
func (t *translator) treeEnd() int {
	if len(t.arms) > 0 {
		return t.arms[len(t.arms)-1].pc
	}
	return t.unitEnd
}

func (t *translator) instruction(in *vm.Instr) {
	switch in.Op {
	case vm.Enter:
		t.enter(in)
	case vm.Guard:
		t.stopIf(t.inRange(in).not(), t.saveDraws())
	case vm.Branch:
		from := t.jump(t.inRange(in))
		t.arms = append(t.arms, arm{from, int(in.Target), t.cache})
	case vm.Jump:
		t.jumps = append(t.jumps, reference{t.jump(always), int(in.Target)})
	case vm.Stop:
		t.stopIf(always, t.saveDraws())
	case vm.Float, vm.Integer, vm.FMulAdd, vm.FDiv, vm.FSqrt, vm.FAtMost, vm.Polynomial, vm.Earn:
		t.floatOp(in)
	default:
		t.integerOp(in)
	}
}

func (t *translator) enter(in *vm.Instr) {
	rest := t.program.Code[t.pc+1:]
	length := slices.IndexFunc(rest, func(in vm.Instr) bool { return in.Op == vm.Enter })
	if length < 0 {
		length = len(rest)
	}
	t.unitEnd, t.cache = t.pc+1+length, cache{}
	t.align(16)
	t.entries[t.pc] = int32(len(t.text))
	t.combine(compare, rsi, cell(vm.Limit))
	t.stopIf(greater, nil)
	if in.K != 0 {
		t.combineConst(sub, r8, in.K)
		t.stopIf(less, func() { t.combineConst(add, r8, in.K) })
	}
	t.op(store, rsi, cell(vm.Mark))
}

func (t *translator) stopIf(c condition, repair func()) {
	t.stops = append(t.stops, stop{t.jump(c), t.pc, repair})
}

func (t *translator) finishStops() {
	leave := len(t.text)
	t.op(store, rsi, cell(vm.Cursor))
	t.op(store, r8, cell(vm.Ticks))
	t.op(storeFloat, xmm14, cell(vm.Reward))
	t.ret()
	for _, s := range t.stops {
		t.bind(s.from, len(t.text))
		if s.repair != nil {
			s.repair()
		}
		t.set(rax, int64(s.pc))
		t.bind(t.jump(always), leave)
	}
}

// row returns the address of row A&L, of the given number of words, in the table at K.
// It uses rax and rdx.
func (t *translator) row(in *vm.Instr, words int64) operand {
	t.move(rax, t.read(general, in.A))
	t.combineConst(and, rax, in.L)
	if words != 1 {
		t.multiply(rax, rax, words)
	}
	t.tables = append(t.tables, reference{t.address(), int(in.K)})
	return indexed(rdx, rax, 3, 0)
}

func (t *translator) appendTables() {
	t.align(64)
	for _, table := range t.tables {
		t.bind(table.from, len(t.text)+8*table.to)
	}
	for _, word := range t.program.Tables {
		t.text = binary.LittleEndian.AppendUint64(t.text, uint64(word))
	}
}
