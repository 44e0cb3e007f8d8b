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

const shownDigits = 6 // of an exact value; the data files have them all

// A claimTable is the verdicts, with the texts that their rows refer to by number.
type claimTable struct {
	Claims    []claimView
	Notes     []string
	Arguments []argument
}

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
type cell struct {
	Value, Detail string
	Note          int // its number, or 0
}

// An argument is a derivation, or a challenge that cannot be matched.
type argument struct {
	Query      string
	Derivation []string
	Challenge  string
}

func (r *report) claimTable() (t claimTable) {
	for i, claim := range r.Claims {
		view := claimView{Claim: claim, Number: i + 1, Settings: words.Settings(claim.With)}
		for _, check := range claim.Checks {
			exact, estimate := answersOf(check)
			row := checkView{
				Query: check.Query, Bounds: boundsText(check.Thresholds), Agreement: check.Agreement,
				Exact: t.exactCell(check.Kind, exact), Estimate: t.estimateCell(check.Kind, estimate), Witness: witnessIndex(r.witnesses, check) + 1,
			}
			if e := check.Exact; e != nil && (len(e.Derivation) > 0 || e.Challenge != nil) {
				a := argument{Query: check.Query, Derivation: e.Derivation}
				if view.Settings != "" {
					a.Query += " with " + view.Settings
				}
				if e.Challenge != nil {
					a.Challenge = e.Challenge.String()
				}
				t.Arguments = append(t.Arguments, a)
				row.Argument = len(t.Arguments)
			}
			view.Rows = append(view.Rows, row)
		}
		t.Claims = append(t.Claims, view)
	}
	return t
}

var relations = strings.NewReplacer("<=", "≤", ">=", "≥", "==", "=", "!=", "≠")

func boundsText(thresholds []calculus.Threshold) string {
	return strings.Join(each(thresholds, func(_ int, t calculus.Threshold) string {
		return relations.Replace(t.Op) + "\u00a0" + words.Number(t.Value, shownDigits)
	}), ", ")
}

// note numbers what an answer has to say of its method and limits. Equal notes share a number.
func (t *claimTable) note(parts ...string) int {
	text := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "; ")
	if text != "" && !slices.Contains(t.Notes, text) {
		t.Notes = append(t.Notes, text)
	}
	return slices.Index(t.Notes, text) + 1
}

func (t *claimTable) exactCell(kind calculus.Kind, p figure.Point) cell {
	c := cell{Detail: string(p.Status), Note: t.note(p.Note)}
	switch {
	case p.Status == figure.Missing:
	case p.Status == figure.Interval:
		c.Value = words.Interval(p.Lower, p.Upper)
	case kind == calculus.Bisimilar:
		c.Value, c.Detail = fmt.Sprint(p.Value == 1), "proved"
	default:
		c.Value = words.Number(p.Value, shownDigits)
	}
	return c
}

func (t *claimTable) estimateCell(kind calculus.Kind, p figure.Point) cell {
	runs := words.Count(p.Runs, "run")
	c := cell{Detail: string(p.Status) + ", " + runs, Note: t.note(p.Method, p.Note)}
	switch {
	case p.Status == figure.Missing:
		c.Detail = string(p.Status)
	case kind == calculus.Bisimilar && p.Upper == 0:
		c.Value, c.Detail = "told apart", "in "+runs
	case kind == calculus.Bisimilar:
		c.Value, c.Detail = "not told apart", "in "+runs
	case kind == calculus.Inf:
		c.Value, c.Detail = words.Number(math.Nextafter(p.Upper, p.Lower), shownDigits), "the lowest in "+runs
	case kind == calculus.Sup:
		c.Value, c.Detail = words.Number(math.Nextafter(p.Lower, p.Upper), shownDigits), "the highest in "+runs
	default:
		c.Value = strings.Replace(words.Interval(p.Lower, p.Upper), " ", "\u00a0", 1)
		if !math.IsNaN(p.Value) {
			c.Value = words.Number(p.Value, words.Digits(p.Lower, p.Upper)) + " in " + c.Value
		}
	}
	return c
}
