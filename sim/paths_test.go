package sim

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

func system(t *testing.T, model, text string) *calculus.System {
	t.Helper()
	sys, err := load(t, model).System(text)
	if err != nil {
		t.Fatal(err)
	}
	return sys
}

func rowsOf(t *testing.T, sys *calculus.System, o PathOptions) (rows []Row, summary PathSummary, err error) {
	summary, err = Simulate(t.Context(), sys, o, func(r Row) error {
		rows = append(rows, r)
		return nil
	})
	return rows, summary, err
}

func TestSimulateIsTheSameForAnyWorkers(t *testing.T) {
	for _, c := range [][2]string{{"engine", "AirplaneHat"}, {"semantics", "Walker(2)"}, {"cases", "Fragile"}} {
		sys := system(t, c[0], c[1])
		want, wantSummary, wantErr := rowsOf(t, sys, PathOptions{Runs: 90, Ticks: 15, Workers: 1})
		got, summary, err := rowsOf(t, sys, PathOptions{Runs: 90, Ticks: 15, Workers: 5})
		if len(want) == 0 || !reflect.DeepEqual(got, want) || summary != wantSummary || !reflect.DeepEqual(err, wantErr) {
			t.Errorf("%s: %d rows, %+v, %v against %d rows, %+v, %v", c[1], len(got), summary, err, len(want), wantSummary, wantErr)
		}
	}
}

func TestRowsEndEachSlot(t *testing.T) {
	rows, _, err := rowsOf(t, system(t, "semantics", "Dripping"), PathOptions{Ticks: 4})
	want := "[{1 0 [0 0]  false} {1 1 [0.1 0.1]  false} {1 2 [0.2 0.2]  false} {1 3 [0.3 0.3] a false} {1 4 [0.4 0.4]  false}]"
	if got := fmt.Sprint(rows); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

// Walk lists +1 before -1, so the lowest value is not the first outcome.
func TestForcedDraws(t *testing.T) {
	for _, c := range []struct {
		model, system string
		draws         Draws
		last          string
	}{
		{"engine", "Eng", Lowest, "{1 5 [3 2.9 off]  false}"},
		{"engine", "Eng", Highest, "{1 5 [7 7.1 off]  false}"},
		{"semantics", "Walker(2)", Lowest, "{1 3 [-3]  true}"},
		{"semantics", "Walker(2)", Highest, "{1 3 [3]  true}"},
	} {
		rows, summary, err := rowsOf(t, system(t, c.model, c.system), PathOptions{Ticks: 5, Draws: c.draws})
		if last := rows[len(rows)-1]; err != nil || fmt.Sprint(last) != c.last || last.Deadlocked != (summary.Deadlocks == 1) {
			t.Errorf("%s: got %v, %+v, %v", c.system, last, summary, err)
		}
	}
}

// The paper proves that cooling starts in (9.9, 11.5].
func TestObserveSeesTheStatesOfAnEvent(t *testing.T) {
	q := query(t, "engine", "inf(Eng, temp, when = writes(cool, on))")
	var seen []float64
	err := Observe(t.Context(), q.System, q.Expr, q.When, PathOptions{Runs: 20, Ticks: 100}, func(_ int64, _ int, temp float64) error {
		seen = append(seen, temp)
		return nil
	})
	if err != nil || len(seen) < 20*8 || len(seen) > 20*11 || slices.Min(seen) <= 9.9 || slices.Max(seen) > 11.5 {
		t.Errorf("got %v, %v", seen, err)
	}
}

func TestTraceNamesTheRules(t *testing.T) {
	for text, want := range map[string]string{
		"Hidden":    "0 Start, 0 Com, 0 Out, 1 Time",
		"Dripping":  "0 Start, 0 SensRead, 1 Time, 1 SensRead",
		"Walker(0)": "0 Start, 1 Time, 1 Deadlock",
	} {
		var steps []string
		err := Trace(t.Context(), system(t, "semantics", text), 1, PathOptions{Ticks: 1}, func(s Step) error {
			steps = append(steps, fmt.Sprint(s.Tick, " ", s.Rule))
			return nil
		})
		if got := strings.Join(steps, ", "); got != want || err != nil {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
}

func TestTraceRepeatsTheRunThatFailed(t *testing.T) {
	sys, o := system(t, "cases", "Fragile"), PathOptions{Runs: 1000, Ticks: 3, Seed: 4}
	_, _, want := rowsOf(t, sys, o)
	fault, ok := errors.AsType[*RunError](want)
	if !ok || !fault.Traceable {
		t.Fatalf("got %v", want)
	}
	if got := Trace(t.Context(), sys, fault.Run, o, func(Step) error { return nil }); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Neither could be held in memory.
func TestRowsStream(t *testing.T) {
	enough := errors.New("enough")
	for _, o := range []PathOptions{{Runs: 1 << 50, Ticks: 3, Workers: 2}, {Runs: 2, Ticks: 1 << 30, Workers: 2}} {
		if _, err := Simulate(t.Context(), system(t, "engine", "Eng"), o, func(Row) error { return enough }); !errors.Is(err, enough) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAnEstimateMakesTheRunsThatSimulateShows(t *testing.T) {
	m, err := calculus.Parse("walk.pccps", []byte(walking))
	if err != nil {
		t.Fatal(err)
	}
	q, _ := m.Query("mean(A, if x > 1 then 1 else 0, ticks = 30)")
	o := PathOptions{Runs: 700, Ticks: 30, Seed: 5, Workers: 2}
	above := 0.0
	summary, err := Simulate(t.Context(), q.System, o, func(r Row) error {
		if x, _ := strconv.ParseFloat(r.Cells[0], 64); x > 1 && r.Tick < 30 && !r.Deadlocked {
			above++
		}
		return nil
	})
	got, estimateErr := Estimate(t.Context(), q, Options{Runs: o.Runs, Seed: o.Seed})
	if err != nil || estimateErr != nil || got.Value != above/700 || got.Deadlocks != summary.Deadlocks || got.Deadlocks == 0 {
		t.Errorf("the estimate is %+v, %v; the rows give %v, %+v, %v", got, estimateErr, above/700, summary, err)
	}
}

const walking = `channel h
plant P { granularity 1  state x = uniform(0, 1)  actuator u = 0  evolve { x' = x + u + normal(0, 1) }  invariant x < 6 }
process Push(v) = tick. {0.5: send h(v). Push(v), 0.5: Push(v)}
process Take = recv h(v). write u(v). tick. Take
system A = P with ((Push(1) || Push(-1) || Take) \ {h})`

func TestAResultSaysWhenExactArithmeticSlowedItsRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("the warning needs a second's worth of such work")
	}
	for size, slow := range map[string]bool{"0.1": false, "300": true} {
		m, _ := calculus.Parse("filter.pccps", []byte(`plant P { granularity 4  sensor s = 0  actuator u = 0  measure { s' = uniform(1, 2) } }
			process Q(m) = read s(y). write u(m). tick. Q(sqrt(0.7 * m^2 + (`+size+` * y)^2))  system A = P with Q(1)`))
		q, _ := m.Query("mean(A, u, ticks = 500)")
		if got, err := Estimate(t.Context(), q, Options{Runs: 8000}); err != nil || strings.Contains(got.Slow, "exact arithmetic") != slow {
			t.Errorf("at a size of %s: %q, %v", size, got.Slow, err)
		}
	}
}

func TestAResultSaysWhyItsRunsWereSlow(t *testing.T) {
	m, _ := calculus.Parse("forks.pccps", []byte("channel a\nprocess Q = tick. (Q || recv a. nil)\nsystem A = (Q) \\ {a}"))
	for ticks, want := range map[int]string{5: "", 100: "3 of the runs could not use compiled code"} {
		q, _ := m.Query(fmt.Sprintf("prob(A, deadlock, ticks = %d)", ticks))
		if got, err := Estimate(t.Context(), q, Options{Runs: 3}); err != nil || !strings.HasPrefix(got.Slow, want) || (got.Slow == "") != (want == "") {
			t.Errorf("%d ticks: %q, %v", ticks, got.Slow, err)
		}
	}
}
