package output

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

var plainNumber = regexp.MustCompile(`^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$`)

// Text returns s as a cell for an [encoding/csv.Writer]. Text that a spreadsheet
// would take for a formula gets a leading apostrophe. A plain number such as
// -0.5 is left alone.
func Text(s string) string {
	visible := strings.TrimLeftFunc(s, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	first := strings.IndexAny(visible, "=+-@＝＋－＠") == 0
	if first && !plainNumber.MatchString(s) || strings.IndexAny(s, "\t\r") == 0 {
		return "'" + s
	}
	return s
}

// Number returns the shortest cell that reads back as x. It is empty for NaN
// and the infinities, which stand for "not known" and "no bound".
func Number(x float64) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return ""
	case x == 0 || math.Abs(x) >= 1e-4 && math.Abs(x) < 1e15:
		return strconv.FormatFloat(x+0, 'f', -1, 64) // adding zero turns -0 into 0
	}
	return strconv.FormatFloat(x, 'e', -1, 64)
}
