package main

import (
	"fmt"
	"io"
	"math"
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

func checkCells(check crosscheck.Check, notes *footnotes) []string {
	var exactCell, estimateCell string
	exact, sampled := checkAnswers(check)
	if exact == nil {
		exactCell = "-" + notes.mark(check.NoExact)
	} else if exactCell = exact.shortText(); !exact.Solved {
		exactCell += notes.mark(exact.Note)
	}
	if sampled == nil {
		estimateCell = "-" + notes.mark(check.NoEstimate)
	} else {
		if estimateCell = intervalText(sampled.Lower, sampled.Upper); !math.IsNaN(sampled.Value) {
			estimateCell = sampled.valueText() + " " + estimateCell
		}
		estimateCell += notes.mark(joinPresent("; ", sampled.methodText(), sampled.caveat()))
	}
	var claimed []string
	for _, threshold := range check.Thresholds {
		claimed = append(claimed, "claimed "+threshold.Op+" "+decimalText(threshold.Value, 6))
	}
	agreement := map[crosscheck.Agreement]string{crosscheck.Agree: "agree", crosscheck.Disagree: "DISAGREE"}[check.Agreement]
	return []string{"exact " + exactCell, "estimate " + estimateCell, strings.Join(claimed, ", "), agreement}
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
