package metric

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach"
)

// solvedWidth is the relative width of an interval whose middle counts as the answer.
const solvedWidth = 1e-7

// A solver narrows the distance between two systems at some horizons, by one method after another.
type solver struct {
	ctx     context.Context
	options reach.Options
	systems [2]*ir.System

	steps     bool  // the horizons count steps, and not ticks
	horizons  []int // or calculus.Unbounded alone
	verdict   bool  // all that matters is whether the distance is 0
	settling  bool  // only a fraction will do
	boundOnly bool  // any bound will do

	results []Result // by horizon
	silence *silence
	silent  int   // the side known to be silent, or neither
	limit   error // the last that stopped a method

	parted, triangulated bool // byParts and byNil have nothing more to give
}

const neither = -1

func newSolver(ctx context.Context, q *calculus.Query, horizons []int, o reach.Options) *solver {
	root := solver{ctx: ctx, options: o, verdict: q.Kind == calculus.Bisimilar, silence: newSilence(ctx)}
	s := root.about([2]*ir.System{ir.Open(q.System), ir.Open(q.Other)}, horizons, o)
	s.steps = q.Steps != calculus.Unbounded
	return s
}

// about starts a solver on the way to this one. Its horizons count ticks.
func (s *solver) about(systems [2]*ir.System, horizons []int, o reach.Options) *solver {
	o.Witness = false // explain comes afterwards
	return &solver{
		ctx: s.ctx, options: o, systems: systems, horizons: horizons, verdict: s.verdict,
		results: slices.Repeat([]Result{{Result: reach.Result{Upper: 1}}}, len(horizons)),
		silence: s.silence, silent: neither,
	}
}

// solve tries the methods from the cheapest on. It returns faults of the model, and keeps limits.
func (s *solver) solve() error {
	if s.steps {
		return s.try(s.bySameness, s.bySmallGame, s.byTicks, s.byOwnSteps, s.byShortGames, s.byGame)
	}
	// A part that is open to its environment may have far more states than the whole, so they take turns.
	// Bounds get a short turn before the game, which may leave them no time.
	short := within(s.options, shortSeconds)
	return s.try(s.bySameness, s.byParts(short), s.bySilence, s.bySmallGame,
		s.byParts(within(s.options, partSeconds)), s.byNil(short), s.byShortGames, s.byGame,
		s.byParts(s.options), s.byNil(s.whole()), s.byUnboundedGame)
}

func (s *solver) bound() error {
	if s.boundOnly = true; s.steps {
		return s.try(s.bySameness, s.byTicks, s.byOwnSteps)
	}
	return s.try(s.bySameness, s.byParts(s.options))
}

func (s *solver) try(methods ...func() error) error {
	for _, method := range methods {
		if s.done() {
			break
		}
		// With a silent side pmax is by far the cheapest method, so what stopped it is the real cause.
		explained := !s.steps && s.silent != neither && s.limit != nil
		switch err := method(); {
		case err != nil && !isLimit(err):
			return err
		case err != nil && !explained:
			s.limit = err
		}
	}
	return nil
}

func (s *solver) done() bool {
	return !slices.ContainsFunc(s.results, func(r Result) bool {
		if s.verdict {
			return r.Lower == 0 && r.Upper > 0
		}
		return !r.Solved || s.settling && r.Exact == nil
	})
}

func (s *solver) finish(err error) ([]Result, error) {
	if err == nil && !s.done() && errors.Is(s.ctx.Err(), context.Canceled) {
		err = s.ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	note := "the value itself was not computed"
	if errors.Is(s.limit, context.DeadlineExceeded) {
		note = "the time ran out; raise --timeout"
	} else if s.limit != nil {
		note = s.limit.Error()
	}
	for i := range s.results {
		if r := &s.results[i]; !r.Solved || s.settling && r.Exact == nil {
			r.Note, r.Method = note, cmp.Or(r.Method, "no bound but 0 and 1")
		}
	}
	return s.results, nil
}

// last returns the furthest horizon.
func (s *solver) last() int { return slices.Max(s.horizons) }

// lastSlot returns the furthest time slot that matters. A step is at most one tick.
func (s *solver) lastSlot() int {
	if s.steps {
		return max(s.last()-1, 0)
	}
	return s.last()
}

func (s *solver) bySameness() error {
	for i, horizon := range s.horizons {
		if s.systems[0].Shape.Key == s.systems[1].Shape.Key {
			s.results[i].narrow(0, 0, "the two systems are the same")
		} else if s.steps && horizon == 0 {
			s.results[i].narrow(0, 0, "d⁰ is 0 by definition")
		}
	}
	return nil
}

// narrow takes in a proved interval, and reports whether it was news.
func (r *Result) narrow(lower, upper float64, method string) bool {
	if r.Solved || lower <= r.Lower && upper >= r.Upper {
		return false
	}
	if lower > r.Lower {
		r.Lower, r.methods[0] = lower, method
	}
	if upper < r.Upper {
		r.Upper, r.methods[1] = upper, method
	}
	r.Method = strings.Trim(strings.Join(slices.Compact([]string{r.methods[0], r.methods[1]}), "; "), "; ")
	if r.Lower == r.Upper {
		r.setExactly(new(big.Rat).SetFloat64(r.Lower))
	} else if r.Upper-r.Lower <= solvedWidth*r.Lower {
		r.Solved, r.Value = true, (r.Lower+r.Upper)/2
	}
	return true
}

// take takes in a computed value.
func (r *Result) take(v interval.Enclosure, method string) {
	if v.Exact != nil {
		r.Method = method
		r.setExactly(v.Exact)
	} else if r.narrow(v.Lower, v.Upper, method) && r.Solved {
		r.Value, r.Method = min(max(v.Value, r.Lower), r.Upper), method
	}
}

func (r *Result) setExactly(x *big.Rat) {
	v := interval.Exactly(x)
	r.Solved, r.Value, r.Lower, r.Upper, r.Exact, r.Note = true, v.Value, v.Lower, v.Upper, v.Exact, ""
}

// addUp returns a float64 that is at least a + b.
func addUp(a, b float64) float64 {
	if a == 0 || b == 0 {
		return a + b
	}
	return math.Nextafter(a+b, math.Inf(1))
}
