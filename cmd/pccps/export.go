package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/plts"
)

func exportCommand() *cli.Command {
	return &cli.Command{
		Name:      "export",
		ArgsUsage: "MODEL SYSTEM",
		Usage:     "write a system's state space for Graphviz or PRISM",
		Description: `Explores every reachable state and writes the result, so that other tools can draw or
check it. With neither --dot nor --prism it prints DOT.

Example:
  pccps export engine Eng --ticks 1 --dot eng.dot
  pccps export engine EngHat --prism hat --scheduled --label 'hot=temp > 11'`,
		Flags: slices.Concat([]cli.Flag{
			&cli.StringFlag{Name: "dot", Usage: "write Graphviz DOT to `FILE`; - is standard output"},
			&cli.StringFlag{Name: "prism", Usage: "write PRISM's explicit files `NAME`.tra, NAME.sta, NAME.lab and the rewards"},
			checkedFlag("ticks", "0", "cut the system after time slot `T`", parseWhole(0, mostTicks)),
			&cli.BoolFlag{Name: "scheduled", Usage: "export the Markov chain of the default scheduler, not all choices"},
			&cli.StringSliceFlag{Name: "label", Usage: "`NAME=EVENT` also mark the states where an event holds; may be repeated"},
			&cli.StringSliceFlag{Name: "reward", Usage: "`NAME=EXPR` also export a quantity as a reward; may be repeated"},
		}, modelFlags(), []cli.Flag{timeoutFlag(), memoryFlag()}),
		Action: runExport,
	}
}

type exportJSON struct {
	System      string   `json:"system"`
	States      int      `json:"states"`
	Transitions int      `json:"transitions"`
	Files       []string `json:"files"`
	Command     string   `json:"prism_command,omitempty"`
}

func runExport(c *cli.Context) error {
	dot, prism := c.String("dot"), c.String("prism")
	if prism == "" {
		dot = cmp.Or(dot, "-")
	}
	if dot == "-" && c.Bool("json") {
		return badInput("--json needs the export to go to files: add --dot FILE or --prism NAME")
	}
	system, export, err := explore(c)
	if err != nil {
		return err
	}
	summary := exportJSON{System: system.String(), States: export.States(), Transitions: export.Transitions()}
	writers := map[string]func(io.Writer) error{}
	if dot != "" {
		writers[dot] = export.WriteDOT
	}
	if prism != "" {
		summary.Command = commandLine(export.PRISMCommand(prism)...)
		for _, file := range export.PRISM() {
			writers[prism+file.Suffix] = file.Write
		}
	}
	summary.Files = slices.Sorted(maps.Keys(writers))
	for _, path := range summary.Files {
		if err := writeOutput(c, path, writers[path]); err != nil {
			return err
		}
	}
	if dot == "-" {
		return nil
	}
	return showExport(c, summary)
}

func showExport(c *cli.Context, summary exportJSON) error {
	if c.Bool("json") {
		return printJSON(c, summary)
	}
	fmt.Fprintf(c.App.Writer, "%s has %s and %s.\n", summary.System, plural(summary.States, "state"), plural(summary.Transitions, "transition"))
	if summary.Command != "" {
		fmt.Fprintf(c.App.Writer, "To load it into PRISM:\n  %s\n", summary.Command)
	}
	return nil
}

func explore(c *cli.Context) (*calculus.System, *plts.Export, error) {
	if err := checkDestinations(c, "dot", "prism"); err != nil {
		return nil, nil, err
	}
	system, err := loadSystem(c)
	if err != nil {
		return nil, nil, err
	}
	options := plts.Options{Ticks: calculus.Unbounded, Scheduled: c.Bool("scheduled"), Memory: c.Int64("memory")}
	if c.IsSet("ticks") {
		options.Ticks = c.Int("ticks")
	}
	if options.Labels, err = namedExprs(c, "label", system.Event); err != nil {
		return nil, nil, err
	}
	if options.Rewards, err = namedExprs(c, "reward", system.Quantity); err != nil {
		return nil, nil, err
	}
	bar := newProgress(c, "exploring")
	defer bar.finish()
	export, err := plts.Explore(c.Context, system, options)
	return system, export, err
}

func namedExprs(c *cli.Context, flag string, compile func(string) (*calculus.Expr, error)) (list []plts.Named, err error) {
	for _, text := range c.StringSlice(flag) {
		name, source, found := strings.Cut(text, "=")
		if !found || strings.HasPrefix(source, "=") || strings.ContainsAny(name, "<>!") {
			return nil, badInput("--%s %s: give it a name, as NAME=EXPR", flag, text)
		}
		expr, err := compile(source)
		if err != nil {
			return nil, err
		}
		list = append(list, plts.Named{Name: strings.TrimSpace(name), Expr: expr})
	}
	return list, nil
}
