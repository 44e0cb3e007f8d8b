package replay_test

import (
	"math"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
)

const source = `
names on, off
channel alarm, token
plant Tank {
  granularity 2
  state level = uniform(4, 6)
  state faults = 0
  state worst = 0
  sensor gauge = 5
  actuator pump = off
  evolve {
    let next = 0.9 * level + (if pump == on then 1 else 0) + normal(0, 0.1 + abs(level) / 50) - exponential(0.05)
    level' = next + sin(level) / 10 + binomial(3, 0.1) / 4 + floor(level) % 2 / 100
    faults' = faults + poisson(0.001) + {0.001: 1, 0.999: 0}
    worst' = max(worst, next, 2 * normal(0, 1))
  }
  measure { gauge' = level + uniform(-0.1, 0.1) }
  invariant abs(level - 5) <= 9
}
process Control = read gauge(x).
  if x > 9 then send alarm. nil else if x < 5 then write pump(on). tick^2. Control else write pump(off). {0.5: tick. Control, 0.5: tick^3. Control}
process Giver = [send token. tick. Giver] timeout Giver
process Taker = [recv token. tick. Taker] timeout Taker
system S = (Tank with Control || Giver || Taker || Taker) \ {token}
`

func model(t *testing.T, formula string) *replay.Model {
	t.Helper()
	m, err := calculus.Parse("tank.pccps", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query("prob(S, " + formula + ", ticks = 40)")
	if err != nil {
		t.Fatal(err)
	}
	r, err := q.Reduce(q.Ticks)
	if err != nil {
		t.Fatal(err)
	}
	return replay.NewModel(budget.New(t.Context(), 0), ir.Open(r.X), q.Ticks, nil, 0)
}

func finish(r replay.Stepper, source replay.Source) *replay.Slot {
	end := r.Start()
	for !end.Over {
		end = r.Step(source)
	}
	return end
}

// The rules in exact arithmetic are the truth here.
func TestFloatingPointRepeatsTheRules(t *testing.T) {
	for _, formula := range []string{"level > 6.2 and faults + worst > 3", "eventually(always(level < 4.9, to = 2)) and total(worst + faults) > 250"} {
		m, hits := model(t, formula), 0
		exact, float := m.NewExact(), m.NewFloat()
		for run := range 200 {
			words := replay.NewWords(1, run)
			want := finish(exact, replay.Plain{Words: words})
			got := want.Trace(nil).Repeat(float, words, nil)
			if got.Result != want.Result || !slices.Equal(got.State[:len(want.State)], want.State) {
				t.Fatalf("%s, run %d: the rules end in %v %+v, and floating point in %v %+v", formula, run, want.State, want.Result, got.State, got.Result)
			}
			if want.Hit {
				hits++
			}
		}
		if hits == 0 || hits == 200 {
			t.Errorf("%s: %d runs hit, which tests little", formula, hits)
		}
	}
}

func TestAFloatRunResumesFromAKeptSlot(t *testing.T) {
	m := model(t, "level > 90")
	r, words := m.NewFloat(), replay.NewWords(2)
	whole := finish(r, replay.Plain{Words: words}).Keep(-1)
	trace := whole.Trace(nil)
	finish(r, replay.Plain{Words: words})
	now := whole.Back(17)
	for r.Resume(now); !now.Over; {
		now = r.Step(trace.Source(now.Number+1, words))
	}
	if !slices.Equal(now.State, whole.State) || now.Number != 40 {
		t.Errorf("it ended in %v, not %v", now.State, whole.State)
	}
}

func TestTheConditionsOfAModel(t *testing.T) {
	var texts []string
	for _, c := range model(t, "deadlock or sends(alarm) or faults >= 3 and worst > 12").Conditions {
		texts = append(texts, c.Text)
	}
	for _, want := range []string{
		"abs(level - 5) > 9 (level - 5 high) in Tank", "abs(level - 5) > 9 (level - 5 low) in Tank", "x > 9 in Control",
		"faults >= 3 and worst > 12 (by 2 * normal(0, 1))", "faults >= 3", "worst > 12 (by 2 * normal(0, 1))",
		"poisson(0.001) gives 2 in Tank", "the choice takes its branch of weight 0.001 in Tank",
	} {
		if !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
}

func TestAMarginIsWhatTheComparisonsLack(t *testing.T) {
	m := model(t, "level > 20 and abs(gauge - 30) < 1")
	r := m.NewFloat()
	r.Watch(nil, true)
	end := finish(r, replay.Plain{Words: replay.NewWords(3)})
	level, gauge := end.State[0], end.State[3]
	got := end.Margins[slices.IndexFunc(m.Conditions, func(c margin.Condition) bool { return c.Decisive })]
	if want := (level - 20) + (gauge - 29); math.Abs(got-want) > 1e-9 {
		t.Errorf("at level %v and gauge %v the margin is %v, not %v", level, gauge, got, want)
	}
}

func TestMilestonesKeepTheirOrder(t *testing.T) {
	trace := &replay.Trace{Events: []replay.Event{{Slot: 3, Condition: 0}, {Slot: 5, Condition: 1}, {Slot: 40, Condition: 2}, {Slot: 40, Condition: 1}}}
	for _, c := range []struct {
		first, second int
		later         replay.Milestone
		want          bool
	}{
		{0, 1, replay.Milestone{After: 1}, true},
		{1, 0, replay.Milestone{After: 1}, false},
		{1, 0, replay.Milestone{}, true},
		{0, 0, replay.Milestone{After: 1, Again: true}, false},
		{1, 1, replay.Milestone{After: 1, Again: true}, true},
		{0, 2, replay.Milestone{After: 1, Follows: 1}, false},
		{1, 2, replay.Milestone{After: 1, Follows: 1}, true},
		{0, 1, replay.Milestone{Stratum: replay.Stratum{From: 6, To: 40}}, false},
		{0, 1, replay.Milestone{Stratum: replay.Stratum{While: []int{2}}}, true},
	} {
		c.later.Condition = c.second
		if got := trace.Passes([]replay.Milestone{{Condition: c.first}, c.later}, 3); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
