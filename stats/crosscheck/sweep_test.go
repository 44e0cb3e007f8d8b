package crosscheck

import (
	"fmt"
	"strings"
	"testing"
)

func TestGrid(t *testing.T) {
	for specs, want := range map[string]string{
		"p=0.1:0.3:0.1":       "[[{p 0.1}] [{p 0.2}] [{p 0.3}]]",
		"p=1:0:-2/3":          "[[{p 1}] [{p 1/3}]]",
		"g=1,6 mode=on,off":   "[[{g 1} {mode on}] [{g 1} {mode off}] [{g 6} {mode on}] [{g 6} {mode off}]]",
		"p=0:1":               "write name=from:to:step",
		"p=0:1:0":             "never gets from 0 to 1",
		"p=1:0:0.5":           "never gets from 1 to 0",
		"p=0,5:1:0,1":         `"0,5" is not a number`,
		"p=0:1e999999999:1":   "is not a number",
		"p=0:1:1e-300":        "at most 10000 points",
		"p=1:200:1 q=1:200:1": "at most 10000 points",
		"p=1 p=2":             "swept twice",
		"p=1 q=1 r=1":         "one or two parameters",
	} {
		points, err := Grid(strings.Fields(specs)...)
		if got := fmt.Sprint(points, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %.200s, want %s", specs, got, want)
		}
	}
}

func TestSweepKnowsOtherHabits(t *testing.T) {
	for spec, want := range map[string]string{
		"t=10:10:100": "has 1 point; a range is FROM:TO:STEP, so did you mean t=10:100:10?",
		"p=0:0.1:1":   "did you mean p=0:1:0.1?",
		"x=-5:1:5":    "has 2 points; a range is FROM:TO:STEP, so did you mean x=-5:5:1?",
		"t=10:-1:0":   "did you mean t=10:0:-1?",
		"t=500,1,000": "did you mean 1000 for 1,000?",
		"t=10:100:10": "", "p=0:1:0.3": "", "t=5:5:1": "", "x=-10:0:2": "", "t=1,100,200": "",
	} {
		_, warnings, err := Sweep(spec)
		if got := fmt.Sprint(warnings, err); !strings.Contains(got, want) || want == "" && got != "[] <nil>" {
			t.Errorf("%s: got %s, want %q", spec, got, want)
		}
	}
}
