package figure

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/stats/crosscheck"
)

const systems = `channel a
plant Walk(up) { state x = 0 evolve { x' = x + {up: 1, 1 - up: -1} } invariant abs(x) <= 3 }
system Walker(up) = Walk(up) with nil
plant Tap(rate) { granularity 1 state flow = 0 evolve { flow' = uniform(0, 2 * rate) } }
system Tapped(rate) = Tap(rate) with nil
plant Drift(g) { granularity g state x = 0 state y = 0 evolve { x' = x + uniform(0, 1) y' = y / 3 + x * uniform(0, 1) } }
system Wide(g) = Drift(g) with nil
process Leak(p) = tick. {p: send a. nil, 1 - p: Leak(p)}
system Leaky(p) = Leak(p)
figure "title": `

func compute(t *testing.T, declaration string) (*Figure, error) {
	t.Helper()
	model, err := calculus.Parse("m", []byte(systems+declaration))
	if err != nil {
		t.Fatal(err)
	}
	figures, err := crosscheck.Figures(t.Context(), model, crosscheck.Options{Seed: 1, Memory: 16 << 20})
	if err != nil {
		return nil, err
	}
	return New(figures[0]), nil
}

// captioned computes a figure whose caption must have each of the phrases.
func captioned(t *testing.T, declaration string, phrases ...string) *Figure {
	t.Helper()
	f, err := compute(t, declaration)
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(f.Findings[0], ". ") {
		t.Errorf("the caption is more than a sentence: %s", f.Findings[0])
	}
	caption := strings.Join(append(f.Findings, f.Legend...), "\n")
	for _, phrase := range phrases {
		if !strings.Contains(caption, phrase) {
			t.Errorf("the caption lacks %q:\n%s", phrase, caption)
		}
	}
	return f
}

// Leaky(p) has sent within T ticks with probability 1 - (1-p)^T, which is also its distance from Leaky(0).
func TestCurvesMatchTheClosedForm(t *testing.T) {
	for declaration, want := range map[string]func(x float64) float64{
		`curves(T = values(1, 5, 9), prob(Leaky(0.1), sends(a), ticks = 2 * T), runs = 2000)`: func(x float64) float64 { return 1 - math.Pow(0.9, 2*x) },
		`curves(p = range(0.1, 0.3, 0.1), prob(Leaky(p), sends(a), ticks = 4), runs = 2000)`:  func(x float64) float64 { return 1 - math.Pow(1-x, 4) },
		`curves(T = values(1, 5, 9), distance(Leaky(0), Leaky(0.1), ticks = T), runs = 2000)`: func(x float64) float64 { return 1 - math.Pow(0.9, x) },
	} {
		f := captioned(t, declaration, "Solved exactly.")
		for i, exact := range slices.Collect(f.Table[0].Points) {
			if estimate := slices.Collect(f.Table[1].Points)[i]; math.Abs(exact.Value-want(exact.X)) > 1e-12 || !(math.Abs(estimate.Value-exact.Value) < 0.04) {
				t.Errorf("%s: got %+v and %+v, want %v", declaration, exact, estimate, want(exact.X))
			}
		}
	}
}

func TestLooseness(t *testing.T) {
	const query = `curves(T = values(1, 2), "leak", prob(Leaky(1e-9), sends(a), ticks = T), runs = 10, "B", bound = `
	captioned(t, query+`T * 1e-4)`, "At T = 2, B is loose by 5.0 orders of magnitude")
	captioned(t, query+`1.5e-9)`, "At T = 2, B is exceeded: at 2 it allows 1.5e-9, and the value is 2e-9 (exact).")
}

func TestRareEstimateSeesWhatPlainSamplingCannot(t *testing.T) {
	f := captioned(t, `curves(T = values(5, 10), prob(Leaky(1e-9), sends(a), ticks = T), runs = 100, rare = 200, exact = false, "B", bound = 1e-4)`,
		"is from 200 steered runs", "At T = 10, B is loose by 4.0 orders of magnitude")
	if plain, rare := slices.Collect(f.Table[1].Points)[1], slices.Collect(f.Table[2].Points)[1]; plain.Value != 0 || plain.Upper < 0.01 || math.Abs(rare.Value/1e-8-1) > 0.2 {
		t.Errorf("got %+v and %+v", plain, rare)
	}
}

// The flow is 0 in slot 0 and has mean rate afterwards.
func TestMeansAreCompared(t *testing.T) {
	captioned(t, `curves(T = values(0, 11), "full", mean(Tapped(1), flow, ticks = T), "low", mean(Tapped(0.8), flow, ticks = T), runs = 100)`,
		"At T = 11, “full” is 10 (exact) and “low” is 8 (exact) or 20% less than “full”.", "agrees with the analyzer at 2 of 2", "95% confidence")
}

func TestFigureStandsOnTheSimulationBeyondTheAnalyzer(t *testing.T) {
	f := captioned(t, `curves(g = values(0, 1, 6, 7, 8), prob(Wide(g), y > 1, ticks = 3), exact = g != 1, runs = 100)`,
		"Solved exactly at g = 0.", "The analyzer was not asked at g = 1.", "Only a proved interval at g = 6 to 7", "No value from the analyzer at g = 8", "] (95% confidence)")
	if line := f.Chart.Panels[0].Series[0]; math.IsNaN(line.Y[0]) || !math.IsNaN(line.Y[2]) {
		t.Errorf("the exact line is %v", line.Y)
	}
	captioned(t, `events(Wide(6), y, when = x > 1, ticks = 5, runs = 3)`, "was seen in these runs with y from", "There is no exact range")
}

func TestEventsHaveTheirExactRange(t *testing.T) {
	f := captioned(t, `events(Walker(0.5), x, when = x > 1 and not deadlock, when = x > 9, ticks = 20, runs = 20)`,
		"happens only with x from 2 to 3 (exact) and “x > 9” is proved impossible.")
	if rules := f.Chart.Panels[0].Rules; len(rules) != 2 || rules[0].At != 2 || rules[1].At != 3 {
		t.Errorf("the rules are %+v", rules)
	}
}

func TestExtremeTrajectories(t *testing.T) {
	f := captioned(t, `trajectories(lowest(Walker(0.5)), highest(Walker(0.5)), show = x, show = 2 * x, ticks = 9)`, "1 run ended early in deadlock")
	if low, high := f.Chart.Panels[0].Series[0], f.Chart.Panels[1].Series[1]; low.Y[3] != -3 || high.Y[3] != 6 || high.Group != 1 {
		t.Errorf("got %v and %v", low.Y, high.Y)
	}
}

func TestTradeoffShowsWhereBisimilarityEnds(t *testing.T) {
	f := captioned(t, `tradeoff(r = values(0.2, 0.5, 0.8, 1), "saved", saving(Tapped(1), Tapped(r), flow, ticks = 5),
		"risk", prob(Leaky(max(0.8 - r, 0)), sends(a), ticks = 1), mark = bisimilar(Leaky(0), Leaky(max(0.8 - r, 0))), runs = 0)`,
		"The systems behave alike at r = 0.8, where “saved” is 20% (exact) and “risk” is 0 (exact), but not at 0.5.")
	panel := f.Chart.Panels[0]
	if different := panel.Series[2]; different.Style != plots.Markers || math.Abs(different.X[0]-80) > 1e-9 || math.Abs(different.Y[0]-0.6) > 1e-9 || math.Abs(panel.Rules[0].At-20) > 1e-9 {
		t.Errorf("got %+v", panel)
	}
}

func TestUndefinedValueIsNoAnswer(t *testing.T) {
	f := captioned(t, `curves(T = values(0, 3), saving(Tapped(1), Tapped(0.5), flow, ticks = T), runs = 0)`, "No value from the analyzer at T = 0")
	if points := slices.Collect(f.Table[0].Points); points[0].Status != crosscheck.NoAnswer || math.Abs(points[1].Value-0.5) > 1e-12 {
		t.Errorf("got %+v", points)
	}
}

func TestFaultNamesItsFigure(t *testing.T) {
	_, err := compute(t, `trajectories(Walker(1), show = 1 / (x - 2), ticks = 9)`)
	var fault *calculus.Error
	if !errors.As(err, &fault) || !strings.Contains(err.Error(), `in the figure "title"`) {
		t.Errorf("got %v", err)
	}
}

// After three steps a fair walk is at -3, -1, 1 or 3, with binomial weights.
func TestHistogramMatchesTheBinomial(t *testing.T) {
	f := captioned(t, `histogram(Walker(0.5), final(x), ticks = 3, runs = 2000)`, "from -1.5 to -0.5, with probability 0.375 (exact)")
	want := []float64{1.0 / 8, 0, 3.0 / 8, 0, 3.0 / 8, 0, 1.0 / 8}
	for _, column := range f.Table {
		points := slices.Collect(column.Points)
		if len(points) != len(want) {
			t.Fatalf("the %s has %d bins", column.Source, len(points))
		}
		for i, p := range points {
			if tolerance := map[Source]float64{Analyzer: 1e-12, Simulation: 0.04}[column.Source]; p.X != float64(i-3) || !(math.Abs(p.Value-want[i]) <= tolerance) {
				t.Errorf("the %s gives %v at %v", column.Source, p.Value, p.X)
			}
		}
	}
	captioned(t, `histogram(Walker(0.5), final(x), ticks = 3, bins = values(0, 2), runs = 0)`, "about 62% of the runs are in no bin")
}

func TestFanHoldsTheQuantilesOfAUniformDraw(t *testing.T) {
	f := captioned(t, `fan(Tapped(50), flow, ticks = 2, runs = 4000)`, "At tick 2, the middle 90% of the runs")
	for i, want := range []float64{5, 25, 50, 75, 95} {
		if p := slices.Collect(f.Table[i].Points)[2]; !(math.Abs(p.Value-want) < 3 && p.Lower < p.Value && p.Value < p.Upper && p.Upper-p.Lower < 4) {
			t.Errorf("%s is %+v", f.Table[i].Label, p)
		}
	}
	captioned(t, `fan(Walker(0.5), x, ticks = 20)`, "that had not ended in deadlock")
}

// One step of Drift adds a uniform draw to x, whatever y is.
func TestMapHoldsTheClosedForm(t *testing.T) {
	for axes, rows := range map[string]int{"": 1, ", y, range(0, 2, 1)": 3} {
		f := captioned(t, `map(prob(Wide(6), x > 1, ticks = 1), x, range(0.1, 0.9, 0.2)`+axes+`, width = 0.01)`, "at x = 0.1", "at x = 0.9")
		if len(f.Table) != rows || (f.Chart.Beside != nil) != (rows > 1) {
			t.Errorf("%d rows, and beside them %v", len(f.Table), f.Chart.Beside)
		}
		for _, column := range f.Table {
			for p := range column.Points {
				if !(p.Lower-1e-5 <= p.X && p.X <= p.Upper+1e-5 && p.Upper-p.Lower <= 0.01) {
					t.Errorf("%s at %v is in [%v, %v]", column.Label, p.X, p.Lower, p.Upper)
				}
			}
		}
	}
}
