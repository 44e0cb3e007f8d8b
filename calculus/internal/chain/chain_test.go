package chain

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus/internal/exact"
)

func TestSolutionSatisfiesItsEquations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		rows, copies := make([]Row[exact.Value], 12), make([]Row[exact.Value], 12)
		for i := range rows {
			rows[i].Exit, rows[i].Gain = exact.Int(0), exact.Int(0)
			for range 2 {
				if to := random.IntN(len(rows) + 2); to < len(rows) {
					rows[i].Edges = append(rows[i].Edges, Edge[exact.Value]{int32(to), exact.Frac(1, 2)})
				} else {
					rows[i].Exit = exact.Add(rows[i].Exit, exact.Frac(1, 2))
					rows[i].Gain = exact.Add(rows[i].Gain, exact.Frac(int64(to-len(rows)), 2))
				}
			}
			copies[i] = Row[exact.Value]{slices.Clone(rows[i].Edges), rows[i].Exit, rows[i].Gain}
		}
		x := Solve(Fractions{}, copies, func(int, int, exact.Value) {})
		for i, row := range rows {
			sum := row.Gain
			for _, edge := range row.Edges {
				sum = exact.Add(sum, exact.Mul(edge.Weight, x[edge.To]))
			}
			if !exact.Equal(sum, x[i]) {
				t.Fatalf("row %d gives %s, but x = %s", i, sum, x[i])
			}
		}
	}
}

// In Haddad and Monmege's chain the centre enters one of two arms, where each step goes on or falls
// back with probability 1/2. The arms are alike, so the answer is the chance of entering the first,
// but iteration would take 2^arm rounds.
func TestSlowMixingKeepsAccuracy(t *testing.T) {
	const arm, first = 500, 0.7
	rows := make([]Row[float64], 1+2*arm)
	rows[0].Edges = []Edge[float64]{{1, first}, {1 + arm, 1 - first}}
	for i := int32(1); i <= 2*arm; i++ {
		rows[i].Edges = []Edge[float64]{{0, 0.5}, {i + 1, 0.5}}
		if i%arm == 0 {
			rows[i].Edges, rows[i].Exit = rows[i].Edges[:1], 0.5
		}
	}
	rows[arm].Gain = 0.5
	if x := Solve(Floats{}, rows, func(int, int, float64) {}); math.Abs(x[0]-first) > 1e-12 {
		t.Errorf("got %v, want %v", x[0], first)
	}
}
