package sample

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/sample/internal/machine"
	"github.com/pccps/pccps/calculus/sample/internal/partial"
)

// A transcript is all that can be seen of some runs.
type transcript struct {
	Results
	slots [][]string // by run and tick
	fault *RunError
}

// A way is how runs are made: on a back end from some tier on, or by the rules.
type way struct {
	backend machine.Backend
	tier    int
}

func byRules() way { return way{backends()[0], partial.Tiers} }

func (w way) prepare(q Question) *Program {
	p := newProgram(q)
	p.backend = w.backend
	for skipped := range w.tier {
		p.tiers[skipped] = &tier{}
	}
	return p
}

func (w way) transcribe(t testing.TB, q Question, runs Runs) transcript {
	t.Helper()
	return transcribe(t, w.prepare(q), q, runs)
}

func transcribe(t testing.TB, p *Program, q Question, runs Runs) (seen transcript) {
	t.Helper()
	if seen.slots = make([][]string, runs.Count); q.Rows || q.Probes != nil {
		runs.Watch = func(s *Slot) error {
			for lane, run := range s.Runs {
				if run >= 0 {
					seen.slots[run] = append(seen.slots[run][:s.Tick], describe(q, s, lane))
				}
			}
			return nil
		}
	}
	if runs.Source == nil {
		runs.Source = seeded(1)
	}
	results, err := p.NewBatch().Run(t.Context(), runs)
	if fault, ok := errors.AsType[*RunError](err); ok {
		return transcript{slots: seen.slots[:fault.Run+1], fault: fault}
	} else if err != nil {
		t.Fatal(err)
	}
	seen.Results = *results
	return seen
}

func describe(q Question, s *Slot, lane int) (text string) {
	if q.Rows {
		row, deadlocked := s.AppendRow(nil, lane)
		text = fmt.Sprint(string(row), deadlocked)
	}
	if q.When != nil {
		text += fmt.Sprint(s.Sightings(lane))
	}
	for _, probe := range s.Probes {
		text += fmt.Sprint(" ", probe[lane])
	}
	return text
}

// differences returns how the code's runs differ from those of the rules. The rules round each
// reward once, and the code may compute it in floating point, so values may differ by a tolerance.
func differences(got, want transcript, tolerance float64) string {
	if !reflect.DeepEqual(got.fault, want.fault) {
		return fmt.Sprintf("the fault is %v, not %v", got.fault, want.fault)
	}
	for run := range want.slots {
		for tick, slot := range want.slots[run] {
			if tick >= len(got.slots[run]) || got.slots[run][tick] != slot {
				return fmt.Sprintf("run %d, slot %d:\n got %q\nwant %q", run, tick, got.slots[run][:min(tick+1, len(got.slots[run]))], want.slots[run][:tick+1])
			}
		}
		if len(got.slots[run]) != len(want.slots[run]) {
			return fmt.Sprintf("run %d goes on too long: %q", run, got.slots[run])
		}
	}
	if !slices.Equal(got.Ended, want.Ended) || !slices.Equal(got.Ticks, want.Ticks) {
		return fmt.Sprintf("the runs end as %v by %v, not as %v by %v", got.Ended, got.Ticks, want.Ended, want.Ticks)
	}
	// The code may count a choice that is first open in the very state in which an event ends a run.
	if cutShort := slices.ContainsFunc(want.Ended, func(e Ending) bool { return e&(Hit|Stopped) != 0 }); got.Choice != want.Choice && (want.Choice || !cutShort) {
		return fmt.Sprintf("Choice is %v", got.Choice)
	}
	for horizon, values := range want.Values {
		for run, value := range values {
			if other := got.Values[horizon][run]; other != value && !(math.Abs(other-value) <= tolerance*max(math.Abs(value), 1)) {
				return fmt.Sprintf("run %d has the value %v at horizon %d, not %v", run, other, horizon, value)
			}
		}
	}
	return ""
}

// A census counts the runs without a fault, and those of them that the code left to the rules.
type census struct{ runs, byRules int }

// hold compares the runs of some ways with those of the rules. The same tier must give the same bits on all back ends.
func (c *census) hold(t *testing.T, about fmt.Stringer, q Question, runs Runs, tolerance float64, tier int) {
	t.Helper()
	want := byRules().transcribe(t, q, runs)
	var first transcript
	var last *Program
	for i, backend := range backends() {
		p := way{backend, tier}.prepare(q)
		if last != nil && !backend.Interpreted {
			retarget(t, p, last)
		}
		got := transcribe(t, p, q, runs)
		last = p
		if why := differences(got, want, tolerance); why != "" {
			t.Fatalf("%s, tier %d: %s\n%v", backend.Name, tier, why, about)
		}
		if i == 0 {
			first = got
		} else if !reflect.DeepEqual(got.Results, first.Results) {
			t.Fatalf("%s gives %v, and %s %v\n%v", backend.Name, got.Results, backends()[0].Name, first.Results, about)
		}
	}
	if c.runs, c.byRules = c.runs+len(first.Ended), c.byRules+first.ByRules; first.ByRules > 0 && testing.Verbose() {
		t.Logf("%d runs by the rules: %s", first.ByRules, first.Why)
	}
}

// retarget spares p the compiling of the tiers that another program has.
func retarget(t *testing.T, p, other *Program) {
	t.Helper()
	p.question = other.question
	for i, old := range other.tiers {
		if old != nil && old.Code != nil {
			translated, err := machine.Translate(old.Program, p.backend)
			if err != nil {
				t.Fatal(err)
			}
			p.tiers[i] = &tier{old.Code, translated}
		}
	}
}

// check makes sure that the comparison was of the code, and not of the rules with themselves.
func (c *census) check(t *testing.T, mostByRules float64) {
	t.Helper()
	if t.Logf("%+v", *c); !testing.Short() && (c.runs == 0 || float64(c.byRules) > mostByRules*float64(c.runs)) {
		t.Errorf("the rules made %d of %d runs", c.byRules, c.runs)
	}
}

func TestTheCodeMakesTheRunsOfTheRules(t *testing.T) {
	for _, family := range families {
		t.Run(family.name, func(t *testing.T) {
			var c census
			n := 0
			forModels(t, family.count, family.generate, func(s subject, q Question) {
				n++
				runs, tier := Runs{Count: 11, Horizons: []int{0, 3, 14}}, []int{0, 0, 0, 1, 0, 0, 2}[n%7]
				c.hold(t, s, q, runs, family.tolerance, tier)
				c.hold(t, s, Question{System: q.System, Rows: true}, runs, 0, tier)
			})
			c.check(t, family.byRules)
		})
	}
}

func TestSteeredInputsAreTheSameOnEveryBackEnd(t *testing.T) {
	q := load(t, "6", "Upright", "", "angle")
	q.Steered = true
	var first []float64
	for i, backend := range backends() {
		var seen []float64
		way{backend, 0}.transcribe(t, q, Runs{Count: 8, Horizons: []int{50}, Steer: func(s *Slot) error {
			seen = append(seen, s.Inputs[0][:len(s.Runs)]...)
			return nil
		}})
		if i == 0 {
			first = seen
		}
		if len(seen) < 400 || !slices.Equal(seen, first) {
			t.Errorf("the %d inputs of %s differ", len(seen), backend.Name)
		}
	}
}

// Choice is pooled over a batch, so it is compared on single runs.
func TestTheCodeKnowsWhetherTheSchedulerHadAChoice(t *testing.T) {
	var had [2]int
	for _, generate := range []func(*dice) subject{smallModel, racingModel, fleetModel, forkingModel} {
		forModels(t, 16, generate, func(s subject, q Question) {
			code, rules := way{backends()[0], 0}.prepare(q), byRules().prepare(q)
			for seed := range 8 {
				runs := func() Runs { return Runs{Source: seeded(seed), Count: 1, Horizons: []int{seed % 4}} }
				got, want := transcribe(t, code, q, runs()), transcribe(t, rules, q, runs())
				if got.Choice != want.Choice {
					t.Fatalf("seed %d: Choice is %v\n%v", seed, got.Choice, s)
				}
				if want.Choice {
					had[1]++
				} else {
					had[0]++
				}
			}
		})
	}
	if min(had[0], had[1]) < max(had[0], had[1])/20 {
		t.Errorf("the models are too much alike: %v", had)
	}
}

func TestMonitorsGiveTheValuesOfTheRules(t *testing.T) {
	queries := []string{
		"prob(A, until(not sends(a), x > 0.1), ticks = 9)", "prob(A, always(not writes(u, 0.1) or eventually(sends(b), to = 2)), ticks = 9)",
		"prob(A, eventually(sends(a) and next(u > 0), from = 2), ticks = 9)", "prob(A, sends(b), given = eventually(writes(u)), ticks = 9)",
		"expect(A, peak(x + u) - total(u) + final(u), ticks = 9)", "expect(A, first(sends(a) or deadlock), ticks = 9)",
		"mean(A, x + time, until = writes(u, 0.2) or sends(b), ticks = 9)", "mean(A, if sends(a) and u > 0 then 1 else s, ticks = 9)",
		"expect(A, final(x), given = always(not sends(b)), ticks = 9)", "prob(A, total(cost) > 0.2, ticks = 9)",
	}
	var c census
	n := 0
	forModels(t, 60, smallModel, func(s subject, _ Question) {
		s.event, n = queries[n%len(queries)], n+1
		m, _ := calculus.Parse("random.pccps", []byte(s.text))
		query, err := m.Query(s.event)
		if err != nil {
			t.Fatal(err)
		}
		r, err := query.Reduce(9)
		if err != nil {
			t.Fatal(err)
		}
		for _, objective := range []*calculus.Objective{r.X, r.Y} {
			if objective != nil {
				c.hold(t, s, Question{Objective: objective}, Runs{Count: 20, Horizons: []int{9}}, 1e-14, 0)
			}
		}
	})
	c.check(t, 0)
}

func TestProbesAndSightingsAreThoseOfTheRules(t *testing.T) {
	for _, generate := range []func(*dice) subject{smallModel, racingModel} {
		var c census
		forModels(t, 16, generate, func(s subject, q Question) {
			quantity, _ := q.System.Quantity("x + 10 * u")
			event, _ := q.System.Event("writes(u) or deadlock or u > 0")
			runs := Runs{Count: 9, Horizons: []int{6}}
			c.hold(t, s, Question{Objective: q.Objective, Probes: []*calculus.Expr{}}, runs, 1e-14, 0)
			c.hold(t, s, Question{System: q.System, Probes: []*calculus.Expr{quantity, event}}, runs, 0, 0)
			c.hold(t, s, Question{System: q.System, Probes: []*calculus.Expr{quantity}, When: event}, runs, 0, 0)
		})
		c.check(t, 0)
	}
}

func TestSteeredRunsAreThoseOfTheRules(t *testing.T) {
	for _, generate := range []func(*dice) subject{smallModel, arithmeticModel} {
		var c census
		forModels(t, 16, generate, func(s subject, q Question) {
			stretch := func(s *Slot) error { // some far into the tails
				for _, inputs := range s.Inputs {
					for lane, run := range s.Runs {
						inputs[lane] *= float64(1 + max(run, 0)%3*3)
					}
				}
				return nil
			}
			c.hold(t, s, Question{System: q.System, Rows: true, Steered: true}, Runs{Count: 9, Horizons: []int{8}, Steer: stretch}, 0, 0)
		})
		c.check(t, 0.1)
	}
}
