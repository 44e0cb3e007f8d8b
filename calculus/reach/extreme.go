package reach

import (
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// direction is the sign of a step towards the extreme that the query asks for.
func (a *solver) direction() int {
	if a.query.Kind == calculus.Inf {
		return -1
	}
	return 1
}

// extremeOnGraph answers inf and sup. States are in the order of their earliest slots, so each horizon
// only adds some to those of the one before.
func (a *solver) extremeOnGraph() (results []Result, err error) {
	quantity, when := ir.Open(a.query.Expr), ir.Open(a.query.When)
	g, budget, err := a.explore(ir.Open(a.query.System), graph.Options{Observe: []*ir.Observable{quantity, when}})
	if err != nil {
		return nil, err
	}
	reader, state := g.NewReader(), graph.Initial
	err = budget.Try(func() {
		var best exact.Value
		for _, horizon := range a.horizons {
			for end := g.StatesWithin(horizon); int(state) < end; state++ {
				if budget.Poll(256); g.Unstarted(state) || when != nil && !reader.Holds(state, when) {
					continue
				}
				if value := reader.Value(state, quantity); best.Kind() == exact.None || exact.Cmp(value, best) == a.direction() {
					best = value
				}
			}
			results = append(results, a.extremeResult(best, bellman.ByGraph, int(state), g.Choice))
		}
	})
	return results, g.Explain(budget, reader.Place(err))
}

// extremeResult takes no value for an empty range.
func (a *solver) extremeResult(best exact.Value, method string, states int, choice bool) Result {
	if best.Kind() != exact.None {
		return newResult(interval.Exactly(best.Rat()), method, states, choice)
	}
	end := math.Inf(-a.direction())
	r := newResult(interval.Between(end, end, end), method, states, choice)
	r.Note = "no reachable state satisfies " + a.query.When.String() + ", so the range is empty"
	return r
}
