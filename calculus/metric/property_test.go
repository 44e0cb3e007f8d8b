package metric

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus/internal/interval"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
)

// contexts put a system beside a process that talks to it, and under a restriction.
const contexts = `
process Partner = [recv a. {0.5: send c(1). tick. Partner, 0.5: tick. Partner}] timeout [send c(0). tick. Partner] timeout Partner
system InA = (A || Partner) \ {a, c}
system InB = (B || Partner) \ {a, c}
process Bell = tick. {0.5: send bell. Bell, 0.5: Bell}
system BesideA = A || Bell
system BesideB = B || Bell
channel bell
`

// eachModel runs check on random models with every mix of plants, nondeterminism and inputs.
func eachModel(t *testing.T, count uint64, check func(t *testing.T, model *calculus.Model)) {
	for seed := range seeds(count) {
		text := modeltest.Model(seed, modeltest.Options{Plant: seed%4 == 0, Parallel: seed%3 != 0, Open: seed%5 < 3}) + contexts
		model, err := calculus.Parse("random", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if !t.Run(fmt.Sprint(seed), func(t *testing.T) { check(t, model) }) {
			t.Fatal(text)
		}
	}
}

// unfold runs the rules up to a time slot, with no help from the analyzer. It returns the initial state.
func unfold(all *naiveSystem, sys *ir.System, slots int, listening bool) int {
	var outcomes ir.Enumerator
	in, codec, known := rules.NewInterpreter(sys, &outcomes), rules.Codec{System: sys}, map[string]int{}
	var visit func(s *rules.Concrete, slot int) int
	visit = func(s *rules.Concrete, slot int) int {
		key := fmt.Sprint(slot, s.Broken, s.Vars, string(codec.AppendThreads(nil, s)))
		if s.Dead {
			return naiveDead
		} else if known[key] != 0 {
			return known[key]
		}
		id := len(*all)
		known[key], *all = id, append(*all, nil)
		actions := slices.Clone(in.Actions(s))
		if listening {
			sending := slices.ContainsFunc(actions, func(a rules.Action) bool { return a.Rule == rules.Out })
			actions = slices.DeleteFunc(actions, func(a rules.Action) bool { return a.Rule == rules.Inp || a.Rule == rules.Time && sending })
		}
		for _, action := range actions {
			move, next := naiveMove{Label: in.Describe(s, action), To: naiveDist{}}, slot
			if action.Rule.Internal() {
				move.Label = naiveTau
			} else if action.Rule == rules.Time {
				next++
			}
			for _, o := range successors(in, &outcomes, s, action) {
				to := id // past the last slot, any target will do
				if next <= slots {
					to = visit(o.state, next)
				}
				if move.To[to] == nil {
					move.To[to] = new(big.Rat)
				}
				move.To[to].Add(move.To[to], o.weight.Rat())
			}
			(*all)[id] = append((*all)[id], move)
		}
		return id
	}
	var start rules.Concrete
	in.Start(&start)
	return visit(&start, 0)
}

type successor struct {
	state  *rules.Concrete
	weight exact.Value
}

func successors(in *rules.Interpreter, outcomes *ir.Enumerator, s *rules.Concrete, action rules.Action) (all []successor) {
	for range outcomes.All() {
		next := new(rules.Concrete)
		next.CopyFrom(s)
		in.Do(next, action)
		all = append(all, successor{next, outcomes.Weight()})
	}
	return all
}

func settle(t *testing.T, model *calculus.Model, format string, args ...any) *big.Rat {
	t.Helper()
	x, err := Settle(t.Context(), query(t, model, fmt.Sprintf(format, args...)), reach.Options{})
	if err != nil {
		t.Fatalf(format+": %v", append(args, err)...)
	}
	return x
}

func TestNaiveDefinitionsAgree(t *testing.T) {
	compared := 0
	eachModel(t, 40, func(t *testing.T, model *calculus.Model) {
		for _, pair := range []string{"A, B", "InA, InB"} {
			for _, listening := range []bool{false, true} {
				q, sys := query(t, model, "distance("+pair+")"), make(naiveSystem, 1)
				a, b := unfold(&sys, ir.Open(q.System), 2, listening), unfold(&sys, ir.Open(q.Other), 2, listening)
				if len(sys) > 60 || !sys.Tractable() {
					continue
				}
				compared++
				wanted := map[string]*big.Rat{fmt.Sprint("ticks = 2, listening = ", listening): sys.Ticks(a, b, 2)}
				if !listening {
					wanted["steps = 3"] = sys.Steps(a, b, 3)
				}
				for horizon, want := range wanted {
					if got := settle(t, model, "distance(%s, %s)", pair, horizon); got.Cmp(want) != 0 {
						t.Errorf("%s, %s: got %s, want %s", pair, horizon, got, want)
					}
				}
			}
		}
	})
	if compared < 5 {
		t.Errorf("only %d pairs were small enough to compare", compared)
	}
}

// direct plays the game with no shortcut, which could otherwise assume the law under test. The odd large game is left as an interval.
func direct(t *testing.T, model *calculus.Model, pair, horizon string) Result {
	t.Helper()
	q := query(t, model, "distance("+pair+horizon+")")
	r, err := answer(t.Context(), q, reach.Options{Work: 0.04}, func(s *solver) error { return s.try(s.byGame(s.options)) })
	if err != nil {
		t.Fatalf("%s: %+v, %v", q.Text, r, err)
	}
	return r
}

func TestLaws(t *testing.T) {
	eachModel(t, 12, func(t *testing.T, model *calculus.Model) {
		atMost := func(law string, small Result, large ...Result) {
			sum := 0.0
			for _, r := range large {
				sum = interval.Up(sum + r.Upper)
			}
			if small.Lower > sum {
				t.Errorf("%s: %v exceeds %v", law, small.Lower, sum)
			}
		}
		for _, horizon := range []string{"", ", ticks = 3", ", ticks = 3, listening = true"} {
			d, shortcut := direct(t, model, "A, B", horizon), solve(t, model, "distance(B, A"+horizon+")", reach.Options{Witness: true, Work: 0.2})
			atMost("symmetry and shortcuts", d, shortcut)
			atMost("symmetry and shortcuts", shortcut, d)
			atMost("triangle", direct(t, model, "A, C", horizon), d, direct(t, model, "B, C", horizon))
			for _, pair := range []string{"InA, InB", "BesideA, BesideB"} {
				bound, err := Bound(t.Context(), query(t, model, "distance("+pair+horizon+")"), reach.Options{Work: 0.04})
				if err != nil {
					t.Fatal(err)
				}
				whole := direct(t, model, pair, horizon)
				atMost("shortcuts from above", whole, bound)
				atMost("shortcuts from below", bound, whole)
				atMost("composition", whole, direct(t, model, "A, B", strings.TrimSuffix(horizon, ", listening = true")))
			}
			q := query(t, model, "distance(A, B"+horizon+")")
			triangle, _ := answer(t.Context(), q, reach.Options{}, func(s *solver) error { return s.byNil(s.options)() })
			atMost("lower end by nil", triangle, d)
			atMost("upper end by nil", d, triangle)
			if explained := shortcut.Witness != nil || shortcut.Challenge != nil; d.Solved && shortcut.Solved && explained != (d.Upper > 0) {
				t.Errorf("distance %v, but a witness: %v (%s)", d.Value, explained, shortcut.Note)
			}
		}
		atMost("listening", direct(t, model, "A, B", ", ticks = 3, listening = true"), direct(t, model, "A, B", ", ticks = 3"))
		chain := []string{", steps = 2", ", steps = 4", ", ticks = 3", ", ticks = 5", ""}
		for i := 1; i < len(chain); i++ {
			atMost("horizon"+chain[i-1], direct(t, model, "A, B", chain[i-1]), direct(t, model, "A, B", chain[i]))
		}
		bound, err := Bound(t.Context(), query(t, model, "distance(A, C, steps = 4)"), reach.Options{})
		if err != nil {
			t.Fatal(err)
		}
		atMost("lower end", bound, direct(t, model, "A, C", ", steps = 4"))
		atMost("upper end", direct(t, model, "A, C", ", steps = 4"), bound)
		if r, d := solve(t, model, "bisimilar(A, B)", reach.Options{}), direct(t, model, "A, B", ""); !r.Solved || d.Solved && r.Bisimilar != (d.Upper == 0) {
			t.Errorf("the distance contradicts %+v", r)
		}
	})
}
