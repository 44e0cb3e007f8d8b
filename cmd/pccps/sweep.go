package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/plots/output"
)

// An answer is what an engine says of a query at one point, ready to be shown in any form.
type answer interface {
	settings() []calculus.Setting
	// numbers gives NaN for what is unknown, and 0 or 1 for a truth.
	numbers() (value, lower, upper float64)
	// kind says what the numbers are, such as "exact".
	kind() string
	// caveat is what the reader of a table must know besides, or "".
	caveat() string
	// settled is false if the command is to exit as undecided.
	settled() bool

	// columns and cells are the engine's own part of a table, and fields that of a CSV file.
	columns() []string
	cells() []string
	fields() (names, values []string)
	describe(s *sheet)
}

// showAnswers prints and saves what the flags ask for, and gives the exit status.
// In JSON an answer stands for itself.
func showAnswers[A answer](c *cli.Context, query string, answers []A) error {
	var err error
	switch swept := len(answers[0].settings()) > 0; {
	case c.String("csv") == "-":
	case c.Bool("json") && swept:
		err = printJSON(c, struct {
			Query  string `json:"query"`
			Points []A    `json:"points"`
		}{query, answers})
	case c.Bool("json"):
		err = printJSON(c, answers[0])
	case swept:
		writeSweep(c.App.Writer, query, answers)
	default:
		sheet := newSheet(query)
		answers[0].describe(sheet)
		sheet.write(c.App.Writer)
	}
	if err == nil && c.IsSet("csv") {
		err = writeCSV(c, func(w *csv.Writer) error { return writeAnswers(w, query, answers) })
	}
	if err == nil && c.IsSet("plot") && !c.Bool("witness") {
		err = plotSweep(c, query, answers)
	}
	if err == nil && slices.ContainsFunc(answers, func(a A) bool { return !a.settled() }) {
		return statusUndecided
	}
	return err
}

func splitSettings(settings []calculus.Setting) (names, values []string) {
	for _, s := range settings {
		names, values = append(names, s.Name), append(values, s.Value)
	}
	return names, values
}

// kinds lists the different kinds of the answers.
func kinds[A answer](answers []A) (list []string) {
	for _, a := range answers {
		if !slices.Contains(list, a.kind()) {
			list = append(list, a.kind())
		}
	}
	return list
}

// writeSweep prints a table. What the numbers are stands above it if all agree, and else in
// numbered notes, as do the caveats.
func writeSweep[A answer](w io.Writer, query string, answers []A) {
	fmt.Fprintln(w, query)
	uniform := len(kinds(answers)) == 1
	if uniform {
		writeWrapped(w, "  ", "each row: "+answers[0].kind())
	}
	fmt.Fprintln(w)
	names, _ := splitSettings(answers[0].settings())
	rows := [][]string{slices.Concat(names, answers[0].columns())}
	var notes footnotes
	for _, a := range answers {
		_, values := splitSettings(a.settings())
		note := a.caveat()
		if !uniform {
			note = joinPresent("; ", a.kind(), note)
		}
		rows = append(rows, slices.Concat(values, a.cells(), []string{notes.mark(note)}))
	}
	writeColumns(w, rows)
	notes.write(w)
}

// writeCSV sends what fill writes to the file of --csv.
func writeCSV(c *cli.Context, fill func(*csv.Writer) error) error {
	return writeOutput(c, c.String("csv"), func(w io.Writer) error {
		table := csv.NewWriter(w)
		if err := fill(table); err != nil {
			return err
		}
		table.Flush()
		return table.Error()
	})
}

// writeOutput writes a file whole or not at all; the path - is standard output.
func writeOutput(c *cli.Context, path string, fill func(io.Writer) error) error {
	if path == "-" {
		return fill(c.App.Writer)
	}
	if err := output.Write(path, fill); err != nil {
		return err
	}
	announce(c, path)
	return nil
}

func savePlot(c *cli.Context, chart *plots.Chart) error {
	if err := chart.Save(c.String("plot")); err != nil {
		return err
	}
	announce(c, c.String("plot"))
	return nil
}

// announce goes to standard error, which leaves the results the same whatever files are asked for.
func announce(c *cli.Context, path string) { fmt.Fprintln(c.App.ErrWriter, "wrote", path) }

// writeRecord keeps a spreadsheet from running any of the cells as a formula.
func writeRecord(w *csv.Writer, cells []string) error {
	for i, cell := range cells {
		cells[i] = output.Text(cell)
	}
	return w.Write(cells)
}

func writeAnswers[A answer](w *csv.Writer, query string, answers []A) error {
	for i, a := range answers {
		names, values := splitSettings(a.settings())
		ownNames, ownValues := a.fields()
		if i == 0 {
			header := slices.Concat(names, []string{"value", "lower", "upper", "kind"}, ownNames, []string{"note", "query"})
			if err := writeRecord(w, header); err != nil {
				return err
			}
		}
		value, lower, upper := a.numbers()
		shared := []string{output.Number(value), output.Number(lower), output.Number(upper), a.kind()}
		if err := writeRecord(w, slices.Concat(values, shared, ownValues, []string{a.caveat(), query})); err != nil {
			return err
		}
	}
	return nil
}

func plotSweep[A answer](c *cli.Context, query string, answers []A) error {
	names, _ := splitSettings(answers[0].settings())
	points := make([]plots.SweepPoint, len(answers))
	for i, a := range answers {
		_, points[i].At = splitSettings(a.settings())
		points[i].Value, points[i].Lower, points[i].Upper = a.numbers()
	}
	chart, err := plots.Sweep(query, strings.Join(kinds(answers), ", or "), names, points)
	if err != nil {
		return err
	}
	return savePlot(c, chart)
}
