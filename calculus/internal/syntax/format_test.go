package syntax

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pccps/pccps/calculus/internal/diag"
)

var update = flag.Bool("update", false, "rewrite the expected output of the formatter")

func source(text string) *diag.Source { return &diag.Source{Name: "m", Text: text} }

// files gives the text of each file that matches, by path.
func files(t testing.TB, pattern string) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files match %s: %v", pattern, err)
	}
	texts := map[string]string{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts[path] = string(data)
	}
	return texts
}

// content lists the tokens of a text and then its comments.
func content(text string) (texts []string) {
	tokens, comments := scan(text)
	for _, t := range append(tokens, comments...) {
		texts = append(texts, t.text)
	}
	return texts
}

// formatFaithfully formats text, and fails unless the result has the same content and is a fixed point.
func formatFaithfully(t interface{ Fatalf(string, ...any) }, text string) string {
	once, err := Format(source(text))
	if err != nil {
		t.Fatalf("%v", err)
	}
	if !slices.Equal(content(once), content(text)) {
		t.Fatalf("formatting changed the content of\n%s\nto\n%s", text, once)
	}
	if twice, err := Format(source(once)); err != nil || twice != once {
		t.Fatalf("formatting again changed\n%s\nto\n%s\n%v", once, twice, err)
	}
	return once
}

func TestFormatLeavesTidyModelsAlone(t *testing.T) {
	for path, text := range files(t, "../../testdata/*.pccps") {
		var flush []string
		for line := range strings.Lines(text) {
			flush = append(flush, strings.TrimLeft(line, " "))
		}
		if got := formatFaithfully(t, strings.Join(flush, "")); got != text {
			t.Errorf("%s without its indentation became\n%s", path, got)
		}
	}
}

func TestFormatTidies(t *testing.T) {
	for path, text := range files(t, "testdata/format/*.in") {
		got, golden := formatFaithfully(t, text), strings.TrimSuffix(path, ".in")+".golden"
		if *update {
			if err := os.WriteFile(golden, []byte(got), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if got != files(t, golden)[golden] {
			t.Errorf("%s became\n%s", path, got)
		}
	}
}

func TestFormatKeepsCommentsInAnyGap(t *testing.T) {
	golden := filepath.FromSlash("testdata/format/messy.golden")
	tokens, _ := scan(strings.NewReplacer("left.", "", "right.", "").Replace(files(t, golden)[golden]))
	rapid.Check(t, func(t *rapid.T) {
		gaps := []string{" ", "\n", "\n\n\n", " // end\n", "\n// own\n", "//\n\n//\n\n"}
		gaps = append(gaps, slices.Repeat([]string{" "}, rapid.IntRange(0, 200).Draw(t, "plain"))...)
		var text strings.Builder
		for _, token := range tokens {
			if token.kind == stringToken {
				token.text = quote(token.text)
			}
			text.WriteString(token.text + gaps[rapid.Uint32().Draw(t, "gap")*2654435761%uint32(len(gaps))])
		}
		formatFaithfully(t, text.String())
	})
}

func FuzzFormat(f *testing.F) {
	for _, pattern := range []string{"../../testdata/*.pccps", "testdata/format/*", "testdata/errors/*"} {
		for _, text := range files(f, pattern) {
			for part := range strings.SplitSeq(text, "\n\n") {
				f.Add([]byte(part))
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		src, err := Decode("m", data)
		if err == nil {
			_, err = ParseFile(src)
		}
		if err != nil {
			if !positioned.MatchString(err.Error()) {
				t.Fatalf("no position in %q", err)
			}
			return
		}
		formatFaithfully(t, src.Text)
	})
}
