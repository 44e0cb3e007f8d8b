package rare

import (
	"cmp"
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/plain"
	"github.com/pccps/pccps/sim/internal/stream"
	"github.com/pccps/pccps/sim/internal/trial"
)

// These count the time slots of all paths.
const (
	defaultWork = 4_000_000   // of an estimate with neither a number of runs nor a stopping rule
	mostWork    = 150_000_000 // under a stopping rule
)

// probability uses a swarm, or plain sampling where that does as well or no guide helps.
func probability(ctx context.Context, q *calculus.Query, req trial.Request) (*trial.Plan, error) {
	horizons := req.Ticks
	if horizons == nil {
		horizons = []int{q.Ticks}
	}
	c := course{ticks: horizons[len(horizons)-1]}
	if c.ticks == calculus.Unbounded {
		c = course{ticks: plain.Cutoff, endless: true}
	}
	simple, err := plain.Prepare(q, req)
	if err != nil {
		return nil, err
	}
	s, why, err := strategise(ctx, q, simple, c, req)
	switch {
	case err != nil:
		return nil, err
	case s == nil:
		for i := range simple.Readouts {
			r := &simple.Readouts[i]
			r.Sought, r.Method = true, why
		}
		if why != notRare { // plain runs are several times as fast as steered ones, and here as fruitless
			simple.MaxRuns = max(mostWork/int64(c.ticks+20), 1000)
		}
		return simple, nil
	case c.endless:
		return s.eventually(c), nil
	}
	return s.within(horizons), nil
}

const notRare = "plain sampling, as the event is not rare"

// strategise returns no strategy if the plain plan should be used, and then the method to report.
func strategise(ctx context.Context, q *calculus.Query, simple *trial.Plan, c course, req trial.Request) (*strategy, string, error) {
	var importance *calculus.Expr
	if req.Importance != "" {
		var err error
		if importance, err = q.System.Quantity(req.Importance); err != nil {
			return nil, "", fmt.Errorf("%w\nin the importance function", err)
		}
	} else if common, err := isCommon(ctx, simple, c.ticks, req); err != nil || common {
		return nil, notRare, err
	}
	s, err := search(ctx, q, importance, c, req)
	return s, "plain sampling, as no guide found a way to the event", err
}

// isCommon reports whether plain runs hit so often, at every horizon, that their exact interval is
// the better deal.
func isCommon(ctx context.Context, simple *trial.Plan, ticks int, req trial.Request) (bool, error) {
	const pilotWork, fewestHits, rarest = 200_000, 8, 0.02
	runs := int64(min(max(pilotWork/(ticks+1), 2*fewestHits), 1000))
	tally, err := simple.Tally(ctx, stream.Derive(req.Seed, "is it rare"), 0, runs, req.Workers)
	if err != nil {
		return false, err
	}
	first := tally.Summaries()[0]
	return first.NonZero >= fewestHits && first.Mean >= rarest, nil
}

// plan returns a plan whose runs do about so much work, and record fills in.
func (s *strategy) plan(columns int, work float64, record func(context.Context, *swarm, *stream.Stream, *trial.Outcome) error) *trial.Plan {
	return &trial.Plan{
		Design:  trial.Design{Sampler: samplerName, Columns: columns},
		Runs:    int64(min(max(defaultWork/work, 200), 10_000)),
		MaxRuns: int64(max(mostWork/work, 1000)),
		NewSampler: func() trial.Sampler {
			paths := &swarm{tuning: s.tuning, steerer: s.guide.NewSteerer()}
			return func(ctx context.Context, src *stream.Stream, out *trial.Outcome) error {
				return record(ctx, paths, src, out)
			}
		},
	}
}

func (s *strategy) method() string {
	return "importance sampling and splitting, guided by " + s.guide.String()
}

func weighted(column int) trial.Term { return trial.Term{Law: trial.Weighted, Column: column} }

// within runs one swarm for each group of horizons, aimed at the longest of them.
func (s *strategy) within(horizons []int) *trial.Plan {
	groups := s.group(horizons)
	plan := s.plan(len(horizons), s.work*float64(1+len(groups))/2, func(ctx context.Context, paths *swarm, src *stream.Stream, out *trial.Outcome) error {
		for _, g := range groups {
			next := g.first
			err := paths.run(ctx, src, course{ticks: horizons[g.last]}, func(slot int) {
				if slot == horizons[next] {
					out.Values[next] = paths.hit
					next++
				}
			})
			if err != nil {
				return err
			}
			for ; next <= g.last; next++ { // no path lasted to these
				out.Values[next] = paths.hit
			}
			paths.report(out, horizons)
		}
		return nil
	})
	for i := range horizons {
		plan.Readouts = append(plan.Readouts, trial.Readout{X: weighted(i), Method: s.method()})
	}
	return plan
}

// A group is a range of horizons, by index.
type group struct{ first, last int }

// group joins horizons at which the event is about as likely, or to all appearances impossible.
func (s *strategy) group(horizons []int) (groups []group) {
	const alike = 3
	for last := len(horizons) - 1; last >= 0; {
		first, top := last, s.guide.Chance(horizons[last])
		for ; first > 0; first-- {
			if chance := s.guide.Chance(horizons[first-1]); 0 < chance && chance*alike < top {
				break
			}
		}
		groups, last = append(groups, group{first, last}), first-1
	}
	return groups
}

// report passes on whether any path had a choice or deadlocked.
func (f findings) report(out *trial.Outcome, horizons []int) {
	out.Choice = out.Choice || f.choice
	for i, horizon := range horizons {
		if f.deadlock > 0 && f.deadlock-1 <= horizon {
			out.Deadlock = min(cmp.Or(out.Deadlock, i+1), i+1)
			return
		}
	}
}

// eventually counts the weight still under way at the cutoff as a miss for the lower end, and as a
// hit for the upper.
func (s *strategy) eventually(c course) *trial.Plan {
	plan := s.plan(2, s.work, func(ctx context.Context, paths *swarm, src *stream.Stream, out *trial.Outcome) error {
		err := paths.run(ctx, src, c, func(int) {})
		out.Values[0], out.Values[1] = paths.hit, paths.hit+paths.open
		paths.report(out, []int{c.ticks})
		return err
	})
	plan.Readouts = []trial.Readout{{
		Form: trial.Censored, X: weighted(0), Y: weighted(1), Method: s.method(),
		Note: fmt.Sprintf("paths are cut off at tick %d, and those still undecided may go either way", c.ticks),
	}}
	return plan
}
