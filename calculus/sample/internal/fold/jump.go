package fold

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/symbolic"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
)

// load sets s to any of the states that a location stands for.
func (c *compiler) load(at *Location, s *rules.State[symbolic.Value]) {
	convert(c.System, s, &at.state, c.domain.Const)
	for _, h := range at.homes {
		*valueAt(s, h.place) = c.domain.Decode(h.kind, c.tracer.Load(h.cell, h.bounds), h.unit)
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
	if phase == Resting {
		sortThreads(c.rewriter, s)
	}
	for i := range s.Threads {
		if c.canSleep(s.Threads[i].At) {
			c.sleep(&s.Threads[i], p)
		}
	}
	if phase == Resting {
		sortThreads(c.rewriter, s)
	}
	c.layout.outline(s, &c.outline)
	label := c.intern(phase, &c.outline)
	var unread []home
	for _, h := range c.Locations[label].homes {
		if c.unread(h.place) && (phase == Resting || !c.layout.watched[h.index]) {
			unread = append(unread, h)
		} else {
			p.stores = append(p.stores, c.store(s, h))
		}
	}
	for _, h := range unread {
		if c.tracer.Undrawn(c.domain.Encode(*valueAt(s, h.place), h.unit)) {
			p.stores = append(p.stores, trace.Store{Home: h.cell, Value: c.tracer.Int(undrawn)})
		} else {
			p.stores = append(p.stores, c.store(s, h))
		}
	}
	c.tracer.Jump(label, p.reward, c.noteChoice(p))
}

// unread reports whether a place is a sensor that no thread reads before it is measured again.
func (c *compiler) unread(p place) bool {
	return p.thread == noThread && c.layout.skippable[p.index] &&
		!slices.ContainsFunc(c.state.Threads, func(t rules.Thread[symbolic.Value]) bool {
			return slices.Contains(t.At.Reads, p.index)
		})
}

func (c *compiler) store(s *rules.State[symbolic.Value], h home) trace.Store {
	contents := c.domain.Encode(*valueAt(s, h.place), h.unit)
	c.tracer.Require(c.tracer.Within(contents, h.bounds))
	c.tracer.Place(contents)
	return trace.Store{Home: h.cell, Value: contents}
}
