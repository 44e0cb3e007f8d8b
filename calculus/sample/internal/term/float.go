package term

import (
	"math"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// Real returns a constant float.
func (g *Graph) Real(f float64) *Term { return g.Int(int64(math.Float64bits(f))) }

// Float converts an integer.
func (g *Graph) Float(a *Term) *Term {
	if a.Op == Constant {
		return g.Real(float64(a.K))
	}
	return g.make(Form{Op: vm.Float, A: a}, Any)
}

// Integer returns the integer nearest to a float.
func (g *Graph) Integer(a *Term) *Term { return g.make(Form{Op: vm.Integer, A: a}, Any) }

// FMulAdd returns a×b + c.
func (g *Graph) FMulAdd(a, b, c *Term) *Term {
	return g.make(Form{Op: vm.FMulAdd, A: a, B: b, C: c}, Any)
}

// FMul returns a × b.
func (g *Graph) FMul(a, b *Term) *Term {
	if b == g.Real(1) {
		return a
	}
	return g.FMulAdd(a, b, g.Real(math.Copysign(0, -1)))
}

// FAdd returns a + b.
func (g *Graph) FAdd(a, b *Term) *Term {
	switch {
	case a.isProduct():
		return g.FMulAdd(a.A, a.B, b)
	case b.isProduct():
		return g.FMulAdd(b.A, b.B, a)
	}
	return g.FMulAdd(a, g.Real(1), b)
}

func (t *Term) isProduct() bool {
	return t.Op == vm.FMulAdd && t.C.Op == Constant && t.C.K == math.MinInt64 // the bits of -0
}

// FScale returns a × k.
func (g *Graph) FScale(a *Term, k float64) *Term { return g.FMul(a, g.Real(k)) }

// FSub returns a - b.
func (g *Graph) FSub(a, b *Term) *Term { return g.FMulAdd(b, g.Real(-1), a) }

// FDiv returns a / b.
func (g *Graph) FDiv(a, b *Term) *Term { return g.make(Form{Op: vm.FDiv, A: a, B: b}, Any) }

// FSqrt returns the square root of a.
func (g *Graph) FSqrt(a *Term) *Term { return g.make(Form{Op: vm.FSqrt, A: a}, Any) }

// FAbs returns the size of a.
func (g *Graph) FAbs(a *Term) *Term { return g.Mask(a, math.MaxInt64) }

// FAtMost returns the condition a ≤ b, which fails if either is not a number.
func (g *Graph) FAtMost(a, b *Term) *Term { return g.make(Form{Op: vm.FAtMost, A: a, B: b}, truth) }

// Polynomial evaluates at x one piece of the table at offset. The number of pieces is a power of two.
func (g *Graph) Polynomial(offset, pieces int, piece, x *Term) *Term {
	return g.make(Form{Op: vm.Polynomial, A: piece, B: x, K: int64(offset), L: int64(pieces - 1)}, Any)
}
