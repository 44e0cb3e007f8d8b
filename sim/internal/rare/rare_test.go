package rare_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

const (
	cases  = "testdata/cases.pccps"
	engine = "../../../calculus/testdata/engine.pccps"

	// sure keeps a correct estimator from failing when its random words change.
	sure = 0.9999
)

func query(t testing.TB, path, text, g string) *calculus.Query {
	t.Helper()
	m, err := calculus.Load(path, calculus.Setting{Name: "g", Value: g})
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func estimate(t testing.TB, q *calculus.Query, o sim.Options) sim.Result {
	t.Helper()
	r, err := sim.Estimate(t.Context(), q, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func solve(t *testing.T, q *calculus.Query) float64 {
	t.Helper()
	r, err := reach.Solve(t.Context(), q, reach.Options{})
	if err != nil || !r.Solved {
		t.Fatalf("%s: %+v, %v", q.Text, r, err)
	}
	return r.Value
}

func holds(r sim.Result, truth float64) bool {
	return r.Unreliable == "" && r.Lower <= truth && truth <= r.Upper
}

// normalTail is the chance of a normal draw above z standard deviations, given the cut at six.
func normalTail(z float64) float64 { return (math.Erfc(z/math.Sqrt2) - math.Erfc(6/math.Sqrt2)) / 2 }

func TestRareEventsAreEstimated(t *testing.T) {
	for _, c := range []struct {
		model, query, g, importance, guide string
		truth                              float64 // in closed form, or 0 to ask the analyzer
		slow                               bool
	}{
		{model: cases, query: "prob(Leaky(1e-200), sends(a), ticks = 5)", guide: "exact", truth: 5e-200, slow: true},
		{model: cases, query: "prob(Racer(1e-9), sends(a))", guide: "exact", truth: 1e-9 / (0.2 + 1e-9)},
		{model: cases, query: "prob(Unlucky(0.1, 12), sends(a), ticks = 200)", guide: "exact chain (12 states)"},
		{model: cases, query: "prob(Favourite(40), sends(a), ticks = 50)", guide: "exact", truth: math.Pow(2, -40)},
		{model: cases, query: "prob(Walker(60), deadlock, ticks = 100)", guide: "exact"},
		{model: cases, query: "prob(Queues, first + second >= 25, ticks = 100)", guide: "exact"},
		{model: cases, query: "prob(Player, ticket < 3, ticks = 10)", guide: "mixture", truth: 1 - math.Pow(1-3e-6, 10)},
		{model: cases, query: "prob(Noisy(0), x > 5.5, ticks = 30)", g: "6", guide: "mixture", truth: 30 * normalTail(5.5), slow: true},
		{model: cases, query: "prob(Queues, floor((first + second) / 12) >= 1, ticks = 20)", importance: "-first - second", guide: "importance function", slow: true},
		// A tilt learned on one side alone would find half of this.
		{model: cases, query: "prob(Walker(18), deadlock, ticks = 24)", importance: "abs(x)", guide: "importance function", slow: true},
		{model: engine, query: "prob(EngHat, sends(warning), ticks = 100)", guide: "exact"},
		{model: engine, query: "prob(EngHat, sends(warning), ticks = 30)", g: "2", guide: "mixture", slow: true},
		{model: engine, query: "prob(AirplaneHat, sends(alarm), ticks = 20)", guide: "mixture", slow: true},
		{model: engine, query: "prob(AirplaneHat, sends(failure), ticks = 20)", guide: "mixture", slow: true},
	} {
		t.Run(c.query, func(t *testing.T) {
			if c.slow && testing.Short() {
				t.Skip()
			}
			if c.g == "" {
				c.g = "1"
			}
			q := query(t, c.model, c.query, c.g)
			if c.truth == 0 {
				c.truth = solve(t, q)
			}
			r := estimate(t, q, sim.Options{Rare: true, Importance: c.importance, RelError: 0.25, Confidence: sure})
			if !holds(r, c.truth) || r.Unmet != "" || !strings.Contains(r.Method, c.guide) || !r.Approximate || r.EffectiveSamples == 0 {
				t.Errorf("want %g by the %s guide, got %+v", c.truth, c.guide, r)
			}
		})
	}
}

func TestOnePlanServesSeveralHorizons(t *testing.T) {
	q, ticks := query(t, engine, "prob(EngHat, sends(warning), ticks = 1)", "1"), []int{5, 15, 40, 100, 150}
	list, err := sim.Curve(t.Context(), q, ticks, sim.Options{Rare: true, Runs: 300, Confidence: sure})
	if err != nil {
		t.Fatal(err)
	}
	if r := list[0]; r.Value != 0 || r.Unreliable == "" {
		t.Errorf("no warning comes by tick 5, but got %+v", r)
	}
	for i := 1; i < len(ticks); i++ {
		q.Ticks = ticks[i]
		if truth := solve(t, q); !holds(list[i], truth) || list[i].Upper > 2.5*list[i].Lower {
			t.Errorf("tick %d: want %g, got %+v", ticks[i], truth, list[i])
		}
	}
}

func TestACommonEventGetsAnExactInterval(t *testing.T) {
	r := estimate(t, query(t, cases, "prob(Leaky(0.1), sends(a), ticks = 2)", "1"), sim.Options{Rare: true, Confidence: sure})
	if !holds(r, 0.19) || r.Approximate || !strings.Contains(r.Method, "not rare") {
		t.Errorf("got %+v", r)
	}
}

func TestAnImpossibleEventIsUnreliable(t *testing.T) {
	r := estimate(t, query(t, engine, "prob(Eng, sends(warning), ticks = 100)", "1"), sim.Options{Rare: true})
	if r.Value != 0 || r.Lower != 0 || r.Upper == 0 || !strings.Contains(r.Unreliable, "no run hit") {
		t.Errorf("got %+v", r)
	}
}

// These are certain in the end, though hardly any run shows it before the cutoff.
func TestACutOffEstimateKeepsItsUpperEndOpen(t *testing.T) {
	if testing.Short() {
		t.Skip()
	}
	for system, seen := range map[string]float64{"Leaky(1e-9)": 1e-5, "Sleeper": 1e-9} {
		r := estimate(t, query(t, cases, "prob("+system+", sends(a))", "1"), sim.Options{Rare: true, Runs: 50, Confidence: sure})
		if !r.LowerBoundOnly || r.Upper != 1 || r.Lower > seen || r.Lower < seen/10 {
			t.Errorf("%s: got %+v", system, r)
		}
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	q := query(t, cases, "prob(Player, ticket < 3, ticks = 10)", "1")
	one := estimate(t, q, sim.Options{Rare: true, RelError: 0.05, Workers: 1})
	if five := estimate(t, q, sim.Options{Rare: true, RelError: 0.05, Workers: 5}); !reflect.DeepEqual(one, five) {
		t.Errorf("one worker gave %+v, and five %+v", one, five)
	}
}

func TestBadRequestsAreExplained(t *testing.T) {
	for _, c := range []struct{ query, importance, want string }{
		{"mean(Walker(5), x, ticks = 3)", "", "is for prob and distance"},
		{"prob(Walker(5), deadlock, ticks = 9)", "y", "in the importance function"},
		{"prob(Walker(5), deadlock, ticks = 9)", "x > 1", "needs a number"},
		{"prob(Walker(5), deadlock, ticks = 9)", "1 / (x - 2)", "division by zero"},
	} {
		_, err := sim.Estimate(t.Context(), query(t, cases, c.query, "1"), sim.Options{Rare: true, Importance: c.importance})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestLearningStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := sim.Estimate(ctx, query(t, engine, "prob(EngHat, sends(warning), ticks = 1000)", "6"), sim.Options{Importance: "temp"})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkRareEvents times whole estimates to ±5% at 95% confidence, on all cores.
func BenchmarkRareEvents(b *testing.B) {
	const warning = "prob(EngHat, sends(warning), ticks = 1000)"
	for _, c := range []struct{ name, query, g string }{
		{"engine/g=1", warning, "1"},
		{"engine/g=2", warning, "2"},
		{"engine/g=6", warning, "6"},
		{"airplane/g=1", "prob(AirplaneHat, sends(failure) or sends(alarm), ticks = 1000)", "1"},
	} {
		b.Run(c.name, func(b *testing.B) {
			q := query(b, engine, c.query, c.g)
			for b.Loop() {
				r := estimate(b, q, sim.Options{Rare: true, RelError: 0.05})
				b.Logf("%.4g in [%.4g, %.4g] from %d runs %s%s", r.Value, r.Lower, r.Upper, r.Runs+r.PilotRuns, r.Unmet, r.Unreliable)
			}
		})
	}
}
