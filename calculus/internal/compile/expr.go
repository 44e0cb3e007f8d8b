package compile

import (
	"errors"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A context says what an expression may hold at one place.
type context struct {
	*Env
	scope     *scope
	drawScale int64     // the grid of draws; 0 where they are not allowed
	observer  *observer // where event atoms are allowed
	query     func(*syntax.Call) *ir.Expr
	inProcess bool
	dead      bool // in a branch that a constant condition rules out, where 1/0 is harmless
}

var operators = operatorsIn(ir.Symbol)

func (c context) expr(x syntax.Expr) *ir.Expr {
	if c.exhausted(x) {
		return opaque()
	}
	switch x := x.(type) {
	case *syntax.Number:
		return ir.Const(exact.FromRat(x.Value))
	case *syntax.Bool:
		return ir.Const(exact.Bool(x.Value))
	case *syntax.Ident:
		return c.ident(x)
	case *syntax.Paren:
		return c.expr(x.X)
	case *syntax.Unary:
		if x.Op == "not" {
			return c.fold(node(x, ir.OpNot, x.Op, exact.Boolean, c.typed(x.X, exact.Boolean, x.Op)))
		}
		return c.fold(node(x, ir.OpNeg, x.Op, exact.Number, c.number(x.X, x.Op)))
	case *syntax.Binary:
		return c.binary(x)
	case *syntax.IfExpr:
		return c.conditional(x)
	case *syntax.Call:
		return c.call(x)
	case *syntax.ExprChoice:
		if c.drawScale == 0 {
			return c.invalid(x, "a weighted choice is a draw, and draws are allowed only in evolve and measure")
		}
		return c.choice(x, x.Weights, func(i int) *ir.Expr { return c.expr(x.Values[i]) })
	}
	return c.invalid(x, "quoted text is not a value; declare a symbolic value with \"names\"")
}

func node(at syntax.Node, op ir.Op, text string, kinds exact.Kind, args ...*ir.Expr) *ir.Expr {
	return &ir.Expr{Op: op, Pos: at.Position(), Text: text, Kinds: kinds, Args: args}
}

func (c context) ident(x *syntax.Ident) *ir.Expr {
	if e := c.scope.lookup(x.Name); e != nil {
		if e == ambiguous {
			return c.invalid(x, "several plants define %s; tell them apart with labels, as in left: …", x.Name)
		}
		if _, bound := c.used[e]; bound {
			c.used[e] = true
		}
		return e
	}
	if constant := c.model.constants[x.Name]; constant != nil {
		return c.constant(constant, x)
	}
	if x.Name == "deadlock" && c.observer != nil {
		return c.observer.add(ir.Atom{Kind: ir.Deadlocked})
	}
	if c.inProcess && !c.errs.Full() && c.model.declaresInPlant(x.Name) {
		return c.invalid(x, "%s belongs to a plant and is not visible here; "+
			"a process learns of its plant by reading a sensor, as in read sensor(x)", x.Name)
	}
	return c.unknown(x, valueName, c.visible)
}

func (c context) visible() []string {
	names := keys(c.model.constants)()
	for s := c.scope; s != nil; s = s.parent {
		names = append(names, keys(s.names)()...)
	}
	if c.observer != nil {
		names = append(names, "deadlock")
	}
	return names
}

// fits reports whether e, compiled from x, can be of the kind that user needs.
func (c context) fits(x syntax.Expr, e *ir.Expr, kind exact.Kind, user string) bool {
	if e.Kinds&kind == 0 {
		c.Errorf(x, "%s needs %s, but %s is %s", user, kind, abridged(x), e.Kinds)
	}
	return e.Kinds&kind != 0
}

func abridged(x syntax.Expr) string {
	const longest = 40
	if text := []rune(syntax.ExprString(x)); len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return syntax.ExprString(x)
}

// number compiles an operand whose operator checks its kind again when it runs.
func (c context) number(x syntax.Expr, user string) *ir.Expr {
	if e := c.expr(x); c.fits(x, e, exact.Number, user) {
		return e
	}
	return opaque()
}

// typed compiles a number or a condition. One whose kind is not certain gets an operation
// that changes nothing but checks the kind at run time.
func (c context) typed(x syntax.Expr, kind exact.Kind, user string) *ir.Expr {
	e := c.expr(x)
	switch {
	case !c.fits(x, e, kind, user):
		return opaque()
	case e.Kinds&^kind == 0:
		return e
	case kind == exact.Boolean:
		return node(x, ir.OpAnd, user, kind, e, ir.Const(exact.Bool(true)))
	}
	return node(x, ir.OpAdd, user, exact.Number, e, ir.Const(exact.Int(0)))
}

func (c context) binary(x *syntax.Binary) *ir.Expr {
	op, strict := operators[x.Op]
	switch {
	case !strict:
		return c.logical(x)
	case op == ir.OpEq || op == ir.OpNe:
		a, b := c.expr(x.X), c.expr(x.Y)
		if a.Kinds&b.Kinds == 0 && !c.dead {
			c.Errorf(x, "%s compares %s with %s", x.Op, a.Kinds, b.Kinds)
		}
		return c.fold(node(x, op, x.Op, exact.Boolean, a, b))
	case op <= ir.OpGe:
		return c.fold(node(x, op, x.Op, exact.Boolean, c.number(x.X, x.Op), c.number(x.Y, x.Op)))
	}
	return c.fold(node(x, op, x.Op, exact.Number, c.number(x.X, x.Op), c.number(x.Y, x.Op)))
}

func (c context) logical(x *syntax.Binary) *ir.Expr {
	op := ir.OpOr
	if x.Op == "and" {
		op = ir.OpAnd
	}
	a := c.typed(x.X, exact.Boolean, x.Op)
	b := c.when(a, op == ir.OpAnd).typed(x.Y, exact.Boolean, x.Op)
	switch {
	case a.Op != ir.OpConst:
		return node(x, op, x.Op, exact.Boolean, a, b)
	case a.Value.True() == (op == ir.OpAnd):
		return b
	}
	return a
}

// when returns the context of a branch that is taken when condition has the given truth.
func (c context) when(condition *ir.Expr, truth bool) context {
	c.dead = c.dead || condition.Op == ir.OpConst && condition.Value.True() != truth
	return c
}

func (c context) conditional(x *syntax.IfExpr) *ir.Expr {
	condition := c.typed(x.Cond, exact.Boolean, "if")
	yes, no := c.when(condition, true).expr(x.Then), c.when(condition, false).expr(x.Else)
	switch {
	case condition.Op != ir.OpConst:
		return node(x, ir.OpIf, "if", yes.Kinds|no.Kinds, condition, yes, no)
	case condition.Value.True():
		return yes
	}
	return no
}

func (c context) choice(at syntax.Node, weights []syntax.Expr, value func(int) *ir.Expr) *ir.Expr {
	e := node(at, ir.OpChoice, "a weight", 0)
	e.Distribution = ir.Categorical
	for _, weight := range weights {
		e.Args = append(e.Args, c.number(weight, e.Text))
	}
	for i := range weights {
		e.Args = append(e.Args, value(i))
		e.Kinds |= e.Args[len(e.Args)-1].Kinds
	}
	return c.draw(e)
}

// draw fixes the distribution of e if its parameters are constant.
func (c context) draw(e *ir.Expr) *ir.Expr {
	if values, ok := constants(e.Parameters()); ok {
		var d ir.Draw
		if c.attempt(func() { d.Set(e, values) }) {
			e.Draw = &d
		}
	}
	return e
}

// fold replaces an operation on constants by its value.
func (c context) fold(e *ir.Expr) *ir.Expr {
	values, ok := constants(e.Args)
	if !ok {
		return e
	}
	var value exact.Value
	if !c.attempt(func() { value = ir.Apply(e, values[0], values[len(values)-1]) }) {
		return e
	}
	c.charge(value.Bits() / 64)
	return ir.Const(value)
}

func constants(args []*ir.Expr) ([]exact.Value, bool) {
	if slices.ContainsFunc(args, func(arg *ir.Expr) bool { return arg.Op != ir.OpConst }) {
		return nil, false
	}
	values := make([]exact.Value, len(args))
	for i, arg := range args {
		values[i] = arg.Value
	}
	return values, true
}

// attempt runs an evaluation and records its fault, if that could ever be reached.
func (c context) attempt(evaluate func()) bool {
	err := diag.Try(evaluate)
	var fault *diag.Error
	if errors.As(err, &fault) && !c.dead {
		c.errs.Add(fault)
	}
	return err == nil
}
