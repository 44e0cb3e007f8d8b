package x64

import (
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A class is a set of registers.
type class int

const (
	general class = iota
	floating
)

// usable leaves out the registers with fixed jobs, and Go's own: rsp, rbp, r14 and xmm15.
var usable = [2][]register{
	general:  {1, 3, 9, 10, 11, 12, 13, 15},
	floating: {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13},
}

// A cache says which cell each register holds. Since a unit is a tree, each path has its own.
type cache [2][16]struct {
	cell  vm.Cell
	full  bool
	dirty bool // the cell in memory lacks the value
	drawn bool // the value must reach memory if the unit stops
}

func cell(c vm.Cell) operand { return at(rdi, 8*int64(c)) }

func (t *translator) find(k class, c vm.Cell) (register, bool) {
	for _, r := range usable[k] {
		if held := t.cache[k][r]; held.full && held.cell == c {
			t.busy[k] |= 1 << r
			return r, true
		}
	}
	return 0, false
}

// read returns a register that holds c until the end of this instruction. It leaves the flags alone.
func (t *translator) read(k class, c vm.Cell) register {
	if r, ok := t.find(k, c); ok {
		return r
	}
	other, crosses := t.find(1-k, c)
	value, constant := t.program.Constant(c)
	r := t.claim(k, c)
	switch {
	case k == general && constant:
		t.set(r, value)
	case k == general && crosses:
		t.op(storeBits, other, direct(r))
	case k == general:
		t.op(load, r, cell(c))
	case crosses:
		t.op(bitsToFloat, r, direct(other))
	default:
		t.op(loadFloat, r, cell(c))
	}
	return r
}

// source is read for an operand that may stay in memory.
func (t *translator) source(k class, c vm.Cell) operand {
	if _, constant := t.program.Constant(c); constant {
		return cell(c)
	}
	return direct(t.read(k, c))
}

// write returns a register for a new value of c, other than those read by this instruction.
func (t *translator) write(k class, c vm.Cell) register {
	r := t.claim(k, c)
	t.cache[k][r].dirty = true
	return r
}

// forget drops the copies of a cell that is overwritten in memory.
func (t *translator) forget(c vm.Cell) {
	for k := range t.cache {
		if r, ok := t.find(class(k), c); ok {
			t.cache[k][r].full = false
		}
	}
}

func (t *translator) claim(k class, c vm.Cell) register {
	r, needed := t.victim(k)
	held := &t.cache[k][r]
	if held.full && held.dirty && (needed || held.drawn) {
		t.op([]opcode{store, storeFloat}[k], r, cell(held.cell))
	}
	held.cell, held.full, held.dirty, held.drawn = c, true, false, false
	t.busy[k] |= 1 << r
	return r
}

// saveDraws returns what stores the draws that are now only in registers.
func (t *translator) saveDraws() func() {
	held := t.cache[general]
	return func() {
		for r, h := range held {
			if h.full && h.drawn {
				t.op(store, register(r), cell(h.cell))
			}
		}
	}
}

// lookahead bounds the search for a cell's next use, which keeps translation linear.
const lookahead = 256

// victim picks the register whose value is needed last, and reports whether it may be needed at all.
func (t *translator) victim(k class) (r register, needed bool) {
	var buffer [16]register
	left := buffer[:0]
	for _, r := range usable[k] {
		if t.busy[k]&(1<<r) != 0 {
			continue
		}
		if !t.cache[k][r].full {
			return r, false
		}
		left = append(left, r)
	}
	rest := t.program.Code[t.pc:t.treeEnd()]
	for _, in := range rest[:min(len(rest), lookahead)] {
		r = left[0]
		left = slices.DeleteFunc(left, func(r register) bool {
			c := t.cache[k][r].cell
			return c == in.A || c == in.B || c == in.C
		})
		if len(left) == 0 {
			return r, true
		}
	}
	free := slices.IndexFunc(left, func(r register) bool { return !t.cache[k][r].drawn })
	return left[max(free, 0)], len(rest) > lookahead
}
