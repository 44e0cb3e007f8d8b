package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/plots/report"
	"github.com/pccps/pccps/stats/crosscheck"
)

func verifyCommand() *command {
	return &command{cli.Command{
		Name:      "verify",
		ArgsUsage: "MODEL",
		Usage:     "decide every claim of a model with both engines, and write a report",
		Description: `Answers each query of each claim by exact analysis and by simulation, holds the answers
against each other, and says whether the claim holds, fails or is undecided.
Exits with 1 if a claim fails or the engines disagree, and else with 3 if one is undecided.
On --timeout or Ctrl-C it reports the claims that it has decided, and exits with 3.

Example:
  pccps verify engine --out report`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "out", Usage: "write index.html, the figures and the numbers into the folder `DIR`"},
		}, modelFlags(), []cli.Flag{
			runsFlag("make `N` runs for each plain estimate (default by its horizon)"), seedFlag(),
			confidenceFlag("`LEVEL` the confidence of all the intervals together (default 0.999)"), guaranteedFlag(), gridCheckFlag(),
			workersFlag(), timeoutFlag(), memoryFlag(),
		}),
	}, runVerify}
}

func runVerify(c *invocation) error {
	model, err := c.loadModel()
	if err != nil {
		return err
	}
	if c.warn(crosscheck.Warnings(model)...); c.IsSet("out") {
		if err := report.Check(c.String("out"), model); err != nil {
			return err
		}
	}
	v, err := crosscheck.Verify(c.ctx, model, crosscheck.Options{
		Confidence: c.Float64("confidence"), Runs: c.Int64("runs"), Seed: c.Uint64("seed"), Workers: c.Int("workers"), Memory: c.Int64("memory"),
		Guaranteed: c.Bool("guaranteed"), SkipFineGrid: c.Bool("no-grid-check"), Activity: c.progress.show,
	})
	if v == nil {
		return err
	}
	if c.warn(v.Warnings...); c.Bool("json") {
		err = c.printJSON(newVerificationJSON(c.Args().First(), model, v))
	} else {
		err = writeVerification(c.stdout, v)
	}
	if err == nil && c.IsSet("out") {
		err = c.writeReport(model, v)
	}
	outcome := map[calculus.Verdict]error{calculus.Fails: statusFails, calculus.Undecided: statusUndecided}[v.Verdict()]
	return cmp.Or(err, partly(v.Stopped), outcome)
}

func (c *invocation) writeReport(model *calculus.Model, v *crosscheck.Verification) error {
	// The command has only the flags that affect a report, so that one is the same wherever it is written.
	words := slices.Concat([]string{"pccps", "verify", c.Args().First()}, c.repeatFlags("set", "runs", "confidence", "memory", "guaranteed", "no-grid-check"))
	err := report.Write(c.ctx, c.String("out"), model, v, report.Options{
		Workers: c.Int("workers"), Memory: c.Int64("memory"), Guaranteed: c.Bool("guaranteed"), KeepFinished: true,
		Version: buildVersion(), Command: commandLine(append(words, "--seed", c.String("seed"), "--out", "report")...),
		Progress: c.progress.begin("making the figures"),
	})
	if err != nil && !errors.Is(err, c.ctx.Err()) {
		return err
	}
	c.announce(filepath.Join(c.String("out"), "index.html"))
	return partly(err)
}

// writeVerification prints each verdict with its numbers, then what the words mean, and last the outcome.
func writeVerification(w *stream, v *crosscheck.Verification) error {
	if len(v.Claims) == 0 {
		fmt.Fprintln(w, "The model makes no claims. Add one such as:\n  claim \"It never deadlocks\": pmax(S, deadlock) == 0")
		return w.err
	}
	for i, claim := range v.Claims {
		writeClaim(w, i+1, claim)
	}
	terms := newSheet("How the numbers were found:")
	for _, technique := range v.Techniques() {
		terms.add(technique.Name, technique.String())
	}
	if len(terms.labels) > 0 {
		terms.write(w)
		fmt.Fprintln(w)
	}
	headline, details := v.Summary()
	writeWrapped(w, "", fmt.Sprintf("%s\n%s The seed is %d.", headline, strings.Join(details, " "), v.Seed))
	return w.err
}

func writeClaim(w io.Writer, number int, claim crosscheck.Claim) {
	verdict, with := strings.ToUpper(string(claim.Verdict)), ""
	if claim.Basis != "" {
		verdict += " (" + string(claim.Basis) + ")"
	}
	if len(claim.With) > 0 {
		with = "  [with " + settingsText(claim.With) + "]"
	}
	writeWrapped(w, fmt.Sprintf("%d. ", number), verdict+"  "+claim.Text+with)
	for _, a := range claim.Checks {
		best, claimed := a.Best(), ""
		for _, threshold := range a.Thresholds {
			claimed += ", claimed " + threshold.Op + " " + output.Decimal(threshold.Value, 6)
		}
		fmt.Fprintf(w, "    %s%s\n", a.Query, claimed)
		if best.Status != crosscheck.NoAnswer {
			writeWrapped(w, "      ", fmt.Sprintf("%s (%s); %s", best, best.Source(), a.Comparison()))
		}
		if a.GridMatters {
			writeWrapped(w, "      ", fineGridRemark(a, "MIND THE GRANULARITY: on a much finer grid it is "))
		}
	}
	if claim.Reason != "" {
		writeWrapped(w, "    undecided: ", claim.Reason)
	}
	fmt.Fprintln(w)
}

type verificationJSON struct {
	Model      string            `json:"model"`
	Params     map[string]string `json:"params"`
	Seed       uint64            `json:"seed"`
	Confidence number            `json:"confidence"`
	Disagree   bool              `json:"engines_disagree"`
	Unfinished bool              `json:"unfinished,omitempty"`
	Claims     []claimJSON       `json:"claims"`
}

type claimJSON struct {
	Text     string               `json:"text"`
	Verdict  calculus.Verdict     `json:"verdict"`
	Basis    crosscheck.Basis     `json:"basis,omitempty"`
	Reason   string               `json:"reason,omitempty"`
	Formula  string               `json:"formula"`
	With     map[string]string    `json:"with,omitempty"`
	Warnings []crosscheck.Warning `json:"warnings,omitempty"`
	Queries  []queryJSON          `json:"queries"`
}

type queryJSON struct {
	Query      string               `json:"query"`
	Exact      any                  `json:"exact"`
	NoExact    string               `json:"no_exact,omitempty"`
	Estimate   any                  `json:"estimate"`
	NoEstimate string               `json:"no_estimate,omitempty"`
	FineGrid   any                  `json:"fine_grid,omitempty"`
	Agreement  crosscheck.Agreement `json:"agreement"`
}

func newVerificationJSON(source string, model *calculus.Model, v *crosscheck.Verification) verificationJSON {
	out := verificationJSON{source, settingsObject(model.Params()), v.Seed, number(v.Confidence), v.Disagrees(), v.Stopped != nil, []claimJSON{}}
	for _, c := range v.Claims {
		claim := claimJSON{c.Text, c.Verdict, c.Basis, c.Reason, c.Formula, settingsObject(c.With), c.Warnings, []queryJSON{}}
		for _, a := range c.Checks {
			query := queryJSON{Query: a.Query, NoExact: a.NoExact, NoEstimate: a.NoEstimate, FineGrid: fineGridJSON(a), Agreement: a.Agreement}
			if a.FineGrid = nil; a.Exact != nil {
				query.Exact = analyzerView.json(a, a.Query, nil)
			}
			if a.Estimate != nil {
				query.Estimate = simulatorView.json(a, a.Query, nil)
			}
			claim.Queries = append(claim.Queries, query)
		}
		out.Claims = append(out.Claims, claim)
	}
	return out
}
