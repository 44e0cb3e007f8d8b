package sample

import (
	"errors"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/pccps/pccps/calculus"
)

func load(t *testing.T, g, system, event, reward string) *Program {
	t.Helper()
	m, err := calculus.Load("testdata/shapes.pccps", calculus.Setting{Name: "g", Value: g})
	if err != nil {
		t.Fatal(err)
	}
	p, err := compileIn(m, system, event, reward)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t *testing.T, s subject, ticks int) (Outcome, error) {
	t.Helper()
	p, err := s.compile()
	if err != nil {
		t.Fatal(err)
	}
	r := p.NewRunner()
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
			t.Errorf("the skipped sensor has no value of its own: %v", err)
		}
	}
}

func TestWhereAdvanceStopsDoesNotMatter(t *testing.T) {
	forModels(t, 40, arithmeticModel, func(s subject, p *Program) {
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

// stalling is a source with zeros before its words. Every draw with a threshold rejects them.
type stalling struct {
	zeros int
	words
}

func (s *stalling) Fill(out []uint64) {
	skipped := min(s.zeros, len(out))
	clear(out[:skipped])
	s.zeros -= skipped
	s.words.Fill(out[skipped:])
}

func TestRejectionsMayOutlastTheRandomBytes(t *testing.T) {
	p := load(t, "1", "Eng", "", "temp")
	for _, p := range []*Program{p, {code: p.code, engine: &p.code.Program}} {
		r := p.NewRunner()
		r.Start(seeded(1))
		want, _ := r.Advance(1000)
		for _, zeros := range []int{1, 5, 700} {
			r.Start(&stalling{zeros, seeded(1)})
			if got, err := r.Advance(1000); got != want || err != nil {
				t.Errorf("after %d zeros: got %+v, %v; want %+v", zeros, got, err, want)
			}
		}
		r.Start(&stalling{5000, seeded(1)}) // more than the machine holds
		if got, err := r.Advance(1000); got.Ticks != 1000 || err != nil {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

// The rewards are what this Version gave when it was made, so they guard stored results and show
// that processors agree. If they change, Version must.
func TestCommonShapesRunAsCodeAndKeepTheirOutcomes(t *testing.T) {
	for _, c := range []struct {
		system, g, reward string
		want              float64
	}{
		{"Eng", "6", "temp", 16066.72432699999},
		{"Airplane", "1", "left.temp", 16003.900000000005},
		{"Fleet", "1", "a.a.temp", 15999.200000000006},
		{"Block", "2", "a.a.air", 35923.19000000002},
		{"Upright", "1", "angle", 0.8570000000000054},
		{"Upright", "6", "angle", 0.4848953699999986},
		{"Estimating", "1", "air", 36005.90000000003},
	} {
		p := load(t, c.g, c.system, "", c.reward)
		if slots := audit(t, subject{text: c.system}, p, 1, 400); slots.gaveUp > slots.compiled/5 || len(p.code.Locations) > 200 {
			t.Errorf("%s: %+v slots, %d locations", c.system, slots, len(p.code.Locations))
		}
		r := p.NewRunner()
		r.Start(seeded(1))
		if got, err := r.Advance(2000); got.Reward != c.want || err != nil {
			t.Errorf("%s at g = %s: got %v, %v; want %v", c.system, c.g, got.Reward, err, c.want)
		}
	}
}

func TestARunAllocatesNothing(t *testing.T) {
	r, source := load(t, "3", "Floor", "a.air < 0", "sin(a.air)").NewRunner(), Source(seeded(1))
	allocations := testing.AllocsPerRun(5, func() {
		r.Start(source)
		if o, err := r.Advance(20_000); o.Ticks != 20_000 || err != nil {
			t.Errorf("got %+v, %v", o, err)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations a run", allocations)
	}
}

// The collector interrupts machine code with signals, and frees the code of dropped programs.
func TestRunnersShareAProgramUnderTheCollector(t *testing.T) {
	p := load(t, "1", "Eng", "", "temp")
	var outcomes [4]Outcome
	var workers sync.WaitGroup
	for i := range outcomes {
		workers.Go(func() {
			r := p.NewRunner()
			r.Start(seeded(1))
			outcomes[i], _ = r.Advance(1_000_000)
		})
	}
	for range 5 {
		load(t, "1", "Flat", "", "air")
		runtime.GC()
	}
	workers.Wait()
	for _, o := range outcomes {
		if o != outcomes[0] || o.Ticks != 1_000_000 {
			t.Fatalf("got %+v", outcomes)
		}
	}
}
