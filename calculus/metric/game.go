package metric

import (
	"cmp"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/bisim"
	"github.com/pccps/pccps/calculus/metric/internal/game"
	"github.com/pccps/pccps/calculus/reach"
)

// bySmallGame settles a small model before any time goes into bounds.
func (s *solver) bySmallGame() error { return s.play(s.last(), within(s.options, smallGameSeconds)) }

func (s *solver) byGame() error {
	if s.silent != neither && !s.steps { // the analyzer has failed on less
		return nil
	}
	return s.play(s.last(), s.whole())
}

// byShortGames finds a lower end in case the whole game is out of reach, since every distance rises
// with its horizon. It also tells apart systems that have no end of states.
func (s *solver) byShortGames() error {
	if len(s.results) == 1 && s.results[0].Lower > 0 && s.steps {
		return nil
	}
	for horizon := 1; horizon <= 1<<16 && (horizon < s.last() || s.last() == calculus.Unbounded) && !s.done(); horizon *= 4 {
		if err := s.play(horizon, within(s.options, shortSeconds/2)); err != nil {
			return err
		}
	}
	return nil
}

// byUnboundedGame finds an upper end for a horizon too far to iterate to.
func (s *solver) byUnboundedGame() error {
	if s.last() == calculus.Unbounded {
		return nil
	}
	endless := s.about(s.systems, []int{calculus.Unbounded}, s.options)
	if endless.play(calculus.Unbounded, within(s.options, shortSeconds)) == nil {
		for i := range s.results {
			s.results[i].narrow(0, endless.results[0].Upper, "at most the distance without a horizon")
		}
	}
	return nil
}

// explore builds both systems as far as a horizon, and passes them to use, which the budget may stop.
func (s *solver) explore(horizon int, o reach.Options, use func(*automaton.Union, *budget.Budget)) (err error) {
	if s.steps {
		horizon = max(horizon-1, 0)
	}
	allowance := s.budget(o)
	limit := allowance.Try(func() {
		var union *automaton.Union
		if union, err = automaton.Explore(s.systems, horizon, allowance); err == nil {
			use(union, allowance)
		}
	})
	return cmp.Or(err, explainLimit(limit, allowance))
}

// classes returns a partition into states at distance 0. Weakly bisimilar states may differ in dⁿ.
func (s *solver) classes(a *automaton.Automaton, allowance *budget.Budget) (class []int32, name string) {
	if s.steps {
		return bisim.Strong(a, allowance), "strong"
	}
	return bisim.Weak(a, allowance), "weak"
}

// play computes the distance at a horizon, and at those before it, from the definition.
func (s *solver) play(horizon int, o reach.Options) error {
	return s.explore(horizon, o, func(union *automaton.Union, allowance *budget.Budget) {
		for i := range s.results {
			if r := &s.results[i]; !r.Solved {
				r.States, r.Choice = max(r.States, union.States()), r.Choice || union.Choice()
			}
		}
		if s.verdict && horizon == calculus.Unbounded {
			s.refine(union.Automaton, allowance)
			return
		}
		class, name := s.classes(union.Automaton, allowance)
		quotient := union.Quotient(class, allowance)
		if quotient.Roots[0] == quotient.Roots[1] && horizon == s.last() {
			for i := range s.results {
				s.results[i].narrow(0, 0, "partition refinement: the systems are "+name+"ly bisimilar")
			}
			return
		}
		g := game.Build(quotient, game.Rules{Steps: s.steps, Horizon: horizon}, allowance)
		if method := fmt.Sprintf("the game on the %s quotient (%d classes)", name, len(quotient.Moves)); horizon == calculus.Unbounded {
			s.playUnbounded(g, allowance, method)
		} else {
			s.playBounded(g, allowance, method)
		}
	})
}

func (s *solver) refine(a *automaton.Automaton, allowance *budget.Budget) {
	if bisim.Bisimilar(a, allowance) {
		s.results[0].narrow(0, 0, "partition refinement")
	} else {
		s.results[0].narrow(apart, 1, "partition refinement")
	}
}

func (s *solver) playBounded(g *game.Game, allowance *budget.Budget, method string) {
	wanted := make(map[int][]*Result)
	for i, horizon := range s.horizons {
		wanted[horizon] = append(wanted[horizon], &s.results[i])
	}
	reached, lower := 0, 0.0
	defer func() { // also when a limit stops the game
		for i, horizon := range s.horizons {
			if horizon > reached || horizon == calculus.Unbounded {
				s.results[i].narrow(lower, 1, "at least the distance at a nearer horizon")
			}
		}
	}()
	g.Approximate(s.options.Workers, allowance, func(horizon int, v interval.Enclosure) {
		reached, lower = horizon, max(lower, v.Lower)
		for _, r := range wanted[horizon] {
			r.take(v, method)
		}
		if s.options.Progress != nil && g.Horizon == s.last() {
			s.options.Progress(int64(horizon), int64(g.Horizon))
		}
	})
	if g.Horizon != s.last() {
		return
	}
	s.inFractions(allowance, func() {
		g.Exact(allowance, func(horizon int, x exact.Value) {
			for _, r := range wanted[horizon] {
				r.take(interval.Exactly(x.Rat()), method)
			}
		})
	})
}

func (s *solver) playUnbounded(g *game.Game, allowance *budget.Budget, method string) {
	limit := g.FixedPoint(allowance)
	method += ", by its 0 and 1 sets and policy iteration"
	s.results[0].take(limit.Approximate(), method)
	s.inFractions(allowance, func() { s.results[0].take(interval.Exactly(limit.Exact().Rat()), method) })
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
