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
	"github.com/pccps/pccps/calculus/metric/internal/versus"
	"github.com/pccps/pccps/calculus/reach"
)

// byGlance settles a small model before any time goes into bounds.
func (in *inquiry) byGlance() error { return in.play(in.last(), within(in.options, glanceSeconds)) }

func (in *inquiry) byGame() error {
	if in.silent != neither && !in.steps { // the analyzer has failed on less
		return nil
	}
	return in.play(in.last(), in.whole())
}

// byShortGames finds a lower end in case the whole game is out of reach, since every distance rises
// with its horizon. It also tells apart systems that have no end of states.
func (in *inquiry) byShortGames() error {
	if len(in.results) == 1 && in.results[0].Lower > 0 && in.steps {
		return nil
	}
	for horizon := 1; horizon <= 1<<16 && (horizon < in.last() || in.last() == calculus.Unbounded) && !in.done(); horizon *= 4 {
		if err := in.play(horizon, within(in.options, shortSeconds/2)); err != nil {
			return err
		}
	}
	return nil
}

// byEndlessGame finds an upper end for a horizon too far to iterate to.
func (in *inquiry) byEndlessGame() error {
	if in.last() == calculus.Unbounded {
		return nil
	}
	endless := in.about(in.systems, []int{calculus.Unbounded}, in.options)
	if endless.play(calculus.Unbounded, within(in.options, shortSeconds)) == nil {
		for i := range in.results {
			in.results[i].narrow(0, endless.results[0].Upper, "at most the distance without a horizon")
		}
	}
	return nil
}

// explore builds both systems as far as a horizon, and passes them to use, which the budget may stop.
func (in *inquiry) explore(horizon int, o reach.Options, use func(*versus.Pair, *budget.Budget)) (err error) {
	if in.steps {
		horizon = max(horizon-1, 0)
	}
	allowance := in.budget(o)
	limit := allowance.Try(func() {
		var pair *versus.Pair
		if pair, err = versus.Explore(in.systems, horizon, allowance); err == nil {
			use(pair, allowance)
		}
	})
	return cmp.Or(err, explainLimit(limit, allowance))
}

// classes returns a partition into states at distance 0. Weakly bisimilar states may differ in dⁿ.
func (in *inquiry) classes(a *automaton.Automaton, allowance *budget.Budget) (class []int32, name string) {
	if in.steps {
		return bisim.Strong(a, allowance), "strong"
	}
	return bisim.Weak(a, allowance), "weak"
}

// play computes the distance at a horizon, and at those before it, from the definition.
func (in *inquiry) play(horizon int, o reach.Options) error {
	return in.explore(horizon, o, func(pair *versus.Pair, allowance *budget.Budget) {
		for i := range in.results {
			if r := &in.results[i]; !r.Solved {
				r.States, r.Choice = max(r.States, pair.States()), r.Choice || pair.Choice()
			}
		}
		if in.verdict && horizon == calculus.Unbounded {
			in.refine(pair.Automaton, allowance)
			return
		}
		class, name := in.classes(pair.Automaton, allowance)
		quotient := pair.Quotient(class, allowance)
		if quotient.Roots[0] == quotient.Roots[1] && horizon == in.last() {
			for i := range in.results {
				in.results[i].narrow(0, 0, "partition refinement: the systems are "+name+"ly bisimilar")
			}
			return
		}
		g := game.Build(quotient, game.Rules{Steps: in.steps, Horizon: horizon}, allowance)
		if method := fmt.Sprintf("the game on the %s quotient (%d classes)", name, len(quotient.Moves)); horizon == calculus.Unbounded {
			in.playEndless(g, allowance, method)
		} else {
			in.playBounded(g, allowance, method)
		}
	})
}

func (in *inquiry) refine(a *automaton.Automaton, allowance *budget.Budget) {
	if bisim.Bisimilar(a, allowance) {
		in.results[0].narrow(0, 0, "partition refinement")
	} else {
		in.results[0].narrow(apart, 1, "partition refinement")
	}
}

func (in *inquiry) playBounded(g *game.Game, allowance *budget.Budget, method string) {
	wanted := make(map[int][]*Result)
	for i, horizon := range in.horizons {
		wanted[horizon] = append(wanted[horizon], &in.results[i])
	}
	reached, lower := 0, 0.0
	defer func() { // also when a limit stops the game
		for i, horizon := range in.horizons {
			if horizon > reached || horizon == calculus.Unbounded {
				in.results[i].narrow(lower, 1, "at least the distance at a nearer horizon")
			}
		}
	}()
	g.Approximate(in.options.Workers, allowance, func(horizon int, v interval.Enclosure) {
		reached, lower = horizon, max(lower, v.Lower)
		for _, r := range wanted[horizon] {
			r.take(v, method)
		}
		if in.options.Progress != nil && g.Horizon == in.last() {
			in.options.Progress(int64(horizon), int64(g.Horizon))
		}
	})
	if g.Horizon != in.last() {
		return
	}
	in.inFractions(allowance, func() {
		g.Exact(allowance, func(horizon int, x exact.Value) {
			for _, r := range wanted[horizon] {
				r.take(interval.Exactly(x.Rat()), method)
			}
		})
	})
}

func (in *inquiry) playEndless(g *game.Game, allowance *budget.Budget, method string) {
	limit := g.Limit(allowance)
	method += ", by its 0 and 1 sets and policy iteration"
	in.results[0].take(limit.Approximate(), method)
	in.inFractions(allowance, func() { in.results[0].take(interval.Exactly(limit.Exact().Rat()), method) })
}

// inFractions repeats a computation in rational arithmetic: in full if floating point has not
// answered the question, and otherwise only if that is quick.
func (in *inquiry) inFractions(allowance *budget.Budget, compute func()) {
	switch {
	case !in.done():
		compute()
	case len(in.results) > 1 || in.results[0].Exact == nil:
		allowance.Attempt(fractionSeconds*budget.Second, compute)
	}
}
