package calculus

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Extremes returns the outcomes with the lowest and the highest value. They are
// known for uniform, normal and a choice among constant numbers; processes rank
// in written order. They are not known for actions or computed values.
func (d Draw) Extremes() (lowest, highest int64, known bool) {
	site := d.draw.Site
	if site == nil {
		return 0, 0, false
	}
	if site.Op != ir.OpChoice {
		return 0, d.Count() - 1, true
	}
	value := func(outcome int64) *ir.Expr { return site.Args[len(site.Args)/2+d.draw.Branches[outcome]] }
	for outcome := range d.Count() {
		v := value(outcome)
		if v.Op != ir.OpConst || v.Value.Kind() != exact.Number {
			return 0, 0, false
		}
		if exact.Cmp(v.Value, value(lowest).Value) < 0 {
			lowest = outcome
		}
		if exact.Cmp(v.Value, value(highest).Value) > 0 {
			highest = outcome
		}
	}
	return lowest, highest, true
}
