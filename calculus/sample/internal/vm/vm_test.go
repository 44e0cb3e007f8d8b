package vm

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The expected values are those of Go's own division.
func TestReciprocalDividesExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20_000 {
		k := max(random.Int64()>>random.IntN(63), 2)
		if random.IntN(4) == 0 {
			k = 2<<random.IntN(61) + random.Int64N(2)
		}
		var in Instr
		in.L, in.Bits = Reciprocal(k)
		multiple := random.Int64() / k * k
		for _, a := range []int64{0, k - 1, k, multiple, max(multiple-1, 0), math.MaxInt64/k*k - 1, math.MaxInt64} {
			if got := in.quotient(a); got != a/k {
				t.Fatalf("%d / %d gives %d", a, k, got)
			}
		}
	}
}

// Feeding a draw every pattern of bits once must give every outcome equally often.
func TestShortDrawsAreExactlyUniform(t *testing.T) {
	for _, count := range []int64{2, 3, 7, 9, 51, 100, 255, 256, 401, 8001, 65535} {
		width, threshold := DrawWidth(count)
		if width > 16 {
			continue
		}
		p := &Program{Code: []Instr{{Op: Draw, D: FirstTemporary, K: count, L: threshold, Bits: width}, {Op: Stop}}}
		m, seen := NewMachine(p), make([]int64, count)
		for pattern := range 1 << width {
			m.Cells[Cursor] = 0
			m.Random[0] = littleEndian(uint64(pattern))
			if p.Run(m, 0) == 1 {
				seen[m.Cells[FirstTemporary]]++
			}
		}
		for outcome, times := range seen {
			if times != 1<<width/count {
				t.Fatalf("below %d, outcome %d comes %d times", count, outcome, times)
			}
		}
	}
}

// Lemire's threshold is 2^width modulo the count.
func TestLongDrawsHaveTheirThreshold(t *testing.T) {
	for count, want := range map[int64][2]int64{800_001: {32, 561_928}, 1e9: {64, 709_551_616}, 1 << 62: {64, 0}} {
		if width, threshold := DrawWidth(count); [2]int64{int64(width), threshold} != want {
			t.Errorf("below %d: got %d bits and %d, want %v", count, width, threshold, want)
		}
	}
}
