package plots

import (
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

func TestTrajectoriesKeepExtremesInBoundedMemory(t *testing.T) {
	runs := NewTrajectories("x", "mode")
	for run := range int64(14) {
		for tick := range 20_000 {
			row := []string{"1/2", "off"}
			if tick == 12_345 && run == 0 {
				row = []string{"7", "on"}
			} else if tick == 777 && run == 13 {
				row[0] = "-9"
			}
			runs.Add(run, tick, row)
		}
	}
	c := runs.Chart("", "")
	series := c.Panels[0].Series
	first, band := series[0], series[len(series)-1]
	if len(series) != drawnRuns+1 || len(first.X) > 2*linePoints || len(band.X) > bandSlices {
		t.Errorf("%d series, %d points, %d slices", len(series), len(first.X), len(band.X))
	}
	if peak := slices.Index(first.Y, 7); peak < 0 || first.X[peak] != 12_345 || first.Y[0] != 0.5 {
		t.Error("the first run lost its peak")
	}
	if low := slices.Index(band.Lower, -9); low < 0 || math.Abs(band.X[low]-777) > 32 || slices.Max(band.Upper) != 7 {
		t.Error("the band lost the lowest value of an undrawn run")
	}
	if names := c.Panels[1].Y.Names; !slices.Equal(names, []string{"off", "on"}) {
		t.Errorf("names are %q", names)
	}
}

func TestSweepOfOneParameter(t *testing.T) {
	c, err := Sweep("q", "exact", []string{"p"}, []SweepPoint{
		{At: []string{"10"}, Value: 1e-9}, {At: []string{"1/2"}, Value: 0.5}, {At: []string{"9"}, Value: 0},
	})
	if err != nil {
		t.Fatal(err)
	}
	s := c.Panels[0].Series[0]
	if !slices.Equal(s.X, []float64{0.5, 9, 10}) || !slices.Equal(s.Y, []float64{0.5, 0, 1e-9}) || !c.Panels[0].Y.Log {
		t.Errorf("got %+v", c.Panels[0])
	}
}

func TestSweepOfTwoParameters(t *testing.T) {
	points := []SweepPoint{{At: []string{"2", "on"}, Value: 1}, {At: []string{"1", "on"}, Value: 2}, {At: []string{"1", "off"}, Value: 3}}
	c, err := Sweep("q", "exact", []string{"p", "mode"}, points)
	if err != nil {
		t.Fatal(err)
	}
	on, off := c.Heat.Values[0], c.Heat.Values[1]
	if !slices.Equal(c.X.Names, []string{"1", "2"}) || !slices.Equal(on, []float64{2, 1}) || off[0] != 3 || !math.IsNaN(off[1]) {
		t.Errorf("got %q, %+v", c.X.Names, c.Heat)
	}
	if _, err := Sweep("q", "exact", []string{"p"}, points); err == nil {
		t.Error("points with two values were taken for one parameter")
	}
}

func TestWitnessShowsTheEndOfEachSlot(t *testing.T) {
	tiny, _ := new(big.Rat).SetString("2.5e-400")
	c := Witness("why", &reach.Witness{Goal: "deadlock", Exact: tiny, Variables: []calculus.Variable{{Name: "x"}}, Steps: []reach.Step{
		{Values: []string{"0"}},
		{Rule: "ActWrite", Values: []string{"5"}},
		{Rule: "Out", Action: "send a", Values: []string{"5"}},
		{Rule: "Time", Tick: 1, Values: []string{"7"}},
	}})
	panel := c.Panels[0]
	marks := []Rule{{Label: "send a", Group: 1, Vertical: true}, {Label: "deadlock", Group: 2, At: 1, Vertical: true}}
	if !slices.Equal(panel.Series[0].Y, []float64{5, 7}) || !slices.Equal(panel.Rules, marks) || !strings.Contains(c.Subtitle, "2.5e-400") {
		t.Errorf("got %q, %+v", c.Subtitle, panel)
	}
}
