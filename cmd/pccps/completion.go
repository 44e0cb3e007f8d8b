package main

import (
	"embed"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

//go:embed completion
var completionScripts embed.FS

var shells = []string{"bash", "zsh", "fish"}

// completeWord is the hidden command through which the scripts ask for candidates.
const completeWord = "__complete"

func completionCommand() *command {
	return &command{cli.Command{
		Name:      "completion",
		ArgsUsage: "SHELL",
		Usage:     "print the tab completion script for bash, zsh or fish",
		Description: `Prints a script that completes commands, flags, scenarios and the systems of a model.
Load it from the shell's start-up file.

Example:
  source <(pccps completion bash)    # in ~/.bashrc; for zsh, in ~/.zshrc after compinit
  pccps completion fish | source     # in ~/.config/fish/config.fish`,
	}, runCompletion}
}

func runCompletion(c *invocation) error {
	script, err := completionScripts.ReadFile("completion/pccps." + c.Args().First())
	if err != nil {
		return badInput("there is no completion for %q; choose from %s", c.Args().First(), strings.Join(shells, ", "))
	}
	_, err = c.stdout.Write(script)
	return err
}

// complete prints the candidates for the last of words, one a line. The shell adds file names.
func complete(w io.Writer, commands []*command, words []string) {
	if len(words) == 0 {
		words = []string{""}
	}
	before, current := words[:len(words)-1], words[len(words)-1]
	for _, candidate := range candidates(commands, before, current) {
		if strings.HasPrefix(candidate, current) {
			fmt.Fprintln(w, candidate)
		}
	}
}

func candidates(commands []*command, before []string, current string) []string {
	if len(before) > 0 && wantsValue(commands, before[len(before)-1]) {
		return nil
	}
	var c call
	name, rest := c.extractCommand(commands, before)
	if name == "" {
		return append(commandNames(commands), "help", "--help", "--version")
	}
	if c.command = findCommand(commands, name); c.command == nil || c.sortWords(commands, rest) != nil {
		return nil
	}
	if strings.HasPrefix(current, "-") {
		return append(flagWords(c.command), "--help")
	}
	wanted := strings.Fields(c.command.ArgsUsage)
	if len(c.args) >= len(wanted) {
		return nil
	}
	switch strings.Trim(wanted[len(c.args)], "[]") {
	case "MODEL", "SCENARIO":
		return scenarioNames()
	case "SYSTEM":
		if model, err := openModel(c.args[0], nil); err == nil {
			return systemNames(model.Systems())
		}
	case "SHELL":
		return slices.Clone(shells)
	}
	return nil
}

// systemNames drops the parameters, whose parentheses the shell would need quoted.
func systemNames(systems []string) []string {
	for i, system := range systems {
		systems[i], _, _ = strings.Cut(system, "(")
	}
	return systems
}
