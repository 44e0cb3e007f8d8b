package compile

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A value is what an expression compiles to: a scalar, or an array that is already expanded into scalars.
// Nothing after this package sees an array.
type value struct {
	sizes    []int      // none for a scalar
	elements []*ir.Expr // row by row
	// open says that the shape is not known yet, as for a parameter of a declaration that is checked on its own,
	// or after an error. There is then one element, and no operation on it is an error of shape.
	open bool
}

// maxElements bounds one array.
const maxElements = 250_000

func scalar(e *ir.Expr) value { return value{elements: []*ir.Expr{e}} }

// opaque stands for a scalar of which nothing is known.
func opaque() *ir.Expr { return ir.Local(ir.NoSlot, exact.AnyKind) }

func openValue(e *ir.Expr) value { return value{elements: []*ir.Expr{e}, open: true} }

func constantValue(v exact.Value) value {
	result := value{sizes: v.Sizes()}
	for _, element := range v.Unpack() {
		result.elements = append(result.elements, ir.Const(element))
	}
	return result
}

// constant returns a value whole, if every element is known.
func (v value) constant() (exact.Value, bool) {
	values, ok := constants(v.elements)
	return exact.Pack(v.sizes, values), ok
}

// single reports whether v can stand for one scalar.
func (v value) single() bool { return len(v.elements) == 1 }

// rows returns the rows from one to another of an array, counting from 0 and without the last.
func (v value) rows(from, to int) value {
	width := len(v.elements) / max(v.sizes[0], 1)
	return value{sizes: append([]int{to - from}, v.sizes[1:]...), elements: v.elements[from*width : to*width]}
}

func (v value) row(i int) value {
	return value{sizes: append([]int(nil), v.sizes[1:]...), elements: v.rows(i, i+1).elements}
}

// each returns a value of the same shape, with f of each element.
func (v value) each(f func(i int, e *ir.Expr) *ir.Expr) value {
	v.elements = slices.Clone(v.elements)
	for i, e := range v.elements {
		v.elements[i] = f(i, e)
	}
	return v
}

// suffix returns the indices of element i, such as "[2][1]".
func (v value) suffix(i int) (text string) {
	for _, size := range slices.Backward(v.sizes) {
		text, i = fmt.Sprintf("[%d]%s", i%size+1, text), i/size
	}
	return text
}

func shapeText(sizes []int) string {
	switch len(sizes) {
	case 0:
		return "a single value"
	case 1:
		return fmt.Sprintf("a vector of %d", sizes[0])
	case 2:
		return fmt.Sprintf("a %d×%d matrix", sizes[0], sizes[1])
	}
	return "an array of " + strings.ReplaceAll(strings.Trim(fmt.Sprint(sizes), "[]"), " ", "×")
}

// vague returns an open value that depends on all of the operands, if any of them is open. With op OpAdd it
// is computed from them, and with OpIf it is one of their elements.
func (c context) vague(op ir.Op, operands ...value) (value, bool) {
	if !slices.ContainsFunc(operands, func(v value) bool { return v.open }) {
		return value{}, false
	}
	e := &ir.Expr{Op: op, Kinds: exact.AnyKind, Args: []*ir.Expr{opaque(), opaque(), opaque()}}
	for _, operand := range operands {
		for _, element := range operand.elements {
			if element.Op != ir.OpConst {
				e.Args, e.Size = append(e.Args, element), e.Size+element.Size+1
			}
		}
	}
	c.charge(e.Size)
	if c.guessed = c.guessed || !c.dead; e.Size > maxNodes {
		e = opaque()
	}
	return openValue(e), true
}

// elementwise applies f to the elements at each position of some operands. A single value stands for an array of it.
func (c context) elementwise(at syntax.Node, user string, f func(args []*ir.Expr) *ir.Expr, operands ...value) value {
	widest := operands[0]
	for _, operand := range operands[1:] {
		if widest.single() && (!operand.single() || len(operand.sizes) > len(widest.sizes)) {
			widest = operand
		}
	}
	result := value{sizes: widest.sizes}
	if vague, open := c.vagueUnlessScalars(operands); open {
		return vague
	}
	operands = slices.Clone(operands)
	for i, operand := range operands {
		result.open = result.open || operand.open
		if !operand.single() && !slices.Equal(operand.sizes, widest.sizes) {
			return c.invalid(at, "%s goes element by element, but is given %s and %s", user, shapeText(widest.sizes), shapeText(operand.sizes))
		}
		if operand.single() && !widest.single() {
			operands[i] = c.share(operand)
		}
	}
	for i := range widest.elements {
		if widest.sizes != nil && c.exhausted(at) {
			return openValue(opaque())
		}
		args := make([]*ir.Expr, len(operands))
		for j, operand := range operands {
			args[j] = operand.elements[i%len(operand.elements)]
		}
		result.elements = append(result.elements, f(args))
	}
	return result
}

// vagueUnlessScalars leaves alone an operation on scalars that may yet be arrays, so that their kinds are still checked.
func (c context) vagueUnlessScalars(operands []value) (value, bool) {
	if !slices.ContainsFunc(operands, func(v value) bool { return v.sizes != nil }) {
		return value{}, false
	}
	return c.vague(ir.OpAdd, operands...)
}

// A sequence gathers the lets of a block. Each value that is used twice there gets one, so that it is drawn once.
type sequence struct{ lets []*ir.Expr }

// share returns a value whose elements may be used any number of times. Outside a block nothing draws, so they already may.
func (c context) share(v value) value {
	if c.sequence == nil {
		return v
	}
	return v.each(func(_ int, e *ir.Expr) *ir.Expr {
		if len(e.Args) == 0 {
			return e
		}
		kinds := e.Kinds
		if c.guard != nil { // a let is always evaluated, but its value must not fault or draw in a branch that is not taken
			e = c.node(nil, ir.OpIf, "if", kinds, c.guard(), e, ir.Const(c.placeholder(kinds)))
		}
		c.sequence.lets = append(c.sequence.lets, e)
		return ir.Local(len(c.sequence.lets)-1, kinds)
	})
}

// placeholder returns some value of one of the kinds.
func (env *Env) placeholder(kinds exact.Kind) exact.Value {
	switch kinds {
	case exact.Boolean:
		return exact.Bool(false)
	case exact.Name:
		return env.model.names[0]
	default:
		return exact.Int(0)
	}
}

// under returns the context of a branch that is evaluated only if a condition holds. The condition is asked
// for only if the branch shares a value.
func (c context) under(condition func() *ir.Expr) context {
	outer := c
	c.guard = sync.OnceValue(func() *ir.Expr {
		if outer.guard == nil {
			return condition()
		}
		return outer.node(nil, ir.OpAnd, "and", exact.Boolean, outer.guard(), condition())
	})
	return c
}

// when returns the context of a branch that is taken when a condition has the given truth. It may replace
// the condition by a shared one.
func (c context) when(condition *value, truth bool) context {
	if !condition.single() {
		return c
	}
	if e := condition.elements[0]; e.Op == ir.OpConst {
		c.dead = c.dead || e.Value.True() != truth
		return c
	}
	return c.under(func() *ir.Expr {
		if *condition = c.share(*condition); truth {
			return condition.elements[0]
		}
		return c.apply(nil, ir.OpNot, condition.elements[0])
	})
}
