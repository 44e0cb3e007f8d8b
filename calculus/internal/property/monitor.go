package property

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A monitor is the plant that runs beside a system and remembers what a property needs of the slots so far.
// It steps with each tick, on the values of the slot that ends. The last slot has no tick, so the value of a
// property is an expression on the monitor's variables and on that slot.
type monitor struct {
	system  *ir.System
	source  *ir.Observable // whose atoms the expressions mention
	horizon int

	vars     []*ir.Var
	steps    []ir.Assign
	latches  []ir.Latch
	values   map[int]*ir.Expr // by atom
	verdicts map[*ir.Expr]verdict
	started  *ir.Expr // false in slot 0
	rounds   bool     // some value is remembered to fewer digits than it has
}

func newMonitor(sys *ir.System, source *ir.Observable, horizon int) *monitor {
	return &monitor{system: sys, source: source, horizon: horizon, values: map[int]*ir.Expr{}, verdicts: map[*ir.Expr]verdict{}}
}

var yes, no = ir.Const(exact.Bool(true)), ir.Const(exact.Bool(false))

func number(n int) *ir.Expr { return ir.Const(exact.Int(int64(n))) }

func not(e *ir.Expr) *ir.Expr {
	switch e.Op {
	case ir.OpConst:
		return ir.Const(exact.Bool(!e.Value.True()))
	case ir.OpNot:
		return e.Args[0]
	}
	return ir.Operation(ir.OpNot, e)
}

// join makes an and or an or, without its constant operands.
func join(op ir.Op, a, b *ir.Expr) *ir.Expr {
	if b.Op == ir.OpConst {
		a, b = b, a
	}
	switch {
	case a.Op != ir.OpConst:
		return ir.Operation(op, a, b)
	case a.Value.True() == (op == ir.OpAnd):
		return b
	}
	return a
}

// ofRun reports whether e mentions a temporal operator or a run quantity.
func ofRun(e *ir.Expr, atoms []ir.Atom) bool {
	return e.Has(func(node *ir.Expr) bool { return node.Op == ir.OpLocal && atoms[node.Index].OfRun() })
}

// variable adds a variable. next gives its value after a tick, from its own expression.
func (m *monitor) variable(name string, start exact.Value, scale int64, next func(self *ir.Expr) *ir.Expr) *ir.Expr {
	v := &ir.Var{Name: name, Role: ir.Auxiliary, Scale: scale, Initial: ir.OnGrid(start, scale)}
	self := ir.Variable(len(m.system.Vars)+len(m.vars), v)
	if m.vars = append(m.vars, v); next != nil {
		stored := &ir.Expr{Op: ir.OpStore, Pos: m.source.Body.Pos, Kinds: v.Kinds(), Text: name, Scale: scale, Args: []*ir.Expr{next(self)}}
		m.steps = append(m.steps, ir.Assign{Var: self.Index, Value: stored})
	}
	return self
}

// latch adds a variable that is set in each state where an event holds, and cleared by a tick unless it is kept.
func (m *monitor) latch(event *ir.Expr, kept bool) *ir.Expr {
	next := func(*ir.Expr) *ir.Expr { return no }
	if kept {
		next = nil
	}
	flag := m.variable("the event so far", exact.Bool(false), 1, next)
	when := &ir.Observable{Text: m.source.Text}
	when.Body = event.Rewrite(func(e *ir.Expr) *ir.Expr {
		if e.Op != ir.OpLocal {
			return nil
		}
		when.Atoms = append(when.Atoms, m.source.Atoms[e.Index])
		return ir.Local(len(when.Atoms)-1, e.Kinds)
	})
	m.latches = append(m.latches, ir.Latch{Var: flag.Index, When: when})
	return flag
}

// atTick returns e as it is read at the end of a slot from which a tick is taken.
func (m *monitor) atTick(e *ir.Expr) *ir.Expr { return m.read(e, no) }

// atEnd returns e as it is read in the last state of a run, as the body of an observable.
func (m *monitor) atEnd(e *ir.Expr) *ir.Expr { return m.read(e, ir.Deadlock.Body) }

func (m *monitor) read(e, deadlocked *ir.Expr) *ir.Expr {
	return e.Rewrite(func(e *ir.Expr) *ir.Expr {
		switch {
		case e.Op != ir.OpLocal:
			return nil
		case m.source.Atoms[e.Index].Kind == ir.Deadlocked:
			return deadlocked
		case m.values[e.Index] == nil:
			m.values[e.Index] = m.latch(e, false)
		}
		return m.values[e.Index]
	})
}

// observable wraps what atEnd gives. An event that never holds is nil.
func (m *monitor) observable(body *ir.Expr) *ir.Observable {
	if body.Op == ir.OpConst && body.Kinds == exact.Boolean && !body.Value.True() {
		return nil
	}
	o := &ir.Observable{Text: m.source.Text, Body: body}
	if body.Has(func(e *ir.Expr) bool { return e.Op == ir.OpLocal }) {
		o.Atoms = ir.Deadlock.Atoms
	}
	return o
}

// steady reports whether e has one value throughout a slot, so that it need not wait for the slot's end.
func (m *monitor) steady(e *ir.Expr) bool {
	return !e.Has(func(e *ir.Expr) bool {
		return e.Op == ir.OpLocal && m.source.Atoms[e.Index].Kind != ir.Deadlocked || e.Op == ir.OpVar && m.system.Vars[e.Index].Role == ir.Actuator
	})
}

// attach returns the system with the monitor, which must be complete.
func (m *monitor) attach() *ir.System { return m.attachTo(m.system) }

func (m *monitor) attachTo(plain *ir.System) *ir.System {
	if len(m.vars) == 0 {
		return plain
	}
	sys := *plain
	sys.Vars = nil
	for _, v := range plain.Vars {
		moved := *v
		moved.Plant++
		sys.Vars = append(sys.Vars, &moved)
	}
	sys.Vars, sys.Latches = append(sys.Vars, m.vars...), slices.Concat(plain.Latches, m.latches)
	sys.Plants = append([]*ir.Plant{{Name: "the monitor", Invariant: yes, Evolve: ir.Block{Assigns: m.steps}}}, plain.Plants...)
	sys.Shape = &ir.Shape{Kind: ir.Leaf, Text: plain.Shape.Text, Key: plain.Shape.Key + m.source.Text}
	sys.Shape.Build = func(granularity int) (*ir.System, error) {
		coarser, err := plain.Shape.Build(granularity)
		if err != nil {
			return nil, err
		}
		if len(coarser.Vars) < len(plain.Vars) { // the query added the clock
			coarser.Vars, coarser.Plants = append(coarser.Vars, plain.Vars[len(coarser.Vars):]...), append(coarser.Plants, plain.Plants[len(coarser.Plants):]...)
		}
		return m.attachTo(coarser), nil
	}
	return &sys
}
