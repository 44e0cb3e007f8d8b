package figure

import (
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/stats/crosscheck"
)

func (f *Figure) drawTradeoff() {
	var axes []int
	mark := -1
	for i, series := range f.Series {
		if series.Role == "mark" {
			mark = i
		} else {
			axes = append(axes, i)
		}
	}
	xAxis, xs := f.coordinate(axes[0], f.LogX)
	yAxis, ys := f.coordinate(axes[1], f.LogY)
	path := plots.Series{X: xs.Y, Y: ys.Y, XLower: xs.Lower, XUpper: xs.Upper, Lower: ys.Lower, Upper: ys.Upper, Style: plots.Line | plots.Bars, Group: -1}
	for _, p := range f.Points {
		path.Notes = append(path.Notes, p.Value)
	}
	panel := plots.Panel{Y: yAxis, Series: []plots.Series{path}}
	markers := func(label string, group int, keep func(point int) bool) []int {
		series, points := plots.Series{Label: label, Style: plots.Markers, Group: group}, f.indexes(keep)
		for _, i := range points {
			series.X, series.Y = append(series.X, xs.Y[i]), append(series.Y, ys.Y[i])
		}
		if points != nil {
			panel.Series = append(panel.Series, series)
		}
		return points
	}
	pair := func(point int) string {
		one := func(series int) string {
			return "“" + f.Series[series].Label + "” is " + state(f.best(series, point))
		}
		return one(axes[0]) + " and " + one(axes[1])
	}
	if mark < 0 {
		markers("", 0, func(int) bool { return true })
	} else {
		same := markers("bisimilar (proved)", 0, func(i int) bool { return f.best(mark, i).Value == 1 })
		different := markers("not bisimilar (proved)", 1, func(i int) bool { return f.best(mark, i).Value == 0 })
		markers("bisimilarity undecided", 3, func(i int) bool { return math.IsNaN(f.best(mark, i).Value) })
		for _, last := range same {
			for _, beyond := range []int{last - 1, last + 1} {
				if slices.Contains(different, beyond) {
					panel.Rules = append(panel.Rules, plots.Rule{Label: "last bisimilar at " + f.at(last), At: xs.Y[last], Vertical: true})
					f.Findings = append(f.Findings, fmt.Sprintf("The systems behave alike at %s, where %s, but not at %s.", f.at(last), pair(last), f.Points[beyond].Value))
				}
			}
		}
	}
	for _, i := range slices.Compact([]int{0, len(f.Points) - 1}) {
		f.Findings = append(f.Findings, fmt.Sprintf("At %s, %s.", f.at(i), pair(i)))
	}
	f.Legend = append(f.Legend, "Each point shows the exact value where there is one, and otherwise the estimate or proved interval with its bars.")
	f.Chart.Subtitle, f.Chart.X, f.Chart.Panels = "each point is labelled with its "+f.Variable, xAxis, []plots.Panel{panel}
}

// coordinate returns the best answers of a series as Y, with a share in per cent.
func (f *Figure) coordinate(series int, log bool) (axis plots.Axis, values plots.Series) {
	axis, factor := plots.Axis{Label: f.Series[series].Label, Log: log}, 1.0
	if f.best(series, 0).Type == crosscheck.Share {
		axis.Label, factor = axis.Label+" (%)", 100
	}
	for i := range f.Points {
		r := f.best(series, i)
		if r.Status == crosscheck.Solved {
			r = plain(r.Value, r.Status)
		}
		values.Y = append(values.Y, factor*r.Value)
		values.Lower, values.Upper = append(values.Lower, factor*r.Lower), append(values.Upper, factor*r.Upper)
	}
	return axis, values
}
