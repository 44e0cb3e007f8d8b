package main

import (
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/pccps/pccps/plots/output"
)

// exactDigits is how many significant digits of an exact value are shown; --json has them all.
const exactDigits = 10

// decimalText rounds x to some significant digits, with an exponent only for the very small or large.
// Only 1 is shown as 1: a probability just short of it gets the digits that say so.
func decimalText(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return "unknown"
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	}
	rounded := nearest(x, digits)
	for ; rounded == 1 && x < 1; digits++ {
		rounded = nearest(x, digits)
	}
	if size := math.Abs(rounded); size == 0 || 1e-4 <= size && size < 1e15 {
		return strconv.FormatFloat(rounded+0, 'f', -1, 64)
	}
	return strings.NewReplacer("e-0", "e-", "e+", "e").Replace(strconv.FormatFloat(rounded, 'e', -1, 64))
}

func nearest(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return rounded
}

// intervalDigits is enough significant digits to show the first two of the interval's width.
func intervalDigits(lower, upper float64) int {
	const least, oneSided, most = 3, 6, 15
	switch {
	case !finite(lower) || !finite(upper):
		return oneSided
	case upper <= lower:
		return exactDigits
	}
	size := max(math.Abs(lower), math.Abs(upper))
	digits := int(math.Floor(math.Log10(size))-math.Floor(math.Log10(upper-lower))) + 2
	return min(max(digits, least), most)
}

// intervalText rounds outwards, so that the interval shown contains the one computed.
func intervalText(lower, upper float64) string {
	digits := intervalDigits(lower, upper)
	if lower == upper {
		return "[" + decimalText(lower, digits) + ", " + decimalText(upper, digits) + "]"
	}
	return "[" + decimalText(output.Outward(lower, digits, -1), digits+1) + ", " + decimalText(output.Outward(upper, digits, 1), digits+1) + "]"
}

func percent(x float64) string { return decimalText(100*x, exactDigits) + "%" }

// fractionText gives a fraction that is short and says more than its decimal, else "".
func fractionText(r *big.Rat) string {
	const longest = 40
	if r == nil || r.IsInt() || r.Denom().BitLen() > 4*longest || len(r.String()) > longest {
		return ""
	}
	if _, terminates := r.FloatPrec(); terminates {
		if x, _ := r.Float64(); nearest(x, exactDigits) == x {
			return ""
		}
	}
	return r.String()
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
