// Package distance plans the estimates of distances: bounds from the probabilities of what an observer sees.
package distance

import (
	"context"
	"errors"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/rare"
)

// standIn is how many ticks are watched for a distance over all time, which is at least that up to any tick.
const standIn = 1000

// A span is the horizons of a distance, as a target takes them.
type span struct {
	ticks, steps []int
	endless      bool // ticks holds only a stand-in
}

func spanOf(q *calculus.Query, horizons []int) span {
	if horizons == nil {
		horizons = []int{max(q.Ticks, q.Steps)}
	}
	switch {
	case horizons[0] == calculus.Unbounded:
		return span{ticks: []int{standIn}, endless: true}
	case q.Steps == calculus.Unbounded:
		return span{ticks: horizons}
	}
	s := span{steps: horizons}
	for _, n := range horizons { // n steps end in slot n at the latest, and show nothing of it
		s.ticks = append(s.ticks, max(n-1, 0))
	}
	return s
}

func (s span) last() int { return s.ticks[len(s.ticks)-1] }

// Prepare plans the estimate of a distance.
func Prepare(ctx context.Context, q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	s := spanOf(q, req.Ticks)
	cut := *q
	cut.Ticks, cut.Steps = s.last(), calculus.Unbounded
	silent, err := metric.Silent(ctx, &cut, reach.Options{Work: 4, Memory: 1 << 30, Workers: req.Workers})
	switch {
	case err != nil:
		return nil, err
	case silent == q.System:
		return fromSilence(ctx, q.Other, silent, s, req)
	case silent == q.Other:
		return fromSilence(ctx, q.System, silent, s, req)
	case len(s.ticks) > 1:
		return nil, fmt.Errorf("each horizon of %s needs an observation of its own: %w", q.Text, errors.ErrUnsupported)
	}
	return fromObservation(ctx, q, s, req)
}

// fromSilence uses that the distance to a silent system, up to a tick, is the highest probability that
// the other one does anything visible by then.
func fromSilence(ctx context.Context, sys, silent *calculus.System, s span, req estimator.Request) (*estimator.Plan, error) {
	plan, err := rare.Target{System: sys, Event: sys.Observable(), Ticks: s.ticks, Steps: s.steps}.Prepare(ctx, req)
	if err != nil {
		return nil, err
	}
	confluent := guide.Survey(sys).Confluent
	why := fmt.Sprintf("%s is proved silent, and the choices of %s cannot matter", silent, sys)
	for i := range plan.Readouts {
		r := &plan.Readouts[i]
		r.Observation = fmt.Sprintf("%s offers an input or an output, or deadlocks, by tick %d", sys, s.ticks[i])
		if s.steps != nil {
			r.Observation = fmt.Sprintf("%s makes an input or an output within %d steps", sys, s.steps[i])
		}
		switch {
		case !confluent:
			lowerBound(r, fmt.Sprintf("%s is proved silent, but another scheduler of %s might show more", silent, sys))
		case s.endless:
			lowerBound(r, fmt.Sprintf("it is the distance up to tick %d, as %s", standIn, why))
		case s.steps != nil:
			r.Note = fmt.Sprintf("these are bounds and not the value: the lower end is from the observation, "+
				"and the upper end is that of the distance up to tick %d, as %s", s.ticks[i], why)
		default:
			r.Note = "this is the distance itself: " + why
		}
	}
	return plan, nil
}

// lowerBound makes r say no more than that its X is at most the answer.
func lowerBound(r *estimator.Readout, why string) {
	r.Form, r.Y, r.LowerBoundOnly, r.Note = estimator.Plain, estimator.Term{}, true, "this is only a lower bound: "+why
}
