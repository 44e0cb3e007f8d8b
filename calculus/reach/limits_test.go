package reach

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
)

const troubled = `channel a, key
plant Fall { state x = 2  evolve { x' = x - 1 }  reward r = 1 / x }
system Falling = Fall with nil
plant Square { state x = 2  evolve { x' = x * x } }
system Squaring = Square with nil
plant Blind { state x = 2  sensor s = 0  evolve { x' = x - 1 }  measure { s' = 1 / x } }
system Unread = Blind with nil
channel d in {0, 1}
system Open = recv d(v). if 1 / v > 0 then send a. nil else nil
system Vague = recv key(v). send a. nil

plant Roam { state x = 0  state y = 0  state calm = 0  evolve { x' = x + uniform(-1, 1)  y' = y + uniform(-9, 9) } }
system Roaming = Roam with nil
plant Spray { state x = 0  state y = 0  evolve { x' = uniform(0, 1e5) * uniform(0, 1e6)  y' = x } }
system Spraying = Spray with nil
plant Flood { state x = 0  state y = 0  evolve { x' = uniform(0, 1e5)  y' = uniform(0, 1e6) } }
system Flooding = Flood with nil
process Count(n) = tick. if n < 0 then send a. nil else Count(n + 1)
system Counting = Count(0)
process Spawn = tick. (Spawn || recv d(v). nil)
system Spawning = Spawn
process Wait = [recv d(v). tick. {1e-9: send a. nil, 1 - 1e-9: Wait}] timeout Wait
system Waiting = Wait
plant Mute { state x = 0  sensor s = 0  evolve { x' = 1 - x }  measure { s' = uniform(0, 1e6) * uniform(0, 1e6) } }
system Ignoring = Mute with nil
plant Hiss { state x = 0  sensor s = 0  evolve { x' = 1 - x }  measure { s' = uniform(0, 1e6) } }
system Noisy = Hiss with nil
plant Blur { state x = 0  sensor s = 0  evolve { x' = uniform(1, 1000) }  measure { s' = x + uniform(1, 1000) } }
system Blurred = Blur with tick. read s(v). if v > 0 then nil else send a. nil
`

func TestFaultsCountOnlyWithinTheQuery(t *testing.T) {
	m := parse(t, troubled)
	for text, want := range map[string]string{
		"mean(Falling, r, ticks = 2)":              "",
		"mean(Falling, r, ticks = 3)":              `^test.pccps:2:\d+: division by zero.*at tick 2, with x = 0`,
		"sup(Falling, r, when = x > 0, ticks = 9)": "",
		"sup(Falling, r, ticks = 9)":               `^test.pccps:2:\d+: division by zero`,
		"prob(Squaring, deadlock, ticks = 5)":      "",
		"prob(Squaring, deadlock, ticks = 6)":      `^test.pccps:4:\d+: overflow.*at tick 5`,
		"prob(Squaring, x > 100)":                  "",
		"prob(Unread, deadlock, ticks = 2)":        `^test.pccps:6:\d+: division by zero`,
		"prob(Open, sends(a))":                     "",
		"pmax(Open, sends(a))":                     `^test.pccps:9:\d+: division by zero`,
		"prob(Vague, sends(a))":                    "",
		"pmin(Vague, sends(a))":                    `^test.pccps:10:\d+: the environment can send on key`,
		"prob(Ignoring, x > 1)":                    "",
	} {
		q := query(t, m, text)
		_, err := solveBy(t, graphOnly, q, Options{}, q.Ticks)
		var fault *calculus.Error
		if want == "" && err != nil || want != "" && (!errors.As(err, &fault) || !regexp.MustCompile(want).MatchString(err.Error())) {
			t.Errorf("%s: the error is %v, want %q", text, err, want)
		}
	}
}

func TestLimitsNameTheCause(t *testing.T) {
	m := parse(t, troubled)
	for text, want := range map[string]string{
		"prob(Roaming, deadlock)":              `too many states for a memory budget of 4 MiB.*: y takes at least \d+ values from -\d+ to \d+, x takes.*estimate`,
		"prob(Spraying, deadlock, ticks = 1)":  `about 1e\+11 outcomes.*test.pccps:14:\d+, has 1000001; use estimate, or lower the granularity`,
		"prob(Flooding, deadlock, ticks = 1)":  `1e\+11 outcomes.*y alone takes 1000001 values`,
		"prob(Blurred, deadlock, ticks = 1)":   `about 1e\+06 outcomes with its readings`,
		"prob(Counting, sends(a))":             `new states after \d+ ticks: process Count is in at least \d+ different states.*give a horizon`,
		"prob(Spawning, sends(a))":             `Spawn keeps starting processes`,
		"pmax(Waiting, sends(a), ticks = 2e9)": `a horizon of 2000000000 takes about`,
	} {
		q := query(t, m, text)
		_, err := solveBy(t, graphOnly, q, Options{Memory: 4 << 20, Work: 0.2}, q.Ticks)
		if !isLimit(err) || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("%s: the error is %v, want %q", text, err, want)
		}
	}
}

// Whatever the budget, there is an answer or a LimitError.
func TestEveryBudget(t *testing.T) {
	m := parse(t, closedForms)
	for _, text := range []string{"pmax(Steered(40), sends(a))", "mean(Drifter, x, ticks = 30)", "inf(Drifter, x, ticks = 30)"} {
		want, answered := solve(t, m, text), 0
		for size := 1.0; size < 1e8; size *= 1.7 {
			for _, o := range []Options{{Memory: int64(size), Witness: true}, {Work: size / budget.Second}} {
				switch r, err := Solve(t.Context(), query(t, m, text), o); {
				case err == nil && r.Lower <= want.Upper && want.Lower <= r.Upper && (r.Solved || r.Note != ""):
					answered++
				case !isLimit(err):
					t.Errorf("%s with %+v = %+v, %v", text, o, r, err)
				}
			}
		}
		if answered == 0 {
			t.Errorf("%s was never answered", text)
		}
	}
}

func TestCancellation(t *testing.T) {
	m := parse(t, troubled)
	for _, text := range []string{"prob(Roaming, deadlock)", "pmax(Waiting, sends(a), ticks = 1e9)"} {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := Solve(ctx, query(t, m, text), Options{Progress: func(_, _ int64) { cancel() }})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: the error is %v", text, err)
		}
	}
}

func TestPossibleStopsAtTheFirstHit(t *testing.T) {
	q := query(t, parse(t, troubled), "pmax(Roaming, x > 3)")
	if possible, err := Possible(t.Context(), q.System, q.Expr, calculus.Unbounded, Options{Memory: 4 << 20}); !possible || err != nil {
		t.Errorf("Possible = %v, %v", possible, err)
	}
}

func TestWitnessTooBigKeepsTheAnswer(t *testing.T) {
	r, err := Solve(t.Context(), query(t, parse(t, troubled), "prob(Noisy, x == 1)"), Options{Witness: true, Memory: 4 << 20})
	if err != nil || r.Value != 1 || r.Witness != nil || !strings.HasPrefix(r.Note, "no witness") {
		t.Errorf("%+v, %v", r, err)
	}
}
