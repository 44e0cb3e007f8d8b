package guide

import (
	"context"

	"github.com/pccps/pccps/calculus/guide/internal/mixture"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// An Ending is how a path ended.
type Ending struct {
	Weight float64 // the probability that it stands for
	Slot   int     // its last
	Steps  int     // the actions that it took, with the ticks
	// Cut says that only the horizon ended it.
	Hit, Cut, Deadlocked, Choice bool
}

func endingOf(s *replay.Slot, weight float64) Ending {
	return Ending{Weight: weight, Slot: s.Number, Steps: s.Steps, Hit: s.Hit, Cut: s.Cut, Deadlocked: s.Deadlocked, Choice: s.Choice}
}

// A Sampler makes the runs of an estimate, by the rules and in exact arithmetic. It is not safe for concurrent use.
type Sampler struct {
	guide   *Guide
	runner  polled
	mixture mixture.Sampler
}

// A polled runner stops when the context of its budget ends.
type polled struct {
	*replay.Exact
	budget *budget.Budget
}

func (r *polled) Step(source replay.Source) *replay.Slot {
	r.budget.Poll(exactCost * r.SlotCost)
	return r.Exact.Step(source)
}

// NewSampler returns a sampler for a guide from Prepare.
func (g *Guide) NewSampler() *Sampler {
	s := &Sampler{guide: g, runner: polled{Exact: g.model.NewExact()}}
	s.mixture = mixture.Sampler{Runner: &s.runner, Ticks: g.model.Ticks, Arrives: func(s *replay.Slot) bool { return s.Hit }}
	if g.plan != nil {
		s.mixture.Mixture = g.plan.Mixture
	}
	return s
}

// Run makes one plain path, and some steered ones, from uniform random words. It passes each path that hits
// to arrived, and returns the plain one. The weights that arrive add up to an unbiased estimate of the probability.
func (s *Sampler) Run(ctx context.Context, words interface{ Uint64() uint64 }, arrived func(Ending)) (plain Ending, err error) {
	err = s.run(ctx, words,
		func(end *replay.Slot, weight float64) { arrived(endingOf(end, weight)) },
		func(end *replay.Slot) { plain = endingOf(end, 1) })
	return plain, err
}

func (s *Sampler) run(ctx context.Context, words interface{ Uint64() uint64 }, arrived func(*replay.Slot, float64), plain func(*replay.Slot)) error {
	s.runner.budget, s.mixture.Arrived = budget.New(ctx, 0), arrived
	return s.runner.budget.Try(func() {
		if s.guide.chain != nil {
			if end, weight := s.guide.chain.Sample(&s.runner, words); end.Hit {
				arrived(end, weight)
			}
			s.mixture.Arrived = func(*replay.Slot, float64) {}
		}
		plain(s.mixture.Sample(words))
	})
}
