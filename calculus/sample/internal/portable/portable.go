// Package portable runs kernels on any processor, in plain Go. It is a vectorised interpreter
// (Boncz, Zukowski and Nes, "MonetDB/X100", 2005): each step loops over many lanes, which spreads the cost of decoding it.
package portable

import (
	"math"
	"unsafe"

	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

const width = 64

// Backend is the interpreter. Its registers are the places in memory where other back ends save theirs.
var Backend = machine.Backend{
	Name: "portable", Width: width, Copies: width, Registers: 96, MaskRegisters: 96, Interpreted: true, Fuse: fuse, Translate: translate,
}

type (
	words   = [width]uint64
	numbers = [width]float64
)

// An operand is at byte offset + vector × stride of the memory.
type operand struct{ offset, stride uintptr }

type step struct {
	op        ssa.Op
	run       operation // nil for those that steer
	imm       uint64
	target    int // of an If or While
	table     *ssa.Table
	to        operand
	args      [4]operand
	constants [mostTerms + 1 + laterConstants]float64 // of a linear step; else those of the operands
}

type interpreter struct {
	kernels [][]step
	resumes [][2]int // kernel and step
}

func translate(code *machine.Code, kernels [][]regalloc.Step) (machine.Executor, error) {
	in := &interpreter{}
	for k, kernel := range kernels {
		var steps []step
		var open []int
		for _, s := range kernel {
			next := decode(code, s)
			switch s.Op {
			case regalloc.Repeat:
				continue
			case ssa.If, ssa.Loop:
				open = append(open, len(steps))
			case ssa.EndIf, ssa.While:
				next.target, open = open[len(open)-1], open[:len(open)-1]
				steps[next.target].target = len(steps)
			case ssa.Call:
				in.resumes = append(in.resumes, [2]int{k, len(steps) + 1})
			default:
				next.run = choose(s)
			}
			steps = append(steps, next)
		}
		in.kernels = append(in.kernels, steps)
	}
	return in, nil
}

func decode(code *machine.Code, s regalloc.Step) step {
	locate := func(p regalloc.Place) (o operand) {
		switch {
		case p.Area == regalloc.Nowhere:
			return o
		case p.Area == regalloc.Cell && p.Mask:
			o.stride = width / 8
		case p.Area == regalloc.Cell:
			o.stride = width * 8
		}
		o.offset = uintptr(code.Offset(p))
		return o
	}
	next, args, constants := step{op: s.Op, imm: s.Imm, to: locate(s.To)}, s.Args, s.Args
	switch s.Op {
	case linear:
		args, constants = args[:s.Imm], args[s.Imm:]
	case ssa.Random:
		for half := range int32(2) {
			args = append(args, regalloc.Place{Area: regalloc.Cell, Index: int32(s.Imm) + half})
		}
	case ssa.Gather, ssa.Cubic, ssa.OddQuantile:
		next.table = code.Program.Tables[s.Imm]
	}
	for i, p := range args[:min(len(args), len(next.args))] {
		next.args[i] = locate(p)
	}
	for i, p := range constants[:min(len(constants), len(next.constants))] {
		if p.Area == regalloc.Constant {
			next.constants[i] = math.Float64frombits(code.Constants[p.Index])
		}
	}
	return next
}

func (in *interpreter) Start(memory []uint64, kernel int) { run(memory, in.kernels[kernel], 0) }

func (in *interpreter) Resume(memory []uint64, call int) {
	run(memory, in.kernels[in.resumes[call][0]], in.resumes[call][1])
}

func run(memory []uint64, steps []step, pc int) {
	base := unsafe.Pointer(&memory[0])
	for ; memory[machine.StateLane] < memory[machine.StateEnd]; memory[machine.StateLane], pc = memory[machine.StateLane]+width, 0 {
		vector := uintptr(memory[machine.StateLane] / width)
		at := func(o operand) unsafe.Pointer { return unsafe.Add(base, o.offset+vector*o.stride) }
		for ; pc < len(steps); pc++ {
			switch s := &steps[pc]; {
			case s.run != nil:
				s.run(s, at(s.to), at(s.args[0]), at(s.args[1]), at(s.args[2]), at(s.args[3]))
			case s.op == ssa.If && lanes(at(s.args[0])) == 0, s.op == ssa.While && lanes(at(s.args[0])) != 0:
				pc = s.target
			case s.op == ssa.Call && lanes(at(s.args[1])) != 0:
				memory[machine.StateCall] = s.imm + 1
				return
			}
		}
	}
	memory[machine.StateCall] = 0
}
