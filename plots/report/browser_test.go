//go:build browser

package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// harness shows a page in a frame, since a headless window cannot be as narrow
// as a phone, and writes what it measures there into its own title.
const harness = `<!DOCTYPE html><meta charset="utf-8"><title></title><body style="margin:0">
<iframe style="border:0;width:%dpx;height:6000px" srcdoc="%s" onload="
  const page = this.contentDocument, all = s => [...page.querySelectorAll(s)];
  const shown = all('#figures img').filter(image => image.checkVisibility());
  document.title = JSON.stringify({
    Overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    Active: all('script, [onerror], iframe, object, svg').length,
    Broken: all('img').filter(image => image.naturalWidth == 0).length,
    Zooms: shown.map(image => image.clientWidth / image.naturalWidth),
    Claim: page.querySelector('.claim .text').textContent,
    Fetched: this.contentWindow.performance.getEntriesByType('resource').length,
  })"></iframe>`

// chromium runs the browser on a local file, with every host name unresolvable.
func chromium(t *testing.T, file string, flags ...string) string {
	t.Helper()
	flags = append(flags, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--hide-scrollbars",
		"--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND", "--user-data-dir="+t.TempDir())
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // it does not start as root otherwise
	}
	return run(t, cmp.Or(os.Getenv("CHROMIUM"), "chromium"), append(flags, "file://"+filepath.ToSlash(file))...)
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	var log bytes.Buffer
	command := exec.CommandContext(ctx, program, args...)
	command.Stderr = &log
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &log)
	}
	return string(out)
}

func TestInBrowser(t *testing.T) {
	dir := t.TempDir()
	page := walk(t).write(t, dir, 0)["index.html"]
	shots := cmp.Or(os.Getenv("SHOTS"), t.TempDir())
	if err := os.MkdirAll(shots, 0o777); err != nil {
		t.Fatal(err)
	}
	for name, width := range map[string]int{"phone": 360, "desktop": 1200, "wide": 1400} {
		t.Run(name, func(t *testing.T) { checkOnScreen(t, page, width, filepath.Join(shots, name+".png")) })
	}
	t.Run("print", func(t *testing.T) {
		printed := filepath.Join(shots, "print.pdf")
		chromium(t, filepath.Join(dir, "index.html"), "--no-pdf-header-footer", "--print-to-pdf="+printed)
		text := run(t, "pdftotext", printed, "-")
		for _, want := range []string{"<script>alert(1)</script> &", "fails", "Figure 2.", "Witness for pmax", "param top = 3", "--seed 7"} {
			if !strings.Contains(text, want) {
				t.Errorf("the printed report lacks %q", want)
			}
		}
	})
}

func checkOnScreen(t *testing.T, page string, width int, screenshot string) {
	file := filepath.Join(t.TempDir(), "harness.html")
	if err := os.WriteFile(file, fmt.Appendf(nil, harness, width, html.EscapeString(page)), 0o600); err != nil {
		t.Fatal(err)
	}
	dom := chromium(t, file, "--dump-dom", "--screenshot="+screenshot, fmt.Sprintf("--window-size=%d,6000", width))
	var seen struct {
		Overflow, Active, Broken, Fetched int
		Zooms                             []float64
		Claim                             string
	}
	title := regexp.MustCompile(`<title>(.*?)</title>`).FindStringSubmatch(dom)
	if title == nil || json.Unmarshal([]byte(html.UnescapeString(title[1])), &seen) != nil {
		t.Fatalf("the harness measured nothing: %.300s", dom)
	}
	if seen.Overflow > 0 || seen.Active > 0 || seen.Broken > 0 || seen.Fetched > 0 || len(seen.Zooms) != 2 || seen.Claim != walk(t).verification.Claims[0].Text {
		t.Errorf("the browser saw %+v", seen)
	}
	for _, zoom := range seen.Zooms {
		if zoom < 0.75 { // a chart's smallest text would be under 9 pixels
			t.Errorf("a figure is shrunk to %.2f of its size", zoom)
		}
	}
}
