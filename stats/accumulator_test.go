package stats

import (
	"bytes"
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func accumulate(values ...float64) *Accumulator {
	var a Accumulator
	for _, x := range values {
		a.Add(x)
	}
	return &a
}

// wildValues mixes ordinary numbers with floats of every sign and exponent.
func wildValues(r *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		wild := math.Ldexp(r.NormFloat64(), r.IntN(2090)-1074)
		values[i] = []float64{0, 1, -1, r.Float64(), wild}[r.IntN(5)]
	}
	return values
}

func stored(t *testing.T, a *Accumulator) []byte {
	t.Helper()
	data, err := json.Marshal(a)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestSumsMatchRationalArithmetic(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		values := append(wildValues(r, 30), math.MaxFloat64, -math.SmallestNonzeroFloat64)
		var wantSum, wantSquares big.Rat
		for _, x := range values {
			v := new(big.Rat).SetFloat64(x)
			wantSum.Add(&wantSum, v)
			wantSquares.Add(&wantSquares, v.Mul(v, v))
		}
		sum, squares, _ := accumulate(values...).sums()
		sum.carry()
		gotSum, _ := sum.value().Rat(nil)
		gotSquares, _ := squares.value().Rat(nil)
		if gotSum.Cmp(&wantSum) != 0 || gotSquares.Cmp(&wantSquares) != 0 {
			t.Fatalf("inexact sums of %v", values)
		}
	}
}

func TestMergeIgnoresOrderGroupingAndStorage(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		values := wildValues(r, 100)
		whole := accumulate(values...)
		r.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
		var merged Accumulator
		for len(values) > 0 {
			cut := r.IntN(min(len(values), 20) + 1)
			var part Accumulator
			if err := json.Unmarshal(stored(t, accumulate(values[:cut]...)), &part); err != nil {
				t.Fatal(err)
			}
			merged.Merge(&part)
			values = values[cut:]
		}
		if merged.Summary() != whole.Summary() || !bytes.Equal(stored(t, &merged), stored(t, whole)) {
			t.Fatalf("merged %+v, whole %+v", merged.Summary(), whole.Summary())
		}
	}
}

func TestDigitsDoNotOverflowInHugeSamples(t *testing.T) {
	x := -math.Nextafter(2, 0) // every bit set
	a := accumulate(x)
	for range 60 {
		var twin Accumulator
		twin.Merge(a)
		a.Merge(&twin)
	}
	if got, want := a.Summary(), (Summary{N: 1 << 60, NonZero: 1 << 60, Mean: x}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// Three evenly spaced values have the middle as mean and the step as deviation.
func TestSummaryNeitherCancelsNorUnderflows(t *testing.T) {
	for _, c := range [][2]float64{{1e15, 1}, {0x1p-1000, 0x1p-1001}, {-0x1p1000, 0x1p990}, {0.1, 0}} {
		mean, step := c[0], c[1]
		if s := accumulate(mean-step, mean, mean+step).Summary(); s.Mean != mean || s.StdDev != step {
			t.Errorf("%g ± %g: got %+v", mean, step, s)
		}
	}
}

func TestEffectiveSize(t *testing.T) {
	// (1+1+2)² / (1+1+4), at any scale and with any number of misses.
	if got := accumulate(1e-300, 0, 1e-300, 0, 2e-300).Summary().EffectiveSize(); math.Abs(got-16.0/6) > 1e-12 {
		t.Errorf("got %v", got)
	}
}

func TestUnmarshalRefusesImpossibleSamples(t *testing.T) {
	for _, text := range []string{
		`{"n":1,"non_zero":2,"sum":{"mantissa":"1"},"squares":{"mantissa":"1"}}`,
		`{"n":1,"sum":{"mantissa":"1","exponent":999999999},"squares":{"mantissa":"1"}}`,
		`{"n":1,"sum":{"mantissa":"x"},"squares":{"mantissa":"1"}}`,
	} {
		if json.Unmarshal([]byte(text), new(Accumulator)) == nil {
			t.Errorf("accepted %s", text)
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	var a Accumulator
	for x := 0.5; b.Loop(); x++ {
		a.Add(x)
	}
}

func TestAddAllGivesTheSumsOfAdd(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, value := range map[string]func() float64{
		"hits":    func() float64 { return float64(random.IntN(2)) },
		"largest": func() float64 { return math.Nextafter(-2, 0) },
		"normal":  func() float64 { return math.Round(random.NormFloat64()*4) / 4 },
		"any":     func() float64 { return math.Ldexp(random.NormFloat64(), random.IntN(2090)-1080) },
	} {
		var single, all Accumulator
		values := make([]float64, 5000)
		for i := range values {
			values[i] = value()
			single.Add(values[i])
		}
		all.AddAll(values)
		got, _ := all.MarshalJSON()
		if want, _ := single.MarshalJSON(); string(got) != string(want) {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}
