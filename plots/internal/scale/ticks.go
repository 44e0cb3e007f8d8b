package scale

import (
	"math"
	"strconv"
	"strings"
)

// A Tick is a labelled position on a scale.
type Tick struct {
	At       float64
	Text     string
	Exponent string // raised after Text
}

// Ticks returns about limit ticks or fewer, in rising order.
func (s Scale) Ticks(limit int) []Tick {
	limit = max(limit, 2)
	switch {
	case s.names != nil:
		return s.namedTicks(limit)
	case s.log:
		return s.logTicks(limit)
	}
	return s.linearTicks(limit)
}

func (s Scale) namedTicks(limit int) []Tick {
	var ticks []Tick
	for i := 0; i < len(s.names); i += (len(s.names) + limit - 1) / limit {
		ticks = append(ticks, Tick{At: s.At(float64(i)), Text: s.names[i]})
	}
	return ticks
}

// roundStep is the least of 1, 2 or 5 times a power of ten that is at least x, and that power.
func roundStep(x float64) (step float64, power int) {
	power = int(math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if step = m * math.Pow10(power); step >= x {
			return step, power
		}
	}
	return math.Pow10(power + 1), power + 1
}

func (s Scale) linearTicks(limit int) []Tick {
	step, power := roundStep((s.high - s.low) / float64(limit))
	for math.Floor(s.high/step) <= math.Ceil(s.low/step) { // one tick shows no scale
		step, power = roundStep(step / 3)
	}
	if s.whole && step < 1 {
		step, power = 1, 0
	}
	size := int(math.Floor(math.Log10(max(math.Abs(s.low), math.Abs(s.high)))))
	var ticks []Tick
	for i := math.Ceil(s.low / step); i*step <= s.high; i++ {
		x := i*step + 0 // adding zero turns -0 into 0
		tick := Tick{Text: decimal(x, max(-power, 0))}
		if x == 0 {
			tick.Text = "0"
		} else if size < -4 || size > 6 {
			tick = scientific(x, size-power)
		}
		tick.At = s.At(x)
		ticks = append(ticks, tick)
	}
	return ticks
}

func (s Scale) logTicks(limit int) []Tick {
	var ticks []Tick
	if s.zero {
		ticks = append(ticks, Tick{Text: "0"})
	}
	step, _ := roundStep(max((s.high-s.low)/float64(limit), 1))
	multiples := []float64{1}
	if s.high-s.low < 2 || 3*(s.high-s.low) < float64(limit) {
		multiples = []float64{1, 2, 5}
	}
	for power := int(math.Floor(s.low/step) * step); float64(power) <= s.high; power += int(step) {
		for _, m := range multiples {
			if place := float64(power) + math.Log10(m); place < s.low || place > s.high {
				continue
			}
			x := m * math.Pow10(power)
			tick := Tick{Text: decimal(x, max(-power, 0))}
			if (s.low < -4 || s.high > 6) && power != 0 {
				tick = scientific(x, 0)
				tick.Text = strings.TrimPrefix(tick.Text, "1×")
			}
			tick.At = s.At(x)
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// decimal writes x with a true minus sign and its thousands grouped.
func decimal(x float64, decimals int) string {
	whole, fraction, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'f', decimals, 64), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if fraction != "" {
		whole += "." + fraction
	}
	if x < 0 {
		return "−" + whole
	}
	return whole
}

func scientific(x float64, decimals int) Tick {
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', max(decimals, 0), 64), "e")
	if strings.Contains(digits, ".") {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	power, _ := strconv.Atoi(exponent)
	return Tick{Text: strings.Replace(digits, "-", "−", 1) + "×10", Exponent: decimal(float64(power), 0)}
}

// Label writes x to at most the given number of significant digits.
func Label(x float64, digits int) Tick {
	if size := math.Abs(x); x != 0 && (size < 1e-4 || size >= 1e7) {
		return scientific(x, digits-1)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return Tick{Text: decimal(rounded, -1)}
}
