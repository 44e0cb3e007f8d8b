package partial

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reduction"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

func (c *compiler) seed() {
	for i, cell := range Key {
		c.Store(ssa.Cell{Index: stream.Index + int32(i)}, c.Load(cell))
	}
	for _, cell := range []ssa.Cell{Hit, Halted, Broken, Choice, Escaped} {
		c.Store(cell, ssa.False)
	}
	c.Store(Alive, ssa.True)
	c.Store(Total, c.Number(0))
	c.Store(Final, c.Number(0))
}

func (c *compiler) fillInputs() {
	c.Within(c.Load(Alive))
	for i := range c.Inputs {
		c.Store(c.Input(i), c.StandardNormal(c.Random(stream)))
	}
}

func (c *compiler) periodic() bool { return c.Domain.Layout.Period > 1 && !c.Steered }

func (c *compiler) refill() {
	if c.Within(c.Load(Alive)); c.periodic() {
		c.Store(c.cells.digits, c.Digits(c.Random(stream), c.Domain.Layout.Tick[0].Outcomes))
	}
}

// supply gives the draws of the plants their variates.
func (c *compiler) supply(words []*random.Word, periodic bool) {
	for i, input := range c.Inputs {
		if _, inPlant := c.Domain.Layout.Sites[input.Site]; inPlant {
			c.Supply(input.Site, lower.Variate{Input: c.Load(c.Input(i)), Steered: true})
		}
	}
	for _, word := range words {
		switch {
		case c.Steered:
		case periodic:
			c.Store(c.cells.digits, c.SupplyDigits(word, c.Load(c.cells.digits)))
		case word.Outcomes > 0:
			c.SupplyDigits(word, c.Digits(c.Random(stream), word.Outcomes))
		default:
			c.Supply(word.Draws[0], lower.Variate{Input: c.Random(stream)})
		}
	}
}

func (c *compiler) assign(block func(*ir.Plant) *ir.Block) {
	for _, plant := range c.system.Plants {
		c.checkSize()
		c.machine.Assign(&rules.State[lower.Value]{Vars: c.vars}, block(plant))
	}
}

// start is rule Init, or the initial state of a system without that.
func (c *compiler) start() {
	c.Store(c.cells.slot, c.Number(0))
	for i, v := range c.system.Vars {
		c.vars[i] = c.Const(v.Initial)
	}
	c.supply(c.Domain.Layout.Initial, false)
	c.assign(func(plant *ir.Plant) *ir.Block { return &plant.Initialize })
	c.begin(ssa.True, c.launch)
}

// tick is rule Time, phase by phase.
func (c *compiler) tick() {
	alive := c.Load(Alive)
	if c.Within(alive); c.Reward != nil {
		c.reproducibly(func() { c.unit = c.Accumulate(Total, c.value(c.Reward, c.threads, ssa.False)) })
	}
	c.Store(c.cells.slot, c.Plus(c.Load(c.cells.slot), 1))
	c.supply(c.Domain.Layout.Tick, c.periodic())
	c.assign(func(plant *ir.Plant) *ir.Block { return &plant.Evolve })
	c.assign(func(plant *ir.Plant) *ir.Block { return &plant.Measure })
	c.begin(alive, c.elapse)
}

// begin takes a slot from the plants' new values to where every thread has stopped. The threads move
// in all lanes, which is cheaper than holding them back where a run has ended.
func (c *compiler) begin(alive ssa.Value, moveThreads func()) {
	active, invariants := alive, make([]lower.Value, len(c.system.Plants))
	for i, plant := range c.system.Plants {
		invariants[i] = c.Eval(plant.Invariant, c.vars, nil)
		active = c.And(active, c.Mask(invariants[i]))
	}
	broken := c.AndNot(alive, active)
	c.active, c.anyBusy, c.twoBusy = active, ssa.False, ssa.False
	c.Within(active)
	moveThreads()
	open := c.AndNot(active, c.endsAtOnce(broken))
	c.Include(Choice, c.And(open, c.twoBusy))
	c.check(c.First, c.threads, alive, broken)
	c.Store(c.cells.began, alive)
	c.Store(c.cells.active, active)
	c.Store(c.cells.actions, c.Select(c.And(open, c.anyBusy), c.Number(1), c.Number(0)))
	if !c.interacts() {
		c.finish()
	}
	for i, v := range c.system.Vars {
		if c.Within(alive); !c.kept[i] && len(c.Last) == 0 {
			c.Within(active)
			c.vars[i] = c.Given(invariants[v.Plant], c.vars[i])
		}
		c.Put(c.homes[i], c.vars[i], ssa.True, false)
	}
}

// endsAtOnce returns the lanes whose runs end in the slot's first state, before the scheduler can have a choice.
// A thread that has taken an invisible action was then at a prefix that no event sees.
func (c *compiler) endsAtOnce(broken ssa.Value) (ended ssa.Value) {
	c.idleOnly, ended = true, ssa.False
	for _, event := range []*ir.Observable{c.Target, c.Stop} {
		if event != nil && len(c.threads) > 1 {
			c.Try(func() { ended = c.Or(ended, c.Mask(c.value(event, c.threads, broken))) })
		}
	}
	c.idleOnly = false
	return ended
}

// open returns the lanes of a mask whose runs have not ended.
func (c *compiler) open(mask ssa.Value) ssa.Value {
	if c.Target != nil {
		mask = c.AndNot(mask, c.Load(Hit))
	}
	if c.Stop != nil {
		mask = c.AndNot(mask, c.Load(Halted))
	}
	return mask
}

// finish ends a slot.
func (c *compiler) finish() {
	began, active := c.Load(c.cells.began), c.Load(c.cells.active)
	broken := c.AndNot(began, active)
	c.active = active
	c.check(c.Last, nil, active, ssa.False)
	for i, probe := range c.Probes {
		c.Within(began)
		c.reproducibly(func() { c.Store(c.Probe(i), c.Float(c.value(probe, c.threads, broken))) })
	}
	ended := ssa.False
	if c.Target != nil {
		ended = c.Load(Hit)
	}
	if c.Stop != nil {
		if !c.Ordered {
			c.Obstruct(c.And(began, c.And(ended, c.Load(Halted))), "the property is both met and given up within one slot")
		}
		ended = c.Or(ended, c.Load(Halted))
	}
	if unfinished := c.AndNot(broken, ended); c.Final != nil {
		c.If(unfinished, func() { c.setFinal(unfinished, ssa.True) })
	}
	c.Include(Broken, c.And(broken, ended))
	c.Store(Alive, c.AndNot(active, ended))
}

func (c *compiler) finalize() {
	if c.active = c.Load(Alive); c.Final != nil {
		c.setFinal(c.active, ssa.False)
	}
}

func (c *compiler) setFinal(lanes, broken ssa.Value) {
	c.Within(lanes)
	c.reproducibly(func() { c.StoreIf(lanes, Final, c.Float(c.value(c.Final, c.threads, broken))) })
}

// reproducibly computes something that the host reads as a float, rather than exactly.
func (c *compiler) reproducibly(compute func()) {
	c.Reproducible = true
	c.Try(compute)
	c.Reproducible = false
}

// value evaluates an observable in the present lanes. Its atoms are of the given threads.
func (c *compiler) value(o *ir.Observable, threads []*thread, broken ssa.Value) lower.Value {
	atoms := make([]lower.Value, len(o.Atoms))
	for node := range o.Body.Nodes() {
		if node.Op != ir.OpLocal || atoms[node.Index] != nil {
			continue
		}
		if atom := o.Atoms[node.Index]; atom.Kind == ir.Deadlocked {
			atoms[node.Index] = c.Truth(broken)
		} else {
			atoms[node.Index] = c.Truth(c.AndNot(c.atom(atom, threads), broken))
		}
	}
	return c.Eval(o.Body, c.vars, atoms)
}

func (c *compiler) atom(atom ir.Atom, threads []*thread) ssa.Value {
	holds, event := ssa.False, &ir.Observable{Body: ir.Deadlock.Body, Atoms: []ir.Atom{atom}}
	for _, t := range threads {
		for _, l := range t.locations {
			if !slices.ContainsFunc(l.uses, func(u reduction.Use) bool { return reduction.Sees(atom, u) }) {
				continue
			}
			there, offers := c.tokenAt(l, c.And(c.active, c.Load(l.mask))), false
			if c.idleOnly {
				there.mask = c.AndNot(there.mask, c.Load(t.busy))
			}
			c.Paths(there.mask, func() { offers = c.machine.Holds(c.alone(there), event) }, func(path ssa.Value) {
				holds = c.Or(holds, c.And(path, ssa.Bool(offers)))
			})
		}
	}
	return holds
}

// check gives events their effects, in some lanes.
func (c *compiler) check(checks []reduction.Check, threads []*thread, lanes, broken ssa.Value) {
	for _, check := range checks {
		holds := ssa.False
		c.Within(lanes)
		c.Try(func() { holds = c.And(lanes, c.Mask(c.value(check.Event, threads, broken))) })
		switch check.Effect {
		case reduction.Latches:
			c.write(check.Var, c.Truth(ssa.True), holds)
		case reduction.Hits:
			if c.Ordered && c.Stop != nil {
				holds = c.AndNot(holds, c.Load(Halted))
			}
			c.Include(Hit, holds)
		case reduction.Stops:
			if c.Ordered && c.Target != nil {
				holds = c.AndNot(holds, c.Load(Hit))
			}
			c.Include(Halted, holds)
		case reduction.Sights:
			c.Within(holds)
			c.Try(func() { c.Report(holds, nil, []lower.Value{c.value(c.Sighted, threads, broken)}) })
		}
	}
	c.Within(c.active)
}

// write sets a variable in some lanes.
func (c *compiler) write(variable int, v lower.Value, mask ssa.Value) {
	if c.interacting {
		c.Put(c.homes[variable], v, mask, true)
		return
	}
	if c.kept[variable] && c.system.Vars[variable].Role == ir.Actuator {
		mask = c.And(mask, c.active)
	}
	c.vars[variable] = c.Merge(mask, v, c.vars[variable])
}
