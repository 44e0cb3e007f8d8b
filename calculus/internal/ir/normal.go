package ir

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
)

const (
	// NormalTotal is the denominator of a normal draw's probabilities. Whole weights over it give
	// both engines the very same distribution, and one that sums to exactly 1.
	NormalTotal = 1 << 62

	normalCut = 6 // standard deviations

	// maxNormalOutcomes keeps every outcome's weight far above the rounding error of the distribution function.
	maxNormalOutcomes = 1 << 36
)

// normalTail is the mass that the cut removes on each side.
var normalTail = math.Erfc(normalCut/math.Sqrt2) / 2

// setNormal cuts the normal distribution at six standard deviations and rounds it to the grid.
func (d *Draw) setNormal(mean, sd exact.Value) {
	e := d.Site
	switch sd.Sign() {
	case -1:
		panic(e.Pos.Errorf("normal needs a standard deviation of at least 0, but got %s", sd))
	case 0:
		d.First, d.Count = exact.Round(mean, e.Scale), 1
		return
	}
	scale, half := exact.Int(e.Scale), exact.Frac(1, 2)
	centre, spread := exact.Mul(mean, scale), exact.Mul(sd, scale)
	reach := exact.Mul(spread, exact.Int(normalCut))
	first := exact.Floor(exact.Add(exact.Sub(centre, reach), half))
	last := exact.Ceil(exact.Sub(exact.Add(centre, reach), half))
	steps, fits := exact.Sub(last, first).Whole()
	if !fits || steps >= maxNormalOutcomes {
		panic(e.Pos.Errorf("overflow: normal(%s, %s) has more than 2^36 grid points; lower the granularity", mean, sd))
	}
	d.First, d.Count = exact.Quo(first, scale), steps+1
	d.offset, d.spread = exact.Sub(first, centre).Float(), max(spread.Float(), math.SmallestNonzeroFloat64)
}

// NormalBelow returns the weight, out of NormalTotal, of a normal draw's outcomes below the given one.
func (d *Draw) NormalBelow(outcome int64) int64 {
	if outcome <= 0 {
		return 0
	}
	if outcome >= d.Count {
		return NormalTotal
	}
	// Working from the nearer tail keeps relative accuracy and symmetry. One unit is set aside
	// for each outcome, so that none has weight zero.
	z := (d.offset + float64(outcome) - 0.5) / d.spread
	tail := max(float64(math.Erfc(math.Abs(z)/math.Sqrt2)/2)-normalTail, 0) / (1 - 2*normalTail)
	weight := int64(tail * float64(NormalTotal-d.Count))
	switch {
	case z < 0:
		return weight + outcome
	case z > 0:
		return NormalTotal - weight - (d.Count - outcome)
	}
	return NormalTotal / 2
}

// NormalAt returns the outcome of a normal draw whose weight covers the given point of [0, NormalTotal).
func (d *Draw) NormalAt(point int64) int64 {
	quantile := normalTail + (1-2*normalTail)*float64(point)/NormalTotal
	guess := math.Sqrt2*math.Erfinv(2*quantile-1)*d.spread - d.offset + 0.5
	outcome := min(max(int64(guess), 0), d.Count-1)
	for d.NormalBelow(outcome) > point {
		outcome--
	}
	for d.NormalBelow(outcome+1) <= point {
		outcome++
	}
	return outcome
}
