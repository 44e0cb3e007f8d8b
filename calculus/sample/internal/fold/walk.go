package fold

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/races"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A unit ends within a slot after so many branches, so that the paths of several threads add up
// rather than multiply. It would rather end where another thread takes over.
const (
	branchesBetweenThreads = 2
	branchesWithinThread   = 6
)

// A path is what one way through a unit has gathered.
type path struct {
	reward *term.Term
	choice *term.Term // the condition that the scheduler has had a choice
	stores []trace.Store
}

// walk follows one path from a location to the next, or to the end of the run.
func (c *compiler) walk(at *Location) {
	s, p := &c.state, &path{choice: c.tracer.Bool(false)}
	c.domain.BeginPath()
	c.watching, c.harmless = false, 0
	c.load(at, s)
	switch at.Phase {
	case Starting:
		c.machine.Start(s)
	case Resting:
		if c.Reward != nil {
			p.reward = c.domain.Float(c.machine.Value(s, c.Reward))
		}
		c.tick()
	}
	if how := c.ending(); how != trace.Continued {
		c.tracer.Finish(how, p.reward, nil)
		return
	}
	if at.Phase == Resting && c.dormitory != nil {
		p.choice = c.sleepersChoose(len(c.untimed()))
	}
	c.finishSlot(p, at.Phase != Acting)
}

// tick takes the phases of rule Time one by one, to tell the invariants' branches from the others.
func (c *compiler) tick() {
	for _, plant := range c.System.Plants {
		c.machine.Assign(&c.state, &plant.Evolve)
	}
	for _, plant := range c.System.Plants {
		c.machine.Assign(&c.state, &plant.Measure)
	}
	before := c.tracer.Depth()
	c.machine.CheckInvariant(&c.state)
	c.harmless += c.tracer.Depth() - before
	c.machine.Elapse(&c.state)
}

func (c *compiler) untimed() []rules.Action {
	if actions := c.machine.Scheduled(&c.state); actions[0].Rule != rules.Time {
		return actions
	}
	return nil
}

func (c *compiler) finishSlot(p *path, mayCut bool) {
	last := -1
	for ; ; mayCut = true {
		c.tracer.Spend()
		actions := c.untimed()
		p.choice = c.tracer.Or(p.choice, c.tracer.Bool(len(actions) > 1))
		thread, step := c.nextStep(actions)
		if step == nil {
			c.jump(Resting, p)
			return
		}
		branches := c.tracer.Depth() - c.harmless
		if mayCut && (branches >= branchesWithinThread || branches >= branchesBetweenThreads && thread != last) && c.storable() {
			c.jump(Acting, p)
			return
		}
		if step(); c.ending() != trace.Continued {
			c.tracer.Finish(trace.Hit, p.reward, c.noteChoice(p))
			return
		}
		last = thread
	}
}

// nextStep finishes with the threads one by one, as far as they do not race. It samples the
// scheduler only when nothing else is left. There is no step if the tick is next.
func (c *compiler) nextStep(actions []rules.Action) (thread int, step func()) {
	s := &c.state
	take := func(among ...rules.Action) func() { return func() { c.machine.Do(s, c.tracer.Schedule(among)) } }
	for i := range s.Threads {
		t, own := &s.Threads[i], slices.IndexFunc(actions, func(a rules.Action) bool { return a.Thread == i })
		switch {
		case c.rewriter.canPark(t.At):
			return i, func() { park(c.rewriter, c.machine, t, &c.spare) }
		case c.dormitory.drowsy(t.At):
			return i, func() { c.wake(t) }
		case own < 0:
		case races.Rivals(c.races, s, i) == nil:
			return i, take(actions[own])
		case c.canPeek(i, t.At):
			return i, func() { c.peek(i) }
		}
	}
	if len(actions) == 0 {
		return 0, nil
	}
	rivals := races.Rivals(c.races, s, actions[0].Thread)
	return actions[0].Thread, take(slices.DeleteFunc(slices.Clone(actions), func(a rules.Action) bool { return !slices.Contains(rivals, a.Thread) })...)
}

// noteChoice returns the path's stores with that of vm.Choice.
func (c *compiler) noteChoice(p *path) []trace.Store {
	chose := c.tracer.Or(c.tracer.Load(vm.Choice, term.Range{High: 1}), p.choice)
	return append(p.stores, trace.Store{Home: vm.Choice, Value: chose})
}

func (c *compiler) ending() (how trace.Ending) {
	if len(c.state.Threads) > maxThreads {
		panic(trace.Stuck{})
	}
	before := c.tracer.Depth()
	if c.watching = true; c.Event != nil && c.machine.Holds(&c.state, c.Event) {
		how |= trace.Hit
	}
	c.watching, c.harmless = false, c.harmless+c.tracer.Depth()-before
	if c.state.Broken {
		how |= trace.Deadlocked
	}
	return how
}
