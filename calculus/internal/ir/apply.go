package ir

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
)

const (
	// MaxSteps bounds a stored value, counted in grid steps, and the size of a fed-back value.
	// It leaves a bit of an int64 spare, so that two stored values add without overflow.
	MaxSteps = 1<<62 - 1

	// CarryScale is the grid of a value that a process computes and feeds back to itself.
	// Without it, a filter's denominators would grow with every tick.
	CarryScale = 1_000_000_000_000
	// CarrySimple is the highest denominator that is fed back unrounded, so that three thirds make
	// one. A terminating decimal with such a denominator is on the grid of CarryScale anyway.
	CarrySimple = 4096

	// maxBits bounds any number. The paper's bound at g = 6 and 10,000 steps takes 1.2 million.
	maxBits = 1 << 21
)

// Apply evaluates e, a strict operation, on the values of its operands. A unary operation ignores b.
func Apply(e *Expr, a, b exact.Value) exact.Value {
	operator := e.Op.Operator()
	if need(e, a, operator.Operand); operator.Arity == 2 {
		need(e, b, operator.Operand)
	} else {
		b = a
	}
	if operator.exact == nil {
		return irrational(e, a, b, operator.Float)
	}
	result := operator.exact(e, a, b)
	if result.Bits() > maxBits {
		panic(tooLong(e))
	}
	return result
}

// Truth returns the boolean v, an operand of e.
func Truth(e *Expr, v exact.Value) bool {
	need(e, v, exact.Boolean)
	return v.True()
}

func need(e *Expr, v exact.Value, kind exact.Kind) {
	if v.Kind()&kind == 0 {
		panic(e.Pos.Errorf("%s needs %s, but got %s", e.Text, kind, v))
	}
}

func tooLong(e *Expr) error {
	return e.Pos.Errorf("overflow: the exact result of %s has more than %d bits", e.Text, maxBits)
}

// Ordered reports whether a comparison, OpEq to OpGe, holds of operands whose difference has the given sign.
func Ordered(op Op, sign int) bool { return op.Operator().holds[sign+1] }

func divisor(e *Expr, a, b exact.Value) exact.Value {
	if b.Sign() == 0 {
		panic(e.Pos.Errorf("division by zero: %s %s 0", a, e.Text))
	}
	return b
}

func power(e *Expr, a, b exact.Value) exact.Value {
	if a.Sign() == 0 && b.Sign() < 0 {
		panic(e.Pos.Errorf("division by zero: 0 ^ %s", b))
	}
	k, whole := b.Whole()
	if !whole {
		return irrational(e, a, b, math.Pow)
	}
	size := float64(a.Bits())
	if n, d, small := a.Reduced().Small(); small {
		size = math.Log2(float64(max(n, -n, d)))
	}
	if size*math.Abs(float64(k)) > maxBits {
		panic(tooLong(e))
	}
	return exact.Pow(a, k)
}

func count(e *Expr, a, _ exact.Value) exact.Value {
	n, whole := a.Whole()
	if !whole || n < int64(e.Index) {
		panic(e.Pos.Errorf("%s needs a whole number of at least %d, but got %s", e.Text, e.Index, a))
	}
	return exact.Int(n)
}

func lookup(e *Expr, index, _ exact.Value) exact.Value {
	i, whole := index.Whole()
	if !whole || i < 1 || i > int64(len(e.Table)) {
		panic(e.Pos.Errorf("%s has no element %s: its indices are the whole numbers from 1 to %d", e.Text, index, len(e.Table)))
	}
	return e.Table[i-1]
}

func irrational(e *Expr, a, b exact.Value, f func(a, b float64) float64) exact.Value {
	x, y := a.Float(), b.Float()
	result := f(x, y)
	switch {
	case math.IsInf(result, 1) || math.IsInf(x, 0):
		panic(e.Pos.Errorf("overflow: %s of %s is too large", e.Text, a))
	case math.IsNaN(result) || math.IsInf(result, -1):
		panic(e.Pos.Errorf("%s is not defined at %s", e.Text, a))
	}
	return exact.FromFloat(result)
}

func store(e *Expr, v, _ exact.Value) exact.Value {
	if need(e, v, e.Kinds); e.Kinds != exact.Number {
		return v
	}
	stored := exact.Round(v, e.Scale)
	if n, d, small := stored.Small(); !small || d != e.Scale || max(n, -n) > MaxSteps {
		panic(e.Pos.Errorf("overflow: %s cannot hold %s; its limit is ±%.3g", e.Text, v, float64(MaxSteps)/float64(e.Scale)))
	}
	return stored
}

func carry(e *Expr, v, _ exact.Value) exact.Value {
	if v.Kind() != exact.Number {
		return v
	}
	if _, d, small := v.Small(); !small || d > CarrySimple {
		v = v.Reduced()
		if _, d, small = v.Small(); !small || d > CarrySimple {
			v = exact.Round(v, CarryScale)
		}
	}
	if exact.Cmp(v, exact.Int(MaxSteps)) > 0 || exact.Cmp(v, exact.Int(-MaxSteps)) < 0 {
		panic(e.Pos.Errorf("overflow: this fed-back value reached %s; its limit is ±%.3g", v, float64(MaxSteps)))
	}
	return v
}
