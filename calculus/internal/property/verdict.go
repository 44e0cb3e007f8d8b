package property

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A verdict is what is known of a formula, as expressions for observables. Early knowledge only saves work.
type verdict struct {
	accepted, rejected *ir.Expr // in any state: it is true, or false, however the run goes on
	final              *ir.Expr // in the last state: it is true
}

func (v verdict) negated() verdict { return verdict{v.rejected, v.accepted, not(v.final)} }

func (v verdict) and(w verdict) verdict {
	return verdict{join(ir.OpAnd, v.accepted, w.accepted), join(ir.OpOr, v.rejected, w.rejected), join(ir.OpAnd, v.final, w.final)}
}

// judge returns the verdict of a formula that is read at slot 0. Each operand of its outermost connectives has
// a monitor of its own, so a conjunction over many plants costs their sum and not their product.
func (m *monitor) judge(e *ir.Expr) verdict {
	if e.Op == ir.OpConst {
		return verdict{e, not(e), e}
	}
	if !ofRun(e, m.source.Atoms) {
		return m.follow(e)
	}
	switch e = m.inTemporalForm(inConnectives(e)); {
	case e.Op == ir.OpNot:
		return m.judge(e.Args[0]).negated()
	case e.Op == ir.OpAnd:
		return m.judge(e.Args[0]).and(m.judge(e.Args[1]))
	case e.Op == ir.OpOr:
		return m.judge(e.Args[0]).negated().and(m.judge(e.Args[1]).negated()).negated()
	case e.Op == ir.OpLocal && m.source.Atoms[e.Index].Kind == ir.Until:
		return m.follow(e)
	case e.Op == ir.OpLocal && m.source.Atoms[e.Index].Kind == ir.Ever:
		if m.values[e.Index] == nil {
			m.values[e.Index] = m.latch(m.source.Atoms[e.Index].Operands[0], true)
		}
		return verdict{m.values[e.Index], no, m.values[e.Index]}
	}
	return verdict{no, no, m.compute(e)}
}

// follow returns the verdict of a temporal formula, from its automaton.
func (m *monitor) follow(e *ir.Expr) verdict {
	if known, ok := m.verdicts[e]; ok {
		return known
	}
	a := newAutomaton(e, m.source, m.horizon)
	state := m.variable("the state of the monitor", exact.Int(initial), 1, func(self *ir.Expr) *ir.Expr { return a.step(a.next, self, m.atTick) })
	latest := state
	if !slices.ContainsFunc(a.propositions, func(p *ir.Expr) bool { return !m.steady(p) }) {
		latest = a.step(a.next, state, m.atEnd)
	}
	is := func(wanted int) *ir.Expr {
		if !slices.ContainsFunc(a.next[initial<<len(a.propositions):], func(v exact.Value) bool { return v.Code() == int64(wanted) }) {
			return no
		}
		return ir.Operation(ir.OpEq, latest, number(wanted))
	}
	m.verdicts[e] = verdict{is(accepting), is(rejecting), a.step(a.verdict, state, m.atEnd)}
	return m.verdicts[e]
}

// memoryless returns the verdict of a whole formula that the state alone decides, as long as the run ends as soon
// as it is decided: an until, or its negation, with no window and on conditions that are steady.
func (m *monitor) memoryless(e *ir.Expr) (v verdict, ok bool) {
	if e = m.inTemporalForm(e); e.Op == ir.OpNot {
		v, ok = m.memoryless(e.Args[0])
		if !ok {
			return v, false
		}
		return v.negated(), true
	}
	if e.Op != ir.OpLocal {
		return v, false
	}
	atom := m.source.Atoms[e.Index]
	whole := atom.To == ir.Endless || m.horizon != ir.Endless && atom.To >= m.horizon
	if atom.Kind != ir.Until || atom.From > 0 || !whole || !m.steady(atom.Operands[0]) || !m.steady(atom.Operands[1]) {
		return v, false
	}
	before, goal := m.atEnd(atom.Operands[0]), m.atEnd(atom.Operands[1])
	return verdict{goal, join(ir.OpAnd, not(before), not(goal)), no}, true
}

// inTemporalForm rewrites a comparison of peak or first with a constant as an eventually, which needs no number
// to be remembered and is decided early.
func (m *monitor) inTemporalForm(e *ir.Expr) *ir.Expr {
	if !e.Op.Compares() || e.Op == ir.OpEq || e.Op == ir.OpNe {
		return e
	}
	quantity, limit, above := e.Args[0], e.Args[1], 1
	if quantity.Op == ir.OpConst {
		quantity, limit, above = limit, quantity, -1
	}
	if quantity.Op != ir.OpLocal || limit.Op != ir.OpConst {
		return e
	}
	// The comparison is "quantity > limit" or "quantity >= limit", or the negation of one.
	rises := ir.Ordered(e.Op, above)
	inclusive := ir.Ordered(e.Op, 0) == rises
	eventually := ir.Atom{Kind: ir.Until, To: ir.Endless}
	switch atom := m.source.Atoms[quantity.Index]; {
	case atom.Kind == ir.Peak && inclusive:
		eventually.Operands = []*ir.Expr{yes, ir.Operation(ir.OpGe, atom.Operands[0], limit)}
	case atom.Kind == ir.Peak:
		eventually.Operands = []*ir.Expr{yes, ir.Operation(ir.OpGt, atom.Operands[0], limit)}
	case atom.Kind == ir.First:
		last := exact.Floor(limit.Value)
		if inclusive {
			last = exact.Sub(exact.Ceil(limit.Value), exact.Int(1))
		}
		slot, fits := last.Whole()
		if !fits || slot < 0 || slot > int64(m.horizon) {
			return e
		}
		eventually.Operands, eventually.To, rises = []*ir.Expr{yes, atom.Operands[0]}, int(slot), !rises
	default:
		return e
	}
	m.source.Atoms = append(m.source.Atoms, eventually)
	if e = ir.Local(len(m.source.Atoms)-1, exact.Boolean); !rises {
		return not(e)
	}
	return e
}

// awaits reports whether e has an until without an end that must come true for e to have the given truth.
// A formula that awaits nothing to be false shows that it is true in a finite time: it is co-safe.
func awaits(e *ir.Expr, atoms []ir.Atom, truth bool) bool {
	switch e = inConnectives(e); {
	case e.Op == ir.OpNot:
		return awaits(e.Args[0], atoms, !truth)
	case e.Op == ir.OpLocal && atoms[e.Index].OfRun():
		atom := atoms[e.Index]
		return truth && atom.To == ir.Endless || slices.ContainsFunc(atom.Operands, func(operand *ir.Expr) bool { return awaits(operand, atoms, truth) })
	case e.Op == ir.OpAnd || e.Op == ir.OpOr:
		return awaits(e.Args[0], atoms, truth) || awaits(e.Args[1], atoms, truth)
	}
	return slices.ContainsFunc(e.Args, func(arg *ir.Expr) bool { return awaits(arg, atoms, true) || awaits(arg, atoms, false) })
}
