package fold

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/symbolic"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A bed holds a parked thread as data, so that the modes of n controllers add up and do not
// multiply. In the location only a placeholder is left. After the tick, when the thread's turn
// comes, the code branches on the bed's cell to wake it.
//
// A thread may sleep only if it is to wake at a read or a tick, which neither an event nor another
// thread can see.
type bed struct {
	// The placeholders before and after the tick. The Parts of drowsy are where it may wake.
	asleep, drowsy *ir.Proc

	cell     vm.Cell // holds a posture's code
	layout   *layout
	postures []*Location // of the thread alone
	byKey    map[string]int
}

// code is twice the posture's number, plus 1 if the thread has an action on waking.
func (b *bed) code(posture int) int64 {
	if b.postures[posture].state.Threads[0].At.Timeout.Kind == ir.Read {
		return 2*int64(posture) + 1
	}
	return 2 * int64(posture)
}

// find returns the number of the posture of a thread alone, or -1. key is scratch space.
func (b *bed) find(alone *rules.Concrete, key *[]byte) int {
	*key = b.layout.appendKey((*key)[:0], Resting, alone)
	if posture, ok := b.byKey[string(*key)]; ok {
		return posture
	}
	return -1
}

func (b *bed) add(alone *rules.Concrete) {
	var key []byte
	if b.find(alone, &key) < 0 {
		wake := alone.Threads[0].At.Timeout
		b.byKey[string(key)], b.postures = len(b.postures), append(b.postures, b.layout.location(Resting, alone))
		b.drowsy.Parts, b.drowsy.Reads = append(b.drowsy.Parts, wake), append(b.drowsy.Reads, wake.Reads...)
	}
}

// remake fits the postures to the present layout, which may merge some.
func (b *bed) remake() {
	old := b.postures
	b.postures, b.byKey, b.drowsy.Parts, b.drowsy.Reads = nil, map[string]int{}, nil, nil
	for _, posture := range old {
		b.add(&posture.state)
	}
}

// A dormitory is all the beds. Without one, no thread sleeps.
type dormitory struct {
	beds     []*bed
	byHolder map[*ir.Proc]*bed
}

func (d *dormitory) bed(placeholder *ir.Proc) *bed {
	if d == nil {
		return nil
	}
	return d.byHolder[placeholder]
}

func (d *dormitory) drowsy(at *ir.Proc) bool { return d.bed(at) != nil && d.bed(at).drowsy == at }

func (c *Code) canSleep(at *ir.Proc) bool {
	return c.dormitory != nil && c.rewriter.isParked(at) && at.Timeout.Kind <= ir.Read
}

// freeBed returns the first bed of a thread's family that no thread of s is in, or nil.
func freeBed[V any](c *Code, s *rules.State[V], at *ir.Proc) *bed {
	for _, b := range c.dormitory.beds {
		if c.rewriter.family[b.asleep.ID] == c.rewriter.family[at.ID] &&
			!slices.ContainsFunc(s.Threads, func(t rules.Thread[V]) bool { return t.At == b.asleep || t.At == b.drowsy }) {
			return b
		}
	}
	return nil
}

func (c *compiler) newBed(like *ir.Proc) *bed {
	b := &bed{
		asleep: c.rewriter.prefix(ir.Tick, like), drowsy: c.rewriter.prefix(ir.Tick, like),
		cell: c.layout.newCell(), layout: c.layout.sibling(), byKey: map[string]int{},
	}
	b.asleep.Timeout = b.drowsy
	for _, placeholder := range []*ir.Proc{b.asleep, b.drowsy} {
		placeholder.Live, placeholder.Sends, placeholder.Recvs = nil, nil, nil
		for channel := range c.System.Channels { // whichever it uses, its copies stay in the location
			placeholder.Sends = append(placeholder.Sends, channel)
		}
		c.dormitory.byHolder[placeholder] = b
	}
	c.dormitory.beds = append(c.dormitory.beds, b)
	return b
}

// sleep puts a parked thread to bed. Code that has already been made does not know of a new
// posture, so in the last pass a thread that needs one stays awake.
func (c *compiler) sleep(t *rules.Thread[symbolic.Value], p *path) {
	b := freeBed(c.Code, &c.state, t.At)
	if b == nil {
		b = c.newBed(t.At)
	}
	alone := &rules.State[symbolic.Value]{Threads: []rules.Thread[symbolic.Value]{*t}}
	b.layout.outline(alone, &c.outline)
	if b.find(&c.outline, &c.key) < 0 {
		if c.lastPass {
			return
		}
		b.add(&c.outline)
		c.layout.changed = true
	}
	posture := b.find(&c.outline, &c.key)
	for _, h := range b.postures[posture].homes {
		p.stores = append(p.stores, c.store(alone, h))
	}
	p.stores, t.At = append(p.stores, trace.Store{Home: b.cell, Value: c.tracer.Int(b.code(posture))}), b.asleep
}

func (c *compiler) wake(t *rules.Thread[symbolic.Value]) {
	b, posture := c.dormitory.bed(t.At), 0
	code := c.tracer.Load(b.cell, term.Range{High: term.Any.High})
	for posture < c.wakes(b)-1 && !c.tracer.Decide(c.tracer.Within(code, term.Range{High: b.code(posture)}), true) {
		posture++
	}
	var alone rules.State[symbolic.Value]
	c.load(b.postures[posture], &alone)
	t.At = alone.Threads[0].At.Timeout
	copy(t.Locals, alone.Threads[0].Locals)
}

// wakes returns how many postures this unit tells apart. It must not change from path to path.
func (c *compiler) wakes(b *bed) int {
	if c.postures[b] == 0 {
		c.postures[b] = len(b.postures)
	}
	return c.postures[b]
}

// sleepersChoose returns the condition that, with the threads yet to wake, the scheduler has a choice.
func (c *compiler) sleepersChoose(awake int) *term.Term {
	actions := c.tracer.Int(int64(awake))
	for _, t := range c.state.Threads {
		if c.dormitory.drowsy(t.At) {
			code := c.tracer.Load(c.dormitory.bed(t.At).cell, term.Range{High: term.Any.High})
			actions = c.tracer.Linear(actions, c.tracer.Mask(code, 1), 1, 0)
		}
	}
	return c.tracer.Within(actions, term.Range{Low: 2, High: term.Any.High})
}
