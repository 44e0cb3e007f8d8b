package ssa

import "slices"

// Link returns the program. It keeps what the host reads and what that depends on. The host's cells
// must be the first so many of their kind, and keep their numbers. The others are numbered anew,
// and placed tells the new number of each cell that is left.
func (b *Builder) Link(hostNumbers, hostMasks int, alsoRead []Cell) (p *Program, placed map[Cell]Cell) {
	// The first marking finds the masks that are needed, and the second what is needed for their new forms.
	b.marked(hostNumbers, hostMasks, alsoRead).resynthesize()
	l := b.marked(hostNumbers, hostMasks, alsoRead)
	l.position, l.waiting = make([]int32, len(b.nodes)), map[Value][]Value{}
	l.code = make([]Instr, 0, len(b.nodes))
	for _, kernel := range b.kernels {
		l.code = l.code[:0]
		clear(l.position)
		l.schedule(b.blocks[kernel])
		l.program.Kernels = append(l.program.Kernels, slices.Clone(l.code))
	}
	return l.program, l.placed
}

func (b *Builder) marked(hostNumbers, hostMasks int, alsoRead []Cell) *linker {
	l := &linker{
		Builder: b, program: &Program{Tables: b.tables}, placed: map[Cell]Cell{}, stores: map[Cell][]Value{},
		live: make([]bool, len(b.nodes)), needs: map[int32][]Value{},
	}
	for v := range b.nodes {
		if n := &b.nodes[v]; n.op == Store {
			l.stores[n.cell()] = append(l.stores[n.cell()], Value(v))
		}
	}
	for i := range hostNumbers {
		l.use(Cell{Index: int32(i)})
	}
	for i := range hostMasks {
		l.use(Cell{int32(i), true})
	}
	for _, c := range alsoRead {
		l.use(c)
	}
	for l.work = append(l.work, b.kept...); len(l.work) > 0; {
		v := l.work[len(l.work)-1]
		l.work = l.work[:len(l.work)-1]
		l.mark(v)
	}
	return l
}

func (n *node) cell() Cell { return Cell{int32(n.imm), n.mask} }

func (b *Builder) operandsOf(n *node) []Value {
	count := slices.Index(n.args[:], 0)
	if count < 0 {
		count = len(n.args)
	}
	if n.op == Call {
		return append(n.args[:count:count], b.operands[n.extra]...)
	}
	return n.args[:count]
}

type linker struct {
	*Builder
	program *Program
	placed  map[Cell]Cell
	stores  map[Cell][]Value
	live    []bool
	work    []Value
	needs   map[int32][]Value // of its parent

	code     []Instr
	position []int32           // 1 more than that in code, or 0
	waiting  map[Value][]Value // the stores that may be made as soon as their value is
}

func (l *linker) use(c Cell) {
	if _, used := l.placed[c]; used {
		return
	}
	count := &l.program.Numbers
	if c.Mask {
		count = &l.program.Masks
	}
	l.placed[c], l.work = Cell{int32(*count), c.Mask}, append(l.work, l.stores[c]...)
	*count++
}

func (l *linker) mark(v Value) {
	if v == 0 || l.live[v] {
		return
	}
	n := &l.nodes[v]
	l.live[v], l.work = true, append(l.work, l.blocks[n.block].head)
	switch n.op {
	case Load:
		l.use(n.cell())
	case Loop:
		effects := l.blocks[n.extra].effects
		l.work = append(l.work, effects[len(effects)-1])
	}
	for _, arg := range l.operandsOf(n) {
		l.work = append(l.work, arg)
		if home := l.nodes[arg].block; home != n.block && home != everywhere {
			inner := n.block
			for l.blocks[inner].parent != home {
				inner = l.blocks[inner].parent
			}
			l.needs[inner] = append(l.needs[inner], arg)
		}
	}
}

// schedule computes each value just before its first use, which keeps few of them alive.
func (l *linker) schedule(b *block) {
	for i, v := range b.effects {
		if l.nodes[v].op == Store && (i == 0 || l.nodes[b.effects[i-1]].op != Store) {
			l.await(b.effects[i:])
		}
		if l.live[v] {
			l.emit(v)
		}
	}
}

// await notes a series of stores, which are to different cells and so may go in any order.
func (l *linker) await(effects []Value) {
	for _, v := range effects {
		if l.nodes[v].op != Store {
			return
		}
		if value := l.nodes[v].args[0]; l.live[v] && l.position[value] == 0 && l.nodes[value].op != Const {
			l.waiting[value] = append(l.waiting[value], v)
		}
	}
}

func (l *linker) emit(v Value) {
	if l.position[v] != 0 {
		return
	}
	n := &l.nodes[v]
	operands := l.operandsOf(n)
	first, nests := append(make([]Value, 0, len(n.args)), operands...), n.op == If || n.op == Loop
	if nests {
		first = append(first, l.needs[n.extra]...)
	}
	slices.Sort(first)
	for _, arg := range first {
		l.emit(arg)
	}
	if l.position[v] != 0 { // a store, which its value has brought along
		return
	}
	in := Instr{Op: n.op, Mask: n.mask, Imm: n.imm, Args: make([]int32, len(operands))}
	for i, arg := range operands {
		in.Args[i] = l.position[arg] - 1
	}
	if n.op == Load || n.op == Store {
		in.Imm = uint64(l.placed[n.cell()].Index)
	}
	l.code = append(l.code, in)
	l.position[v] = int32(len(l.code))
	for _, store := range l.waiting[v] {
		l.emit(store)
	}
	if nests {
		if l.schedule(l.blocks[n.extra]); n.op == If {
			l.code = append(l.code, Instr{Op: EndIf})
		}
	}
}
