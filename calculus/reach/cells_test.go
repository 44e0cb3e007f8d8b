package reach

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach/internal/cells"
)

// Each x and y below is a sum of normal draws, so the answers have closed forms, but for a cut at 6 sd and a grid of 1e-6.
const gaussian = `
channel push in {-1, 1}
plant Walk(sd) {
  granularity 6
  state x = 0
  state y = 0
  sensor seen = x
  actuator u = 0
  evolve { x' = x + u + normal(0, sd)  y' = y + normal(0, 1) }
  measure { seen' = x }
}
system Free = Walk(1) with nil
system Calm = Walk(0.5) with nil
process Obey = recv push(p). write u(p). tick. Obey
system Pushed = Walk(1) with Obey
process Mirror = read seen(s). write u(-s). tick. Mirror
system Reset = Walk(1) with Mirror

plant Shared { granularity 6  state x = 0  state y = 0  evolve { let w = normal(0, 1)  x' = x + w + normal(0, 1)  y' = y + w } }
system Twins = Shared with nil
plant Blurred {
  granularity 6  state x = 0  state y = 0  sensor a = 0  sensor b = 0  actuator u = 0
  evolve { x' = u + normal(0, 1)  y' = normal(0, 1) }
  measure { a' = x + normal(0, 1)  b' = y + normal(0, 2) }
}
process Add = read a(p). read b(q). write u((p + q) / 2). tick. Add
system Noisy = Blurred with Add
plant Scaled { granularity 6  state x = 1  state y = 0  evolve { x' = x * (1 + normal(0, 0.1))  y' = y + normal(0, 1) } }
system Growth = Scaled with nil
plant Fresh { granularity 6  state x = 0  state y = 0  evolve { x' = normal(0, 1)  y' = normal(0, 1) }  invariant y < 7 }
system Dice = Fresh with nil
plant Fragile { granularity 6  state x = 0  state y = 0  evolve { x' = normal(0, 1)  y' = normal(0, 1) }  invariant y < 1 }
system Brittle = Fragile with nil

plant Root { granularity 6  state x = 1  state y = 1  evolve { x' = sqrt(y) + normal(0, 1)  y' = x + normal(0, 1) } }
system Failing = Root with nil
plant Rate { granularity 6  state x = 1  state y = 0  evolve { x' = x + uniform(0, 1)  y' = y + uniform(0, 1) + poisson(x) } }
system Poisson = Rate with nil
plant Inverse { granularity 6  state x = 1  state y = 0  evolve { x' = x + normal(0, 1)  y' = y + normal(0, 1) } }
system Unbounded = Inverse with nil
`

func tail(x float64) float64 { return distuv.UnitNormal.Survival(x) }

func holds(t *testing.T, what string, r Result, want, slack, width float64) {
	t.Helper()
	if !(r.Lower-slack <= want && want <= r.Upper+slack && r.Upper-r.Lower <= width) || !r.Sufficient || !strings.Contains(r.Method, cells.Method) {
		t.Errorf("%s = %+v, want %v within a width of %v", what, r, want, width)
	}
}

func TestCellsAgainstClosedForms(t *testing.T) {
	m := parse(t, gaussian)
	for _, c := range []struct {
		query       string
		want, width float64
	}{
		{"prob(Free, final(x + y) > 1, ticks = 3)", tail(1 / math.Sqrt(6)), 0.003},
		{"prob(Free, final(x * x + y * y) < 2, ticks = 2)", 1 - math.Exp(-0.5), 0.003},
		{"prob(Free, always(x >= 0 and y >= 0), ticks = 4)", 70.0 * 70 / (256 * 256), 0.001}, // Sparre Andersen
		{"prob(Free, final(x) > 0 and final(y) > 0, given = final(x + y) > 0, ticks = 1)", 0.5, 0.01},
		{"prob(Twins, final(x) > 0 and final(y) > 0, ticks = 2)", 0.375, 0.005}, // correlation 1/√2
		{"prob(Noisy, final(x) > 1, ticks = 2)", tail(1 / math.Sqrt(1+7.0/4)), 0.005},
		{"pmax(Pushed, final(x) > 1 and final(y) > 0, ticks = 2)", tail(-1/math.Sqrt2) / 2, 0.003},
		{"pmin(Pushed, final(x) > 1 and final(y) > 0, ticks = 2)", tail(3/math.Sqrt2) / 2, 0.001},
		{"mean(Free, x * x + y * y, ticks = 4)", 12, 0.1},
		{"mean(Reset, x * x + y, ticks = 4)", 3, 0.05},
		{"saving(Free, Calm, x * x + y * y, ticks = 3)", 1 - 1.25/2, 0.01},
		{"expect(Growth, final(x * x + y), ticks = 3)", 1.01 * 1.01 * 1.01, 0.005},
		{"quantile(Free, final(x + y), 0.9, ticks = 2)", 2 * distuv.UnitNormal.Quantile(0.9), 0.5},
		{"mean(Dice, 1, until = x > 1 and y > 0)", 2 / tail(1), 0.05},
		{"prob(Brittle, x > 1 and y < 1)", tail(-1) / (1 + tail(-1)), 0.001},
		{"prob(Dice, x > 5 and y > 2, ticks = 100000)", 1e5 * (tail(5) - tail(6)) * tail(2), 0.01},
		{"prob(Dice, x > 3 and y > 0, ticks = 600)", 1 - math.Pow(1-tail(3)/2, 600), 0.01},
	} {
		r, err := Solve(t.Context(), query(t, m, c.query), Options{Width: c.width})
		if err != nil {
			t.Errorf("%s: %v", c.query, err)
			continue
		}
		holds(t, c.query, r, c.want, 1e-5*(1+c.want), c.width)
	}
}

func TestCellsTellAnInfiniteSum(t *testing.T) {
	if r := solve(t, parse(t, gaussian), "mean(Brittle, 1, until = x > 1 and y < 1)"); !r.Solved || !math.IsInf(r.Lower, 1) {
		t.Errorf("got %+v", r)
	}
}

func TestCellsOnBenchmarks(t *testing.T) {
	for _, b := range benchmarks {
		if !b.quick {
			continue
		}
		r, err := Solve(t.Context(), b.ask(t), Options{Width: b.width})
		if err != nil {
			t.Fatal(err)
		}
		holds(t, b.model+": "+b.query, r, b.want, b.doubt, b.width)
	}
}

const diagonal = "prob(Free, x + y > 2, ticks = 5)"

func TestCellsIgnoreTheWorkers(t *testing.T) {
	m := parse(t, gaussian)
	for _, text := range []string{diagonal, "pmax(Pushed, abs(x - 3) < 0.2 and y > 0, ticks = 3)"} {
		one, err := Solve(t.Context(), query(t, m, text), Options{Work: 0.3, Workers: 1})
		several, _ := Solve(t.Context(), query(t, m, text), Options{Work: 0.3, Workers: 3})
		if err != nil || !reflect.DeepEqual(one, several) || one.Solved || one.Sufficient || one.Upper-one.Lower > 0.1 {
			t.Errorf("%s: one worker gives %+v and %v, and three give %+v", text, one, err, several)
		}
	}
}

func TestCellsStopWhenAClaimIsDecided(t *testing.T) {
	var widths []float64
	r, err := Solve(t.Context(), query(t, parse(t, gaussian), diagonal), Options{
		Enough:   func(_, upper float64) bool { return upper < 0.8 },
		Narrowed: func(lower, upper float64) { widths = append(widths, upper-lower) },
	})
	if err != nil || !r.Sufficient || r.Upper >= 0.8 || r.Upper-r.Lower < 0.01 || widths[0] != 1 || widths[len(widths)-1] != r.Upper-r.Lower {
		t.Errorf("got %+v and %v after the widths %v", r, err, widths)
	}
}

func TestCellsKeepTheirIntervalAtALimit(t *testing.T) {
	q := query(t, parse(t, gaussian), diagonal)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := Solve(ctx, q, Options{Width: 1e-9, Narrowed: func(lower, upper float64) {
		if upper-lower < 0.1 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || r.Sufficient || r.Upper-r.Lower >= 0.1 || r.Lower <= 0 {
		t.Errorf("interrupted, it gives %+v and %v", r, err)
	}
	for cause, o := range map[string]Options{"work": {Width: 1e-9, Work: 0.2}, "memory": {Width: 1e-9, Memory: 20 << 20}} {
		if limited, err := Solve(t.Context(), q, o); err != nil || limited.Sufficient || !strings.Contains(limited.Note, cause) || limited.Upper < r.Lower || limited.Lower > r.Upper {
			t.Errorf("with too little %s, it gives %+v and %v", cause, limited, err)
		}
	}
}

func TestCellsNameWhatTheyCannotDo(t *testing.T) {
	m := parse(t, gaussian)
	for text, reason := range map[string]string{
		"prob(Poisson, y > x, ticks = 3)":                 "a parameter of this draw depends on a continuous value",
		"prob(Failing, x > y, ticks = 3)":                 "a run may fail",
		"mean(Unbounded, 1 / (x * x + y * y), ticks = 3)": "no bound",
	} {
		if _, err := Solve(t.Context(), query(t, m, text), Options{Width: 0.1, Work: 0.5, Memory: 16 << 20}); !isLimit(err) || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", text, err, reason)
		}
	}
}

func TestPossibleOnCells(t *testing.T) {
	m := parse(t, gaussian)
	for event, want := range map[string]bool{"x + y > 3": true, "x + y > 25": false} {
		q := query(t, m, "pmax(Free, "+event+", ticks = 2)")
		if got, err := Possible(t.Context(), q.System, q.Expr, q.Ticks, Options{}); err != nil || got != want {
			t.Errorf("%s: got %v and %v", event, got, err)
		}
	}
}

func TestMap(t *testing.T) {
	m := parse(t, gaussian)
	axes := []Axis{{"x", -2, 2, 9}, {"y", 0, 1, 3}}
	for text, want := range map[string]func(x, y float64) float64{
		"prob(Free, final(x + y) > 1, ticks = 2)":  func(x, y float64) float64 { return tail((1 - x - y) / 2) },
		"prob(Reset, final(x + y) > 1, ticks = 1)": func(_, y float64) float64 { return tail((1 - y) / math.Sqrt2) }, // the sensor follows x
		"prob(Free, always(x < 1), ticks = 1)": func(x, _ float64) float64 {
			if x >= 1 {
				return 0
			}
			return tail(x - 1)
		},
	} {
		points, err := Map(t.Context(), query(t, m, text), axes, Options{Width: 0.02})
		if err != nil || len(points) != 27 || points[1].Start[0] != -2 || points[1].Start[1] != 0.5 {
			t.Fatalf("%s: got %v and %v", text, points, err)
		}
		for _, p := range points {
			holds(t, text, p.Result, want(p.Start[0], p.Start[1]), 1e-5, 0.02)
		}
	}
	for _, wrong := range [][]Axis{nil, {{"u", 0, 1, 2}}, {{"x", 0, 1, 0}}, {{"x", 0, math.NaN(), 2}}, {axes[0], axes[0]}} {
		if _, err := Map(t.Context(), query(t, m, diagonal), wrong, Options{}); err == nil {
			t.Errorf("the axes %v are accepted", wrong)
		}
	}
}

// A benchmark has the value that a long simulation, or for pmax dynamic programming on two fine grids, has found.
type benchmark struct {
	model, query string
	width        float64
	want, doubt  float64
	quick        bool
}

func (b benchmark) ask(t testing.TB) *calculus.Query {
	folder := "testdata/"
	if b.model == "rooms" || b.model == "engine" {
		folder = "../testdata/"
	}
	m, err := calculus.Load(folder+b.model+".pccps", calculus.Setting{Name: "g", Value: "6"})
	if err != nil {
		t.Fatal(err)
	}
	return query(t, m, b.query)
}

var benchmarks = []benchmark{
	{"carpark1d", "prob(Fixed, parked == 1)", 0.001, 0.956919, 0.00018, true},
	{"carpark1d", "pmax(Open, parked == 1)", 0.001, 0.99181897, 1e-5, false},
	{"integrator2d", "prob(Fixed, done == 1, ticks = 5)", 0.002, 0.677824, 0.00042, true},
	{"package2d", "prob(Fixed, done == 1, ticks = 60)", 0.005, 0.978874, 0.00013, true},
	{"package2d", "pmax(Open, done == 1, ticks = 60)", 0.005, 0.99286921, 1e-5, false},
	{"rooms", "prob(House(2), sends(cold), ticks = 50)", 0.01, 0.7595, 0.0005, false},
	{"anaesthesia3d", "prob(Fixed, deadlock, ticks = 10)", 0.005, 0.035713, 0.00017, false},
	{"bas4d", "prob(Fixed, deadlock, ticks = 6)", 0.02, 0.122192, 0.00029, true},
	{"rooms5d", "prob(Fixed, deadlock, ticks = 8)", 0.1, 0.807753, 0.00035, false},
	{"bas7d", "prob(Fixed, deadlock, ticks = 6)", 0.05, 0.306355, 0.00041, true},
	{"engine", "pmax(EngHat, sends(warning), ticks = 2999)", 0.005, 0, 1e-9, true},
}
