package main

import (
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/urfave/cli/v2"
)

// A call is a command line taken apart. The cli package stops reading flags at the first
// argument, so they are sorted out here and handed to it in front.
type call struct {
	command       *command // nil if none was named
	flags, args   []string
	help, version bool
}

func (c *call) ordered() []string {
	return slices.Concat([]string{"pccps", c.command.Name}, c.flags, []string{"--"}, c.args)
}

func parseCall(commands []*command, words []string) (*call, error) {
	c := &call{}
	name, words := c.extractCommand(commands, words)
	if name != "" {
		if c.command = findCommand(commands, name); c.command == nil {
			return nil, unknownCommand(commands, name)
		}
	}
	if c.help || c.version || c.command == nil && len(words) == 0 {
		return c, nil
	}
	if c.command == nil {
		return nil, badInput("a command is missing\nRun 'pccps help' for the list.")
	}
	if err := c.sortWords(commands, words); err != nil {
		return nil, err
	}
	return c, c.checkCount()
}

// extractCommand takes out the first plain word, which is the command, and the requests for help or the version.
func (c *call) extractCommand(commands []*command, words []string) (name string, rest []string) {
	for i := 0; i < len(words); i++ {
		switch word := words[i]; {
		case word == "--":
			return name, append(rest, words[i:]...)
		case word == "-h", word == "-help", word == "--help", word == "help" && name == "":
			c.help = true
		case word == "--version", name == "" && (word == "-v" || word == "version"):
			c.version = true
		case name == "" && !isFlag(word):
			name = word
		case wantsValue(commands, word) && i+1 < len(words):
			rest = append(rest, word, words[i+1])
			i++
		default:
			rest = append(rest, word)
		}
	}
	return name, rest
}

func (c *call) sortWords(commands []*command, words []string) error {
	for i := 0; i < len(words); i++ {
		switch word := words[i]; {
		case word == "--":
			c.args = append(c.args, words[i+1:]...)
			return nil
		case !isFlag(word):
			c.args = append(c.args, word)
		case findFlag(c.command, word) == nil:
			return unknownFlag(commands, c.command, word)
		case !wantsValue([]*command{c.command}, word):
			c.flags = append(c.flags, word)
		case i+1 == len(words) || strings.HasPrefix(words[i+1], "--"):
			return badInput("%s needs a value", word)
		default:
			c.flags = append(c.flags, word, words[i+1])
			i++
		}
	}
	return nil
}

// checkCount holds the arguments against ArgsUsage, in which [X] is optional and X... repeats.
func (c *call) checkCount() error {
	wanted := strings.Fields(c.command.ArgsUsage)
	usage := "\nUsage: " + usageLine(c.command)
	if n := len(c.args); n < len(wanted) && !strings.HasPrefix(wanted[n], "[") {
		return badInput("%s is missing%s", strings.TrimSuffix(wanted[n], "..."), usage)
	}
	if len(c.args) > len(wanted) && !strings.Contains(c.command.ArgsUsage, "...") {
		advice := ""
		if slices.Contains(wanted, "QUERY") || slices.Contains(wanted, "SYSTEM") {
			advice = "; put quotes around a " + strings.ToLower(wanted[len(wanted)-1]) + " that has spaces"
		}
		return badInput("unexpected argument %q%s%s", c.args[len(wanted)], advice, usage)
	}
	return nil
}

func isFlag(word string) bool { return strings.HasPrefix(word, "-") && word != "-" }

func flagName(word string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(word, "-"), "-"), "=")
	return name
}

func findFlag(command *command, word string) cli.DocGenerationFlag {
	for _, flag := range command.Flags {
		if isFlag(word) && slices.Contains(flag.Names(), flagName(word)) {
			return flag.(cli.DocGenerationFlag)
		}
	}
	return nil
}

// wantsValue reports whether word is a flag of one of the commands that takes the next word as its value.
func wantsValue(commands []*command, word string) bool {
	return !strings.Contains(word, "=") && slices.ContainsFunc(commands, func(one *command) bool {
		flag := findFlag(one, word)
		return flag != nil && flag.TakesValue()
	})
}

func unknownCommand(commands []*command, name string) error {
	advice := suggest(name, commandNames(commands))
	if strings.HasSuffix(name, modelExtension) || slices.Contains(scenarioNames(), name) {
		advice = "; a command comes before the model, as in: " + commandLine("pccps", "verify", name)
	}
	return badInput("there is no command %q%s\nRun 'pccps help' for the list.", name, advice)
}

func unknownFlag(commands []*command, command *command, word string) error {
	var owners []string
	for _, other := range commands {
		if findFlag(other, word) != nil {
			owners = append(owners, other.Name)
		}
	}
	word, _, _ = strings.Cut(word, "=")
	advice := suggest("--"+flagName(word), flagWords(command))
	if len(owners) > 0 {
		advice = "; it is a flag of " + strings.Join(owners, ", ")
	}
	return badInput("%s has no flag %s%s\nRun 'pccps help %s' for its flags.", command.Name, word, advice, command.Name)
}

func flagWords(command *command) (words []string) {
	for _, flag := range command.Flags {
		words = append(words, "--"+flag.Names()[0])
	}
	return words
}

func findCommand(commands []*command, name string) *command {
	if i := slices.IndexFunc(commands, func(c *command) bool { return c.HasName(name) }); i >= 0 {
		return commands[i]
	}
	return nil
}

func commandNames(commands []*command) (names []string) {
	for _, command := range commands {
		names = append(names, command.Name)
	}
	return names
}

// suggest gives "; did you mean X?" for a known word within two typing slips, else "".
func suggest(word string, known []string) string {
	best, nearest := "", 3
	for _, candidate := range known {
		if distance := levenshtein.ComputeDistance(word, candidate); distance < nearest {
			best, nearest = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return "; did you mean " + best + "?"
}

var shellSafe = regexp.MustCompile(`^[\w@%+:,./-][\w@%+=:,./-]*$`)

// commandLine joins words so that a POSIX shell reads them back unchanged.
func commandLine(words ...string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if !shellSafe.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
