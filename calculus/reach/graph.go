package reach

import (
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/explicit/unbounded"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

const (
	// tight is the relative width beyond which an interval is more than rounding error should be.
	tight = 1e-9
	// smallest is the least probability that a float64 holds to that accuracy after many roundings.
	smallest = 1e-290
)

// An explored objective is its explicit graph, with what is left of a budget.
type explored struct {
	*graph.Graph
	objective *ir.Objective
	scheduler ir.Scheduler
	horizons  []int
	allowance *budget.Budget
	reader    *graph.Reader
	// A final value may fault in a state where no run ends, as total(a) / total(b) does in slot 0.
	faulty map[graph.Node]bool
}

// onGraph explores an objective up to the last horizon, and calls solve inside the budget.
func (a *solver) onGraph(o *ir.Objective, scheduler ir.Scheduler, solve func(*explored)) error {
	g, allowance, err := a.explore(o.System, graph.Options{
		Scheduled: scheduler == ir.Default, Target: o.Target, Stop: o.Stop, Observe: []*ir.Observable{o.Reward, o.Final},
	})
	if err != nil {
		return err
	}
	x := &explored{g, o, scheduler, a.horizons, allowance, g.NewReader(), map[graph.Node]bool{}}
	return g.Explain(allowance, x.reader.Place(allowance.Try(func() { solve(x) })))
}

// equations compiles the objective.
func (x *explored) equations() *bellman.Equations {
	q := bellman.Question{Scheduler: x.scheduler, Target: x.Hit, Probability: x.objective.Probability}
	if reward := x.objective.Reward; reward != nil {
		q.Reward = func(state graph.Node) exact.Value { return x.reader.Value(state, reward) }
	}
	if x.objective.Final != nil {
		q.Final = x.final
	}
	eq := bellman.Compile(x.allowance, x.Graph, q)
	x.checkFinals()
	return eq
}

func (x *explored) final(state graph.Node) (value exact.Value) {
	if diag.Try(func() { value = x.reader.Value(state, x.objective.Final) }) != nil {
		x.faulty[state] = true
		return exact.Int(0)
	}
	return value
}

// endsWhere returns the equations of the probability that a run ends in one of some states.
func (x *explored) endsWhere(scheduler ir.Scheduler, test func(graph.Node) bool) *bellman.Equations {
	return bellman.Compile(x.allowance, x.Graph, bellman.Question{
		Scheduler: scheduler, Probability: true,
		Final: func(state graph.Node) exact.Value { return exact.Int(exact.Bool(test(state)).Code()) },
	})
}

// checkFinals raises the fault of a final value, if a run can end there.
func (x *explored) checkFinals() {
	reachable := func(states []graph.Node) bool {
		eq := x.endsWhere(ir.Maximal, func(state graph.Node) bool { _, found := slices.BinarySearch(states, state); return found })
		return slices.ContainsFunc(eq.Solve(x.horizons, bellman.Options{}), func(s bellman.Solution) bool { return !s.IsZero() })
	}
	if states := slices.Sorted(maps.Keys(x.faulty)); len(states) > 0 && reachable(states) {
		x.reader.Value(states[sort.Search(len(states), func(i int) bool { return reachable(states[:i+1]) })], x.objective.Final)
	}
	clear(x.faulty)
}

func (a *solver) possibleOnGraph() (bool, error) {
	g, _, err := a.explore(ir.Open(a.query.System), graph.Options{Target: ir.Open(a.query.Expr), Extent: graph.AtHit})
	return err == nil && g.Hits > 0, err
}

func (a *solver) expectationOnGraph(o *ir.Objective, scheduler ir.Scheduler) (results []Result, err error) {
	err = a.onGraph(o, scheduler, func(x *explored) {
		for _, s := range a.solutions(x) {
			r := newResult(s.Enclosure, s.Method, x.States(), x.Choice)
			switch width := s.Upper - s.Lower; {
			case s.Exact != nil || s.Within(tight) && !math.IsInf(width, 0):
			case o.Probability && s.Upper < smallest:
				r.Solved, r.Note = false, "the probability is above 0, but too small for floating point"
			case a.horizon() == calculus.Unbounded:
				r.Solved, r.Note = false, "the system is too big to eliminate and mixes too slowly to iterate; give a horizon, or "+diag.CoarserGrid
			case math.IsInf(width, 0) || math.IsNaN(width):
				panic(diag.Limitf("scale it down", "the sum of %s is too large for floating point", o.Text))
			}
			results = append(results, r)
		}
		if !o.Probability && x.Deadlocks && scheduler == ir.Default && a.horizon() != calculus.Unbounded {
			eq := bellman.Compile(x.allowance, x.Graph, bellman.Question{Target: x.Broken, Probability: true})
			for i, s := range eq.Solve(a.horizons, a.sweeping()) {
				results[i].Deadlock = s.Value
			}
		}
	})
	return results, err
}

func (a *solver) solutions(x *explored) []bellman.Solution {
	reaching := x.objective.Reward == nil && x.objective.Final == nil
	switch {
	case reaching && x.Hits == 0:
		return slices.Repeat([]bellman.Solution{{Enclosure: interval.Whole(0), Method: bellman.ByGraph}}, len(a.horizons))
	case a.horizon() == calculus.Unbounded && reaching:
		return []bellman.Solution{unbounded.Solve(x.allowance, x.equations())}
	case a.horizon() == calculus.Unbounded:
		return []bellman.Solution{unbounded.Total(x.allowance, x.equations())}
	}
	eq := x.equations()
	solutions := eq.Solve(a.horizons, a.sweeping())
	// The bound on rounding grows with the horizon, but no probability exceeds that of all time.
	if last := solutions[len(solutions)-1]; reaching && last.Lower > smallest && !last.Within(tight) && x.Slots() <= a.horizon() {
		x.allowance.Attempt(budget.Second, func() {
			ever := unbounded.Solve(x.allowance, eq)
			for i := range solutions {
				solutions[i].Enclosure = solutions[i].Meet(0, ever.Upper)
			}
		})
	}
	return solutions
}
