package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/plots/internal/scale"
)

const (
	logDecades = 3 // values that span more powers of ten get a logarithmic scale
	maxMarkers = 40
)

// A SweepPoint is the answer to a query at one setting of the swept parameters.
type SweepPoint struct {
	At           []string // the value of each parameter, written as in a model
	Value        float64  // NaN where only the interval is known
	Lower, Upper float64  // NaN where there is no answer at all
}

// Sweep charts a query against one parameter as a curve with error bars, or
// against two as a heat map. Kind says what the numbers are, for instance
// "estimate with 95% Clopper-Pearson interval". The scale is logarithmic if the
// values span more than three powers of ten.
func Sweep(query, kind string, parameters []string, points []SweepPoint) (*Chart, error) {
	var values scale.Range
	for _, p := range points {
		if len(p.At) != len(parameters) {
			return nil, fmt.Errorf("cannot plot a point at %q against the parameters %q", p.At, parameters)
		}
		values.Add(p.Value)
		if math.IsNaN(p.Value) {
			values.Add(p.Upper)
		}
	}
	value := Axis{Label: "value", Log: values.Decades() > logDecades}
	c := &Chart{Title: query, Subtitle: kind}
	switch len(parameters) {
	case 1:
		c.sweepCurve(parameters[0], value, points)
	case 2:
		c.sweepHeat(parameters, value, points)
	default:
		return nil, fmt.Errorf("cannot plot a sweep of %d parameters: it takes one or two", len(parameters))
	}
	return c, nil
}

// settingsOf returns the distinct values of a parameter with the place of each,
// in rising order if all are numbers.
func settingsOf(points []SweepPoint, parameter int) (texts []string, place map[string]int, numeric bool) {
	place, numeric = map[string]int{}, true
	values := map[string]float64{}
	for _, p := range points {
		text := p.At[parameter]
		if _, seen := values[text]; !seen {
			x, ok := number(text)
			texts, values[text], numeric = append(texts, text), x, numeric && ok
		}
	}
	if numeric {
		slices.SortStableFunc(texts, func(a, b string) int { return cmp.Compare(values[a], values[b]) })
	}
	for i, text := range texts {
		place[text] = i
	}
	return texts, place, numeric
}

func (c *Chart) sweepCurve(parameter string, value Axis, points []SweepPoint) {
	texts, place, numeric := settingsOf(points, 0)
	s := Series{Style: Line | Markers | Bars}
	c.X = Axis{Label: parameter}
	if !numeric {
		c.X.Names, s.Style = texts, Markers|Bars
	} else if len(points) > maxMarkers {
		s.Style = Line | Band
	}
	points = slices.Clone(points)
	slices.SortStableFunc(points, func(a, b SweepPoint) int { return place[a.At[0]] - place[b.At[0]] })
	for _, p := range points {
		x, _ := number(p.At[0])
		if !numeric {
			x = float64(place[p.At[0]])
		}
		s.X, s.Y = append(s.X, x), append(s.Y, p.Value)
		s.Lower, s.Upper = append(s.Lower, p.Lower), append(s.Upper, p.Upper)
	}
	var xs scale.Range
	xs.Add(s.X...)
	c.X.Log = xs.Decades() > logDecades && len(s.X) <= maxMarkers
	c.Panels = []Panel{{Y: value, Series: []Series{s}}}
}

func (c *Chart) sweepHeat(parameters []string, value Axis, points []SweepPoint) {
	columns, column, _ := settingsOf(points, 0)
	rows, row, _ := settingsOf(points, 1)
	c.X = Axis{Label: parameters[0], Names: columns}
	c.Heat = &Heat{Y: Axis{Label: parameters[1], Names: rows}, Colour: value}
	for range rows {
		c.Heat.Values = append(c.Heat.Values, slices.Repeat([]float64{math.NaN()}, len(columns)))
	}
	for _, p := range points {
		c.Heat.Values[row[p.At[1]]][column[p.At[0]]] = p.Value
	}
}
