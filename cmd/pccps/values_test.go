package main

import "testing"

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
