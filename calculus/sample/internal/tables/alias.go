package tables

import (
	"math/bits"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// An Alias is Walker's table for a normal draw. It maps the points below NormalTotal to
// outcomes, and gives each outcome exactly its weight.
//
// The low Bits of a point pick a column. The outcome is that column if the point's other bits are
// below those of the column's word, and else the low Bits of that word.
type Alias struct {
	Bits  int
	Words []int64
}

// NewAlias returns the table of d.
func NewAlias(d *ir.Draw) *Alias {
	a := &Alias{Bits: bits.Len64(uint64(d.Count - 1))}
	a.Words = make([]int64, 1<<a.Bits)
	height := int64(NormalTotal) >> a.Bits
	weights := make([]int64, len(a.Words))
	var light, heavy []int
	for column := range weights {
		weights[column] = NormalBelow(d, int64(column)+1) - NormalBelow(d, int64(column))
		if a.Words[column] = int64(column); weights[column] < height {
			light = append(light, column)
		} else {
			heavy = append(heavy, column)
		}
	}
	for i := 0; i < len(light); i++ { // the sums are exact, so a heavy column is always left
		column, donor := light[i], heavy[0]
		a.Words[column] = weights[column]<<a.Bits | int64(donor)
		if weights[donor] -= height - weights[column]; weights[donor] < height {
			light, heavy = append(light, donor), heavy[1:]
		}
	}
	return a
}

// Mask selects the low Bits.
func (a *Alias) Mask() int64 { return int64(len(a.Words) - 1) }

// Outcome returns the outcome of a point.
func (a *Alias) Outcome(point int64) int64 {
	word := a.Words[point&a.Mask()]
	if point>>a.Bits < word>>a.Bits {
		return point & a.Mask()
	}
	return word & a.Mask()
}

// NormalTotal is the denominator of a normal draw's probabilities.
const NormalTotal = 1 << 62

// NormalBelow returns the weight, out of NormalTotal, of a normal draw's outcomes below the given one.
func NormalBelow(d *ir.Draw, outcome int64) int64 {
	below, from := d.Tails(outcome)
	if below <= from {
		return int64(below * NormalTotal)
	}
	return NormalTotal - int64(from*NormalTotal)
}

// NormalAt returns the outcome of a normal draw whose weight covers the given point of [0, NormalTotal).
func NormalAt(d *ir.Draw, point int64) int64 {
	outcome := d.Quantile(float64(point)/NormalTotal, false)
	for NormalBelow(d, outcome) > point {
		outcome--
	}
	for NormalBelow(d, outcome+1) <= point {
		outcome++
	}
	return outcome
}
