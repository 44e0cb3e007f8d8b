package figure

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

// drawMap shows a query against one or two initial values, and beside it the width of its proved interval.
func (f *Figure) drawMap() {
	starts, name := f.Data[0].Starts, f.Series[0].Label
	if f.Chart.Subtitle, f.Chart.X.Label = f.Query.Text, "initial "+f.Axes[0].Label; name == f.Query.Text {
		name = string(f.Query.Kind)
	}
	f.Legend = []string{f.Query.Text + ": each start has a proved interval. A sensor that starts with the value of a variable starts with its new value."}
	if starts[0].Values == nil {
		f.addValue(name, Analyzer, starts[0].Result)
		f.Findings = []string{"Nothing could be proved: " + starts[0].Note + "."}
		return
	}
	rows := len(starts) / f.Axes[0].Points
	middles, widths := make([][]float64, rows), make([][]float64, rows)
	var xs, lower, upper []float64
	var rowNames []string
	for row := range rows {
		var points []Point
		xs, lower, upper = nil, nil, nil
		for at := row; at < len(starts); at += rows {
			s := starts[at]
			points, xs = append(points, Point{X: s.Values[0], Result: s.Result}), append(xs, s.Values[0])
			lower, upper = append(lower, s.Lower), append(upper, s.Upper)
			middles[row], widths[row] = append(middles[row], (s.Lower+s.Upper)/2), append(widths[row], s.Upper-s.Lower)
		}
		label := name
		if len(f.Axes) == 2 {
			rowNames = append(rowNames, output.Decimal(starts[row].Values[1], 8))
			label += " at " + f.Axes[1].Label + " = " + rowNames[row]
		}
		f.Table = append(f.Table, Column{label, Analyzer, slices.Values(points)})
	}
	if len(f.Axes) == 1 {
		f.Chart.Panels = []plots.Panel{
			{Y: plots.Axis{Label: name}, Series: []plots.Series{{Label: "proved interval, and its middle", Style: plots.Band | plots.Line, X: xs, Y: middles[0], Lower: lower, Upper: upper}}},
			{Y: plots.Axis{Label: "width of the interval"}, Series: []plots.Series{{Group: -1, X: xs, Y: widths[0]}}},
		}
	} else {
		for _, x := range xs {
			f.Chart.X.Names = append(f.Chart.X.Names, output.Decimal(x, 8))
		}
		f.Chart.Subtitle += ": the middle of each proved interval, and its width"
		f.Chart.Heat = &plots.Heat{Y: plots.Axis{Label: "initial " + f.Axes[1].Label, Names: rowNames}, Colour: plots.Axis{Label: name}, Values: middles}
		f.Chart.Beside = &plots.Heat{Colour: plots.Axis{Label: "width"}, Values: widths}
	}
	f.describeMap(starts, name)
}

func (f *Figure) describeMap(starts []crosscheck.Start, name string) {
	tell := func(s crosscheck.Start) string {
		var values []string
		for i, axis := range f.Axes {
			values = append(values, axis.Label+" = "+output.Decimal(s.Values[i], 8))
		}
		return state(s.Result) + " at " + list(values)
	}
	byMiddle := func(a, b crosscheck.Start) int { return cmp.Compare(a.Lower+a.Upper, b.Lower+b.Upper) }
	widest := slices.MaxFunc(starts, func(a, b crosscheck.Start) int { return cmp.Compare(a.Upper-a.Lower, b.Upper-b.Lower) })
	f.Findings = []string{fmt.Sprintf("“%s” goes from %s to %s, and no interval is wider than %s.", name,
		tell(slices.MinFunc(starts, byMiddle)), tell(slices.MaxFunc(starts, byMiddle)), output.Decimal(output.Outward(widest.Upper-widest.Lower, 2, 1), 2))}
	if !widest.Finished {
		f.Findings = append(f.Findings, "The intervals are wider than was asked: "+widest.Note+".")
	}
}
