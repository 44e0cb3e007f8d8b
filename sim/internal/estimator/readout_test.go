package estimator

import (
	"math"
	"strings"
	"testing"

	"github.com/pccps/pccps/stats"
)

func summary(misses int, values ...float64) stats.Summary {
	var a stats.Accumulator
	for _, x := range append(make([]float64, misses), values...) {
		a.Add(x)
	}
	return a.Summary()
}

// With n hits in n trials, the one-sided lower bound is alpha^(1/n).
func TestALowerBoundSpendsAllOfAlphaBelow(t *testing.T) {
	columns := []stats.Summary{{N: 100, NonZero: 100, Mean: 1}, {N: 100}}
	known := Readout{Form: Gap, X: Term{Law: Binomial}, Y: Term{Law: Known, Min: 0.2, Max: 0.25}, LowerBoundOnly: true}
	sampled := Readout{Form: Gap, X: Term{Law: Binomial}, Y: Term{Law: Binomial, Column: 1}, LowerBoundOnly: true}
	for readout, want := range map[*Readout]float64{&known: math.Pow(0.05, 0.01) - 0.25, &sampled: 2*math.Pow(0.025, 0.01) - 1} {
		if got := readout.Read(Sample{Columns: columns}, 0.05); math.Abs(got.Lower-want) > 1e-12 || got.Upper != 1 || !got.LowerBoundOnly {
			t.Errorf("got %+v, want a lower end of %v", got, want)
		}
	}
}

func TestDegenerateWeightsAreUnreliable(t *testing.T) {
	for reason, s := range map[string]stats.Summary{"no run hit": summary(1000), "degenerate": summary(1000, 1e-9, 1e-15, 1e-15)} {
		got := Readout{X: Term{Law: Weighted}}.Read(Sample{Columns: []stats.Summary{s}}, 0.05)
		if !strings.Contains(got.Unreliable, reason) || !got.Approximate || got.Upper <= got.Value {
			t.Errorf("want %q, got %+v", reason, got)
		}
	}
}
