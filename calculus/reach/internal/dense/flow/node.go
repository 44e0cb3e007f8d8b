// Package flow holds a system as a graph of operations on vectors, and answers on sets of
// intervals what needs no arithmetic: which states are reached, and where a goal is possible or sure.
//
// A node stands for a function of one whole number, its index: mostly the grid variable, in grid
// steps. The function's value is what the future is worth from there. Every cycle passes a Tick.
package flow

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A Kind says how a node's value at index i follows from those of its edges.
type Kind uint8

// The kinds of node. Those before Remap only pass values on.
const (
	Goal   Kind = iota // the event holds
	Miss               // the run ends without it
	Trap               // the graph does not know what follows, for Reason
	Tick               // Body at i, with one tick less to go
	Mark               // the edge at i; reaching it shows Flag
	Pieces             // the edge whose Span holds i
	Shift              // the edge at i + Offset
	Remap              // the edge and the index that Map gives for i
	Window             // the mean of the edge from i on, weighted by Kernel
	Mix                // the sum of the edges, each times its Weight
	Gate               // the sum of the edges, each times the value of its Odds at i
	Best               // the edge that the scheduler likes
	Note               // the edge plus Quantity, both at i
)

// A Flag is a fact about a state, worth reporting if the state is reached.
type Flag uint8

// The flags.
const (
	Choice   Flag = 1 << iota // the scheduler has more than one action
	Deadlock                  // the invariant is broken
)

// A Node is immutable, but for the Body of a Tick. Its ID is above those of its edges.
type Node struct {
	ID    int
	Kind  Kind
	Edges []Edge

	Reason   string
	Flag     Flag
	Offset   int64
	Map      *Map
	Kernel   *Kernel
	Quantity *Quantity

	Wins   bool  // with no tick left, a Tick is a Goal rather than a Miss
	Body   *Node // nil until the tick is first taken
	expand func() *Node
}

// An Edge leads to an operand.
type Edge struct {
	To *Node

	Span    spans.Span
	Weight  float64   // a probability, rounded once
	Odds    *Node     // a probability: a graph without ticks, in which a Goal is worth 1
	Support spans.Set // where the odds are above 0
}

// A Map sends an index to an edge and an index there. It is asked only about indexes that are reached.
type Map struct {
	Key  string // the same for equal maps
	At   func(i int64) (edge int, index int64)
	Cost float64 // the work of one call

	// Jump, if not 0, says that the map has one edge, is a rounded linear function, and takes
	// neighbours to indexes at most this far apart.
	Jump     int64
	Constant bool
}

// A Kernel is a distribution on 0 to Count-1, with every weight above 0.
type Kernel struct {
	Key   string // the same for equal kernels
	Count int64
	Mass  func(spans.Span) float64 // with at most MassRoundings roundings; nil if uniform
}

// MassRoundings allows for a quotient of two rounded numbers.
const MassRoundings = 3

// A Quantity is an exact number at each index that is reached.
type Quantity struct {
	Key                string // the same for equal quantities
	At                 func(i int64) exact.Value
	Cost               float64 // the work of one call
	Constant, Monotone bool
}
