package ir

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// exponential(mean) is rounded to the grid. Its spread is the mean in grid steps.
type exponential struct{ definedByTails }

// exponentialCut is the number of means beyond which a negligible tail is left.
var exponentialCut = math.Ceil(-math.Log(negligible))

func (exponential) Signature() (string, int) { return "exponential", 1 }

func (exponential) Support(e *Expr, mean, _ interval.Interval) interval.Interval {
	return mean.Mul(interval.Interval{Upper: exponentialCut}).Inflate(1e-15).OnGrid(e.Scale).Max(interval.Zero)
}

func (exponential) Moments(p []exact.Value) (mean, variance float64) {
	return p[0].Float(), p[0].Float() * p[0].Float()
}

func (exponential) set(d *Draw, p []exact.Value) {
	e, mean := d.Site, p[0]
	if mean.Sign() < 0 {
		panic(e.Pos.Errorf("exponential needs a mean of at least 0, but got %s", mean))
	}
	d.spread = exact.Mul(mean, exact.Int(e.Scale)).Float()
	last := math.Round(d.spread * exponentialCut)
	if last >= mostRounded {
		panic(tooFine(e, "exponential("+mean.String()+")"))
	}
	d.First, d.Count = exact.Frac(0, e.Scale), int64(last)+1
}

func (exponential) tails(d *Draw, outcome int64) (below, from float64) {
	x := (0.5 - float64(outcome)) / d.spread
	return -math.Expm1(x), math.Exp(x)
}

func (exponential) quantile(d *Draw, p float64, downwards bool) float64 {
	if downwards {
		return 0.5 - d.spread*math.Log(p)
	}
	return 0.5 - d.spread*math.Log1p(-p)
}
