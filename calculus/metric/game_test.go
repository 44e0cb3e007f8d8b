package metric

import (
	"context"
	"flag"
	"math/big"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus/metric/internal/game"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/bisim"
)

func free() *budget.Budget { return budget.New(context.Background(), 0) }

var sweep = flag.Uint64("sweep", 1, "how many times as many random models to try")

func seeds(n uint64) uint64 {
	if testing.Short() {
		return n / 8
	}
	return n * *sweep
}

// convert keeps the numbers of the states, which are in order already.
func convert(sys naiveSystem, s, t int) *automaton.Automaton {
	b := automaton.NewBuilder(free())
	for _, moves := range sys[1:] {
		from := b.State()
		for _, move := range moves {
			var shares []automaton.Share
			for to, p := range move.To {
				shares = append(shares, automaton.Share{Item: automaton.State(to), Mass: exact.FromRat(p)})
			}
			action := slices.Index([]string{naiveTau, naiveTick, "a", "b"}, move.Label)
			b.Move(from, automaton.Action(action), b.Dist(automaton.Gather(shares)))
		}
	}
	a, _ := b.Finish(automaton.State(s), automaton.State(t), nil)
	return a
}

func reduce(a *automaton.Automaton, rules game.Rules) *automaton.Automaton {
	if rules.Steps {
		return a.Quotient(bisim.Strong(a, free()), free())
	}
	return a.Quotient(bisim.Weak(a, free()), free())
}

func contains(v interval.Enclosure, x exact.Value) bool {
	return exact.Cmp(exact.Dyadic(v.Lower), x) <= 0 && exact.Cmp(x, exact.Dyadic(v.Upper)) <= 0 && v.Upper-v.Lower <= 1e-9*v.Value
}

// solveGame returns the exact value, and checks that floating point encloses it tightly.
func solveGame(t *testing.T, a *automaton.Automaton, rules game.Rules) (x exact.Value) {
	t.Helper()
	var v interval.Enclosure
	found := interval.Truth
	if g := game.Build(a, rules, free()); rules.Horizon == game.Unbounded {
		limit := g.FixedPoint()
		v, x = limit.Approximate(), limit.Exact()
		found = v.Interval
		if cold := game.Build(a, rules, free()).FixedPoint().Exact(); !exact.Equal(cold, x) {
			t.Fatalf("from a guess %s, but from nothing %s", x, cold)
		}
	} else {
		for it := g.Iterate(1); it.Step(); {
			v = it.Value()
		}
		search := game.NewSearch(a, rules, 1, free())
		search.Narrow([]int{rules.Horizon}, false, func() bool {
			narrower := search.Bounds(rules.Horizon)
			if narrower.Meet(found) != narrower {
				t.Fatalf("%+v: the search went from %v to %v", rules, found, narrower)
			}
			found = narrower
			return true
		})
		game.Build(a, rules, free()).Exact(func(_ int, at exact.Value) { x = at })
	}
	if !contains(v, x) || !contains(interval.Enclosure{Interval: found, Value: found.Upper}, x) {
		t.Fatalf("%+v: %+v or %+v is no tight interval around %s", rules, v, found, x)
	}
	return x
}

func between(x exact.Value) bool { return x.Sign() > 0 && exact.Cmp(x, exact.Int(1)) < 0 }

func TestAgreesWithTheDefinitions(t *testing.T) {
	const half = 4
	cases, interesting := 0, 0
	for seed := range seeds(100) {
		sys := randomAutomaton(seed, half)
		if !sys.Tractable() {
			continue
		}
		s, u := 1+half, len(sys)-1-int(seed%4)/3
		a := convert(sys, s, u)
		for rules, want := range map[game.Rules]*big.Rat{
			{Steps: true, Horizon: 2}: sys.Steps(s, u, 2), {Steps: true, Horizon: 4}: sys.Steps(s, u, 4), {Horizon: 0}: sys.Ticks(s, u, 0), {Horizon: 2}: sys.Ticks(s, u, 2),
		} {
			for _, version := range []*automaton.Automaton{a, reduce(a, rules)} {
				if got := solveGame(t, version, rules); got.Rat().Cmp(want) != 0 {
					t.Fatalf("seed %d, %+v: got %s, want %s", seed, rules, got, want)
				}
			}
			if cases++; between(exact.FromRat(want)) {
				interesting++
			}
		}
	}
	if interesting < cases/15 {
		t.Errorf("only %d of %d distances are strictly between 0 and 1", interesting, cases)
	}
}

func TestBisimilarityAgreesWithTheDefinition(t *testing.T) {
	for seed := range seeds(100) {
		sys := randomAutomaton(seed, 4)
		if !sys.Tractable() {
			continue
		}
		want, class := sys.Bisimilarity(), bisim.Weak(convert(sys, 0, 0), free())
		for s := range sys {
			for u := range s {
				if (class[s] == class[u]) != want(s, u) || bisim.Bisimilar(convert(sys, s, u), free()) != want(s, u) {
					t.Fatalf("seed %d: states %d and %d: want %v", seed, s, u, want(s, u))
				}
			}
		}
	}
}

// The endless distance has no naive twin, but it is the limit of both bounded ones.
func TestEndlessIsTheLimit(t *testing.T) {
	const half, far = 7, 1500
	cases, interesting := seeds(250), uint64(0)
	for seed := range cases {
		sys := randomAutomaton(seed, half)
		a := convert(sys, 1+half, len(sys)-1)
		d := solveGame(t, a, game.Rules{Horizon: game.Unbounded})
		if reduced := solveGame(t, reduce(a, game.Rules{}), game.Rules{Horizon: game.Unbounded}); !exact.Equal(d, reduced) {
			t.Fatalf("seed %d: %s, but %s on the quotient", seed, d, reduced)
		}
		if (d.Sign() == 0) != bisim.Bisimilar(a, free()) {
			t.Fatalf("seed %d: distance %s contradicts bisimilarity", seed, d)
		}
		if !between(d) && seed%8 != 0 {
			continue
		}
		interesting++
		for _, rules := range []game.Rules{{Horizon: far}, {Steps: true, Horizon: far}} {
			var last interval.Enclosure
			beyond := interval.Truth
			for it := game.Build(reduce(a, rules), rules, free()).Iterate(1); it.Step(); {
				horizon, v := it.Level, it.Value()
				if it.Extrapolates() && horizon < far {
					beyond = beyond.Meet(it.Beyond(far))
				}
				if v.Upper < last.Lower || v.Lower > interval.Exactly(d.Rat()).Upper {
					t.Fatalf("seed %d, %+v: at %d, %v does not lie between %v and %s", seed, rules, horizon, v, last, d)
				}
				last = v
			}
			if beyond.Meet(last.Interval).IsEmpty() {
				t.Errorf("seed %d, %+v: extrapolation gives %v, and iteration %v", seed, rules, beyond, last)
			}
			if last.Value < 0.9*d.Float() {
				t.Errorf("seed %d, %+v: %v is far from the limit %s", seed, rules, last.Value, d)
			}
		}
	}
	if interesting < cases/5 {
		t.Errorf("only %d of %d cases were followed", interesting, cases)
	}
}

func TestPseudometric(t *testing.T) {
	for seed := range seeds(24) {
		sys := randomAutomaton(seed, 4)
		for _, rules := range []game.Rules{{Horizon: 2}, {Horizon: game.Unbounded}} {
			states := []int{3, 4, 5, 7, 8, 9}
			d := map[[2]int]exact.Value{}
			for _, s := range states {
				for _, u := range states {
					d[[2]int{s, u}] = solveGame(t, convert(sys, s, u), rules)
				}
			}
			for ends, direct := range d {
				for _, via := range states {
					if exact.Cmp(direct, exact.Add(d[[2]int{via, ends[0]}], d[[2]int{via, ends[1]}])) > 0 {
						t.Fatalf("seed %d, %+v: %v is nearer by way of %d", seed, rules, ends, via)
					}
				}
			}
		}
	}
}

func TestExplanationIsAPlayOfTheGame(t *testing.T) {
	for seed := range seeds(120) {
		sys := randomAutomaton(seed, 5)
		a := convert(sys, 6, len(sys)-1)
		for _, rules := range []game.Rules{{Steps: true, Horizon: 6}, {Horizon: 4}} {
			classes := bisim.Weak
			if rules.Steps {
				classes = bisim.Strong
			}
			horizon, rounds := game.Explain(a, classes(a, free()), rules, free())
			if (len(rounds) == 0) != (solveGame(t, a, rules).Sign() == 0) {
				t.Fatalf("seed %d, %+v: %d rounds contradict the distance", seed, rules, len(rounds))
			}
			if len(rounds) > 0 && !contains(interval.Between(rounds[0].Cost*(1-1e-12), 1, rounds[0].Cost*(1+1e-12)), solveGame(t, a, game.Rules{Steps: rules.Steps, Horizon: horizon})) {
				t.Fatalf("seed %d, %+v: the first challenge costs %v, which is not the distance", seed, rules, rounds[0].Cost)
			}
			checkPlay(t, a, rounds)
		}
	}
}

func checkPlay(t *testing.T, a *automaton.Automaton, rounds []game.Round) {
	t.Helper()
	states := a.Roots
	for i, round := range rounds {
		if round.States != states || !slices.Contains(a.Moves[states[round.Challenger]], round.Move) {
			t.Fatalf("round %d is no move from %v", i, states)
		}
		if i == len(rounds)-1 {
			if a.Can(states[1-round.Challenger], round.Move.Action) {
				t.Fatal("the last challenge has an answer")
			}
			return
		}
		var marginal []automaton.Share
		for _, link := range round.Coupling {
			marginal = append(marginal, automaton.Share{Item: link.States[round.Challenger], Mass: link.Mass})
		}
		if string(automaton.Gather(marginal).AppendKey(nil)) != string(a.Dists[round.Move.To].AppendKey(nil)) {
			t.Fatalf("round %d couples %v, not the challenge %v", i, marginal, a.Dists[round.Move.To])
		}
		states = round.Coupling[0].States
	}
}
