package stats

import (
	"encoding/json"
	"errors"
	"math"
	"math/big"
	"slices"
)

// An Accumulator holds the count of a sample and the sums of its first three powers,
// without rounding and in bounded memory. The zero value is an empty sample. Copy one by
// merging it into an empty one, not by assignment.
type Accumulator struct {
	n, nonZero          int64
	ones                int64 // values equal to 1, which are counted rather than summed
	sum, squares, cubes longSum
	noCubes             bool // part of the sample was stored without them
}

// Add adds one value to the sample. It panics if x is not finite.
func (a *Accumulator) Add(x float64) {
	a.n++
	if x == 0 {
		return
	}
	if x == 1 {
		a.nonZero, a.ones = a.nonZero+1, a.ones+1
		return
	}
	b := binade{head: math.Float64bits(x) >> 52}
	b.add(x)
	a.drain(&b, b.head)
}

// AddAll adds some values, several times as fast as [Accumulator.Add] does one by one.
func (a *Accumulator) AddAll(values []float64) {
	const one = 0x3ff << 52
	for some := range slices.Chunk(values, mostInBinade) {
		var ones, others uint64 // counted without a branch, since hits and misses cannot be predicted
		for _, x := range some {
			bit := math.Float64bits(x) >> 61 & 1
			ones, others = ones+bit, others|(math.Float64bits(x)^one&-bit)
		}
		if a.n += int64(len(some)); others == 0 {
			a.nonZero, a.ones = a.nonZero+int64(ones), a.ones+int64(ones)
			continue
		}
		var binades [64]binade
		for _, x := range some {
			head := math.Float64bits(x) >> 52
			b := &binades[(2*head+head>>11)%uint64(len(binades))]
			if b.head != head {
				a.drain(b, head)
			}
			b.add(x)
		}
		for i := range binades {
			a.drain(&binades[i], 0)
		}
	}
}

// drain moves the sums of a binade into the sample, and gives it another sign and exponent.
func (a *Accumulator) drain(b *binade, head uint64) {
	if head&0x7ff == 0x7ff {
		panic("stats: value is not finite")
	}
	if b.nonZero > 0 {
		_, e := split(math.Float64frombits(b.head << 52))
		sign := 1 - 2*int64(b.head>>11)
		a.nonZero += b.nonZero
		a.sum.add(sign, b.sum, e)
		for i, word := range b.squares {
			a.squares.add(1, word, 2*e+64*i)
		}
		for i, word := range b.cubes {
			a.cubes.add(sign, word, 3*e+64*i)
		}
	}
	*b = binade{head: head}
}

// Merge adds every value of other to the sample.
func (a *Accumulator) Merge(other *Accumulator) {
	a.n += other.n
	a.nonZero += other.nonZero
	a.ones += other.ones
	a.sum.merge(&other.sum)
	a.squares.merge(&other.squares)
	a.cubes.merge(&other.cubes)
	a.noCubes = a.noCubes || other.noCubes
}

// sums returns the sums of the values, their squares and their cubes.
func (a *Accumulator) sums() (sum, squares, cubes longSum) {
	sum.merge(&a.sum)
	squares.merge(&a.squares)
	sum.add(1, uint64(a.ones), 0)
	squares.add(1, uint64(a.ones), 0)
	cubes.merge(&a.cubes)
	cubes.add(1, uint64(a.ones), 0)
	return sum, squares, cubes
}

// A Summary describes a sample.
type Summary struct {
	N        int64   // number of values
	NonZero  int64   // number of values other than 0
	Mean     float64 // 0 for an empty sample
	StdDev   float64 // with divisor N-1; 0 for fewer than two values
	Skewness float64 // the third standardised moment; 0 if it is not known
}

// Summary rounds the exact sums once, so the standard deviation suffers neither
// cancellation nor underflow.
func (a *Accumulator) Summary() Summary {
	s := Summary{N: a.n, NonZero: a.nonZero}
	if a.n == 0 {
		return s
	}
	const workingPrecision = 128
	longTotal, longSquares, longCubes := a.sums()
	total, n := longTotal.value(), newExact().SetInt64(a.n)
	s.Mean, _ = new(big.Float).SetPrec(workingPrecision).Quo(total, n).Float64()

	// n(n-1)·variance = n·Σx² - (Σx)²
	spread := newExact().Mul(n, longSquares.value())
	spread.Sub(spread, newExact().Mul(total, total))
	if a.n > 1 && spread.Sign() > 0 {
		pairs := newExact().Mul(n, newExact().SetInt64(a.n-1))
		variance := new(big.Float).SetPrec(workingPrecision).Quo(spread, pairs)
		s.StdDev, _ = variance.Sqrt(variance).Float64()
		if !a.noCubes {
			s.Skewness = skewness(n, total, spread, longCubes.value())
		}
	}
	return s
}

// skewness uses that n³ times the third central moment is n²·Σx³ - 3·Σx·spread - (Σx)³.
func skewness(n, total, spread, cubes *big.Float) float64 {
	third := newExact().Mul(newExact().Mul(n, n), cubes)
	rest := newExact().Mul(spread, big.NewFloat(3))
	third.Sub(third, rest.Mul(rest.Add(rest, newExact().Mul(total, total)), total))
	root := new(big.Float).SetPrec(64).Sqrt(spread)
	ratio, _ := root.Quo(third, root.Mul(root, spread)).Float64()
	return ratio
}

// EffectiveSize returns (Σx)²/Σx²: for importance weights, the number of equal
// weights that would give about the same relative error.
func (s Summary) EffectiveSize() float64 {
	if s.Mean == 0 {
		return 0
	}
	n, cv := float64(s.N), s.StdDev/s.Mean
	return n / (1 + cv*cv*(n-1)/n)
}

type storedAccumulator struct {
	N       int64  `json:"n"`
	NonZero int64  `json:"non_zero"`
	Sum     dyadic `json:"sum"`
	Squares dyadic `json:"squares"`
	Cubes   dyadic `json:"cubes,omitzero"`
}

// MarshalJSON writes the exact sums. Equal samples give equal bytes.
func (a Accumulator) MarshalJSON() ([]byte, error) {
	sum, squares, cubes := a.sums()
	stored := storedAccumulator{N: a.n, NonZero: a.nonZero, Sum: sum.dyadic(), Squares: squares.dyadic()}
	if !a.noCubes {
		stored.Cubes = cubes.dyadic()
	}
	return json.Marshal(stored)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (a *Accumulator) UnmarshalJSON(data []byte) error {
	var stored storedAccumulator
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	sum, sumOK := stored.Sum.longSum()
	squares, squaresOK := stored.Squares.longSum()
	cubes, cubesOK := stored.Cubes.longSum()
	noCubes := stored.Cubes == dyadic{}
	if !sumOK || !squaresOK || !cubesOK && !noCubes || stored.NonZero < 0 || stored.NonZero > stored.N {
		return errors.New("the counts or sums of a sample are out of range")
	}
	*a = Accumulator{n: stored.N, nonZero: stored.NonZero, sum: sum, squares: squares, cubes: cubes, noCubes: noCubes}
	return nil
}
