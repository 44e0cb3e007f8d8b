package rare

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim/internal/stream"
	"github.com/pccps/pccps/stats"
)

// A liar takes slots as its guide says, but gives another outlook.
type liar struct {
	guide.Steerer
	lie func(chance float64) (float64, float64, bool)
}

func (l liar) Outlook(p *guide.Path, slots int) (chance, spread float64, known bool) {
	chance, _, _ = l.Steerer.Outlook(p, slots)
	return l.lie(chance)
}

func mean(t *testing.T, s *swarm, ticks int, runs int64) stats.Summary {
	t.Helper()
	var sum stats.Accumulator
	var src stream.Stream
	for run := range runs {
		src.Start(1, run)
		if err := s.run(t.Context(), &src, course{ticks: ticks}, nil); err != nil {
			t.Fatal(err)
		}
		sum.Add(s.hit)
	}
	return sum.Summary()
}

func learn(t *testing.T, q *calculus.Query, importance *calculus.Expr) *guide.Guide {
	t.Helper()
	for g, err := range guide.Learn(t.Context(), q.System, q.Expr, guide.Options{Ticks: q.Ticks, Importance: importance, Budget: 5000}) {
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	return guide.Blind(q.System, q.Expr)
}

func checkUnbiased(t *testing.T, name string, q *calculus.Query, got stats.Summary) {
	t.Helper()
	want, err := reach.Solve(t.Context(), q, reach.Options{})
	if err != nil {
		t.Fatal(err)
	}
	// Outcomes that no run drew leave no trace in the standard deviation, hence the second term.
	n := float64(got.N)
	if math.Abs(got.Mean-want.Value) > 4.5*got.StdDev/math.Sqrt(n)+10*want.Value/n {
		t.Errorf("%s: want %g, got %+v", name, want.Value, got)
	}
}

func TestAWrongGuideLeavesTheMeanAlone(t *testing.T) {
	if testing.Short() {
		t.Skip()
	}
	m, err := calculus.Load("testdata/cases.pccps")
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query("prob(Walker(9), x == 4, ticks = 10)")
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	lies := []struct {
		name string
		lie  func(float64) (float64, float64, bool)
	}{
		{"backwards", func(chance float64) (float64, float64, bool) { return 1 / (1 + 10*chance), 1 - chance, true }},
		{"hopeless", func(float64) (float64, float64, bool) { return 0, 0, true }},
		{"out of scale", func(chance float64) (float64, float64, bool) { return chance * 1e-30, 0, true }},
		{"random", func(float64) (float64, float64, bool) {
			return random.ExpFloat64(), random.ExpFloat64(), random.IntN(5) > 0
		}},
	}
	for _, g := range []*guide.Guide{learn(t, q, nil), guide.Blind(q.System, q.Expr)} {
		for _, l := range lies {
			got := mean(t, &swarm{tuning: tuning{size: 3, zeal: 2}, steerer: liar{g.NewSteerer(), l.lie}}, q.Ticks, 6000)
			if checkUnbiased(t, l.name+" over "+g.String(), q, got); got.EffectiveSize() < 500 {
				t.Errorf("%s: too few samples to show a bias: %+v", l.name, got)
			}
		}
	}
}

func TestSwarmsAgreeWithTheAnalyzerOnRandomModels(t *testing.T) {
	uncertain := 0
	for seed := range uint64(40) {
		m, err := calculus.Parse("random", []byte(modeltest.Model(seed, modeltest.Options{Plant: true, Parallel: seed%2 == 0})))
		if err != nil {
			t.Fatal(err)
		}
		q, err := m.Query("prob(A, sends(b) or deadlock, ticks = 5)")
		if err != nil {
			t.Fatal(err)
		}
		var importance *calculus.Expr
		if seed%4 < 2 { // a chain that sees too little
			if importance, err = q.System.Quantity("x % 2"); err != nil {
				t.Fatal(err)
			}
		}
		got := mean(t, &swarm{tuning: tuning{size: 2, zeal: 4}, steerer: learn(t, q, importance).NewSteerer()}, q.Ticks, 1000)
		if checkUnbiased(t, q.Text, q, got); got.StdDev > 0 {
			uncertain++
		}
	}
	if uncertain < 8 {
		t.Errorf("only %d models left anything to chance", uncertain)
	}
}
