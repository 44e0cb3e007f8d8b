package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pccps/pccps/calculus"
)

// textWidth is fixed, so that output is the same on every terminal and in a file.
const textWidth = 100

// A sheet is a title over labelled lines.
type sheet struct {
	title          string
	labels, values []string
}

func newSheet(title string) *sheet { return &sheet{title: title} }

// add leaves out an empty value.
func (s *sheet) add(label, value string) {
	if value != "" {
		s.labels, s.values = append(s.labels, label), append(s.values, value)
	}
}

func (s *sheet) replace(label, value string) {
	if i := slices.Index(s.labels, label); i >= 0 {
		s.values[i] = value
	}
}

func (s *sheet) write(w io.Writer) {
	fmt.Fprintln(w, s.title)
	widest := 0
	for _, label := range s.labels {
		widest = max(widest, len(label))
	}
	for i, label := range s.labels {
		writeWrapped(w, fmt.Sprintf("  %-*s   ", widest, label), s.values[i])
	}
}

// writeWrapped writes text after lead, with later lines indented as far.
func writeWrapped(w io.Writer, lead, text string) {
	margin := utf8.RuneCountInString(lead)
	for line := range strings.Lines(text) {
		line = strings.TrimRight(line, "\n")
		for {
			cut := wrapPoint(line, textWidth-margin)
			fmt.Fprintln(w, lead+line[:cut])
			lead = strings.Repeat(" ", margin)
			if line = strings.TrimLeft(line[cut:], " "); line == "" {
				break
			}
		}
	}
}

// wrapPoint gives the last space within width, or failing that the first one after it.
func wrapPoint(line string, width int) int {
	cut, column := 0, 0
	for i, r := range line {
		if column > width && cut > 0 {
			return cut
		}
		if column++; r == ' ' {
			cut = i
		}
	}
	if column > width && cut > 0 {
		return cut
	}
	return len(line)
}

func settingsText(settings []calculus.Setting) string {
	var parts []string
	for _, s := range settings {
		parts = append(parts, s.Name+" = "+s.Value)
	}
	return strings.Join(parts, ", ")
}

// writeColumns prints rows as an indented table.
func writeColumns(w io.Writer, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var table strings.Builder
	for _, row := range rows {
		var line strings.Builder
		for i, cell := range row {
			fmt.Fprintf(&line, "%-*s   ", widths[i], cell)
		}
		table.WriteString(strings.TrimRight("  "+line.String(), " ") + "\n")
	}
	fmt.Fprint(w, table.String())
}

// joinPresent joins the parts that are not empty.
func joinPresent(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator)
}

// choiceText says whether the default scheduler had any say.
func choiceText(choice bool) string {
	if choice {
		return "had a choice, and picked uniformly at random"
	}
	return "never had a choice"
}
