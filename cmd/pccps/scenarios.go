package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/scenarios"
)

func scenarioNames() (names []string) {
	for _, scenario := range scenarios.List() {
		names = append(names, scenario.Name)
	}
	return names
}

func scenariosCommand() *command {
	return &command{cli.Command{
		Name:  "scenarios",
		Usage: "list the built-in models",
		Description: `Lists the built-in models. Every command takes one of these names for MODEL,
and init writes one out to edit.

Example:
  pccps scenarios`,
		Flags: []cli.Flag{jsonFlag()},
	}, runScenarios}
}

func runScenarios(c *invocation) error {
	type scenarioJSON struct {
		Name    string `json:"name"`
		Summary string `json:"summary"`
	}
	var list []scenarioJSON
	sheet := newSheet("Built-in scenarios; run one with 'pccps verify NAME', or copy it with 'pccps init NAME'")
	for _, scenario := range scenarios.List() {
		list = append(list, scenarioJSON{scenario.Name, scenario.Summary})
		sheet.add(scenario.Name, scenario.Summary)
	}
	if c.Bool("json") {
		return c.printJSON(map[string][]scenarioJSON{"scenarios": list})
	}
	sheet.write(c.stdout)
	return nil
}

// starterScenario is the smallest, and the nearest to a plant and controller of one's own.
const starterScenario = "rooms"

func initCommand() *command {
	return &command{cli.Command{
		Name:      "init",
		ArgsUsage: "[SCENARIO] [FILE]",
		Usage:     "write out a built-in model to edit",
		Description: `Copies a built-in scenario, by default ` + starterScenario + `, to FILE, by default SCENARIO.pccps.
The file - is standard output.

Example:
  pccps init rooms house.pccps`,
		Flags: []cli.Flag{&cli.BoolFlag{Name: "force", Usage: "replace the file if it exists"}, jsonFlag()},
	}, runInit}
}

func runInit(c *invocation) error {
	name, path := c.Args().Get(0), c.Args().Get(1)
	if path == "" && strings.HasSuffix(name, modelExtension) {
		name, path = strings.TrimSuffix(name, modelExtension), name
		if !slices.Contains(scenarioNames(), name) {
			name = starterScenario
		}
	}
	name = cmp.Or(name, starterScenario)
	path = cmp.Or(path, name+modelExtension)
	text, err := scenarios.Source(name)
	if err != nil {
		advice := cmp.Or(suggest(name, scenarioNames()), "; choose from "+strings.Join(scenarioNames(), ", "))
		return badInput("there is no scenario %q%s", name, advice)
	}
	if path == "-" {
		_, err := c.stdout.Write(text)
		return err
	}
	if _, err := os.Lstat(path); err == nil && !c.Bool("force") {
		return badInput("%s exists; name another file, or replace it with --force", path)
	}
	if err := writeFile(path, text); err != nil {
		return err
	}
	if c.Bool("json") {
		return c.printJSON(map[string]string{"scenario": name, "file": path})
	}
	fmt.Fprintf(c.stdout, "Wrote the scenario %s to %s. Edit it, then run:\n  %s\n  %s\n", name, path,
		commandLine("pccps", "check", path), commandLine("pccps", "verify", path, "--out", "report"))
	return nil
}
