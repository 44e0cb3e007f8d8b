// Package metric compares two systems: it decides weak probabilistic bisimilarity, and computes the
// weak bisimilarity metric d, its approximant dⁿ, and d up to a number of ticks.
//
// Every interval is proved, rounding error included. Where a limit is reached, the result is the
// best interval found, and says so. docs/distances.md gives the definitions and the methods.
package metric

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/metric/internal/compose"
	"github.com/pccps/pccps/calculus/reach"
)

// A Result is the answer to a bisimilar or distance query.
//
// For bisimilar, Value is 1 for true and 0 for false, and Solved is false if it is undecided.
// Witness is set only where one system is silent: it is a path on which the other is not.
type Result struct {
	reach.Result
	Bisimilar  bool       // the answer to bisimilar, if Solved
	Derivation []string   // the argument, a step a line, where theorems stood in for computation
	Challenge  *Challenge // with Options.Witness, why two systems differ of which neither is silent

	methods [2]string // that gave the lower and the upper end
}

// Solve answers a query of kind bisimilar or distance.
//
// The interval of a distance only narrows as the work goes on, and Solve stops as soon as it meets the goal of
// Options.Width or Options.Enough. If the memory, the work or the deadline of ctx runs out, Solve returns the
// interval proved so far, with the reason in Note. If ctx is cancelled, that interval comes with its error.
// With neither a deadline nor Options.Work, the game gets about a minute of one core for steps,
// and ten minutes otherwise.
func Solve(ctx context.Context, q *calculus.Query, o reach.Options) (Result, error) {
	return answer(ctx, q, o, (*solver).solve)
}

// Bound returns the interval that follows from the systems' parts, from their distances to nil and, for steps,
// from the tick-bounded distance. It never plays the game of q itself, and may return [0, 1].
// Without a goal, a probability that cannot be solved is narrowed only to a width of a few thousandths.
func Bound(ctx context.Context, q *calculus.Query, o reach.Options) (Result, error) {
	o.Witness = false
	return answer(ctx, q, within(o, boundSeconds), func(s *solver) error {
		s.rough = true
		return s.shortcuts()
	})
}

// Settle answers a query in rational arithmetic, for a value too near its threshold.
// It returns a *calculus.LimitError if that is beyond the budget.
func Settle(ctx context.Context, q *calculus.Query, o reach.Options) (*big.Rat, error) {
	o.Witness = false
	r, err := answer(ctx, q, o, func(s *solver) error {
		s.settling = true
		return s.solve()
	})
	if err == nil && r.Exact == nil {
		err = diag.Limitf(r.Note, "%s is out of reach of rational arithmetic", q.Text)
	}
	return r.Exact, err
}

// Curve answers a distance at each of the given horizons, in place of its own, in one pass.
// They count steps if the query does, and otherwise ticks.
func Curve(ctx context.Context, q *calculus.Query, horizons []int, o reach.Options) ([]Result, error) {
	switch {
	case q.Kind != calculus.Distance:
		return nil, fmt.Errorf("%s is no distance, so it has no curve", q.Text)
	case len(horizons) == 0:
		return nil, nil
	case slices.Min(horizons) < 0:
		return nil, fmt.Errorf("a horizon cannot be negative, but one is %d", slices.Min(horizons))
	}
	s := newSolver(ctx, q, slices.Compact(slices.Sorted(slices.Values(horizons))), o)
	rising, err := s.finish(s.solve())
	if rising == nil {
		return nil, err
	}
	results := make([]Result, len(horizons))
	for i, horizon := range horizons {
		at, _ := slices.BinarySearch(s.horizons, horizon)
		results[i] = rising[at]
	}
	return results, err
}

// Parts returns queries like q on the components in which its systems differ, and the derivation
// which shows that their distances add up to at least that of q. For steps = n they have
// ticks = n - 1. Parts returns nil if the systems do not have the same shape, or if a part that
// differs draws its initial values: alone it could put that draw off, and so be nearer than it is in company.
func Parts(q *calculus.Query) (parts []*calculus.Query, derivation []string) {
	if q.Kind != calculus.Bisimilar && q.Kind != calculus.Distance {
		return nil, nil
	}
	ticks := q.Ticks
	if q.Steps != calculus.Unbounded {
		ticks = max(q.Steps-1, 0)
	}
	differences, derivation := compose.Of(q).Differences()
	for _, c := range differences {
		if c.StartTogether {
			return nil, nil
		}
		parts = append(parts, c.Query(q.Kind, ticks))
	}
	return parts, derivation
}

// Silent returns one of the systems of q that is proved never to offer an input or an output, and never
// to deadlock, within the horizon of q. If q is listening, the system gets no input and may offer to take one.
// Silent returns nil if neither is silent, or if a limit came first.
func Silent(ctx context.Context, q *calculus.Query, o reach.Options) (*calculus.System, error) {
	s := newSolver(ctx, q, []int{max(q.Ticks, q.Steps)}, o)
	err := s.findSilent(o)
	switch {
	case s.silent != neither:
		return [...]*calculus.System{q.System, q.Other}[s.silent], nil
	case isLimit(err):
		return nil, ctx.Err()
	}
	return nil, err
}

func answer(ctx context.Context, q *calculus.Query, o reach.Options, method func(*solver) error) (Result, error) {
	if q.Kind != calculus.Bisimilar && q.Kind != calculus.Distance {
		return Result{}, fmt.Errorf("%s does not compare two systems' behaviour", q.Text)
	}
	s := newSolver(ctx, q, []int{max(q.Ticks, q.Steps)}, o)
	results, err := s.finish(method(s))
	if results == nil {
		return Result{}, err
	}
	if r := &results[0]; o.Witness && r.Lower > 0 && err == nil {
		s.explain(r)
	}
	if q.Kind == calculus.Bisimilar {
		results[0].decide()
	}
	return results[0], err
}

// decide turns an interval for the distance d into a verdict: d is 0 exactly on bisimilar systems.
func (r *Result) decide() {
	switch {
	case r.Upper == 0:
		r.Bisimilar = true
		r.setExactly(big.NewRat(1, 1))
	case r.Lower > 0:
		r.setExactly(new(big.Rat))
	default:
		r.Solved, r.Value, r.Lower, r.Upper = false, 0, 0, 1
	}
	r.Sufficient = r.Solved
}

func seal(sys *ir.System) *calculus.System { return ir.Seal[calculus.System](sys) }

// isLimit reports whether err means only that a budget ran out.
func isLimit(err error) bool {
	var limit *calculus.LimitError
	return errors.As(err, &limit) || errors.Is(err, context.DeadlineExceeded)
}
