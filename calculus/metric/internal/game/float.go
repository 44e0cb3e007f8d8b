package game

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// almostOne stands for every value between it and 1. With transport.Tiny at the other end, a computed
// value is 0 or 1 only if the true one is.
const almostOne = 1 - interval.Unit

// nearOne is the value above which rounding could hide whether a cost is 1.
const nearOne = 1 - 1e-9

// A floatEvaluator evaluates nodes in floating point.
type floatEvaluator struct {
	*Circuit
	solver transport.Solver

	cost      []float64 // of the cells or outcomes of the last mean or coupling
	low, high float64   // the least and the greatest of them
	worst     float64   // the greatest relative error in evalAll
}

func newFloatEvaluator(g *Circuit, allowance *budget.Budget) *floatEvaluator {
	return &floatEvaluator{Circuit: g, solver: transport.Solver{Budget: allowance}}
}

// eval returns the value of a node other than a constant, given those of its inputs, and a bound on its relative error.
func (f *floatEvaluator) eval(n node, values []float64) (value, relativeError float64) {
	inputs := n.inputs
	switch n.kind {
	case least:
		value = 1
		for _, input := range inputs {
			if v := values[input]; v < value {
				value = v
			}
		}
		return value, 0
	case delay, greatest:
		for _, input := range inputs {
			if v := values[input]; v > value {
				value = v
			}
		}
		return value, 0
	case partialCoupling:
		if full := values[inputs[0]]; full == 0 || values[inputs[1]] == 1 {
			return full, 0
		}
		inputs = inputs[partialInputs:]
	case constant, mean, coupling:
	}
	switch f.gather(inputs, values); {
	case f.low == f.high:
		return f.low, 0
	case n.kind == mean:
		for i, weight := range f.marginals[n.aux].Load().Weights {
			value += weight * f.cost[i]
		}
		value, relativeError = max(value, transport.Tiny), float64(len(inputs)+2)*interval.Unit
	default:
		value, relativeError = f.solver.Approx(f.problems[n.aux], f.cost)
	}
	// The defender can put some mass on any cell, so the cost is under 1 if that of one cell is.
	return min(max(value, f.low), f.high, almostOne), relativeError + interval.Unit
}

func (f *floatEvaluator) gather(inputs []id, values []float64) {
	if cap(f.cost) < len(inputs) {
		f.cost = make([]float64, len(inputs))
	}
	cost := f.cost[:len(inputs)]
	lowBits, highBits := uint64(math.MaxUint64), uint64(0) // floats that are not negative sort as their bits do
	for i, input := range inputs {
		cost[i] = values[input]
		bits := math.Float64bits(cost[i])
		lowBits, highBits = min(lowBits, bits), max(highBits, bits)
	}
	f.cost, f.low, f.high = cost, math.Float64frombits(lowBits), math.Float64frombits(highBits)
}
