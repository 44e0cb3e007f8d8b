package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

const overviewHead = `pccps simulates and exactly analyses probabilistic cyber-physical systems,
and checks each kind of answer against the other.

Usage: pccps COMMAND [ARGUMENTS] [FLAGS]

Commands:
`

const overviewFoot = `
MODEL is the path of a .pccps file, or the name of a built-in scenario.
Flags may stand before or after the arguments.

Start with:
  pccps verify engine --out report    check the built-in engine study; open report/index.html
  pccps init rooms                    write out a model to edit
  pccps help COMMAND                  see a command's flags and an example

Exit status: 0 done, 1 a claim fails or the engines disagree, 2 bad input,
3 undecided or a limit was reached.
`

func writeOverview(w io.Writer, commands []*command) {
	fmt.Fprint(w, overviewHead)
	var rows [][]string
	for _, command := range commands {
		rows = append(rows, []string{command.Name + " " + command.ArgsUsage, command.Usage})
	}
	writeColumns(w, rows)
	fmt.Fprint(w, overviewFoot)
}

func usageLine(command *command) string {
	line := strings.TrimSpace("pccps " + command.Name + " " + command.ArgsUsage)
	if len(command.Flags) > 0 {
		line += " [FLAGS]"
	}
	return line
}

func writeHelp(w io.Writer, command *command) {
	fmt.Fprintf(w, "Usage: %s\n\n%s\n", usageLine(command), strings.TrimSpace(command.Description))
	if len(command.Flags) == 0 {
		return
	}
	flags := newSheet("\nFlags:")
	for _, flag := range command.Flags {
		flags.add(describeFlag(flag.(cli.DocGenerationFlag)))
	}
	flags.write(w)
}

// describeFlag follows the flag package: a word in backquotes in the usage names the value.
// One that comes first is no part of the sentence.
func describeFlag(flag cli.DocGenerationFlag) (heading, usage string) {
	heading = "--" + flag.Names()[0]
	for _, alias := range flag.Names()[1:] {
		heading += ", -" + alias
	}
	usage = flag.GetUsage()
	if parts := strings.SplitN(usage, "`", 3); len(parts) == 3 {
		if heading += " " + parts[1]; parts[0] == "" {
			usage = strings.TrimSpace(parts[2])
		}
	} else if flag.TakesValue() {
		heading += " VALUE"
	}
	return heading, strings.ReplaceAll(usage, "`", "")
}
