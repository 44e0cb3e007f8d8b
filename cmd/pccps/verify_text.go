package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/stats/crosscheck"
)

// writeVerification prints one table: a heading for each claim, and under it two lines for each query.
func writeVerification(w io.Writer, v *crosscheck.Verification) {
	if len(v.Claims) == 0 {
		fmt.Fprintln(w, "The model makes no claims. Add one such as:\n  claim \"It never deadlocks\": pmax(S, deadlock) == 0")
		return
	}
	var notes footnotes
	var rows [][]string
	for _, claim := range v.Claims {
		for _, check := range claim.Checks {
			rows = append(rows, checkCells(check, &notes))
		}
	}
	lines := alignColumns(rows)
	for i, claim := range v.Claims {
		if i > 0 {
			fmt.Fprintln(w)
		}
		writeWrapped(w, fmt.Sprintf("%d. ", i+1), claimHeading(claim))
		for _, check := range claim.Checks {
			fmt.Fprintf(w, "    %s\n    %s\n", check.Query, lines[0])
			lines = lines[1:]
		}
		if claim.Reason != "" {
			writeWrapped(w, "    undecided: ", claim.Reason)
		}
	}
	notes.write(w)
	fmt.Fprintln(w)
	writeWrapped(w, "", conclusion(v))
}

func claimHeading(claim crosscheck.Claim) string {
	verdict := strings.ToUpper(string(claim.Verdict))
	if claim.Basis != "" {
		verdict += " (" + string(claim.Basis) + ")"
	}
	heading := verdict + "  " + claim.Text
	if len(claim.With) > 0 {
		heading += "  [with " + settingsText(claim.With) + "]"
	}
	return heading
}

// vacuous reports whether an interval is all that a query of its kind could be.
func vacuous(kind calculus.Kind, lower, upper float64) bool {
	switch kind {
	case calculus.Mean, calculus.Saving, calculus.Inf, calculus.Sup:
		return math.IsInf(lower, -1) && math.IsInf(upper, 1)
	default:
		return lower <= 0 && upper >= 1
	}
}

func exactCell(check crosscheck.Check, notes *footnotes) string {
	switch exact, _ := checkAnswers(check); {
	case exact == nil:
		return "-" + notes.mark(check.NoExact)
	case exact.Solved:
		return exact.shortText()
	default:
		return exact.shortText() + notes.mark(exact.Note)
	}
}

func estimateCell(check crosscheck.Check, notes *footnotes) string {
	_, e := checkAnswers(check)
	if e == nil {
		return "-" + notes.mark(check.NoEstimate)
	}
	if vacuous(check.Kind, e.Lower, e.Upper) {
		if check.Agreement == crosscheck.Agree {
			return "no hit" + notes.mark(joinPresent(": ", "one would have refuted the exact answer", e.Note))
		}
		return "-" + notes.mark(joinPresent(": ", "the runs give no bound", joinPresent("; ", e.Unreliable, e.Note)))
	}
	text := e.valueText() + " " + intervalText(e.Lower, e.Upper)
	switch {
	case check.Kind == calculus.Bisimilar && e.Lower == e.Upper:
		text = strconv.FormatBool(e.Lower == 1)
	case !math.IsNaN(e.Value):
	case math.IsInf(e.Lower, -1):
		text = "at most " + strconv.FormatFloat(e.Upper, 'g', -1, 64)
	case math.IsInf(e.Upper, 1):
		text = "at least " + strconv.FormatFloat(e.Lower, 'g', -1, 64)
	default:
		text = "in " + intervalText(e.Lower, e.Upper)
	}
	return text + notes.mark(joinPresent("; ", e.methodText(), e.caveat()))
}

func checkCells(check crosscheck.Check, notes *footnotes) []string {
	var claimed []string
	for _, threshold := range check.Thresholds {
		claimed = append(claimed, "claimed "+threshold.Op+" "+decimalText(threshold.Value, 6))
	}
	engines := map[crosscheck.Agreement]string{crosscheck.Agree: "agree", crosscheck.Disagree: "DISAGREE"}[check.Agreement]
	return []string{"exact " + exactCell(check, notes), "estimate " + estimateCell(check, notes), strings.Join(claimed, ", "), engines}
}

func conclusion(v *crosscheck.Verification) string {
	counts := tally(v)
	var compared, disagreed int
	for _, claim := range v.Claims {
		for _, check := range claim.Checks {
			if check.Agreement != crosscheck.NotCompared {
				compared++
			}
			if check.Agreement == crosscheck.Disagree {
				disagreed++
			}
		}
	}
	engines := fmt.Sprintf("Where both engines answered, they agree (%d of %[1]d).", compared)
	switch {
	case disagreed > 0:
		engines = fmt.Sprintf("THE ENGINES DISAGREE on %d of the %d queries that both answered.", disagreed, compared)
	case compared == 0:
		engines = "No query was answered by both engines."
	}
	return fmt.Sprintf("Claims: %d hold, %d fail, %d undecided. %s\n"+
		"Exact values and intervals are proved. All estimates hold together with %s confidence; seed %d.",
		counts[calculus.Holds], counts[calculus.Fails], counts[calculus.Undecided], engines, percent(v.Confidence), v.Seed)
}
