package stats

import "math"

// ClopperPearson returns the exact interval for a probability from hits in n
// trials: every p under which neither so few nor so many hits has probability
// below alpha/2. No hits give [0, upper] with upper > 0.
//
// It does not use gonum's beta quantile, which at alpha = 1e-6 gives 0.999999 as
// the upper end for 0 hits in 137 trials, where 0.1005 is right.
func ClopperPearson(hits, n int64, alpha float64) Interval {
	v := Interval{0, 1}
	if n == 0 {
		return v
	}
	k, misses := float64(hits), float64(n-hits)
	share := k / float64(n)
	if hits > 0 {
		v.Lower = bisect(0, share, func(p float64) bool { return tail(k, misses, p, 1-p) <= alpha/2 })
	}
	if hits < n {
		v.Upper = bisect(1, share, func(p float64) bool { return tail(misses, k, 1-p, p) <= alpha/2 })
	}
	return v
}

// bisect returns the last point on the way from out to in that is excluded.
// It halves the floats between them rather than the distance, so that a tiny
// answer has as many digits as a large one.
func bisect(out, in float64, excluded func(float64) bool) float64 {
	a, b := math.Float64bits(out), math.Float64bits(in)
	for max(a, b)-min(a, b) > 1 {
		if mid := (a + b) / 2; excluded(math.Float64frombits(mid)) {
			a = mid
		} else {
			b = mid
		}
	}
	return math.Float64frombits(a)
}

// tail returns the probability of k or more successes in k+m trials that succeed
// with probability p = 1-q, where k ≥ 1 is at least the mean. The terms fall, so
// it adds them until they stop mattering: a few standard deviations' worth.
func tail(k, m, p, q float64) float64 {
	const negligible = 1e-15
	first, sum := binomial(k, m, p, q), 1.0
	for term, odds := 1.0, p/q; first > 0 && m > 0 && term > sum*negligible; k, m = k+1, m-1 {
		term *= odds * m / (k + 1)
		sum += term
	}
	return first * sum
}

// binomial returns the probability of k ≥ 1 successes and m failures, by
// Stirling's formula with its error terms, so that nothing large cancels.
func binomial(k, m, p, q float64) float64 {
	n := k + m
	exponent := -deviance(k, n*p) - deviance(m, n*q)
	if m == 0 {
		return math.Exp(exponent)
	}
	exponent += stirlingError(n) - stirlingError(k) - stirlingError(m)
	return math.Exp(exponent) * math.Sqrt(n/(2*math.Pi*k*m))
}

// deviance returns x·ln(x/mean) + mean - x.
func deviance(x, mean float64) float64 {
	if x == 0 {
		return mean
	}
	return x*math.Log1p((x-mean)/mean) - (x - mean)
}

// stirlingError returns ln n! - ln(√(2πn)·(n/e)^n).
func stirlingError(n float64) float64 {
	if n < 100 {
		factorial, _ := math.Lgamma(n + 1)
		return factorial - (n+0.5)*math.Log(n) + n - math.Log(2*math.Pi)/2
	}
	return (1.0/12 - (1.0/360-1/(1260*n*n))/(n*n)) / n
}
