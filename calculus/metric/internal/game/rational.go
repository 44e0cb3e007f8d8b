package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// An exactEvaluator evaluates nodes in rational arithmetic.
type exactEvaluator struct {
	*Circuit
	solver transport.Solver
	cost   []exact.Value
}

func newExactEvaluator(g *Circuit, allowance *budget.Budget) *exactEvaluator {
	return &exactEvaluator{Circuit: g, solver: transport.Solver{Budget: allowance}}
}

// eval returns the value of a node other than a constant, given those of its inputs.
func (r *exactEvaluator) eval(n node, values []exact.Value) exact.Value {
	inputs := n.inputs
	if n.kind == partialCoupling {
		if full := values[inputs[0]]; full.Sign() == 0 || exact.Equal(values[inputs[1]], exact.Int(1)) {
			return full
		}
		inputs = inputs[partialInputs:]
	}
	r.cost = r.cost[:0]
	work := 0
	for _, input := range inputs {
		r.cost, work = append(r.cost, values[input]), work+transport.Effort(values[input])
	}
	r.solver.Budget.Poll(work)
	switch {
	case n.kind == least:
		return slices.MinFunc(r.cost, exact.Cmp)
	case n.kind < mean:
		return slices.MaxFunc(r.cost, exact.Cmp)
	case !slices.ContainsFunc(r.cost[1:], func(c exact.Value) bool { return !exact.Equal(c, r.cost[0]) }):
		return r.cost[0]
	case n.kind == mean:
		sum := exact.Int(0)
		for i, share := range r.Dists[n.aux] {
			sum = exact.Add(sum, exact.Mul(share.Mass, r.cost[i]))
		}
		return sum
	}
	return r.solver.Exact(r.problems[n.aux], r.cost)
}

// Exact passes the distance at each horizon up to the game's to visit, as a fraction.
func (g *Circuit) Exact(visit func(horizon int, x exact.Value)) {
	allowance := g.budget
	allowance.Foresee(g.Work() * float64(transport.Effort(exact.Int(1))) / 2)
	r := newExactEvaluator(g, allowance)
	now := slices.Repeat([]exact.Value{exact.Int(0)}, len(g.nodes))
	before := slices.Clone(now)
	for level := 0; level <= g.Horizon; level++ {
		spent, bits := allowance.Spent(), 0
		now[one] = exact.Int(1)
		for i, n := range g.nodes[:g.needed(level).nodes] {
			switch n.kind {
			case constant:
			case delay:
				now[i] = before[n.inputs[0]]
			case greatest, least, mean, coupling, partialCoupling:
				now[i] = r.eval(n, now)
				bits += now[i].Bits()
			}
		}
		allowance.Poll(5 * len(g.layers))
		allowance.Fit(int64(48*len(g.nodes) + bits))
		visit(level, now[g.root])
		now, before = before, now
		if level > 0 { // fractions only grow, and until the last layers drop out, so does the work
			allowance.Foresee((allowance.Spent() - spent) * float64(g.Horizon-level-len(g.layers)) / 2)
		}
	}
}
