package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/stats/crosscheck"
)

// Both kinds of CSV file end their rows with these.
var answerColumns = []string{"source", "status", "value", "lower", "upper", "confidence", "runs", "method", "note", "version"}

func answerCells(source figure.Source, p crosscheck.Result) []string {
	return []string{
		string(source), string(p.Status), output.Number(p.Value), output.Number(p.Lower), output.Number(p.Upper),
		unlessZero(p.Confidence), unlessZero(float64(p.Runs)), output.Text(p.Method), output.Text(p.Note), strconv.Itoa(formatVersion),
	}
}

func unlessZero(x float64) string {
	if x == 0 {
		return ""
	}
	return output.Number(x)
}

// writeClaimsCSV writes a row for each engine's answer to each query of each claim.
func (r *report) writeClaimsCSV(w io.Writer) error {
	rows := [][]string{slices.Concat([]string{"claim", "with", "verdict", "basis", "query", "agreement"}, answerColumns)}
	for _, claim := range r.Claims {
		head := []string{output.Text(claim.Text), output.Text(figure.Settings(claim.With)), string(claim.Verdict), string(claim.Basis)}
		if len(claim.Checks) == 0 { // it compares only constants
			rows = append(rows, slices.Concat(head, []string{"", ""}, answerCells("", crosscheck.Answer{}.Analyzed())))
		}
		for _, check := range claim.Checks {
			query := slices.Concat(head, []string{output.Text(check.Query), string(check.Agreement)})
			rows = append(rows,
				slices.Concat(query, answerCells(figure.Analyzer, check.Analyzed())),
				slices.Concat(query, answerCells(figure.Simulation, check.Simulated())))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// tabulate writes each point of a figure as a row of CSV and into its part of the JSON.
// A million points take seconds, so it watches ctx.
func (e *exhibit) tabulate(ctx context.Context) error {
	var rows, list bytes.Buffer
	table, f := csv.NewWriter(&rows), e.Figure
	_ = table.Write(slices.Concat([]string{"series", "run", "x"}, answerColumns)) // a buffer takes all
	entry := figureJSON{Name: e.Name, Title: f.Title, Kind: f.Kind, With: settingsJSON(f.With), X: f.XName(), Findings: f.Findings, Legend: f.Legend}
	for _, column := range f.Table {
		list.Reset()
		for p := range column.Points {
			point, err := json.Marshal(newPointJSON(p))
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			list.Write(append(point, ','))
			head := []string{output.Text(column.Label), unlessZero(float64(p.Run)), output.Number(p.X)}
			_ = table.Write(slices.Concat(head, answerCells(column.Source, p.Result)))
		}
		entry.Series = append(entry.Series, seriesJSON{column.Label, column.Source, fmt.Appendf(nil, "[%s]", bytes.TrimSuffix(list.Bytes(), []byte(",")))})
	}
	table.Flush()
	e.files = append(e.files, file{e.Name + ".csv", rows.Bytes()})
	var err error
	e.json, err = json.Marshal(entry)
	return err
}
