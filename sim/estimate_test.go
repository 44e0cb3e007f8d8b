package sim

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pccps/pccps/calculus"
)

func load(t testing.TB, name string, set ...calculus.Setting) *calculus.Model {
	t.Helper()
	dir := "../calculus/testdata/"
	if name == "cases" {
		dir = "testdata/"
	}
	m, err := calculus.Load(dir+name+".pccps", set...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func query(t testing.TB, model, text string) *calculus.Query {
	t.Helper()
	q, err := load(t, model).Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func mustEstimate(t testing.TB, q *calculus.Query, o Options) Result {
	t.Helper()
	r, err := Estimate(t.Context(), q, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r Result) holds(x float64) bool { return r.Lower <= x && x <= r.Upper }

// The engine's value is the analyzer's. The others follow by hand from the models.
func TestEstimatesHoldTheTruth(t *testing.T) {
	const bernstein, clopper, student = "empirical Bernstein interval", "Clopper-Pearson interval", "t interval"
	for _, c := range []struct {
		model, query, method string
		want, width          float64
	}{
		{"engine", "mean(Eng, coolant, ticks = 250)", bernstein, 120.938075985, 2},
		{"engine", "mean(Eng, coolant, ticks = 0)", bernstein, 0, 0},
		{"semantics", "prob(AlsoBold, sends(a), ticks = 1)", clopper, 19.0 / 30, 0.06},
		{"semantics", "prob(Late, sends(a), ticks = 0)", clopper, 0, 0.002},
		{"semantics", "prob(Walker(1), deadlock, ticks = 4)", clopper, 0.75, 0.05},
		{"semantics", "prob(Walker(2), x == 2)", clopper, 0.6, 0.06},
		{"semantics", "mean(Walker(1), -away, ticks = 4)", bernstein, -1.5, 0.1},
		{"semantics", "mean(Dripping, level, ticks = 12)", bernstein, 6.5, 1e-9},
		{"cases", "saving(Paying(0.8), Paying(0.2), fee, ticks = 11)", bernstein, 0.75, 0.04},
		{"cases", "saving(Paying(0.2), Paying(0.8), -fee, ticks = 11)", bernstein, -3, 0.7},
		{"cases", "mean(Doubling, x, ticks = 20)", bernstein, 1<<20 - 1, 1e-6},
		{"cases", "mean(Gambler, stake, ticks = 20)", student, 20, 1.5},
	} {
		r := mustEstimate(t, query(t, c.model, c.query), Options{Runs: 4000, Confidence: 0.999, Guaranteed: true})
		if !r.holds(c.want) || !r.holds(r.Value) || r.Upper-r.Lower > c.width || r.Method != c.method ||
			r.Approximate != (c.method == student) || r.LowerBoundOnly || r.Unreliable != "" || r.Runs != 4000 {
			t.Errorf("%s: want %v within %v by %s, got %+v", c.query, c.want, c.width, c.method, r)
		}
	}
}

func TestNoHitsIsNotCertainty(t *testing.T) {
	r := mustEstimate(t, query(t, "semantics", "prob(Leaky(1e-9), sends(a), ticks = 3)"), Options{Runs: 1000})
	if want := 1 - math.Pow(0.025, 1.0/1000); r.Value != 0 || r.Lower != 0 || math.Abs(r.Upper-want) > 1e-12 {
		t.Errorf("want [0, %v], got %+v", want, r)
	}
}

func TestWhatRunsCannotBoundIsFlagged(t *testing.T) {
	for text, reason := range map[string]string{
		"mean(Sleeper, debt, ticks = 40)":                      "same value",
		"saving(Paying(0), Paying(0.5), fee, ticks = 5)":       "may be 0",
		"saving(Paying(0.5), Paying(1), due - 0.4, ticks = 5)": "may be 0",
	} {
		r := mustEstimate(t, query(t, "cases", text), Options{Runs: 500})
		if !strings.Contains(r.Unreliable, reason) || !math.IsInf(r.Upper-r.Lower, 1) {
			t.Errorf("%s: got %+v", text, r)
		}
	}
}

// Racer(0.1) sends a with probability 1/3, and otherwise idles for ever.
func TestUndecidedRunsLeaveOnlyALowerBound(t *testing.T) {
	r := mustEstimate(t, query(t, "semantics", "prob(Racer(0.1), sends(a))"), Options{Runs: 200})
	if !r.LowerBoundOnly || r.Upper != 1 || r.Lower < 0.2 || r.Lower > 1.0/3 || r.Note == "" {
		t.Errorf("got %+v", r)
	}
}

func TestResultTellsOfChoices(t *testing.T) {
	for system, want := range map[string]bool{"Either": true, "Coin(0.5)": false} {
		if r := mustEstimate(t, query(t, "semantics", "prob("+system+", sends(a), ticks = 1)"), Options{Runs: 10}); r.Choice != want {
			t.Errorf("%s: Choice is %v", system, r.Choice)
		}
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	q := query(t, "engine", "saving(Eng, EngTilde, coolant * temp / 3, ticks = 30)")
	for _, o := range []Options{{Runs: 777}, {RelError: 0.5}} {
		o.Workers = 1
		want := mustEstimate(t, q, o)
		for _, o.Workers = range []int{2, 13} {
			if got := mustEstimate(t, q, o); got != want {
				t.Errorf("%d workers: got %+v, want %+v", o.Workers, got, want)
			}
		}
		if o.Seed++; mustEstimate(t, q, o).Value == want.Value {
			t.Error("another seed gave the same value")
		}
	}
}

func TestCurveIsEstimateAtEachHorizon(t *testing.T) {
	ticks := []int{9, 0, 4, 9, 2}
	for _, text := range []string{"prob(Walker(2), x == 2, ticks = 1)", "mean(Walker(1), away, ticks = 1)"} {
		q := query(t, "semantics", text)
		curve, err := Curve(t.Context(), q, ticks, Options{Runs: 300})
		if err != nil {
			t.Fatal(err)
		}
		for i := range ticks {
			q.Ticks = ticks[i]
			if want := mustEstimate(t, q, Options{Runs: 300}); curve[i] != want {
				t.Errorf("%s at %d: got %+v, want %+v", text, q.Ticks, curve[i], want)
			}
		}
	}
}

func TestDeadlocksAreCounted(t *testing.T) {
	r := mustEstimate(t, query(t, "semantics", "prob(Walker(1), deadlock, ticks = 2)"), Options{Runs: 100})
	if r.Deadlocks != r.Hits || r.Hits == 0 {
		t.Errorf("got %+v", r)
	}
}

func TestRefusals(t *testing.T) {
	for text, reason := range map[string]string{
		"pmax(Either, sends(a), ticks = 1)": "all schedulers",
		"pmin(Either, sends(a))":            "all schedulers",
		"sup(Walker(1), x)":                 "all reachable states",
		"bisimilar(Now, Hidden)":            "estimate their distance",
	} {
		_, err := Estimate(t.Context(), query(t, "semantics", text), Options{})
		if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v", text, err)
		}
	}
	q := query(t, "semantics", "prob(Now, sends(a), ticks = 1)")
	for _, o := range []Options{{Runs: -1}, {Workers: -1}, {Confidence: 95}, {Confidence: math.NaN()}, {RelError: -1}, {AbsError: math.Inf(1)}} {
		if _, err := Estimate(t.Context(), q, o); err == nil {
			t.Errorf("accepted %+v", o)
		}
	}
}

func TestTheLowestRunsFaultIsReported(t *testing.T) {
	q := query(t, "cases", "mean(Fragile, x, ticks = 3)")
	_, want := Estimate(t.Context(), q, Options{Workers: 1, Seed: 5})
	fault, ok := errors.AsType[*RunError](want)
	if _, positioned := errors.AsType[*calculus.Error](want); !ok || !positioned || fault.Seed != 5 || fault.Run < 2 {
		t.Fatalf("got %v", want)
	}
	for _, part := range []string{"cases.pccps:", "division by zero", "at tick", "x = 0", "of seed 5"} {
		if !strings.Contains(want.Error(), part) {
			t.Errorf("no %q in: %v", part, want)
		}
	}
	if _, got := Estimate(t.Context(), q, Options{Workers: 9, Seed: 5}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	mustEstimate(t, q, Options{Runs: fault.Run - 1, Seed: 5})
}

func TestCancelEndsALongRun(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_, err := Estimate(ctx, query(t, "engine", "prob(Eng, deadlock, ticks = 2000000000)"), Options{Runs: 1000})
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestWorkersFollowSlurm(t *testing.T) {
	t.Setenv("SLURM_CPUS_PER_TASK", "37")
	for asked, want := range map[int]int{0: 37, 3: 3} {
		if got, _ := workerCount(asked); got != want {
			t.Errorf("asked for %d: got %d", asked, got)
		}
	}
}

func BenchmarkShortRuns(b *testing.B) {
	mustEstimate(b, query(b, "semantics", "prob(Coin(0.5), sends(a), ticks = 1)"), Options{Runs: int64(b.N)})
}

// The engine's value is the analyzer's.
func TestAMeanGetsTheTIntervalUnlessGuaranteed(t *testing.T) {
	q := query(t, "engine", "mean(Eng, coolant, ticks = 250)")
	usual, guaranteed := mustEstimate(t, q, Options{Confidence: 0.999}), mustEstimate(t, q, Options{Confidence: 0.999, Guaranteed: true})
	if !usual.holds(120.938075985) || !usual.Approximate || guaranteed.Approximate || 2*(usual.Upper-usual.Lower) > guaranteed.Upper-guaranteed.Lower {
		t.Errorf("got %+v and %+v", usual, guaranteed)
	}
}

func TestAnEstimateCutShortKeepsItsRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := Options{Runs: 1 << 40, Confidence: 0.9999, Progress: func(done, _ int64) {
		if done > 2000 {
			cancel()
		}
	}}
	r, err := Estimate(ctx, query(t, "engine", "mean(Eng, coolant, ticks = 250)"), o)
	if !errors.Is(err, context.Canceled) || r.Runs <= 2000 || !r.holds(120.938075985) || r.Upper-r.Lower > 1 || r.Unmet == "" {
		t.Errorf("got %+v, %v", r, err)
	}
}
