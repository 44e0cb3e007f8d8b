package syntax

import (
	"strings"
	"unicode/utf8"

	"github.com/pccps/pccps/calculus/internal/diag"
)

const (
	lineWidth     = 110
	indentWidth   = 2
	deepestIndent = 30 // levels; keeps the output of an absurd file near its size
	deepestBreak  = 24 // spans; bounds the rounds of wrapping
	commentGap    = 3  // spaces before a comment at the end of a line
)

// Format lays a model out in the standard way. Like gofmt it keeps the author's line breaks, and
// adds one only between entries and where a line is too long. Formatting twice changes nothing more.
func Format(src *diag.Source) (string, error) {
	p := newParser(src)
	p.layout = &layout{marks: make([]mark, len(p.tokens))}
	if _, err := p.file(); err != nil {
		return "", err
	}
	f := newFormatter(p)
	for wrapped := true; wrapped; {
		f.openBlocks()
		f.indent()
		wrapped = f.wrap()
	}
	f.alignMatrices()
	return f.write(), nil
}

// A cell is a token and its place in the output.
type cell struct {
	token
	mark
	shown  string // with the space before it, if it has one
	indent int    // of its line
	inside int    // indent of a comment above it
}

type formatter struct {
	cells    []cell // first is set where a line starts
	spans    []span
	comments []token
}

func newFormatter(p *parser) *formatter {
	f := &formatter{cells: make([]cell, len(p.tokens)-1), spans: p.layout.spans, comments: p.comments}
	for i := range f.cells {
		c := cell{token: p.tokens[i], mark: p.layout.marks[i]}
		if c.shown = c.text; c.token.kind == stringToken {
			c.shown = quote(c.text)
		}
		if i > 0 && !c.tight && spaced(p.tokens[i-1], c.token) {
			c.shown = " " + c.shown
		}
		f.cells[i] = c
	}
	for _, s := range f.spans {
		if s.kind == blockSpan && s.to-s.from > 2 {
			f.cells[s.from+1].shown = " " + strings.TrimLeft(f.cells[s.from+1].shown, " ")
			f.cells[s.to-1].shown = " }"
		}
	}
	return f
}

var (
	noSpaceAfter  = strings.Fields("( [ { ^ ..")
	noSpaceBefore = strings.Fields(") ] } ^ , . .. : '")
)

func spaced(left, right token) bool { return !left.among(noSpaceAfter) && !right.among(noSpaceBefore) }

// entries gives the entries among spans that start before limit and are not inside another.
func entries(spans []span, limit int) (found []span) {
	next := 0
	for _, s := range spans {
		if s.from >= limit {
			break
		}
		if s.kind == entrySpan && s.from >= next {
			found, next = append(found, s), s.to
		}
	}
	return found
}

// openBlocks gives each entry its own line, but for the only one of a block that fits on a line.
func (f *formatter) openBlocks() {
	for i := len(f.spans) - 1; i >= 0; i-- { // inner blocks first, since they open the outer
		block := f.spans[i]
		if block.kind == bracketSpan && f.cells[block.from].is("{") && f.cells[block.from+1].first {
			f.cells[block.to-1].first = true
		}
		if block.kind != blockSpan {
			continue
		}
		inner := entries(f.spans[i+1:], block.to)
		if len(inner) < 2 && !f.broken(block) {
			if len(inner) == 1 {
				f.cells[inner[0].from].mark = mark{kind: beforeBody}
			}
			continue
		}
		for _, entry := range inner {
			f.cells[entry.from].first = true
		}
		f.cells[block.to-1].first = true
	}
	for _, decl := range entries(f.spans, len(f.cells)) {
		f.cells[decl.from].first = true
	}
}

func (f *formatter) broken(s span) bool {
	for i := s.from + 1; i < s.to; i++ {
		if f.cells[i].first {
			return true
		}
	}
	return false
}

// A margin is an open span and the indent that its lines are reckoned from.
type margin struct {
	span
	base int
}

// inside is the indent of a line that starts within the span.
func (m margin) inside() int {
	if m.kind == flatSpan {
		return m.base
	}
	return min(m.base+1, deepestIndent)
}

func (f *formatter) indent() {
	open := []margin{{span: span{to: len(f.cells)}}}
	spans, line := f.spans, 0
	for i := range f.cells {
		for open[len(open)-1].to <= i {
			open = open[:len(open)-1]
		}
		c, top := &f.cells[i], open[len(open)-1]
		c.inside = top.inside()
		if c.first {
			line = c.inside
			if top.kind >= bracketSpan && i == top.to-1 {
				line = top.base
			} else if top.kind == ifSpan && c.is("else") {
				line, c.inside = top.base, top.base
			}
		}
		c.indent = line
		base := c.inside
		if !c.first && top.kind == ifSpan && c.is("if") && f.cells[i-1].is("else") {
			base = top.base
		}
		for ; len(spans) > 0 && spans[0].from == i; spans = spans[1:] {
			if spans[0].kind >= bracketSpan {
				base = line
			}
			open = append(open, margin{spans[0], base})
		}
	}
}

// lines calls visit with the cells of each line.
func (f *formatter) lines(visit func(line []cell)) {
	from := 0
	for i := 1; i <= len(f.cells); i++ {
		if i == len(f.cells) || f.cells[i].first {
			visit(f.cells[from:i])
			from = i
		}
	}
}

func width(cells []cell) (total int) {
	for i := range cells {
		total += utf8.RuneCountInString(cells[i].shown)
	}
	return total
}

// wrap splits each long line at its outermost construct, and reports whether it split any.
func (f *formatter) wrap() (wrapped bool) {
	f.lines(func(line []cell) {
		room := lineWidth - indentWidth*line[0].indent
		if strings.HasPrefix(line[0].shown, " ") {
			room++
		}
		if width(line) <= room {
			return
		}
		if places := bestBreaks(line); len(places) > 0 {
			split(line, places, room)
			wrapped = true
		}
	})
	return wrapped
}

func bestBreaks(line []cell) (places []int) {
	best := mark{depth: deepestBreak}
	for i := 1; i < len(line); i++ {
		m := mark{kind: line[i].mark.kind, depth: line[i].depth}
		switch {
		case m.kind == noBreak:
		case m == best:
			places = append(places, i)
		case m.depth < best.depth || m.depth == best.depth && m.kind < best.kind:
			best, places = m, append(places[:0], i)
		}
	}
	return places
}

func split(line []cell, places []int, room int) {
	fill := line[places[0]].mark.kind >= afterPrefix
	used := width(line[:places[0]])
	for n, from := range places {
		to := len(line)
		if n+1 < len(places) {
			to = places[n+1]
		}
		piece := width(line[from:to])
		if used += piece; !fill || used > room {
			line[from].first, used = true, piece
		}
	}
}
