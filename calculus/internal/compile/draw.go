package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

const whereDrawsGo = "draws are allowed only in evolve, measure and initial values"

// namedDraw compiles a call such as normal(0, 1). The draws of different elements are independent.
func (c context) namedDraw(x *syntax.Call, d ir.Distribution) value {
	name, arity := d.Signature()
	parameters := c.numberArguments(x)
	switch {
	case c.drawScale == 0:
		return c.invalid(x.Name, "%s is a draw, and %s", name, whereDrawsGo)
	case !c.arity(x.Name, arity, len(parameters)):
		return openValue(opaque())
	}
	return c.elementwise(x.Name, name, func(args []*ir.Expr) *ir.Expr {
		e := c.node(x.Name, ir.OpDraw, name, exact.Number, args...)
		e.Scale = c.drawScale
		return c.draw(e, d)
	}, parameters...)
}

// weighted compiles a choice among values. Among arrays it draws the position of a branch, once for all elements.
func (c context) weighted(x *syntax.ExprChoice) value {
	if c.drawScale == 0 {
		return c.invalid(x, "a weighted choice is a draw, and %s", whereDrawsGo)
	}
	weights := c.weights(x.Weights)
	var position *ir.Expr
	drawn := func(i int) *ir.Expr {
		if position == nil {
			position = c.share(scalar(c.choice(x, weights, positions(len(weights))))).elements[0]
		}
		return c.apply(x, ir.OpEq, position, integer(i))
	}
	branches, plain := make([]value, len(weights)), true
	for i, branch := range x.Values {
		branches[i] = c.under(func() *ir.Expr { return drawn(i) }).value(branch)
		plain = plain && branches[i].single()
	}
	if plain && position == nil {
		return c.elementwise(x, "a choice", func(args []*ir.Expr) *ir.Expr { return c.choice(x, weights, args) }, branches...)
	}
	return c.elementwise(x, "a choice", func(args []*ir.Expr) *ir.Expr {
		e := args[len(args)-1]
		for i := len(args) - 2; i >= 0; i-- {
			e = c.branch(x, drawn(i), args[i], e)
		}
		return e
	}, branches...)
}

func (c context) weights(list []syntax.Expr) (weights []*ir.Expr) {
	for _, weight := range list {
		weights = append(weights, c.number(weight, "a weight"))
	}
	return weights
}

func integer(n int) *ir.Expr { return ir.Const(exact.Int(int64(n))) }

func positions(count int) (list []*ir.Expr) {
	for i := range count {
		list = append(list, integer(i))
	}
	return list
}

func (c context) choice(at syntax.Node, weights, values []*ir.Expr) *ir.Expr {
	var kinds exact.Kind
	for _, e := range values {
		kinds |= e.Kinds
	}
	return c.draw(c.node(at, ir.OpChoice, "a weight", kinds, slices.Concat(weights, values)...), ir.Categorical)
}

// draw gives e its distribution, and fixes that if its parameters are constant.
func (c context) draw(e *ir.Expr, distribution ir.Distribution) *ir.Expr {
	if e.Op == ir.OpLocal { // it was too large
		return e
	}
	e.Distribution = distribution
	if values, ok := constants(e.Parameters()); ok {
		var d ir.Draw
		if c.attempt(func() { d.Set(e, values) }) {
			e.Draw = &d
		}
	}
	return e
}
