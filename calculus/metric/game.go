package metric

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/bisim"
	"github.com/pccps/pccps/calculus/metric/internal/game"
	"github.com/pccps/pccps/calculus/reach"
)

// A quotient is the automaton of both systems, with the states merged that are at distance 0.
type quotient struct {
	*automaton.Automaton
	name  string // such as "the weak quotient (12 classes)"
	bytes int64
}

const (
	// longHorizon is where value iteration begins to beat the search, since it keeps its plans from one
	// horizon to the next and can extrapolate.
	longHorizon = 64
	// mostSearched is the furthest horizon of a search. Beyond it, a search gives lower ends.
	mostSearched = 1024
	// manyClasses is where the pairs of a quotient seldom fit in a circuit.
	manyClasses = 4000
)

// bySmallGame settles a small model before any more time goes into bounds.
func (s *solver) bySmallGame() error {
	if s.silent != neither && !s.steps { // the analyzer has failed on less
		return nil
	}
	if err := s.reduce(within(s.options, reduceSeconds)); err != nil || s.done() {
		return err
	}
	return s.byCircuit(within(s.options, smallGameSeconds), smallCircuitSeconds)()
}

// byGame plays the game itself. A circuit needs the memory for every pair that play can reach, and a search does not.
func (s *solver) byGame(o reach.Options) method {
	return func() error {
		if s.silent != neither && !s.steps {
			return nil
		}
		if err := s.reduce(o); err != nil {
			return err
		}
		searchable := s.last() != calculus.Unbounded && s.last() <= mostSearched && !s.settling
		switch {
		case searchable && s.last() < longHorizon:
			return s.try(s.bySearch(o))
		case searchable && s.quotient != nil && len(s.quotient.Moves) > manyClasses:
			return s.try(s.byCircuit(o, shortSeconds/2), s.bySearch(o), s.byCircuit(o, 0))
		}
		return s.try(s.byCircuit(o, shortSeconds/2), s.bySearch(within(o, shortSeconds)), s.byCircuit(o, 0), s.bySearch(o))
	}
}

// byShortGames finds a lower end where the systems have too many states to explore up to the last horizon.
// It also tells apart systems that have no end of states.
func (s *solver) byShortGames(o reach.Options) method {
	return func() error {
		for s.quotient == nil && !s.upperOnly && !s.done() && s.shortHorizon < 1<<16 && !(s.steps && s.silent != neither && s.results[0].Lower > 0) {
			horizon := max(2*s.shortHorizon, 1)
			if horizon >= s.last() && s.last() != calculus.Unbounded {
				break
			}
			short := s.about(s.Comparison, s.horizonsUpTo(horizon), o)
			short.steps = s.steps
			err := short.try(short.bySilence(o), short.byGame(o))
			for i, r := range short.results {
				s.takeAt(short.horizons[i], boundsOf(r.Result), r.Method)
			}
			if !short.done() {
				return cmp.Or(err, s.keepLimit(short.limit))
			}
			s.shortHorizon = horizon
		}
		return nil
	}
}

// keepLimit prefers the limit that stopped the game itself to that of a stand-in.
func (s *solver) keepLimit(err error) error { return cmp.Or(s.limit, err) }

// horizonsUpTo lists the solver's horizons below a given one, and that one.
func (s *solver) horizonsUpTo(last int) []int {
	below := slices.DeleteFunc(slices.Clone(s.horizons), func(h int) bool { return h >= last || h == calculus.Unbounded })
	return append(below, last)
}

// takeAt takes in the interval for a horizon, which need not be one of the solver's.
func (s *solver) takeAt(horizon int, v interval.Interval, method string) {
	for i, h := range s.horizons {
		if h == horizon {
			s.results[i].narrow(v.Lower, v.Upper, method)
		} else if h > horizon || h == calculus.Unbounded {
			s.results[i].narrow(v.Lower, 1, byNearerHorizon)
		}
	}
	s.report()
}

// spend runs f on a fresh budget that already holds the quotient.
func (s *solver) spend(o reach.Options, f func(*budget.Budget)) error {
	allowance := budget.WithWork(s.ctx, o.Memory, o.Work)
	return explainLimit(allowance.Try(func() {
		if s.quotient != nil {
			allowance.Charge(s.quotient.bytes)
		}
		f(allowance)
	}), allowance)
}

// explore builds both systems as far as a horizon, and passes them to use, which the budget may stop.
func (s *solver) explore(horizon int, o reach.Options, use func(*automaton.Union, *budget.Budget)) (err error) {
	limit := s.spend(o, func(allowance *budget.Budget) {
		var union *automaton.Union
		options := automaton.Options{Ticks: s.slot(horizon), Listening: s.Listening, StartTogether: s.StartTogether}
		if union, err = automaton.Explore(s.Systems, options, allowance); err == nil {
			use(union, allowance)
		}
	})
	return cmp.Or(err, limit)
}

// classes returns a partition into states at distance 0. Weakly bisimilar states may differ in dⁿ.
func (s *solver) classes(a *automaton.Automaton, allowance *budget.Budget) (class []int32, name string) {
	if s.steps {
		return bisim.Strong(a, allowance), "strong"
	}
	return bisim.Weak(a, allowance), "weak"
}

// reduce finds the quotient, which settles whether the distance is 0.
func (s *solver) reduce(o reach.Options) error {
	if s.quotient != nil {
		return nil
	}
	return s.explore(s.last(), o, func(union *automaton.Union, allowance *budget.Budget) {
		for i := range s.results {
			if r := &s.results[i]; !r.Solved {
				r.States, r.Choice = max(r.States, union.States()), r.Choice || union.Choice()
			}
		}
		if s.verdict && s.last() == calculus.Unbounded {
			if bisim.Bisimilar(union.Automaton, allowance) {
				s.results[0].narrow(0, 0, "partition refinement")
			} else {
				s.results[0].narrow(apart, 1, "partition refinement")
			}
			return
		}
		class, name := s.classes(union.Automaton, allowance)
		before := allowance.Used()
		a := union.Quotient(class, allowance)
		s.quotient = &quotient{a, fmt.Sprintf("the %s quotient (%d classes)", name, len(a.Moves)), allowance.Used() - before}
		for i := 0; i < len(s.results) && a.Roots[0] == a.Roots[1]; i++ {
			s.results[i].narrow(0, 0, "partition refinement: the systems are "+name+"ly bisimilar")
		}
	})
}

// byCircuit unfolds the whole game and evaluates it, unless unfolding takes more than so many seconds. 0 is no limit.
func (s *solver) byCircuit(o reach.Options, unfoldSeconds float64) method {
	return s.once(circuitMethod, func() error {
		var c *game.Circuit
		unfolding := o
		if unfoldSeconds > 0 {
			unfolding = within(o, unfoldSeconds)
		}
		var bytes int64
		if err := s.spend(unfolding, func(allowance *budget.Budget) {
			c, bytes = game.Build(s.quotient.Automaton, game.Rules{Steps: s.steps, Horizon: s.last()}, allowance), allowance.Used()
		}); err != nil {
			return err
		}
		return s.spend(o, func(allowance *budget.Budget) {
			allowance.Charge(bytes - allowance.Used())
			c.SetBudget(allowance)
			if method := "the game on " + s.quotient.name; s.last() == calculus.Unbounded {
				s.solveFixedPoint(c, allowance, method)
			} else {
				s.iterate(c, allowance, method)
			}
		})
	})
}

func (s *solver) solveFixedPoint(c *game.Circuit, allowance *budget.Budget, method string) {
	fixed := c.FixedPoint()
	method += ", by its 0 and 1 sets and policy iteration"
	s.results[0].take(fixed.Approximate(), method)
	s.inFractions(allowance, func() { s.results[0].take(interval.Exactly(fixed.Exact().Rat()), method) })
}

func (s *solver) iterate(c *game.Circuit, allowance *budget.Budget, method string) {
	if c.Work() > min(shortSeconds*budget.Second, allowance.WorkLeft()) && c.Closed() && !s.steps {
		allowance.Attempt(min(shortSeconds*budget.Second, allowance.WorkLeft()/4), func() {
			s.results[len(s.results)-1].narrow(0, c.FixedPoint().Approximate().Upper, "at most the distance without a horizon")
		})
	}
	it, next := c.Iterate(s.options.Workers), 0
	takeBeyond := func() {
		for i := next; i < len(s.horizons) && it.Level >= 0; i++ {
			s.results[i].narrow(it.Value().Lower, 1, byNearerHorizon)
			v := it.Beyond(s.horizons[i])
			s.results[i].narrow(v.Lower, v.Upper, method+", extrapolated from a nearer horizon")
		}
		s.report()
	}
	defer takeBeyond() // also when a limit stops the game
	// The last steps are cheap, and their value has every digit.
	quick := c.Work() <= smallGameSeconds*budget.Second/4
	for (quick || !s.done()) && it.Step() {
		for ; next < len(s.horizons) && s.horizons[next] == it.Level; next++ {
			s.results[next].take(it.Value(), method)
		}
		if it.Extrapolates() && !quick {
			takeBeyond()
		}
		if s.options.Progress != nil {
			s.options.Progress(int64(it.Level), int64(s.last()))
		}
	}
	s.inFractions(allowance, func() {
		c.Exact(func(horizon int, x exact.Value) {
			for i, found := slices.BinarySearch(s.horizons, horizon); found && i < len(s.horizons) && s.horizons[i] == horizon; i++ {
				s.results[i].take(interval.Exactly(x.Rat()), method)
			}
		})
	})
}

// inFractions repeats a computation in rational arithmetic: in full if floating point has not
// answered the question, and otherwise only if that is quick.
func (s *solver) inFractions(allowance *budget.Budget, compute func()) {
	switch {
	case !s.done():
		compute()
	case len(s.results) > 1 || s.results[0].Exact == nil:
		allowance.Attempt(fractionSeconds*budget.Second, compute)
	}
}

// bySearch plays the game on the fly, in passes that each take up a few times as many pairs as the last.
func (s *solver) bySearch(o reach.Options) method {
	return s.once(searchMethod, func() error {
		if s.settling {
			return nil
		}
		return s.spend(o, func(allowance *budget.Budget) {
			levelCost := float64(s.quotient.bytes) // about the work of a level too
			last := min(mostSearched, allowance.WorkLeft()/4/levelCost, float64(allowance.Left())/4/game.LevelBytes/float64(len(s.quotient.Moves)))
			horizons := s.horizons
			if s.last() > int(last) || s.last() == calculus.Unbounded {
				horizons = s.horizonsUpTo(int(last))
			}
			rules := game.Rules{Steps: s.steps, Horizon: horizons[len(horizons)-1]}
			search := game.NewSearch(s.quotient.Automaton, rules, s.options.Workers, allowance)
			search.Progress = s.options.Progress
			search.Narrow(horizons, !s.hasGoal(), func() (more bool) {
				for _, horizon := range horizons {
					s.takeAt(horizon, search.Bounds(horizon), "the game on the fly, on "+s.quotient.name)
				}
				s.shareBetweenHorizons()
				return !s.done()
			})
			if !s.done() && rules.Horizon != s.last() {
				allowance.Foresee(math.Inf(1))
			}
		})
	})
}
