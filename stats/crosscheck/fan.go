package crosscheck

import (
	"context"
	"math"
	"slices"

	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats"
)

// A QuantileCurve is one quantile of a quantity at each tick, among the runs that have not deadlocked before it.
type QuantileCurve struct {
	Level  float64
	ByTick []Result
}

func (f *Figure) spread(ctx context.Context, i int, o Options) error {
	series := f.Series[i]
	var values [][]float64 // by tick
	paths := sim.PathOptions{Runs: int64(f.Runs), Ticks: f.Ticks, Seed: o.Seed, Workers: o.Workers}
	err := sim.Observe(ctx, series.System, series.Expr, nil, paths, func(_ int64, tick int, value float64) error {
		if tick == len(values) {
			values = append(values, make([]float64, 0, f.Runs))
		}
		values[tick] = append(values[tick], value)
		return nil
	})
	if err != nil {
		return err
	}
	for _, sample := range values {
		slices.Sort(sample)
	}
	for _, level := range []float64{0.05, 0.25, 0.5, 0.75, 0.95} {
		curve := QuantileCurve{Level: level}
		var n, lower, estimate, upper int64
		for _, sample := range values {
			if int64(len(sample)) != n {
				n = int64(len(sample))
				lower, estimate, upper = stats.QuantileRanks(n, level, 1-singleConfidence)
			}
			r := Result{
				Status: Estimated, Value: sample[estimate-1], Lower: math.Inf(-1), Upper: math.Inf(1), Confidence: singleConfidence,
				Runs: n, Technique: sampling, Method: "order statistics", Finished: true,
			}
			if lower > 0 {
				r.Lower = sample[lower-1]
			}
			if upper <= n {
				r.Upper = sample[upper-1]
			}
			curve.ByTick = append(curve.ByTick, r)
		}
		f.Data[i].Quantiles = append(f.Data[i].Quantiles, curve)
	}
	return nil
}
