package report

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/stats/crosscheck"
)

type verified struct {
	model        *calculus.Model
	verification *crosscheck.Verification
}

var verifyWalk = sync.OnceValues(func() (verified, error) {
	model, err := calculus.Load("testdata/walk.pccps")
	if err != nil {
		return verified{}, err
	}
	v, err := crosscheck.Verify(context.Background(), model, crosscheck.Options{Seed: 7, Runs: 500})
	return verified{model, v}, err
})

func walk(t *testing.T) verified {
	t.Helper()
	w, err := verifyWalk()
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// write returns the files in dir after writing a report there.
func (v verified) write(t *testing.T, dir string, workers int) map[string]string {
	t.Helper()
	o := Options{Workers: workers, Version: "v9.9", Command: "pccps verify '<walk>.pccps' --seed 7"}
	if err := Write(t.Context(), dir, v.model, v.verification, o); err != nil {
		t.Fatal(err)
	}
	return contents(t, dir)
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, _ := os.ReadDir(dir)
	files := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			t.Fatal(err)
		}
		files[entry.Name()] = string(data)
	}
	return files
}

func TestReport(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "report")
	files := walk(t).write(t, dir, 2)
	t.Run("page", func(t *testing.T) { checkPage(t, files["index.html"]) })
	t.Run("json", func(t *testing.T) { checkJSONFile(t, files) })
	t.Run("csv", func(t *testing.T) { checkCSVFiles(t, files) })
	t.Run("any workers", func(t *testing.T) {
		if !maps.Equal(files, walk(t).write(t, t.TempDir(), 1)) {
			t.Error("one worker wrote other bytes than two")
		}
	})
	t.Run("replaces only its own files", func(t *testing.T) {
		model, err := calculus.Parse("empty", []byte("system Idle = nil"))
		if err := errors.Join(err, os.WriteFile(filepath.Join(dir, "figure-9.png"), nil, 0o600),
			os.WriteFile(filepath.Join(dir, "figure-1.svg"), []byte("retouched"), 0o600)); err != nil {
			t.Fatal(err)
		}
		left := verified{model, &crosscheck.Verification{}}.write(t, dir, 0)
		if got := slices.Sorted(maps.Keys(left)); !slices.Equal(got, []string{"claims.csv", "figure-1.svg", "figure-9.png", "index.html", "report.json"}) {
			t.Errorf("the folder holds %q", got)
		}
	})
}

func checkPage(t *testing.T, page string) {
	rest := page
	for _, want := range []string{
		"1 claim fails. 4 claims hold. Mind the granularity: it affects 1 claim.", "line 27: uniform does not fit",
		"&lt;script&gt;alert(1)&lt;/script&gt; &amp; &lt;img", "<b>0.25</b>", "✓ checked", "✗ fails", "unchecked", "Difference", "send a",
		"It sinks", "the verdict depends on the granularity", "is -0.5 on the model&#39;s grid", "</summary>",
		"Figure 1.", "Figure 2.", "What the words mean", "Witness for <code>pmax(Fair, deadlock) with top = 2",
		"param top = 3", "&#39;&lt;walk&gt;.pccps&#39; --seed 7", "<dd>7</dd>", "v9.9",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing or out of order", want)
		}
	}
	if strings.Contains(page, "<script") || strings.Contains(page, "ZgotmplZ") {
		t.Error("the page has a script or a mangled value")
	}
	for _, link := range regexp.MustCompile(`(?:src|href)="([^"]*)"`).FindAllStringSubmatch(page, -1) {
		if id, local := strings.CutPrefix(link[1], "#"); !strings.HasPrefix(id, "data:") && (!local || !strings.Contains(page, `id="`+id+`"`)) {
			t.Errorf("the page refers to %q, which is not in it", link[1])
		}
	}
}

func checkJSONFile(t *testing.T, files map[string]string) {
	var data reportJSON
	if err := json.Unmarshal([]byte(files["report.json"]), &data); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(slices.Sorted(slices.Values(data.Files)), slices.Sorted(maps.Keys(files))) || data.Version != 1 || data.Seed != 7 {
		t.Errorf("version %d, seed %d, files %q", data.Version, data.Seed, data.Files)
	}
	// Two steps up have probability 1/4, and leaving [-2, 2] takes three ticks.
	if check := data.Claims[0].Checks[0]; check.Exact.Value != 0.25 || check.Estimate.Runs != 500 || check.Agreement != crosscheck.Agree {
		t.Errorf("the first check is %+v", check)
	}
	failed := data.Claims[1]
	i := slices.IndexFunc(data.Witnesses, func(w witnessJSON) bool { return w.Name == failed.Checks[0].Witness })
	if failed.Verdict != calculus.Fails || i < 0 || data.Witnesses[i].Probability != 0.125 {
		t.Errorf("the second claim is %+v, and the witnesses are %+v", failed, data.Witnesses)
	}
}

func checkCSVFiles(t *testing.T, files map[string]string) {
	for name, want := range map[string][]string{
		"claims.csv":   {"'=HYPERLINK(1) never deadlocks", "top = 2", "fails", "proved", "pmax(Fair, deadlock)", "not compared", "analyzer", "exact", "1"},
		"figure-1.csv": {"'@SUM(1)", "", "4", "analyzer", "exact", "0.375"}, // 1/4 at tick 2, and two more paths of 1/16
		"figure-2.csv": {"highest(Fair): x", "1", "3", "runs", "observed", "3"},
	} {
		rows, err := csv.NewReader(strings.NewReader(files[name])).ReadAll()
		if err != nil || !slices.ContainsFunc(rows, func(row []string) bool { return slices.Equal(row[:len(want)], want) }) {
			t.Errorf("%s lacks the row %q (%v):\n%s", name, want, err, files[name])
		}
	}
}

func TestCancelledReportWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir, w := t.TempDir(), walk(t)
	err := Write(ctx, dir, w.model, w.verification, Options{Progress: func(_, _ int64) { cancel() }})
	if entries, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(entries) > 0 {
		t.Errorf("got %v and the files %v", err, entries)
	}
}

func TestStoppedReportKeepsWhatIsFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	dir, w := t.TempDir(), walk(t)
	// One worker does the two jobs of the first figure first.
	err := Write(ctx, dir, w.model, w.verification, Options{KeepFinished: true, Workers: 1, Progress: func(done, _ int64) {
		if done == 2 {
			cancel()
		}
	}})
	files := contents(t, dir)
	var data reportJSON
	if !errors.Is(err, context.Canceled) || json.Unmarshal([]byte(files["report.json"]), &data) != nil {
		t.Fatalf("got %v", err)
	}
	if !data.Unfinished || len(data.Claims) != 5 || len(data.Files) != len(files) || files["figure-2.csv"] != "" ||
		!strings.Contains(files["index.html"], "“Runs” is not drawn") {
		t.Errorf("got the files %q", data.Files)
	}
}

func TestFilesOfOthersAreSafe(t *testing.T) {
	w := walk(t)
	ours := w.write(t, t.TempDir(), 0)
	with := func(files map[string]string, name, text string) map[string]string {
		files = maps.Clone(files)
		files[name] = text
		return files
	}
	for name, c := range map[string]struct {
		files   map[string]string
		refused string
	}{
		"a page":                    {map[string]string{"index.html": "<h1>mine</h1>"}, "index.html"},
		"data":                      {map[string]string{"report.json": `{"files": ["report.json"]}`}, "report.json"},
		"a figure":                  {map[string]string{"figure-2.png": "mine"}, "figure-2.png"},
		"a witness":                 {map[string]string{"witness-1.pdf": "mine"}, "witness-1.pdf"},
		"a page over our own":       {with(ours, "index.html", "<h1>mine</h1>"), "index.html"},
		"a table that was added to": {with(ours, "claims.csv", ours["claims.csv"]+"my note\n"), "claims.csv"},
		"our page alone":            {map[string]string{"index.html": ours["index.html"]}, ""},
		"other line ends":           {with(ours, "claims.csv", strings.ReplaceAll(ours["claims.csv"], "\n", "\r\n")), ""},
		"other names":               {with(ours, "notes.txt", "mine"), ""},
	} {
		dir := t.TempDir()
		for name, text := range c.files {
			if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		err := Check(dir, w.model)
		if c.refused != "" {
			err = Write(t.Context(), dir, w.model, w.verification, Options{})
		}
		if (err == nil) != (c.refused == "") || err != nil && !strings.Contains(err.Error(), c.refused) || !maps.Equal(contents(t, dir), c.files) {
			t.Errorf("%s: got %v, or the folder has changed", name, err)
		}
	}
}
