package metric

import (
	"cmp"
	"context"
	"errors"
	"math/big"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/compose"
	"github.com/pccps/pccps/calculus/reach"
)

// solvedWidth is the relative width of an interval whose middle counts as the answer.
const solvedWidth = 1e-7

// A solver narrows the distance between two systems at some horizons, by one method after another.
// Each method only ever narrows the intervals, so the solver can stop anywhere.
type solver struct {
	compose.Comparison
	ctx     context.Context
	options reach.Options

	steps     bool  // the horizons count steps, and not ticks
	horizons  []int // rising, or calculus.Unbounded alone
	verdict   bool  // all that matters is whether the distance is 0
	settling  bool  // only a fraction will do
	rough     bool  // any small upper end will do
	upperOnly bool  // its lower ends are of no use

	results  []Result // by horizon
	silence  *silence
	silent   int   // the side known to be silent, or neither
	limit    error // the last that stopped a method
	reported interval.Interval

	quotient     *quotient // once both systems have been explored
	shortHorizon int       // the last that byShortGames has finished
	finished     [methodCount]bool
}

// The methods that may get several turns, and have nothing more to give once one has met no limit.
const (
	partsMethod = iota
	silenceMethod
	nilMethod
	searchMethod
	circuitMethod
	methodCount
)

const neither = -1

func newSolver(ctx context.Context, q *calculus.Query, horizons []int, o reach.Options) *solver {
	root := solver{ctx: ctx, verdict: q.Kind == calculus.Bisimilar, silence: newSilence(ctx)}
	s := root.about(compose.Of(q), horizons, o)
	s.steps, s.options = q.Steps != calculus.Unbounded, o
	return s
}

// about starts a solver on the way to this one. Its horizons count ticks.
func (s *solver) about(c compose.Comparison, horizons []int, o reach.Options) *solver {
	return &solver{
		Comparison: c, ctx: s.ctx, options: resources(o), horizons: horizons, verdict: s.verdict, rough: s.rough,
		results: slices.Repeat([]Result{{Result: reach.Result{Upper: 1}}}, len(horizons)),
		silence: s.silence, silent: neither, reported: interval.Truth,
	}
}

type method func() error

// solve tries the methods from the cheapest on. It returns faults of the model, and keeps limits.
// The shortcuts get a short turn before the game, which may leave them no time, and a long one after it.
func (s *solver) solve() error {
	short, whole := within(s.options, shortSeconds), s.whole()
	if s.steps {
		return s.try(s.bySameness, s.bySmallGame, s.byTicks((*solver).shortcuts), s.byOwnSteps(within(s.options, ownStepsSeconds)),
			s.byShortGames(short), s.byGame(whole), s.byShortGames(whole), s.byTicks((*solver).solve))
	}
	// A part that is open to its environment may have far more states than the whole, so they take turns too.
	return s.try(s.bySameness, s.byParts(short, (*solver).solve), s.bySilence(short), s.byNilForGoal(short), s.bySmallGame,
		s.byParts(within(s.options, partSeconds), (*solver).solve), s.byNil(short), s.bySilence(s.options), s.byShortGames(short),
		s.byGame(whole), s.byParts(s.options, (*solver).solve), s.byNil(whole), s.byShortGames(whole))
}

// shortcuts tries what needs no pairs of states of the whole systems.
func (s *solver) shortcuts() error {
	short := within(s.options, shortSeconds)
	if s.steps {
		return s.try(s.bySameness, s.byTicks((*solver).shortcuts), s.byOwnSteps(within(s.options, smallGameSeconds)))
	}
	if err := s.try(s.bySameness, s.byParts(short, (*solver).solve), s.byParts(s.options, (*solver).shortcuts)); err != nil {
		return err
	}
	if s.results[len(s.results)-1].Upper < 1 { // a better bound is not worth much time
		s.options = short
	}
	return s.try(s.bySilence(short), s.byNil(within(s.options, boundSeconds)))
}

func (s *solver) try(methods ...method) error {
	for _, method := range methods {
		if s.done() {
			break
		}
		// With a silent side pmax is by far the cheapest method, so what stopped it is the real cause.
		explained := !s.steps && s.silent != neither && s.limit != nil
		err := method()
		s.shareBetweenHorizons()
		switch s.report(); {
		case err != nil && !isLimit(err):
			return err
		case err != nil && !explained:
			s.limit = err
		}
	}
	return nil
}

// once skips a method that has had a turn without meeting a limit.
func (s *solver) once(name int, run method) method {
	return func() (err error) {
		if !s.finished[name] {
			err = run()
			s.finished[name] = err == nil
		}
		return err
	}
}

// shareBetweenHorizons uses that every distance rises with its horizon.
func (s *solver) shareBetweenHorizons() {
	for i := 1; i < len(s.results); i++ {
		s.results[i].narrow(s.results[i-1].Lower, 1, byNearerHorizon)
	}
	for i := len(s.results) - 1; i > 0; i-- {
		s.results[i-1].narrow(0, s.results[i].Upper, "at most the distance at a further horizon")
	}
}

const byNearerHorizon = "at least the distance at a nearer horizon"

func (s *solver) done() bool {
	return !slices.ContainsFunc(s.results, func(r Result) bool {
		switch {
		case s.verdict:
			return r.Lower == 0 && r.Upper > 0
		case s.settling:
			return r.Exact == nil
		}
		return !r.Solved && !s.suffices(boundsOf(r.Result))
	})
}

// finish says why each result is as wide as it is. If the context was cancelled, they come with its error.
func (s *solver) finish(err error) ([]Result, error) {
	if err != nil && !errors.Is(err, context.Canceled) {
		return nil, err
	}
	note := cmp.Or(s.limit, errUnfinished).Error()
	switch err = nil; {
	case s.done():
		note = "the work stopped once the interval was narrow enough"
	case errors.Is(s.ctx.Err(), context.Canceled):
		note, err = "the work was interrupted", s.ctx.Err()
	case s.ctx.Err() != nil:
		note = "the time ran out; raise --timeout"
	}
	for i := range s.results {
		r := &s.results[i]
		if r.Sufficient = r.Solved || s.suffices(boundsOf(r.Result)); !r.Solved || s.settling && r.Exact == nil {
			r.Note, r.Method = note, cmp.Or(r.Method, "no bound but 0 and 1")
		}
	}
	return s.results, err
}

// last returns the furthest horizon.
func (s *solver) last() int { return s.horizons[len(s.horizons)-1] }

// slot returns the furthest time slot that matters to a horizon. A step is at most one tick.
func (s *solver) slot(horizon int) int {
	if s.steps {
		return max(horizon-1, 0)
	}
	return horizon
}

func (s *solver) bySameness() error {
	for i, horizon := range s.horizons {
		if s.Systems[0].Shape.Key == s.Systems[1].Shape.Key {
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
	r.Method = strings.Join(slices.DeleteFunc(slices.Compact([]string{r.methods[0], r.methods[1]}), func(m string) bool { return m == "" }), "; ")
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

func boundsOf(r reach.Result) interval.Interval {
	return interval.Interval{Lower: r.Lower, Upper: r.Upper}
}
