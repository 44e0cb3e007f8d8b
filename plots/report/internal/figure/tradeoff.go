package figure

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
)

func (s *sweep) finishTradeoff(f *Figure) {
	var axes []int
	mark := -1
	for i, series := range s.Series {
		if series.Role == "mark" {
			mark = i
		} else {
			axes = append(axes, i)
		}
	}
	xAxis, xs := s.coordinate(axes[0], s.LogX)
	yAxis, ys := s.coordinate(axes[1], s.LogY)
	path := plots.Series{X: xs.Y, Y: ys.Y, XLower: xs.Lower, XUpper: xs.Upper, Lower: ys.Lower, Upper: ys.Upper, Style: plots.Line | plots.Bars, Group: -1}
	for _, p := range s.points {
		path.Notes = append(path.Notes, p.Value)
	}
	panel := plots.Panel{Y: yAxis, Series: []plots.Series{path}}
	markers := func(label string, group int, points []int) {
		series := plots.Series{Label: label, Style: plots.Markers, Group: group}
		for _, i := range points {
			series.X, series.Y = append(series.X, xs.Y[i]), append(series.Y, ys.Y[i])
		}
		if len(points) > 0 {
			panel.Series = append(panel.Series, series)
		}
	}
	if mark < 0 {
		markers("", 0, s.indexes(func(int) bool { return true }))
	} else {
		same, different, open := s.verdicts(mark)
		markers("bisimilar (proved)", 0, same)
		markers("not bisimilar (proved)", 1, different)
		markers("bisimilarity undecided", 3, open)
		for last, beyond := range borders(same, different) {
			panel.Rules = append(panel.Rules, plots.Rule{Label: "last bisimilar at " + s.at(last), At: xs.Y[last], Vertical: true})
			f.Findings = append(f.Findings, fmt.Sprintf("Bisimilarity ends between %s and %s. At %[1]s, %[3]s.", s.at(last), s.points[beyond].Value, s.pair(axes, last)))
		}
	}
	for _, i := range slices.Compact([]int{0, len(s.points) - 1}) {
		f.Findings = append(f.Findings, fmt.Sprintf("At %s, %s.", s.at(i), s.pair(axes, i)))
	}
	f.Legend = append(f.Legend, "Each point shows the exact value where there is one, and otherwise the estimate or proved interval with its bars.")
	f.Chart = &plots.Chart{Title: s.Title, Subtitle: "each point is labelled with its " + s.Variable, X: xAxis, Panels: []plots.Panel{panel}}
}

// coordinate returns the best answers of a series as Y, with a saving in per cent.
func (s *sweep) coordinate(series int, log bool) (plots.Axis, plots.Series) {
	axis, factor := plots.Axis{Label: s.Series[series].Label, Log: log}, 1.0
	if s.kind(series) == calculus.Saving {
		axis.Label, factor = axis.Label+" (%)", 100
	}
	var values plots.Series
	for i := range s.points {
		p := s.best(series, i)
		if p.Status == Exact {
			p.Lower, p.Upper = math.NaN(), math.NaN()
		}
		values.Y = append(values.Y, factor*p.Value)
		values.Lower, values.Upper = append(values.Lower, factor*p.Lower), append(values.Upper, factor*p.Upper)
	}
	return axis, values
}

func (s *sweep) indexes(keep func(point int) bool) []int {
	var kept []int
	for i := range s.points {
		if keep(i) {
			kept = append(kept, i)
		}
	}
	return kept
}

func (s *sweep) verdicts(mark int) (same, different, open []int) {
	answers := s.answers[mark][Analyzer]
	return s.indexes(func(i int) bool { return answers[i].Value == 1 }),
		s.indexes(func(i int) bool { return answers[i].Value == 0 }),
		s.indexes(func(i int) bool { return answers[i].Status == Missing })
}

// borders yields each bisimilar point with a neighbour that is proved not to be.
func borders(same, different []int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for _, i := range same {
			for _, neighbour := range []int{i - 1, i + 1} {
				if slices.Contains(different, neighbour) && !yield(i, neighbour) {
					return
				}
			}
		}
	}
}

func (s *sweep) pair(axes []int, point int) string {
	one := func(series int) string {
		return s.Series[series].Label + " is " + state(s.best(series, point), s.kind(series))
	}
	return one(axes[0]) + " and " + one(axes[1])
}
