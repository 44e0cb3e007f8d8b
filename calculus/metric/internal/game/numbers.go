package game

import (
	"cmp"
	"math"

	"github.com/pccps/pccps/calculus/internal/chain"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/match"
)

// worthSwitching is the relative gain for which a player changes its choice in floating point.
const worthSwitching = 0x1p-44

const equations = "the equations of the game"

// rounded is the arithmetic of float64. Its results are guesses, to be proved afterwards.
type rounded struct {
	chain.Floats
	*floater
	crowded bool // elimination filled the rows in
}

func (*rounded) from(x exact.Value) float64 { return match.Positive(x) }
func (*rounded) compare(a, b float64) int   { return cmp.Compare(a, b) }
func (*rounded) exceeds(a, b float64) bool  { return a > b*(1+worthSwitching) }
func (r *rounded) matcher() *match.Solver   { return &r.solver }

func (r *rounded) value(n node, values []float64) float64 {
	r.solver.Meter.Spend(2 * int(n.count))
	value, _ := r.eval(n, values)
	return value
}

// solve eliminates where that keeps the rows sparse, and otherwise iterates.
func (r *rounded) solve(rows func() []chain.Row[float64]) (x []float64) {
	const leastAllowance, allowancePerNode = 1e8, 2000
	m := r.solver.Meter
	if !r.crowded {
		trial := m.Part(leastAllowance + allowancePerNode*int64(len(r.nodes)))
		r.crowded = diag.Try(func() {
			x = chain.Solve(r.Floats, rows(), func(touched, added int, _ float64) {
				trial.Spend(10 + 2*touched)
				trial.Hold(40*added, equations)
			})
		}) != nil
		m.Spend(int(trial.Spent()))
	}
	if r.crowded {
		return r.relax(rows())
	}
	return x
}

// relax runs Gauss-Seidel sweeps until they change little, which proves nothing.
func (r *rounded) relax(rows []chain.Row[float64]) []float64 {
	x := make([]float64, len(rows))
	for moving := true; moving; {
		moving = false
		for i, row := range rows {
			r.solver.Meter.Spend(1 + len(row.Edges))
			sum := row.Gain
			for _, edge := range row.Edges {
				sum += edge.Weight * x[edge.To]
			}
			moving = moving || math.Abs(sum-x[i]) > 4*match.Roundoff*sum
			x[i] = sum
		}
	}
	return x
}

// rational is the arithmetic of fractions.
type rational struct {
	chain.Fractions
	*reckoner
}

func (rational) from(x exact.Value) exact.Value                   { return x }
func (rational) compare(a, b exact.Value) int                     { return exact.Cmp(a, b) }
func (rational) exceeds(a, b exact.Value) bool                    { return exact.Cmp(a, b) > 0 }
func (r rational) matcher() *match.Solver                         { return &r.solver }
func (r rational) value(n node, values []exact.Value) exact.Value { return r.eval(n, values) }

func (r rational) solve(rows func() []chain.Row[exact.Value]) []exact.Value {
	m, held := r.solver.Meter, 0
	return chain.Solve(r.Fractions, rows(), func(touched, added int, weight exact.Value) {
		m.Spend(10 + 2*touched*match.Effort(weight))
		held += max(added, 0) * (200 + weight.Bits()/2)
		m.Fit(held, equations)
	})
}
