package metric

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pccps/pccps/calculus/internal/interval"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

func load(t testing.TB, path string) *calculus.Model {
	t.Helper()
	model, err := calculus.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

const (
	semantics = "../testdata/semantics.pccps"
	engine    = "../testdata/engine.pccps"
	corners   = "testdata/corners.pccps"
)

func query(t testing.TB, model *calculus.Model, text string) *calculus.Query {
	t.Helper()
	q, err := model.Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func solve(t testing.TB, model *calculus.Model, text string, o reach.Options) Result {
	t.Helper()
	r, err := Solve(t.Context(), query(t, model, text), o)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return r
}

// checkExact wants each query's value as a fraction. That of bisimilar is 1 for true.
func checkExact(t *testing.T, model *calculus.Model, cases map[string]string) {
	t.Helper()
	for text, value := range cases {
		want, _ := new(big.Rat).SetString(value)
		rounded, _ := want.Float64()
		if r := solve(t, model, text, reach.Options{}); !r.Solved || r.Lower > rounded || r.Upper < rounded || math.Abs(r.Value-rounded) > 1e-9*rounded {
			t.Errorf("%s: got %+v, want %s", text, r, value)
		}
		if got, err := Settle(t.Context(), query(t, model, text), reach.Options{}); err != nil || got.Cmp(want) != 0 {
			t.Errorf("%s: settled at %v (%v), want %s", text, got, err, value)
		}
	}
}

// The values are worked out by hand from the definitions.
func TestCornersOfTheSemantics(t *testing.T) {
	checkExact(t, load(t, semantics), map[string]string{
		"distance(Now, Hidden, steps = 1)":                    "0",
		"distance(Hidden, Idle, steps = 1)":                   "0",
		"distance(Now, Idle, steps = 1)":                      "1",
		"distance(Now, Idle, steps = 0)":                      "0",
		"distance(Hidden, Idle, steps = 2)":                   "1",
		"distance(Late, Idle, ticks = 0)":                     "0",
		"distance(Late, Idle, ticks = 1)":                     "1",
		"distance(Coin(0.5), Coin(0.6), steps = 1)":           "0",
		"distance(Coin(0.5), Coin(0.6), steps = 2)":           "0.1",
		"distance(Leaky(0.1), Idle, ticks = 5)":               "0.40951",
		"distance(Leaky(0.1), Idle, steps = 5)":               "0.3439",
		"distance(Racer(0.3), Racer(0.4), ticks = 3)":         "0.156",
		"distance(Either, AlsoFair, ticks = 3)":               "0",
		"distance(Either, AlsoBold, ticks = 3)":               "0.1",
		"distance(Either, AlsoBold, steps = 3)":               "0.1",
		"distance(Early, Lazy, ticks = 3)":                    "0.5",
		"distance(Servant(0.5), Servant(0.75), ticks = 3)":    "0.25",
		"distance(Walker(1), Walker(2), ticks = 4)":           "0.75",
		"distance(Walker(1), Walker(2), steps = 5)":           "0.75",
		"distance(Walker(1), Idle, ticks = 2)":                "0.5",
		"distance(Racer(0.3), Racer(0.4))":                    "1/6",
		"distance(Leaky(1e-9), Idle)":                         "1",
		"distance(Leaky(1e-9), Leaky(2e-9))":                  "0.5",
		"distance(Either, AlsoBold)":                          "0.1",
		"distance(Coin(0.5), Coin(0.5 + 1e-15))":              "1e-15",
		"distance(Coin(0.5), Coin(0.5 + 1e-30), ticks = 900)": "1e-30",
		"bisimilar(Now, Hidden)":                              "1",
		"bisimilar(Urgent, Now)":                              "1",
		"bisimilar(Either, AlsoFair)":                         "1",
		"bisimilar(Either, AlsoBold)":                         "0",
		"bisimilar(Early, Lazy)":                              "0",
		"bisimilar(Twice, Idle)":                              "1",
		"bisimilar(Coin(0.5), Coin(0.5 + 1e-15))":             "0",
	})
}

// The model file says where each value comes from.
func TestHardCorners(t *testing.T) {
	checkExact(t, load(t, corners), map[string]string{
		"distance(Slow(0.7, 45), Slow(0.6, 45))":                            "0.1",
		"bisimilar(Deaf(0), Deaf(1))":                                       "1",
		"bisimilar(Told(0, 1), Told(1, 1))":                                 "1",
		"bisimilar(Told(0, 2), Told(1, 2))":                                 "0",
		"distance(Told(0, 2), Told(1, 2))":                                  "1",
		"bisimilar(Hinted(0, 2), Hinted(1, 2))":                             "0",
		"distance(Patient(0.5), Patient(0.75))":                             "0.25",
		"distance(Noisy, Hushed)":                                           "0.3",
		"bisimilar(Hushed, Busy)":                                           "1",
		"distance(Doomed, Busy, steps = 3)":                                 "1",
		"distance(Counter(3), Counter(4), ticks=2)":                         "0",
		"distance(Counter(3), Counter(4), ticks=3)":                         "1",
		"distance(Doomed, Busy, steps = 2)":                                 "0",
		"distance(Tossed, Drawn)":                                           "0",
		"distance(Among0, Among1)":                                          "0.5",
		"bisimilar(Aimed(0, 1), Aimed(1, 1))":                               "1",
		"bisimilar(Aimed(0, 2), Aimed(1, 2))":                               "0",
		"distance(Timed, Busy, ticks = 5)":                                  "0.3",
		"distance(Told(0, 2), Told(1, 2), ticks = 0, listening = true)":     "1",
		"distance(Waiter(0.2), Waiter(0.7), ticks = 3)":                     "0.5",
		"distance(Waiter(0.2), Waiter(0.7), ticks = 3, listening = true)":   "0",
		"distance(Deaf(1), Busy, ticks = 3, listening = true)":              "0",
		"distance(Blocked(0.2), Blocked(0.7), ticks = 3, listening = true)": "0.5",
	})
}

func TestEndlessSystemsCanBeToldApart(t *testing.T) {
	r := solve(t, load(t, corners), "bisimilar(Counter(3), Counter(4))", reach.Options{Work: 0.03})
	if !r.Solved || r.Bisimilar {
		t.Errorf("got %+v", r)
	}
}

func TestOpenPartMayBeLargerThanTheWhole(t *testing.T) {
	if r := solve(t, load(t, corners), "bisimilar(Tallied(1), Tallied(2))", reach.Options{Work: 0.01}); !r.Bisimilar {
		t.Errorf("got %+v", r)
	}
}

func TestFarHorizonIsSqueezed(t *testing.T) {
	r := solve(t, load(t, semantics), "distance(Racer(0.3), Racer(0.4), ticks = 2000000000)", reach.Options{Work: 1})
	if !r.Solved || r.Lower > 1.0/6 || math.Abs(r.Value-1.0/6) > 1e-8 {
		t.Errorf("got %+v, want nearly the endless distance 1/6", r)
	}
}

// The three probabilities are the reference values that came with the model.
func TestEngines(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	const within1000, within2999, ownSteps = 2.431705438343e-06, 7.34863729688e-06, 4.148380516447e-06
	model := load(t, engine)
	checkExact(t, model, map[string]string{
		"bisimilar(Eng, EngTilde)": "1", "bisimilar(Eng, EngHat)": "0", "distance(Eng, EngHat)": "1",
		"bisimilar(Airplane, AirplaneTilde)": "1", "distance(Airplane, AirplaneTilde, steps = 3000)": "0",
	})
	near := func(got, want float64) bool { return math.Abs(got-want) <= 1e-8*want }
	if r := solve(t, model, "distance(Eng, EngHat, ticks = 1000)", reach.Options{}); !r.Solved || !near(r.Value, within1000) {
		t.Errorf("got %+v", r)
	}
	r, err := Bound(t.Context(), query(t, model, "distance(Eng, EngHat, steps = 3000)"), reach.Options{})
	if err != nil || r.Solved || !near(r.Lower, ownSteps) || !near(r.Upper, within2999) || r.Note == "" {
		t.Errorf("got %+v, %v", r, err)
	}
	r, err = Bound(t.Context(), query(t, model, "distance(Airplane, AirplaneHat, ticks = 1000)"), reach.Options{})
	if err != nil || r.Solved || !near(r.Upper, 2*within1000) || !strings.Contains(strings.Join(r.Derivation, "\n"), "d(Unit(1, L), Unit(0.7, L)) + d(Unit(1, R), Unit(0.7, R))") {
		t.Errorf("got %+v, %v", r, err)
	}
}

const rooms = "../testdata/rooms.pccps"

// The search, value iteration, and a search that runs out of work.
func TestWorkersChangeNothing(t *testing.T) {
	for _, c := range []struct {
		path, text string
		work       float64
	}{
		{rooms, "distance(House(2), House(2.2), ticks = 6)", 0},
		{corners, "distance(Gauge(0.3), Gauge(0.35), ticks = 70)", 0},
		{rooms, "distance(House(2), House(2.2), ticks = 11, listening = true)", 0.3},
	} {
		model := load(t, c.path)
		alone, shared := solve(t, model, c.text, reach.Options{Workers: 1, Work: c.work}), solve(t, model, c.text, reach.Options{Workers: 3, Work: c.work})
		if alone.Solved != (c.work == 0) || alone.Lower == 0 || !reflect.DeepEqual(alone, shared) {
			t.Errorf("%s: one worker gives %+v, and three %+v", c.text, alone, shared)
		}
	}
}

// The two solvers share only the rules. Normal noise makes the masses too long for an int64.
func TestSearchAgreesWithValueIteration(t *testing.T) {
	for path, texts := range map[string][]string{
		rooms:   {"distance(House(2), House(2.2), ticks = 5)"},
		corners: {"distance(Gauge(0.3), Gauge(0.35), ticks = 8)", "distance(Gauge(0.3), Gauge(0.35), steps = 8)"},
	} {
		for _, text := range texts {
			var results [2]Result
			for i, by := range []func(*solver) method{
				func(s *solver) method { return s.bySearch(s.options) },
				func(s *solver) method { return s.byCircuit(within(s.options, 0.3), 0) }, // which leaves no time for fractions
			} {
				results[i], _ = answer(t.Context(), query(t, load(t, path), text), reach.Options{}, func(s *solver) error {
					return s.try(func() error { return s.reduce(s.options) }, by(s))
				})
			}
			if a, b := results[0], results[1]; !a.Solved || !b.Solved || a.Lower == 0 || a.Lower > b.Upper || b.Lower > a.Upper {
				t.Errorf("%s: the search gives %+v, and the iteration %+v", text, a, b)
			}
		}
	}
}

// Each tick parts the two with the difference between their probabilities. The work allowed is too little to iterate that far.
func TestLongHorizonIsExtrapolated(t *testing.T) {
	const ticks, gap = 100_000, 1e-6
	r := solve(t, load(t, corners), fmt.Sprintf("distance(Dripping(0.5), Dripping(0.5 + %g), ticks = %d)", gap, ticks), reach.Options{Work: 0.02})
	if want := -math.Expm1(ticks * math.Log1p(-gap)); !r.Solved || r.Lower > want || r.Upper < want {
		t.Errorf("got %+v, want %v", r, want)
	}
}

// The value at 10 ticks came with the model.
func TestIntervalNarrowsUntilTheGoalIsMet(t *testing.T) {
	const value = 0.07985782798
	last, reports := interval.Truth, 0
	r := solve(t, load(t, rooms), "distance(House(2), House(2.2), ticks = 10)", reach.Options{Width: 0.05, Narrowed: func(lower, upper float64) {
		if lower < last.Lower || upper > last.Upper || lower > value || upper < value {
			t.Errorf("after %v came [%v, %v]", last, lower, upper)
		}
		last, reports = interval.Interval{Lower: lower, Upper: upper}, reports+1
	}})
	if !r.Sufficient || r.Solved || r.Upper-r.Lower > 0.05 || last != boundsOf(r.Result) || reports < 3 {
		t.Errorf("got %+v after %d reports", r, reports)
	}
}

// No system can be explored on this grid, and neither of the last pair is silent.
func TestThePapersBoundsHoldOnItsGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	model, err := calculus.Load(engine, calculus.Setting{Name: "g", Value: "6"})
	if err != nil {
		t.Fatal(err)
	}
	for pair, bound := range map[string]float64{"Eng, EngHat": 0.012, "Airplane, AirplaneHat": 0.024, "Unit(0.71, ID), EngHat": 0.012} {
		r := solve(t, model, "distance("+pair+", steps = 3000)", reach.Options{Enough: func(_, upper float64) bool { return upper < bound }})
		if !r.Sufficient || r.Upper >= bound {
			t.Errorf("%s: got %+v", pair, r)
		}
	}
}

func TestParts(t *testing.T) {
	model := load(t, engine)
	parts, derivation := Parts(query(t, model, "distance(Airplane, AirplaneHat, steps = 30)"))
	if len(parts) != 2 || parts[1].Text != "distance(Unit(1, R), Unit(0.7, R), ticks = 29)" || len(derivation) != 2 {
		t.Errorf("got %v and %q", parts, derivation)
	}
	if parts, _ := Parts(query(t, model, "bisimilar(Airplane, Eng)")); parts != nil {
		t.Errorf("systems of different shapes have the parts %v", parts)
	}
}

func TestCurveAgreesWithSolve(t *testing.T) {
	model, horizons := load(t, semantics), []int{7, 0, 2, 1, 7, 3}
	for _, format := range []string{
		"distance(Racer(0.3), Racer(0.4), ticks = %d)", "distance(Racer(0.3), Racer(0.4), steps = %d)", "distance(Idle, Leaky(0.1), ticks = %d)",
	} {
		curve, err := Curve(t.Context(), query(t, model, fmt.Sprintf(format, 1)), horizons, reach.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i, horizon := range horizons {
			if want := solve(t, model, fmt.Sprintf(format, horizon), reach.Options{}); !curve[i].Solved || math.Abs(curve[i].Value-want.Value) > 1e-12 {
				t.Errorf(format+": the curve has %+v, want %v", horizon, curve[i], want.Value)
			}
		}
	}
}

func TestWitnesses(t *testing.T) {
	r := solve(t, load(t, semantics), "bisimilar(Early, Lazy)", reach.Options{Witness: true})
	if r.Challenge == nil || r.Bisimilar {
		t.Fatalf("got %+v", r)
	}
	for _, want := range []string{"differ from ticks = 2 on, where their distance is 0.5", "does tick", "cannot do"} {
		if !strings.Contains(r.Challenge.String(), want) {
			t.Errorf("%q is missing from\n%s", want, r.Challenge)
		}
	}
	r = solve(t, load(t, engine), "bisimilar(Eng, EngHat)", reach.Options{Witness: true})
	if r.Witness == nil || r.Witness.Goal != "sends(warning)" || r.Witness.Steps[len(r.Witness.Steps)-1].Tick != 14 {
		t.Errorf("want the 14 ticks that end in a warning, got %+v", r)
	}
}

func TestLimitsGiveAnInterval(t *testing.T) {
	q := query(t, load(t, rooms), "distance(House(2), House(2.2), ticks = 200)")
	expired, stop := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer stop()
	for name, attempt := range map[string]func() (Result, error){
		"memory": func() (Result, error) { return Solve(t.Context(), q, reach.Options{Memory: 1 << 20}) },
		"time":   func() (Result, error) { return Solve(expired, q, reach.Options{}) },
	} {
		if r, err := attempt(); err != nil || r.Solved || r.Upper != 1 || !strings.Contains(r.Note, name) {
			t.Errorf("out of %s: got %+v, %v", name, r, err)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(cancelled, q, reach.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

func TestCurveRefusesBadInput(t *testing.T) {
	model := load(t, semantics)
	if _, err := Curve(t.Context(), query(t, model, "bisimilar(Now, Idle)"), []int{1}, reach.Options{}); err == nil {
		t.Error("bisimilar has a curve")
	}
	if _, err := Curve(t.Context(), query(t, model, "distance(Now, Idle)"), []int{1, -1}, reach.Options{}); err == nil {
		t.Error("a negative horizon has a distance")
	}
}

func TestFaultsAreErrors(t *testing.T) {
	var fault *calculus.Error
	if _, err := Solve(t.Context(), query(t, load(t, corners), "distance(Faulty(1), Faulty(2))"), reach.Options{}); !errors.As(err, &fault) {
		t.Errorf("got %v", err)
	}
}
