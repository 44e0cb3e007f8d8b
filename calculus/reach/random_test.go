package reach

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach/internal/dense"
)

// randomModels calls check with models of every sort, and an event for each.
func randomModels(t *testing.T, count uint64, check func(t *testing.T, m *calculus.Model, event string, plant bool)) {
	if testing.Short() {
		count /= 8
	}
	for seed := range count {
		o := modeltest.Options{Plant: seed%4 != 0, Parallel: seed%3 != 0, Open: seed%5 < 2}
		events := []string{"sends(b)", "sends(a)", "sends(a) and not sends(b)"}
		if o.Plant {
			events = append(events, "deadlock", "x >= 0.2", "s < 0 and sends(a)", "writes(u, 0.1) or x < -0.1")
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			check(t, parse(t, modeltest.Model(seed, o)), events[seed%uint64(len(events))], o.Plant)
		})
	}
}

// byEveryRoute gives check the results of the graph, and of the dense method where it applies and is quick.
func byEveryRoute(t *testing.T, q *calculus.Query, ticks []int, check func(horizon int, r Result)) {
	t.Helper()
	for by, o := range map[route]Options{graphOnly: {}, denseOnly: {Work: 0.004}} {
		results, err := solveBy(t, by, q, o, ticks...)
		if err != nil && (by == graphOnly || !isLimit(err) && !errors.Is(err, dense.ErrDeclined)) {
			t.Fatalf("%s: %v", q.Text, err)
		}
		for i, r := range results {
			check(ticks[i], r)
		}
	}
}

func TestBoundedAgainstNaive(t *testing.T) {
	randomModels(t, 56, func(t *testing.T, m *calculus.Model, event string, plant bool) {
		texts := []string{"prob(A, " + event, "pmin(A, " + event, "pmax(A, " + event}
		if plant {
			texts = append(texts, "mean(A, cost + s")
		}
		for _, text := range texts {
			q := query(t, m, text+", ticks = 4)")
			n := newNaive(q)
			want := map[int]*big.Rat{0: n.bounded(0, false), 1: n.bounded(1, false), 4: n.bounded(4, false)}
			// The long horizon takes the others out of rational arithmetic and into floats.
			byEveryRoute(t, q, []int{0, 1, 4, 400}, func(horizon int, r Result) {
				if want := want[horizon]; want != nil && q.Kind == calculus.Mean {
					encloses(t, q.Text, r, want, 1e-12, 1)
				} else if want != nil {
					encloses(t, q.Text, r, want, 1e-12, 0)
					if want.IsInt() && (r.Exact == nil || r.Lower != r.Upper) {
						t.Errorf("%s at %d is %s, but %s gives %+v", q.Text, horizon, want, r.Method, r)
					}
				}
			})
			if got, err := Settle(t.Context(), q, Options{}); err != nil || got.Cmp(want[4]) != 0 {
				t.Errorf("Settle(%s) = %v, %v; want %s", q.Text, got, err, want[4])
			}
		}
	})
}

func TestUnboundedAgainstNaive(t *testing.T) {
	randomModels(t, 64, func(t *testing.T, m *calculus.Model, event string, _ bool) {
		for _, kind := range []string{"prob", "pmin", "pmax"} {
			q := query(t, m, kind+"(C, "+event+")")
			want, still := newNaive(q).ever()
			byEveryRoute(t, q, []int{calculus.Unbounded}, func(_ int, r Result) {
				if r.Upper < want*(1-1e-9) || still && r.Lower > want*(1+1e-9) || !r.Solved && r.Method != dense.Method {
					t.Errorf("%s = %+v, want %v", q.Text, r, want)
				}
			})
		}
	})
}

func TestRangesAgainstNaive(t *testing.T) {
	randomModels(t, 40, func(t *testing.T, m *calculus.Model, event string, plant bool) {
		if !plant {
			return
		}
		for kind, empty := range map[string]float64{"inf": math.Inf(1), "sup": math.Inf(-1)} {
			q := query(t, m, kind+"(A, x + u / 3, when = "+event+")")
			n := newNaive(q)
			byEveryRoute(t, q, []int{0, 2, 5}, func(horizon int, r Result) {
				switch want := n.extreme(horizon); {
				case want == nil && (r.Value != empty || r.Note == ""), want != nil && (r.Exact == nil || r.Exact.Cmp(want) != 0):
					t.Errorf("%s at %d = %+v, want %v", q.Text, horizon, r, want)
				}
			})
		}
	})
}

func TestStepsAndPossibleAgainstNaive(t *testing.T) {
	randomModels(t, 64, func(t *testing.T, m *calculus.Model, event string, _ bool) {
		q, steps := query(t, m, "pmax(A, "+event+")"), []int{0, 1, 2, 7}
		n := newNaive(q)
		got, err := bellman.WithinSteps(budget.New(t.Context(), 0), ir.Open(q.System), ir.Open(q.Expr), steps)
		if err != nil {
			t.Fatal(err)
		}
		for i, s := range got {
			encloses(t, fmt.Sprint(q.Text, " in steps ", steps[i]), newResult(s.Enclosure, s.Method, 0, false), n.bounded(steps[i], true), 1e-12, 0)
		}
		for ticks := range 3 {
			possible, err := Possible(t.Context(), q.System, q.Expr, ticks, Options{})
			if want := n.bounded(ticks, false).Sign() > 0; err != nil || possible != want {
				t.Errorf("Possible(%s, %d) = %v, %v", event, ticks, possible, err)
			}
		}
	})
}

func TestWitnessesAgainstNaive(t *testing.T) {
	randomModels(t, 64, func(t *testing.T, m *calculus.Model, event string, _ bool) {
		for _, kind := range []string{"prob", "pmax"} {
			q := query(t, m, kind+"(A, "+event+", ticks = 5)")
			r, err := Solve(t.Context(), q, Options{Witness: true})
			if plain := solve(t, m, q.Text); err != nil || plain.Value != r.Value || (r.Witness != nil) != (r.Value > 0) {
				t.Fatalf("%s = %+v, %v; without a witness %v", q.Text, r, err, plain.Value)
			}
			if w := r.Witness; w != nil {
				n, ticks := newNaive(q), w.Steps[len(w.Steps)-1].Tick
				if best := n.likeliest(0, ticks, map[[2]int]*big.Rat{}); n.bounded(ticks-1, false).Sign() > 0 || best.Cmp(w.Exact) != 0 {
					t.Errorf("%s: a witness of %d ticks and probability %s is not the best, of %s", q.Text, ticks, w.Exact, best)
				}
				if !n.follows(0, w.Steps[1:]) {
					t.Errorf("%s: the rules do not allow the witness %+v", q.Text, w.Steps)
				}
			}
		}
	})
}

// follows reports whether the steps are a path from a state to the event.
func (n *naive) follows(id int, steps []Step) bool {
	if len(steps) == 0 {
		return n.hit(id)
	}
	for _, move := range n.moves(id) {
		for to := range move.to {
			if move.text == steps[0].Action && slices.Equal(texts(n.in.System, &n.states[to].Concrete), steps[0].Values) && n.follows(to, steps[1:]) {
				return true
			}
		}
	}
	return false
}

// Each plant has a shape of tick that the graph factors in its own way.
func TestFactoredTicksAgainstNaive(t *testing.T) {
	for name, body := range map[string]string{
		"shared let":       "evolve { let w = uniform(0, 2)  let v = w + {0.5: 0, 0.5: 1}  x' = x + w  y' = y - v } measure { s' = y }",
		"chained lets":     "evolve { let a = uniform(0, 1)  let b = uniform(0, 1)  x' = a  y' = b  z' = a * b } measure { s' = z }",
		"independent":      "evolve { let c = x + y  x' = c / 2 + uniform(-1, 1)  y' = x + {1/3: 1, 2/3: 0} } measure { s' = x  r' = y + uniform(0, 1) }",
		"wide window":      "evolve { x' = x / 3 + uniform(-20, 19) } measure { s' = if x > 3 then 1 else 0 }",
		"falling window":   "evolve { x' = if x > 0 then -7 - uniform(0, 40) else 3 + uniform(0, 30) } measure { s' = min(x, 1) }",
		"window of ties":   "evolve { x' = 0.5 + uniform(-13, 15) } measure { s' = x % 4 }",
		"clamped window":   "evolve { x' = max(x / 2 + uniform(-15, 25), -9) } measure { s' = x % 2 }",
		"normal":           "evolve { x' = normal(x / 2, 0.7) } measure { s' = x }",
		"sensor feedback":  "evolve { x' = s + uniform(0, 1) } measure { s' = x - u  r' = {0.5: r, 0.5: s} }",
		"guarded sensor":   "evolve { x' = x + {0.5: 1, 0.5: -1} } measure { s' = x + uniform(-1, 1)  r' = uniform(0, 3) } invariant s < 2 and r > 0",
		"unused let":       "evolve { let w = uniform(0, 5)  x' = x + u - uniform(0, 1) } measure { s' = -x }",
		"sensors together": "evolve { x' = x + 1 } measure { let e = uniform(-1, 1)  s' = x + e  r' = x - e }",
	} {
		t.Run(name, func(t *testing.T) {
			m := parse(t, `channel a
				plant P { state x = 0  state y = 0  state z = 0  sensor s = 0  sensor r = 1  actuator u = 0 `+body+` }
				process C = read s(v). if v > 0 then read r(w). (if w > 1 then send a. tick. C else write u(1). tick^2. C) else tick. C
				system S = P with C
				system Two = (one: P with C) || (two: P with tick. {0.5: C, 0.5: nil})`)
			texts := []string{"mean(S, x + 2 * y + u, ticks = 3)", "prob(S, sends(a) or x > 4, ticks = 3)", "pmin(S, deadlock or writes(u), ticks = 3)"}
			if !testing.Short() && !strings.Contains(name, "window") { // too many outcomes for the naive analyzer
				texts = append(texts, "pmax(Two, one.s > two.x, ticks = 1)")
			}
			for _, text := range texts {
				q := query(t, m, text)
				want := newNaive(q).bounded(q.Ticks, false)
				byEveryRoute(t, q, []int{q.Ticks}, func(_ int, r Result) { encloses(t, text, r, want, 1e-10, 1) })
			}
		})
	}
}

// The dense grid takes a monitor or the clock as more discrete states. The graph shares no algorithm with it.
func TestDenseGridsWithMonitors(t *testing.T) {
	compared, between := 0, 0
	for seed := range *monitorSeeds {
		c := modeltest.Plant(seed, modeltest.OneVariable)
		text := []string{
			"prob(S, " + c.Formula, "pmin(S, " + c.Formula, "pmax(S, " + c.Formula, "prob(S, eventually(" + c.Event + ", from = 2) and time > 0 or always(x > 0)",
			"mean(S, x + time, until = " + c.Event, "emax(S, total(" + c.Quantity + ")", "emin(S, total(x)", "prob(S, until(not sends(b), " + c.Event + ")",
		}[seed%8]
		q := query(t, parse(t, c.Model), fmt.Sprintf("%s, ticks = %d)", text, seed%5))
		want, err := solveBy(t, graphOnly, q, Options{Work: 0.05}, q.Ticks)
		got, refusal := solveBy(t, denseOnly, q, Options{Work: 0.05}, q.Ticks)
		if err != nil || refusal != nil {
			continue
		}
		g, w := got[0], want[0]
		whole := q.Kind != calculus.Mean && !strings.HasPrefix(text, "em") && w.Exact != nil && w.Exact.IsInt()
		if g.Upper < w.Lower || g.Lower > w.Upper || g.Upper-g.Lower > 1e-9 || whole && g.Exact == nil || math.Abs(g.Deadlock-w.Deadlock) > 1e-9 {
			t.Fatalf("seed %d: %s = %+v, want %+v\n%s", seed, q.Text, g, w, c.Model)
		}
		if compared++; g.Exact == nil {
			between++
		}
	}
	if t.Logf("%d compared, %d of them no whole number", compared, between); compared < int(*monitorSeeds)/2 || between < compared/4 {
		t.Error("that is too few")
	}
}

var monitorSeeds = flag.Uint64("monitor-seeds", 100, "how many random models to try with monitors")
