package random

import (
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// leadingBits is how many bits of a variate's tail come from its word: the low ones, which fill a float64's fraction.
const leadingBits = 52

// A Variate is a uniform number in [0, 1), to 128 binary places.
type Variate struct{ high, low uint64 }

// VariateOf returns the variate of a word. The word's top bit says in which half that is, and its low bits
// how far from the end of that half. The later bits seldom matter, so the compiled code does without them.
func VariateOf(key Key, word uint64) Variate {
	high, low := Threefry(key, word, math.MaxUint64)
	upper := word>>63 - 1
	return Variate{(word<<(64-leadingBits)>>1 | high>>(leadingBits+1)) ^ upper, low ^ upper}
}

// Below returns the whole part of n times v.
func (v Variate) Below(n int64) int64 {
	whole, fraction := bits.Mul64(v.high, uint64(n))
	rest, _ := bits.Mul64(v.low, uint64(n))
	_, carry := bits.Add64(fraction, rest, 0)
	return int64(whole + carry)
}

// Tail returns the distance of v from the nearer of 0 and 1, rounded down, and whether that is 1.
func (v Variate) Tail() (p float64, upper bool) {
	if upper = v.high>>63 == 1; upper {
		v = Variate{^v.high, ^v.low}
	}
	exponent := -64
	if v.high == 0 {
		v, exponent = Variate{high: v.low}, -128
	}
	zeros := bits.LeadingZeros64(v.high)
	return math.Ldexp(float64((v.high<<zeros|v.low>>(64-zeros))>>11), exponent+11-zeros), upper
}

// Outcome returns the quantile of d at v.
func (v Variate) Outcome(d *ir.Draw) int64 {
	if d.Distribution() == ir.Uniform {
		return v.Below(d.Count)
	}
	return d.Quantile(v.Tail())
}

// Steered returns the quantile of d at Φ(z).
func Steered(z float64, d *ir.Draw) int64 {
	return d.Quantile(math.Erfc(math.Abs(z)/math.Sqrt2)/2, z > 0)
}
