package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

// addFan returns its part of the caption.
func (f *Figure) addFan(panel *plots.Panel, i int) string {
	series, curves := f.Series[i], f.Data[i].Quantiles
	var ticks []float64
	values := make([][]float64, len(curves))
	for k, curve := range curves {
		var points []Point
		ticks = nil
		for tick, r := range curve.ByTick {
			points, ticks, values[k] = append(points, Point{X: float64(tick), Result: r}), append(ticks, float64(tick)), append(values[k], r.Value)
		}
		f.Table = append(f.Table, Column{fmt.Sprintf("%s: %s quantile", series.Label, output.Percent(curve.Level, 6)), Simulation, slices.Values(points)})
	}
	middle, last := len(curves)/2, len(ticks)-1
	for k := range middle {
		panel.Series = append(panel.Series, plots.Series{Style: plots.Band, Group: i, X: ticks, Lower: values[k], Upper: values[len(curves)-1-k]})
	}
	panel.Series = append(panel.Series, plots.Series{Label: series.Label, Style: plots.Line | plots.Band, Group: i, X: ticks, Y: values[middle]})
	f.Legend = append(f.Legend, fmt.Sprintf("%s: the quantiles of %s at the end of each slot, in random runs of %s. "+
		"The data files give each its %s interval, from order statistics.",
		series.Label, series.Expr, series.System, output.Percent(curves[0].ByTick[0].Confidence, 6)))
	runs := "runs of “" + series.Label + "”"
	if going := curves[0].ByTick[last].Runs; going < int64(f.Runs) {
		runs = fmt.Sprintf("%s %s that had not ended in deadlock", output.Count(going, ""), runs)
	}
	return fmt.Sprintf("tick %d, the middle 90%% of the %s had %s from %s to %s", last, runs, series.PanelLabel,
		output.Decimal(values[0][last], 4), output.Decimal(values[len(curves)-1][last], 4))
}

func (f *Figure) drawHistogram() {
	panel := plots.Panel{Y: plots.Axis{Label: cmp.Or(f.YLabel, "probability of the bin"), Log: f.LogY}}
	var clauses []string
	for i, series := range f.Series {
		prefix := series.Label + ": "
		if len(f.Series) == 1 {
			prefix = ""
		}
		simulated := f.results(i, Simulation)
		columns := plots.Series{Style: plots.Band, Group: i}
		bars := plots.Series{Label: prefix + "share of the runs, 95% interval", Style: plots.Dots | plots.Bars | plots.Band, Group: i}
		for j, r := range simulated {
			p := f.Points[j]
			columns.X = append(columns.X, p.X-0.47*p.Width, p.X+0.47*p.Width, math.NaN())
			columns.Lower, columns.Upper = append(columns.Lower, 0, 0, 0), append(columns.Upper, r.Value, r.Value, 0)
			// A gap after each point keeps the band, which is there for the legend, from joining them.
			bars.X, bars.Y = append(bars.X, p.X, math.NaN()), append(bars.Y, r.Value, 0)
			bars.Lower, bars.Upper = append(bars.Lower, r.Lower, 0), append(bars.Upper, r.Upper, 0)
		}
		if simulated != nil {
			panel.Series = append(panel.Series, columns, bars)
		}
		panel.Series = append(panel.Series, f.outlines(i, prefix)...)
		clauses = append(clauses, f.describeBins(i))
	}
	f.Chart.Subtitle = "Over " + output.Count(f.Ticks, "tick")
	if len(f.Series) == 1 {
		f.Chart.Subtitle = f.Series[0].Label + ", over " + output.Count(f.Ticks, "tick")
	}
	f.Chart.Panels, f.Findings = []plots.Panel{panel}, []string{"In " + strings.Join(clauses, "; in ") + "."}
}

// outlines draws the analyzer's distribution: a line where it is exact, and a band where it is only bounded.
func (f *Figure) outlines(i int, prefix string) (all []plots.Series) {
	results := f.results(i, Analyzer)
	for _, status := range []crosscheck.Status{crosscheck.Solved, crosscheck.ProvedInterval} {
		s := plots.Series{Label: prefix + string(status), Style: plots.Line, Group: i}
		for j, r := range results {
			if r.Status != status {
				r = plain(math.NaN(), status)
			}
			p := f.Points[j]
			s.X, s.Y = append(s.X, p.X-p.Width/2, p.X+p.Width/2), append(s.Y, r.Value, r.Value)
			s.Lower, s.Upper = append(s.Lower, r.Lower, r.Lower), append(s.Upper, r.Upper, r.Upper)
		}
		if status == crosscheck.ProvedInterval {
			if s.Style = plots.Band; len(f.Series) == 1 {
				s.Group = 1
			}
		}
		if slices.ContainsFunc(results, func(r crosscheck.Result) bool { return r.Status == status }) {
			all = append(all, s)
		}
	}
	return all
}

// describeBins names the likeliest bin, and says how much of the distribution is not in the picture.
func (f *Figure) describeBins(i int) string {
	likeliest, inside := -1, 0.0
	for j := range f.Points {
		r := f.best(i, j)
		if r.Status == crosscheck.ProvedInterval {
			r.Value = (r.Lower + r.Upper) / 2
		}
		if inside += r.Value; r.Value > 0 && (likeliest < 0 || r.Lower > f.best(i, likeliest).Lower) {
			likeliest = j
		}
	}
	name := "“" + f.Series[i].Label + "”"
	if likeliest < 0 {
		return name + ", no value was found in any bin"
	}
	p := f.Points[likeliest]
	text := fmt.Sprintf("%s, the highest bin is from %s to %s, with probability %s", name,
		output.Decimal(p.X-p.Width/2, 8), output.Decimal(p.X+p.Width/2, 8), state(f.best(i, likeliest)))
	if 1-inside > 0.005 {
		text += ", and about " + output.Percent(1-inside, 2) + " of the runs are in no bin"
	}
	return text
}
