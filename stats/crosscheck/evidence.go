package crosscheck

import (
	"context"
	"fmt"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

// standInHorizon is where runs are cut for a query over all time. They then bound it from one side.
const standInHorizon = 1000

func horizon(q *calculus.Query) int {
	if !endless(q) {
		return max(q.Ticks, q.Steps)
	}
	return standInHorizon
}

func endless(q *calculus.Query) bool { return max(q.Ticks, q.Steps) == calculus.Unbounded }

// An evidence gets an interval for the value of a query from runs, even where they cannot estimate it.
type evidence func(engines, context.Context, *calculus.Query, sim.Options) (sim.Result, error)

// A side is the one from which runs bound a value.
type side bool

const (
	fromBelow side = false
	fromAbove side = true
)

func (e engines) directly(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	return e.estimate(ctx, q, o)
}

// oneScheduler uses that the value under the default scheduler, or under a policy, lies between the worst and the best.
func oneScheduler(scheduled calculus.Kind, s side, values Type) evidence {
	return func(e engines, ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
		one := *q
		one.Kind = scheduled
		// Cutting the runs short can only lower the chance of an event, but may raise that of a temporal formula.
		if plain, err := one.Reduce(q.Ticks); s == fromBelow && err == nil && plain.Form == calculus.Expectation && plain.AnyHorizon {
			one.Ticks = horizon(q)
		}
		r, err := e.estimate(ctx, &one, o)
		if r.Note = fmt.Sprintf("under the default scheduler, the runs give %.4g", r.Value); o.Policy != nil {
			r.Note = "under the analyzer's policy, the runs give " + Result{Status: Estimated, Value: r.Value, Lower: r.Lower, Upper: r.Upper}.String()
		}
		if one.Ticks != q.Ticks {
			r.Note += fmt.Sprintf(" within %d ticks", one.Ticks)
		}
		floor, ceiling := values.limits()
		if r.Value, r.LowerBoundOnly = math.NaN(), false; s == fromBelow {
			r.Upper = ceiling
		} else {
			r.Lower = floor
		}
		return r, err
	}
}

// valuesSeen uses that every value seen in a run lies between inf and sup. Watching every state
// is some hundred times slower than an estimate, so it takes that many fewer runs.
func valuesSeen(s side) evidence {
	const mostSlots, slowdown, fewestRuns = 200_000, 100, 20
	return func(_ engines, ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
		ticks := min(horizon(q), standInHorizon)
		runs := min(mostSlots/int64(ticks+1), max(o.Runs/slowdown, fewestRuns))
		paths := sim.PathOptions{Runs: runs, Ticks: ticks, Seed: o.Seed, Workers: o.Workers, Progress: o.Progress}
		lowest, highest := math.Inf(1), math.Inf(-1)
		err := sim.Observe(ctx, q.System, q.Expr, q.When, paths, func(_ int64, _ int, value float64) error {
			lowest, highest = min(lowest, value), max(highest, value)
			return nil
		})
		if err == nil && lowest > highest {
			err = &calculus.LimitError{Cause: fmt.Sprintf("no state of %d runs of %d ticks met the condition", runs, ticks)}
		}
		if err != nil {
			return sim.Result{}, err
		}
		r := sim.Result{
			Value: math.NaN(), Lower: highest, Upper: math.Inf(1), Confidence: 1, Runs: runs, Seed: o.Seed,
			Method: fmt.Sprintf("the most extreme value seen in %d runs of %d ticks", runs, ticks),
		}
		if s == fromAbove {
			r.Lower, r.Upper = math.Inf(-1), lowest
		}
		return r, nil
	}
}

// tellApart uses that systems at a positive distance are not bisimilar.
func (e engines) tellApart(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	distance := *q
	distance.Kind, distance.Ticks = calculus.Distance, standInHorizon
	r, err := e.estimate(ctx, &distance, o)
	if r.Lower > 0 {
		r.Note, r.Upper = fmt.Sprintf("the runs put the distance at %.3g or more", r.Lower), 0
	} else {
		r.Note, r.Upper = "no difference showed in the runs", 1
	}
	r.Value, r.Lower, r.LowerBoundOnly = math.NaN(), 0, false
	return r, err
}
