package crosscheck

import (
	"context"
	"errors"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

func queries(t *testing.T, m *calculus.Model, texts ...string) (list []*calculus.Query) {
	t.Helper()
	for _, text := range texts {
		q, err := m.Query(text)
		if err != nil {
			t.Fatal(err)
		}
		list = append(list, q)
	}
	return list
}

// The language lists its queries in this error, so one that it gains cannot be missed here.
func TestEveryKindOfQueryHasItsEntry(t *testing.T) {
	_, err := model(t, "true").Query("1")
	names := regexp.MustCompile(`the queries are (.*)`).FindStringSubmatch(err.Error())
	if names == nil {
		t.Fatalf("no list of queries in %q", err)
	}
	for name := range strings.SplitSeq(names[1], ", ") {
		if k := kinds[calculus.Kind(name)]; k.analyzer.solve == nil || k.analyzer.curve == nil || k.evidence == nil {
			t.Errorf("kinds lacks %s", name)
		}
	}
	if _, err := Ask(t.Context(), []*calculus.Query{{Kind: "median"}}, Request{}); err == nil {
		t.Error("an unknown kind was answered")
	}
}

func TestCurveByBothEngines(t *testing.T) {
	list := queries(t, model(t, "true"), "prob(Leak(0.1), sends(a), ticks = 9)", "prob(Leak(0.1), sends(a), ticks = 2)")
	for _, curve := range []bool{false, true} {
		answers, err := Ask(t.Context(), list, Request{Analyzer: &reach.Options{}, Simulator: &sim.Options{Confidence: 0.9999}, Curve: curve})
		if err != nil {
			t.Fatal(err)
		}
		for i, ticks := range []float64{9, 2} {
			want, a := 1-math.Pow(0.9, ticks), answers[i]
			if math.Abs(a.Best().Value-want) > 1e-12 || a.Simulated().Status != Estimated || a.Agreement != Agree {
				t.Errorf("%s is %s, and %s", a.Query, a.Best(), a.Comparison())
			}
		}
	}
}

func TestLimitsAreAnswersAndFaultsAreErrors(t *testing.T) {
	m, small := model(t, "true"), &reach.Options{Memory: 8 << 20}
	list := queries(t, m, "prob(Huge, x > y, ticks = 2)", "pmax(Leak(0.5), sends(a), ticks = 1)", "mean(Walker, 1 / x, ticks = 3)")
	analyzed, err := Ask(t.Context(), list[:2], Request{Analyzer: small})
	if _, limit := errors.AsType[*calculus.LimitError](analyzed[0].Analyzed().Err); err != nil || !limit || analyzed[1].Best().String() != "0.5" {
		t.Errorf("got %+v, %v", analyzed, err)
	}
	simulated, err := Ask(t.Context(), list[1:2], Request{Simulator: &sim.Options{}})
	if err != nil || !errors.Is(simulated[0].Simulated().Err, errors.ErrUnsupported) {
		t.Errorf("alone, the simulator gives %+v, %v", simulated, err)
	}
	both, err := Ask(t.Context(), list[1:2], Request{Analyzer: small, Simulator: &sim.Options{Confidence: 0.9999}})
	if err != nil || !strings.HasPrefix(both[0].Comparison(), "simulation agrees: at least 0.4") {
		t.Errorf("beside the analyzer, it gives %+v, %v", both, err)
	}
	_, err = Ask(t.Context(), list, Request{Analyzer: small})
	if fault, ok := errors.AsType[*QueryError](err); !ok || fault.Index != 2 || !strings.Contains(err.Error(), "division by zero") {
		t.Errorf("got %v", err)
	}
}

func TestAProvedRangeShowsBesideANarrowerEstimate(t *testing.T) {
	a := Answer{
		Kind:     calculus.Prob,
		Exact:    &metric.Result{Result: reach.Result{Value: math.NaN(), Upper: 0.02}},
		Estimate: &sim.Result{Upper: 0.001, Runs: 10_000},
	}
	if best, other := a.Best().String(), a.Comparison(); best != "at most 0.001" || !strings.HasPrefix(other, "analysis gives at most 0.02 (proved); unchecked") {
		t.Errorf("got %q and %q", best, other)
	}
}

func TestStoppedSweepKeepsItsRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	const query = "prob(Leak(0.5), sends(a), ticks = 1)"
	answers, err := Ask(ctx, queries(t, model(t, "true"), query, query), Request{
		Simulator: &sim.Options{Runs: 1e14, Confidence: 0.9999},
		Activity: func(_ string, done, _ int64) {
			if done > 1000 {
				cancel()
			}
		},
	})
	first, second := answers[0].Simulated(), answers[1].Simulated()
	if !errors.Is(err, context.Canceled) || first.Finished || first.Runs <= 1000 || first.Lower > 0.5 || first.Upper < 0.5 || second.Status != NoAnswer {
		t.Errorf("got %+v and %+v, %v", first, second, err)
	}
}

func TestArithmeticOnQueries(t *testing.T) {
	const half, third = "prob(Leak(0.5), sends(a), ticks = 1)", "prob(Leak(1/3), sends(a), ticks = 1)"
	m := model(t, "true")
	for text, want := range map[string]float64{
		half + " - " + third: 1.0 / 6, "sqrt(" + third + ")": math.Sqrt(1.0 / 3), "mean(Still, tenth, ticks = 30) / 30": 0.1,
		"1 / (" + third + " - 1/3)": math.NaN(), "distance(Leak(0.5), Idle, ticks = 1) * 2": 1,
	} {
		answers, err := Ask(t.Context(), queries(t, m, text), Request{Analyzer: &reach.Options{}, Simulator: &sim.Options{Confidence: 0.9999}, FineGrid: true})
		if err != nil {
			t.Fatal(err)
		}
		r := answers[0].Analyzed()
		if math.IsNaN(want) != (r.Status != Solved) || r.Lower > want+1e-15 || r.Upper < want-1e-15 || math.Abs(r.Value-want) > 1e-12 ||
			answers[0].Agreement == Disagree {
			t.Errorf("%s: got %+v, want %v; %s", text, r, want, answers[0].Comparison())
		}
	}
}
