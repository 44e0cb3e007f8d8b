package main

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/report"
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
	if c.IsSet("out") {
		// A folder that cannot be made is found before the work. It stays only if it gets a report.
		folder := c.String("out")
		if _, err := os.Stat(folder); err != nil {
			defer func() { _ = os.Remove(folder) }()
		}
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return badInput("cannot make the folder %q: %v", folder, errors.Unwrap(err))
		}
	}
	v, err := verifyClaims(c, model)
	if err != nil {
		return withReproduction(c, err)
	}
	if c.Bool("json") {
		err = printJSON(c, newVerificationJSON(c.Args().First(), model, v))
	} else {
		writeVerification(c.App.Writer, v)
	}
	if err == nil && c.IsSet("out") {
		err = writeReport(c, model, v)
	}
	return cmp.Or(err, outcome(v))
}

func writeReport(c *cli.Context, model *calculus.Model, v *crosscheck.Verification) error {
	bar := newProgress(c, "drawing figures")
	err := report.Write(c.Context, c.String("out"), model, v, report.Options{
		Workers: c.Int("workers"), Memory: c.Int64("memory"), Progress: bar.update,
		Version: buildVersion(), Command: reproduction(c),
	})
	if bar.finish(); err != nil {
		return withReproduction(c, err)
	}
	announce(c, filepath.Join(c.String("out"), "index.html"))
	return nil
}

// reproduction has only the flags that affect a report, so that one is the same wherever it is written.
func reproduction(c *cli.Context) string {
	words := slices.Concat([]string{"pccps", "verify", c.Args().First()}, repeatFlags(c, "runs", "confidence", "memory"))
	return commandLine(append(words, "--seed", c.String("seed"), "--out", "report")...)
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
