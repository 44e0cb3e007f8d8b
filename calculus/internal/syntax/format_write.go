package syntax

import (
	"math"
	"strings"
	"unicode/utf8"
)

// A row is one line of output; the zero row is an empty line.
type row struct {
	indent        int
	code, comment string
}

func (r row) width() int { return indentWidth*r.indent + utf8.RuneCountInString(r.code) }

// A page collects rows, and keeps one empty line wherever the source had any.
type page struct {
	rows []row
	line int32 // of the source, for the last thing added
}

func (p *page) add(r row, line int32) {
	if n := len(p.rows); n > 0 && line > p.line+1 {
		if !strings.HasSuffix(p.rows[n-1].code, "{") && !strings.HasPrefix(r.code, "}") {
			p.rows = append(p.rows, row{})
		}
	}
	p.rows, p.line = append(p.rows, r), line
}

// commentsAbove moves to the page the comments that come before a line of the source.
func (f *formatter) commentsAbove(p *page, line int32, indent int) {
	for ; len(f.comments) > 0 && f.comments[0].line < line; f.comments = f.comments[1:] {
		if comment := f.comments[0]; comment.first {
			p.add(row{indent: indent, comment: comment.text}, comment.line)
		} else {
			p.rows[len(p.rows)-1].comment = comment.text
		}
	}
}

func (f *formatter) write() string {
	var p page
	f.lines(func(line []cell) {
		f.commentsAbove(&p, line[0].line, line[0].inside)
		var code strings.Builder
		for i := range line {
			code.WriteString(line[i].shown)
		}
		p.add(row{indent: line[0].indent, code: strings.TrimLeft(code.String(), " ")}, line[0].line)
	})
	f.commentsAbove(&p, math.MaxInt32, 0)
	return p.String()
}

// String joins the rows, with the comments of neighbouring lines of code in one column.
func (p *page) String() string {
	var out strings.Builder
	column := 0
	for i, r := range p.rows {
		out.WriteString(strings.Repeat(" ", indentWidth*r.indent) + r.code)
		if r.code == "" || r.comment == "" {
			column = 0
		} else {
			if column == 0 {
				column = commentColumn(p.rows[i:])
			}
			out.WriteString(strings.Repeat(" ", max(column-r.width(), commentGap)))
		}
		out.WriteString(r.comment + "\n")
	}
	return out.String()
}

func commentColumn(rows []row) (column int) {
	for _, r := range rows {
		if r.code == "" || r.comment == "" {
			break
		}
		column = max(column, min(r.width(), lineWidth))
	}
	return column + commentGap
}
