package words

import (
	"math"
	"testing"
)

func TestWords(t *testing.T) {
	for want, got := range map[string]string{
		"3.06×10⁻¹¹":         Number(3.057781348e-11, 3),
		"−4,996.4":           Number(-4996.44, 5),
		"1×10¹²":             Number(1e12, 4),
		"0.0001":             Number(0.99999e-4, 3),
		"0.99999":            Number(0.99999, 3),
		"10,000 runs":        Count(10000, "run"),
		"1 run":              Count(1, "run"),
		"11.1%":              Percent(1.0/9, 3),
		"[0.123, 0.988]":     Interval(0.1239, 0.9871),
		"[−0.124, 0]":        Interval(-0.1231, 0),
		"[0.1, 0.3]":         Interval(0.1, 0.3),
		"[4996.12, 4997.02]": Interval(4996.129, 4997.011),
		"[−∞, ∞]":            Interval(math.Inf(-1), math.Inf(1)),
		"a, b and c":         List([]string{"a", "b", "c"}),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
