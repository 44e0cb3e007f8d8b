package margin

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Cone is what a condition depends on, as sorted sets. It is finer than analysis.Influence, which has
// every process and invariant in it, and so cannot tell two plants apart. It leaves out that a run may
// deadlock and that a waiting sender may be held up, which costs efficiency at worst.
type Cone struct {
	Draws []int // places in Set.Draws
	Vars  []int
}

// cones finds the cones of one set.
type cones struct {
	*Set
	before [][]*ir.Proc // by Proc ID
}

func newCones(s *Set) *cones {
	c := &cones{Set: s, before: make([][]*ir.Proc, len(s.sys.Procs))}
	for _, p := range s.sys.Procs {
		for _, next := range p.Successors() {
			c.before[next.ID] = append(c.before[next.ID], p)
		}
	}
	return c
}

// picker stands for the pick of a choice, without the values of its branches.
func (*cones) picker(choice *ir.Expr) *ir.Expr { return &ir.Expr{Args: []*ir.Expr{choice}} }

// A tracer walks backwards along dependencies.
type tracer struct {
	*cones
	found Cone
	exprs map[*ir.Expr]bool
	procs map[*ir.Proc]bool
	vars  map[int]bool
}

func (c *cones) trace(start func(*tracer)) Cone {
	t := &tracer{cones: c, exprs: map[*ir.Expr]bool{}, procs: map[*ir.Proc]bool{}, vars: map[int]bool{}}
	start(t)
	slices.Sort(t.found.Draws)
	slices.Sort(t.found.Vars)
	return Cone{slices.Compact(t.found.Draws), t.found.Vars}
}

func (c *cones) ofExprs(at place, list []*ir.Expr) Cone {
	return c.trace(func(t *tracer) {
		for _, e := range list {
			if e.Op == ir.OpConst && e.Args != nil { // a picker
				t.draw(e.Args[0])
				t.all(e.Args[0].Parameters(), at)
			} else {
				t.expr(e, at)
			}
		}
		if at.proc != nil {
			t.proc(at.proc)
		}
	})
}

func (c *cones) ofObjective(o *ir.Objective) Cone {
	return c.trace(func(t *tracer) {
		for _, x := range o.Observables() {
			t.expr(x.Body, place{observable: x})
		}
		t.atom(ir.Atom{Kind: ir.Deadlocked})
	})
}

func (t *tracer) draw(e *ir.Expr) {
	if draw := t.DrawOf(e); draw != Irrelevant {
		t.found.Draws = append(t.found.Draws, draw)
	}
}

func (t *tracer) all(list []*ir.Expr, at place) {
	for _, e := range list {
		t.expr(e, at)
	}
}

func (t *tracer) expr(e *ir.Expr, at place) {
	if e == nil || t.exprs[e] {
		return
	}
	switch t.exprs[e] = true; {
	case e.Op == ir.OpVar:
		t.variable(e.Index)
	case e.Op == ir.OpLocal && at.block != nil:
		t.expr(at.block.Lets[e.Index], at)
	case e.Op == ir.OpLocal && at.observable != nil:
		t.atom(at.observable.Atoms[e.Index])
	case e.Distribution != nil:
		t.draw(e)
	}
	t.all(e.Args, at)
}

func (t *tracer) variable(v int) {
	if t.vars[v] {
		return
	}
	t.vars[v], t.found.Vars = true, append(t.found.Vars, v)
	plant := t.sys.Plants[t.sys.Vars[v].Plant]
	for _, block := range []*ir.Block{&plant.Initialize, &plant.Evolve, &plant.Measure} {
		for _, a := range block.Assigns {
			if a.Var == v {
				t.expr(a.Value, place{block: block})
			}
		}
	}
	for _, latch := range t.sys.Latches {
		if latch.Var == v {
			t.expr(latch.When.Body, place{observable: latch.When})
		}
	}
	if t.sys.Vars[v].Role == ir.Actuator {
		t.prefixes(ir.Write, v)
	}
}

func (t *tracer) atom(a ir.Atom) {
	switch t.all(a.Operands, place{}); a.Kind {
	case ir.Deadlocked:
		for _, plant := range t.sys.Plants {
			t.expr(plant.Invariant, place{})
		}
	case ir.Sending:
		t.prefixes(ir.Send, a.Index)
	case ir.Writing:
		t.prefixes(ir.Write, a.Index)
	case ir.Communicates:
		for _, p := range t.sys.Procs {
			t.proc(p)
		}
	case ir.Until, ir.Ever, ir.Total, ir.Peak, ir.Final, ir.First: // a monitor has taken their place
	}
}

// prefixes traces the prefixes of one kind on a channel or an actuator.
func (t *tracer) prefixes(kind ir.ProcKind, index int) {
	for _, p := range t.sys.Procs {
		if p.Kind == kind && (p.Index == index || kind == ir.Write && slices.Contains(p.Devices(), index)) {
			t.proc(p)
		}
	}
}

// proc traces whether and when a thread gets to p, and with what locals.
func (t *tracer) proc(p *ir.Proc) {
	if t.procs[p] {
		return
	}
	t.procs[p] = true
	t.all(append(slices.Clone(p.Args), p.Expr), place{})
	switch {
	case p.Kind == ir.Read:
		for _, sensor := range p.Devices() {
			t.variable(sensor)
		}
	case p.Kind == ir.Recv || p.Kind == ir.Send && p.Timeout != p:
		t.draw(nil)
		t.prefixes(ir.Send, p.Index)
		t.prefixes(ir.Recv, p.Index)
	}
	for _, earlier := range t.before[p.ID] {
		t.proc(earlier)
	}
}
