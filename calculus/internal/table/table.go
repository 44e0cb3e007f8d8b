// Package table reads columns of numbers from a CSV file as people save it: with commas, semicolons or
// tabs, decimal points or commas, quotes, empty rows and a title. Where a file could be read in two
// ways it is refused, with the line and the cause.
package table

import (
	"cmp"
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A Table is a decoded CSV file. It is safe for concurrent use.
type Table struct {
	source  *diag.Source
	layouts []layout // one for each delimiter
	columns sync.Map // by key, the []exact.Value read so far
}

// A layout is the file as split by one delimiter, without its empty rows.
type layout struct {
	delimiter rune
	rows      []row
}

type row []cell

type cell struct {
	text string
	pos  diag.Pos
}

// New splits a file into cells. Which row is the header follows from the first column that is asked for.
func New(source *diag.Source) *Table {
	t := &Table{source: source}
	for _, delimiter := range "\t;,|" {
		if delimiter == ';' || strings.ContainsRune(source.Text, delimiter) { // a single column needs a layout too
			t.layouts = append(t.layouts, split(source, delimiter))
		}
	}
	return t
}

func split(source *diag.Source, delimiter rune) layout {
	reader := csv.NewReader(strings.NewReader(source.Text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.TrimLeadingSpace = delimiter, -1, true, delimiter != '\t'
	l := layout{delimiter: delimiter}
	for fields, err := reader.Read(); err == nil; fields, err = reader.Read() { // with these settings, only the end is an error
		var cells row
		for i, field := range fields {
			line, column := reader.FieldPos(i)
			text := strings.TrimFunc(field, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
			cells = append(cells, cell{text, diag.Pos{Source: source, Line: line, Col: column}})
		}
		for len(cells) > 0 && cells[len(cells)-1].text == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) > 0 {
			l.rows = append(l.rows, cells)
		}
	}
	return l
}

// key is a heading as a model names it: in lower case, with _ for each gap between words.
func key(heading string) string {
	isGap := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.Join(strings.FieldsFunc(strings.ToLower(heading), isGap), "_")
}

var unit = regexp.MustCompile(`\s*(\([^()]*\)|\[[^\[\]]*\])$`)

// matches lists the cells of r that are headings for a key, with or without a unit in brackets.
func (r row) matches(want string) (columns []int) {
	for _, withUnit := range []bool{true, false} {
		for i, c := range r {
			if withUnit && key(c.text) == want || !withUnit && key(unit.ReplaceAllString(c.text, "")) == want {
				columns = append(columns, i)
			}
		}
		if columns != nil {
			break
		}
	}
	return columns
}

// mostTitleRows is how far down the header is looked for.
const mostTitleRows = 100

// header returns the row that names a column: the last such row before the numbers start, since a title may repeat the name.
func (l layout) header(want string) (index int, found bool) {
	for i, r := range l.rows[:min(len(l.rows), mostTitleRows)] {
		if r.matches(want) != nil {
			index, found = i, true
		} else if found && slices.ContainsFunc(r, cell.isNumber) {
			break
		}
	}
	return index, found
}

// Column returns the numbers under a heading, which the model names at the given place.
func (t *Table) Column(name string, at diag.Pos) ([]exact.Value, *diag.Error) {
	want := key(name)
	if known, ok := t.columns.Load(want); ok {
		return known.([]exact.Value), nil
	}
	var body layout // from the header on
	for _, l := range t.layouts {
		if header, found := l.header(want); found && (body.rows == nil || len(l.rows[header]) > len(body.rows[0])) {
			body = layout{l.delimiter, l.rows[header:]}
		}
	}
	if body.rows == nil {
		headings := t.headings()
		return nil, at.Errorf("%s has no column %s (its header seems to have: %s)%s",
			t.source.Name, name, cmp.Or(strings.Join(headings, ", "), "nothing"), diag.Suggest(want, headings))
	}
	values, err := body.column(want)
	if err == nil {
		t.columns.Store(want, values)
	}
	return values, err
}

// headings guesses the header, for a message: the widest row near the top that has no number.
func (t *Table) headings() (keys []string) {
	const mostShown = 20
	var widest row
	for _, l := range t.layouts {
		for _, r := range l.rows[:min(len(l.rows), mostTitleRows)] {
			if len(r) > len(widest) && !slices.ContainsFunc(r, cell.isNumber) {
				widest = r
			}
		}
	}
	for _, c := range widest[:min(len(widest), mostShown)] {
		keys = append(keys, key(c.text))
	}
	return keys
}

// column reads a layout whose first row is the header.
func (l layout) column(want string) (values []exact.Value, err *diag.Error) {
	header, rows := l.rows[0], l.rows[1:]
	columns := header.matches(want)
	heading := header[columns[0]]
	switch {
	case len(columns) > 1:
		return nil, header[columns[1]].pos.Errorf("two columns are called %s", want)
	case len(rows) == 0:
		return nil, heading.pos.Errorf("there are no rows under the heading %q", heading.text)
	case endsInSummary(rows):
		last := rows[len(rows)-1][0]
		return nil, last.pos.Errorf("this row starts with %q where all others have a number, so it looks like a total or a note; delete it", last.text)
	}
	mark := l.decimalMark()
	for _, r := range rows {
		if len(r) > len(header) {
			return nil, r[len(header)].pos.Errorf("this row has %d cells, but the header has %d; "+
				"if a number has a decimal comma, put it in quotes or separate the columns with ;", len(r), len(header))
		}
		c := cell{pos: r[len(r)-1].pos}
		if columns[0] < len(r) {
			c = r[columns[0]]
		}
		value, problem := parse(c.text, mark)
		if problem != "" {
			return nil, c.pos.Errorf("in column %q, %s", heading.text, problem)
		}
		values = append(values, value)
	}
	return values, nil
}

func endsInSummary(rows []row) bool {
	firstText := slices.IndexFunc(rows, func(r row) bool { return !r[0].isNumber() })
	return firstText > 0 && firstText == len(rows)-1 && len(rows[0]) > 1
}
