package distance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/metric/experiment"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/rare"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A side is one system of a distance.
type side struct {
	*calculus.System
	guide.Profile
	listening bool
	sent      []experiment.Output // in pilot runs
	tooBig    bool                // the analyzer has given up on it
}

// An observation is something that an observer can see a system do.
type observation struct {
	event   string // as a query would write it; empty for anything visible
	channel string // of an output
	phrase  string
}

var (
	deadlocking = observation{event: "deadlock", phrase: "deadlocks"}
	anything    = observation{phrase: "offers an input or an output, or deadlocks"}
)

func sending(channel string) observation {
	return observation{event: "sends(" + channel + ")", channel: channel, phrase: "sends on " + channel}
}

func (o observation) on(s *side) (*calculus.Expr, error) {
	switch {
	case o != anything:
		return s.Event(o.event)
	case !s.listening || !s.Inputs:
		return s.Observable(), nil
	}
	events := []string{deadlocking.event}
	for _, channel := range s.Outputs {
		events = append(events, sending(channel).event)
	}
	return s.Event(strings.Join(events, " or "))
}

func (o observation) phraseFor(s *side) string {
	if o == anything && s.listening {
		return "sends anything, or deadlocks"
	}
	return o.phrase
}

// observations lists what is worth watching s for. To see a deadlock takes steps of the other
// system, which are not counted, so that is left out when steps are.
func (s *side) observations(steps bool) (list []observation) {
	for _, channel := range s.Outputs {
		list = append(list, sending(channel))
	}
	if !steps && len(s.Variables()) > 0 {
		list = append(list, deadlocking)
	}
	if s.Inputs || len(list) > 1 {
		list = append(list, anything)
	}
	for _, o := range s.sent {
		list = append(list, observation{fmt.Sprintf("sends(%s, %s)", o.Channel, o.Value), o.Channel, fmt.Sprintf("sends %s(%s)", o.Channel, o.Value)})
	}
	return slices.DeleteFunc(list, func(o observation) bool { _, err := o.on(s); return err != nil })
}

// A ceiling limits the probability of an observation under every scheduler and environment.
type ceiling struct {
	heights []float64 // by horizon: proved, or from a pilot
	sampled bool      // all schedulers are alike, so runs of the default one measure it
}

// ceiling returns nil if none can be had.
func (s *side) ceiling(ctx context.Context, o observation, ticks []int, req estimator.Request) (*ceiling, error) {
	c := &ceiling{heights: make([]float64, len(ticks))}
	if o.channel != "" && !slices.Contains(s.Outputs, o.channel) {
		return c, nil
	}
	event, err := o.on(s)
	if err != nil {
		return nil, err
	}
	if !s.tooBig {
		q := &calculus.Query{Kind: calculus.Pmax, System: s.System, Expr: event, Ticks: ticks[len(ticks)-1], Steps: calculus.Unbounded}
		results, err := reach.Curve(ctx, q, ticks, reach.Options{Work: 2, Memory: 256 << 20, Workers: req.Workers})
		if _, s.tooBig = errors.AsType[*calculus.LimitError](err); !s.tooBig {
			for i, r := range results {
				c.heights[i] = r.Upper
			}
			return c, err
		}
	}
	if !s.indifferent(o) {
		return nil, nil
	}
	means, margins, err := pilot(ctx, rare.Target{System: s.System, Event: event, Ticks: ticks}, req, "ceiling")
	for i := range means {
		c.heights[i] = means[i] + margins[i]
	}
	c.sampled = true
	return c, err
}

// indifferent reports whether every scheduler and environment give o the same probability. A
// scheduler may withhold an output, so s must have nothing to offer before o is seen.
func (s *side) indifferent(o observation) bool {
	switch {
	case !s.Confluent || o == anything:
		return s.Confluent
	case s.Inputs:
		return false
	}
	return len(s.Outputs) == 0 || len(s.Outputs) == 1 && o == sending(s.Outputs[0])
}

// pilot returns, by horizon, a quick estimate and about two of its standard errors.
func pilot(ctx context.Context, t rare.Target, req estimator.Request, purpose string) (means, margins []float64, err error) {
	plan, err := t.Unguided(ctx, req)
	if err != nil {
		return nil, nil, err
	}
	slots := 4_000_000
	if t.Steps != nil {
		slots /= 10
	}
	return glance(ctx, plan, t.RunsFor(slots, 4000), req, purpose)
}

func glance(ctx context.Context, plan *estimator.Plan, runs int64, req estimator.Request, purpose string) (means, margins []float64, err error) {
	tally, err := plan.Tally(ctx, stream.Derive(req.Seed, fmt.Sprint("pilot of the ", purpose)), 0, runs, req.Workers)
	if err != nil {
		return nil, nil, err
	}
	for _, r := range plan.Readouts {
		r.Form = estimator.Plain
		e := r.Read(tally.Sample(), 0.05)
		means, margins = append(means, e.Value), append(margins, e.Value-e.Lower)
	}
	return means, margins, nil
}
