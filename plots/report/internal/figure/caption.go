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
	switch p.Status {
	case Missing:
		return "not known"
	case Interval:
		return "in " + interval(p, kind) + " (proved)"
	case Computed:
		return write(p.Value, 4)
	case Exact:
		return write(p.Value, 4) + " (exact)"
	}
	return fmt.Sprintf("%s (%s; %s interval %s)", write(p.Value, words.Digits(p.Lower, p.Upper)), p.Status, words.Percent(p.Confidence, 6), interval(p, kind))
}

func interval(p Point, kind calculus.Kind) string {
	if kind == calculus.Saving {
		return words.Interval(100*p.Lower, 100*p.Upper) + "%"
	}
	return words.Interval(p.Lower, p.Upper)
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

// legend says what each series is, and what the engines made of it.
func (s *sweep) legend() []string {
	var entries []string
	var previous string
	for i, series := range s.Series {
		q := s.points[0].Queries[i]
		if q == nil {
			entries, previous = append(entries, series.Label+": a formula given in the model."), ""
			continue
		}
		name := q.Text
		if series.Label != q.Text {
			name = series.Label + ": " + q.Text
		}
		if text := s.describe(i); text == previous {
			entries = append(entries, name+". Likewise.")
		} else {
			entries, previous = append(entries, name+". "+text), text
		}
	}
	return entries
}

func (s *sweep) describe(series int) string {
	var sentences []string
	for _, source := range sources {
		sentences = append(sentences, s.describeAnswers(series, source)...)
	}
	onlyEstimated := s.indexes(func(i int) bool { return s.best(series, i).Status == Estimate })
	if len(onlyEstimated) > 0 {
		sentences = append(sentences, "Where there is no exact value, the figure stands on the simulation.")
	}
	return strings.Join(sentences, " ")
}

// describeAnswers has a sentence for each status among a source's answers, and for each reason why one is missing.
func (s *sweep) describeAnswers(series int, source Source) []string {
	answers := s.answers[series][source]
	alike := func(a, b Point) bool {
		return a.Status == b.Status && (a.Status != Missing || (a.Note == leftOut) == (b.Note == leftOut))
	}
	var sentences []string
	for first, p := range answers {
		points := s.indexes(func(i int) bool { return alike(answers[i], p) })
		if points[0] != first || p.Status == Computed {
			continue
		}
		place := ""
		if len(points) < len(answers) {
			place = " at " + s.where(points)
		}
		var text string
		switch p.Status {
		case Exact:
			text = "Solved exactly" + place
		case Interval:
			text = "Only a proved interval" + place + ": " + p.Note
		case Unreliable:
			text = fmt.Sprintf("The %s is unreliable%s and is not drawn: %s", source, place, p.Note)
		case Missing, Enclosure:
			text = fmt.Sprintf("No value from the %s%s: %s", source, place, p.Note)
			if p.Note == leftOut {
				text = fmt.Sprintf("The %s was not asked%s", source, place)
			}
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
	if len(methods) > 2 {
		methods = []string{methods[0], "…", methods[len(methods)-1]} // the data files have each point's
	}
	p, what := s.answers[series][source][points[0]], "Estimated"
	if p.Status == LowerBound {
		what = "A lower bound is estimated"
	}
	text := fmt.Sprintf("%s%s by %s, %s a point, each interval at %s confidence (%s)",
		what, place, source, words.Count(p.Runs, "run"), words.Percent(p.Confidence, 6), strings.Join(methods, "; "))
	last := s.answers[series][source][points[len(points)-1]]
	text += "; the last is " + interval(last, s.kind(series)) // it may be too narrow to see
	if compared > 0 {
		text += fmt.Sprintf(", and %d of %d contain the exact value", covered, compared)
	}
	return text
}
