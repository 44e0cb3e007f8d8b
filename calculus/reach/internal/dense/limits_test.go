package dense

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
)

var otherPlants = []string{
	"prob(Home, warmth < 18, ticks = 20)",
	"mean(Home, discomfort, ticks = 20)",
	"prob(Cistern, level < 1.2, ticks = 20)",
	"prob(Store, charge < 3, ticks = 20)",
	"pmax(Store, charge < 3, ticks = 3)",
	"prob(Cruising, speed > 0.5, ticks = 3)",
	"prob(Walk(0.05), place <= -2)",
}

func TestWorkersChangeNothing(t *testing.T) {
	questions := []question{ask(t, load(t, "engine", 5), "prob(EngHat, sends(warning), ticks = 20)")}
	for _, query := range otherPlants {
		questions = append(questions, ask(t, load(t, "plants", 3), query))
	}
	questions = append(questions, ask(t, load(t, "plants", 2), "prob(Steered, warmth > 20, ticks = 20)"))
	if testing.Short() {
		questions = questions[:5]
	}
	for _, q := range questions {
		one, several := q.solve(t, Options{Workers: 1}), q.solve(t, Options{Workers: 3})
		if !reflect.DeepEqual(one, several) || one.Exact != nil || !one.Solved {
			t.Errorf("%s: one worker gives %+v, and three give %+v", q.Text, one, several)
		}
	}
}

// Wide draws take other code in package window than those of the random models.
func TestWideDrawsAgainstNaive(t *testing.T) {
	m := parse(t, `
plant P { granularity 2  state x = 0  evolve { x' = min(0.5 * x + uniform(-0.4, 0.6), 0.7) }  invariant x > -0.5 }
system S = P with nil`)
	c := tally{reasons: map[string]int{}}
	for _, query := range []string{"prob(S, deadlock, ticks = 6)", "mean(S, x, ticks = 6)", "inf(S, x * x, when = x < -0.1, ticks = 6)"} {
		if err := c.compare(t, ask(t, m, query)); err != nil {
			t.Errorf("%s: %v", query, err)
		}
	}
	if c.accepted != 3 {
		t.Errorf("%d of 3 were accepted: %v", c.accepted, c.reasons)
	}
}

// To be at n after n ticks, every draw must be the highest of 101.
func TestTinyProbabilities(t *testing.T) {
	m := parse(t, "plant P { granularity 2  state x = 0  evolve { x' = x + uniform(0, 1) } }  system S = P with nil")
	for _, n := range []int{10, 140, 155, 200} {
		got := ask(t, m, fmt.Sprintf("prob(S, x >= %d, ticks = %[1]d)", n)).solve(t, Options{})
		want := math.Exp(-float64(n) * math.Log(101))
		if got.Exact != nil || got.Upper == 0 || got.Solved != (n <= 140) || got.Solved && math.Abs(got.Value/want-1) > 1e-12 ||
			got.Lower > want*(1+1e-12) || got.Upper < want*(1-1e-12) {
			t.Errorf("%d ticks: got %+v, want %g", n, got, want)
		}
	}
}

func TestFaultsCountOnlyWhereReached(t *testing.T) {
	for _, fails := range []string{
		"1 / (x - 2.5)", "sqrt(2.4 - x)", "ln(2.5 - x)", "uniform(x, 2.2)", "{0.5: 0, (if x > 2 then 0.4 else 0.5): 1}", "{x / 2.3: 0, 1 - x / 2.3: 1}",
		"exp(300 * x)", "normal(0, if x > 2 then -1 else 0)", "7 % floor(3 - x)",
	} {
		m := parse(t, fmt.Sprintf(`
plant P { granularity 2  state x = 0  evolve { let unused = %s  x' = x + uniform(0.5, 1) } }  system S = P with nil`, fails))
		q := ask(t, m, "mean(S, x, ticks = 3)")
		if got := q.solve(t, Options{}); math.Abs(got.Value-2.25) > 1e-12 {
			t.Errorf("%s: the mean before the fault is %v, want 0 + 0.75 + 1.5", fails, got.Value)
		}
		if _, err := q.curve(t, Options{}, 4); !errors.Is(err, ErrDeclined) || !strings.Contains(err.Error(), "a run may fail") {
			t.Errorf("%s: in the fourth tick, got %v", fails, err)
		}
	}
}

func TestLimitsComeBeforeTheVectors(t *testing.T) {
	q := ask(t, load(t, "engine", 6), "prob(EngHat, sends(warning), ticks = 1000)")
	for cause, o := range map[string]Options{"memory": {Memory: 100 << 20}, "work": {Work: 1e9}} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := q.curve(t, o, q.Ticks)
		runtime.ReadMemStats(&after)
		if limit, ok := errors.AsType[*diag.LimitError](err); !ok || !strings.Contains(limit.Cause, cause) {
			t.Errorf("too little %s gives %v", cause, err)
		}
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 20<<20 {
			t.Errorf("too little %s is found out after allocating %d bytes", cause, allocated)
		}
	}
}

func TestCancel(t *testing.T) {
	q := ask(t, load(t, "engine", 4), "prob(EngHat, sends(warning), ticks = 1000000)")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := int64(0)
	_, err := Probability(ctx, ir.Reaching(q.sys, q.expr), ir.Default, []int{q.Ticks}, Options{Progress: func(done, _ int64) {
		if last = done; done == 3 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || last != 3 {
		t.Errorf("cancelled at tick 3, it ends at tick %d with %v", last, err)
	}
}

func TestHopelessStepsAreDeclinedEarly(t *testing.T) {
	for _, reading := range []string{"uniform(0, 1e6) * uniform(0, 1e6)", "sin(uniform(0, 1e9))", "uniform(0, 1e12)^2 % 7", "x * uniform(0, 1e15)"} {
		m := parse(t, "plant P { state x = 0  sensor s = 0  evolve { x' = 1 - x }  measure { s' = "+reading+" } }  system S = P with nil")
		_, err := ask(t, m, "prob(S, x > 1)").curve(t, Options{Work: 2e8}, Unbounded)
		if err != nil && (!errors.Is(err, ErrDeclined) || strings.Contains(err.Error(), "steps of work")) {
			t.Errorf("%s: %v", reading, err)
		}
	}
}

// There are 65 states, and the highest value is 210066388901.
func TestCostFollowsTheNumberOfValues(t *testing.T) {
	m := parse(t, "plant P { state x = 0  evolve { x' = x * x + uniform(0, 1) } }  system S = P with nil")
	q := ask(t, m, "sup(S, x, ticks = 7)")
	for _, anyGrid := range []bool{false, true} {
		_, err := Range(t.Context(), q.sys, q.expr, nil, q.Ticks, Options{Work: 2e8, Memory: 8 << 20, AnyGrid: anyGrid})
		if !errors.Is(err, ErrDeclined) || !strings.Contains(err.Error(), "far more values") {
			t.Errorf("got %v", err)
		}
	}
}

func TestEndlessDriftIsDeclined(t *testing.T) {
	m := parse(t, "plant P { granularity 2  state x = 0  evolve { x' = x + uniform(0, 1) } }  system S = P with nil")
	if _, err := ask(t, m, "prob(S, x < 0)").curve(t, Options{Work: 5e7}, Unbounded); !errors.Is(err, ErrDeclined) {
		t.Errorf("got %v", err)
	}
	q := ask(t, m, "pmax(S, x > 100)")
	if found, err := Possible(t.Context(), q.sys, q.expr, ir.Maximal, Unbounded, Options{}); err != nil || !found.Possible || found.Tick != 101 {
		t.Errorf("got %+v and %v, want the event at tick 101", found, err)
	}
}

// A scheduler that may idle for ever keeps the upper end at 1. That is an interval, not an answer.
func TestUnfinishedIterationIsNotSolved(t *testing.T) {
	m := parse(t, `
channel go
plant P { granularity 2  state x = 0  actuator on = 0  evolve { x' = x + on * uniform(-0.5, 0.5) }  invariant abs(x) < 1 }
process Wait = recv go. write on(1). nil
system S = P with Wait`)
	got := ask(t, m, "pmax(S, x >= 1)").solve(t, Options{Work: 1e7})
	if got.Solved || got.Lower > 0.5 || got.Lower < 0.49 || got.Upper < 0.5 { // 1/2 by symmetry
		t.Errorf("got %+v", got)
	}
}
