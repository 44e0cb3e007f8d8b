package graph

import (
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Package reach holds the values on these graphs against a naive analyzer. These tests are about their shape.

const shapes = `channel a
plant Noise { sensor s = 0  measure { s' = uniform(1, 10) } }
system Deaf = Noise with nil
process Listen = tick. read s(x). Listen
system Listening = Noise with Listen
plant Ring { state x = 0  evolve { x' = floor(x / 2) + uniform(0, 1999) } }
system Wide = Ring with nil
plant Die { state x = 0  evolve { x' = x / 2 + uniform(1, 6) } }
system Dice = (one: Die with nil) || (two: Die with nil) || (three: Die with nil)
plant Count { state n = 0  evolve { n' = n + {0.5: 1, 0.5: 2} }  invariant n < 100 }
system Counting = Count with nil
`

func explore(t *testing.T, name string, o Options) *Graph {
	t.Helper()
	m, err := calculus.Parse("shapes.pccps", []byte(shapes))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := m.System(name)
	if err != nil {
		t.Fatal(err)
	}
	g, err := Explore(budget.New(t.Context(), 0), ir.Open(sys), o)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestUnreadSensorsAreForgotten(t *testing.T) {
	for _, c := range []struct {
		system  string
		keepAll bool
		want    int
	}{
		{"Deaf", false, 1}, {"Deaf", true, 11},
		{"Listening", false, 11}, // one before the tick, and one for each reading
		{"Listening", true, 21},
	} {
		if got := explore(t, c.system, Options{Ticks: Unbounded, KeepAll: c.keepAll}).States(); got != c.want {
			t.Errorf("%+v has %d states", c, got)
		}
	}
}

func TestTicksStayFactored(t *testing.T) {
	for system, outcomes := range map[string]int{"Wide": 2000, "Dice": 6 * 6 * 6} {
		g, branches := explore(t, system, Options{Ticks: Unbounded}), 0
		for c := range g.Chances() {
			total := exact.Int(0)
			for _, branch := range g.Branches(^Node(c)) {
				total = exact.Add(total, g.Weights.Exact(branch.Weight))
				branches++
			}
			if !exact.Equal(total, exact.Int(1)) {
				t.Fatalf("%s: the weights of a chance node sum to %s", system, total)
			}
		}
		if got := len(g.Outcomes(g.Moves(Initial)[0].To)); got != outcomes || branches > g.States()*outcomes/5 {
			t.Errorf("%s: a tick has %d outcomes, and %d states have %d branches", system, got, g.States(), branches)
		}
	}
}

func TestStatesComeInTheOrderOfTheirSlots(t *testing.T) {
	g := explore(t, "Counting", Options{Ticks: 7})
	reader := g.NewReader()
	for state := range Node(g.States()) {
		n := int(reader.State(state).Vars[0].Code())
		if slot := (n + 1) / 2; g.Slot(state) != slot || (g.Moves(state)[0].To == Cut) != (slot == 7) {
			t.Errorf("n = %d is in slot %d, and ticks to %d", n, g.Slot(state), g.Moves(state)[0].To)
		}
	}
	// All deadlocks are one state, which leads to Dead.
	if all := explore(t, "Counting", Options{Ticks: Unbounded}); g.States() != 15 || all.States() != 102 || all.status(101) != dead {
		t.Errorf("there are %d states in 7 ticks and %d in all", g.States(), all.States())
	}
}
