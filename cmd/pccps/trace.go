package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

func traceCommand() *command {
	return &command{cli.Command{
		Name:      "trace",
		ArgsUsage: "MODEL SYSTEM",
		Usage:     "print one run step by step, with the rule that fired",
		Description: `Prints every transition of one run: its time slot, its rule, what happened, where in the
model, and the variables that it changed. With the same seed, it is the run that simulate
gives that number.

Example:
  pccps trace engine Eng --ticks 12 --seed 7`,
		Flags: slices.Concat(modelFlags(), pathFlags("20"),
			[]cli.Flag{checkedFlag("run", "1", "show run number `N` (default 1)", parseWhole(1, mostRuns)), timeoutFlag()}),
	}, runTrace}
}

func runTrace(c *invocation) error {
	system, err := c.loadSystem()
	if err != nil {
		return err
	}
	if c.Bool("json") {
		return traceToJSON(c, system)
	}
	fmt.Fprintf(c.stdout, "%s: run %d, %s\n\n", system, c.Int64("run"), c.pathsText())
	table := newStreamedTable(c.stdout, []string{"slot", "rule", "action", "by", "changes"})
	columns := sim.Columns(system)
	before := make([]string, len(columns))
	err = sim.Trace(c.ctx, system, c.Int64("run"), c.pathOptions(), func(step sim.Step) error {
		changed := changes(columns, before, step.Cells)
		copy(before, step.Cells)
		return table.add([]string{strconv.Itoa(step.Tick), step.Rule, step.Action, joinPresent(" at ", step.Process, step.Place), changed})
	})
	return cmp.Or(err, table.end())
}

// changes lists the variables whose values differ from those before.
func changes(names, before, after []string) string {
	var changed []calculus.Setting
	for i, value := range after {
		if value != before[i] {
			changed = append(changed, calculus.Setting{Name: names[i], Value: value})
		}
	}
	return settingsText(changed)
}

func traceToJSON(c *invocation, system *calculus.System) error {
	type stepJSON struct {
		Tick    int        `json:"tick"`
		Rule    string     `json:"rule"`
		Action  string     `json:"action"`
		Process string     `json:"process,omitempty"`
		Place   string     `json:"place,omitempty"`
		Values  []cellJSON `json:"values"`
	}
	list := newStreamedList(c, "steps")
	err := sim.Trace(c.ctx, system, c.Int64("run"), c.pathOptions(), func(s sim.Step) error {
		return list.add(stepJSON{s.Tick, s.Rule, s.Action, s.Process, s.Place, cellsJSON(s.Cells)})
	})
	return cmp.Or(err, list.end(struct {
		System  string   `json:"system"`
		Run     int64    `json:"run"`
		Seed    uint64   `json:"seed"`
		Columns []string `json:"columns"`
	}{system.String(), c.Int64("run"), c.Uint64("seed"), append([]string{}, sim.Columns(system)...)}, err))
}

// withReproduction adds to a fault in a run the command that meets it again.
func (c *invocation) withReproduction(err error) error {
	fault, ok := errors.AsType[*sim.RunError](err)
	if !ok || c.Command.Name == "trace" {
		return err
	}
	seed := []string{"--seed", strconv.FormatUint(fault.Seed, 10)}
	if !fault.Traceable || c.Command.Name != "simulate" {
		words := c.words
		if !c.IsSet("seed") {
			words = append(words, seed...)
		}
		return fmt.Errorf("%w\nTo reproduce it: %s", err, commandLine(words...))
	}
	words := slices.Concat([]string{"pccps", "trace"}, c.Args().Slice(), seed,
		[]string{"--run", strconv.FormatInt(fault.Run, 10), "--ticks", c.String("ticks")}, c.repeatFlags("set", "draws"))
	return fmt.Errorf("%w\nTo see the steps that lead to it: %s", err, commandLine(words...))
}
