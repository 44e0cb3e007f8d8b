package ir

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// poisson(mean) counts events. Its spread is the mean, and its offset the lowest count that is not negligible.
type poisson struct{ definedByTails }

// mostCounted bounds the mean of poisson and the trials of binomial, within which the incomplete
// gamma and beta functions keep to TailError.
const mostCounted = 100_000

// poissonReach is a distance from the mean beyond which far less than a negligible tail lies, by Bernstein's inequality.
func poissonReach(mean float64) float64 { return 30 + 10*math.Sqrt(mean) }

func (poisson) Signature() (string, int) { return "poisson", 1 }

func (poisson) Support(_ *Expr, mean, _ interval.Interval) interval.Interval {
	most := min(max(mean.Upper, 0), mostCounted)
	return interval.Interval{Upper: math.Ceil(most + poissonReach(most))}
}

func (poisson) Moments(p []exact.Value) (mean, variance float64) { return p[0].Float(), p[0].Float() }

func (poisson) set(d *Draw, p []exact.Value) {
	mean := p[0].Float()
	if p[0].Sign() < 0 || mean > mostCounted {
		panic(d.Site.Pos.Errorf("poisson needs a mean from 0 to %d, but got %s", mostCounted, p[0]))
	}
	atMost := func(count int) float64 { return mathext.GammaIncRegComp(float64(count+1), mean) }
	above := func(count int) float64 { return mathext.GammaIncReg(float64(count+1), mean) }
	first := sort.Search(int(mean), func(count int) bool { return atMost(count) >= negligible })
	last := sort.Search(int(mean+poissonReach(mean)), func(count int) bool { return above(count) < negligible })
	d.First, d.Count, d.Scale = exact.Int(int64(first)), int64(last-first+1), 1
	d.offset, d.spread = float64(first), mean
}

func (poisson) tails(d *Draw, outcome int64) (below, from float64) {
	count := d.offset + float64(outcome)
	return mathext.GammaIncRegComp(count, d.spread), mathext.GammaIncReg(count, d.spread)
}
