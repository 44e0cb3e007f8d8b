package symbolic

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// compare returns the condition for OpEq, or OpLt to OpGe.
func (d *Domain) compare(op ir.Op, a, b *number) *term.Term {
	difference := d.sub(a, b)
	switch {
	case difference.known():
		return d.t.Bool(ir.Ordered(op, difference.offset.Sign()))
	case difference.scaled != nil:
		if integer, factor := d.primitive(sum{difference.parts, zero}); integer.scaled.Range != term.Any {
			return d.against(op, integer.scaled, factor.Sign(), exact.Quo(exact.Neg(difference.offset), factor))
		}
	}
	return d.against(op, d.sign(difference), 1, zero)
}

// against compares sign × integer with sign × border.
func (d *Domain) against(op ir.Op, integer *term.Term, sign int, border exact.Value) *term.Term {
	r := term.Any
	switch below, at, above := ir.Ordered(op, -sign), ir.Ordered(op, 0), ir.Ordered(op, sign); {
	case exact.Cmp(border, exact.Int(math.MaxInt64-1)) > 0 || exact.Cmp(border, exact.Int(1-math.MaxInt64)) < 0:
		d.require(d.t.Within(integer, term.Around(math.MaxInt64-1)))
		return d.t.Bool(border.Sign() > 0 && below || border.Sign() < 0 && above)
	case !at && below:
		r.High = exact.Ceil(border).Code() - 1
	case !at:
		r.Low = exact.Floor(border).Code() + 1
	case below:
		r.High = exact.Floor(border).Code()
	case above:
		r.Low = exact.Ceil(border).Code()
	default:
		r = term.Range{Low: exact.Ceil(border).Code(), High: exact.Floor(border).Code()}
	}
	return d.t.Within(integer, r)
}

// sign returns an integer with the sign of n. The bits of a float other than zero are one.
func (d *Domain) sign(n *number) *term.Term {
	e := d.estimate(n)
	certain := d.clears(d.t.FAbs(e.value), e, 1, tiny)
	if n.scaled == nil { // a size of 0 comes from an exact 0
		d.require(d.t.Or(certain, d.t.Within(d.t.FAbs(e.size), term.Range{})))
		return d.t.Select(certain, e.value, d.t.Int(0))
	}
	// Where the float cannot tell, the number is within twice the error, and its integer has not wrapped.
	d.require(d.t.Or(certain, d.t.FAtMost(e.size, d.t.Real(narrowLimit/n.unit.Float()/e.errorPerSize()))))
	return d.t.Select(certain, e.value, n.scaled)
}
