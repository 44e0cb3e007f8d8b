package reach

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Solve answers a query about the runs of one system, or a saving: any but bisimilar, distance and arithmetic.
//
// The error is a *calculus.Error for a fault of the model that the query can reach, a
// *calculus.LimitError for a system of which nothing can be proved within the options, or that of ctx.
// With that of ctx, the result is the interval proved so far if its Method is not empty.
//
// Where no state satisfies the condition of inf or sup, the value is +Inf for inf and -Inf for sup.
// A saving whose first mean may be 0 is not Solved, and has infinite ends. Nor is a query
// whose condition may have probability 0. A mean until an event that may never hold is +Inf.
func Solve(ctx context.Context, q *calculus.Query, o Options) (Result, error) {
	results, err := Curve(ctx, q, []int{q.Ticks}, o)
	if len(results) == 0 {
		return Result{}, err
	}
	return results[0], err
}

// Curve answers a query at each of the given horizons in place of its own, in one pass.
// They may come in any order. calculus.Unbounded can only stand alone.
func Curve(ctx context.Context, q *calculus.Query, ticks []int, o Options) ([]Result, error) {
	if len(ticks) == 0 {
		return nil, nil
	}
	a, err := newSolver(ctx, q, ticks, o)
	if err != nil {
		return nil, err
	}
	rising, err := a.solve()
	if err == nil && o.Witness {
		err = a.addWitnesses(rising)
	}
	if err != nil && (ctx.Err() == nil || len(rising) < len(a.horizons)) {
		return nil, err
	}
	results := make([]Result, len(ticks))
	for i, horizon := range ticks {
		at, _ := slices.BinarySearch(a.horizons, horizon)
		results[i] = rising[at]
		results[i].Sufficient = a.suffices(&results[i])
	}
	return results, err
}

// Possible reports whether some scheduler and environment can make an event happen within
// the given ticks, which may be calculus.Unbounded. It stops at the first state that shows so.
func Possible(ctx context.Context, sys *calculus.System, event *calculus.Expr, ticks int, o Options) (bool, error) {
	a, err := newSolver(ctx, &calculus.Query{Kind: calculus.Pmax, System: sys, Expr: event}, []int{ticks}, o)
	if err != nil {
		return false, err
	}
	return a.possible()
}

// A solver is the work on one query.
type solver struct {
	Options
	ctx      context.Context
	query    *calculus.Query
	horizons []int // rising
	route    route
	share    float64 // of the effort on cells, for one horizon
}

func newSolver(ctx context.Context, q *calculus.Query, ticks []int, o Options) (*solver, error) {
	a := &solver{Options: o, ctx: ctx, query: q, share: 1, horizons: slices.Compact(slices.Sorted(slices.Values(ticks)))}
	switch first := a.horizons[0]; {
	case q.Kind == calculus.Bisimilar || q.Kind == calculus.Distance:
		return nil, fmt.Errorf("%s compares two systems, which is the job of package metric: %w", q.Kind, errors.ErrUnsupported)
	case q.Kind == calculus.Arithmetic:
		return nil, fmt.Errorf("arithmetic on queries is the job of package crosscheck: %w", errors.ErrUnsupported)
	case first < calculus.Unbounded || first == calculus.Unbounded && len(a.horizons) > 1:
		return nil, fmt.Errorf("a horizon of %s must be 0 or more, but one is %d", q.Kind, first)
	case !(o.Width >= 0):
		return nil, fmt.Errorf("a width must be 0 or more, but is %g", o.Width)
	case a.horizon() > math.MaxInt32-2:
		return nil, fmt.Errorf("a horizon of %d ticks is too long", a.horizon())
	}
	return a, nil
}

func (a *solver) isRange() bool {
	return a.query.Kind == calculus.Inf || a.query.Kind == calculus.Sup
}

// horizon is the last of the horizons.
func (a *solver) horizon() int { return a.horizons[len(a.horizons)-1] }

func (a *solver) solve() ([]Result, error) {
	if a.isRange() {
		return a.extreme()
	}
	return a.reduced()
}

// explore builds a graph up to the last horizon, and returns it with what is left of a fresh budget.
func (a *solver) explore(sys *ir.System, o graph.Options) (*graph.Graph, *budget.Budget, error) {
	allowance := budget.WithWork(a.ctx, a.Memory, a.Work)
	if o.Ticks = a.horizon(); a.Progress != nil {
		o.Progress = func(states int) { a.Progress(int64(states), 0) }
	}
	g, err := graph.Explore(allowance, sys, o)
	return g, allowance, err
}

func (a *solver) sweeping() bellman.Options {
	return bellman.Options{Workers: a.Workers, Progress: a.Progress}
}

func newResult(i interval.Enclosure, method string, states int, choice bool) Result {
	return Result{Solved: true, Value: i.Value, Lower: i.Lower, Upper: i.Upper, Exact: i.Exact, Method: method, States: states, Choice: choice}
}

func (r *Result) interval() interval.Enclosure {
	return interval.Enclosure{Interval: interval.Interval{Lower: r.Lower, Upper: r.Upper}, Value: r.Value, Exact: r.Exact}
}

func (r *Result) set(e interval.Enclosure) {
	r.Value, r.Lower, r.Upper, r.Exact = e.Value, e.Lower, e.Upper, e.Exact
}
