package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/plts"
	"github.com/pccps/pccps/plots/output"
)

func exportCommand() *command {
	return &command{cli.Command{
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
	}, runExport}
}

type exportJSON struct {
	System      string   `json:"system"`
	States      int      `json:"states"`
	Transitions int      `json:"transitions"`
	Files       []string `json:"files"`
	Command     string   `json:"prism_command,omitempty"`
}

func runExport(c *invocation) error {
	dot, prism := c.String("dot"), c.String("prism")
	if prism == "" && c.IsSet("prism") {
		return badInput("--prism needs a name for the files")
	} else if prism == "" {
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
	var files []output.File
	if prism != "" {
		summary.Command = commandLine(export.PRISMCommand(prism)...)
		for _, file := range export.PRISM() {
			files = append(files, output.File{Path: prism + file.Suffix, Fill: file.Write})
			if err := c.checkPRISM(file.Suffix); err != nil {
				return err
			}
		}
	}
	if dot != "" {
		files = append(files, output.File{Path: dot, Fill: export.WriteDOT})
	}
	for _, file := range files {
		summary.Files = append(summary.Files, file.Path)
	}
	slices.Sort(summary.Files)
	c.progress.begin("writing")
	if err := c.write(files...); err != nil {
		return err
	}
	if dot == "-" {
		return nil
	}
	return showExport(c, summary)
}

// prismStart matches how each of our files for PRISM begins, by its extension. They have no room for a signature.
var prismStart = map[string]*regexp.Regexp{
	".tra":  regexp.MustCompile(`^\d+ \d+( \d+)?\r?\n0 `),
	".sta":  regexp.MustCompile(`^\((slot\w*,)?id\w*[,)]`),
	".lab":  regexp.MustCompile(`^0="init" 1="deadlock" .*="broken`),
	".srew": regexp.MustCompile(`^# Reward structure "`),
	".trew": regexp.MustCompile(`^# Reward structure "`),
}

// checkPRISM refuses to replace a file that is not part of an earlier export. The user names
// only the stem, and may have forgotten what else has it.
func (c *invocation) checkPRISM(suffixes ...string) error {
	const enough = 64 << 10
	ours := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.Mode().IsRegular() && prismStart[filepath.Ext(path)].Match(readStart(path, enough))
	}
	for _, suffix := range suffixes {
		path := c.String("prism") + suffix
		if _, err := os.Lstat(path); err == nil && (!ours(path) || !ours(c.String("prism")+".lab")) {
			return badInput("the export would replace %s, which pccps did not write; move it, or choose another name", path)
		}
		if sameFile(path, c.String("dot")) {
			return badInput("--dot and --prism need different files")
		}
		if err := output.Check(path); err != nil {
			return err
		}
	}
	return nil
}

func showExport(c *invocation, summary exportJSON) error {
	if c.Bool("json") {
		return c.printJSON(summary)
	}
	fmt.Fprintf(c.stdout, "%s has %s and %s.\n", summary.System, output.Count(summary.States, "state"), output.Count(summary.Transitions, "transition"))
	if summary.Command != "" {
		fmt.Fprintf(c.stdout, "To load it into PRISM:\n  %s\n", summary.Command)
	}
	return nil
}

func explore(c *invocation) (*calculus.System, *plts.Export, error) {
	system, err := c.loadSystem()
	if err == nil && c.String("prism") != "" {
		err = c.checkPRISM(".tra", ".sta", ".lab")
	}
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
	c.progress.begin("exploring")
	export, err := plts.Explore(c.ctx, system, options)
	return system, export, err
}

func namedExprs(c *invocation, flag string, compile func(string) (*calculus.Expr, error)) (list []plts.Named, err error) {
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
