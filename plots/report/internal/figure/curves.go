package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/report/internal/words"
)

const maxMarkers = 40 // on one curve; more would run together

func (s *sweep) finishCurves(f *Figure) {
	f.Chart = &plots.Chart{Title: s.Title, X: plots.Axis{Label: cmp.Or(s.XLabel, s.Variable), Log: s.LogX}}
	panel := plots.Panel{Y: plots.Axis{Log: s.LogY}}
	var names []string
	for i, series := range s.Series {
		panel.Series = append(panel.Series, s.curves(i)...)
		if series.Role == "bound" {
			f.Findings = append(f.Findings, s.judgeBound(i, &panel)...)
		}
		switch q := s.points[0].Queries[i]; {
		case q == nil:
		case s.queryCount() > 1:
			names = append(names, string(q.Kind))
		case series.Label == q.Text:
			f.Chart.Subtitle, names = q.Text, []string{string(q.Kind)}
		default:
			f.Chart.Subtitle, names = q.Text, []string{series.Label}
		}
	}
	if len(f.Findings) == 0 || s.queryCount() > 1 {
		for i := range s.Series {
			if s.kind(i) != "" {
				f.Findings = append(f.Findings, s.lastValue(i))
			}
		}
	}
	slices.Sort(names)
	panel.Y.Label = cmp.Or(s.YLabel, words.List(slices.Compact(names)), "value")
	f.Chart.Panels = []plots.Panel{panel}
}

// curves draws what every source says of one series, each status in its own way.
func (s *sweep) curves(i int) []plots.Series {
	var all []plots.Series
	prefix := s.Series[i].Label + ": "
	if s.queryCount() == 1 {
		prefix = "" // the subtitle and the axis name it
	}
	add := func(source Source, status Status, label string, style plots.Style, group int) {
		series, count := charted(s.answers[i][source], is(status))
		if status == Exact {
			series.Lower, series.Upper = nil, nil // they differ from the value by rounding alone
		}
		if series.Label, series.Style, series.Group = label, style, group; count > 0 {
			all = append(all, series)
		}
	}
	add(Formula, Computed, s.Series[i].Label, plots.Dashed, i)
	add(Analyzer, Exact, prefix+"exact", plots.Line, i)
	add(Analyzer, Interval, prefix+"proved interval", plots.Band|plots.Bars, i)

	style := plots.Markers | plots.Bars
	if len(s.points) > maxMarkers {
		style = plots.Dots | plots.Band
	}
	if !slices.ContainsFunc(s.answers[i][Analyzer], is(Exact)) {
		style |= plots.Faint // to lead the eye
	}
	level := ", " + words.Percent(confidence, 6) + " interval"
	plainName, plainStyle, plainGroup := "estimate", style, i
	if s.Series[i].ByHorizon {
		plainStyle = style&^plots.Bars | plots.Band
	}
	if s.answers[i][Rare] != nil {
		plainName, plainStyle = "plain sampling", plots.Dots|plots.Band
		if s.queryCount() == 1 {
			plainGroup = -1
		}
	}
	add(Simulation, Estimate, prefix+plainName+level, plainStyle, plainGroup)
	add(Simulation, LowerBound, prefix+"lower bound by "+plainName+level, plainStyle, plainGroup)
	add(Rare, Estimate, prefix+"rare-event estimate"+level, style, i)
	add(Rare, LowerBound, prefix+"lower bound by rare-event estimate"+level, style, i)
	return all
}

func (s *sweep) queryCount() (count int) {
	for _, q := range s.points[0].Queries {
		if q != nil {
			count++
		}
	}
	return count
}

// lastValue states a series at the last point, and a mean as a share of the first mean.
func (s *sweep) lastValue(i int) string {
	last := len(s.points) - 1
	p := s.best(i, last)
	text := fmt.Sprintf("%s at %s: %s", s.Series[i].Label, s.at(last), state(p, s.kind(i)))
	for first := range i {
		if s.kind(i) != calculus.Mean || s.kind(first) != calculus.Mean {
			continue
		}
		base := s.best(first, last)
		if change := p.Value/base.Value - 1; base.Value > 0 && p.Value >= 0 && s.sameQuantity(first, i) {
			about, direction := "about ", "more"
			if p.Status == Exact && base.Status == Exact {
				about = ""
			}
			if change < 0 {
				direction = "less"
			}
			return text + fmt.Sprintf(", which is %s%s %s than %s.", about, words.Percent(math.Abs(change), 3), direction, s.Series[first].Label)
		}
	}
	return text + "."
}

func (s *sweep) sameQuantity(a, b int) bool {
	queries := s.points[len(s.points)-1].Queries
	return queries[a].Expr.String() == queries[b].Expr.String() && queries[a].Ticks == queries[b].Ticks
}
