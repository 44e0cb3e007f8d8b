package bellman

import (
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A vector holds a value for each unknown, and takes it through the rounds.
type vector[T comparable] struct {
	eq      *Equations
	values  []T
	sources []Unknown // by delay
	arrived []T
	convert func(exact.Value) T
	sweep   func(values []T, from, to int) // solves the equations in a range, given the delays
}

func newVector[T comparable](eq *Equations, convert func(exact.Value) T, sweep func([]T, int, int)) *vector[T] {
	v := &vector[T]{
		eq: eq, values: budget.Make[T](eq.budget, eq.Len()), convert: convert, sweep: sweep,
		sources: budget.Make[Unknown](eq.budget, len(eq.delays)), arrived: budget.Make[T](eq.budget, len(eq.delays)),
	}
	for i, x := range eq.delays {
		v.sources[i] = eq.Terms(x)[0].Of
	}
	zero := convert(exact.Int(0))
	for x := range v.values {
		v.values[x] = zero
	}
	v.values[One] = convert(exact.Int(1))
	return v
}

// earn sets some amounts. Of those that have the given sign it takes the size, and of the others 0;
// with sign 0 it takes all as they are.
func (v *vector[T]) earn(amounts []earning, sign int) {
	for _, e := range amounts {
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
	if round <= 1 {
		v.earn([][]earning{eq.finals, eq.earnings}[round], sign)
	}
	if round > 0 {
		delays, arrived := eq.delays[w.from.delays:w.to.delays], v.arrived[w.from.delays:w.to.delays]
		for i, x := range v.sources[w.from.delays:w.to.delays] {
			arrived[i] = v.values[x]
		}
		for i, x := range delays {
			changed = changed || v.values[x] != arrived[i]
			v.values[x] = arrived[i]
		}
	}
	v.sweep(v.values, w.from.unknowns, w.to.unknowns)
	return changed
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
	if eq.Scheduler == ir.Minimal {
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
		case Given, Delay:
		}
	}
}
