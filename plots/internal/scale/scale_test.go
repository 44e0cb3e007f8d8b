package scale

import (
	"math"
	"strings"
	"testing"
)

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		log    bool
		values []float64
		want   string
	}{
		{false, []float64{0, 10000}, "0 2,000 4,000 6,000 8,000 10,000"},
		{false, []float64{-0.1, 0.3}, "−0.1 0 0.1 0.2 0.3"},
		{false, []float64{1, 3}, "1 2 3"},
		{false, []float64{5, 5}, "4 5 6"},
		{false, []float64{1e-11, 3e-11}, "1×10^−11 1.5×10^−11 2×10^−11 2.5×10^−11 3×10^−11"},
		{true, []float64{0, 1e-11, 1}, "0 10^−10 10^−8 10^−6 10^−4 10^−2 1"},
		{true, []float64{1, 1000}, "1 10 100 1,000"},
		{true, []float64{2, 30}, "2 5 10 20"},
		{true, []float64{-1, 1}, "−1 0 1"},
		{true, []float64{0, math.NaN()}, "−1 0 1"},
	} {
		var r Range
		r.Add(c.values...)
		var texts []string
		for _, tick := range r.Scale(c.log).Ticks(7) {
			texts = append(texts, strings.TrimSuffix(tick.Text+"^"+tick.Exponent, "^"))
		}
		if got := strings.Join(texts, " "); got != c.want {
			t.Errorf("%v: got %s, want %s", c.values, got, c.want)
		}
	}
}

func TestLogScaleSetsZeroApart(t *testing.T) {
	var r Range
	r.Add(0, 1e-11, 1e-1)
	s := r.Scale(true)
	low, middle, high := s.At(1e-11), s.At(1e-6), s.At(1e-1)
	if gap, broken := s.Break(); !broken || s.At(0) >= gap || low <= gap || math.Abs(middle-(low+high)/2) > 1e-12 {
		t.Errorf("0 is at %v, the break at %v, the values at %v, %v and %v", s.At(0), gap, low, middle, high)
	}
}
