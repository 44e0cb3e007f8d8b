package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	numberToken
	stringToken
	symbolToken
	commentToken
	badToken // its text is the message
)

type token struct {
	text      string // canonical spelling; for a string, its value
	line, col int32
	width     int32 // characters in the source
	kind      tokenKind
	first     bool // nothing but space precedes it on its line
	glued     bool // no space precedes it
}

// symbols lists the punctuation, each entry before its prefixes.
var symbols = strings.Fields(`== != <= >= || .. < > = + - * / % ^ ( ) [ ] { } , . : \ '`)

// pasted maps characters that come from papers and word processors to what they stand for.
var pasted = map[rune]string{
	'≤': "<=", '⩽': "<=", '≦': "<=", '≥': ">=", '⩾': ">=", '≧': ">=", '≠': "!=",
	'−': "-", '–': "-", '‐': "-", '‑': "-", '‒': "-",
	'×': "*", '·': "*", '⋅': "*", '∗': "*", '÷': "/", '∕': "/", '⁄': "/",
	'∧': "and", '∨': "or", '¬': "not", '∥': "||", '‖': "||", '⊎': "||", '⋈': "with", '∖': `\`,
	'′': "'", '’': "'", '‘': "'", '´': "'",
}

// closingQuotes gives, for each character that opens a string, those that close it.
var closingQuotes = map[rune]string{'"': `"`, '“': `”“"`, '”': `”"`, '„': `“”"`, '«': "»"}

type scanner struct {
	rest      string
	line, col int32
}

// scan splits text into tokens, the last an endToken, and comments. A fault becomes a
// badToken, which the parser reports when it gets there.
func scan(text string) (tokens, comments []token) {
	s := scanner{rest: text, line: 1, col: 1}
	last := token{col: 1}
	for {
		glued := !s.skipSpace()
		if s.rest == "" {
			return append(tokens, token{line: max(last.line, 1), col: last.col + last.width}), comments
		}
		t := token{line: s.line, col: s.col, first: s.line != last.line, glued: glued}
		if t.kind, t.text = s.next(); len(tokens) == maxTokens && t.kind != commentToken {
			t.kind, t.text = badToken, fmt.Sprintf("the file has more than the limit of %d words and symbols", maxTokens)
			s.rest = ""
		}
		t.width = s.col - t.col
		if t.kind == commentToken {
			comments = append(comments, t)
			continue
		}
		tokens, last = append(tokens, t), t
	}
}

// isSpace includes the invisible format characters: zero-width spaces, soft hyphens, stray byte-order marks.
func isSpace(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }

func isLetter(r rune) bool { return r == '_' || unicode.IsLetter(r) }

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func continuesName(r rune) bool {
	return isLetter(r) || isDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}

// prefixLength is the length in bytes of the longest prefix of text whose characters all pass.
func prefixLength(text string, pass func(rune) bool) int {
	return len(text) - len(strings.TrimLeftFunc(text, pass))
}

func (s *scanner) take(size int) string {
	taken := s.rest[:size]
	for _, r := range taken {
		s.col++
		if r == '\n' {
			s.line, s.col = s.line+1, 1
		}
	}
	s.rest = s.rest[size:]
	return taken
}

func (s *scanner) takeLine() string {
	return s.take(prefixLength(s.rest, func(r rune) bool { return r != '\n' }))
}

func (s *scanner) skipSpace() bool { return s.take(prefixLength(s.rest, isSpace)) != "" }

func (s *scanner) next() (tokenKind, string) {
	r, size := utf8.DecodeRuneInString(s.rest)
	switch {
	case strings.HasPrefix(s.rest, "//"):
		return commentToken, strings.TrimRightFunc(s.takeLine(), isSpace)
	case isLetter(r):
		return s.word()
	case isDigit(r):
		return s.number()
	case closingQuotes[r] != "":
		s.take(size)
		return s.quoted(closingQuotes[r])
	case pasted[r] != "":
		s.take(size)
		if isLetter(rune(pasted[r][0])) {
			return wordToken, pasted[r]
		}
		return symbolToken, pasted[r]
	}
	if hint := foreignSymbol(s.rest); hint != "" {
		s.takeLine()
		return badToken, hint
	}
	for _, symbol := range symbols {
		if strings.HasPrefix(s.rest, symbol) {
			return symbolToken, s.take(len(symbol))
		}
	}
	s.takeLine()
	return badToken, strayCharacter(r)
}

func (s *scanner) word() (tokenKind, string) {
	word := s.take(prefixLength(s.rest, continuesName))
	if len(word) > maxName {
		return badToken, fmt.Sprintf("this name is longer than the limit of %d bytes", maxName)
	}
	return wordToken, word
}

// number = digits ["." digits] [("e" | "E") ["+" | "-"] digits]
//
// A point with no digit after it is not part of the number, as in tick^5.P.
func (s *scanner) number() (tokenKind, string) {
	size := prefixLength(s.rest, isDigit)
	for _, leads := range [][]string{{"."}, {"e", "E", "e-", "E-", "e+", "E+", "e−", "E−", "e–", "E–"}} {
		for _, lead := range leads {
			if tail, ok := strings.CutPrefix(s.rest[size:], lead); ok && prefixLength(tail, isDigit) > 0 {
				size += len(lead) + prefixLength(tail, isDigit)
				break
			}
		}
	}
	text := plainMinus.Replace(s.take(size))
	if len(text) > maxDigits {
		return badToken, fmt.Sprintf("this number is longer than the limit of %d digits", maxDigits)
	}
	if suffix := s.take(prefixLength(s.rest, continuesName)); suffix != "" {
		return badToken, fmt.Sprintf("%s is not a number: numbers are decimal and have no unit, and a product needs *", shorten(text+suffix))
	}
	return numberToken, text
}

var plainMinus = strings.NewReplacer("−", "-", "–", "-")

// quoted reads the rest of a string. Only \" and \\ are escapes, so a Windows path stays as typed.
func (s *scanner) quoted(closers string) (tokenKind, string) {
	var value strings.Builder
	for s.rest != "" && s.rest[0] != '\n' {
		if strings.HasPrefix(s.rest, `\"`) || strings.HasPrefix(s.rest, `\\`) {
			value.WriteString(s.take(2)[1:])
			continue
		}
		r, size := utf8.DecodeRuneInString(s.rest)
		s.take(size)
		switch {
		case strings.ContainsRune(closers, r):
			return stringToken, value.String()
		case unicode.IsSpace(r):
			value.WriteByte(' ')
		case unicode.IsControl(r):
			s.takeLine()
			return badToken, fmt.Sprintf("this text holds the control character %U", r)
		default:
			value.WriteRune(r)
		}
	}
	return badToken, `this text has no closing " on its line`
}
