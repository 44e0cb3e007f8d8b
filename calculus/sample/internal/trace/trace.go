// Package trace turns a Go function that computes with terms into a unit of code. It runs the
// function once for each way its decisions can go, and emits a term only when a path needs it.
// So a draw that nobody reads takes no instruction and no random bits.
package trace

import (
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// The limits of one unit. What lies beyond them is left to the rules.
const (
	maxPaths    = 1024
	maxPathWork = 20_000
	maxUnitWork = 300_000
)

// Stuck is the panic that says that the code cannot go on from here. The path then gives up.
type Stuck struct{}

// tooLarge is like Stuck, but only the Tracer may recover it: it can strike on one pass over a
// stretch of path and not on the next.
type tooLarge struct{}

// A Tracer appends units to a program.
type Tracer struct {
	term.Graph
	Program vm.Program
	Exits   []Exit // by the Target of a Guard or Stop, and the K of a Jump
	Work    int    // spent so far: see Spend

	constants map[int64]vm.Cell

	// Of this unit:
	forks        []fork
	paths, began int
	cells        []vm.Cell    // by term ID; Zero for a term that this path has not computed
	placed       []*term.Term // in the order of their cells
	randomBytes  int

	// Of this pass:
	depth, pathBegan, draws int
	facts                   []fact
	picks                   []pendingPick
}

// A fork is a Branch on the present path.
type fork struct {
	pc, placed, randomBytes int
	second                  bool // the path takes the far side
}

// A fact is that a term is in a range, which wraps if it is Empty.
type fact struct {
	of *term.Term
	term.Range
}

// Unit appends a unit that takes the given number of ticks, and returns its position.
// body must act the same whenever its decisions are the same, and end with Jump or Stop.
func (t *Tracer) Unit(ticks int64, body func()) (pc int) {
	pc = t.emit(vm.Instr{Op: vm.Enter, K: ticks})
	t.Reset()
	t.cells, t.placed, t.randomBytes = t.cells[:0], t.placed[:0], 0
	t.paths, t.began = 1, t.Work
	for {
		t.depth, t.pathBegan, t.draws = 0, t.Work, 0
		t.facts, t.picks = t.facts[:0], t.picks[:0]
		t.pass(body)
		if !t.backtrack() {
			return pc
		}
	}
}

func (t *Tracer) pass(body func()) {
	defer func() {
		switch failure := recover(); failure.(type) {
		case nil:
		case Stuck, tooLarge:
			t.Stop(GaveUp)
		default:
			panic(failure)
		}
	}()
	body()
}

func (t *Tracer) backtrack() bool {
	for len(t.forks) > 0 && t.forks[len(t.forks)-1].second {
		t.forks = t.forks[:len(t.forks)-1]
	}
	if len(t.forks) == 0 {
		return false
	}
	f := &t.forks[len(t.forks)-1]
	for _, forgotten := range t.placed[f.placed:] {
		t.cells[forgotten.ID] = vm.Zero
	}
	f.second, t.placed, t.randomBytes = true, t.placed[:f.placed], f.randomBytes
	t.Program.Code[f.pc].Target = int32(len(t.Program.Code))
	return true
}

// retracing reports whether this pass is still on a stretch that has its code.
func (t *Tracer) retracing() bool { return t.depth < len(t.forks) }

// Spend counts a step of the body's work, and ends a path that takes too many.
func (t *Tracer) Spend() {
	if t.Work++; t.Work-t.pathBegan > maxPathWork {
		panic(tooLarge{})
	}
}

// Depth returns the number of branches that the present path has passed.
func (t *Tracer) Depth() int { return t.depth }

// Decide returns the truth of a condition on this path. The code runs fastest if that is likely.
func (t *Tracer) Decide(c *term.Term, likely bool) bool {
	if truth, known := t.known(c); known {
		return truth
	}
	near := c
	if !likely {
		near = t.Not(c)
	}
	if !t.retracing() {
		if t.paths >= maxPaths || t.Work-t.began > maxUnitWork {
			t.Require(near)
			return likely
		}
		pc := t.emit(t.test(vm.Branch, t.Not(near)))
		t.forks, t.paths = append(t.forks, fork{pc, len(t.placed), t.randomBytes, false}), t.paths+1
	}
	far := t.forks[t.depth].second
	if t.depth++; far {
		near = t.Not(near)
	}
	t.learn(near)
	return likely != far
}

// Require makes the unit give up unless a condition holds.
func (t *Tracer) Require(c *term.Term) {
	switch truth, known := t.known(c); {
	case known && !truth:
		panic(Stuck{})
	case known:
		return
	case c.Op == vm.And:
		t.Require(c.A)
		t.Require(c.B)
	case !t.retracing():
		guard := t.test(vm.Guard, c)
		guard.Target = t.exit(GaveUp)
		t.emit(guard)
	}
	t.learn(c)
}

func (t *Tracer) learn(c *term.Term) {
	a, r := c.Test()
	if a.Low == 0 && a.High == 1 && r.Empty() {
		r = term.Range{}
	}
	t.facts = append(t.facts, fact{a.Plain(), r})
	if c.Op == vm.And {
		t.learn(c.A)
		t.learn(c.B)
	}
}

func (t *Tracer) known(c *term.Term) (truth, known bool) {
	a, r := c.Test()
	inside := !r.Empty()
	if !inside {
		r = opposite(r)
	}
	switch bounds := t.bounds(a); {
	case bounds.Inside(r):
		return inside, true
	case bounds.Meet(r).Empty():
		return !inside, true
	}
	for _, f := range t.facts {
		if f.of == a.Plain() && f.Range == opposite(r) {
			return !inside, true
		}
	}
	return false, false
}

func opposite(r term.Range) term.Range { return term.Range{Low: r.High + 1, High: r.Low - 1} }

// bounds narrows the range of a by what the path has shown.
func (t *Tracer) bounds(a *term.Term) term.Range {
	r := a.Range
	if a = a.Plain(); a.Op == vm.Linear && a.A == nil && a.K == 1 {
		r = r.Meet(t.bounds(a.B).Plus(a.L))
	}
	for _, f := range t.facts {
		if f.of == a && !f.Empty() {
			r = r.Meet(f.Range)
		}
	}
	return r
}
