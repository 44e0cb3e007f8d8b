package game

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

const (
	// maxGuesses bounds policy iteration in floating point, where rounding could make it cycle.
	maxGuesses = 200

	// A proof is tried maxProofs times, with repairSweeps sweeps between two tries.
	maxProofs    = 100
	repairSweeps = 6

	// repairMargin is how many times the rounding error a repair allows for, so that a proof has room.
	repairMargin = 8
)

// A FixedPoint is an unbounded game on the way to its value, the least fixed point of the circuit.
// No method here takes a small change for convergence.
type FixedPoint struct {
	*policy
}

// FixedPoint finds where an unbounded game is worth 0 or 1.
func (g *Circuit) FixedPoint() FixedPoint {
	return FixedPoint{newPolicy(newQualitative(g))}
}

// Approximate guesses the values by policy iteration in floating point, and proves an interval around the guess.
func (l FixedPoint) Approximate() interval.Enclosure {
	if l.certain[l.root] {
		return interval.Whole(1)
	}
	if l.adopt(&l.solver); !slices.Contains(l.open, l.root) {
		return interval.Whole(0)
	}
	num := &floats{floatEvaluator: l.floatEvaluator}
	guess := iterate(l.policy, num, maxGuesses)
	errors := make([]float64, len(guess))
	for _, at := range l.open {
		if n := l.nodes[at]; n.kind >= mean {
			value, relativeError := l.eval(n, guess)
			errors[at] = repairMargin * (value*relativeError + math.Abs(value-guess[at]))
		}
	}
	margin := evaluate(l.policy, num, errors)
	return interval.Between(0, guess[l.root], 1).Meet(l.prove(guess, margin, -1), l.prove(guess, margin, 1))
}

// Exact runs policy iteration in rational arithmetic, from the choices that Approximate left.
func (l FixedPoint) Exact() exact.Value {
	l.budget.Foresee(float64(l.edges * transport.Effort(exact.Int(1))))
	return iterate(l.policy, fractions{arithmetic.Rational{Budget: l.budget}, newExactEvaluator(l.Circuit, l.budget)}, math.MaxInt)[l.root]
}

// prove returns an upper bound on the root if side is 1, and a lower bound if it is -1.
//
// Values that one pass through the circuit cannot raise are above the least fixed point. Values
// that a pass under the challenger's strategy cannot lower, and that are 0 wherever the defender
// can hold that strategy to 0, are below the one fixed point of that kind, which is the strategy's worth.
func (l FixedPoint) prove(guess, margin []float64, side float64) float64 {
	values := make([]float64, len(guess))
	for at := range values {
		values[at] = asCost(guess[at] + side*margin[at])
	}
	for range maxProofs {
		if !l.push(values, side, 1) {
			return values[l.root]
		}
		for range repairSweeps {
			l.push(values, side, repairMargin)
		}
	}
	return max(side, 0)
}

// push evaluates the nodes between the delays, rounding towards one side. It then moves each delay
// that is on the wrong side of its input, and reports whether there was any.
func (l FixedPoint) push(values []float64, side, caution float64) (moved bool) {
	open := l.open
	for at, n := range l.nodes {
		isOpen := len(open) > 0 && open[0] == id(at)
		if isOpen {
			open = open[1:]
		}
		switch {
		case l.certain[at] || n.kind == constant || n.kind == delay || side < 0 && !isOpen:
		case side < 0 && n.kind == greatest:
			values[at] = values[l.strategy[at]]
		default:
			values[at] = l.directed(n, values, side*caution)
		}
	}
	for at, n := range l.nodes {
		if n.kind == delay && !l.certain[at] && side*(values[n.inputs[0]]-values[at]) > 0 {
			values[at], moved = values[n.inputs[0]], true
		}
	}
	return moved
}

// directed moves the value of a node by the given multiple of its possible error. It stays within
// the range of the inputs in use, so a cycle that the challenger need never leave gains nothing from rounding.
func (l FixedPoint) directed(n node, values []float64, multiple float64) float64 {
	l.budget.Poll(10 + 10*len(n.inputs))
	value, relativeError := l.eval(n, values)
	if n.kind < mean || value == 0 {
		return value
	}
	if n.kind == coupling {
		l.high = l.solver.HighestCost(l.problems[n.aux], l.cost)
	}
	value += multiple * (value*(1.001*relativeError+2*interval.Unit) + float64(len(n.inputs))*transport.Tiny)
	return asCost(min(max(value, l.low), l.high))
}
