// Package plts exports the probabilistic labelled transition system of a system, so that people can
// look at it and other tools can check the analyzer.
//
// States that differ only in sensor values which nothing reads are exported as one. So are
// deadlocked states that no label or reward tells apart.
package plts

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Options say what to export.
type Options struct {
	// Ticks is calculus.Unbounded for the system as it is. Else each state also holds its time slot,
	// and the tick that ends slot Ticks leads to one final state. A question about all time is then
	// one about slots 0 to Ticks.
	Ticks int

	Scheduled bool    // the Markov chain of the default scheduler, rather than all choices
	Memory    int64   // the budget in bytes; 0 for 4 GiB
	Labels    []Named // events to mark, besides deadlock, outputs and writes
	Rewards   []Named // quantities that a tick earns, besides the plants' rewards
}

// A Named is an event or a quantity, with the name to export it under.
type Named struct {
	Name string
	Expr *calculus.Expr
}

// An Export is an explored system, ready to be written.
type Export struct {
	ctx       context.Context
	g         *graph.Graph
	timed     bool
	scheduled bool
	slots     []slot // a single one, unless timed
	states    int    // with the final one
	choices   int
	edges     int
	labels    []label
	rewards   []reward
}

// A slot lists the states that can occur in one time slot. They are numbered from first.
type slot struct {
	first  int
	states []graph.Node // sorted
}

// A place is a node of the graph in a time slot. The final state is graph.Cut.
type place struct {
	node graph.Node
	slot int
}

// Explore prepares the export of a system. ctx also governs the writing. The error is a
// *calculus.Error for a fault of the model, a *calculus.LimitError, or that of ctx.
func Explore(ctx context.Context, sys *calculus.System, o Options) (*Export, error) {
	if o.Ticks < calculus.Unbounded {
		return nil, fmt.Errorf("a horizon must be 0 or more, but is %d", o.Ticks)
	}
	x := &Export{ctx: ctx, timed: o.Ticks != calculus.Unbounded, scheduled: o.Scheduled}
	allowance := budget.New(ctx, o.Memory)
	var err error
	x.g, err = graph.Explore(allowance, ir.Open(sys), graph.Options{
		Ticks: o.Ticks, Scheduled: o.Scheduled, Observe: x.declare(ir.Open(sys), &o),
	})
	if err != nil {
		return nil, err
	}
	reader := x.g.NewReader()
	err = allowance.Try(func() {
		x.number(allowance, o.Ticks)
		x.count(allowance)
		x.evaluate(allowance, reader)
	})
	if errors.Is(err, budget.ErrFull) {
		return nil, diag.Limitf("lower the granularity, give a shorter horizon or none, or allow more memory",
			"%s has %d states, but written out it is too big for a budget of %s", sys, x.g.States(), allowance)
	}
	if err != nil {
		return nil, reader.Place(err)
	}
	return x, nil
}

// States returns the number of states.
func (x *Export) States() int { return x.states }

// Transitions returns the number of transitions, counting each outcome of each move.
// A state without moves has one, to itself, as PRISM needs.
func (x *Export) Transitions() int { return x.edges }

// number lists the states of each slot.
func (x *Export) number(allowance *budget.Budget, ticks int) {
	if !x.timed {
		all := budget.Make[graph.Node](allowance, x.g.States())
		for i := range all {
			all[i] = graph.Node(i)
		}
		x.slots, x.states = []slot{{states: all}}, len(all)
		return
	}
	seen := budget.Make[int](allowance, x.g.States()+x.g.Chances()) // the last slot of each node, plus one
	for pending := []graph.Node{graph.Initial}; len(x.slots) <= ticks && len(pending) > 0; {
		var states []graph.Node
		states, pending = x.closure(allowance, pending, seen)
		x.slots = budget.Append(allowance, x.slots, slot{x.states, states})
		x.states += len(states)
	}
	x.states++
}

// closure returns the states of the next slot, given the nodes that begin it, and the nodes that their ticks lead to.
func (x *Export) closure(allowance *budget.Budget, pending []graph.Node, seen []int) (states, later []graph.Node) {
	for len(pending) > 0 {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		mark := &seen[int(n)+x.g.Chances()]
		if allowance.Poll(16); *mark > len(x.slots) {
			continue
		}
		if *mark = len(x.slots) + 1; !n.IsState() {
			for _, branch := range x.g.Branches(n) {
				pending = append(pending, branch.To)
			}
			continue
		}
		states = budget.Append(allowance, states, n)
		for _, move := range x.g.Moves(n) {
			if move.Label == graph.Tick {
				later = append(later, move.To)
			} else {
				pending = append(pending, move.To)
			}
		}
	}
	slices.Sort(states)
	return states, later
}

// bytesPerLine is about the size of a transition in a file, which counts against the budget.
const bytesPerLine = 32

func (x *Export) count(allowance *budget.Budget) {
	for _, p := range x.places {
		for _, c := range x.choicesOf(p) {
			x.choices, x.edges = x.choices+1, x.edges+len(c.outcomes)
			allowance.Charge(bytesPerLine * int64(len(c.outcomes)))
			allowance.Poll(128 * len(c.outcomes))
		}
	}
}

// places yields every state with its number.
func (x *Export) places(yield func(int, place) bool) {
	for t, s := range x.slots {
		for i, state := range s.states {
			if !yield(s.first+i, place{state, t}) {
				return
			}
		}
	}
	if x.timed {
		yield(x.states-1, place{graph.Cut, len(x.slots)})
	}
}

// index returns the number of a state.
func (x *Export) index(p place) int {
	if p.node == graph.Cut {
		return x.states - 1
	}
	i, _ := slices.BinarySearch(x.slots[p.slot].states, p.node)
	return x.slots[p.slot].first + i
}

func (x *Export) moves(p place) []graph.Move {
	if p.node == graph.Cut {
		return nil
	}
	return x.g.Moves(p.node)
}

// after returns where a move leads from a state.
func (x *Export) after(p place, move graph.Move) place {
	switch {
	case !x.timed || move.Label != graph.Tick:
		return place{move.To, p.slot}
	case p.slot+1 == len(x.slots):
		return place{graph.Cut, len(x.slots)}
	}
	return place{move.To, p.slot + 1}
}
