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
