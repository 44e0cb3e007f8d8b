// Package plain plans estimates by plain Monte Carlo, under the default scheduler.
package plain

import (
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/sample"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
)

const (
	// Cutoff is the tick at which a run is given up when a probability has no horizon.
	Cutoff = 10_000

	// stride is how many ticks a run takes between looks at its context.
	stride = 1 << 14
)

// Prepare plans the estimate of a prob, mean or saving query.
func Prepare(q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	horizons := req.Ticks
	if horizons == nil {
		horizons = []int{q.Ticks}
	}
	var plan *estimator.Plan
	switch {
	case q.Kind == calculus.Prob && horizons[0] == calculus.Unbounded:
		plan = eventually(q)
	case q.Kind == calculus.Prob:
		plan = probability(q, horizons)
	case horizons[0] == calculus.Unbounded:
		return nil, fmt.Errorf("%s: a simulated sum needs a horizon: add ticks = T", q.Text)
	case q.Kind == calculus.Saving:
		plan = saving(q, horizons)
	default:
		plan = mean(q, horizons)
	}
	for i := range plan.Readouts {
		for _, term := range []*estimator.Term{&plan.Readouts[i].X, &plan.Readouts[i].Y} {
			if term.Law == estimator.Reward && !req.Guaranteed {
				term.Law = estimator.Mean
			}
		}
	}
	plan.Sampler = fmt.Sprintf("plain/%d", sample.Version)
	return plan, nil
}

func probability(q *calculus.Query, horizons []int) *estimator.Plan {
	program := sample.Compile(q.System, q.Expr, nil)
	plan := &estimator.Plan{Design: estimator.Design{Columns: len(horizons)}}
	for i := range horizons {
		plan.Readouts = append(plan.Readouts, estimator.Readout{X: estimator.Term{Law: estimator.Binomial, Column: i}})
	}
	plan.NewSampler = func() estimator.Sampler { return follower(program, horizons, 0) }
	return plan
}

// eventually cuts the runs off. One that has neither hit nor deadlocked by then
// counts as a miss for the lower end and as a hit for the upper.
func eventually(q *calculus.Query) *estimator.Plan {
	program := sample.Compile(q.System, q.Expr, nil)
	return &estimator.Plan{
		Design: estimator.Design{Columns: 2, Readouts: []estimator.Readout{{
			Form: estimator.Censored, X: estimator.Term{Law: estimator.Binomial}, Y: estimator.Term{Law: estimator.Binomial, Column: 1},
			Note: fmt.Sprintf("runs are cut off at tick %d, and those still undecided may go either way", Cutoff),
		}}},
		NewSampler: func() estimator.Sampler {
			follow := follower(program, []int{Cutoff}, 0)
			return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
				err := follow(ctx, src, out)
				if out.Values[0] == 1 || out.Deadlock == 0 {
					out.Values[1] = 1
				}
				return err
			}
		},
	}
}

func mean(q *calculus.Query, horizons []int) *estimator.Plan {
	program := sample.Compile(q.System, nil, q.Expr)
	plan := &estimator.Plan{Design: estimator.Design{Columns: len(horizons)}}
	for _, term := range rewards(q.System, q.Expr, horizons, 0) {
		plan.Readouts = append(plan.Readouts, estimator.Readout{X: term})
	}
	plan.NewSampler = func() estimator.Sampler { return follower(program, horizons, 0) }
	return plan
}

// saving gives both systems the same random words. That can only steady the
// ratio, and its interval holds however the two means depend on each other.
func saving(q *calculus.Query, horizons []int) *estimator.Plan {
	first, second, n := sample.Compile(q.System, nil, q.Expr), sample.Compile(q.Other, nil, q.OtherExpr), len(horizons)
	plan := &estimator.Plan{Design: estimator.Design{Columns: 2 * n}}
	others := rewards(q.Other, q.OtherExpr, horizons, n)
	for i, term := range rewards(q.System, q.Expr, horizons, 0) {
		plan.Readouts = append(plan.Readouts, estimator.Readout{Form: estimator.Saving, X: term, Y: others[i]})
	}
	plan.NewSampler = func() estimator.Sampler {
		followFirst, followSecond := follower(first, horizons, 0), follower(second, horizons, n)
		return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
			if err := followFirst(ctx, src, out); err != nil {
				return err
			}
			src.Rewind()
			return followSecond(ctx, src, out)
		}
	}
	return plan
}

// follower returns a sampler that records a program's hit or reward at each
// horizon, in the columns from firstColumn on.
func follower(program *sample.Program, horizons []int, firstColumn int) estimator.Sampler {
	runner := program.NewRunner()
	return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
		runner.Start(src)
		var now sample.Outcome
		at := 0
		for i, horizon := range horizons {
			for more := true; more && !now.Hit && !now.Deadlocked; more = at < horizon {
				at += min(stride, horizon-at)
				var err error
				if now, err = runner.Advance(at); err != nil {
					return err
				}
				if at < horizon || i > 0 {
					if err := ctx.Err(); err != nil {
						return err
					}
				}
			}
			out.Values[firstColumn+i] = now.Reward
			if now.Hit {
				out.Values[firstColumn+i] = 1
			}
			if now.Deadlocked && (out.Deadlock == 0 || out.Deadlock > i+1) {
				out.Deadlock = i + 1
			}
		}
		out.Choice = out.Choice || now.Choice
		return nil
	}
}
