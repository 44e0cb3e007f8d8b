package property_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

// The walk may deadlock, the scheduler has choices, and the actuator changes twice in some slots.
const walk = `channel a
plant Walk {
  state x = 0  sensor s = 0  actuator u = 0
  evolve { x' = x + {0.25: 1, 0.75: u - 1} }
  measure { s' = x }
  invariant x >= -2
}
process Steer = read s(y).
  if y > 0 then send a. write u(2). write u(0). tick. Steer
  else if y < 0 then write u(1). tick. Steer else tick. Steer
system S = Walk with Steer || tick^2. send a. nil`

const horizon = 5

// A slot is what the definitions speak of: the values at its end, and what held at any moment in it.
type slot struct {
	x, u                     float64
	sent, wrote2, deadlocked bool
	sawU2                    bool // u == 2 in some state, which is never the last
}

type run struct {
	slots []slot
	mass  float64
}

// script is a Chance that follows a list of outcomes, and goes on with zeros.
type script struct {
	outcomes, counts []int64
	at               int
	mass             float64
	ticking          bool
}

func (s *script) Pick(d calculus.Draw) int64 {
	if s.at == len(s.outcomes) {
		s.outcomes, s.counts = append(s.outcomes, 0), append(s.counts, d.Count())
	}
	outcome := s.outcomes[s.at]
	if s.at++; s.ticking {
		s.mass *= []float64{0.25, 0.75}[outcome]
	} else {
		s.mass /= float64(d.Count())
	}
	return outcome
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// allRuns lists every run by stepping the rules, with no monitor.
func allRuns(sys *calculus.System) (runs []run) {
	sends, writes := must(sys.Event("sends(a)")), must(sys.Event("writes(u, 2)"))
	for s := new(script); ; {
		s.at, s.mass = 0, 1
		r, slots := must(sys.NewRun(s)), []slot{{}}
		for {
			now := &slots[len(slots)-1]
			*now = slot{
				r.Variable(0), r.Variable(2), now.sent || must(r.Holds(sends)), now.wrote2 || must(r.Holds(writes)), r.Deadlocked(),
				now.sawU2 || r.Variable(2) == 2,
			}
			s.ticking = false
			if s.ticking = r.Next(); r.Deadlocked() || s.ticking && r.Ticks() == horizon {
				break
			} else if s.ticking {
				slots = append(slots, slot{})
			}
			must(0, r.Take())
		}
		runs = append(runs, run{slots, s.mass})
		for len(s.outcomes) > 0 && s.outcomes[len(s.outcomes)-1]+1 == s.counts[len(s.outcomes)-1] {
			s.outcomes, s.counts = s.outcomes[:len(s.outcomes)-1], s.counts[:len(s.outcomes)-1]
		}
		if len(s.outcomes) == 0 {
			return runs
		}
		s.outcomes[len(s.outcomes)-1]++
	}
}

// A formula or quantity is its text, and its meaning as the manual defines it.
type (
	formula struct {
		text string
		at   func(slots []slot, k int) bool
	}
	quantity struct {
		text string
		of   func(slots []slot) float64
	}
)

var events = []formula{
	{"x > 0", func(s []slot, k int) bool { return s[k].x > 0 }},
	{"x >= -1", func(s []slot, k int) bool { return s[k].x >= -1 }},
	{"u == 1", func(s []slot, k int) bool { return s[k].u == 1 }},
	{"u == 2", func(s []slot, k int) bool { return s[k].u == 2 }},
	{"sends(a)", func(s []slot, k int) bool { return s[k].sent }},
	{"writes(u, 2)", func(s []slot, k int) bool { return s[k].wrote2 }},
	{"deadlock", func(s []slot, k int) bool { return s[k].deadlocked }},
	{"time > x + 2", func(s []slot, k int) bool { return float64(k) > s[k].x+2 }},
	{"true", func([]slot, int) bool { return true }},
}

type generator struct{ *rand.Rand }

func (g generator) event() formula { return events[g.IntN(len(events))] }

func negated(f formula) formula {
	return formula{"(not " + f.text + ")", func(s []slot, k int) bool { return !f.at(s, k) }}
}

func (g generator) connect(f, h formula) formula {
	return []formula{
		{"(" + f.text + " and " + h.text + ")", func(s []slot, k int) bool { return f.at(s, k) && h.at(s, k) }},
		{"(" + f.text + " or " + h.text + ")", func(s []slot, k int) bool { return f.at(s, k) || h.at(s, k) }},
		{"((" + f.text + ") == (" + h.text + "))", func(s []slot, k int) bool { return f.at(s, k) == h.at(s, k) }},
	}[g.IntN(5)/2]
}

func (g generator) temporal(depth int) formula {
	f, h, from, to, window := g.formula(depth-1), g.formula(depth-1), 0, horizon, ""
	if g.IntN(3) == 0 {
		from = g.IntN(4)
		window = fmt.Sprintf(", from = %d", from)
	}
	if g.IntN(2) == 0 {
		to = from + g.IntN(4)
		window += fmt.Sprintf(", to = %d", to)
	}
	until := func(f, h formula, from, to int) func([]slot, int) bool {
		return func(s []slot, k int) bool {
			for j := k; j < len(s) && j <= k+to; j++ {
				if j >= k+from && h.at(s, j) {
					return true
				} else if !f.at(s, j) {
					break
				}
			}
			return false
		}
	}
	always := events[len(events)-1]
	return []formula{
		{"until(" + f.text + ", " + h.text + window + ")", until(f, h, from, to)},
		{"eventually(" + f.text + window + ")", until(always, f, from, to)},
		{"always(" + f.text + window + ")", negated(formula{at: until(always, negated(f), from, to)}).at},
		{"next(" + f.text + ")", until(always, f, 1, 1)},
	}[g.IntN(4)]
}

func (g generator) formula(depth int) formula {
	switch form := g.IntN(6); {
	case depth <= 0 || form == 0:
		return g.event()
	case form == 1:
		return negated(g.formula(depth - 1))
	case form == 2:
		return g.connect(g.formula(depth-1), g.formula(depth-1))
	}
	return g.temporal(depth)
}

func count(truth bool) float64 { return map[bool]float64{true: 1}[truth] }

func (g generator) quantity(depth int) quantity {
	e := g.event()
	text, value := "x / 4 + (if "+e.text+" then 1 else u)", func(s []slot, k int) float64 {
		return s[k].x/4 + count(e.at(s, k)) + count(!e.at(s, k))*s[k].u
	}
	fold := func(combine func(a, b float64) float64, start float64, skipped int) func([]slot) float64 {
		return func(s []slot) float64 {
			result := start
			for k := range len(s) - skipped {
				result = combine(result, value(s, k))
			}
			return result
		}
	}
	choices := []quantity{
		{"total(" + text + ")", fold(func(a, b float64) float64 { return a + b }, 0, 1)},
		{"peak(" + text + ")", fold(math.Max, math.Inf(-1), 0)},
		{"final(" + text + ")", func(s []slot) float64 { return value(s, len(s)-1) }},
		{"first(" + e.text + ")", func(s []slot) float64 {
			for k := range s {
				if e.at(s, k) {
					return float64(k)
				}
			}
			return horizon + 1
		}},
	}
	if depth > 0 {
		a, b, f := g.quantity(depth-1), g.quantity(depth-1), g.temporal(1)
		choices = append(choices,
			quantity{"(" + a.text + " - 2 * " + b.text + " + 1)", func(s []slot) float64 { return a.of(s) - 2*b.of(s) + 1 }},
			quantity{"(" + a.text + " * " + b.text + ")", func(s []slot) float64 { return a.of(s) * b.of(s) }},
			quantity{"(if " + f.text + " then " + a.text + " else 3)", func(s []slot) float64 { return count(f.at(s, 0))*a.of(s) + 3*count(!f.at(s, 0)) }})
	}
	return choices[g.IntN(len(choices))]
}

// whole returns a formula that is no plain event, and so is read at slot 0.
func (g generator) whole() formula {
	q, limit := g.quantity(g.IntN(2)), float64(g.IntN(9))/2-1
	comparison := []formula{
		{fmt.Sprintf("%s > %g", q.text, limit), func(s []slot, _ int) bool { return q.of(s) > limit }},
		{fmt.Sprintf("%g >= %s", limit, q.text), func(s []slot, _ int) bool { return q.of(s) <= limit }},
		{fmt.Sprintf("%s < %g", q.text, limit), func(s []slot, _ int) bool { return q.of(s) < limit }},
		{fmt.Sprintf("%s >= x + %g", q.text, limit), func(s []slot, _ int) bool { return q.of(s) >= s[0].x+limit }},
	}[g.IntN(4)]
	return []formula{g.temporal(3), g.temporal(1), g.connect(g.formula(1), g.temporal(2)), comparison, g.connect(comparison, g.temporal(1))}[g.IntN(5)]
}

// A question is a query, and its value by brute force. That is NaN where its condition has probability 0.
type question struct {
	text string
	want float64
}

func (g generator) question(runs []run) question {
	f, given, q, e := g.whole(), g.whole(), g.quantity(1), g.event()
	if g.IntN(4) == 0 {
		given = formula{"u == 2", func(s []slot, _ int) bool { return slices.ContainsFunc(s, func(s slot) bool { return s.sawU2 }) }}
	}
	mean := func(value func([]slot) float64) (sum float64) {
		for _, r := range runs {
			sum += r.mass * value(r.slots)
		}
		return sum
	}
	met := func(s []slot) float64 { return count(given.at(s, 0)) }
	switch g.IntN(9) {
	case 0:
		return question{"prob(S, " + f.text + ", given = " + given.text, mean(func(s []slot) float64 { return met(s) * count(f.at(s, 0)) }) / mean(met)}
	case 1:
		return question{"expect(S, " + q.text + ", given = " + given.text, mean(func(s []slot) float64 { return met(s) * q.of(s) }) / mean(met)}
	case 2, 3:
		return question{"expect(S, " + q.text, mean(q.of)}
	case 4:
		level, least := []float64{0.25, 0.6, 0.9, 1}[g.IntN(4)], math.Inf(1)
		for _, r := range runs {
			if v := q.of(r.slots); v < least && mean(func(s []slot) float64 { return count(q.of(s) <= v) }) >= level {
				least = v
			}
		}
		return question{fmt.Sprintf("quantile(S, %s, %g", q.text, level), least}
	case 5:
		return question{"mean(S, x + (if sends(a) then 5 else 0), until = " + e.text, mean(func(s []slot) (sum float64) {
			for k := 0; k < len(s)-1 && !e.at(s, k); k++ {
				sum += s[k].x + 5*count(s[k].sent)
			}
			return sum
		})}
	}
	return question{"prob(S, " + f.text, mean(func(s []slot) float64 { return count(f.at(s, 0)) })}
}

// Every mass here is a short binary fraction, so the brute force has next to no rounding error.
func TestMonitorsAgreeWithTheDefinitions(t *testing.T) {
	model := must(calculus.Parse("walk", []byte(walk)))
	runs, g, distinct := allRuns(must(model.System("S"))), generator{rand.New(rand.NewPCG(1, 2))}, map[float64]bool{}
	for i := range 1500 {
		c := g.question(runs)
		q, err := model.Query(fmt.Sprintf("%s, ticks = %d)", c.text, horizon))
		if err != nil {
			t.Fatalf("%s: %v", c.text, err)
		}
		exact := must(reach.Solve(t.Context(), q, reach.Options{}))
		if distinct[c.want] = !math.IsNaN(c.want); exact.Solved == math.IsNaN(c.want) || math.Abs(exact.Value-c.want) > 1e-9 {
			t.Fatalf("%s = %+v, want %v", q.Text, exact, c.want)
		}
		if i%10 != 0 || math.IsNaN(c.want) {
			continue
		}
		// The guaranteed interval, since so few runs may miss a rare large value.
		estimate := must(sim.Estimate(t.Context(), q, sim.Options{Runs: 1000, Confidence: 1 - 1e-6, Guaranteed: true}))
		if !(estimate.Lower <= c.want+1e-9 && c.want-1e-9 <= estimate.Upper) {
			t.Fatalf("%s is estimated as %+v, want %v", q.Text, estimate, c.want)
		}
	}
	if len(distinct) < 300 {
		t.Errorf("the questions have only %d different answers", len(distinct))
	}
}

// Each value follows by hand. A gambler from 0 with steps of ±1 reaches 2 before -3 with probability 3/5, after 6 ticks on average.
func TestPropertiesOverAllTime(t *testing.T) {
	model := must(calculus.Parse("gambler", []byte(`channel u in {0, 1}
		plant Purse { state x = 0  evolve { x' = x + {0.5: 1, 0.5: -1} }  invariant -3 < x and x < 2 }
		system Gambler = Purse with nil
		plant Part(p) { state broken = false  evolve { broken' = {p: true, 1 - p: broken} } }
		system Lasting(p) = Part(p) with nil
		plant Bet { state x = 0  actuator a = 0  evolve { x' = x + (if a == 1 then {0.5: 4, 0.5: -5} else -1) } }
		process Obey = recv u(v). write a(v). tick. Obey
		system Open = Bet with Obey`)))
	for text, want := range map[string]float64{
		"prob(Gambler, always(x < 2))":                              0.4,
		"pmin(Gambler, always(x < 2))":                              0.4,
		"prob(Gambler, until(x > -1, x == 2))":                      1.0 / 3,
		"prob(Gambler, eventually(x == -2 and eventually(x == 2)))": 0.5 * 0.2,
		"prob(Gambler, x == -2, given = x == 2)":                    0.1 / 0.6,
		"mean(Gambler, 1, until = deadlock)":                        6,
		"mean(Gambler, 1, until = x == 2)":                          math.Inf(1),
		"mean(Lasting(1e-12), 3, until = broken)":                   3e12,
		"expect(Gambler, total(x + 3) / total(1), ticks = 2)":       3,
		"emax(Open, final(x), ticks = 400)":                         -200,
		"emin(Open, total(x) - 400 * final(x), ticks = 400)":        (400*400 - 399*400/2) / 2,
	} {
		q := must(model.Query(text))
		if got := must(reach.Solve(t.Context(), q, reach.Options{})); !got.Solved || got.Value != want && !(math.Abs(got.Value/want-1) < 1e-9) {
			t.Errorf("%s = %+v, want %v", text, got, want)
		}
		if got, err := sim.Estimate(t.Context(), q, sim.Options{Runs: 20 + 5000*int64(count(want < 10)), Confidence: 0.9999}); err == nil && !(got.Lower <= want && want <= got.Upper) {
			t.Errorf("%s is estimated as %+v, want %v", text, got, want)
		}
	}
	if _, err := reach.Solve(t.Context(), must(model.Query("expect(Gambler, 1 / final(x), ticks = 2)")), reach.Options{}); err == nil {
		t.Error("a run that ends in a division by zero went unnoticed")
	}
}
