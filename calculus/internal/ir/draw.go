package ir

import (
	"sort"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// A Distribution is a family of draws. It is all that the checker and the engines need to know of
// that family, though an engine may have a tuned form of it.
type Distribution interface {
	// Signature returns the name that a model writes, and the number of parameters.
	Signature() (name string, parameters int)
	// Support holds every value of the draw e with parameters in a and b.
	Support(e *Expr, a, b interval.Interval) interval.Interval
	// Moments returns the mean and variance that the parameters stand for, before any rounding to the grid.
	Moments(parameters []exact.Value) (mean, variance float64)

	// set checks the parameters, and gives d its outcomes.
	set(d *Draw, parameters []exact.Value)
	tails(d *Draw, outcome int64) (below, from float64)
	mass(d *Draw, low, high int64) exact.Value
	sample(d *Draw, words Words) int64
}

// The distributions.
var (
	Uniform     Distribution = uniform{}
	Normal      Distribution = normal{}
	Exponential Distribution = exponential{}
	Poisson     Distribution = poisson{}
	Binomial    Distribution = binomial{}
	Categorical Distribution = categorical{} // of a weighted choice

	// Named lists those that a model calls by name.
	Named = []Distribution{Uniform, Normal, Exponential, Poisson, Binomial}
)

// A Draw is a finite distribution on the outcomes 0 to Count-1, each of positive probability.
// Outcomes of a choice are in written order, and all others rise with their value.
type Draw struct {
	Site  *Expr // nil for the scheduler's choice, which is uniform
	Count int64

	First exact.Value // the value of outcome 0, except of a choice
	Scale int64       // the values are 1/Scale apart

	Weights  []exact.Value // choice: by outcome, zero weights dropped
	Branches []int         // choice: the written position of each outcome

	offset, spread float64 // each distribution says what it keeps here
}

// Set makes d the distribution of the draw e for the given values of e.Parameters, reusing d's memory.
func (d *Draw) Set(e *Expr, parameters []exact.Value) {
	*d = Draw{Site: e, Scale: e.Scale, Weights: d.Weights[:0], Branches: d.Branches[:0]}
	for _, parameter := range parameters {
		need(e, parameter, exact.Number)
	}
	e.Distribution.set(d, parameters)
}

// Distribution returns the family of d.
func (d *Draw) Distribution() Distribution {
	if d.Site == nil {
		return Uniform
	}
	return d.Site.Distribution
}

// Value returns the value of an outcome of a draw that is no choice.
func (d *Draw) Value(outcome int64) exact.Value {
	return exact.Add(d.First, exact.Frac(outcome, d.Scale))
}

// Mass returns the exact probability of the outcomes from low up to, but without, high.
func (d *Draw) Mass(low, high int64) exact.Value { return d.Distribution().mass(d, low, high) }

// Tails returns the probability of the outcomes below the given one, and that of the others.
// The smaller of the two has a relative error under TailError.
func (d *Draw) Tails(outcome int64) (below, from float64) {
	switch {
	case outcome <= 0:
		return 0, 1
	case outcome >= d.Count:
		return 1, 0
	}
	return d.Distribution().tails(d, outcome)
}

// TailError bounds the relative error of Tails. Where the tails define the law, they have none.
const TailError = 1e-9

// Quantile returns the outcome at which the probability counted from the lowest outcome, or if
// downwards is set from the highest, first exceeds p.
func (d *Draw) Quantile(p float64, downwards bool) int64 {
	beyond := func(outcome int64) bool { // the answer is below this outcome
		below, from := d.Tails(outcome)
		return downwards && from <= p || !downwards && below > p
	}
	if near, ok := d.Distribution().(approximateQuantile); ok {
		if guess := int64(min(max(near.quantile(d, p, downwards), 0), float64(d.Count-1))); !beyond(guess) && beyond(guess+1) {
			return guess
		}
	}
	return int64(sort.Search(int(d.Count-1), func(outcome int) bool { return beyond(int64(outcome) + 1) }))
}

// An approximateQuantile is a distribution that can spare Quantile its search.
type approximateQuantile interface {
	quantile(d *Draw, p float64, downwards bool) float64
}

// definedByTails is part of a distribution whose probabilities are irrational. Its law is defined to
// be what the smaller of its computed tails says. So every engine has the very same law, and it sums to 1.
type definedByTails struct{}

func (definedByTails) mass(d *Draw, low, high int64) exact.Value {
	cumulative := func(outcome int64) exact.Value {
		below, from := d.Tails(outcome)
		if below <= from {
			return exact.Dyadic(below)
		}
		return exact.Sub(exact.Int(1), exact.Dyadic(from))
	}
	return exact.Sub(cumulative(high), cumulative(low))
}

func (definedByTails) sample(d *Draw, words Words) int64 { return byInversion(d, words) }

// negligible is what may be left where an endless tail is cut. The last outcome gets it.
const negligible = 1e-18

// mostRounded bounds the outcomes of a continuous distribution that is rounded to the grid. It keeps
// the probability of each far above the rounding error of the distribution function.
const mostRounded = 1 << 36

func tooFine(e *Expr, call string) error {
	return e.Pos.Errorf("overflow: %s has more than 2^36 grid points; lower the granularity, which at this size changes little", call)
}

// OnGrid returns v, with scale as its denominator if it is a number on that grid. That makes sums cheap.
func OnGrid(v exact.Value, scale int64) exact.Value {
	if v.Kind() == exact.Number {
		if rounded := exact.Round(v, scale); exact.Equal(rounded, v) {
			return rounded
		}
	}
	return v
}

// Extreme returns the outcome with the lowest value, for a sign of -1, or with the highest, if that is known.
func (d *Draw) Extreme(sign int) (outcome int64, known bool) {
	if d.Site.Op != OpChoice {
		return (d.Count - 1) * int64(min(max(sign, 0), 1)), true
	}
	value := func(outcome int64) *Expr { return d.Site.Args[len(d.Site.Args)/2+d.Branches[outcome]] }
	for other := range d.Count {
		if v := value(other); v.Op != OpConst || v.Value.Kind() != exact.Number {
			return 0, false
		} else if exact.Cmp(v.Value, value(outcome).Value)*sign > 0 {
			outcome = other
		}
	}
	return outcome, true
}
