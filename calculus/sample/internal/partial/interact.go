package partial

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/reduction"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A link is a way for a thread to send to others.
type link struct {
	use       reduction.Use
	receivers []*thread
}

func (k link) sends(l *location) bool { return slices.Contains(l.uses, k.use) }

func (k link) receives(l *location) bool { return slices.Contains(l.uses, receiving(k.use)) }

func receiving(send reduction.Use) reduction.Use {
	send.Kind = ir.Recv
	return send
}

func (c *compiler) links(t *thread) (links []link) {
	for _, use := range t.uses {
		k := link{use: use}
		if use.Kind != ir.Send {
			continue
		}
		for _, receiver := range c.plan.Receivers(t.number, use) {
			k.receivers = append(k.receivers, c.threads[receiver])
		}
		if len(k.receivers) > 0 {
			links = append(links, k)
		}
	}
	return links
}

// interacts reports whether a thread can stop at an action that may be taken in the same slot.
func (c *compiler) interacts() bool {
	return slices.ContainsFunc(c.threads, func(t *thread) bool {
		return slices.ContainsFunc(t.locations, (*location).acts) || len(c.links(t)) > 0
	})
}

// running returns the lanes in which the slot goes on. It goes on after the run's event, where the rules
// may yet meet a fault first.
func (c *compiler) running() ssa.Value {
	c.active = c.AndNot(c.Load(c.cells.active), c.Load(Escaped))
	c.Within(c.active)
	return c.active
}

// enabled returns the lanes in which some of the threads have an action.
func (c *compiler) enabled(threads []*thread) ssa.Value {
	mask := ssa.False
	for _, t := range threads {
		mask = c.Or(mask, c.occupied(t, (*location).acts))
	}
	// The senders to one receiver are gathered first, which spares an operation for each.
	type inbox struct {
		receiver *thread
		use      reduction.Use
	}
	var inboxes []inbox
	senders := map[inbox]ssa.Value{}
	for _, t := range threads {
		for _, k := range c.links(t) {
			for _, receiver := range k.receivers {
				in := inbox{receiver, k.use}
				if senders[in] == 0 {
					inboxes, senders[in] = append(inboxes, in), ssa.False
				}
				senders[in] = c.Or(senders[in], c.occupied(t, k.sends))
			}
			c.checkSize()
		}
	}
	for _, in := range inboxes {
		mask = c.Or(mask, c.And(senders[in], c.occupied(in.receiver, link{use: in.use}.receives)))
	}
	return c.And(c.running(), mask)
}

// interact takes the visible actions, group by group, until only the tick is left.
func (c *compiler) interact() {
	if !c.interacts() {
		return
	}
	c.interacting = true
	defer func() { c.interacting = false }()
	for _, g := range c.plan.Groups {
		var threads []*thread
		for _, number := range g.Threads {
			threads = append(threads, c.threads[number])
		}
		var checks []reduction.Check
		for _, w := range g.Watches {
			checks = append(checks, w.Checks...)
		}
		c.If(c.enabled(threads), func() {
			for _, t := range threads {
				c.Store(t.seen, c.Select(c.Load(t.busy), c.Number(1), c.Number(0)))
				c.Store(t.clock, c.Number(1))
				c.Store(t.paid, c.Number(1))
			}
			c.Loop(func() ssa.Value {
				var taken ssa.Value
				if c.running(); g.Contested {
					taken = c.race(threads)
				} else {
					taken = c.round(threads, len(checks) > 0)
				}
				c.check(checks, threads, taken, ssa.False)
				return c.enabled(threads)
			})
		})
	}
	c.finish()
}

// round takes every action of a Kahn network that it finds enabled, and returns the lanes that had one.
// If it must go step by step, that is at most one action of each thread.
func (c *compiler) round(threads []*thread, stepwise bool) (taken ssa.Value) {
	var steps []func()
	taken = ssa.False
	offer := func(enabled func() ssa.Value, take func(mask ssa.Value)) {
		mask := c.And(c.active, enabled())
		step := func() { c.If(mask, func() { take(mask) }) }
		if taken = c.Or(taken, mask); stepwise {
			steps = append(steps, step)
		} else {
			step()
		}
	}
	for _, t := range threads {
		offer(func() ssa.Value { return c.occupied(t, (*location).acts) }, func(mask ssa.Value) {
			c.count(mask, c.Load(t.seen))
			c.perform(t, mask, mask, (*location).acts)
		})
		for _, k := range c.links(t) {
			receiver := k.receivers[0]
			offer(func() ssa.Value { return c.And(c.occupied(t, k.sends), c.occupied(receiver, k.receives)) }, func(mask ssa.Value) {
				c.count(mask, c.Max(c.Load(t.seen), c.Load(receiver.seen)))
				c.perform(t, mask, ssa.False, k.sends)
				c.receive(receiver, mask, k.receives)
			})
		}
	}
	for _, step := range steps {
		step()
	}
	return taken
}

// count numbers an action, given the latest number that its threads have seen. The scheduler has had no
// choice as long as each action shares a thread with the one before. The count stops when the run ends.
func (c *compiler) count(mask, seen ssa.Value) {
	if len(c.threads) > 1 {
		c.Include(Choice, c.And(mask, c.Less(seen, c.Load(c.cells.actions))))
		c.Store(c.cells.actions, c.AddIf(c.open(mask), c.Load(c.cells.actions), c.Number(1)))
		c.Store(c.cells.chain, c.Load(c.cells.actions))
	}
}

// moved records that a thread has taken part in the action that was counted last, and then has taken so many steps.
func (c *compiler) moved(t *thread, mask, steps ssa.Value) {
	c.StoreIf(mask, t.seen, c.Load(c.cells.chain))
	c.StoreIf(mask, t.clock, c.Load(c.cells.due))
	c.StoreIf(mask, t.paid, steps)
}

// leave takes a thread from its locations that pass a test, in some lanes, and on to where it stops next.
func (c *compiler) leave(t *thread, mask ssa.Value, test func(*location) bool, take func(from token, m *move)) {
	var m move
	steps := c.Number(0)
	for _, l := range slices.Clone(t.locations) {
		if test(l) {
			from := c.tokenAt(l, c.And(mask, c.Load(l.mask)))
			c.Store(l.mask, c.AndNot(c.Load(l.mask), mask))
			steps = c.Select(from.mask, c.Whole(from.steps), steps)
			take(from, &m)
		}
	}
	c.moved(t, mask, c.Plus(steps, 1))
	if busy := c.advance(t, m, false); len(c.threads) > 1 {
		c.Include(Choice, c.And(busy, c.Less(c.Load(t.seen), c.Load(c.cells.actions))))
		c.Store(c.cells.actions, c.AddIf(c.open(busy), c.Load(c.cells.actions), c.Number(1)))
		c.StoreIf(busy, t.seen, c.Load(c.cells.actions))
	}
}

// perform takes a thread past a Read, Write or Send. In the lanes of alone, nobody receives what it sends.
func (c *compiler) perform(t *thread, mask, alone ssa.Value, test func(*location) bool) {
	c.leave(t, mask, test, func(from token, m *move) {
		if from.at.Kind == ir.Send {
			_, message := c.machine.Carried(c.alone(from), rules.Action{Rule: rules.Out})
			if c.Rows && from.acts() {
				c.Report(c.And(from.mask, alone), from.at, message)
			}
			c.post(from, slices.Clone(message))
		}
		c.act(t, from, m)
	})
}

// post leaves a message in its channel, whose locations are the kinds of message.
func (c *compiler) post(from token, message []lower.Value) {
	use := receiving(reduction.UsesOf(from.at, from.scopes)[0])
	if c.channels[use] == nil {
		c.channels[use] = &store{}
	}
	channel := c.channels[use]
	// To the receiver, any sender is one that does nothing more.
	sender := *from.at
	sender.Next, sender.Live, sender.Slot = &ir.Proc{Kind: ir.Nil}, nil, 0
	for slot := range message {
		sender.Live = append(sender.Live, slot)
	}
	c.Under(from.mask, func() {
		k := token{point: point{at: &sender, parked: true, scopes: from.scopes}}
		var key []byte
		k.exprs, k.parts, key = c.Residualize(message, nil)
		k.key = string(key)
		posted := c.locate(channel, nil, k, func(*location) { c.wakeReceivers(use) })
		for i, h := range posted.homes {
			c.Put(h, k.parts[i], from.mask, true)
		}
		for _, l := range channel.locations {
			c.StoreIf(from.mask, l.mask, ssa.Bool(l == posted))
		}
	})
}

func (c *compiler) wakeReceivers(use reduction.Use) {
	for _, t := range c.threads {
		for _, l := range t.locations {
			if slices.Contains(l.uses, use) {
				c.enqueue(l)
			}
		}
	}
}

// receive is the receiver's side of rule Com.
func (c *compiler) receive(t *thread, mask ssa.Value, test func(*location) bool) {
	c.leave(t, mask, test, func(from token, m *move) {
		channel := c.channels[reduction.UsesOf(from.at, from.scopes)[0]]
		if channel == nil {
			return
		}
		for _, kind := range channel.locations {
			taking := from
			if len(channel.locations) > 1 {
				taking.mask = c.And(from.mask, c.Load(kind.mask))
			}
			message := c.tokenAt(kind, taking.mask)
			c.take(t, taking, func(s *state) {
				copy(s.AddThread(c.system, message.at, from.scopes).Locals, message.locals)
				c.machine.Do(s, rules.Action{Rule: rules.Com, Thread: 1})
			}, m)
		}
	})
}
