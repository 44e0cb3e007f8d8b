package reach

import (
	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/explicit/unbounded"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

var schedulers = map[calculus.Kind]bellman.Scheduler{
	calculus.Prob: bellman.Uniform,
	calculus.Pmin: bellman.Minimal,
	calculus.Pmax: bellman.Maximal,
}

const (
	// tight is the relative width beyond which an interval is more than rounding error should be.
	tight = 1e-9
	// smallest is the least probability that a float64 holds to that accuracy after many roundings.
	smallest = 1e-290
)

func (a *analysis) possibleOnGraph() (bool, error) {
	g, _, err := a.explore(ir.Open(a.query.System), graph.Options{Target: ir.Open(a.query.Expr), Extent: graph.AtHit})
	return err == nil && g.Hits > 0, err
}

// onEvent explores up to the query's event, and gives solve the equations of its probability.
func (a *analysis) onEvent(solve func(*graph.Graph, *budget.Budget, *bellman.Equations)) error {
	q := a.query
	g, allowance, err := a.explore(ir.Open(q.System), graph.Options{Scheduled: q.Kind == calculus.Prob, Target: ir.Open(q.Expr)})
	if err != nil {
		return err
	}
	return g.Explain(allowance, allowance.Try(func() {
		solve(g, allowance, bellman.Compile(allowance, g, bellman.Question{Scheduler: schedulers[q.Kind], Target: g.Hit}))
	}))
}

func (a *analysis) probabilityOnGraph() (results []Result, err error) {
	err = a.onEvent(func(g *graph.Graph, allowance *budget.Budget, eq *bellman.Equations) {
		for _, s := range a.probabilities(g, allowance, eq) {
			r := newResult(s.Enclosure, s.Method, g.States(), g.Choice)
			switch {
			case s.Exact != nil || s.Within(tight):
			case s.Upper < smallest:
				r.Solved, r.Note = false, "the probability is above 0, but too small for floating point"
			case a.horizon() == calculus.Unbounded:
				r.Solved, r.Note = false, "the system is too big to eliminate and mixes too slowly to iterate; give a horizon, or "+diag.CoarserGrid
			}
			results = append(results, r)
		}
	})
	return results, err
}

func (a *analysis) probabilities(g *graph.Graph, allowance *budget.Budget, eq *bellman.Equations) []bellman.Solution {
	switch {
	case g.Hits == 0:
		solutions := make([]bellman.Solution, len(a.horizons))
		for i := range solutions {
			solutions[i] = bellman.Solution{Enclosure: interval.Whole(0), Method: bellman.ByGraph}
		}
		return solutions
	case a.horizon() == calculus.Unbounded:
		return []bellman.Solution{unbounded.Solve(allowance, eq)}
	}
	solutions := eq.Solve(a.horizons, a.sweeping())
	// The bound on rounding grows with the horizon, but no probability exceeds that of all time.
	if last := solutions[len(solutions)-1]; last.Lower > smallest && !last.Within(tight) && g.Slots() <= a.horizon() {
		allowance.Attempt(workPerSecond, func() {
			ever := unbounded.Solve(allowance, eq)
			for i := range solutions {
				solutions[i].Enclosure = solutions[i].Meet(0, ever.Upper)
			}
		})
	}
	return solutions
}
