package crosscheck

import (
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus"
)

// between converts exactly. An infinite or NaN end becomes no end, and the infinite value of an
// empty range becomes all that lies beyond float64.
func between(lower, upper float64) calculus.Bounds {
	lower, upper = min(lower, math.MaxFloat64), max(upper, -math.MaxFloat64)
	return calculus.Bounds{Lower: new(big.Rat).SetFloat64(lower), Upper: new(big.Rat).SetFloat64(upper)}
}

// provedBounds is what the analyzer and the kind of the query tell about its value.
func (c Check) provedBounds() calculus.Bounds {
	switch exact := c.Exact; {
	case exact == nil && c.unlimited():
		return calculus.Bounds{}
	case exact == nil, c.Kind == calculus.Bisimilar && !exact.Solved:
		return between(0, 1)
	case c.Kind == calculus.Bisimilar && exact.Bisimilar:
		return between(1, 1)
	case c.Kind == calculus.Bisimilar:
		return between(0, 0)
	case exact.Exact != nil:
		return calculus.Bounds{Lower: exact.Exact, Upper: exact.Exact}
	}
	return between(c.Exact.Lower, c.Exact.Upper)
}

// unlimited reports whether the value need not lie in [0, 1].
func (c Check) unlimited() bool {
	return c.Kind == calculus.Mean || c.Kind == calculus.Saving || c.Kind == calculus.Inf || c.Kind == calculus.Sup
}

func (c Check) reliable() bool { return c.Estimate != nil && c.Estimate.Unreliable == "" }

// bounds is what both engines tell together. Its ends cross if they disagree.
func (c Check) bounds() calculus.Bounds {
	b := c.provedBounds()
	if !c.reliable() {
		return b
	}
	estimated := between(c.Estimate.Lower, c.Estimate.Upper)
	if c.Kind == calculus.Inf || c.Kind == calculus.Sup { // a float64 only approximates the value seen
		estimated = between(math.Nextafter(c.Estimate.Lower, math.Inf(-1)), math.Nextafter(c.Estimate.Upper, math.Inf(1)))
	}
	if b.Lower == nil || estimated.Lower != nil && estimated.Lower.Cmp(b.Lower) > 0 {
		b.Lower = estimated.Lower
	}
	if b.Upper == nil || estimated.Upper != nil && estimated.Upper.Cmp(b.Upper) < 0 {
		b.Upper = estimated.Upper
	}
	return b
}

func (c Check) agreement() Agreement {
	if c.Exact == nil || !c.reliable() {
		return NotCompared
	}
	if !c.unlimited() && c.Estimate.Lower <= 0 && c.Estimate.Upper >= 1 && !c.rulesOutHits() {
		return NotCompared // an estimate of [0, 1] would agree with anything
	}
	if b := c.bounds(); b.Lower != nil && b.Upper != nil && b.Lower.Cmp(b.Upper) > 0 {
		return Disagree
	}
	return Agree
}

// rulesOutHits reports whether a single hit in the runs would have contradicted the analyzer.
func (c Check) rulesOutHits() bool {
	if c.Kind == calculus.Bisimilar {
		return c.Exact.Bisimilar
	}
	return c.Kind != calculus.Pmin && c.Exact.Upper == 0
}
