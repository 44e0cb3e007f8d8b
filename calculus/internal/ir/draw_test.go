package ir

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pccps/pccps/calculus/internal/exact"
)

func newDraw(op Op, scale int64, parameters ...exact.Value) *Draw {
	var d Draw
	d.Set(&Expr{Op: op, Scale: scale}, parameters)
	return &d
}

// The reference is gonum's normal distribution, cut and rounded as the manual says.
func TestNormalWeights(t *testing.T) {
	d := newDraw(OpNormal, 100, exact.Frac(1, 3), exact.Frac(1, 20))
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
		if first, last := d.NormalBelow(outcome), d.NormalBelow(outcome+1)-1; d.NormalAt(first) != outcome || d.NormalAt(last) != outcome {
			t.Errorf("the points of outcome %d lead elsewhere", outcome)
		}
	}
}

func TestSamplesFollowTheMasses(t *testing.T) {
	const samples = 40000
	tiny := exact.Pow(exact.Int(10), -30)
	for name, d := range map[string]*Draw{
		"uniform":     newDraw(OpUniform, 10, exact.Frac(-4, 10), exact.Frac(45, 100)),
		"normal":      newDraw(OpNormal, 1, exact.Frac(1, 2), exact.Int(1)),
		"choice":      newDraw(OpChoice, 1, exact.Frac(1, 6), exact.Int(0), exact.Frac(1, 3), exact.Frac(1, 2)),
		"long choice": newDraw(OpChoice, 1, exact.Add(exact.Frac(1, 5), tiny), exact.Sub(exact.Frac(4, 5), tiny)),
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
