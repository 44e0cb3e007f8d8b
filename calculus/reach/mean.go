package reach

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// onReward explores under the default scheduler, and gives solve the equations of a quantity's sum.
func (a *analysis) onReward(sys *ir.System, quantity *ir.Observable, solve func(*graph.Graph, *budget.Budget, *bellman.Equations)) error {
	g, allowance, err := a.explore(sys, graph.Options{Scheduled: true, Observe: []*ir.Observable{quantity}})
	if err != nil {
		return err
	}
	reader := g.NewReader()
	reward := func(state graph.Node) exact.Value { return reader.Value(state, quantity) }
	return g.Explain(allowance, reader.Place(allowance.Try(func() {
		solve(g, allowance, bellman.Compile(allowance, g, bellman.Question{Reward: reward}))
	})))
}

func (a *analysis) meanOnGraph(sys *ir.System, quantity *ir.Observable) (results []Result, err error) {
	err = a.onReward(sys, quantity, func(g *graph.Graph, allowance *budget.Budget, eq *bellman.Equations) {
		for _, s := range eq.Solve(a.horizons, a.sweeping()) {
			if width := s.Upper - s.Lower; math.IsInf(width, 0) || math.IsNaN(width) {
				panic(diag.Limitf("scale it down", "the sum of %s is too large for floating point", quantity.Text))
			}
			results = append(results, newResult(s.Enclosure, s.Method, g.States(), g.Choice))
		}
		if g.Deadlocks {
			for i, s := range bellman.Compile(allowance, g, bellman.Question{Target: g.Broken}).Solve(a.horizons, a.sweeping()) {
				results[i].Deadlock = s.Value
			}
		}
	})
	return results, err
}

func (a *analysis) saving() ([]Result, error) {
	q := a.query
	results, err := a.mean(ir.Open(q.System), ir.Open(q.Expr))
	if err != nil {
		return nil, err
	}
	others, err := a.mean(ir.Open(q.Other), ir.Open(q.OtherExpr))
	if err != nil {
		return nil, err
	}
	for i, base := range results {
		results[i] = saved(base, others[i], q.System.String())
	}
	return results, nil
}

// saved returns 1 - other/base.
func saved(base, other Result, baseName string) Result {
	ratio := interval.Quotient(other.interval(), base.interval())
	r := newResult(interval.Difference(interval.Whole(1), ratio), base.Method, base.States+other.States, base.Choice || other.Choice)
	if other.Method != base.Method {
		r.Method += " and " + other.Method
	}
	switch r.Deadlock = max(base.Deadlock, other.Deadlock); {
	case base.interval().IsZero():
		r.Solved, r.Note = false, undefinedSaving(baseName)
	case math.IsNaN(r.Value):
		r.Solved, r.Note = false, "the mean of "+baseName+" is within rounding error of 0"
	case !base.Solved || !other.Solved:
		r.Solved, r.Note = false, joinNotes(base.Note, other.Note)
	}
	return r
}

func undefinedSaving(baseName string) string {
	return "the mean of " + baseName + " is 0, so a saving is not defined"
}
