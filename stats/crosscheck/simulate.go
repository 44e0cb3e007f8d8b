package crosscheck

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/sim"
)

const (
	// A plain estimate takes about usualSlots time slots, in fewestRuns to mostRuns runs, but never more than mostSlots.
	usualSlots = 2e7
	mostSlots  = 1e9
	fewestRuns = 10_000
	mostRuns   = 100_000

	// standInHorizon is where runs are cut for a query over all time. They then bound it from one side.
	standInHorizon = 1000

	fewHits      = 30   // fewer make an event rare
	rareRelError = 0.25 // at the confidence of one interval; about 12% at 95%

	sequentialFactor = 30 // how many times the plain runs a sequential test may take
)

func horizon(q *calculus.Query) int {
	if ticks := max(q.Ticks, q.Steps); ticks != calculus.Unbounded {
		return ticks
	}
	return standInHorizon
}

func (t *trial) plainOptions(q *calculus.Query) sim.Options {
	slots := float64(horizon(q) + 1)
	runs := min(max(usualSlots/slots, fewestRuns), mostRuns, max(mostSlots/slots, 2))
	return sim.Options{Runs: cmp.Or(t.Runs, int64(runs)), Seed: t.Seed, Workers: t.Workers, Confidence: 1 - t.risk}
}

// simulate gives a query its estimate, by rare-event estimation if plain runs see too little.
func (t *trial) simulate(ctx context.Context, i int) error {
	check, q := &t.checks[i], t.claim.Queries[i]
	o := t.plainOptions(q)
	plain, err := t.evidence(ctx, q, o)
	if err != nil {
		check.NoEstimate, err = excuse(err)
		return err
	}
	check.Estimate = &plain
	if !check.isRare(q) {
		return nil
	}
	o.Rare, o.RelError, o.Runs = true, rareRelError, 0
	rare, err := t.evidence(ctx, q, o)
	if err == nil && rare.Unreliable == "" && rare.Upper-rare.Lower < plain.Upper-plain.Lower {
		check.Estimate = &rare
	}
	_, err = excuse(err)
	return err
}

// isRare reports whether plain runs saw too few hits of an event that may well be possible.
func (c Check) isRare(q *calculus.Query) bool {
	switch proved := c.provedBounds(); q.Kind {
	case calculus.Bisimilar:
		return proved.Lower.Sign() == 0 && c.Estimate.Upper > 0
	case calculus.Prob, calculus.Distance:
		return proved.Upper.Sign() > 0 && c.Estimate.Hits < fewHits && max(q.Ticks, q.Steps) != calculus.Unbounded
	}
	return false
}

// testSequentially adds runs to one query until the claim is decided.
func (t *trial) testSequentially(ctx context.Context, i int) error {
	check, q := &t.checks[i], t.claim.Queries[i]
	before := check.Estimate
	if before == nil || math.IsNaN(before.Value) || check.Exact != nil && check.Exact.Solved {
		return nil
	}
	o := t.plainOptions(q)
	if o.Rare = before.EffectiveSamples > 0; o.Rare {
		o.Runs = before.Runs
	}
	o.Runs *= sequentialFactor
	o.Until = func(look sim.Result) bool {
		check.Estimate = &look
		return t.decide(Check.bounds) != calculus.Undecided
	}
	result, err := t.estimate(ctx, q, o)
	if check.Estimate = before; err == nil && result.Unreliable == "" {
		if o.Until(result) || result.Upper-result.Lower < before.Upper-before.Lower {
			return nil
		}
		check.Estimate = before
	}
	_, err = excuse(err)
	return err
}

// evidence returns an interval for the value of q from runs, even where they cannot estimate it.
func (t *trial) evidence(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	switch q.Kind {
	case calculus.Pmin, calculus.Pmax:
		return t.oneScheduler(ctx, q, o)
	case calculus.Inf, calculus.Sup:
		return observeRange(ctx, q, o)
	case calculus.Bisimilar:
		return t.tellApart(ctx, q, o)
	case calculus.Distance:
		return t.distance(ctx, q, o)
	}
	return t.estimate(ctx, q, o)
}

// oneScheduler uses pmin ≤ prob ≤ pmax.
func (t *trial) oneScheduler(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	prob := *q
	prob.Kind = calculus.Prob
	if q.Kind == calculus.Pmax {
		prob.Ticks = horizon(q)
	}
	r, err := t.estimate(ctx, &prob, o)
	r.Note = fmt.Sprintf("under the default scheduler, %d of %d runs saw the event", r.Hits, r.Runs)
	if prob.Ticks != calculus.Unbounded {
		r.Note += fmt.Sprintf(" within %d ticks", prob.Ticks)
	}
	if r.Value, r.LowerBoundOnly = math.NaN(), false; q.Kind == calculus.Pmax {
		r.Upper = 1
	} else {
		r.Lower = 0
	}
	return r, err
}

// rangeSlots is how many time slots observeRange looks at, in runs of at most standInHorizon ticks.
const rangeSlots = 200_000

// observeRange uses that every value seen in a run lies between inf and sup.
func observeRange(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	ticks := min(horizon(q), standInHorizon)
	paths := sim.PathOptions{Runs: min(rangeSlots/int64(ticks+1), o.Runs), Ticks: ticks, Seed: o.Seed, Workers: o.Workers}
	lowest, highest := math.Inf(1), math.Inf(-1)
	err := sim.Observe(ctx, q.System, q.Expr, q.When, paths, func(_ int64, _ int, value float64) error {
		lowest, highest = min(lowest, value), max(highest, value)
		return nil
	})
	r := sim.Result{
		Value: math.NaN(), Lower: math.Inf(-1), Upper: math.Inf(1), Confidence: 1, Runs: paths.Runs, Seed: o.Seed,
		Method: fmt.Sprintf("the most extreme value seen in %d runs of %d ticks", paths.Runs, ticks),
	}
	switch {
	case err == nil && lowest > highest:
		err = &calculus.LimitError{Cause: fmt.Sprintf("no state of %d runs of %d ticks met the condition", paths.Runs, ticks)}
	case q.Kind == calculus.Inf:
		r.Upper = lowest
	default:
		r.Lower = highest
	}
	return r, err
}

// tellApart uses that systems at a positive distance are not bisimilar.
func (t *trial) tellApart(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	distance := *q
	distance.Kind, distance.Ticks = calculus.Distance, standInHorizon
	r, err := t.estimate(ctx, &distance, o)
	if r.Lower > 0 {
		r.Note, r.Upper = fmt.Sprintf("the runs put the distance at %.3g or more", r.Lower), 0
	} else {
		r.Note, r.Upper = "no difference showed in the runs", 1
	}
	r.Value, r.Lower, r.LowerBoundOnly = math.NaN(), 0, false
	return r, err
}

// distance estimates a bounded distance between composed systems by the sum over the parts that differ.
// That gives an upper end, which runs of the whole cannot where the scheduler has choices.
func (t *trial) distance(ctx context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
	parts, _ := metric.Parts(q)
	if len(parts) < 2 || max(q.Ticks, q.Steps) == calculus.Unbounded {
		return t.estimate(ctx, q, o)
	}
	sum := sim.Result{Value: math.NaN(), Confidence: o.Confidence, Seed: o.Seed}
	o.Confidence = 1 - (1-o.Confidence)/float64(len(parts))
	for _, part := range parts {
		r, err := t.estimate(ctx, part, o)
		if err != nil {
			return sum, err
		}
		sum.Upper = min(math.Nextafter(sum.Upper+r.Upper, 2), 1)
		sum.Runs, sum.Hits, sum.Deadlocks = sum.Runs+r.Runs, sum.Hits+r.Hits, sum.Deadlocks+r.Deadlocks
		sum.EffectiveSamples += r.EffectiveSamples
		sum.Method, sum.Unreliable = r.Method, cmp.Or(sum.Unreliable, r.Unreliable)
		sum.Approximate, sum.Choice = sum.Approximate || r.Approximate, sum.Choice || r.Choice
	}
	sum.Note = fmt.Sprintf("the upper end is the sum of those of the %d parts that differ", len(parts))
	return sum, nil
}
