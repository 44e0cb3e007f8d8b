package game

import (
	"math"
	"slices"
	"sort"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// batch is how many nodes a worker takes at a time.
const batch = 1024

// An Iteration is value iteration on a circuit, in floating point and on several cores. No value depends
// on how many, since each node has its own problem and reads only lower strata.
//
// Every node is monotone in its inputs and scales with them, so relative errors only add up along
// a path through the circuit. No step subtracts, and a distance of 1e-200 is as accurate as one of 0.5.
type Iteration struct {
	*Circuit
	Level int // the horizon reached

	delays      []gate
	strata      []stratum         // the other nodes but constants, by the longest path of inputs below them and by kind
	evaluators  []*floatEvaluator // one a worker
	now, before []float64
	drift       float64 // the sum of the relative errors so far
	trend       trend
}

// A gate is a node with its first and last input at hand. Most nodes have no others, and reading them
// from one array takes a fraction of the time.
type gate struct{ node, first, last id }

type stratum struct {
	kind  kind // or constant for nodes that the gates do not describe
	gates []gate
}

// Iterate returns an iteration that is about to take its first step, to horizon 0.
func (c *Circuit) Iterate(workers int) *Iteration {
	it := &Iteration{Circuit: c, Level: -1, now: make([]float64, len(c.nodes)), before: make([]float64, len(c.nodes))}
	for range budget.Workers(workers) {
		it.evaluators = append(it.evaluators, newFloatEvaluator(c, nil))
	}
	it.trend.readsZero = c.root == zero
	const kinds = int(partialCoupling) + 1
	above := make([]int32, len(c.nodes)) // the lowest stratum that may read a node
	for i, n := range c.nodes {
		it.trend.readsZero = it.trend.readsZero || slices.Contains(n.inputs, zero)
		if n.kind == constant {
			continue
		}
		g, k, height := gate{id(i), n.inputs[0], n.inputs[len(n.inputs)-1]}, n.kind, 0
		switch {
		case k == delay:
			it.delays = append(it.delays, g)
			continue
		case k == partialCoupling:
			g.last = n.inputs[1]
		case k < mean && len(n.inputs) > 2:
			k = constant
		}
		for _, input := range n.inputs {
			height = max(height, int(above[input]))
		}
		for above[i] = int32(height + 1); len(it.strata) < (height+1)*kinds; {
			it.strata = append(it.strata, stratum{kind: kind(len(it.strata) % kinds)})
		}
		s := &it.strata[height*kinds+int(k)]
		s.gates = append(s.gates, g)
	}
	it.strata = slices.DeleteFunc(it.strata, func(s stratum) bool { return s.gates == nil })
	return it
}

// Step goes one horizon further, or reports false at the circuit's own.
func (it *Iteration) Step() bool {
	if it.Level == it.Horizon {
		return false
	}
	l := it.needed(it.Level + 1)
	it.budget.Poll(500 + l.work)
	within := func(gates []gate) []gate {
		return gates[:sort.Search(len(gates), func(i int) bool { return int(gates[i].node) >= l.nodes })]
	}
	values := it.before
	values[one] = 1
	for _, g := range within(it.delays) {
		values[g.node] = it.now[g.first]
	}
	for _, s := range it.strata {
		it.evalAll(s.kind, within(s.gates), values)
	}
	worst := 0.0
	for _, e := range it.evaluators {
		worst, e.worst = max(worst, e.worst), 0
	}
	it.Level, it.now, it.before, it.drift = it.Level+1, values, it.now, it.drift+worst*float64(it.height)
	if it.closed && l.nodes == len(it.nodes) {
		it.trend.observe(it)
	}
	return true
}

func (it *Iteration) evalAll(k kind, gates []gate, values []float64) {
	if len(gates) <= batch {
		it.evaluators[0].solver.Budget = it.budget
		it.evaluators[0].evalAll(k, gates, values)
		return
	}
	it.budget.Parallel(len(it.evaluators), (len(gates)+batch-1)/batch, func(own *budget.Budget, worker, task int) {
		it.evaluators[worker].solver.Budget = own
		it.evaluators[worker].evalAll(k, gates[task*batch:min((task+1)*batch, len(gates))], values)
	})
}

// evalAll evaluates nodes of one kind in place. Most couplings keep their plan from one horizon to the next.
func (f *floatEvaluator) evalAll(k kind, gates []gate, values []float64) {
	worst := f.worst
	for _, g := range gates {
		first, last := math.Float64bits(values[g.first]), math.Float64bits(values[g.last]) // which sort as the floats do
		var value, relativeError float64
		done := true
		switch k {
		case greatest:
			value = math.Float64frombits(max(first, last))
		case least:
			value = math.Float64frombits(min(first, last))
		case partialCoupling:
			value, done = values[g.first], values[g.last] == 1
		case coupling:
			n := &f.nodes[g.node]
			value, relativeError, done = f.solver.Confirm(f.problems[n.aux], values, n.inputs)
			done = done && value < nearOne
		case constant, delay, mean:
			done = false
		}
		if !done {
			value, relativeError = f.eval(f.nodes[g.node], values)
		}
		if values[g.node] = value; relativeError > worst {
			worst = relativeError
		}
	}
	f.worst = worst
}

// Value returns the distance at the horizon reached.
func (it *Iteration) Value() interval.Enclosure {
	value := it.now[it.root]
	if value == 0 || value == 1 {
		return interval.Whole(int64(value))
	}
	return interval.Around(value, it.relativeError(), it.underflow()).Meet(0, 1)
}

func (it *Iteration) relativeError() float64 { return 1.001 * it.drift }

func (it *Iteration) underflow() float64 {
	return float64(it.Level+1) * float64(it.edges) * transport.Tiny
}
