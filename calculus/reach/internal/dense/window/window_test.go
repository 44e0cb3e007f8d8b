package window

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// scattered returns numbers over 200 binary orders of magnitude, with stretches of a constant, as a
// slice and as pieces.
func scattered(random *rand.Rand, size int) (flat []float64, in Input) {
	for len(flat) < size {
		n, scale := min(1+random.IntN(300), size-len(flat)), math.Ldexp(1, -random.IntN(200))
		piece, data := Piece{End: len(flat) + n, Offset: -len(flat)}, make([]float64, n)
		if random.IntN(3) == 0 {
			piece.Constant = scale * float64(random.IntN(2))
			data = slices.Repeat([]float64{piece.Constant}, n)
		} else {
			for i := range data {
				data[i] = scale * random.Float64()
			}
			piece.Data = &data
		}
		flat, in = append(flat, data...), append(in, piece)
	}
	return flat, in
}

// wide holds any sum of the test's numbers exactly.
func wide(x float64) *big.Float { return big.NewFloat(x).SetPrec(512) }

func checkClose(t *testing.T, got float64, want *big.Float, roundings, width, j int) {
	t.Helper()
	gap, _ := wide(got).Sub(wide(got), want).Float64()
	if size, _ := want.Float64(); math.Abs(gap) > float64(roundings)*0x1p-53*size {
		t.Fatalf("width %d: window %d is %g, want %g", width, j, got, size)
	}
}

// The expected values are running sums in exact arithmetic.
func TestSlider(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, width := range []int{1, 2, 3, 31, 32, 33, 34, 64, 65, 66, 96, 97, 129, 801, 1056, 1057, 1089, 2113, 2150, 8001, 70_001} {
		for _, size := range []int{1, 31, 32, 33, 1500} {
			flat, in := scattered(random, size+width-1)
			s, out := New(size, width, 0.25), make([]float64, size)
			s.Allocate()
			s.Run(out, in)
			sum := wide(0)
			for _, x := range flat[:width-1] {
				sum.Add(sum, wide(x/4))
			}
			for j := range out {
				sum.Add(sum, wide(flat[j+width-1]/4))
				checkClose(t, out[j], sum, s.Roundings(), width, j)
				sum.Sub(sum, wide(flat[j]/4))
			}
			again, cut := make([]float64, size), random.IntN(s.Chunks()+1)
			s.Finish(again, Whole(flat), cut, s.Chunks())
			s.Finish(again, Whole(flat), 0, cut)
			if !slices.Equal(again, out) {
				t.Errorf("width %d, size %d: the result depends on how the work or the input is cut", width, size)
			}
		}
	}
}

func TestRoundingsAreFew(t *testing.T) {
	if n := New(10_000_000, 800_001, 1).Roundings(); n > 300 {
		t.Errorf("a term of a window of 800,001 may be rounded %d times", n)
	}
}

func TestWeighted(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, width := range []int{1, 7, 256, 257, 600} {
		in, _ := scattered(random, 21+width-1)
		weights, _ := scattered(random, width)
		out := make([]float64, 21)
		Weighted(out, in, weights)
		for j := range out {
			sum := wide(0)
			for k, w := range weights {
				sum.Add(sum, wide(w).Mul(wide(w), wide(in[j+k])))
			}
			checkClose(t, out[j], sum, WeightedRoundings(width), width, j)
		}
	}
}
