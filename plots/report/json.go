package report

import (
	"encoding/json"
	"io"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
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
	Format     string               `json:"format"`
	Version    int                  `json:"version"`
	Program    string               `json:"program"`
	Command    string               `json:"command"`
	Seed       uint64               `json:"seed"`
	Confidence float64              `json:"confidence"`
	Params     map[string]string    `json:"params"`
	Files      []string             `json:"files"`
	Digests    map[string]string    `json:"digests"`
	Unfinished bool                 `json:"unfinished,omitempty"`
	Warnings   []crosscheck.Warning `json:"warnings"`
	Claims     []claimJSON          `json:"claims"`
	Figures    []json.RawMessage    `json:"figures"`
	Witnesses  []witnessJSON        `json:"witnesses"`
	Sources    []sourceJSON         `json:"sources"`
}

type sourceJSON struct {
	Name string `json:"name"`
	Text string `json:"text"`
}

type claimJSON struct {
	Text     string               `json:"text"`
	Formula  string               `json:"formula"`
	With     map[string]string    `json:"with,omitempty"`
	Verdict  calculus.Verdict     `json:"verdict"`
	Basis    crosscheck.Basis     `json:"basis,omitempty"`
	Reason   string               `json:"reason,omitempty"`
	Warnings []crosscheck.Warning `json:"warnings,omitempty"`
	Checks   []checkJSON          `json:"checks"`
}

type checkJSON struct {
	Query      string               `json:"query"`
	Thresholds []thresholdJSON      `json:"thresholds,omitempty"`
	Exact      pointJSON            `json:"exact"`
	Fraction   string               `json:"fraction,omitempty"`
	Estimate   pointJSON            `json:"estimate"`
	FineGrid   *pointJSON           `json:"fine_grid,omitempty"`
	Agreement  crosscheck.Agreement `json:"agreement"`
	Derivation []string             `json:"derivation,omitempty"`
	Challenge  string               `json:"challenge,omitempty"`
	Witness    string               `json:"witness,omitempty"`
	Ways       []guide.Way          `json:"ways,omitempty"`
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
	Label  string          `json:"label"`
	Source figure.Source   `json:"source"`
	Points json.RawMessage `json:"points"`
}

type pointJSON struct {
	X          *float64          `json:"x,omitempty"`
	Run        int64             `json:"run,omitempty"`
	Status     crosscheck.Status `json:"status"`
	Value      output.Float      `json:"value"`
	Lower      *output.Float     `json:"lower,omitempty"`
	Upper      *output.Float     `json:"upper,omitempty"`
	Confidence float64           `json:"confidence,omitempty"`
	Runs       int64             `json:"runs,omitempty"`
	Method     string            `json:"method,omitempty"`
	Note       string            `json:"note,omitempty"`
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
func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

func (r *report) writeJSON(w io.Writer, files []string, digests map[string]string) error {
	figures := slices.DeleteFunc(each(r.figures, func(e *exhibit) json.RawMessage { return e.json }), func(entry json.RawMessage) bool { return entry == nil })
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(reportJSON{
		Format: formatName, Version: formatVersion, Program: r.Version, Command: r.Command,
		Seed: r.Seed, Confidence: r.Confidence, Params: settingsJSON(r.model.Params()), Files: files, Digests: digests,
		Unfinished: r.Stopped != nil || len(figures) < len(r.figures),
		Warnings:   append([]crosscheck.Warning{}, r.Warnings...),
		Claims:     each(r.Claims, r.claimJSON),
		Figures:    figures,
		Witnesses:  each(r.witnesses, newWitnessJSON),
		Sources:    each(r.model.Sources(), func(s calculus.Source) sourceJSON { return sourceJSON(s) }),
	})
}

func settingsJSON(settings []calculus.Setting) map[string]string {
	object := map[string]string{}
	for _, s := range settings {
		object[s.Name] = s.Value
	}
	return object
}

func (r *report) claimJSON(c crosscheck.Claim) claimJSON {
	return claimJSON{c.Text, c.Formula, settingsJSON(c.With), c.Verdict, c.Basis, c.Reason, c.Warnings, each(c.Checks, r.checkJSON)}
}

func (r *report) checkJSON(c crosscheck.Answer) checkJSON {
	point := func(r crosscheck.Result) pointJSON { return newPointJSON(figure.Point{X: math.NaN(), Result: r}) }
	check := checkJSON{
		Query: c.Query, Exact: point(c.Analyzed()), Estimate: point(c.Simulated()), Agreement: c.Agreement,
		Thresholds: each(c.Thresholds, func(t calculus.Threshold) thresholdJSON { return thresholdJSON{t.Op, output.Float(t.Value)} }),
	}
	if c.FineGrid != nil {
		check.FineGrid = new(point(c.OnFineGrid()))
	}
	if c.Estimate != nil {
		check.Ways = c.Estimate.Steering.Ways()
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
	if w := witnessOf(r.witnesses, c); w != nil {
		check.Witness = w.Name
	}
	return check
}

func newPointJSON(p figure.Point) pointJSON {
	point := pointJSON{Run: p.Run, Status: p.Status, Value: output.Float(p.Value), Confidence: p.Confidence, Runs: p.Runs, Method: p.Method, Note: p.Note}
	if !math.IsNaN(p.X) && !math.IsInf(p.X, 0) {
		point.X = &p.X
	}
	if !math.IsNaN(p.Lower) {
		point.Lower, point.Upper = new(output.Float(p.Lower)), new(output.Float(p.Upper))
	}
	return point
}

func newWitnessJSON(e *exhibit) witnessJSON {
	w := e.Path
	path := witnessJSON{Name: e.Name, Goal: w.Goal, Probability: output.Float(w.Probability)}
	path.Variables = each(w.Variables, func(v calculus.Variable) string { return v.Name })
	for _, step := range w.Steps {
		path.Steps = append(path.Steps, stepJSON{step.Tick, step.Action, append([]string{}, step.Values...), output.Float(step.Probability)})
	}
	return path
}
