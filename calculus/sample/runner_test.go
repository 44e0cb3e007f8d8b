package sample

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/amd64"
	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/regalloc"
)

func load(t *testing.T, g, system, event, reward string) Question {
	t.Helper()
	m, err := calculus.Load("testdata/shapes.pccps", calculus.Setting{Name: "g", Value: g})
	if err != nil {
		t.Fatal(err)
	}
	q, err := questionIn(m, system, event, reward)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func run(t *testing.T, s subject, ticks int) (Outcome, error) {
	t.Helper()
	q, err := s.question()
	if err != nil {
		t.Fatal(err)
	}
	o := ir.Open(q.Objective)
	r := Compile(q.System, ir.Seal[calculus.Expr](o.Target), ir.Seal[calculus.Expr](o.Reward)).NewRunner()
	r.Start(seeded(1))
	return r.Advance(ticks)
}

// The expected outcomes are worked out by hand from the meaning of prob and mean.
func TestSlotsAreCountedAsQueriesCountThem(t *testing.T) {
	const model = `channel a
plant P { state x = 0  actuator u = 0  evolve { x' = x + 1 }  invariant x <= 5 }
system A = P with tick^2. write u(1). write u(0). send a. nil`
	for _, c := range []struct {
		event string
		ticks int
		want  Outcome
	}{
		{"x == 0", 0, Outcome{Hit: true}},
		{"sends(a)", 1, Outcome{Ticks: 1, Reward: 1}},
		{"sends(a)", 2, Outcome{Hit: true, Ticks: 2, Reward: 1 + 2}},
		{"u == 1", 9, Outcome{Hit: true, Ticks: 2, Reward: 1 + 2}},
		{"", 5, Outcome{Ticks: 5, Reward: 15}},
		{"x < 0", 9, Outcome{Deadlocked: true, Ticks: 6, Reward: 21}},
		{"x == 6", 9, Outcome{Hit: true, Deadlocked: true, Ticks: 6, Reward: 21}},
	} {
		if got, err := run(t, subject{model, c.event, "x + 1"}, c.ticks); got != c.want || err != nil {
			t.Errorf("%q to tick %d: got %+v, %v; want %+v", c.event, c.ticks, got, err, c.want)
		}
	}
}

func TestARunThatCannotChangeIsOver(t *testing.T) {
	for process, over := range map[string]bool{"nil": true, "Idle": true, "tick^100. send a. nil": false, "Coin": false} {
		text := "channel a\nprocess Idle = tick. Idle\nprocess Coin = tick. {1e-9: send a. nil, 1 - 1e-9: Coin}\nsystem A = tick. " + process
		if got, err := run(t, subject{text, "sends(a)", ""}, 10); got.Over != over || err != nil {
			t.Errorf("%s: got %+v, %v", process, got, err)
		}
	}
}

func TestAFaultKeepsItsPlaceTickAndValues(t *testing.T) {
	for _, c := range []struct{ evolve, process, want string }{
		{"x + 1 + 0 / (700 - x)", "nil", "random.pccps:4:27: division by zero: 0 / 0 (at tick 700, with x = 700, s = 700"},
		{"x + 1", "Q(900)", "random.pccps:7:31: sqrt is not defined at -1 (at tick 901, with x = 902, s = 902"},
		{"2 * x + 1", "nil", "overflow: x cannot hold 9223372036854775807"},
		{"x", "Fork", "more than 2000 processes"},
	} {
		_, err := run(t, subject{text: `plant P {
  state x = 0
  sensor s = 0  sensor unread = 0
  evolve { x' = ` + c.evolve + ` }
  measure { s' = x  unread' = {0.5: 7, 0.5: 77} }
}
process Q(n) = tick. R(n - 1, sqrt(n))  process R(n, root) = Q(n)  process Fork = tick. (Fork || Fork)
system A = P with ` + c.process}, 1000)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		}
		var fault *calculus.Error
		if errors.As(err, &fault) && !strings.Contains(fault.Message, "unread = 7") {
			t.Errorf("the sensor that nobody reads has no value: %v", err)
		}
	}
}

func TestWhereAdvanceStopsDoesNotMatter(t *testing.T) {
	forModels(t, 8, arithmeticModel, func(s subject, q Question) {
		p := newProgram(q)
		whole, stepped := p.NewRunner(), p.NewRunner()
		for seed := range 3 {
			whole.Start(seeded(seed))
			want, wantErr := whole.Advance(60)
			stepped.Start(seeded(seed))
			for tick := 0; tick < 60; tick += 1 + seed {
				_, _ = stepped.Advance(tick)
			}
			if got, err := stepped.Advance(60); got != want || !reflect.DeepEqual(err, wantErr) {
				t.Fatalf("in steps %+v, %v; at once %+v, %v\n%v", got, err, want, wantErr, s)
			}
		}
	})
}

// The values are what this Revision gave when it was made, so they guard stored results and show
// that processors agree. If they change, Revision must.
func TestCommonShapesRunAsCodeAndKeepTheirOutcomes(t *testing.T) {
	for _, c := range []struct {
		system, g, reward string
		want              float64
	}{
		{"Eng", "6", "temp", 2393.752109},
		{"Airplane", "1", "left.temp", 2378.2},
		{"Fleet", "1", "a.a.temp", 2431.7},
		{"Crowd", "1", "a.a.temp", 2791.7},
		{"Block", "2", "a.a.air", 5390.32},
		{"Upright", "1", "angle", 1.709},
		{"Upright", "6", "sin(angle) * rate", -1.0352967770223969},
		{"Estimating", "1", "air", 5589.6},
	} {
		q, runs := load(t, c.g, c.system, "", c.reward), Runs{Count: 3, Horizons: []int{300}}
		var seen census
		seen.hold(t, subject{text: c.system}, q, runs, 1e-12, 0)
		seen.check(t, 0)
		if got := (way{backends()[0], 0}).transcribe(t, q, runs).Values[0][2]; got != c.want {
			t.Errorf("%s at g = %s: got %v, want %v", c.system, c.g, got, c.want)
		}
	}
}

// The rules keep a fed-back a/b exactly if b is at most 4096, and then b times it is whole.
func TestFedBackFractionsStayExact(t *testing.T) {
	const model = `plant P { granularity 0  sensor a = 0  sensor b = 1  actuator miss = 0
		measure { a' = uniform(-9000, 9000)  b' = uniform(1, 4096) } }
	process Keep(k, last) = read a(x). read b(y). write miss(abs(k * last - round(k * last)) * 1e13). tick. Keep(0 * k + x / y, y)
	system A = P with Keep(0, 1)`
	q, err := subject{text: model, reward: "miss"}.question()
	if err != nil {
		t.Fatal(err)
	}
	for _, backend := range backends() {
		got := way{backend, 0}.transcribe(t, q, Runs{Count: 64, Horizons: []int{1000}})
		if slices.Max(got.Values[0]) != 0 || got.ByRules > 0 {
			t.Errorf("%s: the misses add up to %v, and the rules made %d runs", backend.Name, got.Values[0], got.ByRules)
		}
	}
}

func TestLargeFedBackValuesStayInTheCode(t *testing.T) {
	var seen census
	for _, next := range []string{"0.5 * m + 30 * sqrt(y)", "m + (y - m) / (1 + abs(y) / 1000)", "0.9 * m - 400 * sin(y)",
		"sqrt(0.7 * m^2 + 0.3 * y^2 + 200)", "300 * atan2(y^3, m^2 + 1) + ln(m^2 + 2)"} {
		s := subject{reward: "u", text: `plant P { granularity 3  sensor a = 5000  actuator u = 0  measure { a' = 5000 + normal(0, 9) } }
			process Filter(m) = read a(y). write u(1e9 * m - round(1e9 * m)). tick. Filter(` + next + `)
			system A = P with Filter(0)`}
		q, err := s.question()
		if err != nil {
			t.Fatal(err)
		}
		seen.hold(t, s, q, Runs{Count: 8, Horizons: []int{40}}, 1e-12, 0)
	}
	seen.check(t, 0)
}

func TestTheBenchmarksRunAsCodeAndAgreeWithTheRules(t *testing.T) {
	var seen census
	for _, each := range benchmarks(t, false) {
		seen.hold(t, subject{text: each.name}, Question{Objective: each.x}, Runs{Count: 16, Horizons: []int{min(each.horizon, 100)}}, 1e-12, 0)
	}
	seen.check(t, 0)
}

// Lanes are regrouped, and runs move on to later tiers, by how the runs beside them go.
func TestARunDoesNotDependOnItsNeighbours(t *testing.T) {
	q, err := subject{`plant P { granularity 3  state x = 1  evolve { x' = {0.004: 3000 * x, 0.996: x} + normal(0, 1) }  invariant x > -2 }
		system A = P with nil`, "", "sqrt(abs(x))"}.question()
	if err != nil {
		t.Fatal(err)
	}
	p, words, horizons := newProgram(q), make(fixedWords, 1200), []int{5, 40, 41, 90}
	seeded(2).Fill(words)
	all := transcribe(t, p, q, Runs{Source: words, Count: len(words) / 2, Horizons: horizons})
	if p.tiers[2] == nil || !slices.Contains(all.Ended, Open) || !slices.Contains(all.Ticks, 40) {
		t.Fatalf("the runs are too much alike: %v", all.fault)
	}
	for run := range all.Ended {
		alone := transcribe(t, p, q, Runs{Source: words[2*run:], Count: 1, Horizons: horizons})
		for i, values := range alone.Values {
			if values[0] != all.Values[i][run] || alone.Ended[0] != all.Ended[run] || alone.Ticks[0] != all.Ticks[run] {
				t.Fatalf("run %d alone gives %+v", run, alone.Results)
			}
		}
	}
}

func TestResultsSayWhyTheRulesMadeARun(t *testing.T) {
	q, _ := subject{text: "channel a\nprocess Q = tick. (Q || recv a. nil)\nsystem A = (Q) \\ {a}"}.question()
	got := transcribe(t, newProgram(q), q, Runs{Count: 2, Horizons: []int{100}})
	if got.ByRules != 2 || !strings.Contains(got.Why, "random.pccps:2:25: too many threads are forked there") {
		t.Errorf("got %+v", got.Results)
	}
}

func TestCodeThatCannotBeLoadedIsInterpreted(t *testing.T) {
	q, runs := load(t, "1", "Eng", "", "temp"), Runs{Count: 5, Horizons: []int{50}}
	refusing := amd64.AVX2
	refusing.Translate = func(*machine.Code, [][]regalloc.Step) (machine.Executor, error) { return nil, errors.New("no way") }
	p := way{refusing, 0}.prepare(q)
	if why := differences(transcribe(t, p, q, runs), byRules().transcribe(t, q, runs), 1e-14); why != "" || !strings.Contains(p.Interpreted(), "no way") {
		t.Errorf("%s; %q", why, p.Interpreted())
	}
}

func TestCompilingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Prepare(ctx, load(t, "1", "Crowd", "", "a.a.temp")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestABatchAllocatesNothing(t *testing.T) {
	batch := newProgram(load(t, "1", "Airplane", "left.temp < 0", "sin(left.temp)")).NewBatch()
	runs := Runs{Source: seeded(1), Count: 100, Horizons: []int{200}}
	allocations := testing.AllocsPerRun(5, func() {
		if _, err := batch.Run(t.Context(), runs); err != nil {
			t.Error(err)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations a batch", allocations)
	}
}

// The collector interrupts machine code with signals, and frees the code of dropped programs.
func TestRunnersShareAProgramUnderTheCollector(t *testing.T) {
	p := newProgram(load(t, "1", "Eng", "", "temp"))
	var outcomes [4]Outcome
	var workers sync.WaitGroup
	for i := range outcomes {
		workers.Go(func() {
			r := p.NewRunner()
			r.Start(seeded(1))
			outcomes[i], _ = r.Advance(200_000)
		})
	}
	for range 5 {
		_, _ = Prepare(t.Context(), load(t, "1", "Flat", "", "air"))
		runtime.GC()
	}
	workers.Wait()
	for _, o := range outcomes {
		if o != outcomes[0] || o.Ticks != 200_000 {
			t.Fatalf("got %+v", outcomes)
		}
	}
}
