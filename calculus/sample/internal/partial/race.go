package partial

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// delay is random.Delay, of the step with the given name.
func (c *compiler) delay(name ssa.Value) ssa.Value {
	return c.MulAdd(c.Tail(c.word(name, 0)), c.Number(-2), c.Number(1))
}

// race takes, in each lane, the one action of a contested group that is due first. It returns the lanes that had one.
// Times are those of package reference.
func (c *compiler) race(threads []*thread) (taken ssa.Value) {
	const nobody = -1
	receives := func(l *location) bool { return l.is(ir.Recv) }
	moves := func(l *location) bool { return l.acts() || l.is(ir.Send) }
	c.Store(c.cells.due, c.Number(0))
	c.Store(c.cells.first, c.Number(nobody))
	c.Store(c.cells.receiver, c.Number(nobody))
	for _, t := range threads {
		waiting := c.And(c.active, c.occupied(t, receives))
		c.If(waiting, func() { c.settleClock(t, waiting, receives) })
	}
	for _, t := range threads {
		waiting := c.And(c.active, c.occupied(t, moves))
		c.If(waiting, func() {
			c.settleClock(t, waiting, moves)
			name := c.nameOf(c.identityOf(t), c.Load(t.steps))
			alone := c.And(c.active, c.occupied(t, (*location).acts))
			c.If(alone, func() { c.enter(alone, t, t, c.Number(nobody), name) })
			for _, k := range c.links(t) {
				for _, r := range k.receivers {
					c.checkSize()
					paired := c.And(c.And(c.active, c.occupied(t, k.sends)), c.occupied(r, k.receives))
					c.If(paired, func() { // see random.Step.With
						other := c.Shift(ssa.Rotate, c.nameOf(c.identityOf(r), c.Load(r.steps)), 29)
						c.enter(paired, t, r, c.Number(float64(r.number)), c.AddWords(c.AddWords(name, other), c.Word(random.PairOffset)))
					})
				}
			}
		})
	}
	taken = c.AtMost(c.Number(0), c.Load(c.cells.first))
	c.count(taken, c.Load(c.cells.chain))
	for _, t := range threads {
		if slices.ContainsFunc(t.locations, moves) {
			won := c.Equal(c.Load(c.cells.first), c.Number(float64(t.number)))
			c.If(won, func() { c.perform(t, won, c.Less(c.Load(c.cells.receiver), c.Number(0)), moves) })
		}
	}
	for _, t := range threads {
		if slices.ContainsFunc(t.locations, receives) {
			won := c.Equal(c.Load(c.cells.receiver), c.Number(float64(t.number)))
			c.If(won, func() { c.receive(t, won, receives) })
		}
	}
	return taken
}

// settleClock adds to a thread's clock the delays of the steps that it has not paid for. They are its
// invisible actions, whose times are needed only now that it has come to a race.
func (c *compiler) settleClock(t *thread, lanes ssa.Value, where func(*location) bool) {
	for _, l := range t.locations {
		if where(l) {
			c.StoreIf(c.Load(l.mask), t.steps, c.Whole(l.steps.Content()))
		}
	}
	owing := func() ssa.Value { return c.And(lanes, c.Less(c.Load(t.paid), c.Load(t.steps))) }
	c.If(owing(), func() {
		c.Loop(func() ssa.Value {
			paying := owing()
			c.StoreIf(paying, t.clock, c.Mul(c.Load(t.clock), c.delay(c.nameOf(c.identityOf(t), c.Load(t.paid)))))
			c.Store(t.paid, c.AddIf(paying, c.Load(t.paid), c.Number(1)))
			return owing()
		})
	})
}

// enter puts in the race an action of t with a partner, who may be t itself.
func (c *compiler) enter(lanes ssa.Value, t, partner *thread, receiver, name ssa.Value) {
	const latest = 0x1p-900 // beyond which a time would lose digits
	due, best := c.Mul(c.Min(c.Load(t.clock), c.Load(partner.clock)), c.delay(name)), c.Load(c.cells.due)
	c.Obstruct(c.And(lanes, c.Or(c.Equal(due, best), c.Less(due, c.Number(latest)))), "")
	c.Include(Choice, c.And(c.open(lanes), c.Less(c.Number(0), best)))
	leads := c.And(lanes, c.Less(best, due))
	c.StoreIf(leads, c.cells.due, due)
	c.StoreIf(leads, c.cells.first, c.Number(float64(t.number)))
	c.StoreIf(leads, c.cells.receiver, receiver)
	c.StoreIf(leads, c.cells.chain, c.Max(c.Load(t.seen), c.Load(partner.seen)))
}
