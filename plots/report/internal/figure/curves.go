package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

const maxMarkers = 40 // on one curve; more would run together

func (f *Figure) drawCurves() {
	panel := plots.Panel{Y: plots.Axis{Log: f.LogY}}
	var queries []int
	for i := range f.Series {
		if f.query(i) != nil {
			queries = append(queries, i)
		}
	}
	var names, lastValues, exceeded []string
	for i, series := range f.Series {
		panel.Series = append(panel.Series, f.curves(i, len(queries) == 1)...)
		if series.Role == "bound" && queries != nil {
			// A bound is on the query before it, or else on the first.
			before, _ := slices.BinarySearch(queries, i)
			if finding, fails := f.judgeBound(i, queries[max(before-1, 0)], &panel); fails {
				exceeded = append(exceeded, finding)
			} else if finding != "" {
				f.Findings = append(f.Findings, finding)
			}
		}
		if q := f.query(i); q != nil || queries == nil {
			lastValues = append(lastValues, f.lastValue(i))
		}
	}
	for _, i := range queries {
		q := f.Points[0].Queries[i]
		if names = append(names, string(q.Kind)); len(queries) == 1 {
			if f.Chart.Subtitle = f.Series[i].Label; f.Series[i].Label != q.Text {
				f.Chart.Subtitle, names = q.Text, []string{f.Series[i].Label}
			}
		}
	}
	f.Findings = slices.Concat(exceeded, f.Findings, []string{fmt.Sprintf("At %s, %s.", f.at(len(f.Points)-1), list(lastValues))})
	slices.Sort(names)
	panel.Y.Label = cmp.Or(f.YLabel, list(slices.Compact(names)), "value")
	f.Chart.Panels = []plots.Panel{panel}
}

// curves draws what every source says of one series, each status in its own way.
// The only query of a figure needs no name in the legend, since the subtitle and the axis have it.
func (f *Figure) curves(i int, onlyQuery bool) (all []plots.Series) {
	prefix := f.Series[i].Label + ": "
	if onlyQuery {
		prefix = ""
	}
	add := func(source Source, status crosscheck.Status, label string, style plots.Style, group int) {
		s, drawn := plots.Series{Label: label, Style: style, Group: group}, false
		for j, r := range f.results(i, source) {
			switch {
			case r.Status != status:
				r = plain(math.NaN(), r.Status) // a gap
			case status == crosscheck.Solved:
				r = plain(r.Value, status) // its interval is only rounding
			case r.Confidence > 0 && !drawn:
				s.Label += ", " + output.Percent(r.Confidence, 6) + " interval"
			}
			s.X, s.Y, drawn = append(s.X, f.Points[j].X), append(s.Y, r.Value), drawn || r.Status == status
			s.Lower, s.Upper = append(s.Lower, r.Lower), append(s.Upper, r.Upper)
		}
		if drawn {
			all = append(all, s)
		}
	}
	add(Formula, Computed, f.Series[i].Label, plots.Dashed, i)
	add(Analyzer, crosscheck.Solved, prefix+"exact", plots.Line, i)
	style := plots.Markers | plots.Bars
	if len(f.Points) > maxMarkers {
		style = plots.Dots | plots.Band
	}
	if all == nil {
		style |= plots.Faint // to lead the eye
	}
	add(Analyzer, crosscheck.ProvedInterval, prefix+"proved interval", plots.Band|plots.Bars, i)

	plainName, plainStyle, plainGroup := "estimate", style, i
	if f.Series[i].ByHorizon {
		plainStyle = style&^plots.Bars | plots.Band
	}
	if f.Data[i].Rare != nil {
		plainName, plainStyle = "plain sampling", plots.Dots|plots.Band
		if onlyQuery {
			plainGroup = -1
		}
	}
	add(Simulation, crosscheck.Estimated, prefix+plainName, plainStyle, plainGroup)
	f.addBounds(&all, i, prefix)
	add(Rare, crosscheck.Estimated, prefix+"rare-event estimate", style, i)
	return all
}

// addBounds draws the two ends between which runs put a distance. An upper end of 1 says nothing, and is left out.
func (f *Figure) addBounds(all *[]plots.Series, i int, prefix string) {
	for k, source := range []Source{Simulation, Rare} {
		ends := [2]plots.Series{}
		for j, r := range f.results(i, source) {
			if r.Status != crosscheck.EstimatedBound {
				r.Lower, r.Upper = math.NaN(), math.NaN()
			} else if r.Upper >= 1 {
				r.Upper = math.NaN()
			}
			for side, end := range []float64{r.Lower, r.Upper} {
				s := &ends[side]
				if s.X, s.Y = append(s.X, f.Points[j].X), append(s.Y, end); !math.IsNaN(end) {
					s.Label = fmt.Sprintf("%s%s end by %s, %s confidence", prefix, []string{"lower", "upper"}[side], source, output.Percent(r.Confidence, 6))
				}
			}
		}
		for side, s := range ends {
			if s.Style, s.Group = plots.Markers|plots.Faint, len(f.Series)+i+2*k+side; s.Label != "" {
				*all = append(*all, s)
			}
		}
	}
}

// lastValue states a series at the last point, and compares it with the first that asks the same of another system.
func (f *Figure) lastValue(i int) string {
	last := len(f.Points) - 1
	r, q := f.best(i, last), f.query(i)
	text := "“" + f.Series[i].Label + "” is " + state(r)
	for first := range i {
		base, other := f.best(first, last), f.query(first)
		if q == nil || other == nil || q.Expr == nil || q.Kind != other.Kind || q.Ticks != other.Ticks || q.Expr.String() != other.Expr.String() {
			continue
		}
		if change := r.Value/base.Value - 1; r.Type == crosscheck.Number && base.Value > 0 && r.Value >= 0 {
			about, direction := "about ", "more"
			if r.Status == crosscheck.Solved && base.Status == crosscheck.Solved {
				about = ""
			}
			if change < 0 {
				direction = "less"
			}
			return fmt.Sprintf("%s or %s%s %s than “%s”", text, about, output.Percent(math.Abs(change), 3), direction, f.Series[first].Label)
		}
	}
	return text
}

// judgeBound says where a bound fails, or else how loose it is at the last point where
// that can be told. On a logarithmic panel it marks that gap.
func (f *Figure) judgeBound(bound, query int, panel *plots.Panel) (finding string, fails bool) {
	name, limit := f.Series[bound].Label, func(i int) float64 { return f.Points[i].Numbers[bound] }
	compare := func(i int) string {
		return fmt.Sprintf("it allows %s, and the value is %s.", output.Decimal(limit(i), 3), state(f.best(query, i)))
	}
	// The nearest float to the bound may lie just under it.
	if broken := f.indexes(func(i int) bool { return f.best(query, i).Lower > math.Nextafter(limit(i), math.Inf(1)) }); broken != nil {
		return fmt.Sprintf("At %s, %s is exceeded: at %s %s", f.where(broken), name, f.Points[broken[0]].Value, compare(broken[0])), true
	}
	measured := f.indexes(func(i int) bool {
		r := f.best(query, i)
		return (r.Status == crosscheck.Solved || r.Status == crosscheck.Estimated) && r.Lower > 0
	})
	if measured == nil {
		return "", false
	}
	last := measured[len(measured)-1]
	x, value, allowed := f.Points[last].X, f.best(query, last).Value, limit(last)
	orders := max(math.Log10(allowed)-math.Log10(value), 0)
	gap := fmt.Sprintf("%.1f orders of magnitude", orders)
	if f.LogY && orders >= 1 {
		panel.Series = append(panel.Series, plots.Series{
			Style: plots.Dashed, Group: -1, X: []float64{x, x, x}, Y: []float64{value, math.Sqrt(value) * math.Sqrt(allowed), allowed}, Notes: []string{"", gap},
		})
	}
	return fmt.Sprintf("At %s, %s is loose by %s: %s", f.at(last), name, gap, compare(last)), false
}
