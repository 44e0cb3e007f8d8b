package distance

import (
	"fmt"

	"github.com/pccps/pccps/calculus/metric/experiment"

	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/rare"
)

// toNil plans the probability that a side does anything visible. Where its choices cannot matter, that is its distance to nil.
func (p *planner) toNil(s *side, steps []int) (*estimator.Plan, error) {
	event, err := anything.on(s)
	if err != nil {
		return nil, err
	}
	return rare.Target{System: s.System, Event: event, Ticks: p.ticks, Steps: steps}.Prepare(p.ctx, p.req)
}

// fromSilence uses that the distance to a silent system, up to a tick, is the highest probability that
// the other one does anything visible by then.
func (p *planner) fromSilence(side int) (*estimator.Plan, error) {
	silent, sys := p.sides[side], p.sides[1-side]
	plan, err := p.toNil(sys, p.steps)
	if err != nil {
		return nil, err
	}
	why := fmt.Sprintf("%s is proved silent, and the choices of %s cannot matter", silent, sys)
	for i := range plan.Readouts {
		r := &plan.Readouts[i]
		r.Observation = fmt.Sprintf("%s %s, by tick %d", sys, anything.phraseFor(sys), p.ticks[i])
		if p.steps != nil {
			r.Observation = fmt.Sprintf("%s makes an input or an output within %d steps", sys, p.steps[i])
		}
		switch {
		case !sys.Confluent:
			lowerBound(r, fmt.Sprintf("%s is proved silent, but another scheduler of %s might show more", silent, sys))
		case p.endless:
			lowerBound(r, fmt.Sprintf("it is the distance up to tick %d, as %s", standIn, why))
		case p.steps != nil:
			r.Note = fmt.Sprintf("these are bounds and not the value: the lower end is from the observation, "+
				"and the upper end is that of the distance up to tick %d, as %s", p.ticks[i], why)
		default:
			r.Note = "this is the distance itself: " + why
		}
	}
	return plan, nil
}

// belowSilence is fromSilence where only its lower end is wanted. Counting the steps of a composed system takes many
// times as long as all the runs of its parts, and can never give the value, so those runs are kept short.
func (p *planner) belowSilence(side int) (*estimator.Plan, error) {
	const mostCounted = 300
	if p.steps == nil || p.last() <= mostCounted || experiment.Parts(p.query, p.last()) == nil {
		return p.fromSilence(side)
	}
	shorter := *p
	shorter.ticks = []int{mostCounted}
	plan, err := shorter.fromSilence(side)
	if err == nil {
		plan.Readouts[0].Observation += fmt.Sprint(" and by tick ", mostCounted)
	}
	return plan, err
}

// lowerBound makes r say no more than that its X is at most the answer.
func lowerBound(r *estimator.Readout, why string) {
	r.Form, r.Y, r.LowerBoundOnly, r.Note = estimator.Plain, estimator.Term{}, true, "this is only a lower bound: "+why
}

// addTriangle bounds the distance by the difference and the sum of the two systems' distances to nil. dⁿ has
// no triangle inequality, so it gets only the upper end, which is that of the distance for as many ticks.
func (p *planner) addTriangle() error {
	var parts [2]int
	for i, s := range p.sides {
		plan, err := p.toNil(s, nil)
		if err != nil {
			return err
		}
		parts[i] = p.add(plan)
	}
	if p.steps == nil && !p.upperOnly {
		p.ends.Lower = append(p.ends.Lower, estimator.Sum{Plus: parts[:1], Minus: parts[1:]}, estimator.Sum{Plus: parts[1:], Minus: parts[:1]})
		p.below = append(p.below, "the difference between the two systems' probabilities of doing anything visible")
		p.observation = fmt.Sprintf("a system %s, by tick %d", anything.phraseFor(p.sides[0]), p.last())
	}
	if !p.endless {
		p.ends.Upper = append(p.ends.Upper, estimator.Sum{Plus: parts[:]})
		p.above = append(p.above, "the sum of the two systems' probabilities of doing anything visible, by the triangle inequality")
	}
	return nil
}
