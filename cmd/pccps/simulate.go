package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
)

func simulateCommand() *command {
	return &command{cli.Command{
		Name:      "simulate",
		ArgsUsage: "MODEL SYSTEM",
		Usage:     "run a system and show, save or plot its trajectories",
		Description: `Runs the system under the default scheduler, and records its variables at the end of
each time slot. Without --csv or --plot they are printed.

Example:
  pccps simulate engine Eng --ticks 20
  pccps simulate engine 'Unit(0.6, ID)' --runs 100 --ticks 250 --csv runs.csv --plot runs.png`,
		Flags: slices.Concat(modelFlags(), []cli.Flag{runsFlag("make `N` runs (default 1)")}, pathFlags("100"),
			[]cli.Flag{workersFlag()}, tableFlags(), []cli.Flag{timeoutFlag()}),
	}, runSimulate}
}

var drawKinds = map[string]sim.Draws{"random": sim.Random, "lowest": sim.Lowest, "highest": sim.Highest}

func pathFlags(ticks string) []cli.Flag {
	return []cli.Flag{
		checkedFlag("ticks", ticks, "run through time slot `T` (default "+ticks+")", parseWhole(0, mostTicks)),
		seedFlag(),
		followPolicyFlag(),
		checkedFlag("draws", "random", "`KIND` how draws fall: random (default), lowest or highest", func(text string) (string, error) {
			if _, ok := drawKinds[text]; !ok {
				return "", badInput("give random, lowest or highest")
			}
			return text, nil
		}),
	}
}

func (c *invocation) pathOptions() sim.PathOptions {
	return sim.PathOptions{
		Runs: cmp.Or(c.Int64("runs"), 1), Ticks: c.Int("ticks"), Seed: c.Uint64("seed"), Workers: c.Int("workers"),
		Draws: drawKinds[c.String("draws")], Policy: c.policy,
	}
}

// pathsText says how runs were made: "250 ticks, seed 0".
func (c *invocation) pathsText() string {
	text := fmt.Sprintf("%s, seed %d", output.Count(c.Int("ticks"), "tick"), c.Uint64("seed"))
	if draws := c.String("draws"); draws != "random" {
		text += ", " + draws + " draws"
	}
	if c.policy != nil {
		text += ", policy " + c.String("policy")
	}
	return text
}

// A recorder passes the rows of its runs to each of its sinks.
type recorder struct {
	c       *invocation
	system  *calculus.System
	columns []string
	sinks   []func(sim.Row) error
	summary sim.PathSummary
}

func runSimulate(c *invocation) error {
	system, err := c.loadSystem()
	if err != nil {
		return err
	}
	s := &recorder{c: c, system: system, columns: sim.Columns(system)}
	title := fmt.Sprintf("%s of %s", output.Count(c.pathOptions().Runs, "run"), c.pathsText())
	paths := plots.NewTrajectories(s.columns...)
	if c.IsSet("plot") {
		if len(s.columns) == 0 {
			return badInput("%s has no plant, and so nothing to --plot", system)
		}
		s.sinks = append(s.sinks, func(r sim.Row) error { paths.Add(r.Run, r.Tick, r.Cells); return nil })
	}
	switch {
	case c.IsSet("csv"):
		err = c.writeCSV(s.runToCSV)
	case c.IsSet("plot"):
		err = s.run()
	case c.Bool("json"):
		return s.runToJSON()
	default:
		err = s.runToTable()
	}
	if err == nil && c.IsSet("plot") {
		err = c.savePlot(c.ctx, paths.Chart(system.String(), title))
	}
	switch {
	case err != nil || c.String("csv") == "-":
		return err
	case c.Bool("json"):
		return c.printJSON(s.summaryJSON())
	}
	sheet := newSheet(system.String() + ": " + title)
	sheet.add("deadlocked", output.Count(s.summary.Deadlocks, "run"))
	if sheet.add("scheduler", choiceText(s.summary.Choice)); s.c.policy != nil {
		sheet.replace("scheduler", policyText(s.summary.Choice))
	}
	sheet.write(c.stdout)
	return nil
}

func (s *recorder) run() (err error) {
	options := s.c.pathOptions()
	options.Progress = s.c.progress.begin("simulating")
	s.summary, err = sim.Simulate(s.c.ctx, s.system, options, func(r sim.Row) error {
		for _, sink := range s.sinks {
			if err := sink(r); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

func (s *recorder) runToCSV(add func([]string) error) error {
	if err := add(slices.Concat([]string{"run", "tick"}, s.columns, []string{"outputs", "deadlocked"})); err != nil {
		return err
	}
	cells, run := make([]string, len(s.columns)+4), ""
	s.sinks = append(s.sinks, func(r sim.Row) error {
		if r.Tick == 0 {
			run = strconv.FormatInt(r.Run, 10)
		}
		cells = append(append(append(cells[:0], run, strconv.Itoa(r.Tick)), r.Cells...), r.Outputs, strconv.FormatBool(r.Deadlocked))
		return add(cells)
	})
	return s.run()
}

func (s *recorder) runToTable() error {
	table := newStreamedTable(s.c.stdout, slices.Concat([]string{"run", "tick"}, s.columns, []string{"outputs"}))
	s.sinks = append(s.sinks, func(r sim.Row) error {
		if r.Deadlocked {
			r.Outputs = joinPresent(" ", r.Outputs, "(deadlock)")
		}
		return table.add(slices.Concat([]string{strconv.FormatInt(r.Run, 10), strconv.Itoa(r.Tick)}, r.Cells, []string{r.Outputs}))
	})
	err := s.run()
	return cmp.Or(err, table.end())
}

type simulationJSON struct {
	System    string   `json:"system"`
	Runs      int64    `json:"runs"`
	Ticks     int      `json:"ticks"`
	Seed      uint64   `json:"seed"`
	Deadlocks int64    `json:"deadlocks"`
	Choice    bool     `json:"scheduler_had_choice"`
	Columns   []string `json:"columns"`
}

func (s *recorder) summaryJSON() simulationJSON {
	o := s.c.pathOptions()
	return simulationJSON{s.system.String(), o.Runs, o.Ticks, o.Seed, s.summary.Deadlocks, s.summary.Choice, append([]string{}, s.columns...)}
}

func (s *recorder) runToJSON() error {
	type rowJSON struct {
		Run        int64      `json:"run"`
		Tick       int        `json:"tick"`
		Values     []cellJSON `json:"values"`
		Outputs    string     `json:"outputs,omitempty"`
		Deadlocked bool       `json:"deadlocked,omitempty"`
	}
	list := newStreamedList(s.c, "rows")
	s.sinks = append(s.sinks, func(r sim.Row) error {
		return list.add(rowJSON{r.Run, r.Tick, cellsJSON(r.Cells), r.Outputs, r.Deadlocked})
	})
	err := s.run()
	return cmp.Or(err, list.end(s.summaryJSON(), err))
}
