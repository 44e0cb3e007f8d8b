package stats

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }

func TestClopperPearsonMatchesBetaQuantiles(t *testing.T) {
	for _, n := range []int64{1, 2, 10, 137, 10000} {
		for _, hits := range []int64{0, 1, n / 3, n - 1, n} {
			for _, alpha := range []float64{0.5, 0.05, 1e-6} {
				k, m, want := float64(hits), float64(n-hits), Interval{0, 1}
				if hits > 0 {
					want.Lower = mathext.InvRegIncBeta(k, m+1, alpha/2)
				}
				if hits < n {
					want.Upper = 1 - mathext.InvRegIncBeta(m, k+1, alpha/2)
				}
				if got := ClopperPearson(hits, n, alpha); !near(got.Lower, want.Lower, 1e-8) || !near(got.Upper, want.Upper, 1e-8) {
					t.Errorf("%d of %d at %g: got %v, want %v", hits, n, alpha, got, want)
				}
			}
		}
	}
}

// In huge samples few hits are Poisson and many are normal.
func TestClopperPearsonInHugeSamples(t *testing.T) {
	const n = 1e15
	for _, k := range []float64{0, 1, 3, 500} {
		want := Interval{0, mathext.GammaIncRegInv(k+1, 0.975) / n}
		if k > 0 {
			want.Lower = mathext.GammaIncRegInv(k, 0.025) / n
		}
		if got := ClopperPearson(int64(k), n, 0.05); !near(got.Lower, want.Lower, 1e-8) || !near(got.Upper, want.Upper, 1e-8) {
			t.Errorf("%v hits: got %v, want %v", k, got, want)
		}
	}
	got, margin := ClopperPearson(3e10, 1e11, 0.05), 1.959964*math.Sqrt(0.3*0.7/1e11)
	if !near(0.3-got.Lower, margin, 1e-4) || !near(got.Upper-0.3, margin, 1e-4) {
		t.Errorf("got %v, want 0.3 ± %g", got, margin)
	}
}

// A distribution on the two limits is the hardest case, and its coverage is a
// finite sum of binomial probabilities.
func TestBoundedCoversTwoPointDistributions(t *testing.T) {
	const alpha, low, high = 0.05, -3.0, 7.0
	for _, n := range []int64{1, 2, 5, 30, 200, 2000} {
		for _, p := range []float64{1e-4, 1e-3, 0.01, 0.1, 0.5, 0.97} {
			missed, law := 0.0, distuv.Binomial{N: float64(n), P: p}
			for k := 0.0; k <= law.N; k++ {
				share := k / law.N
				s := Summary{N: n, Mean: low + (high-low)*share, StdDev: (high - low) * math.Sqrt(k*(1-share)/max(law.N-1, 1))}
				if !Bounded(s, Interval{low, high}, alpha).Contains(low + (high-low)*p) {
					missed += law.Prob(k)
				}
			}
			if missed > alpha {
				t.Errorf("n = %d, p = %g: misses with probability %g", n, p, missed)
			}
		}
	}
}

// The reference is the two-sided form of Maurer and Pontil's bound.
func TestBoundedBeatsTheUsualEmpiricalBernstein(t *testing.T) {
	for n := 4.0; n < 1e12; n *= 3 {
		for sd := 1e-6; sd < 0.3; sd *= 1.5 {
			for _, alpha := range []float64{0.05, 1e-4} {
				level := math.Log(4 / alpha)
				usual := sd*math.Sqrt(2*level/n) + 7*level/(3*(n-1))
				got := Bounded(Summary{N: int64(n), Mean: 0.5, StdDev: sd}, Interval{0, 1}, alpha)
				if got.Upper-0.5 > 1.1*usual {
					t.Errorf("n = %g, sd = %g, alpha = %g: margin %g against %g", n, sd, alpha, got.Upper-0.5, usual)
				}
			}
		}
	}
}

func TestEqualValuesAreNotCertainty(t *testing.T) {
	s := Summary{N: 1000, NonZero: 1000, Mean: 0.5}
	// The sample is as likely as 37% if one value in 1000 is 0, or is 1.
	for name, v := range map[string]Interval{
		"bounded": Bounded(s, Interval{0, 1}, 0.05), "student": Student(s, 0.05), "weighted": Weighted(s, 0.05),
	} {
		if !v.Contains(0.4995) || !v.Contains(0.5005) {
			t.Errorf("%s: %v", name, v)
		}
	}
	if v := Bounded(s, Interval{0.5, 0.5}, 0.05); v != (Interval{0.5, 0.5}) {
		t.Errorf("a value that cannot vary: %v", v)
	}
}

func TestStudentMatchesTheTable(t *testing.T) {
	for n, quantile := range map[int64]float64{2: 12.7062, 10: 2.26216, 1e12: 1.95996} {
		if got := Student(Summary{N: n, StdDev: math.Sqrt(float64(n))}, 0.05); !near(got.Upper, quantile, 1e-5) || got.Lower != -got.Upper {
			t.Errorf("n = %d: got %v, want ±%v", n, got, quantile)
		}
	}
}

// One run in five hits, with an exponential weight.
func TestWeightedCoversTinySkewedMeans(t *testing.T) {
	const scale, samples = 1e-300, 2000
	r, covered := rand.New(rand.NewPCG(3, 3)), 0
	for range samples {
		var a Accumulator
		for range 400 {
			a.Add(scale * r.ExpFloat64() * float64(r.IntN(5)/4))
		}
		if Weighted(a.Summary(), 0.05).Contains(scale / 5) {
			covered++
		}
	}
	// Some 40 effective samples get a margin a fifth wider than the t interval's, and so about 98%.
	if share := float64(covered) / samples; share < 0.95 || share > 0.99 {
		t.Errorf("covers %v", share)
	}
}

func TestQuo(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range [][3]Interval{
		{{2, 6}, {1, 2}, {1, 6}},
		{{-6, -2}, {1, 2}, {-6, -1}},
		{{-6, 2}, {-2, -1}, {-2, 6}},
		{{2, 6}, {0, 2}, {1, inf}},
		{{2, 6}, {-2, 0}, {-inf, -1}},
		{{0, 0}, {0, 2}, {0, 0}},
		{{2, 6}, {-1, 2}, {-inf, inf}},
		{{2, 6}, {0, 0}, {-inf, inf}},
		{{2, inf}, {1, inf}, {0, inf}},
		{{-inf, inf}, {1, inf}, {-inf, inf}},
	} {
		if got := c[0].Quo(c[1]); got != c[2] {
			t.Errorf("%v / %v = %v, want %v", c[0], c[1], got, c[2])
		}
	}
}

// Where k large values make all the variance, the truth is the exact limit for a count of k.
func TestStudentCoversTheCountOfRareSpikes(t *testing.T) {
	const n, spike = 20000, 1000
	for _, k := range []int64{1, 2, 5, 30} {
		var a Accumulator
		for i := range int64(n) {
			if i < k {
				a.Add(7 - spike)
			} else {
				a.Add(7)
			}
		}
		p := float64(k) / n
		if got, want := a.Summary().Skewness, -(1-2*p)/math.Sqrt(p*(1-p)); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%d spikes: skewness %g, want %g", k, got, want)
		}
		for _, alpha := range []float64{0.05, 1e-4} {
			got, count := Student(a.Summary(), alpha), ClopperPearson(k, n, alpha)
			if got.Lower > 7-spike*count.Upper || got.Upper < 7-spike*count.Lower || got.Lower < 7-1.3*spike*count.Upper {
				t.Errorf("%d spikes at alpha %g: %v does not match the count's %v", k, alpha, got, count)
			}
		}
	}
}
