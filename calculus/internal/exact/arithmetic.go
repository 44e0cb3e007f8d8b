package exact

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
)

// The operations in this file take numbers only; the caller checks kinds.

// Sign returns -1, 0 or 1.
func (v Value) Sign() int {
	if v.d == tagBig {
		return v.ext.rat.Sign()
	}
	return cmp.Compare(v.n, 0)
}

// Cmp returns the sign of a - b.
func Cmp(a, b Value) int {
	if a.d <= 0 || b.d <= 0 {
		return a.Rat().Cmp(b.Rat())
	}
	if a.d == b.d || a.n == 0 || b.n == 0 || (a.n < 0) != (b.n < 0) {
		return cmp.Compare(a.n, b.n)
	}
	aHigh, aLow := bits.Mul64(uint64(abs(a.n)), uint64(b.d))
	bHigh, bLow := bits.Mul64(uint64(abs(b.n)), uint64(a.d))
	if aHigh != bHigh {
		return a.Sign() * cmp.Compare(aHigh, bHigh)
	}
	return a.Sign() * cmp.Compare(aLow, bLow)
}

// Neg returns -a.
func Neg(a Value) Value {
	if a.d == tagBig {
		return FromRat(new(big.Rat).Neg(a.ext.rat))
	}
	return Value{n: -a.n, d: a.d}
}

// Abs returns |a|.
func Abs(a Value) Value { return Max(a, Neg(a)) }

// Min returns the lesser of a and b.
func Min(a, b Value) Value {
	if Cmp(a, b) < 0 {
		return a
	}
	return b
}

// Max returns the greater of a and b.
func Max(a, b Value) Value {
	if Cmp(a, b) < 0 {
		return b
	}
	return a
}

// Add returns a + b.
func Add(a, b Value) Value {
	if a.d > 0 && b.d > 0 {
		if sum, ok := addSmall(a, b); ok {
			return sum
		}
		if sum, ok := addSmall(a.Reduced(), b.Reduced()); ok {
			return sum
		}
	}
	return addBig(a.Rat(), b.Rat())
}

func addSmall(a, b Value) (Value, bool) {
	if a.d == b.d {
		n, ok := add(a.n, b.n)
		return Value{n: n, d: a.d}, ok
	}
	g := gcd(a.d, b.d)
	x, okX := mul(a.n, b.d/g)
	y, okY := mul(b.n, a.d/g)
	d, okD := mul(a.d, b.d/g)
	n, okN := add(x, y)
	return Value{n: n, d: d}, okX && okY && okD && okN
}

// Sub returns a - b.
func Sub(a, b Value) Value { return Add(a, Neg(b)) }

// Mul returns a × b.
func Mul(a, b Value) Value {
	if a.d > 0 && b.d > 0 {
		if product, ok := mulSmall(a, b); ok {
			return product
		}
		a, b = a.Reduced(), b.Reduced()
		if product, ok := mulSmall(Value{n: a.n, d: b.d}.Reduced(), Value{n: b.n, d: a.d}.Reduced()); ok {
			return product
		}
	}
	return mulBig(a.Rat(), b.Rat())
}

func mulSmall(a, b Value) (Value, bool) {
	n, okN := mul(a.n, b.n)
	d, okD := mul(a.d, b.d)
	return Value{n: n, d: d}, okN && okD
}

// Quo returns a / b, for b other than zero.
func Quo(a, b Value) Value { return Mul(a, inverse(b)) }

func inverse(a Value) Value {
	if a.d == tagBig {
		return FromRat(new(big.Rat).Inv(a.ext.rat))
	}
	return Value{n: int64(a.Sign()) * a.d, d: abs(a.n)}
}

// Mod returns a - b × floor(a / b), which has the sign of b, for b other than zero.
func Mod(a, b Value) Value { return Sub(a, Mul(b, Floor(Quo(a, b)))) }

// Pow returns a to the power k. A negative k needs a other than zero.
func Pow(a Value, k int64) Value {
	if a = a.Reduced(); k < 0 {
		a, k = inverse(a), -k
	}
	if a.d > 0 && k < 64 && int64(bits.Len64(uint64(max(abs(a.n), a.d))))*k < 64 {
		power := Int(1)
		for range k {
			power.n, power.d = power.n*a.n, power.d*a.d
		}
		return power
	}
	r, exponent := a.Rat(), big.NewInt(k)
	return fromCoprime(new(big.Int).Exp(r.Num(), exponent, nil), new(big.Int).Exp(r.Denom(), exponent, nil))
}

// addBig and mulBig cancel before they multiply (Knuth, TAOCP 4.5.1). big.Rat instead takes the
// gcd of the result, which is quadratic even when one operand is small, as in 1 - (1 - p)^3000.
func addBig(a, b *big.Rat) Value {
	g := new(big.Int).GCD(nil, nil, a.Denom(), b.Denom())
	aRest, bRest := new(big.Int).Quo(a.Denom(), g), new(big.Int).Quo(b.Denom(), g)
	n := new(big.Int).Mul(a.Num(), bRest)
	n.Add(n, new(big.Int).Mul(b.Num(), aRest))
	n, g = cancel(n, g)
	return fromCoprime(n, g.Mul(g.Mul(g, aRest), bRest))
}

func mulBig(a, b *big.Rat) Value {
	aNum, bDenom := cancel(a.Num(), b.Denom())
	bNum, aDenom := cancel(b.Num(), a.Denom())
	return fromCoprime(aNum.Mul(aNum, bNum), aDenom.Mul(aDenom, bDenom))
}

func cancel(n, d *big.Int) (*big.Int, *big.Int) {
	g := new(big.Int).GCD(nil, nil, n, d)
	return new(big.Int).Quo(n, g), new(big.Int).Quo(d, g)
}

func fromCoprime(n, d *big.Int) Value {
	if n.Sign() == 0 {
		return Int(0)
	}
	r := big.NewRat(1, 2) // Num and Denom of an initialised Rat are references into it
	r.Num().Set(n)
	r.Denom().Set(d)
	return FromRat(r)
}

func abs(n int64) int64 { return max(n, -n) }

func add(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0) && sum != math.MinInt64
}

func mul(a, b int64) (int64, bool) {
	high, low := bits.Mul64(uint64(abs(a)), uint64(abs(b)))
	return a * b, high == 0 && low <= math.MaxInt64
}

func gcd(a, b int64) int64 {
	if a < b {
		a, b = b, a
	}
	for b > 1 {
		a, b = b, a%b
	}
	if b == 1 {
		return 1
	}
	return a
}
