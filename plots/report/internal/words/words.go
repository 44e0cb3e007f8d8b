// Package words writes numbers and lists for the reader of a report.
package words

import (
	"math"
	"strconv"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/output"
)

var raise = strings.NewReplacer("-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

// Number writes x to the given number of significant digits: 4,996 or 3.06×10⁻¹¹.
func Number(x float64, digits int) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "unknown"
	case x < 0:
		return "−" + Number(size, digits)
	case math.IsInf(x, 0):
		return "∞"
	case x == 0:
		return "0"
	}
	text := strconv.FormatFloat(x, 'e', digits-1, 64)
	mantissa, exponent, _ := strings.Cut(text, "e")
	if power, _ := strconv.Atoi(exponent); power < -4 || power >= 10 {
		if digits > 1 {
			mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
		}
		return mantissa + "×10" + raise.Replace(strconv.Itoa(power))
	}
	rounded, _ := strconv.ParseFloat(text, 64)
	if rounded == 1 && x < 1 {
		return Number(x, digits+1) // nearly certain is not certain
	}
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(rounded, 'f', -1, 64), ".")
	return strings.TrimSuffix(grouped(whole)+"."+fraction, ".")
}

// Count writes a number of things: 1 run, 10,000 runs.
func Count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return grouped(strconv.FormatInt(n, 10)) + " " + noun
}

func grouped(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Percent writes a share: 95%, 11.1%.
func Percent(x float64, digits int) string { return Number(100*x, digits) + "%" }

// Interval writes its ends rounded outwards, so that the text is as true as the
// numbers, with enough digits to show its width.
func Interval(lower, upper float64) string {
	digits := Digits(lower, upper)
	end := func(x float64, direction int64) string {
		return strings.ReplaceAll(Number(output.Outward(x, digits, direction), digits), ",", "") // one comma is enough
	}
	return "[" + end(lower, -1) + ", " + end(upper, 1) + "]"
}

// Digits is how many significant digits an interval, or a value inside it, deserves.
func Digits(lower, upper float64) int {
	const least, most = 3, 10
	relative := (upper - lower) / max(math.Abs(lower), math.Abs(upper))
	if math.IsNaN(relative) {
		return least
	}
	return int(max(least, min(math.Ceil(-math.Log10(relative))+2, most)))
}

// List joins items as a sentence does: a, b and c.
func List(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// Settings writes "g = 6, p = 0.5".
func Settings(settings []calculus.Setting) string {
	var parts []string
	for _, s := range settings {
		parts = append(parts, s.Name+" = "+s.Value)
	}
	return strings.Join(parts, ", ")
}
