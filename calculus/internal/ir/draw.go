package ir

import (
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A Draw is a finite distribution on the outcomes 0 to Count-1, each of positive probability.
// Outcomes of a uniform or normal draw rise with their value; those of a choice are in written order.
type Draw struct {
	Site  *Expr // nil for the scheduler's choice, which is uniform
	Count int64

	First exact.Value // uniform and normal: the value of outcome 0

	Weights  []exact.Value // choice: by outcome, zero weights dropped
	Branches []int         // choice: the written position of each outcome

	offset, spread float64 // normal, in grid steps: from the mean to First, and the standard deviation
}

// Set makes d the distribution of the draw e for the given values of e.Parameters, reusing d's memory.
func (d *Draw) Set(e *Expr, parameters []exact.Value) {
	*d = Draw{Site: e, Weights: d.Weights[:0], Branches: d.Branches[:0]}
	for _, parameter := range parameters {
		need(e, parameter, exact.Number)
	}
	switch e.Op {
	case OpUniform:
		d.setUniform(parameters[0], parameters[1])
	case OpNormal:
		d.setNormal(parameters[0], parameters[1])
	default:
		d.setChoice(parameters)
	}
}

// Op returns OpUniform, OpNormal or OpChoice.
func (d *Draw) Op() Op {
	if d.Site == nil {
		return OpUniform
	}
	return d.Site.Op
}

func (d *Draw) setUniform(low, high exact.Value) {
	e := d.Site
	if exact.Cmp(low, high) > 0 {
		panic(e.Pos.Errorf("uniform(%s, %s) is empty: its lower end is above its upper end", low, high))
	}
	steps, fits := exact.Floor(exact.Mul(exact.Sub(high, low), exact.Int(e.Scale))).Whole()
	if !fits || steps >= MaxSteps {
		panic(e.Pos.Errorf("overflow: uniform(%s, %s) has more than 2^62 grid points", low, high))
	}
	d.First, d.Count = OnGrid(low, e.Scale), steps+1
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

func (d *Draw) setChoice(weights []exact.Value) {
	sum := exact.Int(0)
	for branch, weight := range weights {
		switch weight.Sign() {
		case -1:
			panic(d.Site.Pos.Errorf("weight %d of this choice is negative: %s", branch+1, weight))
		case 1:
			d.Weights, d.Branches = append(d.Weights, weight), append(d.Branches, branch)
			sum = exact.Add(sum, weight)
		}
	}
	if !exact.Equal(sum, exact.Int(1)) {
		panic(d.Site.Pos.Errorf("the weights of this choice sum to %s, not 1", sum))
	}
	d.Count = int64(len(d.Weights))
}

// Value returns the value of an outcome of a uniform or normal draw.
func (d *Draw) Value(outcome int64) exact.Value {
	return exact.Add(d.First, exact.Frac(outcome, d.Site.Scale))
}

// Mass returns the exact probability of the outcomes from low up to, but without, high.
func (d *Draw) Mass(low, high int64) exact.Value {
	switch d.Op() {
	case OpUniform:
		return exact.Frac(high-low, d.Count)
	case OpNormal:
		return exact.Frac(d.NormalBelow(high)-d.NormalBelow(low), NormalTotal)
	}
	sum := exact.Int(0)
	for _, weight := range d.Weights[low:high] {
		sum = exact.Add(sum, weight)
	}
	return sum
}
