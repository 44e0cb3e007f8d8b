package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

const drawnRuns = 12 // of one system in trajectories; more would hide each other

// drawRuns lays out events, trajectories and fans.
func (f *Figure) drawRuns() {
	var clauses []string
	for i, series := range f.Series {
		if series.Panel == len(f.Chart.Panels) {
			f.Chart.Panels = append(f.Chart.Panels, plots.Panel{Y: plots.Axis{Label: series.PanelLabel, Log: f.LogY}})
		}
		switch panel := &f.Chart.Panels[series.Panel]; {
		case series.System == nil:
			panel.Rules = append(panel.Rules, plots.Rule{Label: series.Label, Group: -1, At: series.Level})
			f.addValue(series.Label, Formula, plain(series.Level, Computed))
		case series.When != nil:
			clauses = append(clauses, f.addEvents(panel, i))
		case f.Data[i].Quantiles != nil:
			clauses = append(clauses, f.addFan(panel, i))
		default:
			if f.addTrajectories(panel, i); series.Panel == 0 {
				clauses = append(clauses, f.describeRuns(i))
			}
		}
	}
	f.Chart.Subtitle = fmt.Sprintf("%s of %s", output.Count(f.Runs, "run"), output.Count(f.Ticks, "tick"))
	if first := f.Series[0]; first.When != nil {
		f.Chart.Subtitle = first.System.String() + ", " + f.Chart.Subtitle
		f.Findings = []string{list(clauses) + "."}
	} else if f.Kind == "fan" {
		f.Chart.Subtitle = "Estimated from " + f.Chart.Subtitle + ": the median, and bands with the middle 50% and 90% of the runs"
		f.Findings = []string{"At " + strings.Join(clauses, "; at ") + "."}
	} else {
		f.Chart.Subtitle += " each"
		f.Findings = []string{"The lines are " + list(clauses) + "."}
	}
}

func (f *Figure) addValue(label string, source Source, r crosscheck.Result) {
	f.Table = append(f.Table, Column{label, source, slices.Values([]Point{{X: math.NaN(), Result: r}})})
}

func (f *Figure) addObserved(label string, i int) {
	f.Table = append(f.Table, Column{label, Runs, func(yield func(Point) bool) {
		for _, o := range f.Data[i].Observed {
			if !yield(Point{float64(o.Tick), o.Run, plain(o.Value, Observed)}) {
				return
			}
		}
	}})
}

// addEvents returns its part of the caption.
func (f *Figure) addEvents(panel *plots.Panel, i int) string {
	series, low, high := f.Series[i], f.Data[i].Answers[0].Analyzed(), f.Data[i].Answers[1].Analyzed()
	f.addObserved(series.Label, i)
	f.addValue(series.Label+": lowest", Analyzer, low)
	f.addValue(series.Label+": highest", Analyzer, high)
	cloud := plots.Series{Label: series.Label, Style: plots.Dots, Group: i}
	for _, o := range f.Data[i].Observed {
		cloud.X, cloud.Y = append(cloud.X, float64(o.Tick)), append(cloud.Y, o.Value)
	}
	panel.Series = append(panel.Series, cloud)

	legend := fmt.Sprintf("%s: each of the %s is %s in a simulated state where %s holds.", series.Label, output.Count(len(cloud.Y), "dot"), series.Expr, series.When)
	clause := "was never seen in these runs"
	switch {
	case low.Status != crosscheck.Solved || high.Status != crosscheck.Solved:
		legend += " There is no exact range: " + cmp.Or(low.Note, high.Note) + "."
		if len(cloud.Y) > 0 {
			clause = fmt.Sprintf("was seen in these runs with %s from %s to %s", series.PanelLabel, output.Decimal(slices.Min(cloud.Y), 8), output.Decimal(slices.Max(cloud.Y), 8))
		}
	case low.Value > high.Value:
		clause = "is proved impossible"
	default:
		clause = fmt.Sprintf("happens only with %s from %s to %s (exact)", series.PanelLabel, output.Decimal(low.Value, 8), output.Decimal(high.Value, 8))
		legend += " The dashed lines are its exact range over all time and all schedulers."
		for _, end := range []crosscheck.Result{low, high} {
			panel.Rules = append(panel.Rules, plots.Rule{Label: series.Label + ": exact range", Group: i, At: end.Value})
		}
	}
	f.Legend = append(f.Legend, legend)
	return "“" + series.Label + "” " + clause
}

func (f *Figure) addTrajectories(panel *plots.Panel, i int) {
	series := f.Series[i]
	f.addObserved(series.Label+": "+series.PanelLabel, i)
	style, group := plots.Style(0), 0
	// An actuator holds its value until the next write.
	if slices.Contains(series.System.Variables(), calculus.Variable{Name: series.Expr.String(), Role: "actuator", Numeric: true}) {
		style = plots.Steps
	}
	for _, earlier := range f.Series[:i] {
		if earlier.Panel == series.Panel {
			group++
		}
	}
	lines := make([]plots.Series, drawnRuns)
	for _, o := range f.Data[i].Observed {
		if o.Run <= drawnRuns {
			line := &lines[o.Run-1]
			line.X, line.Y = append(line.X, float64(o.Tick)), append(line.Y, o.Value)
		}
	}
	for run, line := range lines {
		if line.Group, line.Style = group, style|plots.Faint; run == 0 {
			line.Label, line.Style = series.Label, style|plots.Line
		}
		if line.X != nil {
			panel.Series = append(panel.Series, line)
		}
	}
}

// describeRuns returns a part of the caption, and adds the details to the legend.
func (f *Figure) describeRuns(i int) string {
	series, seen := f.Series[i], f.Data[i].Observed
	clause := fmt.Sprintf("a random run of %s", series.System)
	legend := clause
	switch {
	case series.Role != "random":
		clause = fmt.Sprintf("the run of %s with the %s draws", series.System, series.Role)
		legend = fmt.Sprintf("the run of %s in which every draw, measurement errors included, takes its %s value", series.System, series.Role)
	case f.Runs > 1:
		clause = fmt.Sprintf("random runs of %s", series.System)
		legend = fmt.Sprintf("%s, the first bold and the next %d faint", clause, min(f.Runs, drawnRuns)-1)
	}
	f.Legend = append(f.Legend, series.Label+": "+legend+".")
	early := 0
	for j, o := range seen {
		if last := j == len(seen)-1 || seen[j+1].Run != o.Run; last && o.Tick < f.Ticks {
			early++
		}
	}
	if early > 0 {
		clause += fmt.Sprintf(" (%s ended early in deadlock)", output.Count(early, "run"))
	}
	return clause
}
