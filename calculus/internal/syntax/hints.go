package syntax

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// foreignSymbol explains the punctuation of other languages, if text starts with some.
func foreignSymbol(text string) string {
	if strings.HasPrefix(text, "!=") || strings.HasPrefix(text, "||") {
		return ""
	}
	for _, foreign := range []struct{ symbol, advice string }{
		{"#", "a comment starts with //"},
		{"/*", "a comment starts with // and ends with its line"},
		{"**", "a power is written with ^"},
		{"&&", "write and"},
		{"&", "write and"},
		{"!", "write not"},
		{"|", "write || between processes, or between conditions, and abs(x) for |x|"},
		{"<>", "write !="},
		{"~=", "write !="},
		{"=<", "write <="},
		{":=", "write ="},
		{";", "nothing separates declarations, . separates the steps of a process, and a matrix is written [[1, 2], [3, 4]]"},
		{"~", "write not"},
		{"=>", "write >= to compare, or not a or b for an implication"},
		{"===", "write =="},
		{"+=", "write x' = x + …"},
		{"@", "the matrix product is written with *"},
		{"?", "write if … then … else …"},
	} {
		if strings.HasPrefix(text, foreign.symbol) {
			return fmt.Sprintf("unexpected %s; %s", foreign.symbol, foreign.advice)
		}
	}
	return ""
}

// strayCharacter names a character that no token starts with.
func strayCharacter(r rune) string {
	if r == '\x1b' {
		return "unexpected escape character; remove the terminal's colour codes from the file"
	}
	if !unicode.IsGraphic(r) {
		return fmt.Sprintf("unexpected character %U", r)
	}
	message := fmt.Sprintf("unexpected character %c (%U)", r, r)
	plain := norm.NFKC.String(string(r))
	switch {
	case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", r):
		return message + "; a power is written with ^, as in x^2"
	case r == '±':
		return message + "; write uniform(a - b, a + b) for a draw"
	case r == '°':
		return message + "; numbers have no unit"
	case r == '√':
		return message + "; write sqrt(x)"
	case r == '—':
		return message + "; write -"
	case plain != string(r) && strings.TrimSpace(plain) == plain:
		return message + "; write " + plain
	}
	return message
}

// longestQuoted is how many characters of a token a message repeats.
const longestQuoted = 40

func shorten(text string) string {
	if letters := []rune(text); len(letters) > longestQuoted {
		return string(letters[:longestQuoted]) + "…"
	}
	return text
}

func (t token) describe() string {
	switch t.kind {
	case endToken:
		return "the end of the text"
	case stringToken:
		return "the text " + quote(shorten(t.text))
	case wordToken, numberToken, symbolToken, commentToken, badToken:
	}
	return `"` + shorten(t.text) + `"`
}

// decimalComma reports whether token i is a comma set tight between digits, as in 0,5.
func (p *parser) decimalComma(i int) bool {
	comma, whole, fraction := p.token(i), p.token(i-1), p.token(i+1)
	return comma.is(",") && comma.glued && fraction.glued && whole.kind == numberToken && fraction.kind == numberToken &&
		halves(whole.text, fraction.text)
}

// explain looks for a common slip that has led the parser to the current token, and fails with it.
func (p *parser) explain() {
	if t := p.peek(); t.kind == badToken {
		p.failAt(p.next, "%s", t.text)
	}
	for _, i := range []int{p.next, p.next - 2} {
		if p.decimalComma(i) {
			p.failAt(i, "%s", commaAdvice(p.token(i-1).text, p.token(i+1).text))
		}
	}
	for i := p.next; i >= max(p.next-2, 0); i-- {
		t := p.token(i)
		if lower := strings.ToLower(t.text); t.kind == wordToken && lower != t.text && slices.Contains(reservedWords, lower) {
			p.failAt(i, "keywords are in lower case: write %s", lower)
		} else if t.is("elif") || t.is("elseif") {
			p.failAt(i, "write else if")
		}
	}
	if percent := p.token(p.next - 1); percent.is("%") && percent.glued && p.token(p.next-2).kind == numberToken {
		p.failAt(p.next-1, "%% is the remainder of a division; write %s / 100 for a percentage", p.token(p.next-2).text)
	}
	if taken := p.swallowed; taken.wanted != "" && taken.index == p.next-1 {
		p.next--
		p.failAt(p.next-1, "expected %s after %s", taken.wanted, p.token(p.next-1).describe())
	}
}

// commaSlip gives the Slip of a name with these arguments.
func commaSlip(list []Expr) string {
	for i := 1; i < len(list); i++ {
		whole, fraction := edgeNumber(list[i-1], true), edgeNumber(list[i], false)
		if whole != nil && fraction != nil && halves(whole.Text, fraction.Text) &&
			whole.Pos.Line == fraction.Pos.Line && whole.Pos.Col+len(whole.Text)+1 == fraction.Pos.Col {
			return "; " + commaAdvice(whole.Text, fraction.Text)
		}
	}
	return ""
}

// edgeNumber gives the literal that x starts or ends with, if any.
func edgeNumber(x Expr, end bool) *Number {
	switch x := x.(type) {
	case *Number:
		return x
	case *Unary:
		return edgeNumber(x.X, end)
	case *Binary:
		if end {
			return edgeNumber(x.Y, end)
		}
		return edgeNumber(x.X, end)
	}
	return nil
}

func halves(whole, fraction string) bool {
	return !strings.ContainsAny(whole, ".eE") && !strings.Contains(fraction, ".")
}

func commaAdvice(whole, fraction string) string {
	whole, fraction = shorten(whole), shorten(fraction)
	if len(fraction) == 3 && len(whole) <= 3 && whole[0] != '0' {
		return fmt.Sprintf("a number has no comma: write %[1]s%[2]s for %[1]s,%[2]s with a thousands separator, or %[1]s.%[2]s for a decimal comma", whole, fraction)
	}
	return fmt.Sprintf("%s,%s has a decimal comma: write %s.%s", whole, fraction, whole, fraction)
}
