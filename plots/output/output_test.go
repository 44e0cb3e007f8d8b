package output

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writes(text string, then error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, then)
	}
}

func wantOnly(t *testing.T, path, text string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != text {
		t.Errorf("file holds %.20q, %v; want %q", got, err, text)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("directory holds %v, want one file", entries)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 250))
	if err := Write(path, writes("old", nil)); err != nil {
		t.Fatal(err)
	}
	stop := errors.New("stop")
	if err := Write(path, writes(strings.Repeat("new", 1<<16), stop)); !errors.Is(err, stop) {
		t.Errorf("got %v, want the error of fill", err)
	}
	wantOnly(t, path, "old")
}

func TestReplacingKeepsLinkAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix permissions")
	}
	path, link := filepath.Join(t.TempDir(), "file"), filepath.Join(t.TempDir(), "link")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Symlink(path, link), Write(link, writes("new", nil))); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, path, "new")
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("mode is %v, want 0600", info.Mode())
	}
}

func TestErrorsNameTheUsersPath(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "file")} {
		var failed *fs.PathError
		err := Write(path, writes("text", nil))
		if !errors.As(err, &failed) || failed.Path != path || strings.Contains(err.Error(), ".tmp") {
			t.Errorf("Write(%q) = %v", path, err)
		}
	}
}

func TestText(t *testing.T) {
	for _, s := range []string{"=1+1", "+A1", "-2+3", "@SUM(A1)", " \n=1", "\ufeff=1", "\tx", "＝1", "-"} {
		if got := Text(s); got != "'"+s {
			t.Errorf("Text(%q) = %q, want an apostrophe first", s, got)
		}
	}
	for _, s := range []string{"", "temp", "a = b", "-0.5", "-1e-9", "+3", "<script>"} {
		if got := Text(s); got != s {
			t.Errorf("Text(%q) = %q, want it unchanged", s, got)
		}
	}
}

func TestNumber(t *testing.T) {
	for want, x := range map[string]float64{
		"0": math.Copysign(0, -1), "1000000": 1e6, "-0.25": -0.25, "3.05e-11": 3.05e-11, "": math.NaN(),
	} {
		if got := Number(x); got != want {
			t.Errorf("Number(%v) = %q, want %q", x, got, want)
		}
	}
}

func TestOutward(t *testing.T) {
	for _, c := range [][3]float64{{0.1239, 0.123, 0.124}, {-0.1231, -0.124, -0.123}, {0.1, 0.1, 0.1}, {0.99999, 0.999, 1}, {0, 0, 0}} {
		if down, up := Outward(c[0], 3, -1), Outward(c[0], 3, 1); down != c[1] || up != c[2] {
			t.Errorf("%v rounds to %v and %v, want %v and %v", c[0], down, up, c[1], c[2])
		}
	}
}
