package calculus_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

type random struct{ *rand.Rand }

func (r random) Pick(d calculus.Draw) int64 { return d.Sample(r) }

func seeded() random { return random{rand.New(rand.NewPCG(1, 0))} }

// highest gives every draw its last outcome.
type highest struct{}

func (highest) Pick(d calculus.Draw) int64 { return d.Count() - 1 }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(source string) *calculus.Model { return must(calculus.Parse("m.pccps", []byte(source))) }

func start(m *calculus.Model, system string, chance calculus.Chance) *calculus.Run {
	return must(must(m.System(system)).NewRun(chance))
}

// steps takes n steps and lists them, with any fault as the last.
func steps(run *calculus.Run, n int) string {
	var taken []string
	for range n {
		run.Next()
		taken = append(taken, run.Action().Text)
		if err := run.Take(); err != nil {
			message, _, _ := strings.Cut(err.Error(), "\n")
			return strings.Join(append(taken, message), "; ")
		}
	}
	return strings.Join(taken, "; ")
}

// The expected steps are worked by hand from the paper's two tables.
func TestSteps(t *testing.T) {
	const header = "channel a, b, go\nnames on, off\n"
	for _, c := range []struct{ name, source, want string }{
		{"maximal progress", `system S = ([send go. send a. nil] timeout send b. nil || recv go. nil) \ {go}`, "sync go; send a; tick"},
		{"timeout", `system S = ([recv go. send a. nil] timeout send b. nil) \ {go}`, "tick; send b; tick"},
		{"waiting", `system S = (send go(1/3). nil || tick^2. recv go(x). send a(3 * x). nil) \ {go}`, "tick; tick; sync go(1/3); send a(1)"},
		{"no inputs offered", `system S = recv go. send a. nil`, "tick; tick"},
		{"inner restriction", `system S = ((send go. send a. nil) \ {go} || recv go. send b. nil) \ {go}`, "tick; tick"},
		{
			"each unfolding restricts afresh",
			`process P = (tick. send go. send a. nil || [recv go. send b. nil] timeout P) \ {go} system S = P`, "tick; tick; tick",
		},
		{"a callee shares the restriction", `process Q = recv go. send a. nil system S = (send go. nil || Q) \ {go}`, "sync go; send a"},
		{"zero ticks", `process P(n) = tick^n. send a(n). tick. P(n + 1) system S = P(0)`, "send a(0); tick; tick; send a(1); tick; tick; tick; send a(2)"},
		{"zero weight", `system S = tick. {1: send a. nil, 0: send b. nil}`, "tick; send a"},
		{"arguments are simultaneous", `process P(x, y) = send a(x). tick. P(y, x) system S = P(on, off)`, "send a(on); tick; send a(off); tick; send a(on)"},
		{"shadowing", `process P(x) = (send go(x + 1). nil || recv go(x). send a(x). nil) \ {go} system S = P(1)`, "sync go(2); send a(2)"},
		{
			"evolve is simultaneous, measure sees the result, ties go to even",
			`plant T { granularity 1 state u = 0.5 state v = 0.7 sensor s = 0 evolve { u' = v / 2 v' = u / 2 } measure { s' = u + 10 * v } }
			 system S = T with tick. read s(x). nil`, "tick; read s = 2.4",
		},
		{
			"a write rounds and steers the next tick",
			`plant T { sensor s = 0 actuator u = 0 measure { s' = u } } system S = T with write u(2.5). read s(x). tick. read s(y). nil`,
			"write u(2); read s = 0; tick; read s = 2",
		},
		{
			"one broken invariant stops the union",
			`plant T(k) { state x = 0 evolve { x' = x + 1 } invariant x < k } system S = l: T(2) with nil || r: T(9) with tick^2. send a. nil`,
			"tick; tick; deadlock",
		},
		{
			"uniform starts at its lower end",
			`plant T { granularity 1 sensor s = 0 measure { s' = 10 * uniform(0.05, 0.3) } } system S = T with tick. read s(x). nil`, "tick; read s = 2.5",
		},
		{
			"normal is cut at six deviations",
			`plant T { granularity 2 sensor s = 0 measure { s' = normal(1, 0.1) } } system S = T with tick. read s(x). nil`, "tick; read s = 1.6",
		},
		{
			"thirds are fed back exactly", `process P(x) = if x == 1 then send a. nil else tick. P(x + 1/3) system S = P(0)`,
			"tick; tick; tick; send a",
		},
		{
			"a value that is not fed back is never rounded", `process P(x) = send a(x / 2). tick. P(x) system S = P(1e-15)`,
			"send a(0.0000000000000005)",
		},
		{
			"a fault gives the tick and values",
			"plant T { state x = 1 evolve { x' = x - 1 + 0 / x } } system S = T with nil",
			"tick; tick; m.pccps:3:47: division by zero: 0 / 0 (at tick 1, with x = 0)",
		},
		{
			"a recursion whose ticks run out",
			"process P(n) = tick^n. P(n - 1) system S = P(1)",
			"tick; m.pccps:3:24: to guard this recursion, tick^n needs a whole number of at least 1, but got 0 (at tick 0)",
		},
		{
			"one of two delays may be zero",
			"process P(m, n) = tick^m. send a. tick^n. P(m, n) system S = P(1, 0)", "tick; send a; tick; send a",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := strings.Count(c.want, "; ") + 1
			if got := steps(start(parse(header+c.source), "S", highest{}), n); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func advance(run *calculus.Run, ticks int) error {
	for run.Ticks() < ticks && !run.Deadlocked() {
		run.Next()
		if err := run.Take(); err != nil {
			return err
		}
	}
	return nil
}

// Both filters converge to the constant reading 2.
func TestFeedbackRunsForAMillionTicks(t *testing.T) {
	ticks := 1_000_000
	if testing.Short() {
		ticks = 10_000
	}
	m := parse(`channel there, back
		plant T { granularity 6 sensor s = 2 actuator u = 0 }
		process Filter(y) = read s(x). write u(y). tick. Filter(0.9 * y + x / 10)
		process Near(y) = read s(x). write u(y). send there(y / 3 + 2 * x / 3). recv back(z). tick. Near(z)
		process Far = recv there(v). send back(v). tick. Far
		system Direct = T with Filter(0)
		system Relayed = (T with Near(0) || Far) \ {there, back}`)
	for _, system := range []string{"Direct", "Relayed"} {
		run := start(m, system, seeded())
		if err := advance(run, ticks); err != nil || run.VariableText(1) != "2" {
			t.Errorf("%s: u = %s, error %v", system, run.VariableText(1), err)
		}
	}
}

func TestGrowthIsRefused(t *testing.T) {
	for source, want := range map[string]string{
		"process P = tick. (P || P) system S = P":                             "more than 2000 processes",
		"process P(x) = tick. P(2 * x) system S = P(1)":                       "overflow",
		"plant T { state x = 2 evolve { x' = x * x } } system S = T with nil": "overflow",
	} {
		if err := advance(start(parse(source), "S", seeded()), 100); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", source, err, want)
		}
	}
}

func TestTicksDoNotAllocate(t *testing.T) {
	run := start(must(calculus.Load("testdata/engine.pccps", calculus.Setting{Name: "g", Value: "6"})), "AirplaneHat", seeded())
	allocations := testing.AllocsPerRun(5, func() {
		if err := advance(run, run.Ticks()+1000); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations in 1000 ticks", allocations)
	}
}

func BenchmarkRun(b *testing.B) {
	run := start(must(calculus.Load("testdata/engine.pccps")), "Eng", seeded())
	for b.Loop() {
		if err := advance(run, run.Ticks()+1); err != nil {
			b.Fatal(err)
		}
	}
}
