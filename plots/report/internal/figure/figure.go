// Package figure turns the numbers of a model's figure into a chart, a caption of one sentence,
// and a table. It computes nothing: package crosscheck hands it the answers.
package figure

import (
	"cmp"
	"iter"
	"math"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/stats/crosscheck"
)

// A Figure is ready to be drawn.
type Figure struct {
	crosscheck.Figure
	Table    []Column
	Chart    *plots.Chart
	Findings []string // what the numbers show; the first is the caption
	Legend   []string // how each series was found
}

// New lays out a finished figure.
func New(numbers crosscheck.Figure) *Figure {
	f := &Figure{Figure: numbers}
	f.Chart = &plots.Chart{Title: f.Title, X: plots.Axis{Label: cmp.Or(f.XLabel, f.XName()), Log: f.LogX}}
	switch {
	case f.Axes != nil:
		f.drawMap()
	case f.Variable == "":
		f.drawRuns()
	case f.Kind == "histogram":
		f.tabulateSweep()
		f.drawHistogram()
	case f.Kind == "tradeoff":
		f.tabulateSweep()
		f.drawTradeoff()
	default:
		f.tabulateSweep()
		f.drawCurves()
	}
	if len(f.With) > 0 {
		f.Chart.Subtitle = strings.TrimPrefix(f.Chart.Subtitle+"; with "+Settings(f.With), "; ")
	}
	return f
}

// XName says what the X of its points is.
func (f *Figure) XName() string {
	if f.Axes != nil {
		return f.Axes[0].Label
	}
	return cmp.Or(f.Variable, "tick")
}

// A Column is the numbers that one source gave for one thing that a figure shows.
type Column struct {
	Label  string
	Source Source
	Points iter.Seq[Point]
}

// A Source is where numbers come from.
type Source string

const (
	Analyzer   Source = "analyzer"
	Simulation Source = "simulation"
	Rare       Source = "rare-event simulation"
	Formula    Source = "formula"
	Runs       Source = "runs"
)

// The statuses of numbers that are no engine's answer.
const (
	Computed crosscheck.Status = "formula"
	Observed crosscheck.Status = "observed"
)

// A Point is one number.
type Point struct {
	X   float64 // the tick or the value of the figure's variable; NaN if it has neither
	Run int64
	crosscheck.Result
}

func plain(value float64, status crosscheck.Status) crosscheck.Result {
	return crosscheck.Result{Status: status, Value: value, Lower: math.NaN(), Upper: math.NaN()}
}

// Settings writes "g = 6, p = 0.5".
func Settings(settings []calculus.Setting) string {
	var parts []string
	for _, s := range settings {
		parts = append(parts, s.Name+" = "+s.Value)
	}
	return strings.Join(parts, ", ")
}

// list joins items as a sentence does: a, b and c.
func list(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}
