package calculus

import (
	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// RewardRange bounds what one run can earn under the default scheduler: the sum
// of a quantity over the first T ticks, for each of the rising horizons T. The
// bounds are sound, not tight, and infinite where no useful one is found.
func (s *System) RewardRange(quantity *Expr, horizons []int) (lower, upper []float64) {
	for _, total := range analysis.Totals(ir.Open(s), ir.Open(quantity), horizons) {
		lower, upper = append(lower, total.Lower), append(upper, total.Upper)
	}
	return lower, upper
}
