package sim

import (
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
)

// The truth is the analyzer's, which shares the rules with the simulator and
// nothing of its sampling. All the intervals together miss less than once in 1,000.
func TestFrequenciesMatchExactValuesOnRandomModels(t *testing.T) {
	models, open := uint64(120), 0
	if testing.Short() {
		models = 16
	}
	for seed := range models {
		o := modeltest.Options{Plant: seed&1 != 0, Parallel: seed&2 != 0, Open: seed&4 != 0}
		source := modeltest.Model(seed, o)
		m, err := calculus.Parse("random.pccps", []byte(source))
		if err != nil {
			t.Fatal(err)
		}
		texts := []string{"prob(A, sends(a), ticks = 3)", "prob(C, sends(b) or deadlock, ticks = 1)"}
		if o.Plant {
			texts = append(texts, "mean(A, cost - x, ticks = 5)", "prob(C, x != s, ticks = 2)")
		}
		for _, text := range texts {
			q, err := m.Query(text)
			if err != nil {
				t.Fatal(err)
			}
			want, err := reach.Solve(t.Context(), q, reach.Options{})
			if err != nil {
				t.Fatal(err)
			}
			got := mustEstimate(t, q, Options{Runs: 4000, Seed: seed, Confidence: 1 - 2e-6})
			if got.Lower > want.Upper || got.Upper < want.Lower || got.Choice && !want.Choice {
				t.Fatalf("%s: got %+v, want %+v\n%s", text, got, want, source)
			}
			if 0 < got.Hits && got.Hits < got.Runs {
				open++
			}
		}
	}
	if open < int(models)/4 {
		t.Errorf("only %d probabilities were strictly between 0 and 1", open)
	}
}
