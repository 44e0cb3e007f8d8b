package stats

import (
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// The k-th of n continuous values is below the quantile just when k or more of them are.
func TestQuantileRanksAreTheTightestThatCover(t *testing.T) {
	const alpha = 0.05
	for _, n := range []int64{1, 20, 59, 1000} {
		for _, level := range []float64{0.05, 0.5, 0.95} {
			lower, estimate, upper := QuantileRanks(n, level, alpha)
			fewerThan := func(k int64) float64 { return distuv.Binomial{N: float64(n), P: level}.CDF(float64(k - 1)) }
			switch {
			case fewerThan(lower) > alpha/2 || 1-fewerThan(upper) > alpha/2:
				t.Errorf("%d values at %v: ranks %d to %d miss too often", n, level, lower, upper)
			case fewerThan(lower+1) <= alpha/2 || 1-fewerThan(upper-1) <= alpha/2:
				t.Errorf("%d values at %v: ranks %d to %d could be closer", n, level, lower, upper)
			case float64(estimate) < level*float64(n)-1e-9 || float64(estimate-1) >= level*float64(n):
				t.Errorf("%d values at %v: the estimate has rank %d", n, level, estimate)
			}
		}
	}
}
