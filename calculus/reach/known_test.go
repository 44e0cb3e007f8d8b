package reach

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

// The expected values come from PRISM and from hand-written programs, to about ten digits.
func TestReferenceModels(t *testing.T) {
	for name, wants := range map[string]map[string]float64{
		"engine": {
			"prob(EngHat, sends(warning), ticks = 13)":      0,
			"prob(EngHat, sends(warning), ticks = 14)":      1.531683258e-10,
			"prob(EngHat, sends(warning), ticks = 1000)":    2.431705438343e-06,
			"prob(EngHat, sends(warning))":                  1,
			"prob(EngHat, deadlock, ticks = 100)":           0,
			"pmax(EngHat, deadlock, ticks = 100)":           1.820636033601e-07,
			"pmax(Eng, sends(warning) or deadlock)":         0,
			"mean(Eng, coolant, ticks = 250)":               120.938075985,
			"saving(Eng, EngTilde, coolant, ticks = 10000)": 0.1111555913630472,
			"inf(Eng, temp, when = writes(cool, on))":       10,
			"sup(Eng, temp, when = writes(cool, off))":      8.5,
		},
		"rooms": {
			"prob(House(2), sends(cold), ticks = 50)": 0.8658374712531796,
			"mean(House(2), energy, ticks = 50)":      44.6713799895619,
		},
		"semantics": {
			"prob(Either, sends(a), ticks = 1)":       0.5,
			"pmin(Either, sends(a), ticks = 1)":       0.2,
			"pmax(Either, sends(a))":                  0.8,
			"prob(Servant(0.5), sends(a), ticks = 4)": 0,
			"pmax(Servant(0.5), sends(a), ticks = 4)": 0.5,
			"pmax(Urgent, sends(b), ticks = 4)":       0,
			"pmax(Twice, sends(a), ticks = 4)":        0,
			"prob(Walker(2), deadlock, ticks = 5)":    0.4375,
			"mean(Walker(2), away, ticks = 5)":        3.5,
			"prob(Dripping, sends(a), ticks = 3)":     1,
			"mean(Mixer, u + 10 * v, ticks = 3)":      12,
			"prob(Leaky(1e-9), sends(a))":             1,
			"prob(Racer(0.3), sends(a))":              0.6,
		},
	} {
		m := load(t, name)
		for text, want := range wants {
			r := solve(t, m, text)
			if !r.Solved || math.Abs(r.Value-want) > 1e-9*want || r.Upper-r.Lower > 1e-9*want {
				t.Errorf("%s = %+v, want %v", text, r, want)
			}
		}
	}
}

func TestAirplane(t *testing.T) {
	if testing.Short() {
		t.Skip("explores 800,000 states")
	}
	r := solve(t, load(t, "engine"), "pmax(AirplaneHat, sends(failure) or sends(alarm), ticks = 100)")
	if want := 4.13597645e-07; math.Abs(r.Value-want) > 1e-8*want { // from an independent program
		t.Errorf("%+v, want %v", r, want)
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	q := query(t, parse(t, `plant Torus { state x = 0  state y = 0
		evolve { x' = (7 * x + uniform(0, 2)) % 171  y' = (5 * y + uniform(0, 2)) % 173 } }
		system S = Torus with nil`), "prob(S, x == 2 * y + 1, ticks = 30)")
	alone, err := solveBy(t, graphOnly, q, Options{Workers: 1}, q.Ticks)
	if err != nil || alone[0].States < 25_000 { // or the workers would share nothing
		t.Fatal(alone, err)
	}
	if together, err := solveBy(t, graphOnly, q, Options{Workers: 3}, q.Ticks); err != nil || !reflect.DeepEqual(alone, together) {
		t.Errorf("one worker gives %+v, but three %+v, %v", alone, together, err)
	}
}

func TestFineGridByBothRoutes(t *testing.T) {
	m := load(t, "engine", calculus.Setting{Name: "g", Value: "2"})
	for _, text := range []string{"prob(EngHat, sends(warning), ticks = 40)", "mean(Eng, coolant - temp, ticks = 40)", "sup(Eng, temp, ticks = 40)"} {
		var results []Result
		for _, by := range []route{graphOnly, bestRoute} {
			r, err := solveBy(t, by, query(t, m, text), Options{}, 40)
			if err != nil {
				t.Fatal(err)
			}
			results = append(results, r...)
		}
		if a, b := results[0], results[1]; a.Method == b.Method || a.Lower > b.Upper || b.Lower > a.Upper || !a.interval().Within(1e-10) {
			t.Errorf("%s: %+v, but %+v", text, a, b)
		}
	}
}

const closedForms = `channel a, b
channel bet in {0, 1}
process Leak(p) = tick. {p: send a. nil, 1 - p: Leak(p)}
system Leaky(p) = Leak(p)

// n successes in a row are needed, and a failure ends all.
process Streak(p, n) = if n == 0 then send a. nil else tick. {p: Streak(p, n - 1), 1 - p: nil}
system Lucky(p, n) = Streak(p, n)

// A gambler's ruin between 0 and n.
process Ruin(p, i, n) = if i == n then send a. nil else if i == 0 then nil
  else tick. {p: Ruin(p, i + 1, n), 1 - p: Ruin(p, i - 1, n)}
system Gambler(p, i, n) = Ruin(p, i, n)

// Haddad and Monmege's chain: either side takes n steps in a row, so it mixes in 2^n.
process Side(i, n, good) = if i == n then (if good then send a. nil else nil)
  else tick. {0.5: Side(i + 1, n, good), 0.5: Centre(n)}
process Centre(n) = tick. {0.7: Side(1, n, true), 0.3: Side(1, n, false)}
system Slow(n) = Centre(n)

// The same, where the environment picks one of two nearly equal coins, and may dawdle.
process Arm(i, n, good) = if i == n then (if good then send a. nil else nil)
  else tick. {0.5: Arm(i + 1, n, good), 0.5: Pick(n)}
process Toss(p, n) = tick. {p: Arm(1, n, true), 1 - p: Arm(1, n, false)}
process Pick(n) = [recv bet(x). Toss(0.7 + x / 1000, n)] timeout Toss(0.7, n)
system Steered(n) = Pick(n)

plant Drift { state x = 0  evolve { x' = x + {0.75: 1, 0.25: -2} } }
system Drifter = Drift with nil

plant Clock { state now = 0  state coin = 0  evolve { now' = now + 1  coin' = {0.25: 1, 0.75: 0} } }
system Timed = Clock with nil

plant Toggle { state x = 0  evolve { x' = if x == 0 then {0.1: 1, 0.9: 0} else {0.3: 0, 0.7: 1} } }
system Toggler = Toggle with nil
`

func TestClosedForms(t *testing.T) {
	m, rat := parse(t, closedForms), big.NewRat
	// From i of n, the gambler wins with probability (r^i - 1) / (r^n - 1), where r = (1 - p) / p.
	ruin := func(r *big.Rat, i, n int64) *big.Rat {
		return new(big.Rat).Quo(oneMinus(power(r, i)), oneMinus(power(r, n)))
	}
	for text, want := range map[string]*big.Rat{
		"prob(Leaky(1e-20), sends(a), ticks = 500)":             oneMinus(power(oneMinus(power(rat(1, 10), 20)), 500)),
		"prob(Lucky(0.1, 250), sends(a), ticks=250)":            power(rat(1, 10), 250),
		"prob(Lucky(0.1, 250), sends(a))":                       power(rat(1, 10), 250),
		"prob(Gambler(0.5, 1000, 3000), sends(a))":              rat(1, 3),
		"prob(Gambler(0.4, 10, 1200), sends(a))":                ruin(rat(3, 2), 10, 1200),
		"prob(Slow(3000), sends(a))":                            rat(7, 10),
		"pmax(Steered(300), sends(a))":                          rat(701, 1000),
		"pmin(Steered(300), sends(a))":                          rat(7, 10),
		"mean(Drifter, x, ticks = 200)":                         rat(200*199/2, 4),
		"mean(Drifter, -x, ticks = 200)":                        rat(-200*199/2, 4),
		"mean(Timed, now * coin, ticks = 20000)":                rat(20000*19999/2, 4),
		"prob(Timed, now == 9000 and coin == 1, ticks = 20000)": rat(1, 4),
	} {
		if !testing.Short() || !strings.Contains(text, "000") { // thousands of states or ticks
			encloses(t, text, solve(t, m, text), want, 1e-10, 0)
		}
	}
}

func TestLongHorizons(t *testing.T) {
	m := parse(t, closedForms)
	for text, want := range map[string]float64{
		"prob(Leaky(1e-9), sends(a), ticks = 2e9)": -math.Expm1(2e9 * math.Log1p(-1e-9)),
		"mean(Toggler, x, ticks = 2e9)":            2e9/4 - 0.25/0.4, // the sum of (1 - 0.6^t) / 4
		"mean(Toggler, x - 1, ticks = 1e8 + 1)":    (1e8+1)*-0.75 - 0.25/0.4,
		"pmax(Steered(3), sends(a), ticks = 2e9)":  0.701,
	} {
		r := solve(t, m, text)
		if slack := 1e-14 * math.Abs(want); !r.Solved || r.Lower > want+slack || r.Upper < want-slack || !r.interval().Within(1e-11) {
			t.Errorf("%s = %+v, want %v", text, r, want)
		}
	}
}

func TestUnderflowIsNotZero(t *testing.T) {
	m := parse(t, closedForms)
	for _, horizon := range []string{", ticks = 5000", ""} {
		r := solve(t, m, "prob(Lucky(0.1, 4000), sends(a)"+horizon+")")
		if r.Upper == 0 || r.Upper > 1e-300 || r.Solved != (r.Exact != nil) || r.interval().IsZero() {
			t.Errorf("1e-4000 is %+v", r)
		}
	}
}

func TestCurveIsSolveAtEachHorizon(t *testing.T) {
	m := parse(t, closedForms)
	for text, ticks := range map[string][]int{
		"pmax(Steered(4), sends(a)":  {700, 0, 4, 3, 700, 1e6},
		"mean(Timed, now - 9 * coin": {900, 2, 0, 300},
		"mean(Toggler, x":            {1 << 30, 0, 1, 12345678},
		"sup(Drifter, -x":            {7, 0, 3},
	} {
		curve, err := Curve(t.Context(), query(t, m, text+", ticks = 1)"), ticks, Options{})
		if err != nil {
			t.Fatal(err)
		}
		for i, r := range curve {
			alone := solve(t, m, fmt.Sprintf("%s, ticks = %d)", text, ticks[i]))
			if r.Lower > alone.Upper || alone.Lower > r.Upper || r.Upper-r.Lower > 1e-8*max(1, r.Upper) {
				t.Errorf("%s at %d: %+v in a curve, but %+v alone", text, ticks[i], r, alone)
			}
		}
	}
	if _, err := Curve(t.Context(), query(t, m, "mean(Toggler, x, ticks = 1)"), []int{calculus.Unbounded}, Options{}); err == nil {
		t.Error("a mean over all time was answered")
	}
	if _, err := Solve(t.Context(), query(t, m, "bisimilar(Toggler, Timed)"), Options{}); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("bisimilar gives %v", err)
	}
}

func TestSaving(t *testing.T) {
	m := load(t, "semantics")
	// In five ticks Walker(2) is away by 3.5 in all, and Walker(1) by 1 + 1/2.
	q := query(t, m, "saving(Walker(2), Walker(1), away, ticks = 5)")
	curve, err := Curve(t.Context(), q, []int{1, 5}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if r := curve[0]; r.Solved || !strings.Contains(r.Note, "not defined") {
		t.Errorf("a saving on a mean of 0 is %+v", r)
	}
	encloses(t, q.Text, curve[1], big.NewRat(4, 7), 1e-15, 0)
	if got := curve[1].Deadlock; got != 0.75 {
		t.Errorf("Walker(1) deadlocks with probability %v, want 3/4", got)
	}
	if got, err := Settle(t.Context(), q, Options{}); err != nil || got.Cmp(big.NewRat(4, 7)) != 0 {
		t.Errorf("Settle = %v, %v", got, err)
	}
}

func TestChoice(t *testing.T) {
	m := load(t, "semantics")
	for text, want := range map[string]bool{
		"prob(Either, sends(a))": true, "prob(Coin(0.5), sends(a))": false,
		"prob(Servant(0.5), sends(a))": false, "pmax(Servant(0.5), sends(a))": true,
	} {
		if got := solve(t, m, text).Choice; got != want {
			t.Errorf("%s: Choice = %v", text, got)
		}
	}
}

func TestWitnessOfTheEngine(t *testing.T) {
	m := load(t, "engine")
	r, err := Solve(t.Context(), query(t, m, "prob(EngHat, sends(warning), ticks = 1000)"), Options{Witness: true})
	if err != nil || r.Witness == nil {
		t.Fatal(r, err)
	}
	// Each tick draws one of 9 temperatures and one of 3 readings.
	last := r.Witness.Steps[len(r.Witness.Steps)-1]
	if last.Tick != 14 || last.Action != "read st = 10.1" || last.Process != "Cooling" ||
		!slices.Equal(last.Values, []string{"10", "10.1", "on"}) || r.Witness.Exact.Cmp(power(big.NewRat(1, 27), 14)) != 0 {
		t.Errorf("the witness has probability %s and ends with %+v", r.Witness.Exact, last)
	}
	r, err = Solve(t.Context(), query(t, m, "sup(Eng, temp + (if sends(warning) then 99 else 0), when = writes(cool, on))"), Options{Witness: true})
	if err != nil || r.Witness == nil {
		t.Fatal(r, err)
	}
	if last := r.Witness.Steps[len(r.Witness.Steps)-1]; last.Tick != 9 || last.Values[0] != "11.5" || last.Values[2] != "off" {
		t.Errorf("the witness of sup ends with %+v", last)
	}
}

func TestWitnessNamesWhatIsObserved(t *testing.T) {
	m := load(t, "semantics")
	for system, want := range map[string]string{"Late": "send a", "Servant(0.5)": "recv cmd", "Walker(1)": "deadlock"} {
		q := query(t, m, "pmax("+system+", true)")
		q.Expr = q.System.Observable()
		if r, err := Solve(t.Context(), q, Options{Witness: true}); err != nil || r.Witness.Goal != want {
			t.Errorf("%s: the witness is %+v, %v; want one of %s", system, r.Witness, err, want)
		}
	}
}
