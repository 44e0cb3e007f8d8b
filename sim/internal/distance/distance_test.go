package distance_test

import (
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

// The values follow from the models by hand.
func TestDistancesAreBoundedByTheRightObservation(t *testing.T) {
	for _, c := range []struct {
		query, observation, note string
		value                    float64 // of the bound
		rare                     bool
	}{
		{"distance(Idle, Leaky(0.1), ticks = 2)", "Leaky(0.1) offers", "the distance itself", 0.19, false},
		{"distance(Leaky(1e-9), Idle, ticks = 10)", "offers", "the distance itself", 1e-8, true},
		{"distance(Idle, Leaky(0.1), steps = 3)", "within 3 steps", "bounds and not the value", 0.19, false},
		{"distance(Idle, Leaky(1e-9), steps = 3)", "within 3 steps", "bounds and not the value", 2e-9, true},
		{"distance(Idle, Leaky(0.001))", "by tick 1000", "only a lower bound", 0.6323, false},
		// The best scheduler gets 0.9, and the default one 0.5.
		{"distance(Idle, Either, ticks = 3)", "Either offers", "another scheduler", 0.5, false},
		{"distance(Fixed(1), Either, ticks = 3)", "Fixed(1) sends on a", "less 0.9,", 0.1, false},
		{"distance(Teller(0.2), Teller(0.6), ticks = 1)", "sends cmd(", "proved", 0.4, false},
		{"distance(Walker(1), Walker(2), ticks = 3)", "Walker(1) deadlocks by tick 2", "less 0,", 0.5, false},
		{"distance(Leaky(1e-9), Leaky(3e-9), ticks = 10)", "sends on a by tick 10", "less 1e-08,", 2e-8, true},
	} {
		r := estimate(t, query(t, cases, c.query, "1"), sim.Options{Rare: c.rare, Confidence: sure})
		if !holds(r, c.value) || r.Lower < 0.75*c.value || r.Value > 1.2*c.value || r.LowerBoundOnly == (c.note == "the distance itself") ||
			!strings.Contains(r.Observation, c.observation) || !strings.Contains(r.Note, c.note) {
			t.Errorf("%+v: got %+v", c, r)
		}
	}
}

// Under the default scheduler Shy never sends on b and Late always does. But Shy can match that.
func TestTheOtherSideMayUseItsBestScheduler(t *testing.T) {
	r := estimate(t, query(t, cases, "distance(Late, Shy, ticks = 3)", "1"), sim.Options{})
	if !strings.HasPrefix(r.Observation, "Shy ") || r.Lower < 0.99 {
		t.Errorf("got %+v", r)
	}
}

func TestEstimatesOfDistancesHoldOnRandomModels(t *testing.T) {
	models, told := uint64(30), 0
	if testing.Short() {
		models = 3
	}
	for seed := range models {
		text := modeltest.Model(seed, modeltest.Options{Plant: seed%2 == 0, Parallel: seed%3 == 0, Open: seed%5 == 0}) + "\nsystem Idle = nil"
		m, err := calculus.Parse("random", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{"distance(A, B, ticks = 3)", "distance(A, B, steps = 5)", "distance(A, Idle, ticks = 2)", "distance(Idle, B, steps = 3)"} {
			q, err := m.Query(text)
			if err != nil {
				t.Fatal(err)
			}
			exact, err := metric.Solve(t.Context(), q, reach.Options{Work: 1})
			if err != nil {
				t.Fatal(err)
			}
			r := estimate(t, q, sim.Options{Runs: 1000, Confidence: 1 - 1e-6, Workers: 1})
			if r.Lower > exact.Upper || r.Upper < exact.Lower {
				t.Errorf("seed %d: %s is in [%g, %g], but got %+v", seed, text, exact.Lower, exact.Upper, r)
			}
			if r.Lower > 0 && strings.Contains(text, "A, B") {
				told++
			}
		}
	}
	if told < int(models)/6 {
		t.Errorf("only %d pairs were told apart", told)
	}
}

const (
	cases  = "../rare/testdata/cases.pccps"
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

func holds(r sim.Result, truth float64) bool {
	return r.Unreliable == "" && r.Lower <= truth && truth <= r.Upper
}
