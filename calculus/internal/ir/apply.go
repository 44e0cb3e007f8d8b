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

// Apply evaluates e, one of OpNot to OpCarry, on the values of its operands. A unary operation ignores b.
func Apply(e *Expr, a, b exact.Value) exact.Value {
	switch e.Op {
	case OpNot:
		return exact.Bool(!Truth(e, a))
	case OpEq:
		return exact.Bool(exact.Equal(a, b))
	case OpNe:
		return exact.Bool(!exact.Equal(a, b))
	case OpStore:
		return store(e, a)
	case OpCarry:
		return carry(e, a)
	}
	need(e, a, exact.Number)
	if len(e.Args) == 1 {
		return unary(e, a)
	}
	need(e, b, exact.Number)
	result := binary(e, a, b)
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

func binary(e *Expr, a, b exact.Value) exact.Value {
	switch e.Op {
	case OpAdd:
		return exact.Add(a, b)
	case OpSub:
		return exact.Sub(a, b)
	case OpMul:
		return exact.Mul(a, b)
	case OpDiv:
		return exact.Quo(a, divisor(e, a, b))
	case OpMod:
		return exact.Mod(a, divisor(e, a, b))
	case OpPow:
		return power(e, a, b)
	case OpMin, OpMax:
		if (exact.Cmp(a, b) < 0) == (e.Op == OpMin) {
			return a
		}
		return b
	}
	return exact.Bool(Ordered(e.Op, exact.Cmp(a, b)))
}

// Ordered reports whether a comparison, OpEq to OpGe, holds of operands whose difference has the given sign.
func Ordered(op Op, sign int) bool {
	switch op {
	case OpEq:
		return sign == 0
	case OpNe:
		return sign != 0
	case OpLt:
		return sign < 0
	case OpLe:
		return sign <= 0
	case OpGt:
		return sign > 0
	}
	return sign >= 0
}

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
		return irrational(e, a, math.Pow(a.Float(), b.Float()))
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

func unary(e *Expr, a exact.Value) exact.Value {
	switch e.Op {
	case OpNeg:
		return exact.Neg(a)
	case OpAbs:
		if a.Sign() < 0 {
			return exact.Neg(a)
		}
		return a
	case OpFloor:
		return exact.Floor(a)
	case OpCeil:
		return exact.Ceil(a)
	case OpRound:
		return exact.Round(a, 1)
	case OpCount:
		count, whole := a.Whole()
		if !whole || count < int64(e.Index) {
			panic(e.Pos.Errorf("%s needs a whole number of at least %d, but got %s", e.Text, e.Index, a))
		}
		return exact.Int(count)
	}
	return irrational(e, a, Function(e.Op)(a.Float()))
}

// Function returns the floating-point function behind OpSqrt, OpExp, OpLn, OpSin or OpCos.
func Function(op Op) func(float64) float64 {
	return [...]func(float64) float64{math.Sqrt, math.Exp, math.Log, math.Sin, math.Cos}[op-OpSqrt]
}

func irrational(e *Expr, operand exact.Value, result float64) exact.Value {
	switch {
	case math.IsInf(result, 1) || math.IsInf(operand.Float(), 0):
		panic(e.Pos.Errorf("overflow: %s of %s is too large", e.Text, operand))
	case math.IsNaN(result) || math.IsInf(result, -1):
		panic(e.Pos.Errorf("%s is not defined at %s", e.Text, operand))
	}
	return exact.FromFloat(result)
}

func store(e *Expr, v exact.Value) exact.Value {
	if need(e, v, e.Kinds); e.Kinds != exact.Number {
		return v
	}
	stored := exact.Round(v, e.Scale)
	if n, d, small := stored.Small(); !small || d != e.Scale || max(n, -n) > MaxSteps {
		panic(e.Pos.Errorf("overflow: %s cannot hold %s; its limit is ±%.3g", e.Text, v, float64(MaxSteps)/float64(e.Scale)))
	}
	return stored
}

func carry(e *Expr, v exact.Value) exact.Value {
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
