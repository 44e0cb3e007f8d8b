package distance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/rare"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A contrast bounds a distance from below: by the probability that one system shows an observation
// by some tick, less the highest that the other can reach. The first wins that much of the game just
// by making its own moves.
type contrast struct {
	observation
	shown         rare.Target // with one horizon
	shower, other *side
	height        float64 // of the other's ceiling
	sampled       bool
	promise       float64         // a cautious guess at the bound
	unseen        bool            // plain runs hardly showed the observation
	plan          *estimator.Plan // for shown, if it has been made
}

// fromObservation picks the most promising contrast. Pilot runs pick it and fresh runs measure it, so
// the interval holds as if it had been named beforehand.
func fromObservation(ctx context.Context, q *calculus.Query, s span, req estimator.Request) (*estimator.Plan, error) {
	sides := [2]*side{{System: q.System, Profile: guide.Survey(q.System)}, {System: q.Other, Profile: guide.Survey(q.Other)}}
	var contrasts []*contrast
	for i, shower := range sides {
		for _, o := range shower.observations(s.steps != nil, req.Seed) {
			c := &contrast{observation: o, shower: shower, other: sides[1-i]}
			if known, err := c.assess(ctx, s, req); err != nil {
				return nil, err
			} else if known {
				contrasts = append(contrasts, c)
			}
		}
	}
	if len(contrasts) == 0 {
		return nothingToWatch(), nil
	}
	if req.Rare && mostPromising(contrasts).promise <= 0 {
		if err := lookCloser(ctx, contrasts, req); err != nil {
			return nil, err
		}
	}
	return mostPromising(contrasts).prepare(ctx, req)
}

func mostPromising(contrasts []*contrast) *contrast {
	best := contrasts[0]
	for _, c := range contrasts {
		if c.promise > best.promise {
			best = c
		}
	}
	return best
}

// milestones returns rising ticks up to last, each about a fifth beyond the one before.
func milestones(last int) (ticks []int) {
	for at := 0; at < last; at += at/5 + 1 {
		ticks = append(ticks, at)
	}
	return append(ticks, last)
}

// assess finds the tick at which the contrast is clearest. It reports whether the other side has a ceiling.
func (c *contrast) assess(ctx context.Context, s span, req estimator.Request) (bool, error) {
	event, err := c.on(c.shower)
	if err != nil {
		return false, err
	}
	t := rare.Target{System: c.shower.System, Event: event, Ticks: milestones(s.last())}
	if s.steps != nil {
		t.Steps = slices.Repeat(s.steps, len(t.Ticks))
	}
	limit, err := c.other.ceiling(ctx, c.observation, t.Ticks, req)
	if limit == nil || err != nil {
		return false, err
	}
	means, margins, err := pilot(ctx, t, req, "observation")
	if err != nil {
		return false, err
	}
	last := len(t.Ticks) - 1
	c.promise, c.sampled, c.unseen = math.Inf(-1), limit.sampled, margins[last] >= means[last]/2
	for i, ticks := range t.Ticks {
		// An observation that was not seen stands the best chance at the last tick.
		if promise := means[i] - margins[i] - limit.heights[i]; promise >= c.promise && (means[i] > 0 || i == last) {
			c.promise, c.height, c.shown = promise, limit.heights[i], rare.Target{System: t.System, Event: event, Ticks: []int{ticks}, Steps: s.steps}
		}
	}
	return true, nil
}

// lookCloser measures with a guide the first few observations that are too rare for plain runs.
func lookCloser(ctx context.Context, contrasts []*contrast, req estimator.Request) error {
	const most, runs, rare = 4, 64, 0.01
	tried := 0
	for _, c := range contrasts {
		if !c.unseen || c.sampled || c.height > rare || tried == most {
			continue
		}
		tried++
		var err error
		if c.plan, err = c.shown.Prepare(ctx, req); err != nil {
			return err
		}
		means, margins, err := glance(ctx, c.plan, runs, req, "rare observation")
		if err != nil {
			return err
		}
		c.promise = means[0] - margins[0]/2 - c.height
	}
	return nil
}

func (c *contrast) prepare(ctx context.Context, req estimator.Request) (plan *estimator.Plan, err error) {
	if plan = c.plan; plan == nil {
		if plan, err = c.shown.Prepare(ctx, req); err != nil {
			return nil, err
		}
	}
	if c.promise <= 0 {
		plan.MaxRuns = c.shown.VainRuns()
	}
	r := &plan.Readouts[0]
	r.Observation = fmt.Sprintf("%s %s by tick %d", c.shower, c.phrase, c.shown.Ticks[0])
	if c.shown.Steps != nil {
		r.Observation += fmt.Sprintf(", within %d steps", c.shown.Steps[0])
	}
	why := "the probability of the observation"
	if c.promise <= 0 {
		why = "no observation told the systems apart in pilot runs; it is " + why
	}
	if !c.sampled {
		lowerBound(r, fmt.Sprintf("%s, less %.6g, which is proved to be the most that %s can reach", why, c.height, c.other))
		r.Form, r.Y = estimator.Gap, estimator.Term{Law: estimator.Known, Min: estimator.Limit(c.height), Max: estimator.Limit(c.height)}
		return plan, nil
	}
	lowerBound(r, fmt.Sprintf("%s, less that in %s, whose choices cannot matter", why, c.other))
	r.Form, r.Y = estimator.Gap, estimator.Term{Law: estimator.Binomial, Column: plan.Columns}
	event, err := c.on(c.other)
	if err != nil {
		return nil, err
	}
	second, err := rare.Target{System: c.other.System, Event: event, Ticks: c.shown.Ticks}.Plain()
	if err != nil {
		return nil, err
	}
	return joined(plan, second), nil
}

// joined makes each run of first go on with a run of second, whose columns follow.
func joined(first, second *estimator.Plan) *estimator.Plan {
	both := *first
	both.Sampler, both.Columns = first.Sampler+" "+second.Sampler, first.Columns+second.Columns
	both.NewSampler = func() estimator.Sampler {
		sampleFirst, sampleSecond := first.NewSampler(), second.NewSampler()
		return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
			if err := sampleFirst(ctx, src, out); err != nil {
				return err
			}
			all := out.Values
			out.Values = all[first.Columns:]
			err := sampleSecond(ctx, src, out)
			out.Values = all
			return err
		}
	}
	return &both
}

// nothingToWatch plans the bound that needs no runs.
func nothingToWatch() *estimator.Plan {
	r := estimator.Readout{X: estimator.Term{Law: estimator.Known}, Method: "no sampling", Observation: "none"}
	lowerBound(&r, "no observation of either system could be bounded over all schedulers of the other")
	return &estimator.Plan{
		Design: estimator.Design{Sampler: rare.SamplerName, Readouts: []estimator.Readout{r}}, Runs: 1, MaxRuns: 1,
		NewSampler: func() estimator.Sampler {
			return func(context.Context, *stream.Stream, *estimator.Outcome) error { return nil }
		},
	}
}
