package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// batch is how many nodes a worker takes at a time.
const batch = 256

// An iteration evaluates a game in floating point on several cores. No value depends on how many,
// since each node has its own problem and reads only lower strata.
type iteration struct {
	*Game
	budget     *budget.Budget
	workers    int
	strata     [][]id // the nodes but constants and delays, by the longest path of inputs below them
	delays     []id
	evaluators []*floatEvaluator // one a worker
}

func newIteration(g *Game, workers int, allowance *budget.Budget) *iteration {
	c := &iteration{Game: g, budget: allowance, workers: budget.Workers(workers)}
	for range c.workers {
		c.evaluators = append(c.evaluators, newFloatEvaluator(g, nil))
	}
	above := make([]int32, len(g.nodes)) // the lowest stratum that may read a node
	for i, n := range g.nodes {
		if n.kind == delay {
			c.delays = append(c.delays, id(i))
		}
		if n.kind == delay || n.kind == constant {
			continue
		}
		stratum := int32(0)
		for _, input := range n.inputs {
			stratum = max(stratum, above[input])
		}
		if above[i] = stratum + 1; int(stratum) == len(c.strata) {
			c.strata = append(c.strata, nil)
		}
		c.strata[stratum] = append(c.strata[stratum], id(i))
	}
	return c
}

// sweep evaluates a layer at one level, and returns the greatest relative error of any node.
func (c *iteration) sweep(l layer, now, before []float64) (worst float64) {
	c.budget.Poll(l.work)
	within := func(nodes []id) []id {
		end, _ := slices.BinarySearch(nodes, id(l.nodes))
		return nodes[:end]
	}
	now[one] = 1
	for _, at := range within(c.delays) {
		now[at] = before[c.nodes[at].inputs[0]]
	}
	for _, stratum := range c.strata {
		worst = max(worst, c.share(within(stratum), now))
	}
	return worst
}

func (c *iteration) share(nodes []id, values []float64) float64 {
	worst := make([]float64, c.workers)
	c.budget.Parallel(c.workers, (len(nodes)+batch-1)/batch, func(own *budget.Budget, worker, task int) {
		c.evaluators[worker].solver.Budget = own
		worst[worker] = max(worst[worker], c.evaluators[worker].evalAll(nodes[task*batch:min((task+1)*batch, len(nodes))], values))
	})
	return slices.Max(worst)
}

func (f *floatEvaluator) evalAll(nodes []id, values []float64) (worst float64) {
	for _, at := range nodes {
		value, relativeError := f.eval(f.nodes[at], values)
		if values[at] = value; relativeError > worst {
			worst = relativeError
		}
	}
	return worst
}
