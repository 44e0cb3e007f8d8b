package fold

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/races"
	"github.com/pccps/pccps/calculus/sample/internal/symbolic"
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
	stores []trace.Store
}

// walk follows one path from a location to the next, or to the end of the run.
func (c *compiler) walk(at *Location) {
	s, p := &c.state, &path{}
	c.domain.BeginPath()
	c.watching = false
	c.load(at)
	switch at.Phase {
	case Starting:
		c.machine.Start(s)
	case Resting:
		if c.Reward != nil {
			p.reward = c.domain.Float(c.machine.Value(s, c.Reward))
		}
		c.machine.Do(s, rules.Action{Rule: rules.Time})
	}
	if how := c.ending(); how != trace.Continued {
		c.tracer.Finish(how, p.reward, nil)
		return
	}
	c.finishSlot(p, at.Phase != Acting)
}

func (c *compiler) finishSlot(p *path, mayCut bool) {
	// The branches on the invariants multiply nothing, since their other sides end the run.
	s, last, base := &c.state, -1, min(c.tracer.Depth(), len(c.System.Plants))
	for ; ; mayCut = true {
		c.tracer.Spend()
		actions := c.machine.Scheduled(s)
		if len(actions) > 1 && p.stores == nil {
			p.stores = []trace.Store{{Home: vm.Choice, Value: c.tracer.Int(1)}}
		}
		thread, parks := c.nextThread(actions[0])
		branches := c.tracer.Depth() - base
		switch {
		case thread < 0:
			c.jump(Resting, p)
			return
		case mayCut && (branches >= branchesWithinThread || branches >= branchesBetweenThreads && thread != last) && c.storable():
			c.jump(Acting, p)
			return
		case parks:
			park(c.parking, c.machine, &s.Threads[thread], &c.spare)
		case len(actions) > 1:
			c.machine.Do(s, actions[c.tracer.Schedule(races.Candidates(c.races, s, actions))])
		default:
			c.machine.Do(s, actions[0])
		}
		if last = thread; c.ending() != trace.Continued {
			c.tracer.Finish(trace.Hit, p.reward, p.stores)
			return
		}
	}
}

// nextThread returns the first thread that can act or be parked, or -1 if there is none.
func (c *compiler) nextThread(first rules.Action) (thread int, parks bool) {
	thread = slices.IndexFunc(c.state.Threads, func(t rules.Thread[symbolic.Value]) bool { return c.parking.early(t.At) })
	if first.Rule != rules.Time && (thread < 0 || first.Thread < thread) {
		return first.Thread, false
	}
	return thread, true
}

func (c *compiler) ending() (how trace.Ending) {
	if len(c.state.Threads) > maxThreads {
		panic(trace.Stuck{})
	}
	if c.watching = true; c.Event != nil && c.machine.Holds(&c.state, c.Event) {
		how |= trace.Hit
	}
	if c.watching = false; c.state.Broken {
		how |= trace.Deadlocked
	}
	return how
}

// load sets the state to any of those that the location stands for.
func (c *compiler) load(at *Location) {
	convert(c.System, &c.state, &at.state, c.domain.Const)
	for _, h := range at.homes {
		*valueAt(&c.state, h.place) = c.domain.Decode(h.kind, c.tracer.Load(h.cell, h.bounds), h.unit)
	}
}

// storable reports whether every live value fits a cell.
func (c *compiler) storable() bool {
	for p := range places(&c.state) {
		if _, ok := valueAt(&c.state, p).Unit(); !ok {
			return false
		}
	}
	return true
}

// jump ends the path at the location of the state.
func (c *compiler) jump(phase Phase, p *path) {
	s := &c.state
	for at := range places(s) {
		c.layout.note(siteOf(s, at), *valueAt(s, at))
	}
	convert(c.System, &c.outline, s, func(v symbolic.Value) exact.Value {
		if value, known := v.Known(); known {
			return value
		}
		return c.layout.example(v.Kind())
	})
	label := c.intern(phase, &c.outline)
	var unread []home
	for _, h := range c.Locations[label].homes {
		if c.unread(h.place) && (phase == Resting || !c.layout.watched[h.index]) {
			unread = append(unread, h)
		} else {
			p.stores = append(p.stores, c.store(h))
		}
	}
	for _, h := range unread {
		if c.tracer.Undrawn(c.domain.Encode(*valueAt(s, h.place), h.unit)) {
			p.stores = append(p.stores, trace.Store{Home: h.cell, Value: c.tracer.Int(undrawn)})
		} else {
			p.stores = append(p.stores, c.store(h))
		}
	}
	c.tracer.Jump(label, p.reward, p.stores)
}

// unread reports whether a place is a sensor that no thread reads before it is measured again.
func (c *compiler) unread(p place) bool {
	return p.thread == noThread && c.layout.skippable[p.index] &&
		!slices.ContainsFunc(c.state.Threads, func(t rules.Thread[symbolic.Value]) bool {
			return t.At.Kind != ir.Tick && slices.Contains(t.At.Reads, p.index)
		})
}

func (c *compiler) store(h home) trace.Store {
	contents := c.domain.Encode(*valueAt(&c.state, h.place), h.unit)
	c.tracer.Require(c.tracer.Within(contents, h.bounds))
	c.tracer.Place(contents)
	return trace.Store{Home: h.cell, Value: contents}
}
