package unbounded

import (
	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// An Equation says that x = Gain + Σ Weight × x[To]. The weights and Exit add up to 1.
type Equation[T any] struct {
	Edges      []Edge[T]
	Exit, Gain T
}

// An Edge is the probability of a step to another equation, or to the same.
type Edge[T any] struct {
	To     int32
	Weight T
}

// Eliminate solves the equations of a Markov chain that exits for sure, without subtracting.
// It must run inside the budget's Try.
func Eliminate[T any](allowance *budget.Budget, a arithmetic.Arithmetic[T], equations []Equation[T]) []T {
	const first = one + 1
	defer allowance.Release(allowance.Used())
	c := newChain(allowance, a, int(first)+len(equations))
	for i, equation := range equations {
		x := first + node(i)
		c.rows[x].exit, c.rows[x].gain = equation.Exit, equation.Gain
		for _, edge := range equation.Edges {
			c.add(x, first+node(edge.To), edge.Weight)
		}
		c.close(x)
	}
	return c.solve()[first:]
}
