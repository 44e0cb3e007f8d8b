package report

import (
	"encoding/json"
	"io"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/stats/crosscheck"
)

// The version covers the JSON and the CSV files. It rises when a field is removed or changes its meaning.
const (
	formatName    = "pccps report"
	formatVersion = 1
)

type reportJSON struct {
	Format     string            `json:"format"`
	Version    int               `json:"version"`
	Program    string            `json:"program"`
	Command    string            `json:"command"`
	Seed       uint64            `json:"seed"`
	Confidence float64           `json:"confidence"`
	Params     map[string]string `json:"params"`
	Files      []string          `json:"files"`
	Claims     []claimJSON       `json:"claims"`
	Figures    []figureJSON      `json:"figures"`
	Witnesses  []witnessJSON     `json:"witnesses"`
	Sources    []sourceJSON      `json:"sources"`
}

type sourceJSON struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

type claimJSON struct {
	Text    string            `json:"text"`
	Formula string            `json:"formula"`
	With    map[string]string `json:"with,omitempty"`
	Verdict calculus.Verdict  `json:"verdict"`
	Basis   crosscheck.Basis  `json:"basis,omitempty"`
	Reason  string            `json:"reason,omitempty"`
	Checks  []checkJSON       `json:"checks"`
}

type checkJSON struct {
	Query      string               `json:"query"`
	Thresholds []thresholdJSON      `json:"thresholds,omitempty"`
	Exact      pointJSON            `json:"exact"`
	Fraction   string               `json:"fraction,omitempty"`
	Estimate   pointJSON            `json:"estimate"`
	Agreement  crosscheck.Agreement `json:"agreement"`
	Derivation []string             `json:"derivation,omitempty"`
	Challenge  string               `json:"challenge,omitempty"`
	Witness    string               `json:"witness,omitempty"`
}

type thresholdJSON struct {
	Op    string       `json:"op"`
	Value output.Float `json:"value"`
}

type figureJSON struct {
	Name     string            `json:"name"`
	Title    string            `json:"title"`
	Kind     string            `json:"kind"`
	With     map[string]string `json:"with,omitempty"`
	X        string            `json:"x"`
	Findings []string          `json:"findings,omitempty"`
	Legend   []string          `json:"legend"`
	Series   []seriesJSON      `json:"series"`
}

type seriesJSON struct {
	Label  string        `json:"label"`
	Source figure.Source `json:"source"`
	Points []pointJSON   `json:"points"`
}

type pointJSON struct {
	X          *float64      `json:"x,omitempty"`
	Run        int64         `json:"run,omitempty"`
	Status     figure.Status `json:"status"`
	Value      output.Float  `json:"value"`
	Lower      *output.Float `json:"lower,omitempty"`
	Upper      *output.Float `json:"upper,omitempty"`
	Confidence float64       `json:"confidence,omitempty"`
	Runs       int64         `json:"runs,omitempty"`
	Method     string        `json:"method,omitempty"`
	Note       string        `json:"note,omitempty"`
}

type witnessJSON struct {
	Name        string       `json:"name"`
	Goal        string       `json:"goal"`
	Probability output.Float `json:"probability"`
	Variables   []string     `json:"variables"`
	Steps       []stepJSON   `json:"steps"`
}

type stepJSON struct {
	Tick        int          `json:"tick"`
	Action      string       `json:"action"`
	Values      []string     `json:"values"`
	Probability output.Float `json:"probability"`
}

// each converts a list. The result is never nil, which JSON would write as null.
func each[From, To any](list []From, convert func(int, From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(i, item)
	}
	return converted
}

func (r *report) writeJSON(w io.Writer, files []string) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(reportJSON{
		Format: formatName, Version: formatVersion, Program: r.Version, Command: r.Command,
		Seed: r.Seed, Confidence: r.Confidence, Params: settingsJSON(r.model.Params()), Files: files,
		Claims:    each(r.Claims, r.claimJSON),
		Figures:   each(r.figures, newFigureJSON),
		Witnesses: each(r.witnesses, newWitnessJSON),
		Sources:   each(r.model.Sources(), func(_ int, s calculus.Source) sourceJSON { return sourceJSON(s) }),
	})
}

func settingsJSON(settings []calculus.Setting) map[string]string {
	object := map[string]string{}
	for _, s := range settings {
		object[s.Name] = s.Value
	}
	return object
}

func (r *report) claimJSON(_ int, c crosscheck.Claim) claimJSON {
	return claimJSON{c.Text, c.Formula, settingsJSON(c.With), c.Verdict, c.Basis, c.Reason, each(c.Checks, r.checkJSON)}
}

func (r *report) checkJSON(_ int, c crosscheck.Check) checkJSON {
	exact, estimate := answersOf(c)
	check := checkJSON{
		Query: c.Query, Exact: newPointJSON(0, exact), Estimate: newPointJSON(0, estimate), Agreement: c.Agreement,
		Thresholds: each(c.Thresholds, func(_ int, t calculus.Threshold) thresholdJSON { return thresholdJSON{t.Op, output.Float(t.Value)} }),
	}
	if c.Exact == nil {
		return check
	}
	check.Derivation = c.Exact.Derivation
	if c.Exact.Exact != nil {
		check.Fraction = c.Exact.Exact.RatString()
	}
	if c.Exact.Challenge != nil {
		check.Challenge = c.Exact.Challenge.String()
	}
	if i := witnessIndex(r.witnesses, c); i >= 0 {
		check.Witness = witnessName(i)
	}
	return check
}

// answersOf says what each engine's answer to a query is.
func answersOf(c crosscheck.Check) (exact, estimate figure.Point) {
	exact, estimate = figure.NoAnswer(c.NoExact), figure.NoAnswer(c.NoEstimate)
	if c.Exact != nil {
		exact = figure.Analyzed(c.Kind, *c.Exact)
	}
	if c.Estimate != nil {
		estimate = figure.Estimated(*c.Estimate)
	}
	return exact, estimate
}

func newFigureJSON(i int, f *figure.Figure) figureJSON {
	series := each(f.Data, func(_ int, s figure.Series) seriesJSON {
		return seriesJSON{s.Label, s.Source, each(s.Points, newPointJSON)}
	})
	return figureJSON{figureName(i), f.Title, f.Kind, settingsJSON(f.With), f.XName(), f.Findings, f.Legend, series}
}

func newPointJSON(_ int, p figure.Point) pointJSON {
	point := pointJSON{Run: p.Run, Status: p.Status, Value: output.Float(p.Value), Confidence: p.Confidence, Runs: p.Runs, Method: p.Method, Note: p.Note}
	if !math.IsNaN(p.X) && !math.IsInf(p.X, 0) {
		point.X = &p.X
	}
	if !math.IsNaN(p.Lower) {
		point.Lower, point.Upper = new(output.Float(p.Lower)), new(output.Float(p.Upper))
	}
	return point
}

func newWitnessJSON(i int, w witness) witnessJSON {
	path := witnessJSON{Name: witnessName(i), Goal: w.Goal, Probability: output.Float(w.Probability)}
	path.Variables = each(w.Variables, func(_ int, v calculus.Variable) string { return v.Name })
	for _, step := range w.Steps {
		path.Steps = append(path.Steps, stepJSON{step.Tick, step.Action, append([]string{}, step.Values...), output.Float(step.Probability)})
	}
	return path
}
