package reach

import (
	"testing"

	"github.com/pccps/pccps/calculus"
)

func TestWitnessOfAFormulaThatTheEndDecides(t *testing.T) {
	model, err := calculus.Parse("m", []byte(`plant Walk { state x = 0 evolve { x' = x + {0.9: 1, 0.1: -1} } invariant x > -9 }
		system S = Walk with nil`))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]struct {
		ticks int
		last  string
	}{
		"prob(S, always(x <= 0) and final(x) == -3, ticks = 3)": {3, "-3"},
		"prob(S, final(x) == 2, ticks = 2)":                     {2, "2"},
		"prob(S, final(x) < -8, ticks = 12)":                    {9, "-9"},
	} {
		q, err := model.Query(text)
		if err != nil {
			t.Fatal(err)
		}
		r, err := Solve(t.Context(), q, Options{Witness: true})
		if err != nil || r.Witness == nil {
			t.Fatalf("%s: %+v, %v", text, r, err)
		}
		if last := r.Witness.Steps[len(r.Witness.Steps)-1]; last.Tick != want.ticks || last.Values[0] != want.last {
			t.Errorf("%s: the path ends with %+v", text, last)
		}
	}
}
