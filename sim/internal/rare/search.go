package rare

import (
	"context"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A strategy is a guide and a tuning, with how their pilot runs went. The estimate uses fresh runs,
// so choosing among strategies does not bias it.
type strategy struct {
	guide *guide.Guide
	tuning
	mean     float64
	variance float64 // of one run, over the square of the mean; infinite without a hit
	work     float64 // slots of all paths, in one run
	slots    float64 // of the longest path
	effort   float64 // of one slot
}

// cost is the work that it takes to bring the relative variance down to 1. A pilot sees too little
// of the tail for a very small variance to be believed.
func (s *strategy) cost() float64 { return s.work * max(s.variance, 0.2) }

// These are the slots of a small system that a guide may be learned from, at the first try and at the second.
const firstEffort, secondEffort = 300_000, 2_400_000

// search tries guides until one is good enough, and returns the best. It returns nil if no pilot run hit.
func search(ctx context.Context, t Target, importance *calculus.Expr, c course, req estimator.Request) (*strategy, error) {
	var best *strategy
	slow := guide.Survey(t.System).Effort
	for _, effort := range [...]int{int(firstEffort / math.Sqrt(slow)), int(secondEffort / slow)} {
		o := guide.Options{Ticks: c.ticks, Importance: importance, Budget: effort, Seed: stream.Derive(req.Seed, "guide"), Workers: req.Workers}
		for g, err := range guide.Learn(ctx, t.System, t.Event, o) {
			if err != nil || g.Chance(c.ticks) == 0 {
				return nil, err
			}
			s, err := tune(ctx, g, c, 3*effort, req)
			if err != nil {
				return nil, err
			}
			if s.effort = slow; s.mean > 0 && s.beats(best) {
				best = s
			}
			if g.Exact() || best.costsUnder(6000, 4) {
				return best, nil
			}
		}
		if best.costsUnder(20_000, 10) || best == nil && t.impossible(ctx, req) {
			break
		}
	}
	return best, nil
}

// impossible reports whether the analyzer can quickly prove that looking harder would be in vain.
func (t Target) impossible(ctx context.Context, req estimator.Request) bool {
	possible, err := reach.Possible(ctx, t.System, t.Event, t.course().ticks, reach.Options{Work: 1, Memory: 256 << 20, Workers: req.Workers})
	return err == nil && !possible
}

// costsUnder allows some work, and as many times the length of a path.
func (s *strategy) costsUnder(work int, lengths float64) bool {
	return s != nil && s.variance < 4 && s.cost() < float64(work)+lengths*s.slots
}

// beats prefers the cheaper strategy, unless it finds far less: then it has missed a way to the event.
func (s *strategy) beats(other *strategy) bool {
	if other == nil {
		return true
	}
	margin := func(s *strategy) float64 { return math.Exp(3 * math.Sqrt(s.variance/pilotRuns)) }
	switch apart := margin(s) * margin(other); {
	case s.mean > other.mean*apart:
		return true
	case other.mean > s.mean*apart:
		return false
	}
	return s.cost() < other.cost()
}

const (
	pilotRuns = 32
	// longestPilot is the horizon beyond which pilot runs would cost more than they tell.
	longestPilot = 10_000
)

// tune starts from a swarm that spends a few times as much on critical states as on calm ones, and
// enlarges it until its runs agree well. Their mean is then near normal after few of them, which the
// interval relies on.
func tune(ctx context.Context, g *guide.Guide, c course, budget int, req estimator.Request) (*strategy, error) {
	const (
		shortestRun   = 250 // slots, under which a run is mostly overhead
		usual, lavish = 4, 10
		growth        = 4
	)
	stretch := 1.0
	if c.ticks > longestPilot && g.Chance(longestPilot) > 0 {
		stretch, c.ticks = float64(c.ticks)/longestPilot, longestPilot
	}
	s := &strategy{guide: g, tuning: tuning{size: min(shortestRun/(c.ticks+1)+1, 16), zeal: min(max(float64(c.ticks)/6, 4), 400)}}
	for range 3 {
		if err := s.try(ctx, c, 4, req); err != nil {
			return nil, err
		}
		if s.crowding() < 1.5*usual {
			break
		}
		s.zeal *= usual / s.crowding()
	}
	for spent := 0.0; ; {
		if err := s.try(ctx, c, pilotRuns, req); err != nil {
			return nil, err
		}
		if spent += s.work * pilotRuns; s.variance < 1 || spent+growth*s.work*pilotRuns/2 > float64(budget) || s.size >= crowd/growth {
			s.work, s.slots = s.work*stretch, s.slots*stretch
			return s, nil
		}
		if s.crowding() < lavish/2 && s.zeal < s.slots {
			s.zeal *= growth
		} else {
			s.size *= growth
		}
	}
}

// crowding is the mean number of paths for each of size.
func (s *strategy) crowding() float64 { return s.work / s.slots / float64(s.size) }

// try makes pilot runs.
func (s *strategy) try(ctx context.Context, c course, runs int64, req estimator.Request) error {
	pilot := s.plan(3, func(ctx context.Context, paths *swarm, src *stream.Stream, out *estimator.Outcome) error {
		err := paths.run(ctx, src, c, nil)
		out.Values[0], out.Values[1], out.Values[2] = paths.hit, float64(paths.work), float64(paths.slots)
		return err
	})
	tally, err := pilot.Tally(ctx, stream.Derive(req.Seed, "tuning"), 0, runs, req.Workers)
	if err != nil {
		return err
	}
	columns := tally.Summaries()
	s.mean, s.work, s.slots, s.variance = columns[0].Mean, columns[1].Mean, columns[2].Mean, math.Inf(1)
	if s.mean > 0 {
		spread := columns[0].StdDev / s.mean
		s.variance = spread * spread
	}
	return nil
}
