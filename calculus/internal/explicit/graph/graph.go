// Package graph explores the states of a system by running its rules, and keeps them compactly.
//
// A state has labelled moves. A move leads to a state or to a chance node, whose weighted branches
// lead on to states or further chance nodes. Chance nodes form no cycle and are shared, so a tick
// costs the sum of the sizes of its draws rather than their product. Moves other than ticks form
// no cycle either.
//
// States that differ only in sensor values which nothing will look at are one state. So are
// deadlocked states that no observable tells apart. Both are strong bisimulations.
package graph

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/store"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Node is a state, counted from 0 in the order of the earliest time slot in which it can occur,
// or the bitwise complement of the number of a chance node. Chance nodes lead only to lower numbers.
type Node int32

const (
	Initial Node = 0
	Cut     Node = math.MinInt32 // where a tick leads that lies beyond the horizon
)

// IsState reports whether n is a state, rather than a chance node or Cut.
func (n Node) IsState() bool { return n >= 0 }

// Chance returns the number of a chance node.
func (n Node) Chance() int { return int(^n) }

// A Move is a transition of a state. A tick is the state's last move.
type Move struct {
	To    Node
	Label LabelID
}

// A Branch is an outcome of a chance node. The weights of a node's branches sum to 1.
type Branch struct {
	To     Node
	Weight WeightID
}

// A LabelID numbers the labels of one graph.
type LabelID int32

// The labels that every graph has. The others are inputs and outputs.
const (
	Tau LabelID = iota
	Tick
)

// A Label is an input or output: Rule is rules.Inp or rules.Out.
// Of Tau and Tick only Rule is set, to rules.Com and rules.Time.
type Label struct {
	Rule    rules.Rule
	Channel int
	Value   exact.Value
}

// A Graph is the explored part of a system. Its methods are safe for concurrent use.
type Graph struct {
	System    *ir.System
	Labels    []Label // by LabelID
	Weights   *Weights
	Choice    bool // some state has more than one move
	Deadlocks bool // some state is Broken
	Hits      int  // the number of states in which the target holds

	scheduled bool
	layout    *layout
	keys      store.Table // of states
	controls  store.Table // the threads of states
	states    store.Vector[store.Span]
	endings   store.Vector[ending]
	chances   store.Vector[store.Span]
	moves     store.Arena[Move]
	branches  store.Arena[Branch]
	slotStart []int32 // by time slot, the first state that cannot occur earlier
}

// States returns the number of states.
func (g *Graph) States() int { return g.states.Len() }

// Chances returns the number of chance nodes.
func (g *Graph) Chances() int { return g.chances.Len() }

// Moves lists the moves of a state, in the order of the rules' actions. A state in which the
// target or the stop holds has none, and nor has Dead.
func (g *Graph) Moves(state Node) []Move { return g.moves.Get(*g.states.At(int(state))) }

// Branches lists the branches of a chance node.
func (g *Graph) Branches(chance Node) []Branch {
	return g.branches.Get(*g.chances.At(chance.Chance()))
}

// Hit reports whether the target holds in a state.
func (g *Graph) Hit(state Node) bool { return *g.endings.At(int(state)) == hit }

// Stopped reports whether the stop holds in a state, and the target does not.
func (g *Graph) Stopped(state Node) bool { return *g.endings.At(int(state)) == stopped }

// An ending says why paths end at a state.
type ending uint8

const (
	goesOn ending = iota
	hit
	stopped
)

// Broken reports whether a state breaks the invariant. Such a state is Dead, or moves there by τ.
func (g *Graph) Broken(state Node) bool { return g.status(state) >= broken }

// Unstarted reports whether a state comes before slot 0: its one move draws the initial values.
func (g *Graph) Unstarted(state Node) bool { return g.status(state) == unstarted }

func (g *Graph) status(state Node) int64 {
	var status [1]int64
	decode(status[:], g.keys.Key(int32(state)))
	return status[0]
}

// Slots returns the number of time slots in which new states appear.
func (g *Graph) Slots() int { return len(g.slotStart) }

// Slot returns the earliest time slot in which a state can occur.
func (g *Graph) Slot(state Node) int {
	slot, found := slices.BinarySearch(g.slotStart, int32(state))
	if found {
		return slot
	}
	return slot - 1
}

// StatesWithin returns how many states can occur in the time slots up to the given one, or Unbounded.
func (g *Graph) StatesWithin(slot int) int {
	if slot == Unbounded || slot+1 >= len(g.slotStart) {
		return g.States()
	}
	return int(g.slotStart[slot+1])
}

// An Outcome is a state with its probability.
type Outcome struct {
	State  Node
	Weight exact.Value
}

// Outcomes multiplies out the distribution behind a state or chance node, in the order of states.
func (g *Graph) Outcomes(n Node) []Outcome {
	outcomes := g.appendOutcomes(nil, n, exact.Int(1))
	slices.SortFunc(outcomes, func(a, b Outcome) int { return int(a.State - b.State) })
	merged := outcomes[:1]
	for _, next := range outcomes[1:] {
		if last := &merged[len(merged)-1]; last.State == next.State {
			last.Weight = exact.Add(last.Weight, next.Weight)
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}

func (g *Graph) appendOutcomes(outcomes []Outcome, n Node, weight exact.Value) []Outcome {
	if n.IsState() {
		return append(outcomes, Outcome{n, weight})
	}
	for _, branch := range g.Branches(n) {
		outcomes = g.appendOutcomes(outcomes, branch.To, exact.Mul(weight, g.Weights.Exact(branch.Weight)))
	}
	return outcomes
}
