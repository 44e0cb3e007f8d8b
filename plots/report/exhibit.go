package report

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"html/template"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/stats/crosscheck"
)

const phoneWidth = 310 // points; a wide chart shrunk to a phone would be unreadable

// An exhibit is a figure or a witness, with as much of it as has been drawn.
type exhibit struct {
	Name, Title string
	// The chart in two widths, or empty if it was not drawn. As an image, an SVG can neither
	// run a script nor restyle the page.
	Wide, Narrow template.URL
	chart        *plots.Chart
	files        []file

	numbers *crosscheck.Figure
	Figure  *figure.Figure
	json    json.RawMessage

	Path *reach.Witness
	Open bool // the path shows why a claim fails
}

func (r *report) exhibits() []*exhibit { return slices.Concat(r.figures, r.witnesses) }

// prepare makes all that the page and the data files have of it, or nothing.
func (e *exhibit) prepare(ctx context.Context) error {
	draft := *e
	switch {
	case e.Path != nil:
		draft.chart = plots.Witness("Witness for "+e.Title, e.Path)
	case !e.numbers.Finished:
		return nil
	default:
		draft.Figure = figure.New(*e.numbers)
		draft.chart = draft.Figure.Chart
		if err := draft.tabulate(ctx); err != nil {
			return err
		}
	}
	if err := draft.render(ctx, plots.SVG); err != nil {
		return err
	}
	narrow, svg := *draft.chart, bytes.Buffer{}
	narrow.Width = phoneWidth
	if err := narrow.RenderContext(ctx, &svg, plots.SVG); err != nil {
		return err
	}
	draft.Wide, draft.Narrow = dataURL(draft.files[len(draft.files)-1].content), dataURL(svg.Bytes())
	*e = draft
	return nil
}

func dataURL(svg []byte) template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
}

func (e *exhibit) render(ctx context.Context, formats ...plots.Format) error {
	if e.chart == nil {
		return nil
	}
	for _, format := range formats {
		var content bytes.Buffer
		if err := e.chart.RenderContext(ctx, &content, format); err != nil {
			return err
		}
		e.files = append(e.files, file{e.Name + "." + string(format), content.Bytes()})
	}
	return nil
}

// witnessesOf lists each path that the analyzer found, once.
func witnessesOf(v *crosscheck.Verification) (all []*exhibit) {
	for _, claim := range v.Claims {
		for _, a := range claim.Checks {
			if a.Exact == nil || a.Exact.Witness == nil {
				continue
			}
			w := witnessOf(all, a)
			if w == nil {
				w = &exhibit{Name: witnessName(len(all)), Title: a.Query, Path: a.Exact.Witness}
				if len(claim.With) > 0 {
					w.Title += " with " + figure.Settings(claim.With)
				}
				all = append(all, w)
			}
			w.Open = w.Open || claim.Verdict == calculus.Fails
		}
	}
	return all
}

// witnessOf finds the path of an answer, or returns nil.
func witnessOf(all []*exhibit, a crosscheck.Answer) *exhibit {
	if a.Exact == nil || a.Exact.Witness == nil {
		return nil
	}
	for _, w := range all {
		if path := a.Exact.Witness; w.Path.Goal == path.Goal && slices.EqualFunc(w.Path.Steps, path.Steps, func(a, b reach.Step) bool {
			return a.Action == b.Action && a.Probability == b.Probability && slices.Equal(a.Values, b.Values)
		}) {
			return w
		}
	}
	return nil
}
