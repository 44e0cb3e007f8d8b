package calculus_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/modeltest"
)

const rangeModel = `
channel c
plant Tank {
  granularity 1
  state x = 0
  sensor s = 0
  actuator u = 0
  evolve { x' = x - 0.5 * x + u + uniform(-1, 1) }
  measure { s' = x + normal(0, 0.1) }
}
process Clamp(i) = read s(y). write u(if i > 2 then 2 else if i < -1 then -1 else i). tick. Clamp(i - y / 3)
system Clamped = Tank with Clamp(0)
process Count(i) = if i < 50 then write u(i). tick^2. Count(i + 1) else nil
system Counted = Tank with Count(0)
system Relayed = Tank with ((send c(3). nil || recv c(v). write u(v). nil) \ {c})
process Grow(i) = write u(i). tick. Grow(i + 1)
system Growing = Tank with Grow(0)
plant Drift { state x = 0  evolve { x' = x + {0.5: 1, 0.5: 2} } }
system Drifting = Drift with nil
plant Cage { state x = 1  evolve { x' = x + {0.5: 0, 0.5: 1} }  invariant abs(x - 1) <= 2.5 }
system Caged = Cage with nil
plant Burst { state x = 1  evolve { x' = x * uniform(1, 2) } }
system Bursting = Burst with nil
`

func rangeQuery(t *testing.T, source, text string) *calculus.Query {
	t.Helper()
	m, err := calculus.Parse("m.pccps", []byte(source))
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

// Each range is worked out by hand from the model.
func TestRewardRange(t *testing.T) {
	inf := math.Inf(1)
	for text, want := range map[string][2]float64{
		"mean(Clamped, u, ticks = 10)":                     {-10, 20},
		"mean(Clamped, u^2, ticks = 1000000)":              {0, 4e6},
		"mean(Counted, u, ticks = 10)":                     {0, 500},
		"mean(Relayed, -u, ticks = 10)":                    {-30, 0},
		"mean(Growing, u, ticks = 10)":                     {0, inf},
		"mean(Drifting, x, ticks = 100)":                   {4950, 9900},
		"mean(Drifting, min(x, 1), ticks = 1000000)":       {999999, 999999},
		"mean(Caged, x, ticks = 5)":                        {3, 13},
		"mean(Bursting, x, ticks = 4)":                     {4, 15},
		"mean(Bursting, x, ticks = 40)":                    {0, inf},
		"mean(Relayed, 1 / x, ticks = 3)":                  {-inf, inf},
		"mean(Relayed, if x > 0 then 2 else 1, ticks = 0)": {0, 0},
	} {
		q := rangeQuery(t, rangeModel, text)
		lower, upper := q.System.RewardRange(q.Expr, []int{q.Ticks})
		if lower[0] > want[0] || upper[0] < want[1] || lower[0] < want[0]-1e-8*math.Abs(want[0]) || upper[0] > want[1]+1e-8*math.Abs(want[1]) {
			t.Errorf("%s: got [%v, %v], want %v", text, lower[0], upper[0], want)
		}
	}
}

// x' = x/2 + u + w settles within [-4, 6], give or take the rounding.
func TestRewardRangeOfAStablePlantIsFinite(t *testing.T) {
	q := rangeQuery(t, rangeModel, "mean(Clamped, x, ticks = 1000)")
	if lower, upper := q.System.RewardRange(q.Expr, []int{1000}); lower[0] < -4200 || upper[0] > 6200 {
		t.Errorf("got [%v, %v]", lower[0], upper[0])
	}
}

// endsFirst favours the outcomes that push a run to its limits.
type endsFirst struct{ *rand.Rand }

func (c endsFirst) Pick(d calculus.Draw) int64 {
	return []int64{0, d.Count() - 1, c.Int64N(d.Count())}[c.IntN(3)]
}

func TestNoRunLeavesItsRewardRange(t *testing.T) {
	quantities := []string{
		"x", "x * s - u", "(x - 1)^3 + abs(s) % 2", "if x > s or not u == 0 then x / 3 else -s", "round(x / 2) - floor(s / 3) + ceil(u / 2)",
		"sqrt(abs(x)) + exp(s / 4) - ln(2 + x^2) * sin(u)", "max(x, s) - min(u, 1) / (1 + s^2)", "if x - s >= 1 and -x < 2 then x else 0",
	}
	chance, horizons := endsFirst{rand.New(rand.NewPCG(1, 1))}, []int{1, 2, 3, 4, 5, 6, 7, 8}
	for seed := range uint64(240) {
		source, system := modeltest.Model(seed, modeltest.Options{Plant: true, Parallel: seed%2 == 0}), "A"
		if seed < 32 {
			source, system = rangeModel, []string{"Clamped", "Counted", "Relayed", "Growing"}[seed/8]
		}
		q := rangeQuery(t, source, "mean("+system+", "+quantities[seed%8]+", ticks = 8)")
		lower, upper := q.System.RewardRange(q.Expr, horizons)
		for range 20 {
			for i, total := range earnings(t, q, chance) {
				if total < lower[i] || total > upper[i] {
					t.Fatalf("%s earns %v in %d ticks, outside [%v, %v]\n%s", q.Text, total, i+1, lower[i], upper[i], source)
				}
			}
		}
	}
}

// earnings returns what one run has earned after each tick.
func earnings(t *testing.T, q *calculus.Query, chance calculus.Chance) (totals []float64) {
	t.Helper()
	run, err := q.System.NewRun(chance)
	for total := 0.0; err == nil && len(totals) < q.Ticks; err = run.Take() {
		if tick := run.Next(); tick {
			earned, err := run.Value(q.Expr)
			if err != nil {
				t.Fatal(err)
			}
			total += earned
		} else if !run.Deadlocked() {
			continue
		}
		totals = append(totals, total)
	}
	if err != nil {
		t.Fatal(err)
	}
	return totals
}
