package game

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// Bytes counted for a node with its values and its entry in a map, an input, and a row of a problem.
const (
	nodeBytes       = 150
	inputBytes      = 5
	transportBytes  = 24
	programRowBytes = 300
)

// A circuit adds nodes to a game, and folds away those whose value is plain.
type circuit struct {
	*Game
	budget  *budget.Budget
	heights []int32
	effort  int
}

func newCircuit(a *automaton.Automaton, rules Rules, allowance *budget.Budget) circuit {
	c := circuit{Game: &Game{Rules: rules, automaton: a, weights: make([][]float64, len(a.Dists))}, budget: allowance}
	c.add(constant, 0)
	c.add(constant, 0)
	return c
}

// add keeps the slice of inputs.
func (c *circuit) add(k kind, aux int32, inputs ...id) id {
	c.budget.Charge(int64(nodeBytes + inputBytes*len(inputs)))
	c.budget.Poll(200 + 50*len(inputs))
	if len(c.nodes) == math.MaxInt32-1 {
		c.budget.Overflow()
	}
	height := int32(0)
	for _, input := range inputs {
		height = max(height, c.heights[input])
	}
	if k >= mean {
		height++
	}
	if c.effort += 10; k != partialCoupling {
		c.effort += 5 * len(inputs)
	}
	c.heights, c.height = append(c.heights, height), max(c.height, int(height))
	c.nodes = append(c.nodes, node{inputs, aux, k})
	c.edges += len(inputs)
	return id(len(c.nodes) - 1)
}

// extreme returns the greatest or least of some nodes. The greatest of none is 0, and the least is 1.
func (c *circuit) extreme(k kind, inputs []id) id {
	neutral, absorbing := zero, one
	if k == least {
		neutral, absorbing = one, zero
	}
	slices.Sort(inputs)
	inputs = slices.DeleteFunc(slices.Compact(inputs), func(input id) bool { return input == neutral })
	switch {
	case len(inputs) == 0:
		return neutral
	case len(inputs) == 1 || inputs[0] == absorbing:
		return inputs[0]
	}
	return c.add(k, 0, inputs...)
}

// mean returns the expectation of a node that depends on a state drawn from a distribution.
func (c *circuit) mean(dist int32, of func(automaton.State) id) id {
	d := c.automaton.Dists[dist]
	if len(d) == 1 {
		return of(d[0].Item)
	}
	inputs := make([]id, len(d))
	for i, share := range d {
		inputs[i] = of(share.Item)
	}
	if same(inputs) {
		return inputs[0]
	}
	if c.weights[dist] == nil {
		for _, share := range d {
			c.weights[dist] = append(c.weights[dist], transport.Positive(share.Mass))
		}
	}
	return c.add(mean, dist, inputs...)
}

// couple returns the cheapest answer to a challenge. The inputs are those of a coupling or a partialCoupling node.
func (c *circuit) couple(k kind, challenge automaton.Dist, network *automaton.Network, inputs []id) id {
	if same(inputs) {
		return inputs[0]
	}
	rows := len(challenge) + len(network.Positions)
	if network.Fixed() || k == partialCoupling {
		c.budget.Charge(int64(nodeBytes + transportBytes*rows))
	} else {
		c.budget.Charge(int64(programRowBytes * (rows + 1)))
		c.effort += 40 * rows
	}
	c.problems = append(c.problems, transport.New(challenge, network))
	return c.add(k, int32(len(c.problems)-1), inputs...)
}

func same(inputs []id) bool {
	return !slices.ContainsFunc(inputs, func(input id) bool { return input != inputs[0] })
}
