package figure

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/report/internal/words"
	"github.com/pccps/pccps/sim"
)

const drawnRuns = 12 // of one system in trajectories; more would hide each other

// A sample computes the figures that show runs: events and trajectories.
type sample struct {
	*calculus.Figure
	options  Options
	observed [][]Point  // by series
	ranges   [][2]Point // by series, in events: the exact lowest and highest value
}

func newSample(declared *calculus.Figure, o Options) *sample {
	n := len(declared.Series)
	return &sample{Figure: declared, options: o, observed: make([][]Point, n), ranges: make([][2]Point, n)}
}

func (s *sample) jobs() []job {
	var jobs []job
	for i, series := range s.Series {
		if series.System != nil {
			jobs = append(jobs, func(ctx context.Context) error { return s.observe(ctx, i) })
		}
		if series.When != nil {
			jobs = append(jobs, func(ctx context.Context) error { return s.bound(ctx, i) })
		}
	}
	return jobs
}

func (s *sample) observe(ctx context.Context, i int) error {
	series := s.Series[i]
	o := sim.PathOptions{Runs: int64(s.Runs), Ticks: s.Ticks, Seed: s.options.Seed, Workers: s.options.Workers}
	if draws, forced := map[string]sim.Draws{"lowest": sim.Lowest, "highest": sim.Highest}[series.Role]; forced {
		o.Runs, o.Draws = 1, draws
	}
	return sim.Observe(ctx, series.System, series.Expr, series.When, o, func(run int64, tick int, value float64) error {
		p := plain(float64(tick), value, Observed)
		p.Run = run
		// An event may hold in several states of one slot.
		if seen := s.observed[i]; len(seen) == 0 || seen[len(seen)-1].Run != run || seen[len(seen)-1].X != p.X || seen[len(seen)-1].Value != value {
			s.observed[i] = append(seen, p)
		}
		return nil
	})
}

// bound finds the range of a quantity at an event over all time.
func (s *sample) bound(ctx context.Context, i int) error {
	series := s.Series[i]
	for end, kind := range []calculus.Kind{calculus.Inf, calculus.Sup} {
		points, err := s.options.analyze(ctx, []*calculus.Query{{
			Kind: kind, Text: fmt.Sprintf("%s(%s, %s, when = %s)", kind, series.System, series.Expr, series.When),
			System: series.System, Expr: series.Expr, When: series.When, Ticks: calculus.Unbounded, Steps: calculus.Unbounded,
		}})
		if why, tooMuch := beyond(err); tooMuch {
			s.ranges[i] = [2]Point{NoAnswer(why), NoAnswer(why)}
			return nil
		} else if err != nil {
			return err
		}
		s.ranges[i][end] = points[0]
	}
	return nil
}

func (s *sample) finish(f *Figure) {
	f.Chart = &plots.Chart{Title: s.Title, X: plots.Axis{Label: cmp.Or(s.XLabel, "tick"), Log: s.LogX}}
	for i, series := range s.Series {
		if series.Panel == len(f.Chart.Panels) {
			f.Chart.Panels = append(f.Chart.Panels, plots.Panel{Y: plots.Axis{Label: series.PanelLabel, Log: s.LogY}})
		}
		switch panel := &f.Chart.Panels[series.Panel]; {
		case series.Role == "level":
			panel.Rules = append(panel.Rules, plots.Rule{Label: series.Label, Group: -1, At: series.Level})
			f.Data = append(f.Data, Series{series.Label, Formula, []Point{plain(math.NaN(), series.Level, Computed)}})
		case series.When != nil:
			s.addEvents(f, panel, i)
		default:
			s.addTrajectories(f, panel, i)
		}
	}
	f.Chart.Subtitle = fmt.Sprintf("%s of %s", words.Count(int64(s.Runs), "run"), words.Count(int64(s.Ticks), "tick"))
	if s.Kind == "events" {
		f.Chart.Subtitle = s.Series[0].System.String() + ", " + f.Chart.Subtitle
	} else {
		f.Chart.Subtitle += " each"
	}
}

func (s *sample) addEvents(f *Figure, panel *plots.Panel, i int) {
	series, low, high := s.Series[i], s.ranges[i][0], s.ranges[i][1]
	f.Data = append(f.Data,
		Series{series.Label, Runs, s.observed[i]},
		Series{series.Label + ": lowest", Analyzer, []Point{low}},
		Series{series.Label + ": highest", Analyzer, []Point{high}})
	cloud, count := charted(s.observed[i], is(Observed))
	cloud.Label, cloud.Style, cloud.Group = series.Label, plots.Dots, i
	panel.Series = append(panel.Series, cloud)

	finding := fmt.Sprintf("%s: it never happened in these runs.", series.Label)
	if count > 0 {
		finding = fmt.Sprintf("%s: %s from %s to %s.", series.Label, words.Count(int64(count), "observed value"),
			words.Number(slices.Min(cloud.Y), 8), words.Number(slices.Max(cloud.Y), 8))
	}
	legend := fmt.Sprintf("%s: the dots are %s in each simulated state where %s holds.", series.Label, series.Expr, series.When)
	switch {
	case low.Status != Exact || high.Status != Exact:
		legend += " There is no exact range, so this stands on the simulation alone: " + cmp.Or(low.Note, high.Note) + "."
	case low.Value > high.Value:
		finding += " It is proved impossible."
	default:
		finding += fmt.Sprintf(" The exact range is %s to %s.", words.Number(low.Value, 8), words.Number(high.Value, 8))
		legend += " The dashed lines are its exact range over all time and all schedulers."
		for _, end := range []Point{low, high} {
			panel.Rules = append(panel.Rules, plots.Rule{Label: series.Label + ": exact range", Group: i, At: end.Value})
		}
	}
	f.Findings, f.Legend = append(f.Findings, finding), append(f.Legend, legend)
}

func (s *sample) addTrajectories(f *Figure, panel *plots.Panel, i int) {
	series := s.Series[i]
	f.Data = append(f.Data, Series{series.Label + ": " + series.PanelLabel, Runs, s.observed[i]})
	group := 0
	for _, earlier := range s.Series[:i] {
		if earlier.Panel == series.Panel {
			group++
		}
	}
	for run := range int64(drawnRuns) {
		line, count := charted(slices.DeleteFunc(slices.Clone(s.observed[i]), func(p Point) bool { return p.Run != run+1 }), is(Observed))
		if line.Group, line.Style = group, plots.Faint; run == 0 {
			line.Label, line.Style = series.Label, plots.Line
		}
		if isActuator(series) {
			line.Style |= plots.Steps
		}
		if count > 0 {
			panel.Series = append(panel.Series, line)
		}
	}
	if series.Panel == 0 {
		f.Legend = append(f.Legend, series.Label+": "+s.describeRuns(i))
	}
}

// isActuator reports whether a series shows an actuator, which holds its value until the next write.
func isActuator(series calculus.FigureSeries) bool {
	return slices.Contains(series.System.Variables(), calculus.Variable{Name: series.Expr.String(), Role: "actuator", Numeric: true})
}

func (s *sample) describeRuns(i int) string {
	series, points := s.Series[i], s.observed[i]
	text := fmt.Sprintf("one simulated run of %s.", series.System)
	switch {
	case series.Role != "random":
		text = fmt.Sprintf("the run of %s in which every draw, measurement errors included, takes its %s value.", series.System, series.Role)
	case s.Runs > 1:
		text = fmt.Sprintf("simulated runs of %s, the first bold and the next %d faint.", series.System, min(s.Runs, drawnRuns)-1)
	}
	var early int64
	for j, p := range points {
		if last := j == len(points)-1 || points[j+1].Run != p.Run; last && p.X < float64(s.Ticks) {
			early++
		}
	}
	if early > 0 {
		text += fmt.Sprintf(" %s ended early in deadlock.", words.Count(early, "run"))
	}
	return text
}
