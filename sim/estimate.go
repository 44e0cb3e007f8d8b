package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/distance"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/plain"
	"github.com/pccps/pccps/sim/internal/rare"
)

// Estimate answers a query by simulation: prob, mean, saving, expect, quantile, distance, or arithmetic
// on those. The error for any other kind matches [errors.ErrUnsupported].
//
// If ctx ends first, the error is that of ctx, and the result is that of the runs made so
// far, if there are any: its Runs are above 0, and its Unmet says that it was cut short.
func Estimate(ctx context.Context, q *calculus.Query, o Options) (Result, error) {
	list, err := estimate(ctx, q, nil, o)
	if list == nil {
		return Result{}, err
	}
	return list[0], err
}

// Curve estimates q at each of the horizons in ticks, in place of its own and
// from the same runs. Each interval holds by itself at the given confidence. A
// stopping rule looks at the longest horizon.
func Curve(ctx context.Context, q *calculus.Query, ticks []int, o Options) ([]Result, error) {
	if len(ticks) == 0 {
		return nil, nil
	}
	if q.Kind == calculus.Arithmetic {
		return nil, &refusalError{"arithmetic on queries has no horizon of its own to vary"}
	}
	horizons := slices.Compact(slices.Sorted(slices.Values(ticks)))
	if horizons[0] < 0 {
		return nil, fmt.Errorf("a horizon cannot be negative, but one is %d", horizons[0])
	}
	list, err := estimate(ctx, q, horizons, o)
	if errors.Is(err, errors.ErrUnsupported) {
		list, err = oneByOne(ctx, q, horizons, o)
	}
	if list == nil {
		return nil, err
	}
	asked := make([]Result, len(ticks))
	for i, t := range ticks {
		at, _ := slices.BinarySearch(horizons, t)
		asked[i] = list[at]
	}
	return asked, err
}

// oneByOne serves the estimators that are tuned to a single horizon.
func oneByOne(ctx context.Context, q *calculus.Query, horizons []int, o Options) ([]Result, error) {
	list := make([]Result, len(horizons))
	for i, horizon := range horizons {
		cut := *q
		if q.Steps != calculus.Unbounded {
			cut.Steps = horizon
		} else {
			cut.Ticks = horizon
		}
		var err error
		if list[i], err = Estimate(ctx, &cut, o); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func estimate(ctx context.Context, q *calculus.Query, horizons []int, o Options) ([]Result, error) {
	o, err := o.settled()
	if err != nil {
		return nil, err
	}
	plan, err := prepare(ctx, q, horizons, o, nil)
	if err != nil {
		return nil, err
	}
	j := newJob(plan, q, horizons, o, Shard{1, 1})
	if err = j.finish(ctx, plan, o, nil); err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return j.results(o), err
}

func prepare(ctx context.Context, q *calculus.Query, horizons []int, o Options, stored *estimator.Design) (*estimator.Plan, error) {
	if err := check(q, o); err != nil {
		return nil, err
	}
	req := estimator.Request{Ticks: horizons, Seed: o.Seed, Workers: o.Workers, Rare: o.Rare, Importance: o.Importance, Guaranteed: o.Guaranteed, Policy: o.Policy}
	if o.Progress != nil {
		const steps = 100
		req.Preparing = func(done float64) { o.Progress(int64(done*steps), steps) }
	}
	if formula, parts := q.Parts(); formula != nil {
		return prepareArithmetic(ctx, formula, parts, o)
	}
	if q.Kind == calculus.Distance {
		req.Stored = stored
		return distance.Prepare(ctx, q, req)
	}
	if o.Rare {
		return rare.Prepare(ctx, q, req)
	}
	return plain.Prepare(ctx, q, req)
}

// prepareArithmetic gives rare-event estimation to the parts that can use it.
func prepareArithmetic(ctx context.Context, formula *calculus.Formula, parts []*calculus.Query, o Options) (*estimator.Plan, error) {
	plans := make([]*estimator.Plan, len(parts))
	for i, part := range parts {
		own := o
		own.Rare = o.Rare && (part.Kind == calculus.Prob || part.Kind == calculus.Distance)
		var err error
		if plans[i], err = prepare(ctx, part, nil, own, nil); err != nil {
			return nil, err
		}
	}
	return estimator.Join(formula, plans...), nil
}

// check refuses the queries that no sample of runs can answer.
func check(q *calculus.Query, o Options) error {
	var reason string
	switch q.Kind {
	case calculus.Prob, calculus.Mean, calculus.Saving, calculus.Expect, calculus.Quantile:
		return nil
	case calculus.Distance:
		if o.Policy == nil {
			return nil
		}
		reason = "a distance does not depend on a policy"
	case calculus.Arithmetic:
		_, parts := q.Parts()
		for _, part := range parts {
			if err := check(part, o); err != nil {
				return err
			}
		}
		return nil
	case calculus.Pmin, calculus.Pmax, calculus.Emin, calculus.Emax:
		if o.Policy != nil {
			return nil
		}
		reason = "it ranges over all schedulers and environments, and a simulation follows one, which picks uniformly; " +
			"estimate prob or expect for that one, or use exact"
	case calculus.Inf, calculus.Sup:
		reason = "it ranges over all reachable states, and a simulation sees only some; use exact"
	case calculus.Bisimilar:
		reason = "no number of runs shows that two systems are alike; use exact, or estimate their distance"
	}
	return &refusalError{fmt.Sprintf("cannot estimate %s: %s", q.Text, reason)}
}

type refusalError struct{ text string }

func (e *refusalError) Error() string { return e.text }
func (*refusalError) Unwrap() error   { return errors.ErrUnsupported }
