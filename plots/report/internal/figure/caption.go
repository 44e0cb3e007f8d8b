package figure

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/report/internal/words"
)

// state writes a number with what it is.
func state(p Point, kind calculus.Kind) string {
	write := func(x float64, digits int) string {
		if kind == calculus.Saving {
			return words.Percent(x, digits)
		}
		return words.Number(x, digits)
	}
	interval := words.Interval(p.Lower, p.Upper)
	if kind == calculus.Saving {
		interval = words.Interval(100*p.Lower, 100*p.Upper) + "%"
	}
	switch p.Status {
	case Missing:
		return "not known"
	case Interval:
		return "in " + interval + " (proved)"
	case Computed:
		return write(p.Value, 4)
	case Exact:
		return write(p.Value, 4) + " (exact)"
	}
	return fmt.Sprintf("%s (%s; %s interval %s)", write(p.Value, words.Digits(p.Lower, p.Upper)), p.Status, words.Percent(p.Confidence, 6), interval)
}

func (s *sweep) at(point int) string { return s.Variable + " = " + s.points[point].Value }

// where names points, with neighbours as ranges: g = 1 to 3 and 6.
func (s *sweep) where(points []int) string {
	var ranges []string
	for len(points) > 0 {
		n := 1
		for n < len(points) && points[n] == points[0]+n {
			n++
		}
		text := s.points[points[0]].Value
		if n > 1 {
			text += " to " + s.points[points[n-1]].Value
		}
		ranges, points = append(ranges, text), points[n:]
	}
	return s.Variable + " = " + words.List(ranges)
}

// describe says what a series is, and what each engine made of it.
func (s *sweep) describe(i int) string {
	series, q := s.Series[i], s.points[0].Queries[i]
	if q == nil {
		return series.Label + ": a formula from the model, evaluated and not checked by either engine."
	}
	sentences := []string{series.Label + "."}
	if series.Label != q.Text {
		sentences[0] = series.Label + ": " + q.Text + "."
	}
	for _, source := range sources {
		sentences = append(sentences, s.describeAnswers(i, source)...)
	}
	answers := s.answers[i]
	if slices.ContainsFunc(s.indexes(func(p int) bool { return s.best(i, p).Status == Estimate }), func(p int) bool { return answers[Analyzer][p].Status == Missing }) {
		sentences = append(sentences, "Where there is no exact value, the figure stands on the simulation.")
	}
	return strings.Join(sentences, " ")
}

// describeAnswers has one sentence for each status among a source's answers.
func (s *sweep) describeAnswers(series int, source Source) []string {
	answers := s.answers[series][source]
	var sentences []string
	for _, status := range []Status{Exact, Interval, Estimate, LowerBound, Enclosure, Unreliable, Missing} {
		points := s.indexes(func(i int) bool { return i < len(answers) && answers[i].Status == status })
		if len(points) == 0 {
			continue
		}
		p, place := answers[points[len(points)-1]], ""
		if len(points) < len(answers) {
			place = " at " + s.where(points)
		}
		var text string
		switch status {
		case Exact:
			text = "Exact" + place
		case Interval:
			text = "Only a proved interval" + place + ": " + p.Note
		case Unreliable:
			text = fmt.Sprintf("The %s is unreliable%s and is not drawn: %s", source, place, p.Note)
		case Missing, Enclosure:
			text = fmt.Sprintf("No value from the %s%s: %s", source, place, p.Note)
		default:
			text = s.describeEstimates(series, source, points, place)
		}
		sentences = append(sentences, strings.TrimSuffix(text, ".")+".")
	}
	return sentences
}

func (s *sweep) describeEstimates(series int, source Source, points []int, place string) string {
	var methods []string
	var compared, covered int
	for _, i := range points {
		p, exact := s.answers[series][source][i], s.answers[series][Analyzer][i]
		if !slices.Contains(methods, p.Method) {
			methods = append(methods, p.Method)
		}
		if exact.Status == Exact && p.Status == Estimate {
			if compared++; p.Lower <= exact.Upper && exact.Lower <= p.Upper {
				covered++
			}
		}
	}
	p, what := s.answers[series][source][points[0]], "Estimated"
	if p.Status == LowerBound {
		what = "A lower bound is estimated"
	}
	text := fmt.Sprintf("%s%s by %s, %s a point, each interval at %s confidence (%s)",
		what, place, source, words.Count(p.Runs, "run"), words.Percent(p.Confidence, 6), strings.Join(methods, "; "))
	if compared > 0 {
		text += fmt.Sprintf("; %d of %d contain the exact value", covered, compared)
	}
	return text
}
