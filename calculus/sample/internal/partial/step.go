package partial

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/lower"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reduction"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

type state = rules.State[lower.Value]

// nameOf is random.StepOf.
func (c *compiler) nameOf(identity, step ssa.Value) ssa.Value { return c.Xor(identity, step) }

// word is random.Step.Words: the delay of a step, or the choice that follows it.
func (c *compiler) word(name ssa.Value, half int) ssa.Value {
	return c.Threefry([2]ssa.Value{c.Load(Key[0]), c.Load(Key[1])}, [2]ssa.Value{name, c.Load(c.cells.slot)}, half)
}

// step applies a rule to a token on every path, and returns for each path the threads that are left.
func (c *compiler) step(t *thread, from token, rule func(*state)) (paths [][]token) {
	c.checkSize()
	c.Choice = func(site *ir.Expr) lower.Variate {
		if input := slices.Index(c.Inputs, random.Input{Site: site, Thread: t.identity}); input >= 0 && t.parent == nil {
			return lower.Variate{Input: c.Load(c.Input(input)), Steered: true}
		}
		return lower.Variate{Input: c.word(c.nameOf(from.identity, c.Whole(from.steps)), 1)}
	}
	c.Paths(from.mask, func() { rule(c.alone(from)) }, func(mask ssa.Value) {
		var left []token
		for n := range c.state.Threads {
			k := c.settled(&c.state.Threads[n], false)
			if k.mask, k.steps, k.identity = mask, c.Successor(from.steps), from.identity; n > 0 {
				key := [2]ssa.Value{c.Word(uint64(n)), c.Word(0)} // see random.Step.Offspring
				k.identity = c.Threefry(key, [2]ssa.Value{c.nameOf(from.identity, c.Whole(from.steps)), c.Load(c.cells.slot)}, 0)
			}
			left = append(left, k)
		}
		c.nameCopies(t, from, left)
		for n := range left {
			c.describe(&left[n])
		}
		paths = append(paths, left)
	})
	return paths
}

// A move is the tokens that a thread has after a step, and those of the threads that it has forked.
type move struct {
	tokens []token
	forked []offspring
}

func (c *compiler) take(t *thread, from token, rule func(*state), m *move) {
	for _, left := range c.step(t, from, rule) {
		if len(left) == 0 {
			c.raise(&t.ends)
			continue
		}
		heir := c.fork(from, left, m)
		m.tokens = c.merge(m.tokens, left[heir])
	}
}

// ownRules are those by which a thread leaves a prefix by itself. A sender goes on alike whoever takes its message.
var ownRules = map[ir.ProcKind]rules.Rule{ir.Read: rules.SensRead, ir.Write: rules.ActWrite, ir.Send: rules.Out}

func (c *compiler) act(t *thread, from token, m *move) {
	action := rules.Action{Rule: ownRules[from.at.Kind]}
	if action.Rule != rules.ActWrite {
		c.take(t, from, func(s *state) { c.machine.Do(s, action) }, m)
		return
	}
	// The rule sets the actuators in all lanes. They are set anew, in the token's lanes only.
	actuators := c.vars[from.at.Index:][:from.at.Width]
	before := slices.Clone(actuators)
	c.take(t, from, func(s *state) { c.machine.Do(s, action) }, m)
	written := slices.Clone(actuators)
	copy(actuators, before)
	for i, v := range written {
		c.write(from.at.Index+i, v, from.mask)
	}
}

// pastTick lets time pass for a token that rests.
func (c *compiler) pastTick(t *thread, tokens ...token) (m move) {
	for _, k := range tokens {
		if k.steps = c.Const(exact.Int(0)); !k.parked {
			c.take(t, k, c.machine.Elapse, &m)
			continue
		}
		k.parked, k.steps = false, c.Const(exact.Int(1))
		c.Under(k.mask, func() {
			c.describe(&k)
			m.tokens = c.merge(m.tokens, k)
		})
	}
	return m
}

// advance takes a thread through its invisible actions, and stops it. It returns the lanes in which there were any.
func (c *compiler) advance(t *thread, m move, whole bool) (busy ssa.Value) {
	var stopped []token
	for busy = ssa.False; len(m.tokens) > 0; {
		slices.SortStableFunc(m.tokens, func(a, b token) int { return cmp.Compare(c.rank[a.at.ID], c.rank[b.at.ID]) })
		k := c.withLocals(m.tokens[0])
		m.tokens = m.tokens[1:]
		c.note(t, k)
		if k.rests() || c.forking[k.at] || c.turns(k.at) || c.plan.Visible(t.number, reduction.UsesOf(k.at, k.scopes)) {
			stopped = c.park(t, k, stopped)
			continue
		}
		busy = c.Or(busy, k.mask)
		c.act(t, k, &m)
	}
	c.stop(t, stopped, whole)
	for _, child := range m.forked {
		c.spawn(t, child)
	}
	return busy
}

// park adds a token to those that have stopped. It rewrites "tick. P" as "tick. Q", where Q is the prefix that
// P comes to, if that takes no decision and can hardly fail. The ways in which a controller ends a slot often lead to one Q.
func (c *compiler) park(t *thread, k token, stopped []token) []token {
	if k.at.Kind != ir.Tick || !straight(k.at.Timeout) {
		return c.merge(stopped, k)
	}
	for _, left := range c.step(t, k, c.machine.Elapse) {
		left[0].parked = true
		c.Under(k.mask, func() {
			c.describe(&left[0])
			stopped = c.merge(stopped, left[0])
		})
	}
	return stopped
}

var harmless = []ir.Op{ir.OpConst, ir.OpLocal, ir.OpAdd, ir.OpSub, ir.OpMul, ir.OpNeg, ir.OpMin, ir.OpMax, ir.OpAbs, ir.OpCarry, ir.OpStore}

func straight(p *ir.Proc) bool {
	risky := func(e *ir.Expr) bool {
		return e.Has(func(e *ir.Expr) bool {
			return !slices.Contains(harmless, e.Op) && (e.Op != ir.OpDiv || e.Args[1].Op != ir.OpConst)
		})
	}
	for (p.Kind == ir.Let || p.Kind == ir.Call) && !risky(p.Expr) && !slices.ContainsFunc(p.Args, risky) {
		p = p.Next
	}
	return p.Kind <= ir.Recv
}

// launch starts the threads.
func (c *compiler) launch() {
	nowhere := token{point: point{at: &ir.Proc{ID: -1}}, mask: ssa.True, steps: c.Const(exact.Int(0)), identity: c.Word(0)}
	paths := c.step(nil, nowhere, func(s *state) {
		s.Threads = s.Threads[:0]
		c.machine.Launch(s)
	})
	for _, t := range c.threads[c.launched:] {
		c.stop(t, nil, true)
		c.Store(t.busy, ssa.False)
	}
	for _, left := range paths { // there is one, unless the start is a fault
		for ; c.launched < len(left); c.launched++ {
			c.newThread(nil).identity = c.Bits(left[c.launched].identity)
		}
		for i, k := range left {
			c.beginThread(c.threads[i], move{tokens: []token{k}})
		}
	}
}

// elapse takes the children first, so that a parent finds free those that end now.
func (c *compiler) elapse() {
	threads := slices.Clone(c.threads)
	slices.SortStableFunc(threads, func(a, b *thread) int { return b.depth - a.depth })
	for _, t := range threads {
		var tokens []token
		resting := slices.DeleteFunc(slices.Clone(t.locations), (*location).acts)
		for i, l := range resting {
			mask := ssa.True // A thread that cannot end is somewhere, which saves a cell.
			switch {
			case t.ends || len(resting) > 2 || len(resting) == 2 && i == 0:
				mask = c.Load(l.mask)
			case i == 1:
				mask = c.Not(tokens[0].mask)
			}
			tokens = append(tokens, c.tokenAt(l, mask))
		}
		c.beginThread(t, c.pastTick(t, tokens...))
	}
}

// beginThread takes a thread's first actions in a slot. If two threads have some, the scheduler has a choice.
func (c *compiler) beginThread(t *thread, m move) {
	busy := c.advance(t, m, true)
	for _, use := range t.uses { // storing them now keeps the code of one plant together
		if use.Kind == ir.Write && !c.kept[use.Index] {
			c.Put(c.homes[use.Index], c.vars[use.Index], ssa.True, false)
		}
	}
	c.Store(t.busy, busy)
	c.twoBusy, c.anyBusy = c.Or(c.twoBusy, c.And(c.anyBusy, busy)), c.Or(c.anyBusy, busy)
}
