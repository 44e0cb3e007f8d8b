package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
)

// A streamedTable prints any number of rows in bounded memory, a page at a time.
// Each page repeats the header, since its columns may be wider than the last page's.
type streamedTable struct {
	w    *bufio.Writer
	rows [][]string
}

const pageRows = 1000

func newStreamedTable(w io.Writer, header []string) *streamedTable {
	return &streamedTable{w: bufio.NewWriter(w), rows: [][]string{header}}
}

func (t *streamedTable) add(row []string) error {
	if t.rows = append(t.rows, row); len(t.rows) > pageRows {
		return t.end()
	}
	return nil
}

func (t *streamedTable) end() error {
	if len(t.rows) > 1 {
		writeColumns(t.w, t.rows)
		fmt.Fprintln(t.w)
	}
	t.rows = t.rows[:1]
	return t.w.Flush()
}

// A streamedList prints a JSON object whose first field is a list of any length, in bounded memory.
type streamedList struct {
	c         *invocation
	w         *bufio.Writer
	separator string
}

func newStreamedList(c *invocation, name string) *streamedList {
	list := &streamedList{c: c, w: bufio.NewWriter(c.stdout)}
	fmt.Fprintf(list.w, "{\n  %q: [", name)
	return list
}

func (l *streamedList) add(element any) error {
	data, err := json.Marshal(element)
	if err == nil {
		_, err = fmt.Fprintf(l.w, "%s\n    %s", l.separator, data)
	}
	l.separator = ","
	return err
}

// end closes the list, and the object with the fields of the struct rest. If a fault cut the
// list short, the object has only that besides.
func (l *streamedList) end(rest any, fault error) error {
	if fault != nil {
		rest = map[string]string{"error": explain(fault)}
	}
	data, err := l.c.withWarnings(rest)
	if err != nil {
		return err
	}
	fmt.Fprintf(l.w, "\n  ],%s", data[len("{"):])
	return l.w.Flush()
}

// A cellJSON is the value of a variable: a number or truth as it stands, and a name as a string.
type cellJSON string

func (cell cellJSON) MarshalJSON() ([]byte, error) {
	if cell != "null" && json.Valid([]byte(cell)) {
		return []byte(cell), nil
	}
	return json.Marshal(string(cell))
}

func cellsJSON(cells []string) []cellJSON {
	list := make([]cellJSON, len(cells))
	for i, cell := range cells {
		list[i] = cellJSON(cell)
	}
	return list
}
