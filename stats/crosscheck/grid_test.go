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
