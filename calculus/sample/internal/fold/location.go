package fold

import (
	"iter"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A Phase is how far a slot has got.
type Phase uint8

// The phases.
const (
	Starting Phase = iota // the run has no state yet
	Acting                // there may be untimed actions to take
	Resting               // only the tick is left
)

// A Location is a set of states: those with its threads and small discrete data, and any contents
// in its homes. It has one unit of code.
type Location struct {
	Phase Phase
	Entry int // the position of its unit

	state    rules.Concrete // with an example of the right kind wherever there is a home
	homes    []home
	compiled bool // else its unit just gives up
}

// Ticks returns how many ticks the location's unit takes.
func (l *Location) Ticks() int64 {
	if l.Phase == Resting {
		return 1
	}
	return 0
}

// A place is a variable, or a local of a thread.
type place struct{ thread, index int }

const noThread = -1

// A home is the cell that holds a place's value: the number of a name, 0 or 1 for a truth,
// or a number times unit.
type home struct {
	place
	cell   vm.Cell
	kind   exact.Kind
	unit   int64
	bounds term.Range
}

// places yields the variables and the live locals.
func places[V any](s *rules.State[V]) iter.Seq[place] {
	return func(yield func(place) bool) {
		for i := range s.Vars {
			if !yield(place{noThread, i}) {
				return
			}
		}
		for thread := range s.Threads {
			for _, slot := range s.Threads[thread].At.Live {
				if !yield(place{thread, slot}) {
					return
				}
			}
		}
	}
}

func valueAt[V any](s *rules.State[V], p place) *V {
	if p.thread == noThread {
		return &s.Vars[p.index]
	}
	return &s.Threads[p.thread].Locals[p.index]
}

// convert copies a state that is not broken into another domain.
func convert[To, From any](sys *ir.System, to *rules.State[To], from *rules.State[From], value func(From) To) {
	*to = rules.State[To]{Vars: to.Vars[:0], Threads: to.Threads[:0]}
	for _, v := range from.Vars {
		to.Vars = append(to.Vars, value(v))
	}
	for _, old := range from.Threads {
		t := to.AddThread(sys, old.At, old.Scopes)
		clear(t.Locals)
		for _, slot := range old.At.Live {
			t.Locals[slot] = value(old.Locals[slot])
		}
	}
}
