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

// narrowEnough is the relative width of an interval whose middle counts as the answer.
const narrowEnough = 1e-7

// An inquiry narrows the distance between two systems at some horizons, by one method after another.
type inquiry struct {
	ctx     context.Context
	options reach.Options
	systems [2]*ir.System

	steps    bool  // the horizons count steps, and not ticks
	horizons []int // or calculus.Unbounded alone
	verdict  bool  // all that matters is whether the distance is 0
	settling bool  // only a fraction will do
	hasty    bool  // any bound will do

	results []Result // by horizon
	silence *silence
	silent  int   // the side known to be silent, or neither
	limit   error // the last that stopped a method

	parted, triangulated bool // byParts and byNil have nothing more to give
}

const neither = -1

func newInquiry(ctx context.Context, q *calculus.Query, horizons []int, o reach.Options) *inquiry {
	root := inquiry{ctx: ctx, options: o, verdict: q.Kind == calculus.Bisimilar, silence: newSilence(ctx)}
	in := root.about([2]*ir.System{ir.Open(q.System), ir.Open(q.Other)}, horizons, o)
	in.steps = q.Steps != calculus.Unbounded
	return in
}

// about starts an inquiry on the way to this one. Its horizons count ticks.
func (in *inquiry) about(systems [2]*ir.System, horizons []int, o reach.Options) *inquiry {
	o.Witness = false // explain comes afterwards
	return &inquiry{
		ctx: in.ctx, options: o, systems: systems, horizons: horizons, verdict: in.verdict,
		results: slices.Repeat([]Result{{Result: reach.Result{Upper: 1}}}, len(horizons)),
		silence: in.silence, silent: neither,
	}
}

// solve tries the methods from the cheapest on. It returns faults of the model, and keeps limits.
func (in *inquiry) solve() error {
	if in.steps {
		return in.try(in.bySameness, in.byGlance, in.byTicks, in.byOwnSteps, in.byShortGames, in.byGame)
	}
	// A part that is open to its environment may have far more states than the whole, so they take turns.
	// Bounds get a short turn before the game, which may leave them no time.
	short := within(in.options, shortSeconds)
	return in.try(in.bySameness, in.byParts(short), in.bySilence, in.byGlance,
		in.byParts(within(in.options, partSeconds)), in.byNil(short), in.byShortGames, in.byGame,
		in.byParts(in.options), in.byNil(in.whole()), in.byEndlessGame)
}

func (in *inquiry) bound() error {
	if in.hasty = true; in.steps {
		return in.try(in.bySameness, in.byTicks, in.byOwnSteps)
	}
	return in.try(in.bySameness, in.byParts(in.options))
}

func (in *inquiry) try(methods ...func() error) error {
	for _, method := range methods {
		if in.done() {
			break
		}
		// With a silent side pmax is by far the cheapest method, so what stopped it is the real cause.
		explained := !in.steps && in.silent != neither && in.limit != nil
		switch err := method(); {
		case err != nil && !isLimit(err):
			return err
		case err != nil && !explained:
			in.limit = err
		}
	}
	return nil
}

func (in *inquiry) done() bool {
	return !slices.ContainsFunc(in.results, func(r Result) bool {
		if in.verdict {
			return r.Lower == 0 && r.Upper > 0
		}
		return !r.Solved || in.settling && r.Exact == nil
	})
}

func (in *inquiry) finish(err error) ([]Result, error) {
	if err == nil && !in.done() && errors.Is(in.ctx.Err(), context.Canceled) {
		err = in.ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	note := "the value itself was not computed"
	if errors.Is(in.limit, context.DeadlineExceeded) {
		note = "the time ran out; raise --timeout"
	} else if in.limit != nil {
		note = in.limit.Error()
	}
	for i := range in.results {
		if r := &in.results[i]; !r.Solved || in.settling && r.Exact == nil {
			r.Note, r.Method = note, cmp.Or(r.Method, "no bound but 0 and 1")
		}
	}
	return in.results, nil
}

// last returns the furthest horizon.
func (in *inquiry) last() int { return slices.Max(in.horizons) }

// lastSlot returns the furthest time slot that matters. A step is at most one tick.
func (in *inquiry) lastSlot() int {
	if in.steps {
		return max(in.last()-1, 0)
	}
	return in.last()
}

func (in *inquiry) bySameness() error {
	for i, horizon := range in.horizons {
		if in.systems[0].Shape.Key == in.systems[1].Shape.Key {
			in.results[i].narrow(0, 0, "the two systems are the same")
		} else if in.steps && horizon == 0 {
			in.results[i].narrow(0, 0, "d⁰ is 0 by definition")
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
	} else if r.Upper-r.Lower <= narrowEnough*r.Lower {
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
