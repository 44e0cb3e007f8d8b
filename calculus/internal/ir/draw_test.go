package ir

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pccps/pccps/calculus/internal/exact"
)

func newDraw(d Distribution, scale int64, parameters ...exact.Value) *Draw {
	var draw Draw
	draw.Set(&Expr{Op: OpDraw, Distribution: d, Scale: scale}, parameters)
	return &draw
}

// The reference is gonum's normal distribution, cut and rounded as the manual says.
func TestNormalWeights(t *testing.T) {
	d := newDraw(Normal, 100, exact.Frac(1, 3), exact.Frac(1, 20))
	normal := distuv.Normal{Mu: 1.0 / 3, Sigma: 0.05}
	low, high := normal.Mu-0.3, normal.Mu+0.3
	if d.First.String() != "0.03" || d.Value(d.Count-1).String() != "0.63" {
		t.Fatalf("support from %s to %s", d.First, d.Value(d.Count-1))
	}
	for outcome := range d.Count {
		x := d.Value(outcome).Float()
		want := (normal.CDF(min(x+0.005, high)) - normal.CDF(max(x-0.005, low))) / (normal.CDF(high) - normal.CDF(low))
		if got := d.Mass(outcome, outcome+1).Float(); math.Abs(got-want) > 1e-6*want {
			t.Errorf("P(%v) = %g, want %g", x, got, want)
		}
	}
}

// The references are gonum's densities, which the draws do not use.
func TestDrawsHaveTheirLaws(t *testing.T) {
	rounded := func(x float64) float64 { return math.Exp(-max(x-0.05, 0)/2) - math.Exp(-(x+0.05)/2) }
	for name, c := range map[string]struct {
		d    *Draw
		mass func(x float64) float64
	}{
		"exponential":  {newDraw(Exponential, 10, exact.Int(2)), rounded},
		"poisson":      {newDraw(Poisson, 10, exact.Int(2)), distuv.Poisson{Lambda: 2}.Prob},
		"high poisson": {newDraw(Poisson, 1, exact.Int(mostCounted)), distuv.Poisson{Lambda: mostCounted}.Prob},
		"no poisson":   {newDraw(Poisson, 1, exact.Int(0)), func(float64) float64 { return 1 }},
		"binomial":     {newDraw(Binomial, 10, exact.Int(40), exact.Frac(3, 10)), distuv.Binomial{N: 40, P: 0.3}.Prob},
	} {
		d := c.d
		if total := d.Mass(0, d.Count); !exact.Equal(total, exact.Int(1)) {
			t.Errorf("%s sums to %s", name, total)
		}
		for outcome := range d.Count {
			got, want := d.Mass(outcome, outcome+1).Float(), c.mass(d.Value(outcome).Float())
			if got <= 0 || math.Abs(got-want) > 1e-8*want+negligible {
				t.Fatalf("%s: P(%s) = %g, want %g", name, d.Value(outcome), got, want)
			}
			below, from := d.Tails(outcome)
			if tail := min(d.Mass(0, outcome).Float(), d.Mass(outcome, d.Count).Float()); math.Abs(min(below, from)-tail) > TailError*tail {
				t.Fatalf("%s: the tails at %s are %g and %g, want %g", name, d.Value(outcome), below, from, tail)
			}
			if below < from && d.Quantile(below, false) != outcome || from < below && d.Quantile(from, true) != outcome-1 {
				t.Fatalf("%s: the quantiles at %s lead elsewhere", name, d.Value(outcome))
			}
		}
	}
}

func TestSamplesFollowTheMasses(t *testing.T) {
	const samples = 40000
	tiny := exact.Pow(exact.Int(10), -30)
	for name, d := range map[string]*Draw{
		"uniform":     newDraw(Uniform, 10, exact.Frac(-4, 10), exact.Frac(45, 100)),
		"normal":      newDraw(Normal, 1, exact.Frac(1, 2), exact.Int(1)),
		"exponential": newDraw(Exponential, 10, exact.Frac(1, 2)),
		"poisson":     newDraw(Poisson, 10, exact.Int(70)),
		"binomial":    newDraw(Binomial, 10, exact.Int(12), exact.Frac(3, 10)),
		"choice":      newDraw(Categorical, 1, exact.Frac(1, 6), exact.Int(0), exact.Frac(1, 3), exact.Frac(1, 2)),
		"long choice": newDraw(Categorical, 1, exact.Add(exact.Frac(1, 5), tiny), exact.Sub(exact.Frac(4, 5), tiny)),
	} {
		random, counts := rand.New(rand.NewPCG(3, 4)), make([]float64, d.Count)
		for range samples {
			counts[d.Sample(random)]++
		}
		for outcome, count := range counts {
			p := d.Mass(int64(outcome), int64(outcome)+1).Float()
			if math.Abs(count-samples*p) > 5*math.Sqrt(samples*p)+1 {
				t.Errorf("%s: outcome %d came %v times, want about %.1f", name, outcome, count, samples*p)
			}
		}
	}
}
