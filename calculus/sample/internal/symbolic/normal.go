package symbolic

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/tables"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
)

const (
	// A larger table would miss the cache more often than a quantile costs.
	longestAlias = 1 << 14
	tableBudget  = 1 << 17

	// widestSpread, in grid steps, keeps the unit of weight that each outcome is given far below the cut tail.
	widestSpread = 1 << 24
)

// An aliasTable is a table in the program. Its Alias is nil if there was no room.
type aliasTable struct {
	*tables.Alias
	offset int
}

func (d *Domain) normal(e *ir.Expr, mean, sd *number) *number {
	scale := exact.Int(e.Scale)
	centre, spread := d.times(mean, scale), d.times(sd, scale)
	shift := sum{centre.parts, zero}
	if sd.known() && sd.offset.Sign() > 0 && centre.scaled != nil && exact.Equal(shift.denominator(), one) {
		// Moving the mean by whole steps moves the distribution without changing it.
		draw := distribution(e, mean.offset, sd.offset)
		if outcome := d.lookUp(draw, mean.offset, sd.offset); outcome != nil {
			return d.add(d.add(mean, d.constant(exact.Sub(draw.First, mean.offset))), d.fraction(outcome, scale))
		}
	}
	if sd.known() && sd.offset.Sign() == 0 {
		return d.fraction(d.round(centre, nearest), scale)
	}
	d.require(d.compare(ir.OpGe, sd, d.constant(zero)))
	width := d.estimate(spread)
	d.requireSize(width, widestSpread)
	z := d.quantile(d.t.Point(trace.Pick{Site: e, Points: tables.NormalTotal}), width.size)
	return d.fraction(d.roundEstimate(d.estimateSum(d.estimate(centre), d.estimateProduct(width, z)), nearest), scale)
}

// lookUp returns the outcome of a draw by its alias table, or nil if that would be too large.
func (d *Domain) lookUp(draw *ir.Draw, mean, sd exact.Value) *term.Term {
	key := string(exact.Append(exact.Append(exact.Append(nil, mean), sd), exact.Int(draw.Site.Scale)))
	table, ok := d.aliases[key]
	if !ok && draw.Count <= longestAlias && len(d.t.Program.Tables) < tableBudget {
		table.Alias = tables.NewAlias(draw)
		table.offset = d.addTable(table.Words)
	}
	if d.aliases[key] = table; table.Alias == nil {
		return nil
	}
	t, mask := d.t, table.Mask()
	point := t.Point(trace.Pick{Site: draw.Site, Points: tables.NormalTotal, Alias: table.Alias})
	word := t.Lookup(table.offset, len(table.Words), point)
	own := t.Within(t.Linear(point, t.Mask(word, ^mask), -1, 0), term.Range{Low: term.Any.Low, High: -1})
	return t.Assume(t.Mask(t.Select(own, point, word), mask), term.Range{High: draw.Count - 1})
}

// cutTail is the probability that a normal is more than six standard deviations above its mean.
var cutTail = math.Erfc(6/math.Sqrt2) / 2

// quantile estimates the z, in standard deviations, at which Draw.NormalAt puts a point.
//
// NormalAt sets aside a unit of weight for each of its 12 × spread + 2 outcomes, which moves a
// border by that many units over the density. At a tail probability p the density is above p/2.
func (d *Domain) quantile(point, spread *term.Term) estimate {
	const reach = 8 // above any z
	const slack = tables.QuantileError / roundoff / reach
	const unit = 2.0 / tables.NormalTotal / (slack * roundoff)
	t := d.t
	fromEnd := t.Min(point, t.Linear(nil, point, -1, tables.NormalTotal))
	p := t.FMulAdd(t.Float(fromEnd), t.Real((1-2*cutTail)/tables.NormalTotal), t.Real(cutTail))
	z := d.curveByBits(tables.Quantile, tables.QuantileBits, p)
	lower := t.Within(point, term.Range{High: tables.NormalTotal/2 - 1})
	moved := t.FDiv(t.FMulAdd(spread, t.Real(12*unit), t.Real(4*unit)), p)
	return estimate{t.Select(lower, t.FScale(z, -1), z), t.FAdd(moved, t.Real(reach)), slack}
}
