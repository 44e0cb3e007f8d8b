package dense

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A question is a query opened to the compiled form.
type question struct {
	*calculus.Query
	sys        *ir.System
	expr, when *ir.Observable
}

func ask(t testing.TB, m *calculus.Model, text string) question {
	t.Helper()
	q, err := m.Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return question{q, ir.Open(q.System), ir.Open(q.Expr), ir.Open(q.When)}
}

func (q question) scheduler() ir.Scheduler {
	return map[calculus.Kind]ir.Scheduler{calculus.Pmin: ir.Minimal, calculus.Pmax: ir.Maximal}[q.Kind]
}

func (q question) curve(t testing.TB, o Options, ticks ...int) ([]Result, error) {
	if q.Kind == calculus.Mean {
		return Mean(t.Context(), &ir.Objective{System: q.sys, Reward: q.expr}, ir.Default, ticks, o)
	}
	return Probability(t.Context(), ir.Reaching(q.sys, q.expr), q.scheduler(), ticks, o)
}

func (q question) solve(t testing.TB, o Options) Result {
	t.Helper()
	results, err := q.curve(t, o, q.Ticks)
	if err != nil {
		t.Fatalf("%s: %v", q.Text, err)
	}
	return results[0]
}

func load(t testing.TB, name string, g int) *calculus.Model {
	t.Helper()
	folder := "../../../testdata/"
	if name == "plants" {
		folder = "testdata/"
	}
	m, err := calculus.Load(folder+name+".pccps", calculus.Setting{Name: "g", Value: fmt.Sprint(g)})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// The values are those on which a hand-written C program and PRISM agree, to the digits given.
func TestEngine(t *testing.T) {
	for _, c := range []struct {
		g     int
		query string
		want  float64
	}{
		{1, "prob(EngHat, sends(warning), ticks = 13)", 0},
		{1, "prob(EngHat, sends(warning), ticks = 14)", 1.531683258e-10},
		{1, "prob(EngHat, sends(warning), ticks = 1000)", 2.431705438343e-6},
		{1, "prob(EngHat, deadlock, ticks = 100)", 0},
		{1, "pmax(EngHat, deadlock, ticks = 100)", 1.820636033601e-7},
		{1, "mean(Eng, coolant, ticks = 250)", 120.938075985},
		{2, "prob(EngHat, sends(warning), ticks = 1000)", 4.540312668193e-10},
		{3, "pmax(EngHat, sends(warning), ticks = 1000)", 4.263488376078e-11},
		{6, "pmax(Eng, sends(warning) or deadlock)", 0},
		{6, "pmax(Eng, sends(warning) or deadlock, ticks = 1000)", 0},
		{6, "prob(EngHat, sends(warning))", 1},
		{6, "pmin(EngHat, sends(warning))", 1},
	} {
		got := ask(t, load(t, "engine", c.g), c.query).solve(t, Options{AnyGrid: true, Memory: 16 << 20})
		whole := c.want == 0 || c.want == 1
		if math.Abs(got.Value-c.want) > 1e-9*c.want || got.Upper-got.Lower > 1e-10*c.want || whole != (got.Exact != nil) {
			t.Errorf("g = %d: %s = %+v, want %g", c.g, c.query, got, c.want)
		}
	}
}

// The ranges are the paper's, (9.9, 11.5] and (2.9, 8.5], on the grid.
func TestEngineRanges(t *testing.T) {
	for query, want := range map[string]string{
		"inf(Eng, temp, when = writes(cool, on))":  "9.900001 11.5",
		"inf(Eng, temp, when = writes(cool, off))": "2.900001 8.5",
	} {
		q := ask(t, load(t, "engine", 6), query)
		got, err := Range(t.Context(), q.sys, q.expr, q.when, q.Ticks, Options{Work: 1e8})
		if err != nil || fmt.Sprint(got.Min, " ", got.Max) != want || got.Min.Kind() != exact.Number {
			t.Errorf("%s: %+v, %v; want %s", query, got, err, want)
		}
	}
}

func TestDeclinesQuickly(t *testing.T) {
	for _, c := range []struct {
		model string
		g     int
		query string
	}{
		{"engine", 1, "prob(EngHat, sends(warning), ticks = 100)"},
		{"engine", 1, "prob(AirplaneHat, sends(alarm), ticks = 100)"},
		{"engine", 2, "prob(AirplaneHat, sends(alarm), ticks = 100)"},
		{"engine", 6, "prob(AirplaneHat, sends(alarm), ticks = 100)"},
		{"rooms", 1, "prob(House(2), sends(cold), ticks = 50)"},
		{"rooms", 2, "prob(House(2), sends(cold), ticks = 50)"},
		{"rooms", 4, "prob(House(2), sends(cold), ticks = 50)"},
	} {
		_, err := ask(t, load(t, c.model, c.g), c.query).curve(t, Options{Work: 2e8}, 50)
		if !errors.Is(err, ErrDeclined) || strings.Contains(err.Error(), "steps of work") {
			t.Errorf("g = %d: %s gives %v", c.g, c.query, err)
		}
	}
}

func BenchmarkEngine(b *testing.B) {
	for _, workers := range []int{1, 2} {
		for g := 3; g <= 5; g++ {
			b.Run(fmt.Sprintf("g=%d/workers=%d", g, workers), func(b *testing.B) {
				q := ask(b, load(b, "engine", g), "prob(EngHat, sends(warning), ticks = 1000)")
				for b.Loop() {
					q.solve(b, Options{Workers: workers})
				}
			})
		}
	}
}

func BenchmarkSilence(b *testing.B) {
	q := ask(b, load(b, "engine", 6), "pmax(Eng, sends(warning) or deadlock)")
	for b.Loop() {
		q.solve(b, Options{})
	}
}
