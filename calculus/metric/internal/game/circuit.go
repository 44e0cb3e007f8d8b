package game

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

type id = int32

// The two constants come first among the nodes.
const (
	zero id = iota
	one
)

type node struct {
	inputs []id
	aux    int32 // the distribution of a mean, or the problem of a coupling
	kind   kind
}

// A Circuit has a node for every position that play can reach, but for those whose value is plain.
// A node that is not a delay comes after its inputs.
type Circuit struct {
	*arena
	root     id
	nodes    []node
	numbers  table // the node of each position
	edges    int   // the inputs of all nodes
	problems []transport.Problem

	// layers[k] covers the nodes that the root reaches through at most k delays.
	layers []layer
	closed bool // play cannot go beyond the last layer
	height int  // the most means and couplings on a path without a delay
}

type layer struct {
	nodes int
	work  int // to evaluate them once
}

// Bytes counted for a node with its values, and for an input.
const (
	nodeBytes  = 110
	inputBytes = 5
)

type builder struct {
	*Circuit
	heights []int32
	effort  int
	stack   []position
	waiting []postponed // the delay nodes of the next layer
}

type postponed struct {
	node  id
	input position
}

// Build unfolds the game between the two roots, as far as the horizon.
func Build(a *automaton.Automaton, rules Rules, allowance *budget.Budget) *Circuit {
	return newArena(a, rules, allowance).unfold()
}

func (r *arena) unfold() *Circuit {
	b := &builder{Circuit: &Circuit{arena: r}}
	b.add(constant, 0)
	b.add(constant, 0)
	b.root = b.node(pairOf(r.Roots[0], r.Roots[1]))
	for {
		b.layers = append(b.layers, layer{len(b.nodes), b.effort})
		if b.closed = len(b.waiting) == 0; b.closed || len(b.layers)-1 == r.Horizon {
			return b.Circuit
		}
		waiting := b.waiting
		b.waiting = nil
		for _, w := range waiting {
			input := b.fold(w.input)
			b.nodes[w.node].inputs[0] = input
		}
	}
}

// unordered lets a pair and its mirror image share a node, since every distance is symmetric.
func (p position) unordered() position {
	if p.form == pairForm {
		return pairOf(min(p.a, p.b), max(p.a, p.b))
	}
	return p
}

func (b *builder) node(p position) id {
	n, known := b.numbers.get(p.unordered())
	if !known {
		if p.form == waitingForm { // only its pair reads it
			return b.fold(p)
		}
		n = b.fold(p)
		b.numbers.add(p.unordered(), n, b.budget)
	}
	return n
}

// fold returns a node with the value of a position, and adds one only if none will do.
func (b *builder) fold(p position) id {
	base := len(b.stack)
	defer func() { b.stack = b.stack[:base] }()
	var k kind
	if k, b.stack = b.expand(p, b.stack); k == delay {
		n := b.add(delay, 0, zero)
		b.waiting = append(b.waiting, postponed{n, b.stack[base]})
		return n
	}
	if k >= coupling {
		b.stack = b.appendCells(b.stack, p)
	}
	b.budget.Poll(300 + 15*(len(b.stack)-base))
	inputs := make([]id, 0, len(b.stack)-base)
	for i := range cap(inputs) {
		n := b.node(b.stack[base+i])
		if k == greatest && n == one || (k == least || k == partialCoupling && i == 0) && n == zero {
			return n
		}
		inputs = append(inputs, n)
	}
	switch {
	case k < mean:
		return b.extreme(k, inputs)
	case !slices.ContainsFunc(inputs, func(input id) bool { return input != inputs[0] }):
		return inputs[0]
	case k == mean:
		b.marginal(p.a)
		return b.add(mean, p.a, inputs...)
	}
	challenge, answers := b.problem(p)
	if k == coupling { // a partial one is seldom solved
		bytes := transport.Bytes(challenge, answers)
		b.budget.Charge(bytes)
		b.effort += int(bytes) / 6
	}
	b.problems = append(b.problems, transport.New(challenge, answers))
	return b.add(k, int32(len(b.problems)-1), inputs...)
}

func (b *builder) extreme(k kind, inputs []id) id {
	neutral := zero
	if k == least {
		neutral = one
	}
	slices.Sort(inputs)
	switch inputs = slices.DeleteFunc(slices.Compact(inputs), func(input id) bool { return input == neutral }); len(inputs) {
	case 0:
		return neutral
	case 1:
		return inputs[0]
	}
	return b.add(k, 0, inputs...)
}

// add keeps the slice of inputs.
func (b *builder) add(k kind, aux int32, inputs ...id) id {
	if b.budget.Charge(int64(nodeBytes + inputBytes*len(inputs))); len(b.nodes) == math.MaxInt32-1 {
		b.budget.Overflow()
	}
	height := int32(0)
	for _, input := range inputs {
		height = max(height, b.heights[input])
	}
	if k >= mean {
		height++
	}
	if b.effort += 6; k != partialCoupling {
		b.effort += len(inputs)
	}
	b.heights, b.height = append(b.heights, height), max(b.height, int(height))
	b.nodes = append(b.nodes, node{inputs, aux, k})
	b.edges += len(inputs)
	return id(len(b.nodes) - 1)
}

// plan returns the mass that a node passes to each input: the best input in the given order, or the
// last coupling that the solver found.
func (c *Circuit) plan(n node, solver *transport.Solver, order func(a, b id) int) []automaton.Share {
	inputs := n.inputs
	switch n.kind {
	case constant:
		return nil
	case delay, greatest:
		return automaton.Point(slices.MaxFunc(inputs, order))
	case least:
		return automaton.Point(slices.MinFunc(inputs, order))
	case mean:
		shares := slices.Clone(c.Dists[n.aux])
		for i := range shares {
			shares[i].Item = inputs[i]
		}
		return shares
	case partialCoupling:
		inputs = inputs[partialInputs:]
	case coupling:
	}
	shares := solver.Plan(c.problems[n.aux])
	for i := range shares {
		shares[i].Item = inputs[shares[i].Item]
	}
	return shares
}

// needed returns the layer that the root needs at a level, on its way to the horizon.
func (c *Circuit) needed(level int) layer { return c.layers[min(c.Horizon-level, len(c.layers)-1)] }

// Closed reports whether the circuit holds every position that play can reach, whatever the horizon.
func (c *Circuit) Closed() bool { return c.closed }

// SetBudget lets another budget than the one that built the circuit pay for evaluating it.
func (c *Circuit) SetBudget(allowance *budget.Budget) { c.budget = allowance }

// Work returns about what it takes to evaluate the circuit up to the horizon.
func (c *Circuit) Work() float64 {
	sum := float64(c.layers[len(c.layers)-1].work) * float64(c.Horizon+1-len(c.layers))
	for _, l := range c.layers {
		sum += float64(l.work)
	}
	return sum
}
