package graph

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/store"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A control is what is known of the threads of a state. A process sees a variable only by reading
// a sensor, so nothing here depends on the plants.
type control struct {
	live    int32 // the variables that matter, in explorer.liveSets
	elapse  law   // of the threads after a tick; unknown until needed
	listed  bool
	options store.Span
}

const unknown law = -1

// An option is an action that some threads offer.
type option struct {
	rule   rules.Rule
	label  LabelID
	next   law     // of the threads afterwards; a reading's depends on the value
	cells  []int   // that are read, with the control cell, or written
	values []int64 // that are written
}

// threadsGroup is the group of the control cell.
var threadsGroup = &group{writes: []int{controlCell}}

// internControl returns the number of the threads of e.state.
func (e *explorer) internControl() int64 {
	e.checkThreads()
	e.spend(len(e.state.Threads) / 4)
	e.key = e.codec.AppendThreads(e.key[:0], &e.state)
	id, added := e.controls.Intern(e.budget, e.key)
	if added {
		e.known.Append(e.budget, control{live: e.internLiveSet(), elapse: unknown})
	}
	return int64(id)
}

func (e *explorer) internLiveSet() int32 {
	e.live, e.key = e.layout.live(e.live, &e.state), e.key[:0]
	for i, live := range e.live {
		if live {
			e.key = encode(e.key, []int64{int64(i)})
		}
	}
	id, added := e.liveKeys.Intern(e.budget, e.key)
	if added {
		e.budget.Charge(int64(len(e.live)) + 64)
		e.liveSets, e.live = append(e.liveSets, e.live), nil
	}
	return id
}

func (e *explorer) control(f frame) *control { return e.known.At(int(f[controlCell])) }

// liveIn returns the variables that matter in f.
func (e *explorer) liveIn(f frame) []bool {
	if f[statusCell] >= broken {
		return e.layout.observed
	}
	return e.liveSets[e.control(f).live]
}

// load makes e.state the state f.
func (e *explorer) load(f frame) {
	loadVars(e.System, &e.state, f)
	e.codec.ReadThreads(e.controls.Key(int32(f[controlCell])), &e.state)
}

// threadsAfter returns the law of the threads after a step from f.
func (e *explorer) threadsAfter(f frame, step func()) law {
	return e.enumerate(1, func(cells []int64) []int64 {
		e.load(f)
		step()
		return append(cells, e.internControl())
	})
}

func (e *explorer) actions(f frame) []rules.Action {
	e.load(f)
	return listActions(e.in, &e.state, e.o.Scheduled)
}

func listActions(in *rules.Interpreter, s *rules.Concrete, scheduled bool) []rules.Action {
	if scheduled {
		return in.Scheduled(s)
	}
	return in.Actions(s)
}

// optionsOf lists the actions of a live state.
func (e *explorer) optionsOf(f frame) []option {
	if !e.control(f).listed {
		e.listing = e.listing[:0]
		for _, action := range e.actions(f) {
			e.listing = append(e.listing, e.newOption(f, action))
		}
		c := e.control(f)
		e.budget.Charge(int64(32 * len(e.listing))) // their cells and values
		c.listed, c.options = true, e.options.Add(e.budget, e.listing)
	}
	return e.options.Get(e.control(f).options)
}

func (e *explorer) newOption(f frame, action rules.Action) option {
	o := option{rule: action.Rule, label: Tau, next: unknown}
	if action.Rule == rules.Time {
		o.label = Tick
		return o
	}
	e.load(f)
	index, value := e.in.Message(&e.state, action)
	cells := e.state.Threads[action.Thread].At.Devices()
	for i := range cells {
		cells[i] += firstVarCell
	}
	switch action.Rule {
	case rules.SensRead:
		o.cells = slices.Concat(cells, []int{controlCell})
		return o
	case rules.ActWrite:
		o.cells = cells
		for i, element := range value.Unpack() {
			o.values = append(o.values, codeOf(e.System.Vars[index+i], element))
		}
	case rules.Out, rules.Inp:
		o.label = e.internLabel(Label{action.Rule, index, value})
	case rules.Init, rules.Deadlock, rules.Com, rules.Time:
	}
	o.next = e.threadsAfter(f, func() { e.in.Do(&e.state, action) })
	return o
}

func (e *explorer) internLabel(label Label) LabelID {
	e.key = exact.Append(encode(e.key[:0], []int64{int64(label.Rule), int64(label.Channel)}), label.Value)
	id, added := e.labelKeys.Intern(e.budget, e.key)
	if added {
		e.budget.Charge(128)
		e.Labels = append(e.Labels, label)
	}
	return LabelID(id)
}

// take changes f by its option number i, which is no tick.
func (e *explorer) take(f frame, i int, o option) {
	switch o.rule {
	case rules.SensRead:
		o.next = law(e.readings.recall(e.budget, i, f, o.cells, func() int32 {
			action := e.actions(f)[i]
			return int32(e.threadsAfter(f, func() { e.in.Do(&e.state, action) }))
		}))
	case rules.ActWrite:
		copy(f[o.cells[0]:], o.values)
	case rules.Init, rules.Deadlock, rules.Com, rules.Out, rules.Inp, rules.Time:
	}
	e.pend(f, threadsGroup, o.next)
}

// elapse lets time pass for the threads of f.
func (e *explorer) elapse(f frame) {
	if e.control(f).elapse == unknown {
		next := e.threadsAfter(f, func() { e.in.Elapse(&e.state) })
		e.control(f).elapse = next
	}
	e.pend(f, threadsGroup, e.control(f).elapse)
}
