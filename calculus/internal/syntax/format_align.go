package syntax

import (
	"slices"
	"strings"
)

// A matrixRow is a line that holds one list, cut after each of its commas.
type matrixRow [][]cell

// alignMatrices lines up the columns of a matrix that has a line for each row.
func (f *formatter) alignMatrices() {
	var rows []matrixRow
	f.lines(func(line []cell) {
		row := asMatrixRow(line)
		if len(rows) > 0 && (len(row) != len(rows[0]) || line[0].indent != rows[0][0][0].indent) {
			align(rows)
			rows = nil
		}
		if row != nil {
			rows = append(rows, row)
		}
	})
	align(rows)
}

// asMatrixRow returns nil unless the line starts with a list and has only punctuation after it.
func asMatrixRow(line []cell) (row matrixRow) {
	if !line[0].is("[") {
		return nil
	}
	line[0].shown = "[" // a space before it would count towards its width
	depth, from := 0, 0
	for i := range line {
		switch c := &line[i]; {
		case c.among([]string{"(", "[", "{"}):
			depth++
		case c.among([]string{")", "]", "}"}):
			depth--
		case c.is(",") && depth == 1:
			row, from = append(row, line[from:i+1]), i+1
		}
		if depth == 0 {
			if slices.ContainsFunc(line[i:], func(c cell) bool { return !c.among([]string{",", "]"}) }) {
				return nil
			}
			return append(row, line[from:])
		}
	}
	return nil
}

// align pads the entries of each column to one width, unless the rows would then be too long.
func align(rows []matrixRow) {
	if len(rows) < 2 {
		return
	}
	widths, total := make([]int, len(rows[0])), indentWidth*rows[0][0][0].indent
	for column := range widths {
		for _, row := range rows {
			widths[column] = max(widths[column], width(row[column]))
		}
		total += widths[column]
	}
	if total > lineWidth {
		return
	}
	for _, row := range rows {
		for column := len(row) - 1; column > 0; column-- {
			first := &row[column][0]
			first.shown = strings.Repeat(" ", widths[column-1]-width(row[column-1])) + first.shown
		}
	}
}
