package crosscheck

import (
	"math"
	"math/big"

	"github.com/pccps/pccps/calculus"
)

// An Agreement says whether the intervals of the two engines overlap.
type Agreement string

// The outcomes of a comparison.
const (
	Agree       Agreement = "agree"
	Disagree    Agreement = "disagree"
	NotCompared Agreement = "not compared" // an engine gave nothing, or the comparison could not have failed
)

// between converts exactly. An infinite or NaN end becomes no end, and the infinite value of an
// empty range becomes all that lies beyond float64.
func between(lower, upper float64) calculus.Bounds {
	lower, upper = min(lower, math.MaxFloat64), max(upper, -math.MaxFloat64)
	return calculus.Bounds{Lower: new(big.Rat).SetFloat64(lower), Upper: new(big.Rat).SetFloat64(upper)}
}

// provedBounds is what the analyzer and the type of the query tell about its value.
func (a Answer) provedBounds() calculus.Bounds {
	switch {
	case a.Exact == nil:
		return between(a.kind().values.limits())
	case a.Exact.Exact != nil:
		return calculus.Bounds{Lower: a.Exact.Exact, Upper: a.Exact.Exact}
	}
	return between(a.Exact.Lower, a.Exact.Upper)
}

// bounds widens the interval of a number by one float64, since a value seen in a run is only the nearest.
func (r Result) bounds() calculus.Bounds {
	if r.Type == Number || r.Type == Share {
		return between(math.Nextafter(r.Lower, math.Inf(-1)), math.Nextafter(r.Upper, math.Inf(1)))
	}
	return between(r.Lower, r.Upper)
}

func (a Answer) reliable() bool { return a.Estimate != nil && a.Estimate.Unreliable == "" }

// bounds is what both engines tell together. Its ends cross if they disagree.
func (a Answer) bounds() calculus.Bounds {
	b := a.provedBounds()
	if !a.reliable() {
		return b
	}
	estimated := a.Simulated().bounds()
	if b.Lower == nil || estimated.Lower != nil && estimated.Lower.Cmp(b.Lower) > 0 {
		b.Lower = estimated.Lower
	}
	if b.Upper == nil || estimated.Upper != nil && estimated.Upper.Cmp(b.Upper) < 0 {
		b.Upper = estimated.Upper
	}
	return b
}

func (a Answer) agreement() Agreement {
	switch b := a.bounds(); {
	case a.Exact != nil && b.Lower != nil && b.Upper != nil && b.Lower.Cmp(b.Upper) > 0:
		return Disagree
	case a.whyUnchecked() != "":
		return NotCompared
	}
	return Agree
}

// whyUnchecked is empty if the engines' intervals overlap for a reason: if they might not have.
func (a Answer) whyUnchecked() string {
	proved, estimated := a.Analyzed(), a.Simulated()
	floor, ceiling := proved.Type.limits()
	switch {
	case isStop(proved.Err) || isStop(estimated.Err):
		return "the work was stopped first"
	case proved.Status == NoAnswer:
		return "the analyzer could not answer it"
	case estimated.Status == NoAnswer:
		return "the simulator could not answer it"
	case estimated.Status == Unreliable:
		return "the estimate is unreliable"
	case a.unattained:
		return "its policy falls short of it: " + a.Estimate.Note
	case estimated.Lower == floor && a.Estimate.Hits == 0 && (estimated.Type == Probability || estimated.vacuous()):
		return "no hit in " + estimated.Source()
	case estimated.Type == Probability && estimated.Value == 1:
		return "no miss in " + estimated.Source()
	case estimated.vacuous():
		return "the runs give no bound"
	case proved.Status == Solved && (estimated.Status == Estimated || estimated.Lower == estimated.Upper),
		proved.Lower > floor && estimated.Upper < ceiling, proved.Upper < ceiling && estimated.Lower > floor:
		return ""
	}
	return "the runs show only that it is " + estimated.String()
}
