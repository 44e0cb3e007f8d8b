package experiment

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// However a draw is coupled, each of its outcomes must keep its exact probability.
func TestCouplingsKeepTheLaw(t *testing.T) {
	var laws []*ir.Draw
	for _, text := range []string{"uniform(-0.3, 0.3)", "uniform(0, 0.4)", "normal(0.1, 0.2)", "exponential(0.2)", "poisson(0.7)", "{0.3: 1, 0.2: 2, 0.5: 3}", "{0.4: 1, 0: 2, 0.6: 3}"} {
		m, err := calculus.Parse("law", []byte("plant P { granularity 1 state x = 0 evolve { x' = "+text+" } } system S = P with nil"))
		if err != nil {
			t.Fatal(err)
		}
		sys, err := m.System("S")
		if err != nil {
			t.Fatal(err)
		}
		for e := range ir.Open(sys).Plants[0].Evolve.Assigns[0].Value.Nodes() {
			if e.Draw != nil {
				laws = append(laws, e.Draw)
			}
		}
	}
	words := rand.New(rand.NewPCG(1, 2))
	check := func(name string, d *ir.Draw, pick func(word uint64) int64) {
		const runs = 6000
		counts := make([]float64, d.Count)
		for range runs {
			counts[pick(words.Uint64())]++
		}
		for outcome, count := range counts {
			if want := runs * d.Mass(int64(outcome), int64(outcome)+1).Float(); math.Abs(count-want) > 5*math.Sqrt(want)+3 {
				t.Errorf("%s of the draw at %s: outcome %d came %v times, want about %.1f", name, d.Site.Pos, outcome, count, want)
			}
		}
	}
	if len(laws) != 7 {
		t.Fatalf("found %d laws", len(laws))
	}
	for _, d := range laws {
		for _, shift := range []float64{-0.2, 0.1, 5} {
			if d.Distribution() != ir.Categorical {
				check("reflection", d, func(word uint64) int64 { return reflect(d, word, shift, words) })
			}
		}
		for _, other := range laws {
			check("the maximal coupling", d, func(word uint64) int64 { return maximal(d, other, word, words) })
		}
	}
}
