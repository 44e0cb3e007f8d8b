package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats/crosscheck"
)

func exactCommand() *command {
	return &command{cli.Command{
		Name:      "exact",
		ArgsUsage: "MODEL QUERY",
		Usage:     "answer a query with a proof: its exact value, or an interval",
		Description: `Answers any query with a proved interval, and warns if a much finer grid moves the answer.
Where a model is too large to solve exactly, --width says how narrow the interval must be.
If time or memory runs out, it prints what it has proved so far and exits with 3.

Example:
  pccps exact engine 'prob(EngHat, sends(warning), ticks = 1000)' --set g=2
  pccps exact rooms 'prob(House(2), sends(cold), ticks = 50)' --set g=6 --width 0.01
  pccps exact engine 'bisimilar(Eng, EngHat)' --witness --plot why.png
  pccps exact engine 'distance(Eng, Unit(power, ID), ticks = 100)' --sweep power=0.5:1:0.1`,
		Flags: slices.Concat(modelFlags(),
			[]cli.Flag{
				checkedFlag("width", "0", "stop once the proved interval is no wider than `W`", parsePositive(math.Inf(1), "0.01")),
				&cli.BoolFlag{Name: "witness", Usage: "also show how the event can happen, or why the systems differ"},
				savePolicyFlag(), gridCheckFlag(), sweepFlag(),
			},
			tableFlags(), []cli.Flag{timeoutFlag(), memoryFlag(), workersFlag()}),
	}, runExact}
}

func estimateCommand() *command {
	return &command{cli.Command{
		Name:      "estimate",
		ArgsUsage: "MODEL QUERY",
		Usage:     "answer a query by simulation, with a confidence interval",
		Description: `Estimates a query from random runs under the default scheduler. The same seed gives the
same output. On --timeout or Ctrl-C it prints the interval of the runs so far and exits with 3.

Example:
  pccps estimate engine 'mean(Eng, coolant, ticks = 1000)' --runs 1e5
  pccps estimate engine 'prob(EngHat, sends(warning), ticks = 1000)' --rare --rel-error 5%
  pccps estimate engine 'saving(Eng, Unit(power, ID), coolant, ticks = 1000)' \
    --sweep power=0.5:1:0.05 --plot saving.png`,
		Flags: slices.Concat(modelFlags(), samplingFlags(), []cli.Flag{workersFlag()}, tableFlags(), campaignFlags(), []cli.Flag{timeoutFlag()}),
	}, runEstimate}
}

func runExact(c *invocation) error {
	if c.Bool("witness") && c.IsSet("sweep") {
		return badInput("--witness is for one question; leave out --sweep and ask at one of its points")
	}
	s, err := c.loadSweep()
	if err != nil {
		return err
	}
	if err := c.checkPolicyWanted(s); err != nil {
		return err
	}
	return c.ask(s, crosscheck.Request{
		Analyzer: &reach.Options{
			Memory: c.Int64("memory"), Workers: c.Int("workers"), Width: c.Float64("width"), Witness: c.Bool("witness"), Policy: c.IsSet("policy"),
		},
		FineGrid: !c.Bool("no-grid-check"),
	}, analyzerView)
}

func runEstimate(c *invocation) error {
	s, err := c.loadSweep()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(campaignFlags(), func(flag cli.Flag) bool { return c.IsSet(flag.Names()[0]) }) {
		return runCampaign(c, s)
	}
	return c.ask(s, crosscheck.Request{Simulator: new(c.simOptions())}, simulatorView)
}

func (c *invocation) simOptions() sim.Options {
	return sim.Options{
		Runs: c.Int64("runs"), Seed: c.Uint64("seed"), Workers: c.Int("workers"), Confidence: c.Float64("confidence"),
		RelError: c.Float64("rel-error"), AbsError: c.Float64("abs-error"),
		Rare: c.Bool("rare"), Importance: c.String("importance"), Guaranteed: c.Bool("guaranteed"), Policy: c.policy,
	}
}

// A sweep is a query at each of some points. Without --sweep it has one point, which sets nothing.
type sweep struct {
	model   *calculus.Model
	text    string // QUERY as typed
	points  [][]calculus.Setting
	queries []*calculus.Query
}

func (s *sweep) single() bool { return len(s.points[0]) == 0 }

// loadSweep compiles the query at every point, so that a bad one is found before any work.
func (c *invocation) loadSweep() (*sweep, error) {
	model, err := c.loadModel()
	if err != nil {
		return nil, err
	}
	s := &sweep{model: model, text: c.Args().Get(1), points: [][]calculus.Setting{nil}}
	if c.IsSet("sweep") {
		var warnings []crosscheck.Warning
		if s.points, warnings, err = crosscheck.Sweep(c.StringSlice("sweep")...); err != nil {
			return nil, err
		}
		c.warn(warnings...)
	}
	for _, set := range model.Settings() {
		if slices.ContainsFunc(s.points[0], func(swept calculus.Setting) bool { return swept.Name == set.Name }) {
			return nil, badInput("%s has both a --set and a --sweep", set.Name)
		}
	}
	compiled := c.progress.begin("compiling the query")
	for i, point := range s.points {
		query, err := unlessStopped(c.ctx, func() (*calculus.Query, error) { return model.Query(s.text, point...) })
		if err := cmp.Or(atPoint(err, point), c.ctx.Err()); err != nil {
			return nil, err
		}
		s.queries = append(s.queries, query)
		compiled(int64(i+1), int64(len(s.points)))
	}
	c.warn(crosscheck.Warnings(model, s.queries...)...)
	if c.IsSet("plot") && s.single() && !c.Bool("witness") {
		return nil, badInput("there is nothing to --plot in one number; add --sweep, or --witness with exact")
	}
	return s, c.checkOutputs(model)
}

// atPoint adds to an error the point of the sweep where it arose.
func atPoint(err error, point []calculus.Setting) error {
	if err == nil || len(point) == 0 {
		return err
	}
	return fmt.Errorf("%w\nin the sweep at %s", err, settingsText(point))
}

func (c *invocation) ask(s *sweep, request crosscheck.Request, v view) error {
	request.Activity = c.progress.show
	answers, err := crosscheck.Ask(c.ctx, s.queries, request)
	if fault, ok := errors.AsType[*crosscheck.QueryError](err); ok {
		return atPoint(fault.Err, s.points[fault.Index])
	} else if answers == nil {
		return err
	}
	if refusal := v.result(answers[0]).Err; errors.Is(refusal, errors.ErrUnsupported) {
		return refusal
	}
	return c.showAnswers(s, answers, v, err)
}

// warnOfPoints spells out the first few new warnings of a sweep. Its table marks all the points.
func (c *invocation) warnOfPoints(s *sweep, answers []crosscheck.Answer) {
	const spelledOut = 3
	var fresh []crosscheck.Warning
	for i, a := range answers {
		for _, message := range []string{simulation(a).Slow, simulation(a).Steering.Warning} {
			if message != "" {
				a.Warnings = append(slices.Clip(a.Warnings), crosscheck.Warning{Message: message})
			}
		}
		for _, w := range a.Warnings {
			if w.Line == 0 { // Those with a place came before the work.
				if !s.single() {
					w.Message = "at " + settingsText(s.points[i]) + ", " + w.Message
				}
				fresh = append(fresh, w)
			}
		}
	}
	if len(fresh) > spelledOut+1 {
		fresh = append(fresh[:spelledOut], crosscheck.Warning{Message: fmt.Sprintf("the same goes for %d more points of the sweep", len(fresh)-spelledOut)})
	}
	c.warn(fresh...)
}
