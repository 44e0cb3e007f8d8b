package output

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
)

// A Float is null in JSON if it is NaN or infinite, for which JSON has no words.
type Float float64

// MarshalJSON implements [json.Marshaler].
func (x Float) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x) + 0) // adding zero turns -0 into 0
}

// Outward rounds an end of an interval to at most 15 significant digits, down
// for a direction of -1 and up for 1, so that the interval shown contains the
// one computed.
func Outward(x float64, digits int, direction int64) float64 {
	text := strconv.FormatFloat(x, 'e', digits-1, 64)
	nearest, _ := strconv.ParseFloat(text, 64)
	mantissa, exponent, finite := strings.Cut(text, "e")
	if !finite || (nearest-x)*float64(direction) >= 0 {
		return nearest
	}
	units, _ := strconv.ParseInt(strings.Replace(mantissa, ".", "", 1), 10, 64)
	power, _ := strconv.Atoi(exponent)
	if math.Abs(float64(units)) == math.Pow10(digits-1) && units*direction < 0 {
		units, power = units*10, power-1 // just under a power of ten, the last digit is worth less
	}
	next, _ := strconv.ParseFloat(strconv.FormatInt(units+direction, 10)+"e"+strconv.Itoa(power-digits+1), 64)
	return next
}

// Decimal rounds x to some significant digits, with an exponent only for the very small or large.
// Only 1 is shown as 1: a probability just short of it gets the digits that say so.
func Decimal(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return "unknown"
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	if rounded == 1 && x < 1 {
		return Decimal(x, digits+1)
	}
	return strings.NewReplacer("e-0", "e-", "e+", "e").Replace(Number(max(-math.MaxFloat64, min(rounded, math.MaxFloat64))))
}

// Percent writes a share to some significant digits: 95%, 11.1%.
func Percent(x float64, digits int) string { return Decimal(100*x, digits) + "%" }

// Digits is how many significant digits an interval, or a value inside it, deserves:
// enough to show the first two of its width.
func Digits(lower, upper float64) int {
	const least, oneSided, point, most = 3, 6, 10, 15
	switch width := upper - lower; {
	case math.IsNaN(width) || math.IsInf(width, 0):
		return oneSided
	case width <= 0:
		return point
	}
	size := max(math.Abs(lower), math.Abs(upper))
	digits := int(math.Floor(math.Log10(size))-math.Floor(math.Log10(upper-lower))) + 2
	return min(max(digits, least), most)
}

// Interval writes [lower, upper] rounded outwards, so that it contains the interval computed.
func Interval(lower, upper float64) string {
	digits := Digits(lower, upper)
	if lower != upper {
		lower, upper, digits = Outward(lower, digits, -1), Outward(upper, digits, 1), digits+1
	}
	return "[" + Decimal(lower, digits) + ", " + Decimal(upper, digits) + "]"
}

// Count writes a number of things with its digits in threes: 1 run, 10,000 runs. The noun may be empty.
func Count[N int | int64](n N, noun string) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	if n != 1 && noun != "" {
		noun += "s"
	}
	return strings.TrimSpace(text + " " + noun)
}
