package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
)

func estimateCommand() *cli.Command {
	return &cli.Command{
		Name:      "estimate",
		ArgsUsage: "MODEL QUERY",
		Usage:     "answer a query by simulation, with a confidence interval",
		Description: `Estimates a prob, mean or saving query from random runs under the default scheduler.
For a distance it gives a statistical lower bound. The same seed gives the same output.

Example:
  pccps estimate engine 'mean(Eng, coolant, ticks = 1000)' --runs 1e5
  pccps estimate engine 'prob(EngHat, sends(warning), ticks = 1000)' --rare --rel-error 5%
  pccps estimate engine 'saving(Eng, Unit(power, ID), coolant, ticks = 1000)' \
    --sweep power=0.5:1:0.05 --plot saving.png`,
		Flags:  slices.Concat(modelFlags(), samplingFlags(), sweepFlags(), tableFlags(), campaignFlags(), []cli.Flag{timeoutFlag()}),
		Action: runEstimate,
	}
}

func simOptions(c *cli.Context) (sim.Options, error) {
	if c.IsSet("importance") && c.String("importance") == "" {
		return sim.Options{}, badInput("--importance needs an expression")
	}
	return sim.Options{
		Runs: c.Int64("runs"), Seed: c.Uint64("seed"), Workers: c.Int("workers"), Confidence: c.Float64("confidence"),
		RelError: c.Float64("rel-error"), AbsError: c.Float64("abs-error"),
		Rare: c.Bool("rare"), Importance: c.String("importance"),
	}, nil
}

func runEstimate(c *cli.Context) error {
	s, err := loadStudy(c)
	if err != nil {
		return err
	}
	options, err := simOptions(c)
	if err != nil {
		return err
	}
	if isCampaign(c) {
		return withReproduction(c, runCampaign(c, s, options))
	}
	rows, err := estimatePoints(c, s, options)
	if err != nil {
		return withReproduction(c, err)
	}
	return showEstimates(c, s.text, rows)
}

func estimatePoints(c *cli.Context, s *study, options sim.Options) ([]estimateRow, error) {
	bar := newProgress(c, "")
	defer bar.finish()
	options.Progress = bar.update
	var rows []estimateRow
	for i, p := range s.points {
		bar.begin(s.stage("simulating", i))
		result, err := sim.Estimate(c.Context, p.query, options)
		if err != nil {
			return nil, atPoint(err, p.bind)
		}
		rows = append(rows, estimateRow{p.bind, result})
	}
	return rows, nil
}

type estimateRow struct {
	bind   []calculus.Setting
	result sim.Result
}

func showEstimates(c *cli.Context, query string, rows []estimateRow) error {
	answers := make([]estimate, len(rows))
	for i, row := range rows {
		answers[i] = estimate{query, row.bind, row.result}
	}
	return showAnswers(c, query, answers)
}

// An estimate is the simulator's answer.
type estimate struct {
	query string
	bind  []calculus.Setting
	sim.Result
}

func (e estimate) settings() []calculus.Setting           { return e.bind }
func (e estimate) numbers() (value, lower, upper float64) { return e.Value, e.Lower, e.Upper }
func (e estimate) settled() bool                          { return e.Unmet == "" && e.Unreliable == "" }

func (e estimate) confidenceText() string {
	if e.Approximate {
		return "approximately " + percent(e.Confidence) + " confidence"
	}
	return percent(e.Confidence) + " confidence"
}

func (e estimate) kind() string {
	what := "estimate"
	if e.LowerBoundOnly {
		what = "estimate of a lower bound"
	}
	return fmt.Sprintf("%s with %s (%s), seed %d", what, e.confidenceText(), e.Method, e.Seed)
}

func (e estimate) methodText() string {
	if e.Approximate && !strings.Contains(e.Method, "asymptotic") {
		return e.Method + ", approximate"
	}
	return e.Method
}

func (e estimate) caveat() string {
	var unreliable, observed, choice string
	if e.Observation != "" {
		observed = "the runs look at whether " + e.Observation
	}
	if e.Unreliable != "" {
		unreliable = "unreliable: " + e.Unreliable
	}
	if e.Choice {
		choice = "the scheduler " + choiceText(true)
	}
	return joinPresent("; ", unreliable, e.Unmet, observed, e.Note, choice)
}

func (e estimate) valueText() string { return decimalText(e.Value, intervalDigits(e.Lower, e.Upper)) }

func (estimate) columns() []string { return []string{"estimate", "interval", "runs", "deadlocked"} }

func (e estimate) cells() []string {
	return []string{e.valueText(), intervalText(e.Lower, e.Upper), count(e.Runs), count(e.Deadlocks)}
}

func (e estimate) fields() (names, values []string) {
	return []string{"confidence", "runs", "hits", "deadlocks"}, []string{output.Number(e.Confidence),
		strconv.FormatInt(e.Runs, 10), strconv.FormatInt(e.Hits, 10), strconv.FormatInt(e.Deadlocks, 10)}
}

func (e estimate) describe(s *sheet) {
	if e.LowerBoundOnly {
		s.add("estimate", e.valueText()+", of a lower bound only: the answer may be higher")
	} else {
		s.add("estimate", e.valueText())
	}
	s.add("interval", intervalText(e.Lower, e.Upper)+" with "+e.confidenceText())
	s.add("UNRELIABLE", e.Unreliable)
	s.add("goal missed", e.Unmet)
	s.add("method", e.Method)
	s.add("observation", e.Observation)
	s.add("runs", e.runsText())
	if e.EffectiveSamples > 0 {
		s.add("effective", decimalText(e.EffectiveSamples, 3)+" samples, once the runs are weighted")
	}
	s.add("seed", strconv.FormatUint(e.Seed, 10))
	s.add("scheduler", choiceText(e.Choice))
	s.add("note", e.Note)
}

func (e estimate) runsText() string {
	var hits, pilot string
	if e.Hits > 0 || e.Value == 0 {
		hits = plural(e.Hits, "hit")
	}
	if e.PilotRuns > 0 {
		pilot = ", after " + plural(e.PilotRuns, "pilot run")
	}
	return fmt.Sprintf("%s (%s)%s", count(e.Runs), joinPresent(", ", hits, count(e.Deadlocks)+" deadlocked"), pilot)
}

func (e estimate) MarshalJSON() ([]byte, error) {
	return marshal(struct {
		Query            string            `json:"query"`
		At               map[string]string `json:"at,omitempty"`
		Value            number            `json:"value"`
		Lower            number            `json:"lower"`
		Upper            number            `json:"upper"`
		Kind             string            `json:"kind"`
		Confidence       number            `json:"confidence"`
		Approximate      bool              `json:"approximate"`
		LowerBoundOnly   bool              `json:"lower_bound_only"`
		Method           string            `json:"method"`
		Runs             int64             `json:"runs"`
		PilotRuns        int64             `json:"pilot_runs,omitempty"`
		Hits             int64             `json:"hits"`
		Deadlocks        int64             `json:"deadlocks"`
		EffectiveSamples number            `json:"effective_samples,omitempty"`
		Choice           bool              `json:"scheduler_had_choice"`
		Seed             uint64            `json:"seed"`
		Unreliable       string            `json:"unreliable,omitempty"`
		Unmet            string            `json:"unmet,omitempty"`
		Observation      string            `json:"observation,omitempty"`
		Note             string            `json:"note,omitempty"`
	}{
		e.query, settingsObject(e.bind), number(e.Value), number(e.Lower), number(e.Upper), "estimate",
		number(e.Confidence), e.Approximate, e.LowerBoundOnly, e.Method, e.Runs, e.PilotRuns, e.Hits, e.Deadlocks,
		number(e.EffectiveSamples), e.Choice, e.Seed, e.Unreliable, e.Unmet, e.Observation, e.Note,
	})
}
