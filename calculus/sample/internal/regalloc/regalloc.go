// Package regalloc gives the values of a kernel registers, for any back end.
//
// It makes one pass, and when registers run out it spills the value whose next use is furthest
// (Belady's rule). Operands may stay in memory. An If or Loop puts back the registers that it found,
// so skipping one costs nothing.
package regalloc

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// An Area is a kind of storage.
type Area uint8

// The areas.
const (
	Nowhere Area = iota
	Register
	Cell
	Spill
	Constant
)

// A Place holds a vector of numbers or a mask.
type Place struct {
	Area   Area
	Mask   bool
	Vector uint8 // of a cell: see ssa.Instr
	Index  int32
}

// A Step is an instruction on places. Its To is a register, which may be that of an operand, except in a Move.
// A Call has its first operand in To already. Const, Load and Store are gone.
type Step struct {
	Op     ssa.Op
	Vector uint8
	Imm    uint64
	To     Place
	Args   []Place
}

// An Allocator takes the kernels of one program, which share constants and room for spills.
type Allocator struct {
	// Registers and MaskRegisters say how many there are. Without the latter, masks use the former.
	Registers, MaskRegisters int
	// Cache says to keep in a register what is in memory and will soon be needed again.
	Cache bool

	Constants []uint64
	Spills    int

	pool   map[uint64]int32
	code   []ssa.Instr
	at     int32
	values []value
	owners [2][]int32 // by class and register; -1 if free
	inCell map[Place][]int32
	free   []int32
	blocks []block
	steps  []Step
}

type value struct {
	uses     []int32 // still to come
	register int32   // -1 if none
	home     Place   // in memory
}

// A block is an open If or Loop.
type block struct {
	start   int32
	owners  [2][]int32
	spilled []int32 // values from before it, which are not in memory if it is skipped
}

// soon is how many instructions ahead a use makes it worth loading a value.
const soon = 16

// Constant returns the place of a constant.
func (a *Allocator) Constant(bits uint64) Place {
	index, ok := a.pool[bits]
	if !ok {
		if a.pool == nil {
			a.pool = map[uint64]int32{}
		}
		index = int32(len(a.Constants))
		a.pool[bits], a.Constants = index, append(a.Constants, bits)
	}
	return Place{Area: Constant, Index: index}
}

// Allocate returns the steps of a kernel.
func (a *Allocator) Allocate(code []ssa.Instr) []Step {
	a.code, a.values, a.inCell, a.steps, a.free = code, make([]value, len(code)), map[Place][]int32{}, make([]Step, 0, len(code)), nil
	a.owners = [2][]int32{slices.Repeat([]int32{-1}, a.Registers), slices.Repeat([]int32{-1}, a.MaskRegisters)}
	for slot := range a.Spills {
		a.free = append(a.free, int32(a.Spills-1-slot))
	}
	ends := a.findUses()
	for i, in := range code {
		a.at = int32(i)
		switch in.Op {
		case ssa.Const:
			a.values[i].home = a.Constant(in.Imm)
			a.values[i].home.Mask = in.Mask
		case ssa.Load:
			a.settleIn(a.at, cellOf(in))
		case ssa.Store:
			a.store(in)
		case ssa.If, ssa.Loop:
			a.open(in, ends[a.at])
		case ssa.EndIf, ssa.While:
			a.close(in)
		default:
			a.compute(in)
		}
	}
	return a.pinned(a.steps)
}

func cellOf(in ssa.Instr) Place { return Place{Cell, in.Mask, in.Vector, int32(in.Imm)} }

// findUses counts the end of a loop as a use of what the loop takes from outside. It returns where each block ends.
func (a *Allocator) findUses() (ends map[int32]int32) {
	ends = map[int32]int32{}
	var open []int32
	for i, in := range a.code {
		switch a.values[i].register = -1; in.Op {
		case ssa.If, ssa.Loop:
			open = append(open, int32(i))
		case ssa.EndIf, ssa.While:
			ends[open[len(open)-1]], open = int32(i), open[:len(open)-1]
		}
	}
	for i, in := range a.code {
		if in.Op == ssa.Loop {
			open = append(open, int32(i))
		}
		for _, arg := range in.Args {
			a.values[arg].uses = append(a.values[arg].uses, int32(i))
			if outermost := slices.IndexFunc(open, func(start int32) bool { return start > arg }); outermost >= 0 {
				a.values[arg].uses = append(a.values[arg].uses, ends[open[outermost]]+1)
			}
		}
		if in.Op == ssa.While {
			open = open[:len(open)-1]
		}
	}
	for i := range a.values {
		slices.Sort(a.values[i].uses)
	}
	return ends
}

const never = math.MaxInt32

// nextUse returns the first use of v after the present instruction.
func (a *Allocator) nextUse(v int32) int32 {
	uses := &a.values[v].uses
	for len(*uses) > 0 && (*uses)[0] <= a.at {
		*uses = (*uses)[1:]
	}
	if len(*uses) == 0 {
		return never
	}
	return (*uses)[0]
}

func (a *Allocator) file(v int32) []int32 {
	if a.code[v].Mask && a.MaskRegisters > 0 {
		return a.owners[1]
	}
	return a.owners[0]
}

func (a *Allocator) place(v int32) Place {
	if r := a.values[v].register; r >= 0 {
		return Place{Register, a.code[v].Mask, 0, r}
	}
	return a.values[v].home
}

func (a *Allocator) places(values []int32) []Place {
	places := make([]Place, len(values))
	for i, v := range values {
		places[i] = a.place(v)
	}
	return places
}

func (a *Allocator) move(to, from Place) {
	if to != from {
		a.steps = append(a.steps, Step{Op: ssa.Move, To: to, Args: []Place{from}})
	}
}

func (a *Allocator) settleIn(v int32, cell Place) {
	a.values[v].home, a.inCell[cell] = cell, append(a.inCell[cell], v)
}

// spill gives v a home of its own.
func (a *Allocator) spill(v int32) {
	if len(a.free) == 0 {
		a.free, a.Spills = append(a.free, int32(a.Spills)), a.Spills+1
	}
	slot := Place{Spill, a.code[v].Mask, 0, a.free[len(a.free)-1]}
	a.move(slot, a.place(v))
	a.values[v].home, a.free = slot, a.free[:len(a.free)-1]
	if n := len(a.blocks); n > 0 && v < a.blocks[n-1].start {
		a.blocks[n-1].spilled = append(a.blocks[n-1].spilled, v)
	}
}

func (a *Allocator) unspill(v int32) {
	if home := a.values[v].home; home.Area == Spill {
		a.free = append(a.free, home.Index)
	}
	a.values[v].home = Place{}
}

// vacant returns a register for v. It spares the present instruction's operands if it can.
func (a *Allocator) vacant(v int32) int32 {
	file := a.file(v)
	best, furthest := 0, int32(-1)
	for r, owner := range file {
		if owner < 0 {
			return int32(r)
		}
		next := a.nextUse(owner)
		if slices.Contains(a.code[a.at].Args, owner) {
			next = a.at
		}
		if next > furthest {
			best, furthest = r, next
		}
	}
	evicted := file[best]
	if furthest != never && a.values[evicted].home.Area == Nowhere {
		a.spill(evicted)
	}
	a.values[evicted].register, file[best] = -1, -1
	return int32(best)
}

func (a *Allocator) assign(v, register int32) {
	a.values[v].register, a.file(v)[register] = register, v
}

func (a *Allocator) load(v int32) {
	if a.values[v].register < 0 {
		a.assign(v, a.vacant(v))
		a.move(a.place(v), a.values[v].home)
	}
}

// release frees the places of the values that have had their last use.
func (a *Allocator) release(values ...int32) {
	for _, v := range values {
		if a.nextUse(v) == never {
			if r := a.values[v].register; r >= 0 {
				a.file(v)[r], a.values[v].register = -1, -1
			}
			a.unspill(v)
		}
	}
}

func (a *Allocator) compute(in ssa.Instr) {
	reusable := in.Args
	if in.Op == ssa.Call {
		reusable = in.Args[:1]
	}
	for _, arg := range reusable {
		if a.Cache && a.nextUse(arg)-a.at < soon && (a.code[arg].Op != ssa.Const || a.nextUse(arg)-a.at < 3) {
			a.load(arg)
		}
	}
	register := int32(-1)
	for _, arg := range reusable { // the last is the one that most two-operand forms overwrite
		if r := a.values[arg].register; r >= 0 && &a.file(arg)[0] == &a.file(a.at)[0] && a.nextUse(arg) == never &&
			(register < 0 || in.Op == ssa.MulAdd) {
			register = r
		}
	}
	if register < 0 {
		register = a.vacant(a.at)
	}
	step := Step{in.Op, in.Vector, in.Imm, Place{Register, in.Mask, 0, register}, a.places(in.Args)}
	if in.Op == ssa.Call {
		a.move(step.To, step.Args[0])
	}
	a.steps = append(a.steps, step)
	a.release(in.Args...)
	a.assign(a.at, register)
	a.release(a.at)
}

// vacate moves out of a cell the values that are still needed, before it is overwritten.
func (a *Allocator) vacate(cell Place, from int32) {
	for _, v := range a.inCell[cell] {
		if uses := a.values[v].uses; a.values[v].home == cell && len(uses) > 0 && uses[len(uses)-1] >= from {
			a.load(v)
			a.values[v].home = Place{}
		}
	}
	delete(a.inCell, cell)
}

func (a *Allocator) store(in ssa.Instr) {
	v, cell := in.Args[0], cellOf(in)
	if a.values[v].home != cell {
		a.vacate(cell, a.at+1)
		a.move(cell, a.place(v))
	}
	if n := len(a.blocks); a.values[v].home.Area == Nowhere && (n == 0 || v > a.blocks[n-1].start) {
		a.settleIn(v, cell)
	}
	a.release(v)
}

func (a *Allocator) open(in ssa.Instr, end int32) {
	for _, inner := range a.code[a.at:end] {
		if inner.Op == ssa.Store {
			a.vacate(cellOf(inner), a.at+1)
		}
	}
	a.steps = append(a.steps, Step{Op: in.Op, Args: a.places(in.Args)})
	a.release(in.Args...)
	a.blocks = append(a.blocks, block{start: a.at, owners: [2][]int32{slices.Clone(a.owners[0]), slices.Clone(a.owners[1])}})
}

func (a *Allocator) close(in ssa.Instr) {
	for _, condition := range in.Args { // it must outlast the putting back of the registers
		if a.values[condition].home.Area == Nowhere {
			a.spill(condition)
		}
	}
	b := a.blocks[len(a.blocks)-1]
	a.blocks = a.blocks[:len(a.blocks)-1]
	for class, file := range a.owners {
		for r, v := range file {
			if v >= 0 && v != b.owners[class][r] {
				a.values[v].register, file[r] = -1, -1
			}
		}
		for r, v := range b.owners[class] {
			if v >= 0 && file[r] != v && a.nextUse(v) != never {
				a.assign(v, int32(r))
				a.move(a.place(v), a.values[v].home)
			}
		}
	}
	a.steps = append(a.steps, Step{Op: in.Op, Args: a.places(in.Args)})
	for _, v := range b.spilled {
		a.unspill(v)
	}
	a.release(in.Args...)
}
