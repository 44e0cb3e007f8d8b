package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Bounded shares alpha among five events. Bernstein's inequality is the sharper
// bound when the variance dominates, and betting when the range does.
const (
	varianceShare  = 0.10
	bernsteinShare = 0.30 // for each end
	bettingShare   = 0.15 // for each end
)

// Bounded returns an interval for the mean of independent, identically
// distributed values that always lie within limits. It holds for every sample
// size and distribution. It is the intersection of two empirical Bernstein
// bounds, derived in docs/internals/intervals.md. If only one limit is finite, only that
// end of the interval is.
func Bounded(s Summary, limits Interval, alpha float64) Interval {
	if s.N < 2 {
		return limits
	}
	margin := bernsteinMargin(s, limits.Upper-limits.Lower, alpha)
	below := min(margin, bettingMargin(s, s.Mean-limits.Lower, bettingShare*alpha))
	above := min(margin, bettingMargin(s, limits.Upper-s.Mean, bettingShare*alpha))
	return Interval{s.Mean - below, s.Mean + above}.Clamp(limits)
}

// bernsteinMargin is Bernstein's inequality with Maurer and Pontil's upper bound
// on the standard deviation.
func bernsteinMargin(s Summary, width, alpha float64) float64 {
	n := float64(s.N)
	sigma := s.StdDev + width*math.Sqrt(-2*math.Log(varianceShare*alpha)/(n-1))
	level := -math.Log(bernsteinShare * alpha)
	return min(sigma, width/2)*math.Sqrt(2*level/n) + width*level/(3*n)
}

// bettingMargin returns how far the true mean may lie from the sample's, towards
// a limit that is room away.
//
// Measure from that limit, let m be the true mean and ξ = x/m - 1 ≥ -1. The
// product of the 1 + λξ has mean 1, so it rarely reaches 1/alpha. Its logarithm
// is at least λΣξ - ψΣξ² with ψ = -ln(1-λ) - λ, which needs only the two sums.
// Equating that with the level is a quadratic in the margin.
func bettingMargin(s Summary, room, alpha float64) float64 {
	if room <= 0 || math.IsInf(room, 1) {
		return max(room, 0)
	}
	stakes := [...]float64{0.9, 0.6, 0.3, 0.1}
	n, cv := float64(s.N), s.StdDev/room
	level := math.Log(float64(len(stakes)) / alpha)
	best := 1.0 // as a share of room
	for _, lambda := range stakes {
		psi := -math.Log1p(-lambda) - lambda
		a, b, c := (lambda+psi)*n+level, lambda*n+2*level, psi*(n-1)*cv*cv+level
		if discriminant := b*b - 4*a*c; discriminant >= 0 {
			best = min(best, 2*c/(b+math.Sqrt(discriminant)))
		}
	}
	return best * room
}

// Student returns the t interval for a mean, lengthened on the side of the sample's
// longer tail. It is approximate unless the values are normal, and assumes that no
// value too rare to be in the sample is large enough to move the mean. A sample
// without variance says nothing of the values not yet seen, so its interval is unbounded.
//
// The added length is twice the skewness term of the Edgeworth expansion of the
// t statistic, γ(2t²+1)/(6√n) standard errors. Doubled, it covers the exact Poisson
// limit even where a single large value makes all the variance.
func Student(s Summary, alpha float64) Interval {
	if s.StdDev == 0 {
		return everything()
	}
	margin, root := studentMargin(s, alpha), math.Sqrt(float64(s.N))
	t := margin / (s.StdDev / root)
	tail := s.Skewness * (float64(2*t*t) + 1) / (3 * root) * (s.StdDev / root)
	return Interval{s.Mean - margin + min(tail, 0), s.Mean + margin + max(tail, 0)}
}

func studentMargin(s Summary, alpha float64) float64 {
	// More degrees of freedom move the quantile by under 1e-4 of itself, always
	// inwards, and cost the beta function its accuracy.
	const mostFreedom = 1e6
	t := distuv.StudentsT{Sigma: 1, Nu: min(float64(s.N-1), mostFreedom)}
	quantile := bisect(math.Inf(1), 0, func(x float64) bool { return t.Survival(x) <= alpha/2 })
	return quantile * s.StdDev / math.Sqrt(float64(s.N))
}

// Weighted returns an asymptotic interval for the mean of values that are not
// negative, such as importance weights with 0 for a miss.
//
// It is the t interval of the mean's logarithm, since such samples are skewed to
// the right and an interval symmetric about the mean would too often fall short.
// A small sample also tends to understate its variance, so the margin grows by
// 8 parts in the effective sample size.
// The relative margin is at least ln(2/alpha)/N, the share of the distribution
// that N values may have missed altogether. Without two non-zero values it is
// [0, +Inf].
func Weighted(s Summary, alpha float64) Interval {
	if s.NonZero < 2 || s.Mean <= 0 {
		return Interval{0, math.Inf(1)}
	}
	const tailAllowance = 8 // chosen so that 100 heavy-tailed weights still cover
	margin := studentMargin(s, alpha) / s.Mean * (1 + tailAllowance/s.EffectiveSize())
	factor := math.Exp(max(margin, math.Log(2/alpha)/float64(s.N)))
	return Interval{s.Mean / factor, s.Mean * factor}
}
