package plain

import (
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/estimator"
)

// rewards returns the term of each horizon, with the range of its column.
func rewards(sys *calculus.System, reward *calculus.Expr, horizons []int, firstColumn int) []estimator.Term {
	low, high := sys.RewardRange(reward, horizons)
	if last := len(horizons) - 1; math.IsInf(high[last]-low[last], 0) {
		pinCertain(sys, reward, horizons, low, high)
	}
	terms := make([]estimator.Term, len(horizons))
	for i := range terms {
		terms[i] = estimator.Term{Law: estimator.Reward, Column: firstColumn + i, Min: estimator.Limit(low[i]), Max: estimator.Limit(high[i])}
	}
	return terms
}

// longestCertain bounds the time that pinCertain takes, to about a second.
const longestCertain = 1_000_000

// pinCertain narrows the range of each horizon that a run reaches without any
// draw or choice. All runs earn the same there, and without a range that could
// not be told from a surprise too rare to have been seen.
func pinCertain(sys *calculus.System, reward *calculus.Expr, horizons []int, low, high []float64) {
	var drew drawDetector
	run, err := sys.NewRun(&drew)
	var sum, size float64
	for i, horizon := range horizons {
		for err == nil && !bool(drew) && run.Ticks() < min(horizon, longestCertain) && !run.Deadlocked() {
			if run.Next() {
				var earned float64
				if earned, err = run.Value(reward); err != nil {
					return // the runs will report it
				}
				sum, size = sum+earned, size+math.Abs(earned)
			}
			err = run.Take()
		}
		if err != nil || bool(drew) || horizon > longestCertain {
			return
		}
		slack := float64(size * float64(horizon+1) * 0x1p-51) // the rounding of this sum and of the simulator's
		low[i], high[i] = sum-slack, sum+slack
	}
}

type drawDetector bool

func (d *drawDetector) Pick(calculus.Draw) int64 {
	*d = true
	return 0
}
