// Package property reduces what a query asks of a run to objectives, which is all that an engine answers.
//
// An event, a temporal formula or arithmetic on run quantities goes in, with a system and a horizon. Out comes
// that system with a monitor beside it: one more plant, whose variables are the states of automata, latches and
// running sums. The automata are built by formula progression (Bacchus and Kabanza), for metric temporal logic
// on finite runs. Faults are panics, as in package ir.
package property

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

func start(sys *ir.System, o *ir.Observable, horizon int) *monitor {
	if horizon == ir.Endless && slices.ContainsFunc(o.Atoms, func(a ir.Atom) bool { return a.Kind >= ir.Total }) {
		panic(ErrNeedsHorizon)
	}
	own := *o
	own.Atoms = slices.Clone(o.Atoms)
	return newMonitor(sys, &own, horizon)
}

// ErrNeedsHorizon is the fault of a property that no finite part of a run need decide.
var ErrNeedsHorizon = diag.Limitf("add ticks = T", "this needs a horizon: without one, only a formula that asks for something to happen, or "+
	"for something never to happen, can be decided")

// objective completes an objective whose expressions m has made.
func (m *monitor) objective(o ir.Objective) *ir.Objective {
	o.Text, o.Property, o.Rounds = m.source.Text, m.source, m.rounds
	o.System = m.attach()
	return &o
}

// Probability returns the objective of an event or formula. If complement is set, it is that of the negation.
func Probability(sys *ir.System, f *ir.Observable, horizon int) (o *ir.Objective, complement bool) {
	if !f.OfRun() {
		return ir.Reaching(sys, f), false
	}
	m := start(sys, f, horizon)
	if complement = horizon == ir.Endless && awaits(f.Body, f.Atoms, false); complement {
		m.source.Body = not(f.Body)
	}
	v, ok := m.memoryless(m.source.Body)
	if !ok {
		v = m.judge(m.source.Body)
	}
	return m.objective(m.deciding(v)), complement
}

// deciding returns the objective that ends a run as soon as the verdict of m's formula is known.
func (m *monitor) deciding(v verdict) ir.Objective {
	o := ir.Objective{Probability: true, Target: m.observable(v.accepted), Stop: m.observable(v.rejected)}
	switch {
	case m.horizon == ir.Endless && awaits(m.source.Body, m.source.Atoms, false):
		panic(ErrNeedsHorizon)
	case m.horizon == ir.Endless:
		o.Target = m.observable(join(ir.OpOr, v.accepted, join(ir.OpAnd, ir.Deadlock.Body, v.final)))
	case v.final.Op != ir.OpConst || v.final.Value.True():
		o.Final = m.observable(indicator(v.final))
	}
	if o.Target == nil && o.Final == nil {
		o.Target = &ir.Observable{Text: m.source.Text, Body: no}
	}
	return o
}

// WithoutFinal returns a probability whose Target also holds where the given one earns its Final. That shows only
// after one more tick, so it takes a horizon longer by one. It serves to find a path.
func WithoutFinal(o *ir.Objective, horizon int) *ir.Objective {
	m := start(o.System, &ir.Observable{Text: o.Text, Body: o.Final.Body, Atoms: ir.Deadlock.Atoms}, horizon)
	earned := ir.Operation(ir.OpGt, o.Final.Body, number(0))
	slot := m.variable("the slot", exact.Int(0), 1, func(self *ir.Expr) *ir.Expr { return ir.Operation(ir.OpAdd, self, number(1)) })
	atHorizon := m.variable("the verdict", exact.Bool(false), 1, func(*ir.Expr) *ir.Expr {
		return join(ir.OpAnd, ir.Operation(ir.OpEq, slot, number(horizon)), m.atTick(earned))
	})
	sooner := join(ir.OpAnd, ir.Deadlock.Body, earned)
	if o.Target != nil {
		sooner = join(ir.OpOr, o.Target.Body, sooner)
	}
	inTime := ir.Operation(ir.OpLe, slot, number(horizon))
	goal := ir.Objective{Probability: true, Target: m.observable(join(ir.OpOr, atHorizon, join(ir.OpAnd, inTime, sooner)))}
	if o.Stop != nil {
		goal.Stop = m.observable(join(ir.OpAnd, inTime, o.Stop.Body))
	}
	return m.objective(goal)
}

func indicator(truth *ir.Expr) *ir.Expr { return ir.Conditional(truth, number(1), number(0)) }

// asFormula keeps the meaning of a plain event, which is that it holds in some state.
func asFormula(f *ir.Observable) *ir.Observable {
	if f.OfRun() {
		return f
	}
	ever := ir.Atom{Kind: ir.Ever, Operands: []*ir.Expr{f.Body}, To: ir.Endless}
	return &ir.Observable{Text: f.Text, Body: ir.Local(len(f.Atoms), exact.Boolean), Atoms: append(slices.Clip(f.Atoms), ever)}
}

// Conditional returns the objectives of "given and f" and of "given and not f". They share one system, so a run
// of one is a run of the other. Without a horizon, where "not f" may never show, the second is of given alone.
func Conditional(sys *ir.System, f, given *ir.Observable, horizon int) (both, rest *ir.Objective, restIsGiven bool) {
	var formula, condition *ir.Expr
	m := start(sys, ir.Join(f.Text+", given "+given.Text, asFormula(f), asFormula(given), func(a, b *ir.Expr) *ir.Expr {
		formula, condition = a, b
		return ir.Operation(ir.OpAnd, b, a)
	}), horizon)
	holds, met := m.judge(formula), m.judge(condition)
	first := m.deciding(met.and(holds))
	if restIsGiven = horizon == ir.Endless; restIsGiven {
		both = m.objective(first)
		second := *m
		second.source = &ir.Observable{Text: given.Text, Body: condition, Atoms: m.source.Atoms}
		rest = second.objective(second.deciding(met))
	} else {
		both, rest = m.objective(first), m.objective(m.deciding(met.and(holds.negated())))
		rest.Property = &ir.Observable{Text: m.source.Text, Body: ir.Operation(ir.OpAnd, condition, not(formula)), Atoms: m.source.Atoms}
	}
	rest.System = both.System
	return both, rest, restIsGiven
}

// Sum returns the objective of the sum of a quantity of one slot, over the slots from which a tick is taken.
// With an event, which may be nil, the sum is over the slots before the first in which that holds, and the
// objective's Stop says that it has held.
func Sum(sys *ir.System, quantity, until *ir.Observable, horizon int) *ir.Objective {
	if until == nil {
		m := start(sys, quantity, horizon)
		return m.objective(ir.Objective{Reward: m.observable(m.atTick(quantity.Body))})
	}
	var event *ir.Expr
	m := start(sys, ir.Join(quantity.Text, quantity, until, func(a, b *ir.Expr) *ir.Expr { event = b; return a }), horizon)
	reward, stop := m.atTick(quantity.Body), m.atEnd(event)
	if !m.steady(event) {
		reward = ir.Conditional(m.atTick(event), number(0), reward)
		stop = join(ir.OpOr, m.seen(event), join(ir.OpAnd, ir.Deadlock.Body, stop))
	}
	o := ir.Objective{Reward: m.observable(reward), Stop: cmp.Or(m.observable(stop), &ir.Observable{Body: no})}
	o.Stop.Text = until.Text
	return m.objective(o)
}

// Expectation returns the objective of arithmetic on run quantities.
func Expectation(sys *ir.System, quantity *ir.Observable, horizon int) *ir.Objective {
	m := start(sys, quantity, horizon)
	var o ir.Objective
	reward, final := m.split(quantity.Body)
	if reward != nil {
		o.Reward = m.observable(reward)
	}
	if final != nil || reward == nil {
		o.Final = m.observable(cmp.Or(final, number(0)))
	}
	return m.objective(o)
}

// Distribution returns the objective whose Final alone is a run quantity, exactly.
func Distribution(sys *ir.System, quantity *ir.Observable, horizon int) *ir.Objective {
	m := start(sys, quantity, horizon)
	return m.objective(ir.Objective{Final: m.observable(m.value(quantity.Body))})
}

// ConditionalExpectation returns the objectives of a quantity where a formula holds and 0 elsewhere, and of
// that formula. They share one system, so a run of one is a run of the other.
func ConditionalExpectation(sys *ir.System, quantity, given *ir.Observable, horizon int) (weighted, condition *ir.Objective) {
	var formula *ir.Expr
	m := start(sys, ir.Join(quantity.Text+", given "+given.Text, quantity, asFormula(given), func(a, b *ir.Expr) *ir.Expr { formula = b; return a }), horizon)
	met := m.judge(formula)
	final := m.observable(ir.Conditional(met.final, m.value(quantity.Body), number(0)))
	weighted, condition = m.objective(ir.Objective{Final: final, Stop: m.observable(met.rejected)}), m.objective(m.deciding(met))
	condition.System, condition.Text = weighted.System, given.Text
	condition.Property = &ir.Observable{Text: given.Text, Body: formula, Atoms: m.source.Atoms}
	return weighted, condition
}

// Above returns the formula that a run quantity is above a limit.
func Above(quantity *ir.Observable, limit exact.Value) *ir.Observable {
	return &ir.Observable{
		Text: quantity.Text + " > " + limit.String(), Body: ir.Operation(ir.OpGt, quantity.Body, ir.Const(limit)), Atoms: quantity.Atoms,
	}
}

// Denominator returns a number by which every value of a run quantity becomes whole, if it knows one.
func Denominator(sys *ir.System, quantity *ir.Observable) (int64, bool) {
	d := newMonitor(sys, quantity, 0).denominator(quantity.Body)
	if d == nil || !d.IsInt64() {
		return 0, false
	}
	return d.Int64(), true
}

// MentionsState reports whether a quantity reads a variable or an event outside every run quantity and temporal operator.
func MentionsState(quantity *ir.Observable) bool {
	return quantity.Body.Has(func(e *ir.Expr) bool {
		return e.Op == ir.OpVar || e.Op == ir.OpLocal && !quantity.Atoms[e.Index].OfRun()
	})
}
