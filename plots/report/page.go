package report

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/plots/report/internal/words"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
)

const (
	phoneWidth = 310 // points; a wide chart shrunk to a phone would be unreadable
	shownSteps = 200 // of a witness
)

type page struct {
	Options
	claimTable
	Name, Params, Confidence string
	Seed                     uint64
	Style                    template.CSS
	Summary                  summary
	Figures                  []figureView
	Witnesses                []witnessView
	Sources                  []calculus.Source
}

// A picture is a chart in two widths. As an image, an SVG can neither run a script nor restyle the page.
type picture struct {
	Name, Title  string
	Wide, Narrow template.URL
}

type figureView struct {
	*figure.Figure
	Picture picture
}

type witnessView struct {
	Picture   picture
	Query     string
	Open      bool
	Variables []calculus.Variable
	Steps     []reach.Step
	Skipped   int // steps before those shown
}

func (r *report) writePage(w io.Writer) error {
	p := page{
		Options: r.Options, Seed: r.Seed, Style: template.CSS(pageStyle), Summary: r.summary(), Sources: r.model.Sources(),
		Params: words.Settings(r.model.Params()), Confidence: words.Percent(r.Confidence, 10),
	}
	p.Name = strings.TrimSuffix(filepath.Base(p.Sources[0].Name), ".pccps")
	p.claimTable = r.claimTable()
	for i, f := range r.figures {
		image, err := newPicture(figureName(i), f.Chart)
		if err != nil {
			return err
		}
		p.Figures = append(p.Figures, figureView{f, image})
	}
	for i, path := range r.witnesses {
		image, err := newPicture(witnessName(i), path.chart)
		if err != nil {
			return err
		}
		skipped := max(len(path.Steps)-shownSteps, 0)
		p.Witnesses = append(p.Witnesses, witnessView{image, path.query, path.prominent, path.Variables, path.Steps[skipped:], skipped})
	}
	layout, err := template.New("page").Funcs(template.FuncMap{
		"next":   func(i int) int { return i + 1 },
		"number": func(x float64) string { return words.Number(x, 3) },
		"lines":  func(text string) []string { return slices.Collect(strings.Lines(text)) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}

func newPicture(name string, chart *plots.Chart) (p picture, err error) {
	p = picture{Name: name, Title: chart.Title}
	if p.Wide, err = dataURL(*chart, 0); err == nil {
		p.Narrow, err = dataURL(*chart, phoneWidth)
	}
	return p, err
}

func dataURL(chart plots.Chart, width float64) (template.URL, error) {
	var svg bytes.Buffer
	chart.Width = width
	err := chart.Render(&svg, plots.SVG)
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg.Bytes())), err
}
