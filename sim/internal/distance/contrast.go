package distance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/rare"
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

// addObservation bounds the distance from below by one event, unless the pilot's test, or the triangle inequality, does
// as well. It reports whether the test is still wanted. Pilot runs pick the event and fresh runs measure it, so the
// interval holds as if it had been named beforehand.
func (p *planner) addObservation(silent int, tested, byNil bool) (_ bool, err error) {
	promise := 0.0
	if tested {
		promise = p.pilot.Tests[0].Advantage
	}
	channels := slices.Compact(slices.Sorted(slices.Values(slices.Concat(p.sides[0].Outputs, p.sides[1].Outputs))))
	var plan *estimator.Plan
	switch {
	case promise > 0 && !p.pilot.Chose:
		return true, nil
	case p.pilot.Parted == 0 && p.pilot.Visible[0] >= fewSeen && p.last() <= standIn: // they did much, and did it alike
		return tested, nil
	case silent >= 0:
		plan, err = p.belowSilence(silent)
		tested, p.below = false, append(p.below, fmt.Sprintf("the probability of the observation, as %s is proved silent", p.sides[silent]))
	case p.steps == nil && (byNil && len(channels) <= 1 || !p.pilot.Chose && tested && p.last() <= mostCoupled):
		return tested, nil
	default:
		var best *contrast
		if best, err = p.bestContrast(); best == nil || tested && best.promise <= promise {
			return tested, err
		}
		plan, err = best.prepare(p.ctx, p.req)
		tested, p.below = false, append(p.below, best.describe())
	}
	if err != nil {
		return false, err
	}
	p.observation = plan.Readouts[0].Observation
	p.ends.Lower = append(p.ends.Lower, estimator.Sum{Plus: []int{p.add(plan)}})
	return tested, nil
}

func (p *planner) contrasts() (list []*contrast) {
	for i, shower := range p.sides {
		for _, o := range shower.observations(p.steps != nil) {
			list = append(list, &contrast{observation: o, shower: shower, other: p.sides[1-i]})
		}
	}
	return list
}

// bestContrast returns nil if no observation of either system has a ceiling in the other.
func (p *planner) bestContrast() (*contrast, error) {
	var contrasts []*contrast
	for _, c := range p.contrasts() {
		if known, err := c.assess(p.ctx, p.span, p.req); err != nil {
			return nil, err
		} else if known {
			contrasts = append(contrasts, c)
		}
	}
	if len(contrasts) == 0 {
		return nil, nil
	}
	if p.req.Rare && mostPromising(contrasts).promise <= 0 {
		if err := lookCloser(p.ctx, contrasts, p.req); err != nil {
			return nil, err
		}
	}
	return mostPromising(contrasts), nil
}

// resume plans more runs for a stored estimate that is no sandwich, as those of the first release are not.
// Its observation names the event, the system and the tick.
func (p *planner) resume(stored *estimator.Design) (*estimator.Plan, error) {
	was := stored.Readouts[0]
	if stored.Columns == 0 { // it found nothing to watch
		plan := p.sandwich()
		plan.Design = *stored
		return plan, nil
	}
	for _, c := range p.contrasts() {
		event, err := c.on(c.shower)
		for _, ticks := range milestones(p.last()) {
			c.shown, c.sampled, c.promise = rare.Target{System: c.shower.System, Event: event, Ticks: []int{ticks}, Steps: p.steps}, was.Y.Law == estimator.Binomial, 1
			if err == nil && c.String() == was.Observation {
				plan, err := c.prepare(p.ctx, p.req)
				if err == nil {
					plan.Readouts[0].Y, plan.Readouts[0].Note = was.Y, was.Note
				}
				return plan, err
			}
		}
	}
	silent, err := p.silentSide()
	if err != nil {
		return nil, err
	} else if silent >= 0 {
		return p.fromSilence(silent)
	}
	return p.plan()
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
	lowerBound(r, c.describe())
	if r.Form, r.Observation = estimator.Gap, c.String(); !c.sampled {
		r.Y = estimator.Term{Law: estimator.Known, Min: estimator.Limit(c.height), Max: estimator.Limit(c.height)}
		return plan, nil
	}
	r.Y = estimator.Term{Law: estimator.Binomial, Column: plan.Columns}
	event, err := c.on(c.other)
	if err != nil {
		return nil, err
	}
	second, err := rare.Target{System: c.other.System, Event: event, Ticks: c.shown.Ticks}.Plain()
	if err != nil {
		return nil, err
	}
	// Join gives both the same random words, which the interval of a gap allows.
	both := estimator.Join(nil, plan, second)
	both.Sampler, both.Readouts = plan.Sampler+" "+second.Sampler, plan.Readouts
	return both, nil
}

func (c *contrast) String() string {
	text := fmt.Sprintf("%s %s by tick %d", c.shower, c.phraseFor(c.shower), c.shown.Ticks[0])
	if c.shown.Steps != nil {
		text += fmt.Sprintf(", within %d steps", c.shown.Steps[0])
	}
	return text
}

func (c *contrast) describe() string {
	text := fmt.Sprintf("the probability of the observation, less %.6g, which is proved to be the most that %s can reach", c.height, c.other)
	if c.sampled {
		text = fmt.Sprintf("the probability of the observation, less that in %s, whose choices cannot matter", c.other)
	}
	if c.promise <= 0 {
		text += " (no observation told the systems apart in pilot runs)"
	}
	return text
}
