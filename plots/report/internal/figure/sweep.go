package figure

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

var sources = []Source{Formula, Analyzer, Simulation, Rare}

// query returns what a series asks at the last point, or nil for a formula.
func (f *Figure) query(series int) *calculus.Query { return f.Points[len(f.Points)-1].Queries[series] }

// answers returns those behind a source of a series, or nil if the figure has none.
func (f *Figure) answers(series int, source Source) []crosscheck.Answer {
	switch data := f.Data[series]; {
	case len(data.Answers) == 0, source == Formula:
		return nil
	case source == Rare:
		return data.Rare
	case source == Simulation && data.Answers[0].Estimate == nil && data.Answers[0].NoEstimate == "":
		return nil
	default:
		return data.Answers
	}
}

// results returns what a source says of a series at each point, or nil if it says nothing.
func (f *Figure) results(series int, source Source) (results []crosscheck.Result) {
	if source == Formula && f.query(series) == nil {
		for _, p := range f.Points {
			results = append(results, plain(p.Numbers[series], Computed))
		}
	}
	for i, a := range f.answers(series, source) {
		r := a.Simulated()
		if source == Analyzer {
			if r = a.Analyzed(); !f.Points[i].Exact {
				r.Note = "not asked"
			}
		}
		results = append(results, r)
	}
	return results
}

// best is the exact value at a point, else the narrowest estimate of it, else the best bound.
func (f *Figure) best(series, point int) crosscheck.Result {
	if f.query(series) == nil {
		return plain(f.Points[point].Numbers[series], Computed)
	}
	order := []crosscheck.Status{crosscheck.Solved, crosscheck.Estimated, crosscheck.ProvedInterval, crosscheck.EstimatedBound, crosscheck.NoAnswer}
	a := f.Data[series].Answers[point]
	candidates := []crosscheck.Result{a.Analyzed(), a.Simulated()}
	if rare := f.Data[series].Rare; rare != nil {
		candidates = append(candidates, rare[point].Simulated())
	}
	candidates = slices.DeleteFunc(candidates, func(r crosscheck.Result) bool { return !slices.Contains(order, r.Status) })
	return slices.MinFunc(candidates, func(a, b crosscheck.Result) int {
		return cmp.Or(slices.Index(order, a.Status)-slices.Index(order, b.Status), cmp.Compare(a.Upper-a.Lower, b.Upper-b.Lower))
	})
}

func (f *Figure) tabulateSweep() {
	for i, series := range f.Series {
		legend := series.Label + ": a formula given in the model."
		if q := f.query(i); f.Kind == "histogram" {
			legend = fmt.Sprintf("%s: the probability of each bin, which holds its lower edge and not its upper one, in runs of %s.", series.Label, q.System)
		} else if q != nil {
			legend = strings.TrimPrefix(series.Label+": "+q.Text, q.Text+": ") + "."
		}
		for _, source := range sources {
			var points []Point
			for j, r := range f.results(i, source) {
				points = append(points, Point{X: f.Points[j].X, Result: r})
			}
			if points != nil {
				f.Table = append(f.Table, Column{series.Label, source, slices.Values(points)})
			}
			legend += f.describe(i, source)
		}
		f.Legend = append(f.Legend, legend)
	}
}

// describe has a sentence for each status among the answers of a source.
func (f *Figure) describe(series int, source Source) (text string) {
	answers, results := f.answers(series, source), f.results(series, source)
	skipped := func(i int) bool { return source == Analyzer && !f.Points[i].Exact }
	for first := range answers {
		r := results[first]
		points := f.indexes(func(i int) bool { return results[i].Status == r.Status && skipped(i) == skipped(first) })
		if points[0] != first {
			continue
		}
		place := ""
		if len(points) < len(answers) {
			place = " at " + f.where(points)
		}
		switch {
		case skipped(first):
			text += fmt.Sprintf(" The analyzer was not asked%s.", place)
		case r.Status == crosscheck.Solved:
			text += fmt.Sprintf(" Solved exactly%s.", place)
		case r.Status == crosscheck.ProvedInterval:
			text += fmt.Sprintf(" Only a proved interval%s: %s.", place, r.Note)
		case r.Status == crosscheck.Estimated || r.Status == crosscheck.EstimatedBound:
			text += fmt.Sprintf(" The %s%s is from %s, with %s confidence at each point%s.",
				r.Status, place, r.Source(), output.Percent(r.Confidence, 6), agreements(answers, points))
		default:
			text += fmt.Sprintf(" No value from the %s%s: %s.", source, place, r.Note)
		}
	}
	return text
}

func agreements(answers []crosscheck.Answer, points []int) string {
	counts := map[crosscheck.Agreement]int{}
	for _, i := range points {
		counts[answers[i].Agreement]++
	}
	if compared := counts[crosscheck.Agree] + counts[crosscheck.Disagree]; compared > 0 {
		return fmt.Sprintf(", and agrees with the analyzer at %d of %d", counts[crosscheck.Agree], compared)
	}
	return ""
}

func (f *Figure) indexes(keep func(point int) bool) (kept []int) {
	for i := range f.Points {
		if keep(i) {
			kept = append(kept, i)
		}
	}
	return kept
}

func (f *Figure) at(point int) string { return f.Variable + " = " + f.Points[point].Value }

// where names points, with neighbours as ranges: g = 1 to 3 and 6.
func (f *Figure) where(points []int) string {
	var ranges []string
	for len(points) > 0 {
		n := 1
		for n < len(points) && points[n] == points[0]+n {
			n++
		}
		text := f.Points[points[0]].Value
		if n > 1 {
			text += " to " + f.Points[points[n-1]].Value
		}
		ranges, points = append(ranges, text), points[n:]
	}
	return f.Variable + " = " + list(ranges)
}

// state writes a number with what it is.
func state(r crosscheck.Result) string {
	const digits = 4
	switch {
	case r.Status == crosscheck.NoAnswer:
		return "not known"
	case r.Status == Computed:
		return output.Decimal(r.Value, digits)
	case r.Status == crosscheck.Solved && r.Type == crosscheck.Share:
		return output.Percent(r.Value, digits) + " (exact)"
	case r.Status == crosscheck.Solved:
		return output.Decimal(r.Value, digits) + " (exact)"
	case r.Status == crosscheck.ProvedInterval:
		return r.String() + " (proved)"
	}
	return fmt.Sprintf("%s (%s confidence)", r, output.Percent(r.Confidence, 6))
}
