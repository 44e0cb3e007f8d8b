package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/stats/crosscheck"
)

func verifyCommand() *cli.Command {
	return &cli.Command{
		Name:      "verify",
		ArgsUsage: "MODEL",
		Usage:     "decide every claim of a model with both engines, and write a report",
		Description: `Answers each query of each claim by exact analysis and by simulation, holds the answers
against each other, and says whether the claim holds, fails or is undecided.
Exits with 1 if a claim fails or the engines disagree, and else with 3 if one is undecided.

Example:
  pccps verify engine --out report`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write index.html, the figures and the numbers into the folder `DIR`"},
		}, modelFlags(), []cli.Flag{
			runsFlag("make `N` runs for each plain estimate (default by its horizon)"), seedFlag(),
			confidenceFlag("`LEVEL` the confidence of all the intervals together (default 0.999)"),
			workersFlag(), timeoutFlag(), memoryFlag(),
		}),
		Action: runVerify,
	}
}

func runVerify(c *cli.Context) error {
	model, err := loadModel(c)
	if err != nil {
		return err
	}
	warn(c, model)
	v, err := verifyClaims(c, model)
	if err != nil {
		return withReproduction(c, err)
	}
	if c.Bool("json") {
		err = printJSON(c, newVerificationJSON(c.Args().First(), model, v))
	} else {
		writeVerification(c.App.Writer, v)
	}
	return cmp.Or(err, outcome(v))
}

func verifyClaims(c *cli.Context, model *calculus.Model) (*crosscheck.Verification, error) {
	bar := newProgress(c, "checking claims")
	defer bar.finish()
	return crosscheck.Verify(c.Context, model, crosscheck.Options{
		Confidence: c.Float64("confidence"), Runs: c.Int64("runs"), Seed: c.Uint64("seed"),
		Workers: c.Int("workers"), Memory: c.Int64("memory"),
		Progress: func(done, total int) { bar.update(int64(done), int64(total)) },
	})
}

func tally(v *crosscheck.Verification) map[calculus.Verdict]int {
	counts := map[calculus.Verdict]int{}
	for _, claim := range v.Claims {
		counts[claim.Verdict]++
	}
	return counts
}

func outcome(v *crosscheck.Verification) error {
	switch counts := tally(v); {
	case v.Disagrees() || counts[calculus.Fails] > 0:
		return statusFails
	case counts[calculus.Undecided] > 0:
		return statusUndecided
	}
	return nil
}

// checkAnswers gives the answer of each engine that has one.
func checkAnswers(check crosscheck.Check) (exact *solution, sampled *estimate) {
	if check.Exact != nil {
		exact = &solution{query: check.Query, asked: check.Kind, Result: *check.Exact}
	}
	if check.Estimate != nil {
		sampled = &estimate{query: check.Query, Result: *check.Estimate}
	}
	return exact, sampled
}

// writeVerification prints one table: a heading for each claim, and under it two lines for each query.
func writeVerification(w io.Writer, v *crosscheck.Verification) {
	if len(v.Claims) == 0 {
		fmt.Fprintln(w, "The model makes no claims. Add one such as:\n  claim \"It never deadlocks\": pmax(S, deadlock) == 0")
		return
	}
	var notes footnotes
	rows := [][]string{{"    exact", "estimate [interval]", "claimed", "engines"}}
	for _, claim := range v.Claims {
		for _, check := range claim.Checks {
			rows = append(rows, checkCells(check, &notes))
		}
	}
	lines := alignColumns(rows)
	fmt.Fprintln(w, lines[0])
	for i, claim := range v.Claims {
		fmt.Fprintln(w)
		writeWrapped(w, fmt.Sprintf("%d. ", i+1), claimHeading(claim))
		for _, check := range claim.Checks {
			lines = lines[1:]
			fmt.Fprintf(w, "    %s\n%s\n", check.Query, lines[0])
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
		claimed = append(claimed, threshold.Op+" "+decimalText(threshold.Value, 6))
	}
	agreement := string(check.Agreement)
	if check.Agreement == crosscheck.Disagree {
		agreement = strings.ToUpper(agreement)
	}
	return []string{"    " + exactCell, estimateCell, strings.Join(claimed, ", "), agreement}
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

type verificationJSON struct {
	Model      string            `json:"model"`
	Params     map[string]string `json:"params"`
	Seed       uint64            `json:"seed"`
	Confidence number            `json:"confidence"`
	Disagree   bool              `json:"engines_disagree"`
	Claims     []claimJSON       `json:"claims"`
}

type claimJSON struct {
	Text    string            `json:"text"`
	Verdict calculus.Verdict  `json:"verdict"`
	Basis   crosscheck.Basis  `json:"basis,omitempty"`
	Reason  string            `json:"reason,omitempty"`
	Formula string            `json:"formula"`
	With    map[string]string `json:"with,omitempty"`
	Queries []queryJSON       `json:"queries"`
}

type queryJSON struct {
	Query      string               `json:"query"`
	Exact      *solution            `json:"exact"`
	NoExact    string               `json:"no_exact,omitempty"`
	Estimate   *estimate            `json:"estimate"`
	NoEstimate string               `json:"no_estimate,omitempty"`
	Agreement  crosscheck.Agreement `json:"agreement"`
}

func newVerificationJSON(source string, model *calculus.Model, v *crosscheck.Verification) verificationJSON {
	out := verificationJSON{source, settingsObject(model.Params()), v.Seed, number(v.Confidence), v.Disagrees(), []claimJSON{}}
	for _, c := range v.Claims {
		claim := claimJSON{c.Text, c.Verdict, c.Basis, c.Reason, c.Formula, settingsObject(c.With), []queryJSON{}}
		for _, check := range c.Checks {
			exact, sampled := checkAnswers(check)
			claim.Queries = append(claim.Queries, queryJSON{check.Query, exact, check.NoExact, sampled, check.NoEstimate, check.Agreement})
		}
		out.Claims = append(out.Claims, claim)
	}
	return out
}
