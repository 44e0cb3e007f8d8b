package term

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// compare returns the comparison of a difference with 0.
func (b *Builder) compare(op ir.Op, difference *Term) *Term {
	atLeast, over := b.Above(difference, zero, false), b.Above(difference, zero, true)
	below, at, above := ir.Ordered(op, -1), ir.Ordered(op, 0), ir.Ordered(op, 1)
	holds := over
	switch {
	case below == above:
		holds = b.Not(b.And(atLeast, b.Not(over)))
	case at == above:
		holds = atLeast
	}
	if above {
		return holds
	}
	return b.Not(holds)
}

// Above returns x >= limit, or x > limit if strict is set. It takes min, max and abs apart, so that
// a bound on one variable shows as such. On a lattice it puts the limit between two points.
func (b *Builder) Above(x *Term, limit exact.Value, strict bool) *Term {
	switch {
	case x.Kind == Const:
		return b.Bool(exact.Cmp(x.Value, limit) > 0 || !strict && exact.Equal(x.Value, limit))
	case x.Kind == Sum && (x.Value.Sign() != 0 || !exact.Equal(x.Weights[0], one)):
		first := x.Weights[0]
		scaled := b.Times(exact.Quo(one, first), b.Sub(x, b.Const(x.Value)))
		if limit = exact.Quo(exact.Sub(limit, x.Value), first); first.Sign() < 0 {
			return b.Not(b.Above(scaled, limit, !strict))
		}
		return b.Above(scaled, limit, strict)
	case x.Is(ir.OpMin):
		return b.And(b.Above(x.Args[0], limit, strict), b.Above(x.Args[1], limit, strict))
	case x.Is(ir.OpMax):
		return b.Or(b.Above(x.Args[0], limit, strict), b.Above(x.Args[1], limit, strict))
	case x.Is(ir.OpAbs) && (limit.Sign() < 0 || limit.Sign() == 0 && !strict):
		return b.Bool(true)
	case x.Is(ir.OpAbs):
		return b.Or(b.Above(x.Args[0], limit, strict), b.Not(b.Above(x.Args[0], exact.Neg(limit), !strict)))
	case x.Scale != 0:
		scale := exact.Int(x.Scale)
		first := exact.Ceil(exact.Mul(limit, scale)) // the first point that is above
		if strict {
			first = exact.Add(exact.Floor(exact.Mul(limit, scale)), one)
		}
		limit, strict = exact.Quo(exact.Sub(first, half), scale), false
	}
	return b.intern(Term{Kind: Above, Type: exact.Boolean, Args: []*Term{x}, Value: limit.Reduced(), Strict: strict})
}

func (b *Builder) Not(x *Term) *Term {
	if x.Kind == Const {
		return b.Bool(!x.Value.True())
	}
	if x.Kind == Not {
		return x.Args[0]
	}
	return b.intern(Term{Kind: Not, Type: exact.Boolean, Args: []*Term{x}})
}

func (b *Builder) And(x, y *Term) *Term {
	switch {
	case x.Kind == Const && x.Value.True(), y.Kind == Const && !y.Value.True(), x == y:
		return y
	case x.Kind == Const, y.Kind == Const:
		return x
	}
	return b.intern(Term{Kind: And, Type: exact.Boolean, Args: []*Term{x, y}})
}

func (b *Builder) Or(x, y *Term) *Term { return b.Not(b.And(b.Not(x), b.Not(y))) }

func (b *Builder) If(condition, yes, no *Term) *Term {
	switch {
	case yes == no, condition.Kind == Const && condition.Value.True():
		return yes
	case condition.Kind == Const:
		return no
	}
	return b.intern(Term{Kind: If, Type: yes.Type | no.Type, Args: []*Term{condition, yes, no}, Scale: CommonScale(yes.Scale, no.Scale)})
}

// A Fact is what a condition is known to be.
type Fact struct {
	Condition *Term // no Not, and if it Holds, no And
	Holds     bool
}

// Facts are sorted by the ID of their conditions.
type Facts []Fact

// With returns the facts together with one more. It does not change f.
func (f Facts) With(condition *Term, holds bool) Facts {
	switch {
	case condition.Kind == Not:
		return f.With(condition.Args[0], !holds)
	case condition.Kind == And && holds:
		return f.With(condition.Args[0], true).With(condition.Args[1], true)
	}
	at, found := slices.BinarySearchFunc(f, condition.ID, func(fact Fact, id int) int { return fact.Condition.ID - id })
	if found {
		return f
	}
	return slices.Insert(slices.Clip(f), at, Fact{condition, holds})
}

// Assuming returns a condition without the parts that the facts decide.
func (b *Builder) Assuming(facts Facts, t *Term) *Term {
	for _, fact := range facts {
		if known := fact.Condition; known == t {
			return b.Bool(fact.Holds)
		} else if known.Kind == Above && t.Kind == Above && known.Args[0] == t.Args[0] {
			order := exact.Cmp(known.Value, t.Value)
			if stronger := order > 0 || order == 0 && known.Strict; stronger == fact.Holds {
				return b.Bool(fact.Holds)
			}
		}
	}
	if t.Kind != And && t.Kind != Not {
		return t
	}
	return b.With(t, Map(t.Args, func(arg *Term) *Term { return b.Assuming(facts, arg) }))
}
