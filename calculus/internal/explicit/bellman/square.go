package bellman

import (
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// Without choices a round is an affine map on the delays, and a long horizon is a high power of its
// matrix. Each squaring doubles the relative error, hence the wide numbers.

// wideWork is that of a product and a sum of wide numbers.
const wideWork = 8

var wide arithmetic.Wide

// A matrix is a list of columns. The last coordinate is the constant 1 of the affine map.
type matrix [][]arithmetic.Double

func (s *schedule) squaringWork() float64 {
	if s.eq.chooses || s.eq.finals != nil {
		return math.Inf(1)
	}
	n, squarings := float64(len(s.eq.delays)+1), float64(bits.Len(uint(s.last())))
	sweep := float64(s.eq.size(window{to: s.eq.layers[len(s.eq.layers)-1]}))
	return wideWork * (squarings*n*n*(n+float64(len(s.horizons))) + sweep*(n+float64(len(s.horizons))))
}

func (eq *Equations) newMatrix(columns int) matrix {
	m := make(matrix, columns)
	for j := range m {
		m[j] = budget.Make[arithmetic.Double](eq.budget, len(eq.delays)+1)
	}
	return m
}

// apply sets out to m × in.
func (eq *Equations) apply(out []arithmetic.Double, m matrix, in []arithmetic.Double) {
	clear(out)
	for j, factor := range in {
		if factor.IsZero() {
			continue
		}
		eq.budget.Poll(wideWork * len(out))
		for i, entry := range m[j] {
			if !entry.IsZero() {
				out[i] = wide.Add(out[i], wide.Mul(entry, factor))
			}
		}
	}
}

// An affine applies the equations to a point: values of the delays, and of the constant.
type affine struct {
	*vector[arithmetic.Double]
	sign int
}

// load solves the equations at a point, with or without the rewards.
func (a affine) load(point []arithmetic.Double, earning bool) {
	eq, constant := a.eq, point[len(point)-1]
	clear(a.values)
	if a.values[One] = constant; earning && !constant.IsZero() {
		a.earn(eq.earnings, a.sign)
	}
	for i, x := range eq.delays {
		a.values[x] = point[i]
	}
	eq.budget.Poll(wideWork * (len(eq.terms) + eq.Len()))
	a.sweep(a.values, 0, eq.Len())
}

// next sets out to the point of the round after the given one.
func (a affine) next(out, point []arithmetic.Double, earning bool) {
	a.load(point, earning)
	for i, x := range a.sources {
		out[i] = a.values[x]
	}
	out[len(out)-1] = point[len(point)-1]
}

func (s *schedule) square(sign int) []Solution {
	eq, n, one := s.eq, len(s.eq.delays)+1, wide.From(exact.Int(1))
	round := affine{newVector(eq, wide.From, sweeper[arithmetic.Double](eq, wide)), sign}
	power, spare, points := eq.newMatrix(n), eq.newMatrix(n), eq.newMatrix(len(s.horizons))
	for j := range power {
		spare[j][j] = one
		round.next(power[j], spare[j], true)
	}
	// Round 0 earns nothing, so the powers start from the point of round 1.
	for i, horizon := range s.horizons {
		if points[i][n-1] = one; horizon > 0 {
			round.next(points[i], spare[n-1], false)
		}
	}
	for bit := 0; (s.last()-1)>>bit > 0; bit++ {
		if bit > 0 {
			for j := range power {
				eq.apply(spare[j], power, power[j])
			}
			power, spare = spare, power
		}
		for i, horizon := range s.horizons {
			if max(horizon-1, 0)>>bit&1 == 1 {
				eq.apply(spare[0], power, points[i])
				copy(points[i], spare[0])
			}
		}
	}
	solutions, perRound := make([]Solution, len(s.horizons)), 2*eq.depth()+2*float64(n+1)
	for i, horizon := range s.horizons {
		round.load(points[i], horizon > 0)
		solutions[i] = Solution{wide.Enclose(round.values[eq.Initial], perRound*float64(horizon+2)), BySquaring}
	}
	return solutions
}
