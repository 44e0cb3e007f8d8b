package ir

import (
	"math/big"
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/exact"
)

// Words is a source of uniform random words.
type Words interface{ Uint64() uint64 }

// Sample returns a random outcome of d, with exactly its probability.
func (d *Draw) Sample(words Words) int64 {
	switch {
	case d.Count == 1:
		return 0
	case d.Op() == OpUniform:
		return int64(below(words, uint64(d.Count)))
	case d.Op() == OpNormal:
		return d.NormalAt(int64(below(words, NormalTotal)))
	}
	left := exact.Int(1)
	for outcome, weight := range d.Weights[:d.Count-1] {
		if happens(words, exact.Quo(weight, left)) {
			return int64(outcome)
		}
		left = exact.Sub(left, weight)
	}
	return d.Count - 1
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
