package calculus_test

import (
	"math"
	"math/big"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

// exactly answers a query on a model given as text.
func exactly(t *testing.T, source, query string) float64 {
	t.Helper()
	files := fstest.MapFS{"m.pccps": {Data: []byte(source)}, "w.csv": {Data: []byte("Hour;Out\n0;4,5\n1;6\n2;7,5\n")}}
	model, err := calculus.LoadFS(files, "m.pccps")
	if err != nil {
		t.Fatalf("%s\n%v", source, err)
	}
	formatted := must(calculus.Format("m", []byte(source)))
	if again := must(calculus.Format("m", formatted)); string(again) != string(formatted) {
		t.Errorf("formatting twice changes\n%s", formatted)
	}
	q, err := model.Query(query)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	result, err := reach.Solve(t.Context(), q, reach.Options{Witness: true})
	if err != nil {
		t.Fatalf("%s\n%s: %v", source, query, err)
	}
	return result.Value
}

// The values are worked out by hand.
func TestArrayExpressions(t *testing.T) {
	for text, want := range map[string]string{
		"A * [1, 1]":                        "[3, 7]",
		"[1, 1] * A":                        "[4, 6]",
		"A * A - A^2 + A^0":                 "[[1, 0], [0, 1]]",
		"transpose([[1, 2, 3], [4, 5, 6]])": "[[1, 4], [2, 5], [3, 6]]",
		"[1, 2] * transpose([3, 4])":        "[[3, 4], [6, 8]]",
		"2 * A[2] / [3, 4] + 1":             "[3, 3]",
		"[i^2 for i in 2..5][2..3]":         "[9, 16]",
		"[sum(A[1]), len(A), max(A[2]), dot(A[1], A[2]), sum([i for i in 1..0])]": "[3, 2, 4, 11, 0]",
		"sum(A) + min(A)":                                                          "[5, 8]",
		"[all(A > 0), all(A[1] > 1), any(A == 4)]":                                 "[true, false, true]",
		"if A[1] > 1 then 10 else A[2]":                                            "[3, 10]",
		"clamp([-5, 1, 5], 0, 2) * sign(-3)":                                       "[0, -1, -2]",
		"interp([0, 10, 20], [1, 2, 0], [-1, 2.5, 15, 30])":                        "[1, 1.25, 1, 0]",
		"interp([i for i in 1..40], [i^2 for i in 1..40], [0, 7.5, 41])":           "[1, 56.5, 1600]",
		"[log10(1000), tanh(0), round(4 * atan(1) / pi), round(tan(atan2(2, 1)))]": "[3, 0, 1, 2]",
	} {
		model, err := calculus.Parse("m", []byte("const A = [[1, 2], [3, 4]]\nparam v = "+text))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := model.Params()[0].Value; got != want {
			t.Errorf("%s = %s, want %s", text, got, want)
		}
	}
}

// The values are worked out by hand.
func TestTheLanguageOfArraysFunctionsAndTime(t *testing.T) {
	const coin = "function coin() = {0.5: 0, 0.5: 1}\n"
	for _, c := range []struct {
		name, model, query string
		want               float64
	}{
		{"an argument is drawn once", coin + `function nought(a) = a - a
			plant P { state x = 0  evolve { x' = nought(coin()) } }  system S = P with nil`, "prob(S, x != 0, ticks = 3)", 0},
		{"each call draws anew", coin + `plant P { state x = 0  evolve { x' = coin() - coin() } }  system S = P with nil`, "prob(S, x != 0, ticks = 1)", 0.5},
		{"elements are independent, but a number is one number", `plant P { state x = [0, 0]  state y = [0, 0]
			evolve { x' = uniform([0, 0], 1)  y' = [0, 0] + uniform(0, 1) } }  system S = P with nil`, "prob(S, x[1] != x[2] or y[1] != y[2], ticks = 1)", 0.5},
		{"a choice among vectors is one choice", `plant P { state x = [0, 0]  evolve { x' = {0.25: [1, 2], 0.75: [3, uniform(4, 5)]} } }
			system S = P with nil`, "expect(S, final(x[1] * x[2]), ticks = 1)", 0.5 + 0.75*13.5},
		{"a branch not taken does not fault", `function twice(a) = a + a
			plant P { state x = 0  evolve { x' = if x > 0 then twice(1 / x) else {0.5: 2, 0.5: 0} } }  system S = P with nil`, "expect(S, final(x), ticks = 2)", 1},
		{"indices at run time", `const gain = [[1, 2], [3, 4], [5, 6]]
			plant P { state k = 1  state x = [0, 0, 0]  evolve { k' = k % 3 + 1  x[k]' = x[k] + gain[k][2] } }
			system S = P with nil`, "expect(S, final(dot(x, [1, 10, 100])), ticks = 4)", 644},
		{"vector devices and messages", `channel c, done
			plant P { state x = [1, 2]  sensor y = x  actuator u = [0, 0]  evolve { x' = x + u }  measure { y' = x } }
			process Act = recv c(v). write u([v[2], v[1]]). tick. Act
			process Sense = read y(v). send c(v). tick. Sense
			system S = P with (Act || Sense) \ {c}`, "prob(S, writes(u, [3, 3]) and writes(u[2], 3) and all(x == 3), ticks = 1)", 1},
		{"vector inputs", `channel c in {[1, 2], [4, 0]}  channel d in {1..3}  channel out
			system S = recv c(v). recv d(n). send out(n * v). nil`, "pmax(S, sends(out, [12, 0]), ticks = 0)", 1},
		{"one element of a device", `plant P { sensor y = [5, 7]  actuator u = [0, 0] }
			process C(i) = read y[i](v). write u[3 - i](v). tick. C(i + 1)
			system S = P with C(1)`, "sup(S, 10 * u[1] + u[2], ticks = 1)", 75},
		{"a channel picked at run time", `channel c[3]
			process C(i) = send c[i](time). tick. C(i % 3 + 1)  system S = C(1)`, "prob(S, eventually(sends(c[2], 4)) and always(sends(c)), ticks = 4)", 1},
		{"a process replicates by its argument", `channel c  process Many(n) = tick. for i in 1..n: tick^i. send c. nil
			system S = Many(3)`, "mean(S, if sends(c) then time else 0, ticks = 9)", 9},
		{"time in evolve and measure", `plant P { state x = 0  sensor s = 0  evolve { x' = time }  measure { s' = time } }
			system S = P with nil`, "expect(S, final(10 * x + s), ticks = 3)", 23},
		{"time passes for a process that waits", `channel c, out
			system S = (recv c. send out(time). nil || tick^3. send c. nil) \ {c}`, "prob(S, sends(out, 3), ticks = 5)", 1},
		{"a drawn start is slot 0", `plant P { state x = uniform(1, 4)  state y = [x, uniform(0, 1)]  invariant x < 4 }
			system S = P with nil`, "prob(S, x == 0 or y[1] != x or deadlock, ticks = 0)", 0.25},
		{"no state before the draw counts", `plant P { state x = uniform(1, 4) }  system S = P with nil`, "inf(S, x)", 1},
		{"a table", `table w = "w.csv"  plant P { granularity 1  state t = 10  evolve { t' = w.out[time + 1] } }
			system S = P with nil`, "mean(S, t + w.HOUR[2], ticks = 3)", 23.5},
		{"labels with indices", `plant P(k) { state x = k  actuator u = 0 }
			system Row(r) = for i in 1..2: cell[i]: P(10 * r + i) with write u(i). nil
			system S = for r in 1..2: row[r]: Row(r)`, "sup(S, row[2].cell[1].x, when = writes(row[1].cell[2].u, 2))", 21},
		{"a model's own names come first", `function sum(a) = 7  const pi = 3  plant P { state time = 10 }
			system S = P with nil`, "sup(S, sum([1, 2]) + pi + time)", 20},
		{"a function in a formula", `function soon(f) = eventually(f, to = 1)  plant P { state x = 0  evolve { x' = uniform(0, 1) } }
			system S = P with nil`, "prob(S, always(soon(x == 1), to = 1), ticks = 2)", 0.5},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := exactly(t, c.model, c.query); math.Abs(got-c.want) > 1e-12 {
				t.Errorf("%s = %v, want %v", c.query, got, c.want)
			}
		})
	}
}

// The same seed must give the same run, fed-back rounding included.
func TestAMatrixModelRunsAsItDoesSpelledOut(t *testing.T) {
	arrays := must(calculus.Load("testdata/arrays.pccps"))
	spelled := must(calculus.Parse("m", []byte(`
		plant Cart {
		  granularity 6
		  state x = 1  state v = 0  sensor position = x  actuator force = 0
		  evolve { x' = x + 0.1 * v + 0.005 * force + normal(0, 0.01)  v' = v + 0.1 * force + normal(0, 0.05) }
		  measure { position' = x + normal(0, 0.1) }
		}
		process Correct(p, s) = read position(y). Apply(p + 0.2827 * (y - p), s + 0.4235 * (y - p))
		process Apply(p, s) = write force(-2.5857 * p - 3.4434 * s).
		  tick. Correct(p + 0.1 * s + 0.005 * (-2.5857 * p - 3.4434 * s), s + 0.1 * (-2.5857 * p - 3.4434 * s))
		system Regulated = Cart with Correct(0, 0)`)))
	var ends [2][]string
	for i, model := range []*calculus.Model{arrays, spelled} {
		must(sim.Simulate(t.Context(), must(model.System("Regulated")), sim.PathOptions{Ticks: 200}, func(row sim.Row) error {
			ends[i] = row.Cells
			return nil
		}))
	}
	if !slices.Equal(ends[0], ends[1]) || len(ends[0]) != 4 {
		t.Errorf("the runs end in %v and %v", ends[0], ends[1])
	}
}

func TestAFormulaSurvivesAsText(t *testing.T) {
	model := must(calculus.Load("testdata/engine.pccps"))
	formula, parts := must(model.Query("sqrt(abs(-mean(Eng, temp, ticks = 2))) / (1/3) - min(delta, prob(Eng, deadlock))")).Parts()
	var stored calculus.Formula
	must(0, stored.UnmarshalText(must(formula.MarshalText())))
	point := func(n int64) calculus.Bounds {
		return calculus.Bounds{Lower: big.NewRat(n, 1), Upper: big.NewRat(n, 1)}
	}
	if got := stored.Enclose([]calculus.Bounds{point(4), point(1)}); len(parts) != 2 || got.Lower.RatString() != "28/5" || got.Upper.RatString() != "28/5" {
		t.Errorf("got %v of %d parts, want 6 - 0.4", got, len(parts))
	}
}
