package report

import (
	_ "embed"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/stats/crosscheck"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
)

const shownSteps = 200 // of a witness

var relations = strings.NewReplacer("<=", "≤", ">=", "≥", "==", "=", "!=", "≠")

func (r *report) writePage(w io.Writer) error {
	layout, err := template.New("page").Funcs(template.FuncMap{
		"next":     func(i int) int { return i + 1 },
		"number":   output.Decimal,
		"share":    func(x float64) string { return output.Percent(x, 2) },
		"percent":  func(x float64) string { return output.Percent(x, 10) },
		"relation": relations.Replace,
		"settings": figure.Settings,
		"lines":    func(text string) []string { return slices.Collect(strings.Lines(text)) },
		"witness":  func(a crosscheck.Answer) *exhibit { return witnessOf(r.witnesses, a) },
		"skipped":  func(steps []reach.Step) int { return max(len(steps)-shownSteps, 0) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	p := struct {
		*report
		Name, Headline     string
		Tone               calculus.Verdict
		Details            []string
		ModelWarnings      []crosscheck.Warning
		Style              template.CSS
		Model              *calculus.Model
		Figures, Witnesses []*exhibit
	}{
		report: r, Name: strings.TrimSuffix(filepath.Base(r.model.Sources()[0].Name), ".pccps"), Tone: r.Verdict(),
		ModelWarnings: crosscheck.Warnings(r.model), Style: template.CSS(pageStyle), Model: r.model, Figures: r.figures, Witnesses: r.witnesses,
	}
	if p.Headline, p.Details = r.Summary(); p.Tone == calculus.Holds && (len(r.Warnings) > 0 || len(r.Claims) == 0 || r.Stopped != nil) {
		p.Tone = calculus.Undecided
	}
	return layout.Execute(w, p)
}
