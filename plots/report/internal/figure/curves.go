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
	panel := plots.Panel{Y: plots.Axis{Label: s.YLabel, Log: s.LogY}}
	var kinds, queries []string
	for i := range s.Series {
		panel.Series = append(panel.Series, s.curves(i)...)
		if q := s.points[0].Queries[i]; q != nil {
			queries = append(queries, q.Text)
			if !slices.Contains(kinds, string(q.Kind)) {
				kinds = append(kinds, string(q.Kind))
			}
			f.Findings = append(f.Findings, s.lastValue(i))
		}
	}
	panel.Y.Label = cmp.Or(panel.Y.Label, words.List(kinds), "value")
	f.Chart = &plots.Chart{Title: s.Title, X: plots.Axis{Label: cmp.Or(s.XLabel, s.Variable), Log: s.LogX}, Panels: []plots.Panel{panel}}
	if len(queries) == 1 {
		f.Chart.Subtitle = queries[0]
	}
	for i, series := range s.Series {
		if series.Role == "bound" {
			f.Findings = append(f.Findings, s.looseness(i)...)
		}
	}
}

// curves draws what every source says of one series, each status in its own way.
func (s *sweep) curves(i int) []plots.Series {
	var all []plots.Series
	prefix := s.Series[i].Label + ": "
	if q := s.points[0].Queries[i]; q != nil && q.Text == s.Series[i].Label && s.queryCount() == 1 {
		prefix = "" // the subtitle names it
	}
	add := func(source Source, status Status, label string, style plots.Style, group int) {
		series, count := charted(s.answers[i][source], is(status))
		if status == Exact {
			series.Lower, series.Upper = nil, nil // they differ from the value by rounding alone
		}
		if status == LowerBound {
			series.Upper = series.Y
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
	interval := ", " + words.Percent(confidence, 6) + " interval"
	plainName, plainStyle, plainGroup := "estimate", style, i
	if s.Series[i].ByHorizon {
		plainStyle = style&^plots.Bars | plots.Band
	}
	if s.answers[i][Rare] != nil {
		plainName, plainStyle, plainGroup = "plain sampling", plots.Dots|plots.Band, -1
	}
	add(Simulation, Estimate, prefix+plainName+interval, plainStyle, plainGroup)
	add(Simulation, LowerBound, prefix+plainName+" of a lower bound"+interval, plainStyle, plainGroup)
	add(Rare, Estimate, prefix+"rare-event estimate"+interval, style, i)
	add(Rare, LowerBound, prefix+"rare-event estimate of a lower bound"+interval, style, i)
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

// looseness compares a bound with the query before it, or with the first if none is.
func (s *sweep) looseness(bound int) []string {
	query := -1
	for i := range s.Series {
		if s.kind(i) != "" && (i < bound || query < 0) {
			query = i
		}
	}
	if query < 0 {
		return nil
	}
	name, subject := s.Series[bound].Label, s.Series[query].Label
	var broken, measured []int
	for i, point := range s.points {
		switch p := s.best(query, i); {
		case p.Lower > point.Numbers[bound]:
			broken = append(broken, i)
		case (p.Status == Exact || p.Status == Estimate) && p.Lower > 0 && point.Numbers[bound] > 0:
			measured = append(measured, i)
		}
	}
	if len(broken) > 0 {
		return []string{fmt.Sprintf("%s is no upper bound: %s exceeds it at %s.", name, subject, s.where(broken))}
	}
	if len(measured) > 2 {
		measured = []int{measured[0], measured[len(measured)-1]}
	}
	var findings []string
	for _, i := range measured {
		p, limit := s.best(query, i), s.points[i].Numbers[bound]
		findings = append(findings, fmt.Sprintf("At %s, %s is loose by %.1f orders of magnitude: it allows %s, and the value is %s.",
			s.at(i), name, max(math.Log10(limit/p.Value), 0), words.Number(limit, 3), state(p, s.kind(query))))
	}
	return findings
}
