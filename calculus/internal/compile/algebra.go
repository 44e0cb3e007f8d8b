package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// reduce joins some scalars by an associative operation, as a balanced tree that keeps their order.
func reduce(elements []*ir.Expr, join func(a, b *ir.Expr) *ir.Expr) *ir.Expr {
	if len(elements) == 1 {
		return elements[0]
	}
	half := (len(elements) + 1) / 2
	return join(reduce(elements[:half], join), reduce(elements[half:], join))
}

func isInteger(e *ir.Expr, n int64) bool {
	return e.Op == ir.OpConst && exact.Equal(e.Value, exact.Int(n))
}

// sum and times leave out zeros and ones, so that a sparse matrix costs what its equations would, spelled out.
func (c context) sum(at syntax.Node, terms []*ir.Expr) *ir.Expr {
	if terms = slices.DeleteFunc(slices.Clone(terms), func(e *ir.Expr) bool { return isInteger(e, 0) }); len(terms) == 0 {
		return integer(0)
	}
	c.charge(len(terms))
	return reduce(terms, func(a, b *ir.Expr) *ir.Expr { return c.apply(at, ir.OpAdd, a, b) })
}

func (c context) times(at syntax.Node, a, b *ir.Expr) *ir.Expr {
	switch {
	case isInteger(a, 0), isInteger(b, 1) && a.Kinds == exact.Number:
		return a
	case isInteger(b, 0), isInteger(a, 1) && b.Kinds == exact.Number:
		return b
	}
	return c.apply(at, ir.OpMul, a, b)
}

// product compiles *: the matrix product, or scaling. A vector is a column, and on the left of a matrix of its length a row.
func (c context) product(at syntax.Node, a, b value) value {
	if a.sizes == nil && b.sizes == nil {
		return c.operate(at, ir.OpMul, a, b)
	}
	if vague, open := c.vague(ir.OpAdd, a, b); open {
		return vague
	}
	var sizes []int
	inner := -1
	switch left, right := len(a.sizes), len(b.sizes); {
	case left == 2 && (right == 1 || right == 2) && a.sizes[1] == b.sizes[0]:
		sizes, inner = append([]int{a.sizes[0]}, b.sizes[1:]...), a.sizes[1]
	case left == 1 && right == 2 && a.sizes[0] == b.sizes[0]:
		sizes, inner = b.sizes[1:], a.sizes[0]
	case left == 1 && right == 2 && b.sizes[0] == 1:
		sizes, inner = []int{a.sizes[0], b.sizes[1]}, 1
	case a.single() || b.single():
		return c.elementwise(at, "*", func(args []*ir.Expr) *ir.Expr { return c.times(at, args[0], args[1]) }, a, b)
	case left == 1 && right == 1:
		return c.invalid(at, "* cannot multiply %s by %s; write dot(a, b), or [a[i] * b[i] for i in 1..n]", shapeText(a.sizes), shapeText(b.sizes))
	}
	if inner <= 0 {
		return c.invalid(at, "* cannot multiply %s by %s: the columns of the first must be as many as the rows of the second",
			shapeText(a.sizes), shapeText(b.sizes))
	}
	return value{sizes: sizes, elements: c.multiply(at, a, b, inner), open: c.nodes >= maxNodes}.orOpaque()
}

// orOpaque drops the elements of a value that was given up.
func (v value) orOpaque() value {
	if v.open {
		return openValue(opaque())
	}
	return v
}

// multiply takes a as rows, and b as columns, of the inner length.
func (c context) multiply(at syntax.Node, a, b value, inner int) (elements []*ir.Expr) {
	rows, columns := len(a.elements)/inner, len(b.elements)/inner
	if columns > 1 {
		a = c.share(a)
	}
	if rows > 1 {
		b = c.share(b)
	}
	terms := make([]*ir.Expr, inner)
	for i := 0; i < rows*columns && !c.exhausted(at); i++ {
		for k := range terms {
			terms[k] = c.times(at, a.elements[i/columns*inner+k], b.elements[k*columns+i%columns])
		}
		c.charge(inner / 16)
		elements = append(elements, c.sum(at, terms))
	}
	return elements
}

// matrixPower compiles A^k, which is a repeated product.
func (c context) matrixPower(x *syntax.Binary, a, exponent value) value {
	if exponent.open {
		return exponent
	}
	k, known := c.whole(x.Y, "the power of a matrix")
	if !known {
		return openValue(opaque())
	}
	if len(a.sizes) != 2 || a.sizes[0] != a.sizes[1] || k < 0 {
		return c.invalid(x, "^ on a matrix is the repeated product, so it needs a square matrix and a power of at least 0, "+
			"but is given %s and %d", shapeText(a.sizes), k)
	}
	power := a.each(func(i int, _ *ir.Expr) *ir.Expr { return integer(1 - min(i%(a.sizes[0]+1), 1)) })
	for a = c.share(a); k > 0; k /= 2 {
		if k%2 == 1 {
			power = c.product(x, power, a)
		}
		if k > 1 {
			a = c.share(c.product(x, a, a))
		}
	}
	return power
}

// An expansion is a built-in function that the compiler spells out in other operations.
type expansion struct {
	arity   int
	kind    exact.Kind // of the elements of its arguments
	selects bool       // its result is made of elements of its arguments, unchanged
	expand  func(c context, at *syntax.Ident, args []value) value
}

func expansions() map[string]expansion {
	return map[string]expansion{
		"len":       {1, exact.AnyKind, true, context.length},
		"transpose": {1, exact.AnyKind, true, context.transpose},
		"sum":       {1, exact.Number, false, context.total},
		"dot":       {2, exact.Number, false, context.dot},
		"all":       {1, exact.Boolean, false, quantifier(ir.OpAnd)},
		"any":       {1, exact.Boolean, false, quantifier(ir.OpOr)},
		"clamp":     {3, exact.Number, true, context.clamp},
		"interp":    {3, exact.Number, false, context.interpolate},
	}
}

func (c context) length(_ *syntax.Ident, args []value) value {
	if args[0].sizes == nil {
		return scalar(integer(1))
	}
	return scalar(integer(args[0].sizes[0]))
}

func (c context) transpose(at *syntax.Ident, args []value) value {
	switch a := args[0]; len(a.sizes) {
	case 0:
		return a
	case 1:
		return value{sizes: []int{1, a.sizes[0]}, elements: a.elements}
	case 2:
		rows, columns := a.sizes[0], a.sizes[1]
		turned := a.each(func(i int, _ *ir.Expr) *ir.Expr { return a.elements[i%rows*columns+i/rows] })
		turned.sizes = []int{columns, rows}
		return turned
	}
	return c.invalid(at, "transpose takes a vector or a matrix, but is given %s", shapeText(args[0].sizes))
}

// overRows joins the elements of a vector. Those of a matrix are its rows, which it joins element by element.
func overRows(a value, join func(elements []*ir.Expr) *ir.Expr) value {
	if a.sizes == nil {
		return a
	}
	if a.sizes[0] == 0 {
		return scalar(join(nil))
	}
	return a.row(0).each(func(column int, _ *ir.Expr) *ir.Expr {
		elements := make([]*ir.Expr, a.sizes[0])
		for i := range elements {
			elements[i] = a.elements[i*len(a.elements)/len(elements)+column]
		}
		return join(elements)
	})
}

func (c context) total(at *syntax.Ident, args []value) value {
	return overRows(args[0], func(terms []*ir.Expr) *ir.Expr { return c.sum(at, terms) })
}

func (c context) dot(at *syntax.Ident, args []value) value {
	a, b := args[0], args[1]
	if len(a.sizes) > 1 || len(b.sizes) > 1 || len(a.elements) != len(b.elements) {
		return c.invalid(at, "dot takes two vectors of one length, but is given %s and %s", shapeText(a.sizes), shapeText(b.sizes))
	}
	return scalar(c.sum(at, a.each(func(i int, e *ir.Expr) *ir.Expr { return c.times(at, e, b.elements[i]) }).elements))
}

func quantifier(op ir.Op) func(context, *syntax.Ident, []value) value {
	return func(c context, at *syntax.Ident, args []value) value {
		truths := append([]*ir.Expr{ir.Const(exact.Bool(op == ir.OpAnd))}, args[0].elements...)
		c.charge(len(truths))
		return scalar(reduce(truths, func(a, b *ir.Expr) *ir.Expr { return c.connect(at, op, a, b) }))
	}
}

func (c context) clamp(at *syntax.Ident, args []value) value {
	return c.elementwise(at, at.Name, func(args []*ir.Expr) *ir.Expr {
		if limits, known := constants(args[1:]); known && !c.dead && exact.Cmp(limits[0], limits[1]) > 0 {
			c.Errorf(at, "clamp(x, low, high) has a lower limit of %s, above its upper limit of %s", limits[0], limits[1])
		}
		return c.apply(at, ir.OpMax, args[1], c.apply(at, ir.OpMin, args[2], args[0]))
	}, args...)
}

// fewPoints is how many points of interp are spelled out as one continuous sum, which needs no branch.
const fewPoints = 16

// interpolate compiles interp(xs, ys, x): linear between the points, and constant beyond them.
func (c context) interpolate(at *syntax.Ident, args []value) value {
	if len(args[0].sizes) != 1 || !slices.Equal(args[0].sizes, args[1].sizes) || len(args[0].elements) == 0 {
		return c.invalid(at, "interp(xs, ys, x) takes two vectors of one length first, but is given %s and %s", shapeText(args[0].sizes), shapeText(args[1].sizes))
	}
	xs, ys := c.share(args[0]).elements, c.share(args[1]).elements
	for i := 1; i < len(xs); i++ {
		if pair, known := constants(xs[i-1 : i+1]); known && exact.Cmp(pair[0], pair[1]) >= 0 {
			return c.invalid(at, "the points of interp must rise, but point %d is %s and the next is %s", i, pair[0], pair[1])
		}
	}
	minus := func(a, b *ir.Expr) *ir.Expr { return c.apply(at, ir.OpSub, a, b) }
	return c.share(args[2]).each(func(_ int, x *ir.Expr) *ir.Expr {
		rises := make([]*ir.Expr, len(xs)-1)
		for i := range rises {
			within := c.apply(at, ir.OpMax, xs[i], c.apply(at, ir.OpMin, xs[i+1], x))
			rises[i] = c.times(at, c.apply(at, ir.OpDiv, minus(ys[i+1], ys[i]), minus(xs[i+1], xs[i])), minus(within, xs[i]))
		}
		if c.charge(len(xs)); len(xs) <= fewPoints {
			return c.sum(at, append(rises, ys[0]))
		}
		for i, rise := range rises {
			rises[i] = c.apply(at, ir.OpAdd, ys[i], rise)
		}
		return c.search(at, rises, 0, func(i int) *ir.Expr { return c.apply(at, ir.OpLt, x, xs[i]) })
	})
}
