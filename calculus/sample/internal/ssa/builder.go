package ssa

import (
	"math"
	"slices"
)

// A Value is the result of an operation. It may be used until the If or Loop that made it ends.
// The zero Value is none.
type Value int32

// The constant masks.
const (
	False Value = iota + 1
	True
)

// An operation is what value numbering compares.
type operation struct {
	imm  uint64
	args [4]Value
	op   Op
	mask bool
}

// A node holds no pointer, which spares the collector a large program.
type node struct {
	operation
	logic formula // of a mask
	block int32
	extra int32 // the body of an If or Loop, or the further operands of a Call
}

// A block is a kernel, or the body of an If or Loop.
type block struct {
	parent  int32
	head    Value   // the If or Loop
	effects []Value // what must happen in order; the other operations happen when they are needed
	closed  bool

	touched, dirty []Cell
}

// A Builder makes the kernels of one Program.
type Builder struct {
	// Reproducible says that what is built must have the same bits on every back end, not only the same bound on its error.
	Reproducible bool

	compound bool
	nodes    []node
	numbered []Value // a hash table with linear probing
	entries  int
	blocks   []*block
	operands [][]Value
	formulas map[formula]Value
	tables   []*Table
	kernels  []int32
	kept     []Value
	inverted map[Cell]bool // masks that are kept negated

	block   *block
	current int32 // its number
	content map[Cell]content
}

// content is what a cell is known to hold. Stores are put off to the next end or start of a block.
type content struct {
	value, stored Value
	written       int // its last position in dirty
}

// everywhere is the block of the constants.
const everywhere = 0

// NewBuilder returns a builder, which uses the compound operations if the code is for an interpreter.
func NewBuilder(interpreted bool) *Builder {
	b := &Builder{compound: interpreted, numbered: make([]Value, 1<<10), formulas: map[formula]Value{}, inverted: map[Cell]bool{}}
	b.Reset()
	return b
}

// Reset forgets all that was built.
func (b *Builder) Reset() {
	clear(b.numbered)
	clear(b.formulas)
	b.entries, b.blocks, b.operands = 0, []*block{everywhere: {}}, [][]Value{nil}
	b.nodes, b.tables, b.kernels, b.kept = append(b.nodes[:0], node{}), nil, nil, nil
	for _, bits := range []uint64{0, AllOnes} {
		b.nodes = append(b.nodes, node{operation: operation{op: Const, mask: true, imm: bits}, block: everywhere, logic: formula{table: uint32(bits & 1)}})
	}
}

// Invert has the next programs keep negated each mask, from the given cell on, that a kernel negates to store it.
func (b *Builder) Invert(kernel int, from int32) {
	for _, v := range b.blocks[b.kernels[kernel]].effects {
		if n := &b.nodes[v]; n.op == Store && n.cell().Index >= from && b.nodes[n.args[0]].op == Not {
			b.inverted[n.cell()] = !b.inverted[n.cell()]
		}
	}
}

// Size returns the number of operations made.
func (b *Builder) Size() int { return len(b.nodes) }

// Kernel builds the next kernel.
func (b *Builder) Kernel(body func()) {
	b.open(&block{})
	b.content, b.kernels = map[Cell]content{}, append(b.kernels, b.current)
	body()
	b.close()
}

func (b *Builder) open(inner *block) {
	b.block, b.current, b.blocks = inner, int32(len(b.blocks)), append(b.blocks, inner)
}

func (b *Builder) add(o operation) Value {
	v := Value(len(b.nodes))
	if len(b.nodes) == cap(b.nodes) { // append would copy a large program over and over
		b.nodes = slices.Grow(b.nodes, len(b.nodes))
	}
	b.nodes = append(b.nodes, node{operation: o, block: b.current, logic: variable(v)})
	return v
}

func (b *Builder) effect(o operation) Value {
	v := b.add(o)
	b.block.effects = append(b.block.effects, v)
	return v
}

// Available reports whether v may be used here.
func (b *Builder) Available(v Value) bool { return v != 0 && !b.blocks[b.nodes[v].block].closed }

// number returns the value of a pure operation, which is made only if it is not there.
func (b *Builder) number(o operation) Value {
	if 2*b.entries > len(b.numbered) {
		old := b.numbered
		b.numbered = make([]Value, 4*len(old))
		for _, v := range old {
			if v != 0 {
				*b.entry(b.nodes[v].operation) = v
			}
		}
	}
	entry := b.entry(o)
	if *entry == 0 {
		b.entries++
	}
	if !b.Available(*entry) {
		*entry = b.add(o)
	}
	return *entry
}

func (b *Builder) entry(o operation) *Value {
	hash := o.imm ^ uint64(o.op)<<32
	for _, arg := range o.args {
		hash = (hash ^ hash>>29 ^ uint64(arg)) * 0x9e3779b97f4a7c15
	}
	for i := hash >> 32; ; i++ {
		if entry := &b.numbered[i&uint64(len(b.numbered)-1)]; *entry == 0 || b.nodes[*entry].operation == o {
			return entry
		}
	}
}

// Word returns a constant.
func (b *Builder) Word(bits uint64) Value {
	v := b.number(operation{op: Const, imm: bits})
	b.nodes[v].block = everywhere
	return v
}

// Number returns a constant.
func (b *Builder) Number(x float64) Value { return b.Word(math.Float64bits(x)) }

// Constant returns v as a number, and whether it is the same in all lanes.
func (b *Builder) Constant(v Value) (float64, bool) {
	return math.Float64frombits(b.nodes[v].imm), b.nodes[v].op == Const
}

// Bits returns a constant as a word.
func (b *Builder) Bits(v Value) uint64 { return b.nodes[v].imm }

// IsMask reports whether v is a mask.
func (b *Builder) IsMask(v Value) bool { return b.nodes[v].mask }

// Load returns what a cell holds.
func (b *Builder) Load(c Cell) Value {
	if known, ok := b.content[c]; ok {
		return known.value
	}
	v := b.effect(operation{op: Load, mask: c.Mask, imm: uint64(c.Index)})
	if b.inverted[c] {
		v = b.Not(v)
	}
	b.content[c], b.block.touched = content{value: v, stored: v}, append(b.block.touched, c)
	return v
}

// Store sets a cell.
func (b *Builder) Store(c Cell, v Value) {
	if b.content[c].value == v {
		return
	}
	b.content[c] = content{v, b.content[c].stored, len(b.block.dirty)}
	b.block.touched, b.block.dirty = append(b.block.touched, c), append(b.block.dirty, c)
}

// StoreIf sets a cell in the lanes of a mask.
func (b *Builder) StoreIf(mask Value, c Cell, v Value) { b.Store(c, b.Select(mask, v, b.Load(c))) }

// Include adds the lanes of a mask to a cell.
func (b *Builder) Include(c Cell, mask Value) {
	if mask != False {
		b.Store(c, b.Or(b.Load(c), mask))
	}
}

// flush stores the cells in the order of their last values, so that what gathers from many threads comes after them.
func (b *Builder) flush() {
	for i, c := range b.block.dirty {
		if known := b.content[c]; known.written == i && known.value != known.stored {
			v := known.value
			if b.inverted[c] {
				v = b.Not(v)
			}
			b.effect(operation{op: Store, mask: c.Mask, args: [4]Value{v}, imm: uint64(c.Index)})
			b.content[c] = content{value: known.value, stored: known.value}
		}
	}
	b.block.dirty = b.block.dirty[:0]
}

func (b *Builder) close() {
	b.flush()
	b.block.closed = true
}

// nest builds the body of an If or Loop, and then forgets what the body may have changed.
func (b *Builder) nest(o operation, inside map[Cell]content, body func()) {
	b.flush()
	head, outer, outside := b.effect(o), b.block, b.content
	inner := &block{parent: b.current, head: head}
	b.open(inner)
	b.nodes[head].extra, b.content = b.current, inside
	body()
	b.close()
	for _, c := range inner.touched {
		delete(outside, c)
	}
	b.block, b.current, b.content, outer.touched = outer, inner.parent, outside, append(outer.touched, inner.touched...)
	inner.touched, inner.dirty = nil, nil
}

// If builds code that may be skipped where a mask holds in no lane. Its results leave through cells.
func (b *Builder) If(mask Value, body func()) {
	if mask == True {
		body()
	} else if mask != False {
		b.nest(operation{op: If, args: [4]Value{mask}}, b.content, body)
	}
}

// Loop builds code that is repeated while the mask that it returns holds in some lane.
// It must do nothing in a lane that has asked for no repeat.
func (b *Builder) Loop(body func() (again Value)) {
	b.nest(operation{op: Loop}, map[Cell]content{}, func() {
		again := body()
		b.flush()
		b.effect(operation{op: While, args: [4]Value{again}})
	})
}

// Call returns v, with the result of the host's function in the lanes of a mask.
func (b *Builder) Call(v, mask Value, function int, args []Value) Value {
	if mask == False {
		return v
	}
	call := b.add(operation{op: Call, mask: b.IsMask(v), args: [4]Value{v, mask}, imm: uint64(function)})
	b.nodes[call].extra, b.operands = int32(len(b.operands)), append(b.operands, args)
	return call
}

// Keep has a call made here, whether or not its result is used.
func (b *Builder) Keep(call Value) {
	if b.nodes[call].op == Call {
		b.kept, b.block.effects = append(b.kept, call), append(b.block.effects, call)
	}
}

func (b *Builder) table(t *Table) uint64 {
	if !slices.Contains(b.tables, t) {
		b.tables = append(b.tables, t)
	}
	return uint64(slices.Index(b.tables, t))
}
