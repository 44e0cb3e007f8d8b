package bellman

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/store"
)

// A vector holds a value for each unknown, and takes it through the rounds.
type vector[T comparable] struct {
	eq      *Equations
	values  []T
	arrived []T // by delay
	convert func(exact.Value) T
	sweep   func(values []T, from, to int) // solves the equations in a range, given the delays
}

func newVector[T comparable](eq *Equations, convert func(exact.Value) T, sweep func([]T, int, int)) *vector[T] {
	v := &vector[T]{eq, store.Make[T](eq.budget, eq.Len()), store.Make[T](eq.budget, len(eq.delays)), convert, sweep}
	zero := convert(exact.Int(0))
	for x := range v.values {
		v.values[x] = zero
	}
	v.values[One] = convert(exact.Int(1))
	return v
}

// earn sets the rewards. Of those that have the given sign it takes the size, and of the others 0;
// with sign 0 it takes all as they are.
func (v *vector[T]) earn(sign int) {
	for _, e := range v.eq.earnings {
		switch {
		case sign == 0:
			v.values[e.at] = v.convert(e.amount)
		case e.amount.Sign() == sign:
			v.values[e.at] = v.convert(exact.Mul(e.amount, exact.Int(int64(sign))))
		}
	}
}

// update does one round, and reports whether any delay changed.
func (v *vector[T]) update(round int, w window, sign int) (changed bool) {
	eq := v.eq
	if round == 1 {
		v.earn(sign)
	}
	if round > 0 {
		delays, arrived := eq.delays[w.from.delays:w.to.delays], v.arrived[w.from.delays:w.to.delays]
		for i, x := range delays {
			arrived[i] = v.values[eq.terms[eq.starts[x]].Of]
		}
		for i, x := range delays {
			changed = changed || v.values[x] != arrived[i]
			v.values[x] = arrived[i]
		}
	}
	v.sweep(v.values, w.from.unknowns, w.to.unknowns)
	return changed
}

func (eq *Equations) sweepFloats(values []float64, from, to int) {
	weights, terms, starts := eq.Weights.Floats(), eq.terms, eq.starts[from:to+1]
	out := values[from:to]
	for i, kind := range eq.kinds[from:to] {
		row := terms[starts[i]:starts[i+1]]
		switch kind {
		case Sum:
			sum := 0.0
			for _, term := range row {
				sum += float64(weights[term.Weight] * values[term.Of]) // not fused, so that all CPUs agree
			}
			out[i] = sum
		case Best:
			best := values[row[0].Of]
			for _, term := range row[1:] {
				if value := values[term.Of]; (value > best) == (eq.Scheduler == Maximal) {
					best = value
				}
			}
			out[i] = best
		}
	}
}

// A quality says what the graph alone tells about a value.
type quality uint8

const (
	aboveZero quality = 1 << iota
	belowOne
)

func qualityOf(v exact.Value) quality {
	if v.Sign() == 0 {
		return belowOne
	}
	return aboveZero
}

func (eq *Equations) sweepQualities(values []quality, from, to int) {
	gained := aboveZero // by the best of some values, if any one has it
	if eq.Scheduler == Minimal {
		gained = belowOne
	}
	for x := Unknown(from); int(x) < to; x++ {
		some, all := quality(0), aboveZero|belowOne
		for _, term := range eq.Terms(x) {
			some, all = some|values[term.Of], all&values[term.Of]
		}
		switch eq.kinds[x] {
		case Sum:
			values[x] = some
		case Best:
			values[x] = some&gained | all
		}
	}
}
