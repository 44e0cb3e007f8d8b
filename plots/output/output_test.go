package output

import (
	"errors"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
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

func TestFilesThatBelongTogetherChangeTogether(t *testing.T) {
	dir, full := t.TempDir(), errors.New("no space left")
	first, second := filepath.Join(dir, "first"), filepath.Join(dir, "second")
	if err := Write(first, writes("old", nil)); err != nil {
		t.Fatal(err)
	}
	if err := WriteAll(File{first, writes("new", nil)}, File{second, writes("new", full)}); !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
	wantOnly(t, first, "old")
}

func TestCheck(t *testing.T) {
	dir := t.TempDir()
	protected := filepath.Join(dir, "protected")
	if err := errors.Join(os.WriteFile(protected, []byte("old"), 0o400), Check(filepath.Join(dir, "new")), Check(os.DevNull)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{protected: "write-protected", dir: "it is a folder", filepath.Join(dir, "no", "file"): "there is no folder"} {
		if err := Check(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Check(%q) = %v, want %s", path, err, want)
		}
	}
	wantOnly(t, protected, "old")
}

func TestIntervalShownContainsTheOneComputed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lower := rapid.Float64Range(-1e30, 1e30).Draw(t, "lower")
		upper := math.Nextafter(lower+math.Abs(lower)*rapid.Float64Range(0, 10).Draw(t, "width"), math.Inf(1))
		text := Interval(lower, upper)
		left, right, _ := strings.Cut(strings.Trim(text, "[]"), ", ")
		shownLower, _ := strconv.ParseFloat(left, 64)
		shownUpper, _ := strconv.ParseFloat(right, 64)
		if shownLower > lower || shownUpper < upper {
			t.Fatalf("[%v, %v] is shown as %s", lower, upper, text)
		}
	})
}

func TestNumbersInWords(t *testing.T) {
	for want, got := range map[string]string{
		"[0.2476, 0.2531]": Interval(0.247612, 0.253049),
		"[0, 3.69e-5]":     Interval(0, 3.68881e-5),
		"[-0.124, 0]":      Interval(-0.1231, 0),
		"[-4999.87, inf]":  Interval(-4999.87, math.Inf(1)),
		"3.057781348e-11":  Decimal(3.0577813481e-11, 10),
		"0.9999999999999":  Decimal(1-1e-13, 10),
		"1230000":          Decimal(1234567, 3),
		"1e20":             Decimal(1e20, 3),
		"99.9%":            Percent(0.999, 10),
		"1,234,567 runs":   Count(1234567, "run"),
		"1 run":            Count(1, "run"),
		"100":              Count(100, ""),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
