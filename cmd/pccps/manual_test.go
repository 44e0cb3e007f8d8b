package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
)

var slow = flag.Bool("slow", false, "also run the manual's slow commands")

// TestManual runs the fenced blocks of README.md and docs, each page from top to bottom
// in a folder of its own. The words after the opening fence say what is done with a block:
//
//	pccps          declarations that must parse
//	pccps FILE     a model, saved as FILE, that must pass "pccps check"; +FILE appends
//	text FILE      saved as FILE and not checked; so is "go FILE"
//	console        each "$ pccps …" or "$ go run ." is run, and must exit with 0, or with N if it
//	               ends in "# exit N". The lines under it must occur in its output, in order,
//	               whatever their spacing; "..." stands for any text.
//	console slow   the same, under -slow only (make test-docs)
//
// Other blocks, such as sh, are not run.
func TestManual(t *testing.T) {
	if testing.Short() {
		t.Skip("runs every command of the manual")
	}
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	readme, _ := filepath.Glob(filepath.Join(root, "README.md"))
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	internals, _ := filepath.Glob(filepath.Join(root, "docs", "internals", "*.md"))
	if len(pages) == 0 {
		t.Fatal("the manual has no pages")
	}
	for _, page := range slices.Concat(readme, pages, internals) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			blocks := fencedBlocks(t, page)
			t.Chdir(t.TempDir())
			for _, b := range blocks {
				b.run(t, root)
			}
		})
	}
}

type block struct {
	place, language, option string
	lines                   []string
}

func fencedBlocks(t *testing.T, page string) (blocks []*block) {
	var open *block
	for i, line := range strings.Split(strings.ReplaceAll(contents(t, page), "\r", ""), "\n") {
		info, fence := strings.CutPrefix(strings.TrimSpace(line), "```")
		switch {
		case fence && open == nil:
			open = &block{place: fmt.Sprintf("%s:%d", filepath.Base(page), i+1)}
			open.language, open.option, _ = strings.Cut(info, " ")
		case fence:
			blocks, open = append(blocks, open), nil
		case open != nil:
			open.lines = append(open.lines, line)
		}
	}
	if open != nil {
		t.Errorf("%s: the fence is not closed", open.place)
	}
	return blocks
}

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func save(t *testing.T, path, text string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func (b *block) run(t *testing.T, root string) {
	text := strings.Join(b.lines, "\n") + "\n"
	switch {
	case b.language == "console":
		if b.option != "slow" || *slow {
			b.runSession(t, root, text)
		}
	case b.option != "":
		name, appends := strings.CutPrefix(b.option, "+")
		if appends {
			text = contents(t, name) + text
		}
		save(t, name, text)
		if b.language == "pccps" {
			b.runCommand(t, root, "pccps check "+name, nil)
		}
	case b.language == "pccps":
		if _, err := calculus.Format("fragment", []byte(text)); err != nil {
			t.Errorf("%s: %v", b.place, err)
		}
	}
}

func (b *block) runSession(t *testing.T, root, text string) {
	for _, exchange := range strings.Split("\n"+strings.ReplaceAll(text, "\\\n", " "), "\n$ ")[1:] {
		lines := strings.Split(exchange, "\n")
		b.runCommand(t, root, lines[0], lines[1:])
	}
}

var exitRemark = regexp.MustCompile(`# exit (\d+)\s*$`)

func (b *block) runCommand(t *testing.T, root, line string, want []string) {
	wantStatus := 0
	if m := exitRemark.FindStringSubmatch(line); m != nil {
		wantStatus, _ = strconv.Atoi(m[1])
	}
	var out bytes.Buffer
	var status int
	switch words := shellWords(line); {
	case len(words) > 0 && words[0] == "pccps":
		status = run(t.Context(), words[1:], strings.NewReader(""), &out, &out)
	case slices.Equal(words, []string{"go", "run", "."}):
		status = runAsOwnModule(t, root, &out)
	default:
		t.Errorf("%s: cannot run %q; put it in an sh block", b.place, line)
		return
	}
	if status != wantStatus {
		t.Errorf("%s: %s\nexit status %d, want %d:\n%s", b.place, line, status, wantStatus, &out)
	} else if missing, ok := firstMissing(out.String(), want); ok {
		t.Errorf("%s: %s\nthe line %q is not in its place in:\n%s", b.place, line, missing, &out)
	}
}

// runAsOwnModule runs the program in the current folder as a separate module, which can reach
// only the public API. It borrows our requirements so that nothing need be downloaded.
func runAsOwnModule(t *testing.T, root string, out *bytes.Buffer) int {
	const module = "github.com/pccps/pccps"
	requirements := strings.Replace(contents(t, filepath.Join(root, "go.mod")), module, "example.com/study", 1)
	save(t, "go.mod", fmt.Sprintf("%s\nrequire %s v0.0.0\nreplace %[2]s => %q\n", requirements, module, root))
	save(t, "go.sum", contents(t, filepath.Join(root, "go.sum")))
	cmd := exec.CommandContext(t.Context(), "go", "run", ".")
	cmd.Env = append(cmd.Environ(), "GOWORK=off")
	cmd.Stdout, cmd.Stderr = out, out
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return cmd.ProcessState.ExitCode()
}

var (
	shellWord  = regexp.MustCompile(`#.*|(?:'[^']*'|"[^"]*"|\\.|[^\s'"\\])+`)
	shellPiece = regexp.MustCompile(`'([^']*)'|"([^"]*)"|\\(.)`)
)

func shellWords(line string) (words []string) {
	for _, word := range shellWord.FindAllString(line, -1) {
		if !strings.HasPrefix(word, "#") {
			words = append(words, shellPiece.ReplaceAllString(word, "$1$2$3"))
		}
	}
	return words
}

func firstMissing(output string, want []string) (line string, found bool) {
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), "") }
	got := strings.Split(output, "\n")
	for _, line := range want {
		if squeeze(line) == "" || squeeze(line) == "..." {
			continue
		}
		pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(squeeze(line)), `\.\.\.`, ".*") + "$")
		i := slices.IndexFunc(got, func(s string) bool { return pattern.MatchString(squeeze(s)) })
		if i < 0 {
			return line, true
		}
		got = got[i+1:]
	}
	return "", false
}

func TestManualNoticesWrongOutput(t *testing.T) {
	for want, missing := range map[string]bool{
		"a  1\nc 3": false, "a ...\n...\nb 2": false, "a 2": true, "b 2\na 1": true, "a": true,
	} {
		if _, got := firstMissing("a 1\nb 2\nc 3\n", strings.Split(want, "\n")); got != missing {
			t.Errorf("%q: missing is %v, want %v", want, got, missing)
		}
	}
}

func TestCommandLineReadsBack(t *testing.T) {
	words := []string{"pccps", "", "a b", "it's", "$HOME", `back\slash`, "#x", "g=2", `"`, "prob(S, x > 1)"}
	if got := shellWords(commandLine(words...)); !slices.Equal(got, words) {
		t.Errorf("got %q, want %q", got, words)
	}
}
