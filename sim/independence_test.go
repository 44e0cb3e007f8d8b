package sim

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pccps/pccps/calculus"
)

// Independent samples of size n have a correlation of about 1/√n. The lags are those of neighbouring
// lanes, vectors and blocks, and of runs whose keys come from neighbouring streams.
func TestNeighbouringRunsAndSeedsAreUncorrelated(t *testing.T) {
	const n, ticks = 20_000, 20
	m, _ := calculus.Parse("noise.pccps", []byte("plant P { granularity 6  state x = 0  evolve { x' = normal(0, 1) } }\nsystem A = P with nil"))
	sys, _ := m.System("A")
	x, _ := sys.Quantity("x")
	var draws [2][ticks + 1][]float64
	for seed := range draws {
		err := Observe(t.Context(), sys, x, nil, PathOptions{Runs: n, Ticks: ticks, Seed: uint64(seed)}, func(_ int64, tick int, value float64) error {
			draws[seed][tick] = append(draws[seed][tick], value)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for tick := 1; tick <= ticks; tick++ {
		own := draws[0][tick]
		for _, other := range [][]float64{own[1:], own[2:], own[8:], own[256:], own[512:], draws[0][tick%ticks+1][1:], draws[1][tick], draws[1][tick][1:]} {
			if r := stat.Correlation(own[:len(other)], other, nil); !(math.Abs(r) < 4.5/math.Sqrt(n)) {
				t.Errorf("slot %d: a correlation of %.4f", tick, r)
			}
		}
	}
}
