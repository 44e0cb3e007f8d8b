// Package machine runs the kernels of an ssa.Program on a block of lanes. It lays out the block's
// memory, has a back end translate the kernels, and serves the calls that they make to the host.
package machine

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A Backend translates for one kind of processor.
type Backend struct {
	Name string
	// Width is the number of lanes in a vector, and Copies how many of them a constant fills.
	Width, Copies            int
	Registers, MaskRegisters int // with mask registers, a mask in memory has a bit for each lane
	Interpreted              bool
	// Ways is how many vectors a short kernel takes at once, to hide the latency of its operations.
	Ways int
	// Fuse, unless nil, rewrites a kernel to use the processor's combined instructions.
	Fuse      func([]ssa.Instr) []ssa.Instr
	Translate func(*Code, [][]regalloc.Step) (Executor, error)
}

// An Executor runs translated code on a machine's memory, one vector after another, from where
// the words State.. of that memory say. It returns at the end or for a call to the host.
type Executor interface {
	Start(memory []uint64, kernel int)
	Resume(memory []uint64, call int)
}

// The first words of a machine's memory.
const (
	StateLane   = iota // the first lane of the present vector
	StateEnd           // the lane at which to stop
	StateCall          // 1 more than the number of the call that is being made, or 0 at the end
	StateTarget        // for the back end
	Scratch     = 8    // a vector for the back end
	saved       = 16
)

// Code is a translated program. It is immutable.
type Code struct {
	Backend
	regalloc.Allocator
	Program *ssa.Program // without its kernels
	Lengths []int        // of those
	Lanes   int
	// Spans are how many lanes each stage of the kernels takes at once, and Span a multiple of them all.
	Spans []int
	Span  int
	// Calls are the Call steps of all kernels, in order. Each has its number in Imm, and its function in functions.
	Calls []regalloc.Step

	stages                                    []int // the first of each kernel, and then their number
	split                                     bool  // some kernel has several
	functions                                 []int
	executor                                  Executor
	stride, maskStride                        int
	cells, masks, spills, constants, maskBank int
}

const (
	// cacheBytes is what a block's cells should fit in: well inside any first-level cache.
	cacheBytes = 24 << 10
	mostLanes  = 256
	// splitLanes are enough to spread the cost of fetching a stage, and few enough for a second-level cache.
	splitLanes = 32
	// line is the words of a cache line.
	line = 8
)

// Translate prepares a program for a back end.
func Translate(p *ssa.Program, backend Backend) (*Code, error) {
	c := &Code{Backend: backend, Program: &ssa.Program{Tables: p.Tables, Numbers: p.Numbers, Masks: p.Masks}, stages: []int{0}}
	c.Allocator = regalloc.Allocator{Registers: backend.Registers, MaskRegisters: backend.MaskRegisters, Cache: !backend.Interpreted}
	var stages [][]regalloc.Step
	s := &splitter{program: c.Program}
	for _, kernel := range p.Kernels {
		parts := [][]ssa.Instr{kernel}
		if !backend.Interpreted {
			parts = s.split(kernel)
		}
		for _, code := range parts {
			if len(code) > 0 {
				stages = append(stages, c.allocate(code))
			}
		}
		c.stages, c.Lengths, c.split = append(c.stages, len(stages)), append(c.Lengths, len(kernel)), c.split || len(parts) > 1
	}
	c.layOut()
	var err error
	c.executor, err = backend.Translate(c, stages)
	return c, err
}

func (c *Code) allocate(code []ssa.Instr) []regalloc.Step {
	if c.Fuse != nil {
		code = c.Fuse(code)
	}
	ways := c.ways(code)
	c.Spans, c.Span = append(c.Spans, ways*c.Width), max(c.Span, ways*c.Width)
	steps := c.Allocate(interleave(code, ways))
	for i, step := range steps {
		if step.Op == ssa.Call {
			steps[i].Imm = uint64(len(c.Calls))
			c.Calls, c.functions = append(c.Calls, steps[i]), append(c.functions, int(step.Imm))
		}
	}
	return steps
}

// Packed reports whether a mask takes a bit for each lane, rather than a word.
func (c *Code) Packed() bool { return c.Backend.MaskRegisters > 0 }

// layOut puts the constants last, so that a back end may add some.
func (c *Code) layOut() {
	columns, unit := c.Program.Numbers, max(c.Span, line)
	if !c.Packed() {
		columns += c.Program.Masks
	}
	c.Lanes = min(max(cacheBytes/8/max(columns, 1)/unit*unit, unit), mostLanes)
	if c.split {
		c.Lanes = max(c.Lanes, splitLanes)
	}
	c.stride = c.Lanes | line // an odd number of lines, so that the columns fall in different cache sets
	if c.maskStride = 8 * c.stride; c.Packed() {
		c.maskStride = c.Lanes / 8
	}
	c.maskBank = saved + c.Backend.Registers*c.Width
	c.spills = wholeLines(c.maskBank + c.Backend.MaskRegisters)
	c.cells = wholeLines(c.spills + c.Spills*c.Width)
	c.masks = c.cells + c.Program.Numbers*c.stride
	c.constants = wholeLines(c.masks + (c.Program.Masks*c.maskStride+7)/8)
}

func wholeLines(words int) int { return (words + line - 1) / line * line }

// Offset returns the byte at which a place starts in a machine's memory. A cell's is that of lane 0.
// A register's is where it is kept during a call.
func (c *Code) Offset(p regalloc.Place) int {
	i := int(p.Index)
	switch p.Area {
	case regalloc.Register:
		if p.Mask && c.Packed() {
			return 8 * (c.maskBank + i)
		}
		return 8 * (saved + i*c.Width)
	case regalloc.Cell:
		if p.Mask && c.Packed() {
			return 8*c.masks + i*c.maskStride + int(p.Vector)*c.Width/8
		} else if p.Mask {
			i += c.Program.Numbers
		}
		return 8 * (c.cells + i*c.stride + int(p.Vector)*c.Width)
	case regalloc.Spill:
		return 8 * (c.spills + i*c.Width)
	case regalloc.Constant:
		return 8 * (c.constants + i*c.Copies)
	case regalloc.Nowhere:
	}
	panic("machine: a value is nowhere")
}

// A Host computes one lane of a call. A mask comes and goes as 0 or 1.
type Host func(function, lane int, args []float64) float64

// A Machine holds the cells of Lanes lanes. It is not safe for concurrent use.
type Machine struct {
	*Code
	host   Host
	memory []uint64
	bytes  []byte
	args   []float64
}

// New returns a machine whose cells are 0.
func (c *Code) New(host Host) *Machine {
	size := c.constants + len(c.Constants)*c.Copies
	memory := make([]uint64, size+2*line)
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))/8%line:][:size+line]
	for i := range len(c.Constants) * c.Copies {
		memory[c.constants+i] = c.Constants[i/c.Copies]
	}
	return &Machine{Code: c, host: host, memory: memory, bytes: unsafe.Slice((*byte)(unsafe.Pointer(&memory[0])), 8*len(memory))}
}

// Words returns a cell of numbers, by lane.
func (m *Machine) Words(c ssa.Cell) []uint64 {
	return m.memory[m.cells+int(c.Index)*m.stride:][:m.Lanes]
}

// Numbers is Words as float64.
func (m *Machine) Numbers(c ssa.Cell) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(&m.Words(c)[0])), m.Lanes)
}

// Bits returns a mask's lanes from 64 × chunk on, as far as they are below end.
func (m *Machine) Bits(c ssa.Cell, chunk, end int) uint64 {
	return m.bitsAt(8*m.masks+int(c.Index)*m.maskStride, 64*chunk, min(end-64*chunk, 64))
}

func (m *Machine) bitsAt(offset, first, count int) (set uint64) {
	if m.Packed() {
		return binary.LittleEndian.Uint64(m.bytes[offset+first/8:]) & (ssa.AllOnes >> (64 - count))
	}
	for _, word := range m.memory[offset/8+first:][:count] {
		set = set>>1 | word&ssa.SignBit
	}
	return set >> (64 - count)
}

func (m *Machine) setBit(offset, lane int, holds bool) {
	if m.Packed() {
		at, bit := &m.bytes[offset+lane/8], byte(1)<<(lane%8)
		*at = *at&^bit | byte(ssa.Truth(holds))&bit
	} else {
		m.memory[offset/8+lane] = ssa.Truth(holds)
	}
}

// Holds returns one lane of a mask.
func (m *Machine) Holds(c ssa.Cell, lane int) bool {
	return m.bit(8*m.masks+int(c.Index)*m.maskStride, lane)
}

func (m *Machine) bit(offset, lane int) bool {
	if m.Packed() {
		return m.bytes[offset+lane/8]>>(lane%8)&1 != 0
	}
	return m.memory[offset/8+lane] != 0
}

// Set sets one lane of a mask.
func (m *Machine) Set(c ssa.Cell, lane int, holds bool) {
	m.setBit(8*m.masks+int(c.Index)*m.maskStride, lane, holds)
}

// Copy gives each lane of to all the cells of the matching lane of from.
func (m *Machine) Copy(to, from []int32) {
	from = from[:len(to)]
	columns := m.Program.Numbers + m.Program.Masks
	if m.Packed() {
		columns = m.Program.Numbers
		for i := range m.Program.Masks {
			mask := m.bytes[8*m.masks+i*m.maskStride:]
			for j, lane := range to {
				at, bit := &mask[lane>>3], lane&7
				*at = *at&^(1<<bit) | mask[from[j]>>3]>>(from[j]&7)&1<<bit
			}
		}
	}
	for i := range columns {
		column := m.memory[m.cells+i*m.stride:]
		for j, lane := range to {
			column[lane] = column[from[j]]
		}
	}
}

// Run runs a kernel on the first so many lanes, and on the others up to a multiple of Span.
func (m *Machine) Run(kernel, lanes int) {
	m.memory[StateEnd] = uint64((lanes + m.Span - 1) & -m.Span)
	for stage := m.stages[kernel]; stage < m.stages[kernel+1]; stage++ {
		m.memory[StateLane] = 0
		for m.executor.Start(m.memory, stage); m.memory[StateCall] != 0; {
			call := int(m.memory[StateCall]) - 1
			m.serve(call, int(m.memory[StateLane]))
			m.executor.Resume(m.memory, call)
		}
	}
}

func (m *Machine) serve(call, first int) {
	step := &m.Calls[call]
	locate := func(p regalloc.Place, lane int) (offset, at int) {
		switch p.Area {
		case regalloc.Cell:
			lane += first
		case regalloc.Constant:
			lane %= m.Copies
		case regalloc.Nowhere, regalloc.Register, regalloc.Spill:
		}
		return m.Offset(p), lane
	}
	offset, at := locate(step.Args[1], 0)
	for lanes := m.bitsAt(offset, at, m.Width); lanes != 0; lanes &= lanes - 1 {
		lane := bits.TrailingZeros64(lanes)
		m.args = m.args[:0]
		for _, p := range step.Args[2:] {
			if offset, at := locate(p, lane); p.Mask {
				m.args = append(m.args, float64(ssa.Truth(m.bit(offset, at))&1))
			} else {
				m.args = append(m.args, math.Float64frombits(m.memory[offset/8+at]))
			}
		}
		if result := m.host(m.functions[call], first+int(step.Vector)*m.Width+lane, m.args); step.To.Mask {
			m.setBit(m.Offset(step.To), lane, result != 0)
		} else {
			m.memory[m.Offset(step.To)/8+lane] = math.Float64bits(result)
		}
	}
}

// AppendLane appends all the cells of a lane.
func (m *Machine) AppendLane(cells []uint64, lane int) []uint64 {
	for i := range int32(m.Program.Numbers) {
		cells = append(cells, m.Words(ssa.Cell{Index: i})[lane])
	}
	for i := range int32(m.Program.Masks) {
		cells = append(cells, ssa.Truth(m.Holds(ssa.Cell{Index: i, Mask: true}, lane)))
	}
	return cells
}
