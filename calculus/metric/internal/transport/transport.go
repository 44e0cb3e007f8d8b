// Package transport finds the defender's cheapest answer to one challenge.
//
// The challenge is a distribution, and the defender picks a weak transition from a Network and a
// coupling of the two. Cell i × len(Stops) + j pairs outcome i of the challenge with stop j.
// Where the defender has no choice this is a transport problem, and otherwise a linear program.
//
// Both solvers are simplex methods that keep their masses exact, so every plan is truly feasible
// and a difference of 1e-15 between two weights is never lost. Only the choice of a pivot may use
// floating point. A Problem remembers its basis, since from one horizon to the next only the costs
// change, and seldom enough to change the plan.
package transport

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

const (
	// Tiny stands for every positive number below it, so that only a true zero comes out as 0.
	Tiny = 1e-280

	// tolerance is the greatest relative gap between a plan and its dual bound that Approx accepts.
	tolerance = 0x1p-36

	// noise is the relative gain below which a pivot would only chase the rounding errors of the costs.
	noise = 0x1p-46

	// headroom is how far above the costliest cell in use a cost is cut off. Cutting keeps the dual
	// bound valid, and stops an unused cost of 1 from drowning an answer of 1e-20.
	headroom = 32

	// maxRounds bounds the changes of scale, each of which gains some twelve digits.
	maxRounds = 6

	// exactWork is the work of one operation on small fractions.
	exactWork = 30
)

// A Problem is a challenge with the defender's possible answers.
type Problem interface {
	// objective returns the cost of the present plan, and that of the costliest cell that it uses.
	objective(s *Solver, cost []float64) (value, highest float64)

	// improve pivots on costs cut off at ceiling. It bounds how far the new plan is from the best.
	improve(s *Solver, cost []float64, value, ceiling float64) (gap float64)

	// optimise pivots in rational arithmetic until the plan is the best.
	optimise(s *Solver, cost []exact.Value)

	// confirm returns the cost of the present plan, where a cell costs values[cells[cell]], and bounds how
	// far that is from the least. It makes no pivot, and the bound is infinite if one may be due.
	confirm(s *Solver, values []float64, cells []int32) (value, gap float64)

	// eachCell visits the cells in use, with their masses rounded.
	eachCell(visit func(cell int, mass float64))

	// plan lists the cells in use.
	plan(s *Solver) []automaton.Share
}

// Answers are the weak transitions of a network, prepared for any number of problems.
type Answers struct {
	*automaton.Network
	Only *Marginal // if the network leaves no choice: the states in which it ends, in the order of its stops
}

// NewAnswers prepares a network.
func NewAnswers(network *automaton.Network) *Answers {
	if network.Fixed() {
		only := slices.Clone(network.Start)
		for i, stop := range network.Stops {
			only[i].Item = stop
		}
		return &Answers{network, NewMarginal(only)}
	}
	return &Answers{Network: network}
}

// New returns the problem of answering a challenge.
func New(challenge *Marginal, answers *Answers) Problem {
	if answers.Only != nil {
		return &transportation{rows: challenge, columns: answers.Only}
	}
	return &linearProgram{challenge: challenge.Dist, network: answers.Network}
}

// Couple returns the problem of coupling two distributions, for use before the next call.
func (s *Solver) Couple(rows, columns *Marginal) Problem {
	s.scratch = transportation{rows, columns, s.scratch.arcs[:0]}
	return &s.scratch
}

// Refit drops the plan of the last problem from Couple, so that Cost makes a good one for its costs, if not the best.
func (s *Solver) Refit() { s.scratch.arcs = s.scratch.arcs[:0] }

// Bytes returns about the memory that such a problem takes once it is solved.
func Bytes(challenge *Marginal, answers *Answers) int64 {
	rows := int64(len(challenge.Dist) + len(answers.Positions))
	if answers.Only != nil {
		return 64 + 18*rows
	}
	return 300 * (rows + 1)
}

// A Solver holds the working memory for any number of problems, one at a time.
type Solver struct {
	Budget *budget.Budget
	tree   spanningTree
	basis  basis
	greedy greedy

	floats           []float64
	whole, potential []int64

	scratch transportation
}

// Approx returns the least cost, and a bound on its relative error. Each cost is 0 or at least
// Tiny. The result is 0 only if the least cost is.
func (s *Solver) Approx(p Problem, cost []float64) (value, relativeError float64) {
	s.tree.of = nil // another solver may have had the problem since
	value, highest := p.objective(s, cost)
	for round := 0; highest > 0; round++ {
		if round == maxRounds {
			return Positive(s.Exact(p, rationals(cost))), interval.Unit
		}
		ceiling := headroom * highest
		gap := p.improve(s, cost, value, ceiling)
		if value, highest = p.objective(s, cost); highest > 0 && highest <= ceiling && gap <= tolerance*value {
			return max(value, Tiny), gap/value + summing(len(cost))
		}
	}
	return 0, 0
}

// summing bounds the relative error of adding up the cost of a plan with so many cells.
func summing(cells int) float64 { return interval.Unit * float64(min(cells, 1<<20)+floatRoundings+4) }

// Confirm is Approx for a problem whose last plan may still be the best, and whose cell i costs
// values[cells[i]]. It is several times as fast, and reports whether it could tell.
func (s *Solver) Confirm(p Problem, values []float64, cells []int32) (value, relativeError float64, ok bool) {
	value, gap := p.confirm(s, values, cells)
	return value, gap/value + summing(len(cells)), value > Tiny/interval.Unit && gap <= tolerance*value
}

// Cost returns what the last plan found costs at other costs, and a bound on the relative error of that.
func (s *Solver) Cost(p Problem, cost []float64) (value, relativeError float64) {
	value, highest := p.objective(s, cost)
	return max(value, min(highest, Tiny)), summing(len(cost))
}

// EachCell visits the cells that the last plan found uses, with their masses rounded.
func EachCell(p Problem, visit func(cell int, mass float64)) { p.eachCell(visit) }

// Exact returns the least cost.
func (s *Solver) Exact(p Problem, cost []exact.Value) exact.Value {
	p.optimise(s, cost)
	sum := exact.Int(0)
	for _, share := range p.plan(s) {
		sum = exact.Add(sum, exact.Mul(share.Mass, cost[share.Item]))
	}
	return sum
}

// Plan returns the mass on each cell in the last answer found, or in some answer if none was sought.
func (s *Solver) Plan(p Problem) []automaton.Share { return p.plan(s) }

// HighestCost returns the greatest cost of a cell in that answer.
func (s *Solver) HighestCost(p Problem, cost []float64) float64 {
	_, highest := p.objective(s, cost)
	return highest
}

// Positive rounds a number that is not negative to a float64 that is 0 only if the number is.
func Positive(v exact.Value) float64 {
	if v.Sign() == 0 {
		return 0
	}
	return max(v.Float(), Tiny)
}

// Effort is the work of one operation on a fraction of the size of v.
func Effort(v exact.Value) int {
	if v.Bits() == 0 {
		return exactWork
	}
	words := v.Bits() / 64
	return 1500 + 500*words + 5*words*words
}

func greatestEffort(values []exact.Value) int {
	effort := exactWork
	for _, v := range values {
		effort = max(effort, Effort(v))
	}
	return effort
}

func rationals(floats []float64) []exact.Value {
	values := make([]exact.Value, len(floats))
	for i, f := range floats {
		values[i] = exact.Dyadic(f)
	}
	return values
}

// resize returns a slice of length n with unspecified contents, reusing the memory of buffer.
func resize[T any](buffer []T, n int) []T {
	if cap(buffer) < n {
		return make([]T, n)
	}
	return buffer[:n]
}
