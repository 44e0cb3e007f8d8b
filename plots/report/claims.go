package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/plots/report/internal/words"
	"github.com/pccps/pccps/stats/crosscheck"
)

const shownDigits = 7 // of an exact value; the data files have them all

type claimView struct {
	crosscheck.Claim
	Number   int
	Settings string
	Rows     []checkView
}

var connective = regexp.MustCompile(`\b(not|or|if)\b`)

// ShowFormula reports whether the rows alone would not tell what is claimed, or what went wrong.
func (c claimView) ShowFormula() bool {
	unexplained := func(check crosscheck.Check) bool {
		return len(check.Thresholds) == 0 && check.Kind != calculus.Bisimilar
	}
	rest := c.Formula
	for _, check := range c.Checks {
		rest = strings.ReplaceAll(rest, check.Query, "")
	}
	return c.Verdict != calculus.Holds || len(c.Checks) == 0 || connective.MatchString(rest) || slices.ContainsFunc(c.Checks, unexplained)
}

type checkView struct {
	Query, Bounds   string
	Exact, Estimate cell
	Agreement       crosscheck.Agreement
	Witness         int // its number, or 0
	Argument        int // likewise
}

// A cell is an engine's answer: the number, and under it what it is.
type cell struct{ Value, Detail, Note string }

// An argument is a derivation, or a challenge that cannot be matched.
type argument struct {
	Query      string
	Derivation []string
	Challenge  string
}

// A summary is the verdict on the whole model.
type summary struct {
	Verdict  calculus.Verdict
	Headline string
	Details  []string
}

func (r *report) claimViews() (views []claimView, arguments []argument) {
	for i, claim := range r.Claims {
		view := claimView{Claim: claim, Number: i + 1, Settings: words.Settings(claim.With)}
		for _, check := range claim.Checks {
			exact, estimate := answersOf(check)
			row := checkView{
				Query: check.Query, Bounds: boundsText(check.Thresholds), Agreement: check.Agreement,
				Exact: exactCell(check.Kind, exact), Estimate: estimateCell(check.Kind, estimate), Witness: witnessIndex(r.witnesses, check) + 1,
			}
			if e := check.Exact; e != nil && (len(e.Derivation) > 0 || e.Challenge != nil) {
				a := argument{Query: check.Query, Derivation: e.Derivation}
				if view.Settings != "" {
					a.Query += " with " + view.Settings
				}
				if e.Challenge != nil {
					a.Challenge = e.Challenge.String()
				}
				arguments = append(arguments, a)
				row.Argument = len(arguments)
			}
			view.Rows = append(view.Rows, row)
		}
		views = append(views, view)
	}
	return views, arguments
}

var relations = strings.NewReplacer("<=", "≤", ">=", "≥", "==", "=", "!=", "≠")

func boundsText(thresholds []calculus.Threshold) string {
	return strings.Join(each(thresholds, func(_ int, t calculus.Threshold) string {
		return relations.Replace(t.Op) + "\u00a0" + words.Number(t.Value, shownDigits)
	}), ", ")
}

func exactCell(kind calculus.Kind, p figure.Point) cell {
	switch {
	case p.Status == figure.Missing:
		return cell{Detail: "no answer", Note: p.Note}
	case p.Status == figure.Interval:
		return cell{Value: words.Interval(p.Lower, p.Upper), Detail: "proved interval", Note: p.Note}
	case kind == calculus.Bisimilar:
		return cell{Value: fmt.Sprint(p.Value == 1), Detail: "proved", Note: p.Note}
	}
	return cell{Value: words.Number(p.Value, shownDigits), Detail: "exact", Note: p.Note}
}

func estimateCell(kind calculus.Kind, p figure.Point) cell {
	c := cell{Value: words.Interval(p.Lower, p.Upper), Detail: words.Count(p.Runs, "run") + ", " + p.Method, Note: p.Note}
	switch {
	case p.Status == figure.Missing:
		return cell{Detail: "no answer", Note: p.Note}
	case kind == calculus.Bisimilar:
		c.Value = ""
	case kind == calculus.Inf || kind == calculus.Sup:
		c.Value = "" // the note has the extreme that was seen
	case !math.IsNaN(p.Value):
		c.Value = words.Number(p.Value, words.Digits(p.Lower, p.Upper)) + " in " + strings.Replace(c.Value, " ", "\u00a0", 1)
	}
	if p.Status == figure.LowerBound || p.Status == figure.Unreliable {
		c.Detail = string(p.Status) + "; " + c.Detail
	}
	return c
}

func (r *report) summary() summary {
	verdicts, bases, agreements := map[calculus.Verdict]int64{}, map[crosscheck.Basis]int64{}, map[crosscheck.Agreement]int64{}
	for _, claim := range r.Claims {
		verdicts[claim.Verdict]++
		bases[claim.Basis]++
		for _, check := range claim.Checks {
			agreements[check.Agreement]++
		}
	}
	s := summary{Verdict: calculus.Holds, Headline: headline(verdicts, int64(len(r.Claims)))}
	disagreements := agreements[crosscheck.Disagree]
	compared := agreements[crosscheck.Agree] + disagreements
	switch {
	case verdicts[calculus.Fails] > 0 || disagreements > 0:
		s.Verdict = calculus.Fails
	case verdicts[calculus.Undecided] > 0 || len(r.Claims) == 0:
		s.Verdict = calculus.Undecided
	}
	if n := bases[crosscheck.Proved]; n > 0 {
		s.Details = append(s.Details, fmt.Sprintf("Proved by the analyzer: %s.", words.Count(n, "verdict")))
	}
	if n := bases[crosscheck.Statistical]; n > 0 {
		s.Details = append(s.Details, fmt.Sprintf("Statistical, at %s confidence: %s.", words.Percent(r.Confidence, 10), words.Count(n, "verdict")))
	}
	if disagreements > 0 {
		s.Headline = "The analyzer and the simulator disagree. " + s.Headline
	}
	if compared > 0 {
		s.Details = append(s.Details, fmt.Sprintf("The two engines agree in %d of %s.", compared-disagreements, words.Count(compared, "comparison")))
	}
	return s
}

func headline(verdicts map[calculus.Verdict]int64, claims int64) string {
	switch {
	case claims == 0:
		return "The model makes no claims."
	case claims > 1 && verdicts[calculus.Holds] == claims:
		return fmt.Sprintf("All %d claims hold.", claims)
	}
	var parts []string
	add := func(verdict calculus.Verdict, one, many string) {
		if n := verdicts[verdict]; n == 1 {
			parts = append(parts, "1 claim "+one)
		} else if n > 1 {
			parts = append(parts, words.Count(n, "claim")+" "+many)
		}
	}
	add(calculus.Fails, "fails", "fail")
	add(calculus.Undecided, "is undecided", "are undecided")
	add(calculus.Holds, "holds", "hold")
	return words.List(parts) + "."
}
