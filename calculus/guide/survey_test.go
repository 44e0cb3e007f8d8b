package guide

import (
	"math"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
)

func TestSurveyFindsWhatProcessesCompeteFor(t *testing.T) {
	m, err := calculus.Parse("test", []byte(`
		channel a, b, go
		plant P { actuator u = 0 }
		system Pipeline = (send go. send a. nil || recv go. send a. nil) \ {go}
		system Receivers = (send go. nil || recv go. send a. nil || recv go. send b. nil) \ {go}
		system Senders = (send go. send a. nil || send go. nil || recv go. nil) \ {go}
		system Writers = P with (write u(1). nil || write u(2). nil)
		process Spawn = tick. (recv go. nil || Spawn)
		system Spawning = Spawn || tick^3. send go. nil`))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]Profile{
		"Pipeline":  {Outputs: []string{"a"}, Confluent: true},
		"Receivers": {Outputs: []string{"a", "b"}},
		"Senders":   {Outputs: []string{"a"}},
		"Writers":   {},
		"Spawning":  {Outputs: []string{"go"}, Inputs: true},
	} {
		sys, err := m.System(name)
		if err != nil {
			t.Fatal(err)
		}
		if got := Survey(sys); !slices.Equal(got.Outputs, want.Outputs) || got.Inputs != want.Inputs || got.Confluent != want.Confluent {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestSchedulersOfAConfluentSystemAreAlike(t *testing.T) {
	confluent := 0
	for seed := range uint64(300) {
		m, err := calculus.Parse("random", []byte(modeltest.Model(seed, modeltest.Options{Plant: seed%2 == 0, Parallel: true, Open: seed%3 == 0})))
		if err != nil {
			t.Fatal(err)
		}
		sys, err := m.System("A")
		if err != nil {
			t.Fatal(err)
		}
		if !Survey(sys).Confluent {
			continue
		}
		confluent++
		var values [2]float64
		for i, kind := range []calculus.Kind{calculus.Pmin, calculus.Pmax} {
			r, err := reach.Solve(t.Context(), &calculus.Query{Kind: kind, System: sys, Expr: sys.Observable(), Ticks: 3}, reach.Options{})
			if values[i] = r.Value; err != nil {
				t.Fatal(err)
			}
		}
		if math.Abs(values[0]-values[1]) > 1e-12 {
			t.Errorf("seed %d: pmin and pmax are %v", seed, values)
		}
	}
	if confluent < 20 {
		t.Errorf("only %d systems were confluent", confluent)
	}
}
