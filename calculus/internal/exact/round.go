package exact

import (
	"bytes"
	"math"
	"math/big"
	"math/bits"
	"strconv"
)

// Floor returns the greatest integer that is at most the number a.
func Floor(a Value) Value {
	if a.d == tagBig {
		return fromCoprime(new(big.Int).Div(a.ext.rat.Num(), a.ext.rat.Denom()), big.NewInt(1))
	}
	q := a.n / a.d
	if a.n%a.d < 0 {
		q--
	}
	return Int(q)
}

// Ceil returns the least integer that is at least the number a.
func Ceil(a Value) Value { return Neg(Floor(Neg(a))) }

// Round returns the multiple of 1/scale nearest to the number a, ties to even.
// The result has scale as its denominator whenever its numerator fits an int64.
func Round(a Value, scale int64) Value {
	if a.d == scale {
		return a
	}
	if a.d > 0 {
		d := uint64(a.d)
		if high, low := bits.Mul64(uint64(abs(a.n)), uint64(scale)); high < d {
			if q, r := bits.Div64(high, low, d); q < math.MaxInt64 {
				if r > d-r || r == d-r && q%2 == 1 {
					q++
				}
				return Value{n: int64(a.Sign()) * int64(q), d: scale}
			}
		}
	}
	return roundBig(a.Rat(), scale)
}

func roundBig(a *big.Rat, scale int64) Value {
	q, r := new(big.Int).Mul(a.Num(), big.NewInt(scale)), new(big.Int)
	q.DivMod(q, a.Denom(), r)
	if half := r.Lsh(r, 1).Cmp(a.Denom()); half > 0 || half == 0 && q.Bit(0) == 1 {
		q.Add(q, big.NewInt(1))
	}
	if q.BitLen() < 64 {
		return Value{n: q.Int64(), d: scale}
	}
	return FromRat(new(big.Rat).SetFrac(q, big.NewInt(scale)))
}

// FloatDigits is how many significant digits of a floating-point result are kept. Fifteen is
// what float64 always holds, and it makes sqrt(0.01) exactly 0.1.
const FloatDigits = 15

// FromFloat returns the finite f rounded to FloatDigits significant decimal digits.
func FromFloat(f float64) Value {
	var buffer [32]byte
	text := strconv.AppendFloat(buffer[:0], math.Abs(f), 'e', FloatDigits-1, 64)
	mantissa, suffix, _ := bytes.Cut(text, []byte("e"))
	digits, exponent := decimal(mantissa), decimal(suffix)
	if suffix[0] == '-' {
		exponent = -exponent
	}
	for exponent -= FloatDigits - 1; digits%10 == 0 && exponent < 0; exponent++ {
		digits /= 10
	}
	if f < 0 {
		digits = -digits
	}
	return Mul(Int(digits), powerOfTen(exponent))
}

// decimal reads the digits of text and skips the rest.
func decimal(text []byte) (n int64) {
	for _, c := range text {
		if '0' <= c && c <= '9' {
			n = 10*n + int64(c-'0')
		}
	}
	return n
}

func powerOfTen(k int64) Value {
	switch {
	case abs(k) > 18:
		return Pow(Int(10), k)
	case k < 0:
		return Frac(1, int64(math.Pow10(int(-k))))
	}
	return Int(int64(math.Pow10(int(k))))
}
