package trace

import (
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

func (t *Tracer) emit(in vm.Instr) (pc int) {
	t.Program.Code = append(t.Program.Code, in)
	return len(t.Program.Code) - 1
}

func (t *Tracer) test(op vm.Op, c *term.Term) vm.Instr {
	a, r := c.Test()
	return vm.Instr{Op: op, A: t.Place(a), K: r.Low, L: r.High - r.Low}
}

// cell returns where this path has computed x, or Zero.
func (t *Tracer) cell(x *term.Term) vm.Cell {
	if x.ID < len(t.cells) {
		return t.cells[x.ID]
	}
	return vm.Zero
}

// Place makes this path compute x, and returns its cell. It is for the end of a path.
func (t *Tracer) Place(x *term.Term) vm.Cell {
	if x == nil {
		return vm.Zero
	}
	switch x = x.Plain(); {
	case x.Op == term.Constant:
		return t.constant(x.K)
	case x.Op == term.Home:
		return vm.Cell(x.K)
	case t.cell(x) != vm.Zero:
		return t.cell(x)
	}
	in := vm.Instr{Op: x.Op, A: t.Place(x.A), B: t.Place(x.B), C: t.Place(x.C), K: x.K, L: x.L}
	switch x.Op {
	case vm.Quotient, vm.Nearest:
		in.L, in.Bits = vm.Reciprocal(x.K)
	case vm.Draw:
		in.Bits, in.L = vm.DrawWidth(x.K)
		if t.randomBytes += int(in.Bits / 8); t.randomBytes > vm.MaxReserve {
			panic(tooLarge{})
		}
		t.Program.Reserve = max(t.Program.Reserve, t.randomBytes)
	}
	if in.D = vm.FirstTemporary + vm.Cell(len(t.placed)); in.D == vm.FirstConstant {
		panic(tooLarge{})
	}
	for len(t.cells) <= x.ID {
		t.cells = append(t.cells, vm.Zero)
	}
	t.cells[x.ID], t.placed = in.D, append(t.placed, x)
	t.emit(in)
	return in.D
}

func (t *Tracer) constant(k int64) vm.Cell {
	c, ok := t.constants[k]
	if ok || k == 0 {
		return c
	}
	if c = vm.FirstConstant + vm.Cell(len(t.constants)); c == vm.Cells {
		panic(tooLarge{})
	}
	if t.constants == nil {
		t.constants = map[int64]vm.Cell{}
	}
	t.constants[k], t.Program.Constants = c, append(t.Program.Constants, k)
	return c
}

// Undrawn reports whether x needs a draw that this path has not taken.
func (t *Tracer) Undrawn(x *term.Term) bool {
	seen := map[*term.Term]bool{nil: true}
	var search func(x *term.Term) bool
	search = func(x *term.Term) bool {
		if seen[x] || t.cell(x) != vm.Zero {
			return false
		}
		seen[x] = true
		return x.Op == vm.Draw || search(x.A) || search(x.B) || search(x.C)
	}
	return search(x)
}

// A Store puts a value in a home, or in vm.Choice.
type Store struct {
	Home  vm.Cell
	Value *term.Term
}

// Jump ends the path: it makes the stores at once, adds the reward unless that is nil, and goes to
// the unit with the given label. The caller later replaces the label by the unit's position.
func (t *Tracer) Jump(label int, reward *term.Term, stores []Store) {
	t.commit(reward, stores)
	t.emit(vm.Instr{Op: vm.Jump, Target: int32(label), K: int64(t.exit(Continued))})
}

// Finish is like Jump, but ends the run.
func (t *Tracer) Finish(how Ending, reward *term.Term, stores []Store) {
	t.commit(reward, stores)
	t.Stop(how)
}

// Stop ends the path without any change of state.
func (t *Tracer) Stop(how Ending) { t.emit(vm.Instr{Op: vm.Stop, Target: t.exit(how)}) }

func (t *Tracer) commit(reward *term.Term, stores []Store) {
	var moves []vm.Instr
	for _, store := range stores {
		if from := t.Place(store.Value); from != store.Home {
			moves = append(moves, vm.Instr{Op: vm.Move, D: store.Home, A: from})
		}
	}
	for i, move := range moves {
		if slices.ContainsFunc(moves[:i], func(earlier vm.Instr) bool { return earlier.D == move.A }) {
			moves[i].A = t.Place(t.Copy(t.Load(move.A, term.Any)))
		}
	}
	if earned := t.Place(reward); earned != vm.Zero {
		t.emit(vm.Instr{Op: vm.Earn, A: earned})
	}
	t.Program.Code = append(t.Program.Code, moves...)
}
