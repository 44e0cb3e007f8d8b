package crosscheck

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats"
)

const systems = `
channel a, b
process Leak(p) = tick. {p: send a. nil, 1 - p: Leak(p)}
system Idle = nil
plant Walk { state x = 0 evolve { x' = x + uniform(-1, 1) } invariant abs(x) <= 3 }
system Walker = Walk with nil
plant Clock { state x = 0 evolve { x' = min(x + 1, 2000) } }
system Late = Clock with nil
plant Steady { state x = 1 reward tenth = 0.1 }
system Still = Steady with nil

// Too many states to list, and a draw that cells cannot follow; by symmetry x > y and x < y are equally likely.
plant Wide {
  granularity 6
  state x = 0
  state y = 0
  evolve { let n = poisson(abs(x))  x' = x / 2 + y / 4 + uniform(-1, 1)  y' = y / 2 + x / 4 + uniform(-1, 1) }
}
system Huge = Wide with nil
`

func model(t *testing.T, claims ...string) *calculus.Model {
	t.Helper()
	m, err := calculus.Parse("m.pccps", []byte(systems+`claim "": `+strings.Join(claims, "\nclaim \"\": ")))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// Leak(p) sends within T ticks with probability 1 - (1 - p)^T.
func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		claim     string
		verdict   calculus.Verdict
		basis     Basis
		agreement Agreement
	}{
		{"prob(Leak(0.1), sends(a), ticks = 5) > 0.4", calculus.Holds, Proved, Agree},
		{"prob(Leak(0.1), sends(a), ticks = 5) > 0.41", calculus.Fails, Proved, Agree},
		{"prob(Leak(0.1), sends(a), ticks = 5) == 0.40951", calculus.Holds, Proved, Agree},
		{"prob(Leak(0.1), sends(a), ticks = 5) < 0.40951 + 1e-40", calculus.Holds, Proved, Agree},
		{"prob(Leak(0.1), sends(a), ticks = 5) < 0.40951", calculus.Fails, Proved, Agree},
		{"distance(Leak(0.1), Idle, ticks = 5) <= 0.40951", calculus.Holds, Proved, Agree},
		{"mean(Still, tenth, ticks = 3) == 0.3", calculus.Holds, Proved, Agree},
		{"pmax(Leak(0.1), sends(b)) == 0", calculus.Holds, Proved, NotCompared},
		{"prob(Leak(0.1), sends(b), ticks = 5) == 0", calculus.Holds, Proved, NotCompared},
		{"prob(Leak(1), sends(a), ticks = 5) == 1", calculus.Holds, Proved, NotCompared},
		{"expect(Walker, final(x * x), ticks = 3) == 2", calculus.Holds, Proved, Agree}, // three steps of variance 2/3
		{"emax(Walker, final(x * x), ticks = 3) == 2", calculus.Holds, Proved, Agree},
		{"emin(Walker, final(x * x), ticks = 3) == 2", calculus.Holds, Proved, Agree},
		{"quantile(Walker, final(x), 0.5, ticks = 3) == 0", calculus.Holds, Proved, Agree},
		{"mean(Leak(0.5), 1, until = sends(a)) > 1.9", calculus.Holds, Proved, Agree},
		{"mean(Walker, 1, until = x > 9) > 1e300", calculus.Holds, Proved, Agree},
		{"prob(Leak(1e-9), always(not sends(a)), ticks = 9) < 1", calculus.Holds, Proved, NotCompared},
		{"pmax(Late, always(x < 2000)) == 0", calculus.Holds, Proved, NotCompared}, // true of every run cut at 1,000 ticks
		{"pmax(Leak(0.5), sends(a)) == 1", calculus.Holds, Proved, NotCompared},
		{"bisimilar(Leak(0), Idle)", calculus.Holds, Proved, NotCompared},
		{"distance(Leak(0), Idle) == 0", calculus.Holds, Proved, NotCompared},
		{"pmax(Leak(1e-9), sends(a)) == 1", calculus.Holds, Proved, NotCompared},
		{"pmin(Leak(0.5), sends(a), ticks = 1) >= 0.5", calculus.Holds, Proved, Agree},
		{"sup(Walker, x) == 4", calculus.Holds, Proved, Agree},
		{"sup(Still, x, when = deadlock) < 0", calculus.Holds, Proved, NotCompared},
		{"bisimilar(Leak(0.5), Idle)", calculus.Fails, Proved, Agree},
		{"mean(Huge, if x > y then 1 else 0, ticks = 2) < 0.6", calculus.Holds, Statistical, NotCompared},
		{"mean(Huge, if x > y then 1 else 0, ticks = 2) > 0.53", calculus.Fails, Statistical, NotCompared},
		{"mean(Huge, if x > y then 1 else 0, ticks = 2) > 0.5", calculus.Undecided, "", NotCompared},
	} {
		v, err := Verify(t.Context(), model(t, c.claim), Options{Runs: 2000, Memory: 32 << 20})
		if err != nil {
			t.Errorf("%s: %v", c.claim, err)
			continue
		}
		got := v.Claims[0]
		if got.Verdict != c.verdict || got.Basis != c.basis || got.Checks[0].Agreement != c.agreement || (got.Reason == "") != (c.basis != "") {
			t.Errorf("%s: %s, %s, %s (%s)\n%+v", c.claim, got.Verdict, got.Basis, got.Checks[0].Agreement, got.Reason, got.Checks[0])
		}
	}
}

func TestRareEventsAreMeasured(t *testing.T) {
	v, err := Verify(t.Context(), model(t, "prob(Leak(1e-9), sends(a), ticks = 10) < 1e-7"), Options{Runs: 2000})
	if err != nil {
		t.Fatal(err)
	}
	if got := v.Claims[0].Checks[0]; got.Agreement != Agree || got.Estimate.Lower < 0.5e-8 || got.Estimate.Upper > 2e-8 {
		t.Errorf("%s with %+v, want an interval close around 1e-8", got.Agreement, got.Estimate)
	}
}

// loadedDice gives the first outcome of a draw an extra share of the probability.
type loadedDice struct {
	*rand.Rand
	bias float64
}

func (dice loadedDice) Pick(d calculus.Draw) int64 {
	if dice.Float64() < dice.bias {
		return 0
	}
	return d.Sample(dice)
}

// deadlockSampler estimates prob(S, deadlock, ticks = T) with loaded dice.
func deadlockSampler(bias float64) engines {
	return engines{estimate: func(_ context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
		r := sim.Result{Runs: o.Runs}
		run, err := q.System.NewRun(loadedDice{rand.New(rand.NewPCG(o.Seed, 0)), bias})
		for i := int64(0); i < o.Runs && err == nil; i++ {
			for err = run.Reset(); err == nil && run.Ticks() < q.Ticks && !run.Deadlocked(); err = run.Take() {
				run.Next()
			}
			if run.Deadlocked() {
				r.Hits++
			}
		}
		interval := stats.ClopperPearson(r.Hits, r.Runs, 1-o.Confidence)
		r.Value, r.Lower, r.Upper = float64(r.Hits)/float64(r.Runs), interval.Lower, interval.Upper
		return r, err
	}}
}

func TestABiasedSamplerIsCaught(t *testing.T) {
	m := model(t, "prob(Walker, deadlock, ticks = 10) < 0.9")
	for seed := range uint64(5) {
		for bias, want := range map[float64]calculus.Verdict{0: calculus.Holds, 0.15: calculus.Undecided} {
			v, err := verify(t.Context(), m, Options{Runs: 5000, Seed: seed}, deadlockSampler(bias))
			if err != nil {
				t.Fatal(err)
			}
			if v.Disagrees() != (bias > 0) || v.Claims[0].Verdict != want {
				t.Errorf("bias %v, seed %d: %s, %s", bias, seed, v.Claims[0].Verdict, v.Claims[0].Checks[0].Agreement)
			}
		}
	}
}

// One hit refutes a proof of 0, though runs without one confirm nothing.
func TestOnlyComparisonsThatCouldFailCount(t *testing.T) {
	proved := func(lower, upper float64) *metric.Result {
		return &metric.Result{Result: reach.Result{Solved: lower == upper, Value: lower, Lower: lower, Upper: upper}}
	}
	for name, c := range map[string]struct {
		exact    *metric.Result
		estimate sim.Result
		want     Agreement
	}{
		"no hit of a rare event":  {proved(1e-9, 1e-9), sim.Result{Upper: 1e-3}, NotCompared},
		"no hit of a common one":  {proved(0.1, 0.1), sim.Result{Upper: 1e-3}, Disagree},
		"a hit of an impossible":  {proved(0, 0), sim.Result{Hits: 1, Lower: 1e-7, Upper: 1e-3}, Disagree},
		"two upper bounds":        {proved(0, 0.2), sim.Result{Hits: 9, Value: math.NaN(), Upper: 0.3}, NotCompared},
		"two lower bounds":        {proved(0.2, 1), sim.Result{Hits: 9, LowerBoundOnly: true, Lower: 0.3, Upper: 1}, NotCompared},
		"an upper and a lower":    {proved(0, 0.4), sim.Result{Hits: 9, LowerBoundOnly: true, Lower: 0.3, Upper: 1}, Agree},
		"a proof of nothing":      {proved(0, 1), sim.Result{Hits: 9, Lower: 0.3, Upper: 0.4}, NotCompared},
		"an unreliable estimate":  {proved(0.1, 0.1), sim.Result{Hits: 9, Lower: 0.3, Upper: 0.4, Unreliable: "why"}, NotCompared},
		"an estimate that covers": {proved(0.35, 0.35), sim.Result{Hits: 9, Lower: 0.3, Upper: 0.4}, Agree},
	} {
		if got := (Answer{Kind: calculus.Distance, Exact: c.exact, Estimate: &c.estimate}).agreement(); got != c.want {
			t.Errorf("%s: %s, want %s", name, got, c.want)
		}
	}
}

func TestStoppedVerificationKeepsItsVerdicts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m := model(t, "prob(Huge, x > y, ticks = 2) > 0.1", "prob(Leak(0.5), sends(a), ticks = 1) == 0.5", "mean(Still, tenth, ticks = 3) > 1")
	v, err := Verify(ctx, m, Options{Memory: 32 << 20, Activity: func(doing string, _, _ int64) {
		if doing == "claim 1 of 3: simulating" {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || !errors.Is(v.Stopped, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	for i, want := range []calculus.Verdict{calculus.Undecided, calculus.Holds, calculus.Fails} {
		if got := v.Claims[i]; got.Verdict != want || got.Checks[0].Comparison() != "unchecked: the work was stopped first" {
			t.Errorf("claim %d: %s, %s", i+1, got.Verdict, got.Checks[0].Comparison())
		}
	}
	if headline, details := v.Summary(); headline != "1 claim fails. 1 claim is undecided. 1 claim holds." ||
		v.Claims[0].Reason != "it was interrupted" || !strings.Contains(details[0], "unfinished") {
		t.Errorf("%s %q %s", headline, details, v.Claims[0].Reason)
	}
}

func TestDisagreementIsTheHeadline(t *testing.T) {
	v := &Verification{Claims: []Claim{{Verdict: calculus.Holds, Basis: Proved, Checks: []Check{{Agreement: Disagree}, {Agreement: Agree}}}}}
	if headline, _ := v.Summary(); v.Verdict() != calculus.Fails || headline != "The engines disagree on 1 answer. 1 claim holds." {
		t.Errorf("got %s, %s", v.Verdict(), headline)
	}
}

// Cells cannot follow this plant and it has too many states for a chain, so only a search speaks of its tail.
func TestVerdictOnSteeredRunsAloneHasAWarning(t *testing.T) {
	model, err := calculus.Parse("m", []byte(`
plant Load { granularity 6 state x = 0 state y = 0 state n = 0
  evolve { x' = normal(0, 1) + y / 1000  y' = x  n' = poisson(abs(x) / 1000) } }
system S = Load with nil
claim "small": prob(S, x + n / 1000 > 5, ticks = 3) < 2e-6
claim "not too small": prob(S, x + n / 1000 > 5, ticks = 3) > 4e-7
claim "plain runs show it": prob(S, x + n / 1000 > 5, ticks = 3) < 0.1`))
	if err != nil {
		t.Fatal(err)
	}
	v, err := Verify(t.Context(), model, Options{Runs: 1000, SkipFineGrid: true})
	if err != nil {
		t.Fatal(err)
	}
	for i, c := range v.Claims {
		warned := slices.ContainsFunc(c.Warnings, func(w Warning) bool { return strings.Contains(w.Message, "steered runs alone") })
		if c.Verdict != calculus.Holds || warned != (i == 0) {
			t.Errorf("%s %s (%s), with the warnings %v", c.Text, c.Verdict, c.Reason, c.Warnings)
		}
	}
}
