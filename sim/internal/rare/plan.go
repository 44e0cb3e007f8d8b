package rare

import (
	"cmp"
	"context"
	"fmt"

	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
)

// These count the time slots of all paths, for a small system.
const (
	defaultWork = 4_000_000   // of an estimate with neither a number of runs nor a stopping rule
	mostWork    = 150_000_000 // under a stopping rule
)

// A recorder makes one run with a swarm.
type recorder func(context.Context, *swarm, *stream.Stream, *estimator.Outcome) error

func (s *strategy) plan(columns int, record recorder) *estimator.Plan {
	work := max(s.work*s.effort, 1)
	return &estimator.Plan{
		Design:  estimator.Design{Sampler: SamplerName, Columns: columns},
		Runs:    int64(min(max(defaultWork/work, 200), 10_000)),
		MaxRuns: int64(max(mostWork/work, 1000)),
		NewSampler: func() estimator.Sampler {
			paths := &swarm{tuning: s.tuning, steerer: s.guide.NewSteerer(), conclusive: s.guide.Conclusive()}
			return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
				return record(ctx, paths, src, out)
			}
		},
	}
}

func (s *strategy) method() string {
	return "importance sampling and splitting, guided by " + s.guide.String()
}

// within runs one swarm for each group of horizons, aimed at the longest of them. With steps, a second
// set of columns has the hits that came in time.
func (s *strategy) within(t Target, law estimator.Law) *estimator.Plan {
	groups, n := s.group(t.Ticks), len(t.Ticks)
	plan := s.plan(n+len(t.Steps), func(ctx context.Context, paths *swarm, src *stream.Stream, out *estimator.Outcome) error {
		for _, g := range groups {
			err := paths.run(ctx, src, course{ticks: t.Ticks[g.last]}, func(a arrival) {
				for i := g.last; i >= g.first && a.slot <= t.Ticks[i]; i-- {
					if out.Values[i] += a.weight; t.Steps != nil && a.steps < t.Steps[i] && !a.deadlocked {
						out.Values[n+i] += a.weight
					}
				}
			})
			if err != nil {
				return err
			}
			paths.report(out, t.Ticks)
		}
		return nil
	})
	for i := range t.Ticks {
		r := estimator.Readout{X: estimator.Term{Law: law, Column: i}}
		if t.Steps != nil {
			r = estimator.Readout{Form: estimator.Between, X: estimator.Term{Law: law, Column: n + i}, Y: r.X}
		}
		if law == estimator.Weighted {
			r.Method = s.method()
		}
		plan.Readouts = append(plan.Readouts, r)
	}
	return plan
}

// A group is a range of horizons, by index.
type group struct{ first, last int }

// group joins horizons at which the event is about as likely, or to all appearances impossible.
func (s *strategy) group(ticks []int) (groups []group) {
	const alike = 3
	for last := len(ticks) - 1; last >= 0; {
		first, top := last, s.guide.Chance(ticks[last])
		for ; first > 0; first-- {
			if chance := s.guide.Chance(ticks[first-1]); 0 < chance && chance*alike < top {
				break
			}
		}
		groups, last = append(groups, group{first, last}), first-1
	}
	return groups
}

// report passes on whether any path had a choice or deadlocked.
func (f findings) report(out *estimator.Outcome, ticks []int) {
	out.Choice = out.Choice || f.choice
	for i, horizon := range ticks {
		if f.deadlock > 0 && f.deadlock-1 <= horizon {
			out.Deadlock = min(cmp.Or(out.Deadlock, i+1), i+1)
			return
		}
	}
}

// eventually counts the weight still under way at the cutoff as a miss for the lower end, and as a
// hit for the upper.
func (s *strategy) eventually(c course) *estimator.Plan {
	plan := s.plan(2, func(ctx context.Context, paths *swarm, src *stream.Stream, out *estimator.Outcome) error {
		err := paths.run(ctx, src, c, nil)
		out.Values[0], out.Values[1] = paths.hit, paths.hit+paths.open
		paths.report(out, []int{c.ticks})
		return err
	})
	plan.Readouts = []estimator.Readout{{
		Form: estimator.Censored, X: estimator.Term{Law: estimator.Weighted}, Y: estimator.Term{Law: estimator.Weighted, Column: 1}, Method: s.method(),
		Note: fmt.Sprintf("paths are cut off at tick %d, and those still undecided may go either way", c.ticks),
	}}
	return plan
}
