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

// A floatEvaluator evaluates nodes in floating point.
type floatEvaluator struct {
	*Game
	solver transport.Solver

	cost      []float64 // of the cells or outcomes of the last mean or coupling
	low, high float64   // the least and the greatest of them
}

func newFloatEvaluator(g *Game, allowance *budget.Budget) *floatEvaluator {
	return &floatEvaluator{Game: g, solver: transport.Solver{Budget: allowance}}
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
	}
	switch f.gather(inputs, values); {
	case f.low == f.high:
		return f.low, 0
	case n.kind == mean:
		for i, weight := range f.weights[n.aux] {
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

// Approximate passes the distance at each horizon up to the game's to visit, in order.
//
// Every node is monotone in its inputs and scales with them, so relative errors only add up along
// a path through the circuit. No step subtracts, and a distance of 1e-200 is as accurate as one of 0.5.
func (g *Game) Approximate(workers int, allowance *budget.Budget, visit func(horizon int, v interval.Enclosure)) {
	allowance.Foresee(g.work())
	c := newIteration(g, workers, allowance)
	now, before := make([]float64, len(g.nodes)), make([]float64, len(g.nodes))
	drift, forecast := 0.0, forecast{left: g.work(), spent: allowance.Spent()}
	for level := 0; level <= g.Horizon; level++ {
		layer := g.needed(level)
		drift += c.sweep(layer, now, before) * float64(g.height)
		visit(level, enclose(now[g.root], drift, float64(level+1)*float64(g.edges)*transport.Tiny))
		now, before = before, now
		forecast.check(layer.work, allowance)
	}
}

// enclose turns a computed value into a proved interval. Its relative errors add up to drift.
func enclose(value, drift, underflow float64) interval.Enclosure {
	if value == 0 || value == 1 {
		return interval.Whole(int64(value))
	}
	return interval.Around(value, 1.001*drift, underflow).Meet(0, 1)
}

// A forecast projects the work that is left, pivots included, from the latest levels.
type forecast struct {
	left, done float64 // of the planned work
	levels     int
	spent      float64
}

func (p *forecast) check(work int, allowance *budget.Budget) {
	const (
		window     = 5 << 26 // of planned work
		fewest     = 8       // levels in a window
		settleDown = 0.5     // pivots get rarer as the plans settle
	)
	p.left, p.done, p.levels = p.left-float64(work), p.done+float64(work), p.levels+1
	if p.done < window || p.levels < fewest {
		return
	}
	windows := p.left / p.done
	allowance.Foresee(max(p.left, settleDown*(allowance.Spent()-p.spent)*windows))
	*p = forecast{left: p.left, spent: allowance.Spent()}
}
