package subset_test

import (
	"math"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide/internal/cutset"
	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/guide/internal/subset"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
)

func simulate(t *testing.T, step, event string, ticks int, seed uint64) subset.Result {
	t.Helper()
	m, err := calculus.Parse("p.pccps", []byte("plant P { granularity 5  state x = 0  evolve { x' = "+step+" } }\nsystem S = P with nil"))
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query("prob(S, " + event + ")")
	if err != nil {
		t.Fatal(err)
	}
	b := budget.New(t.Context(), 0)
	pool := replay.NewModel(b, ir.Reaching(ir.Open(q.System), ir.Open(q.Expr)), ticks, nil, seed).NewPool(b, 1, seed)
	sites := pool.SitesOf(pool.Conditions[0].Draws)
	return subset.Simulate(pool, subset.Problem{
		Milestones: []replay.Milestone{{}}, Pilot: cutset.TakeCensus(pool).Plain, Moved: sites, Own: sites, Size: 400,
	})
}

func TestClosedForms(t *testing.T) {
	for _, c := range []struct {
		step, event string
		ticks       int
		truth       float64
	}{
		{"normal(0, 1) + normal(0, 1)", "x > 7", 200, 200 * margin.Tail(7/math.Sqrt2)},
		{"x + normal(0, 1)", "time == 50 and x > 30", 50, margin.Tail(30 / math.Sqrt(50))},
	} {
		const seeds = 2
		var mean, variance float64
		for seed := range uint64(seeds) {
			r := simulate(t, c.step, c.event, c.ticks, seed)
			mean, variance = mean+r.Probability/seeds, variance+r.Variance/seeds/seeds
			if whole := r.Window > c.ticks; whole != (c.ticks == 50) {
				t.Errorf("%s: the window is %d slots", c.step, r.Window)
			}
		}
		if math.Abs(math.Log(mean/c.truth)) > 4*math.Sqrt(variance) || variance > 0.1 {
			t.Errorf("%s: %.3g with a variance of %.2f, for %.3g", c.step, mean, variance, c.truth)
		}
	}
}

func TestItGivesUp(t *testing.T) {
	if r := simulate(t, "uniform(0, 1) + uniform(0, 1)", "x > 2.1", 10, 0); r.Runs != nil {
		t.Errorf("an impossible event has the probability %g", r.Probability)
	}
	if r := simulate(t, "floor(normal(5.5, 0.1))", "x > 5", 10, 0); r.Runs != nil || !r.Stalled {
		t.Errorf("on a plateau it gave %g, stalled %v", r.Probability, r.Stalled)
	}
}
