package ir

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// normal(mean, sd) is cut at NormalCut standard deviations, and then rounded to the grid.
// In grid steps, its offset is from the mean to First, and its spread the standard deviation.
type normal struct{ definedByTails }

// NormalCut is how many standard deviations a normal draw may be from its mean.
const NormalCut = 6

// normalTail is the mass that the cut removes on each side.
var normalTail = math.Erfc(NormalCut/math.Sqrt2) / 2

// normalUnit divides every probability of a normal draw, which keeps the analyzer's fractions short.
const normalUnit = 0x1p-62

func (normal) Signature() (string, int) { return "normal", 2 }

func (normal) Support(e *Expr, mean, sd interval.Interval) interval.Interval {
	return mean.Add(sd.Mul(interval.Interval{Lower: -NormalCut, Upper: NormalCut})).OnGrid(e.Scale)
}

func (normal) Moments(p []exact.Value) (mean, variance float64) {
	return p[0].Float(), p[1].Float() * p[1].Float()
}

func (normal) set(d *Draw, p []exact.Value) {
	e, mean, sd := d.Site, p[0], p[1]
	switch sd.Sign() {
	case -1:
		panic(e.Pos.Errorf("normal needs a standard deviation of at least 0, but got %s", sd))
	case 0:
		d.First, d.Count = exact.Round(mean, e.Scale), 1
		return
	}
	scale, half := exact.Int(e.Scale), exact.Frac(1, 2)
	centre, spread := exact.Mul(mean, scale), exact.Mul(sd, scale)
	reach := exact.Mul(spread, exact.Int(NormalCut))
	first := exact.Floor(exact.Add(exact.Sub(centre, reach), half))
	last := exact.Ceil(exact.Sub(exact.Add(centre, reach), half))
	steps, fits := exact.Sub(last, first).Whole()
	if !fits || steps >= mostRounded {
		panic(tooFine(e, "normal("+mean.String()+", "+sd.String()+")"))
	}
	d.First, d.Count = exact.Quo(first, scale), steps+1
	d.offset, d.spread = exact.Sub(first, centre).Float(), max(spread.Float(), math.SmallestNonzeroFloat64)
}

// tails works from the nearer end, which keeps relative accuracy and symmetry.
func (normal) tails(d *Draw, outcome int64) (below, from float64) {
	z := (d.offset + float64(outcome) - 0.5) / d.spread
	tail := (float64(math.Erfc(math.Abs(z)/math.Sqrt2)/2) - normalTail) / (1 - 2*normalTail)
	tail = min(max(math.Floor(tail/normalUnit), 1)*normalUnit, 0.5) // an end that the cut just touches keeps one unit
	if z < 0 {
		return tail, 1 - tail
	}
	return 1 - tail, tail
}

func (normal) quantile(d *Draw, p float64, downwards bool) float64 {
	z := mathext.NormalQuantile(normalTail + (1-2*normalTail)*p)
	if downwards {
		z = -z
	}
	return z*d.spread - d.offset + 0.5
}
