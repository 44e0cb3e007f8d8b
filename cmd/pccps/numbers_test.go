package main

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestIntervalShownContainsTheOneComputed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lower := rapid.Float64Range(-1e30, 1e30).Draw(t, "lower")
		upper := math.Nextafter(lower+math.Abs(lower)*rapid.Float64Range(0, 10).Draw(t, "width"), math.Inf(1))
		text := intervalText(lower, upper)
		left, right, _ := strings.Cut(strings.Trim(text, "[]"), ", ")
		shownLower, _ := strconv.ParseFloat(left, 64)
		shownUpper, _ := strconv.ParseFloat(right, 64)
		if shownLower > lower || shownUpper < upper {
			t.Fatalf("[%v, %v] is shown as %s", lower, upper, text)
		}
	})
}

func TestNumberTexts(t *testing.T) {
	for _, c := range [][2]string{
		{intervalText(0.247612, 0.253049), "[0.2476, 0.2531]"},
		{intervalText(0, 3.68881e-5), "[0, 3.69e-5]"},
		{intervalText(-4999.87, math.Inf(1)), "[-4999.87, inf]"},
		{decimalText(3.0577813481e-11, exactDigits), "3.057781348e-11"},
		{decimalText(1-1e-13, exactDigits), "0.9999999999999"},
		{decimalText(1234567, 3), "1230000"},
		{percent(0.999), "99.9%"},
		{count(1234567), "1,234,567"},
		{count(100), "100"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestFlagValues(t *testing.T) {
	runs, share := parseWhole(1, 1e15), parsePositive(1, "")
	for _, c := range []struct {
		parse func(string) (string, error)
		want  map[string]string // "" for a refusal
	}{
		{runs, map[string]string{"1e6": "1000000", "1_000": "1000", "010": "10", "0": "", "1.5": "", "10.000": "", "1e999": "", "-1": ""}},
		{share, map[string]string{"0.99": "0.99", "95%": "95e-2", "95": "", "0,9": "", "NaN": "", "0": ""}},
		{parseDuration, map[string]string{"90": "90s", "1h30m": "1h30m", "0": "", "-1s": "", "soon": ""}},
		{parseBytes, map[string]string{"4GB": "4000000000", "1.5g": "1500000000", "2 MiB": "2097152", "500": "", "lots": ""}},
	} {
		for text, want := range c.want {
			if got, err := c.parse(text); got != want || (err != nil) != (want == "") {
				t.Errorf("%s: got %q, %v; want %q", text, got, err, want)
			}
		}
	}
}
