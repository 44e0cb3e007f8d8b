package policy

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// format heads the first column, and holds the version. That column has the control of each row.
const format, formatPrefix = "control (pccps policy 1)", "control (pccps policy "

const fromSuffix, belowSuffix = " from", " below"

// Write stores the table as CSV. After the control and the action, each value that some row
// limits has two columns, in which an end without limit is empty.
func (t *Table) Write(w io.Writer) error {
	var values []string
	for _, row := range t.Rows {
		for _, l := range row.Limits {
			if !slices.Contains(values, l.Value) {
				values = append(values, l.Value)
			}
		}
	}
	header := []string{format, "action"}
	for _, value := range values {
		header = append(header, value+fromSuffix, value+belowSuffix)
	}
	end := func(x float64) string {
		if math.IsInf(x, 0) {
			return ""
		}
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	records := [][]string{header}
	for _, row := range t.Rows {
		record := []string{row.Control, row.Action}
		for _, value := range values {
			l := row.limit(value)
			record = append(record, end(l.From), end(l.Below))
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// Read undoes Write. Its errors start with the name and the line.
func Read(r io.Reader, name string) (*Table, error) {
	reader := csv.NewReader(r)
	header, err := reader.Read()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	values, err := readHeader(header)
	if err != nil {
		return nil, fmt.Errorf("%s:1: %w", name, err)
	}
	t := new(Table)
	for {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return t, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		row, err := readRow(record, values)
		if err != nil {
			line, _ := reader.FieldPos(0)
			return nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
		t.Rows = append(t.Rows, row)
	}
}

func readHeader(header []string) (values []string, err error) {
	first := ""
	if len(header) > 0 {
		first = strings.TrimPrefix(header[0], "\ufeff") // which spreadsheets add
	}
	switch {
	case first != format && strings.HasPrefix(first, formatPrefix):
		return nil, errors.New("this policy is in a newer format: upgrade pccps")
	case first != format || len(header)%2 != 0 || header[1] != "action":
		return nil, fmt.Errorf("this is no policy: its columns must be %q, \"action\", and two for each value", format)
	}
	for i := 2; i < len(header); i += 2 {
		value, ok := strings.CutSuffix(header[i], fromSuffix)
		if !ok || header[i+1] != value+belowSuffix || slices.Contains(values, value) {
			return nil, fmt.Errorf("columns %d and %d must be \"NAME from\" and \"NAME below\", for a new NAME", i+1, i+2)
		}
		values = append(values, value)
	}
	return values, nil
}

func readRow(record, values []string) (Row, error) {
	row := Row{Control: record[0], Action: record[1]}
	for i, value := range values {
		ends := [2]float64{math.Inf(-1), math.Inf(1)}
		for side, text := range record[2+2*i:][:2] {
			if text == "" {
				continue
			}
			var err error
			if ends[side], err = strconv.ParseFloat(text, 64); err != nil || math.IsNaN(ends[side]) {
				return row, fmt.Errorf("a limit of %s must be a number or empty, but is %q", value, text)
			}
		}
		if !math.IsInf(ends[0], -1) || !math.IsInf(ends[1], 1) {
			row.Limits = append(row.Limits, Limit{value, ends[0], ends[1]})
		}
	}
	return row, nil
}
