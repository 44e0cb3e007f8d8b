package table

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
)

// The ways to write a number, by their decimal mark. The other mark, a space or an apostrophe may group the thousands.
var notations = map[rune]*regexp.Regexp{
	'.': regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?$`),
	',': regexp.MustCompile(`^[-+]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?|,\d+)([eE][-+]?\d{1,3})?$`),
}

const (
	unknownMark   = 0
	longestNumber = 100
)

var typography = strings.NewReplacer("−", "-", "–", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

// readings returns the value of a text under each decimal mark with which it is a number.
func readings(text string) map[rune]exact.Value {
	text, found := typography.Replace(text), map[rune]exact.Value{}
	for mark, notation := range notations {
		if len(text) > longestNumber || !notation.MatchString(text) {
			continue
		}
		plain := strings.Map(func(r rune) rune {
			if r == mark {
				return '.'
			} else if strings.ContainsRune(".,' ", r) {
				return -1
			}
			return r
		}, text)
		if value, ok := new(big.Rat).SetString(plain); ok {
			found[mark] = exact.FromRat(value)
		}
	}
	return found
}

func (c cell) isNumber() bool { return len(readings(c.text)) > 0 }

// decimalMark returns the mark that the file's unambiguous numbers agree on. Without any, only a file
// separated by semicolons may have meant 1.234 as a thousand and more; see parse for 1,234.
func (l layout) decimalMark() rune {
	seen := map[rune]bool{}
	for _, r := range l.rows[1:] {
		for _, c := range r {
			if !strings.ContainsAny(c.text, ".,") {
				continue
			}
			if found := readings(c.text); len(found) == 1 {
				for mark := range found {
					seen[mark] = true
				}
			}
		}
	}
	switch {
	case seen['.'] && !seen[',']:
		return '.'
	case seen[','] && !seen['.']:
		return ','
	case len(seen) == 0 && (l.delimiter != ';' || len(l.rows[0]) == 1):
		return pointIfAny
	}
	return unknownMark
}

// pointIfAny is the decimal mark of a file in which a point is one, but a comma may be either.
const pointIfAny = -1

// parse returns the number in a cell, or else what is wrong with it.
func parse(text string, mark rune) (value exact.Value, problem string) {
	found := readings(text)
	point, withPoint := found['.']
	comma, withComma := found[',']
	switch {
	case text == "":
		return value, "this row has no value"
	case !withPoint && !withComma:
		return value, fmt.Sprintf("%.40q is not a number", text)
	case !withPoint || withComma && mark == ',':
		return comma, ""
	case !withComma || mark == '.' || exact.Equal(point, comma) || mark == pointIfAny && !strings.Contains(text, ","):
		return point, ""
	}
	return value, fmt.Sprintf("%s may be %s or %s; write it without a thousands separator, or with one more decimal", text, exact.Min(point, comma), exact.Max(point, comma))
}
