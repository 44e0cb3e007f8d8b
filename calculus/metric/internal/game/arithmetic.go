package game

import (
	"cmp"
	"math"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/unbounded"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// worthSwitching is the relative gain for which a explainer changes its choice in floating point.
const worthSwitching = 0x1p-44

// floats is the arithmetic of float64. Its results are guesses, to be proved afterwards.
type floats struct {
	*floatEvaluator
	method int // the first of those in solve that has not run out of work
}

func (*floats) From(x exact.Value) float64 { return transport.Positive(x) }
func (*floats) Add(a, b float64) float64   { return a + b }
func (*floats) Mul(a, b float64) float64   { return a * b }
func (*floats) Quo(a, b float64) float64   { return a / b }
func (*floats) Less(a, b float64) bool     { return a < b }
func (*floats) Precision() int             { return 53 }
func (*floats) Size(float64) int           { return 8 }

func (*floats) Enclose(a, roundings float64) interval.Enclosure {
	return interval.Around(a, roundings*interval.Unit, roundings*transport.Tiny)
}

func (*floats) compare(a, b float64) int             { return cmp.Compare(a, b) }
func (*floats) exceeds(a, b float64) bool            { return a > b*(1+worthSwitching) }
func (r *floats) transportSolver() *transport.Solver { return &r.solver }

func (r *floats) value(n node, values []float64) float64 {
	r.solver.Budget.Poll(10 * len(n.inputs))
	value, _ := r.eval(n, values)
	return value
}

// solve alternates elimination, which suits equations that stay sparse, and iteration, which suits
// those that mix fast, with four times the work after each two.
func (r *floats) solve(equations []unbounded.Equation[float64]) (x []float64) {
	const leastWork, workPerEquation = 1e7, 2e3
	allowance := r.solver.Budget
	attempt := func() {
		if r.method%2 == 0 {
			x = unbounded.Eliminate(allowance, r, equations)
		} else {
			x = r.relax(equations)
		}
	}
	for !allowance.Attempt(math.Ldexp(leastWork+workPerEquation*float64(len(equations)), r.method&^1), attempt) {
		allowance.Foresee(1)
		r.method++
	}
	for i := range x {
		x[i] = asCost(x[i])
	}
	return x
}

// asCost brings a guess, even one that is not a number after an underflow, into the range of the costs.
func asCost(x float64) float64 {
	if x >= transport.Tiny {
		return min(x, 1)
	}
	return 0
}

// relax runs Gauss-Seidel sweeps until they change little, which proves nothing.
func (r *floats) relax(equations []unbounded.Equation[float64]) []float64 {
	x := make([]float64, len(equations))
	for moving := true; moving; {
		moving = false
		r.solver.Budget.Poll(5 * len(equations))
		for i, equation := range equations {
			sum := equation.Gain
			for _, edge := range equation.Edges {
				sum += edge.Weight * x[edge.To]
			}
			moving = moving || math.Abs(sum-x[i]) > 4*interval.Unit*sum
			x[i] = sum
		}
	}
	return x
}

// fractions is the arithmetic of fractions.
type fractions struct {
	arithmetic.Rational
	*exactEvaluator
}

func (fractions) compare(a, b exact.Value) int                     { return exact.Cmp(a, b) }
func (fractions) exceeds(a, b exact.Value) bool                    { return exact.Cmp(a, b) > 0 }
func (r fractions) transportSolver() *transport.Solver             { return &r.solver }
func (r fractions) value(n node, values []exact.Value) exact.Value { return r.eval(n, values) }

func (r fractions) solve(equations []unbounded.Equation[exact.Value]) []exact.Value {
	return unbounded.Eliminate(r.Budget, r.Rational, equations)
}
