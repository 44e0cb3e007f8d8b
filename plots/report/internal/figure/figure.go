// Package figure computes the figures that a model declares: their numbers,
// their charts, and captions that say what each number is.
package figure

import (
	"cmp"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
)

// A Figure is a computed declaration.
type Figure struct {
	*calculus.Figure
	Data     []Series
	Chart    *plots.Chart
	Findings []string // what the numbers show
	Legend   []string // what each series is
}

// XName says what the X of its points is.
func (f *Figure) XName() string { return cmp.Or(f.Variable, "tick") }

// A Series is the numbers that one source gave for one thing that a figure shows.
type Series struct {
	Label  string
	Source Source
	Points []Point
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

// A Status says what a number is.
type Status string

const (
	Exact      Status = "exact"
	Interval   Status = "proved interval"
	Estimate   Status = "estimate"
	LowerBound Status = "estimated lower bound"
	Enclosure  Status = "estimated interval" // the runs bound the value but do not estimate it
	Unreliable Status = "unreliable estimate"
	Computed   Status = "formula"
	Observed   Status = "observed"
	Missing    Status = "no answer"
)

// A Point is one number. What is not known, or does not apply, is NaN or zero.
type Point struct {
	X                   float64 // the tick, or the value of the figure's variable
	Run                 int64
	Status              Status
	Value, Lower, Upper float64
	Confidence          float64
	Runs                int64
	Method, Note        string
}

// NoAnswer stands for an answer that an engine did not give.
func NoAnswer(why string) Point { return missing(math.NaN(), why) }

func missing(x float64, why string) Point {
	p := plain(x, math.NaN(), Missing)
	p.Note = why
	return p
}

func plain(x, value float64, status Status) Point {
	return Point{X: x, Status: status, Value: value, Lower: math.NaN(), Upper: math.NaN()}
}

// charted returns the points of the given statuses as a series, with gaps for the others.
func charted(points []Point, keep func(Point) bool) (s plots.Series, kept int) {
	for _, p := range points {
		if keep(p) {
			kept++
		} else {
			p = missing(p.X, "")
		}
		s.X, s.Y = append(s.X, p.X), append(s.Y, p.Value)
		s.Lower, s.Upper = append(s.Lower, p.Lower), append(s.Upper, p.Upper)
	}
	return s, kept
}

func is(status Status) func(Point) bool { return func(p Point) bool { return p.Status == status } }
