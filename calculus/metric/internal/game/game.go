// Package game computes the three distances, as values of the game between a challenger and a defender.
//
// Build unfolds the functional B over the pairs of states that matter into a circuit. Its nodes take
// maxima (the challenger picks a move), minima, means and cheapest couplings (the defender answers).
// The only cycles pass through delay nodes, which read the previous horizon: in dⁿ every pair is
// delayed, and otherwise only what lies behind a tick. Within a time slot there is no cycle even
// though the defender may stand still, because the challenger always moves to a lower state.
package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// Unbounded is the horizon of the distance d.
const Unbounded = -1

// Rules say which distance to compute.
type Rules struct {
	Steps   bool // the horizon counts challenges, as in dⁿ, and not ticks
	Horizon int
}

type id = int32

// The two constants come first among the nodes.
const (
	zero id = iota
	one
)

type kind uint8

const (
	constant kind = iota
	delay         // its one input at the previous horizon, and 0 at the first
	greatest
	least
	mean     // weighted by the distribution numbered aux
	coupling // the problem numbered aux, whose cells are the inputs

	// partialCoupling is a coupling in which the defender may give up, with two inputs before its cells. The
	// first is its value without that freedom, and the second the least distance from Dead to an
	// outcome of the challenge. Giving up helps only while that is under 1, in the last few steps.
	partialCoupling
)

const partialInputs = 2

type node struct {
	inputs []id
	aux    int32
	kind   kind
}

// A Game is a circuit. A node that is not a delay comes after its inputs.
type Game struct {
	Rules
	automaton *automaton.Automaton
	root      id
	nodes     []node
	edges     int // the inputs of all nodes
	problems  []transport.Problem
	weights   [][]float64 // by distribution, for those of means

	// layers[k] covers the nodes that the root reaches through at most k delays.
	layers []layer
	height int // the most means and couplings on a path without a delay
}

type layer struct {
	nodes int
	work  int // to evaluate them once
}

// plan returns the mass that a node passes to each input: the best input in the given order, or the
// last coupling that the solver found.
func (g *Game) plan(n node, solver *transport.Solver, order func(a, b id) int) []automaton.Share {
	inputs := n.inputs
	switch n.kind {
	case delay, greatest:
		return automaton.Point(slices.MaxFunc(inputs, order))
	case least:
		return automaton.Point(slices.MinFunc(inputs, order))
	case mean:
		shares := slices.Clone(g.automaton.Dists[n.aux])
		for i := range shares {
			shares[i].Item = inputs[i]
		}
		return shares
	case partialCoupling:
		inputs = inputs[partialInputs:]
	}
	shares := solver.Plan(g.problems[n.aux])
	for i := range shares {
		shares[i].Item = inputs[shares[i].Item]
	}
	return shares
}

// needed returns the layer that the root needs at a level, on its way to the horizon.
func (g *Game) needed(level int) layer { return g.layers[min(g.Horizon-level, len(g.layers)-1)] }

// work returns about what it takes to evaluate the layers built so far up to the horizon.
func (g *Game) work() float64 {
	sum := float64(g.layers[len(g.layers)-1].work) * float64(g.Horizon+1-len(g.layers))
	for _, l := range g.layers {
		sum += float64(l.work)
	}
	return sum
}
