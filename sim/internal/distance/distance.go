// Package distance plans the estimates of distances. A query goes in, and a plan comes out whose runs bound
// the distance from below by what an observer sees, and from above wherever that is sound.
//
// The bounds come from coupled runs with a learned test, from the triangle inequality on each system's distance
// to nil, and from the parts of a composition. docs/internals/distance-estimates.md says why each holds.
package distance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/metric/experiment"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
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

// A planner gathers the bounds of one distance.
type planner struct {
	span
	ctx       context.Context
	query     *calculus.Query
	req       estimator.Request
	sides     [2]*side
	pilot     *experiment.Experiment
	upperOnly bool // of a part

	plans        []*estimator.Plan // each with one readout
	ends         estimator.Ends
	observation  string
	below, above []string // what each end is
}

// Prepare plans the estimate of a distance.
func Prepare(ctx context.Context, q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	p, err := newPlanner(ctx, q, req)
	switch {
	case err != nil:
		return nil, err
	case req.Stored != nil && req.Stored.Readouts[0].Form != estimator.Sandwich:
		return p.resume(req.Stored)
	}
	return p.plan()
}

// mostCoupled is the furthest slot of coupled runs unless the environment listens. They are some hundred times as slow
// as compiled runs, and the first output ends their use for an upper end.
const mostCoupled = 200

func newPlanner(ctx context.Context, q *calculus.Query, req estimator.Request) (p *planner, err error) {
	p = &planner{span: spanOf(q, req.Ticks), ctx: ctx, query: q, req: req}
	ticks := slices.Clone(p.ticks)
	for i := 0; i < len(ticks) && !q.Listening; i++ {
		ticks[i] = min(ticks[i], mostCoupled)
	}
	seed := stream.Derive(req.Seed, "pilot of the experiment")
	p.pilot, err = experiment.New(ctx, q, ticks, func(run int64) experiment.Words {
		words := new(stream.Stream)
		words.Start(seed, run)
		return words
	}, req.Workers)
	for i, sys := range []*calculus.System{q.System, q.Other} {
		p.sides[i] = &side{System: sys, Profile: guide.Survey(sys), listening: q.Listening, sent: p.pilot.Sent[i]}
	}
	return p, err
}

// fewSeen is how many pilot runs must show something for coupled runs to do better than runs of each system alone.
const fewSeen = 30

func (p *planner) plan() (*estimator.Plan, error) {
	silent, err := p.silentSide()
	if err != nil {
		return nil, err
	}
	if silent >= 0 && p.sides[1-silent].Confluent {
		return p.fromSilence(silent)
	}
	seen := p.pilot.Visible[0]+p.pilot.Visible[1] >= min(fewSeen, p.pilot.Runs)
	tested := seen && p.steps == nil && !p.upperOnly && p.pilot.Tests[len(p.ticks)-1].Text != ""
	coupled := !p.endless && (p.query.Listening || p.last() <= mostCoupled) && (p.pilot.Parted < p.pilot.Runs || p.pilot.Obstacle == experiment.NoObstacle)
	byNil := p.sides[0].Confluent && p.sides[1].Confluent && (!seen || !coupled && p.pilot.Parted < p.pilot.Runs)
	coupled = coupled && !byNil && (seen || !p.req.Rare)
	if len(p.ticks) > 1 {
		if !tested || byNil || p.pilot.Chose {
			return nil, fmt.Errorf("each horizon of %s needs bounds of its own: %w", p.query.Text, errors.ErrUnsupported)
		}
		return p.coupledCurve(coupled), nil
	}
	if byNil {
		err = p.addTriangle()
	}
	if err == nil && !p.upperOnly {
		tested, err = p.addObservation(silent, tested, byNil)
	}
	if err == nil && !p.endless && !byNil && (!coupled || p.pilot.Obstacle != experiment.NoObstacle || !seen) {
		var parted bool
		parted, err = p.addParts()
		coupled = coupled && (seen || !parted)
	}
	if tested || coupled {
		p.addCoupled(tested, coupled)
	}
	return p.sandwich(), err
}

// silentSide returns the side that is proved silent, or -1.
func (p *planner) silentSide() (int, error) {
	if p.pilot.Visible[0] > 0 && p.pilot.Visible[1] > 0 {
		return -1, nil
	}
	cut := *p.query
	cut.Ticks, cut.Steps = p.last(), calculus.Unbounded
	silent, err := metric.Silent(p.ctx, &cut, reach.Options{Work: 4, Memory: 1 << 30, Workers: p.req.Workers})
	return slices.Index([]*calculus.System{cut.System, cut.Other}, silent), err
}

// add takes in a plan with one readout, and returns its index among the parts of the sandwich.
func (p *planner) add(plan *estimator.Plan) int {
	r := &plan.Readouts[0]
	r.Sought, r.Observation, r.Note = false, "", "" // its interval holds even if it has no hit
	p.plans = append(p.plans, plan)
	return len(p.plans) - 1
}

func (p *planner) sandwich() *estimator.Plan {
	plan := estimator.Join(nil, p.plans...)
	r := &plan.Readouts[0]
	r.Form, r.Ends, r.Observation, r.Note = estimator.Sandwich, &p.ends, p.observation, p.note()
	if plan.Columns == 0 {
		plan.Sampler, plan.Runs, plan.MaxRuns, r.Method = "none", 1, 1, "no sampling"
	}
	return plan
}

func (p *planner) note() string {
	below := "no observation of either system could be bounded over all schedulers of the other, so the lower end is 0"
	if p.below != nil {
		below = "the lower end is " + strings.Join(p.below, ", or else ")
	}
	if p.above == nil {
		return fmt.Sprintf("this is only a lower bound: %s. There is no upper end, because %s", below, p.obstacle())
	}
	above := "the upper end is "
	if p.steps != nil {
		above += fmt.Sprintf("that of the distance up to tick %d: ", p.last())
	}
	return fmt.Sprintf("these are bounds and not the value: %s; %s", below, above+strings.Join(p.above, ", or else "))
}

// obstacle says why runs cannot bound the distance from above.
func (p *planner) obstacle() string {
	switch {
	case p.endless:
		return "runs cannot cover all time; give ticks"
	case p.pilot.Obstacle == experiment.Environment && p.steps == nil:
		return "the environment may leave an output waiting or send an input, and runs cannot try all its choices; with listening = true it has none"
	case p.pilot.Obstacle == experiment.Environment:
		return "the environment may leave an output waiting or send an input, and runs cannot try all its choices"
	}
	return "the scheduler has choices that may matter, and runs cannot try them all"
}

// addParts bounds the distance from above by the sum over the parts that differ, and reports whether there are any.
func (p *planner) addParts() (bool, error) {
	parts := experiment.Parts(p.query, p.last())
	var plans []*estimator.Plan
	for _, part := range parts {
		req := p.req
		req.Ticks, req.Stored, req.Importance = nil, nil, "" // an importance function speaks of the whole
		own, err := newPlanner(p.ctx, part, req)
		var plan *estimator.Plan
		if own.upperOnly = true; err == nil {
			plan, err = own.plan()
		}
		// A part may fail under inputs that it never gets in the whole. That only loses the bound.
		if err != nil || plan.Readouts[0].Ends != nil && own.above == nil {
			return false, p.ctx.Err()
		}
		plans = append(plans, plan)
	}
	if parts == nil {
		return false, nil
	}
	var sum estimator.Sum
	var texts []string
	for i, plan := range plans {
		sum.Plus, texts = append(sum.Plus, p.add(plan)), append(texts, parts[i].Text)
	}
	p.ends.Upper, p.above = append(p.ends.Upper, sum), append(p.above, "by composition that of "+strings.Join(texts, " + "))
	return true, nil
}
