package stream

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func words(seed uint64, run int64, n int) []uint64 {
	var s Stream
	s.Start(seed, run)
	w := make([]uint64, n)
	s.Fill(w)
	return w
}

func TestWordsDoNotDependOnHowTheyAreAskedFor(t *testing.T) {
	want := words(7, 3, 40)
	var s Stream
	s.Start(7, 3)
	s.Uint64()
	s.Rewind()
	got := make([]uint64, 40)
	s.Fill(got[:3])
	got[3] = s.Uint64()
	s.Fill(got[4:9])
	s.Fill(got[9:])
	if !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

// Independent samples of size n have a correlation of about 1/√n. Seeding with
// the run's number gives 0.056 at the 17th word, which is 8 times that here.
func TestNeighboursAreUncorrelated(t *testing.T) {
	const n, depth = 20000, 32
	families := map[string]func(i int) []uint64{
		"runs":     func(i int) []uint64 { return words(1, int64(i), depth) },
		"seeds":    func(i int) []uint64 { return words(uint64(i), 0, depth) },
		"diagonal": func(i int) []uint64 { return words(uint64(i), int64(i), depth) },
		"derived":  func(i int) []uint64 { return words(Derive(uint64(i), "pilot"), 0, depth) },
	}
	for name, family := range families {
		var draws [depth][]float64
		for i := range n {
			for d, w := range family(i) {
				draws[d] = append(draws[d], float64(w)/(1<<64))
			}
		}
		for d, x := range draws {
			r, bias := stat.Correlation(x[1:], x[:n-1], nil), (stat.Mean(x, nil)-0.5)*math.Sqrt(12)
			if limit := 4.5 / math.Sqrt(n); math.Abs(r) > limit || math.Abs(bias) > limit {
				t.Errorf("%s, word %d: correlation %.4f, bias %.4f", name, d, r, bias)
			}
		}
	}
}

func TestStartDoesNotAllocate(t *testing.T) {
	var s Stream
	if n := testing.AllocsPerRun(10, func() { s.Start(1, 2) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkFill(b *testing.B) {
	var s Stream
	w := make([]uint64, 256)
	b.SetBytes(int64(8 * len(w)))
	for b.Loop() {
		s.Fill(w)
	}
}

func BenchmarkStart(b *testing.B) {
	var s Stream
	for run := int64(0); b.Loop(); run++ {
		s.Start(1, run)
	}
}

func TestKeysDoNotDependOnWhereTheyAreBegun(t *testing.T) {
	want := make([]uint64, 3*keyWords)
	NewKeys(7, 1).Fill(want)
	keys := NewKeys(7, 5)
	for _, run := range []int64{2, 300, keyWords/2 - 1, keyWords / 2, keyWords + 3, 1} {
		got := make([]uint64, keyWords/2+6)
		keys.MoveTo(run)
		keys.Fill(got[:2])
		if keys.Fill(got[2:]); !slices.Equal(got, want[2*(run-1):][:len(got)]) {
			t.Errorf("the keys from run %d differ", run)
		}
	}
}
