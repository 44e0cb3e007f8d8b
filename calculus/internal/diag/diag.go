// Package diag holds source positions and the errors that point at them.
package diag

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// A Source is a decoded model file or query: UTF-8, with lines ended by "\n".
type Source struct {
	Name string
	Text string
}

// A Pos is a place in a source. Line and Col count from 1, and Col counts characters.
type Pos struct {
	Source    *Source
	Line, Col int
}

// String gives FILE:LINE:COL.
func (p Pos) String() string {
	return fmt.Sprintf("%s:%d:%d", p.file(), p.Line, p.Col)
}

func (p Pos) file() string {
	if p.Source == nil {
		return "model"
	}
	return p.Source.Name
}

// An Error is a fault in a model or query, with its place.
type Error struct {
	File         string
	Line, Column int
	Message      string
	source       *Source
}

// Errorf makes an Error at p.
func (p Pos) Errorf(format string, args ...any) *Error {
	return &Error{File: p.file(), Line: p.Line, Column: p.Col, Message: fmt.Sprintf(format, args...), source: p.Source}
}

// Error gives "FILE:LINE:COL: message", then the source line with a caret.
func (e *Error) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s%s", e.File, e.Line, e.Column, e.Message, e.excerpt())
}

// excerptReach is how many characters of a long line are shown on each side of the caret.
const excerptReach = 70

func (e *Error) excerpt() string {
	if e.source == nil || e.Line < 1 {
		return ""
	}
	lines := strings.SplitN(e.source.Text, "\n", e.Line+1)
	if len(lines) < e.Line || strings.TrimSpace(lines[e.Line-1]) == "" {
		return ""
	}
	line := []rune(lines[e.Line-1])
	caret := min(max(e.Column-1, 0), len(line))
	from, to := max(caret-excerptReach, 0), min(caret+excerptReach, len(line))
	shown := strings.Map(printable, string(line[from:to]))
	caret -= from
	if from > 0 {
		shown, caret = "…"+shown, caret+1
	}
	if to < len(line) {
		shown += "…"
	}
	return "\n    " + shown + "\n    " + strings.Repeat(" ", caret) + "^"
}

// printable keeps one cell a character, and a file's control codes off the terminal.
func printable(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return ' '
}

// SamePlace reports whether two errors point at one place.
func (e *Error) SamePlace(other *Error) bool { return byPlace(e, other) == 0 }

// A List gathers errors so that several can be reported at once.
type List struct{ errs []*Error }

// MostErrors is how many errors a List keeps.
const MostErrors = 20

// Add keeps e, unless the list is full or has an error at the same place.
func (l *List) Add(e *Error) {
	if !l.Full() && !slices.ContainsFunc(l.errs, e.SamePlace) {
		l.errs = append(l.errs, e)
	}
}

// Addf adds an error at p.
func (l *List) Addf(p Pos, format string, args ...any) { l.Add(p.Errorf(format, args...)) }

// Len returns how many errors are kept.
func (l *List) Len() int { return len(l.errs) }

// Clone returns a list that grows apart from l.
func (l *List) Clone() List { return List{slices.Clone(l.errs)} }

// Full reports whether further errors would be dropped.
func (l *List) Full() bool { return len(l.errs) >= MostErrors }

// Sorted returns the errors in source order.
func (l *List) Sorted() []*Error {
	return slices.SortedStableFunc(slices.Values(l.errs), byPlace)
}

// Err joins the errors in source order, and is nil when there are none.
func (l *List) Err() error {
	var joined []error
	for _, e := range l.Sorted() {
		joined = append(joined, e)
	}
	return errors.Join(joined...)
}

func byPlace(a, b *Error) int {
	return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
}
