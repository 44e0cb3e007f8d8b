package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/stats/crosscheck"
)

// A view shows one engine's part of an answer, whatever the kind of query.
type view struct {
	result func(crosscheck.Answer) crosscheck.Result
	// label says what the numbers are, such as "exact", and caveat what the reader of a table must know besides.
	label, caveat func(crosscheck.Answer) string
	describe      func(crosscheck.Answer, *sheet)
	object        func(crosscheck.Answer, answerJSON) any

	columns, fields []string // the engine's own part of a table, and of a CSV file
	cells, values   func(crosscheck.Answer) []string
}

// An answerJSON has the fields that both engines share.
type answerJSON struct {
	Query  string            `json:"query"`
	At     map[string]string `json:"at,omitempty"`
	Value  json.Marshaler    `json:"value"`
	Lower  number            `json:"lower"`
	Upper  number            `json:"upper"`
	Kind   string            `json:"kind"`
	Method string            `json:"method,omitempty"`
	Note   string            `json:"note,omitempty"`
}

func (v view) json(a crosscheck.Answer, query string, at []calculus.Setting) any {
	r := v.result(a)
	shared := answerJSON{query, settingsObject(at), number(r.Value), number(r.Lower), number(r.Upper), v.label(a), r.Method, r.Note}
	if r.Type == crosscheck.Truth && r.Status == crosscheck.Solved {
		shared.Value = json.RawMessage(r.String())
	}
	return v.object(a, shared)
}

// showAnswers prints and saves what the flags ask for, and gives the exit status.
// If the work was stopped, the answers are what it had found.
func (c *invocation) showAnswers(s *sweep, answers []crosscheck.Answer, v view, stopped error) error {
	c.warnOfPoints(s, answers)
	var err error
	answered := answers[0].Exact != nil || answers[0].Estimate != nil
	switch {
	case c.String("csv") == "-":
	case c.Bool("json"):
		err = c.printJSON(sweepJSON(s, answers, v))
	case !s.single():
		writeSweep(c.stdout, s, answers, v)
	case answered:
		sheet := newSheet(s.text)
		if v.describe(answers[0], sheet); c.policy != nil {
			sheet.replace("scheduler", policyText(simulation(answers[0]).Choice))
		}
		sheet.write(c.stdout)
		writeWays(c.stdout, simulation(answers[0]).Steering.Ways())
	}
	if s.single() && !answered {
		return cmp.Or(partly(stopped), v.result(answers[0]).Err)
	}
	if err == nil && c.IsSet("csv") {
		err = c.writeCSV(func(add func([]string) error) error { return writeAnswers(add, s, answers, v) })
	}
	if err == nil && c.savesPolicy() && c.IsSet("policy") {
		err = c.savePolicy(answers[0])
	}
	switch {
	case err != nil:
	case c.Bool("witness"):
		err = c.showWitness(answers[0])
	case c.IsSet("plot"):
		err = c.plotSweep(s, answers, v)
	}
	if err = cmp.Or(err, partly(stopped)); err == nil && slices.ContainsFunc(answers, func(a crosscheck.Answer) bool { return !v.result(a).Finished }) {
		return statusUndecided
	}
	return err
}

func sweepJSON(s *sweep, answers []crosscheck.Answer, v view) any {
	var points []any
	for i, a := range answers {
		points = append(points, v.json(a, s.text, s.points[i]))
	}
	if s.single() {
		return points[0]
	}
	return struct {
		Query  string `json:"query"`
		Points []any  `json:"points"`
	}{s.text, points}
}

func splitSettings(settings []calculus.Setting) (names, values []string) {
	for _, s := range settings {
		names, values = append(names, s.Name), append(values, s.Value)
	}
	return names, values
}

// labels lists the different labels of the answers.
func (v view) labels(answers []crosscheck.Answer) (list []string) {
	for _, a := range answers {
		if !slices.Contains(list, v.label(a)) {
			list = append(list, v.label(a))
		}
	}
	return list
}

// writeSweep prints a table. What the numbers are stands above it if all agree, and else in
// numbered notes, as do the caveats.
func writeSweep(w io.Writer, s *sweep, answers []crosscheck.Answer, v view) {
	fmt.Fprintln(w, s.text)
	uniform := len(v.labels(answers)) == 1
	if uniform {
		writeWrapped(w, "  ", "each row: "+v.label(answers[0]))
	}
	fmt.Fprintln(w)
	names, _ := splitSettings(s.points[0])
	rows := [][]string{slices.Concat(names, v.columns)}
	var notes []string
	for i, a := range answers {
		_, values := splitSettings(s.points[i])
		note, mark := v.caveat(a), ""
		if !uniform {
			note = joinPresent("; ", v.label(a), note)
		}
		if note != "" {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
			mark = fmt.Sprintf("(%d)", slices.Index(notes, note)+1)
		}
		rows = append(rows, slices.Concat(values, v.cells(a), []string{joinPresent("  ", mark, fineGridRemark(a, "on a finer grid: "))}))
	}
	writeColumns(w, rows)
	for i, note := range notes {
		if i == 0 {
			fmt.Fprintln(w)
		}
		writeWrapped(w, fmt.Sprintf("  (%d) ", i+1), note)
	}
}

// fineGridRemark is empty unless a warning says that the finer grid moves the answer.
func fineGridRemark(a crosscheck.Answer, lead string) string {
	if !a.GridMatters {
		return ""
	}
	return lead + a.OnFineGrid().String()
}

func writeAnswers(add func([]string) error, s *sweep, answers []crosscheck.Answer, v view) error {
	names, _ := splitSettings(s.points[0])
	err := add(slices.Concat(names, []string{"value", "lower", "upper", "kind"}, v.fields, []string{"note", "query"}))
	for i := 0; i < len(answers) && err == nil; i++ {
		a, r := answers[i], v.result(answers[i])
		_, at := splitSettings(s.points[i])
		shared := []string{output.Number(r.Value), output.Number(r.Lower), output.Number(r.Upper), v.label(a)}
		err = add(slices.Concat(at, shared, v.values(a), []string{joinPresent("; ", v.caveat(a), fineGridRemark(a, "on a finer grid: ")), s.text}))
	}
	return err
}

// plotSweep is quick, so it also draws the points of a sweep that was stopped.
func (c *invocation) plotSweep(s *sweep, answers []crosscheck.Answer, v view) error {
	names, _ := splitSettings(s.points[0])
	var points []plots.SweepPoint
	for i, a := range answers {
		_, at := splitSettings(s.points[i])
		r := v.result(a)
		points = append(points, plots.SweepPoint{At: at, Value: r.Value, Lower: r.Lower, Upper: r.Upper})
	}
	chart, err := plots.Sweep(s.text, strings.Join(v.labels(answers), ", or "), names, points)
	if err != nil {
		return err
	}
	return c.savePlot(context.WithoutCancel(c.ctx), chart)
}
