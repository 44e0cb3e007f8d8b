package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/plots/report/internal/words"
)

// Both kinds of CSV file end their rows with these.
var answerColumns = []string{"source", "status", "value", "lower", "upper", "confidence", "runs", "method", "note", "version"}

func answerCells(source figure.Source, p figure.Point) []string {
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
		head := []string{output.Text(claim.Text), output.Text(words.Settings(claim.With)), string(claim.Verdict), string(claim.Basis)}
		if len(claim.Checks) == 0 { // it compares only constants
			rows = append(rows, slices.Concat(head, []string{"", ""}, answerCells("", figure.NoAnswer(""))))
		}
		for _, check := range claim.Checks {
			exact, estimate := answersOf(check)
			query := slices.Concat(head, []string{output.Text(check.Query), string(check.Agreement)})
			rows = append(rows,
				slices.Concat(query, answerCells(figure.Analyzer, exact)),
				slices.Concat(query, answerCells(figure.Simulation, estimate)))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// writeFigureCSV writes a row for each point.
func writeFigureCSV(w io.Writer, f *figure.Figure) error {
	table := csv.NewWriter(w)
	_ = table.Write(slices.Concat([]string{"series", "run", "x"}, answerColumns)) // Error reports any failure
	for _, series := range f.Data {
		for _, p := range series.Points {
			head := []string{output.Text(series.Label), unlessZero(float64(p.Run)), output.Number(p.X)}
			_ = table.Write(slices.Concat(head, answerCells(series.Source, p)))
		}
	}
	table.Flush()
	return table.Error()
}
