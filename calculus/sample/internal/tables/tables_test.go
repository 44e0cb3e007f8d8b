package tables

import (
	"math"
	"testing"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// The expected values are those of package math. The bounds must hold twice over.
func TestCurvesKeepWithinTheirError(t *testing.T) {
	for name, c := range map[string]*Curve{"sine": Sine, "power": Power, "logarithm": Logarithm, "quantile": Quantile} {
		bound, worst := CurveError, 0.0
		if c == Quantile {
			bound = QuantileError
		}
		for piece := range c.Pieces {
			for x := -0.5; x <= 0.5; x += 1.0 / 32 {
				worst = max(worst, math.Abs(vm.Horner(c.Words()[piece*vm.Terms:], x)-c.exact(piece, x)))
			}
		}
		if !(worst <= bound/2) {
			t.Errorf("%s is off by %g, and its bound is %g", name, worst, bound)
		}
	}
}

func TestUpperQuantileUndoesErfc(t *testing.T) {
	for z := 0.0; z <= 6.1; z += 0.01 {
		if got := upperQuantile(math.Erfc(z/math.Sqrt2) / 2); math.Abs(got-z) > QuantileError/16 {
			t.Fatalf("got %v for %v", got, z)
		}
	}
}

// The expected weights are those that both engines use.
func TestAliasGivesEachOutcomeExactlyItsWeight(t *testing.T) {
	for _, sd := range []int64{1, 7, 100, 3333, 130_000} {
		var d ir.Draw
		d.Set(&ir.Expr{Distribution: ir.Normal, Scale: 10}, []exact.Value{exact.Frac(1, 3), exact.Frac(sd, 1000)})
		a := NewAlias(&d)
		weights, height := make([]int64, len(a.Words)), int64(NormalTotal)>>a.Bits
		for column, word := range a.Words { // a column has one outcome below its border, and one from there on
			border := word >> a.Bits
			if border > 0 {
				weights[a.Outcome((border-1)<<a.Bits|int64(column))] += border
			}
			weights[a.Outcome(border<<a.Bits|int64(column))] += height - border
		}
		for outcome, got := range weights {
			if want := NormalBelow(&d, int64(outcome)+1) - NormalBelow(&d, int64(outcome)); got != want {
				t.Fatalf("sd %d/1000, outcome %d: got %d, want %d", sd, outcome, got, want)
			}
		}
	}
}
