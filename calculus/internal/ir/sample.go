package ir

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
)

// Words is a source of uniform random words.
type Words interface{ Uint64() uint64 }

// Sample returns a random outcome of d, with its probability.
func (d *Draw) Sample(words Words) int64 {
	if d.Count == 1 {
		return 0
	}
	return d.Distribution().sample(d, words)
}

// byInversion samples d by its quantile function. The uniform number is a float64 with all its
// digits random, however small it is, so that comparing it with a tail has exactly that tail's probability.
func byInversion(d *Draw, words Words) int64 {
	word, exponent := words.Uint64(), -2
	for zeros := 64; zeros == 64 && exponent > -1000; exponent -= zeros {
		zeros = bits.LeadingZeros64(words.Uint64())
	}
	return d.Quantile(math.Ldexp(1+float64(word>>12)*0x1p-52, exponent), word&1 == 1)
}

// below returns a uniform integer in [0, n) by Lemire's multiply-and-reject method.
func below(words Words, n uint64) uint64 {
	for {
		if high, low := bits.Mul64(words.Uint64(), n); low >= n || low >= -n%n {
			return high
		}
	}
}

// happens is true with probability p, for 0 ≤ p < 1.
func happens(words Words, p exact.Value) bool {
	if n, d, small := p.Small(); small {
		return below(words, uint64(d)) < uint64(n)
	}
	// Compare a uniform real with p, 64 binary places at a time.
	rest, digit := new(big.Int).Set(p.Rat().Num()), new(big.Int)
	for {
		digit.QuoRem(rest.Lsh(rest, 64), p.Rat().Denom(), rest)
		if word := words.Uint64(); word != digit.Uint64() {
			return word < digit.Uint64()
		}
	}
}
