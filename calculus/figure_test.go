package calculus

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

const figureModel = `param g = 0
const top = 3
plant Walk(up) { granularity g state x = 0 evolve { x' = x + {up: 1, 1 - up: -1} } }
system W(up) = Walk(up) with nil
system Fair = W(0.5)
figure "title"`

func declare(t *testing.T, rest string) *Figure {
	t.Helper()
	m, err := Parse("m", []byte(figureModel+rest))
	if err != nil {
		t.Fatal(err)
	}
	return m.Figures()[0]
}

func TestFigureOfRuns(t *testing.T) {
	f := declare(t, `: trajectories("down", lowest(Fair), W(0.9), show = x, "top", level = top, "size", show = abs(x), level = 1, ticks = 9, runs = 2)`)
	var got []string
	for _, s := range f.Series {
		got = append(got, fmt.Sprint(s.Label, " ", s.Role, " ", s.Panel, " ", s.PanelLabel, " ", s.Level))
	}
	want := []string{"down lowest 0 x 0", "down lowest 1 size 0", "W(0.9) random 0 x 0", "W(0.9) random 1 size 0", "top level 0  3", "1 level 1  1"}
	if !slices.Equal(got, want) || f.Ticks != 9 || f.Runs != 2 {
		t.Errorf("got %q, %d ticks, %d runs", got, f.Ticks, f.Runs)
	}
}

func TestEachElementOfAVectorHasAPanel(t *testing.T) {
	var got []string
	for _, s := range declare(t, `: trajectories(Fair, "both", show = [x, -x], level = 2, show = x, level = 1, ticks = 9)`).Series {
		got = append(got, fmt.Sprint(s.Panel, " ", s.PanelLabel, " ", s.Level))
	}
	if want := []string{"0 both[1] 0", "1 both[2] 0", "2 x 0", "0  2", "1  2", "2  1"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestBinsCoverWhatWasSeen(t *testing.T) {
	for quantity, c := range map[string]struct {
		low, high, first, width float64
		bins                    int
	}{
		"final(x)":       {-3, 4, -3, 1, 8}, // each possible value is the centre of a bin
		"total(x)":       {-45, 60, -42.5, 5, 22},
		"final(x / 3)":   {-1, 1, -1, 1.0 / 3, 7},
		"final(sin(x))":  {-0.91, 0.91, -0.95, 0.1, 20},
		"final(1 / top)": {1.0 / 3, 1.0 / 3, 1.0 / 3, 1.0 / 3, 1},
	} {
		points, err := declare(t, ": histogram(Fair, "+quantity+", ticks = 9)").Bins(func(q *Query) (float64, error) {
			if q.Level.IsInt() {
				return c.high, nil
			}
			return c.low, nil
		})
		if err != nil || len(points) != c.bins || points[0].X != c.first || points[0].Width != c.width {
			t.Errorf("%s: %d bins from %+v, %v", quantity, len(points), points[0], err)
		}
	}
}

func TestFigurePoints(t *testing.T) {
	f := declare(t, ` with g = 1: curves(n = range(3, 1, -1), mean(Fair, x, ticks = 2 * n), mean(W(1 / n), x, ticks = n), bound = n / 4 + g, exact = n < 3, log = y)`)
	points, err := f.Points()
	if err != nil || len(points) != 3 {
		t.Fatal(points, err)
	}
	last := points[2]
	if last.X != 3 || last.Exact || !points[1].Exact || last.Queries[0].Ticks != 6 || last.Queries[1].System.String() != "W(1/3)" || last.Numbers[2] != 1.75 {
		t.Errorf("the last point is %+v", last)
	}
	if !f.Series[0].ByHorizon || f.Series[1].ByHorizon || f.LogX || !f.LogY {
		t.Errorf("the figure is %+v", f)
	}
	if declare(t, `: curves(g = values(0, 1), mean(Fair, x, ticks = g))`).Series[0].ByHorizon {
		t.Error("a param changes the system too")
	}
}

func TestFaultAtAnInnerPointNamesIt(t *testing.T) {
	_, err := declare(t, `: curves(n = range(-1, 1, 1), 1 / n)`).Points()
	if err == nil || !strings.Contains(err.Error(), "1 / 0 (in a figure, at n = 0)") {
		t.Errorf("got %v", err)
	}
}

// In each declaration, § marks where the error must point.
func TestFigureErrors(t *testing.T) {
	for declaration, want := range map[string]string{
		`§Fair`:                                                         "expected a kind of figure",
		`§curve(n = values(1), n)`:                                      "did you mean curves?",
		`§events(Fair, x, ticks = 5)`:                                   "events needs an event",
		`§events(Fair, when = x > 0)`:                                   "needs one system and one quantity",
		`§trajectories(Fair, show = x)`:                                 "needs a horizon",
		`trajectories(§Fare, show = x, ticks = 5)`:                      "did you mean Fair?",
		`trajectories(Fair, show = §y, ticks = 5)`:                      "unknown",
		`trajectories(Fair, show = x, ticks = 5, §run = 2)`:             "did you mean runs?",
		`trajectories(Fair, show = x, ticks = 5, runs = §0)`:            "at least one run",
		`trajectories(Fair, show = x, ticks = §1e7)`:                    "lower ticks or runs",
		`trajectories(Fair, show = x, §"a", ticks = 5)`:                 "names nothing",
		`trajectories(Fair, show = x, ticks = 5, §ticks = 6)`:           "given twice",
		`§curves(mean(Fair, x, ticks = 5))`:                             "starts with its variable",
		`§map(prob(Fair, x > 1), x)`:                                    "one or two variables",
		`map(§sup(Fair, x), x, range(0, 1, 1))`:                         "a probability or an expectation",
		`map(prob(Fair, x > 1), §-x, range(0, 1, 1))`:                   "only a state variable",
		`map(prob(Fair, x > 1), x, §values(1))`:                         "range(from, to, step)",
		`map(prob(Fair, x > 1), x, range(0, 1, 1), §x, range(0, 1, 1))`: "different variables",
		`map(prob(Fair, x > 1), x, range(0, 1, 1), width = §0)`:         "above 0",
		`§fan(x, ticks = 5)`:                                            "needs a system and a quantity",
		`fan(Fair, x, ticks = §1e5)`:                                    "lower ticks or runs",
		`§histogram(Fair, final(x))`:                                    "needs a horizon",
		`histogram(Fair, §x, ticks = 5)`:                                "must be told when to read",
		`histogram(Fair, final(x), ticks = 5, runs = §0)`:               "needs bins",
		`histogram(Fair, final(x), ticks = 5, bins = §values(1))`:       "at least two",
		`§curves(n = values(1))`:                                        "needs a query or formula",
		`curves(n = §5, n)`:                                             "range(from, to, step)",
		`curves(n = range(1, 5, §0), n)`:                                "never lead from 1 to 5",
		`curves(n = range(5, 1, §1), n)`:                                "never lead from 5 to 1",
		`curves(n = §range(0, 1e99, 1), n)`:                             "at most 200 values",
		`curves(§n = values(1), mean(Fair, x, ticks = 5))`:              "does not mention n",
		`curves(§top = values(1), top)`:                                 "declare it as a param",
		`curves(n = values(1, 1.5), mean(Fair, x, ticks = §n))`:         "at n = 1.5",
		`curves(n = values(1), 2 * §mean(Fair, x, ticks = n))`:          "a query on its own",
		`curves(n = values(1), §bisimilar(Fair, W(n)))`:                 "not a number",
		`curves(n = values(1), n, log = §z)`:                            "log = x or log = y",
		`curves(n = values(1), n, x = §n)`:                              "double quotes",
		`curves(n = values(1), n, rare = §0.5)`:                         "whole number",
		`curves(n = values(1), n, exact = §n)`:                          "",
		`§tradeoff(n = values(1), n)`:                                   "one query or formula for each axis",
		`tradeoff(n = values(1), n, n, mark = §true)`:                   "a mark is a query",
	} {
		before, after, _ := strings.Cut(declaration, "§")
		_, err := Parse("m", []byte(figureModel+":\n"+before+after))
		var fault *Error
		if !errors.As(err, &fault) || fault.Line != 7 || fault.Column != len(before)+1 || !strings.Contains(fault.Message, want) {
			t.Errorf("%s: got %v, want %q", declaration, err, want)
		}
	}
}
