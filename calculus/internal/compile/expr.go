package compile

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A context says what an expression may hold at one place.
type context struct {
	*Env
	scope     *scope
	drawScale int64           // the grid of draws; 0 where they are not allowed
	sequence  *sequence       // of the block, where draws are allowed
	guard     func() *ir.Expr // the condition under which this place is evaluated; nil for always
	clock     func() *ir.Expr // gives the value of time; nil where it has none
	observer  *observer       // where the atoms of events are allowed
	query     func(*syntax.Call) *ir.Expr
	survey    *survey // while definitions are checked on their own
	inProcess bool
	dead      bool // in a branch that a constant condition rules out, where 1/0 is harmless
}

var operators = operatorsIn(ir.Symbol)

func (c context) value(x syntax.Expr) value {
	if c.exhausted(x) {
		return openValue(opaque())
	}
	switch x := x.(type) {
	case *syntax.Number:
		return scalar(ir.Const(exact.FromRat(x.Value)))
	case *syntax.Bool:
		return scalar(ir.Const(exact.Bool(x.Value)))
	case *syntax.Ident:
		return c.ident(x)
	case *syntax.Paren:
		return c.value(x.X)
	case *syntax.Unary:
		if x.Op == "not" {
			return c.operate(x, ir.OpNot, c.typed(x.X, exact.Boolean, x.Op))
		}
		return c.operate(x, ir.OpNeg, c.numbers(x.X, x.Op))
	case *syntax.Binary:
		return c.binary(x)
	case *syntax.IfExpr:
		return c.conditional(x)
	case *syntax.Call:
		return c.call(x)
	case *syntax.ExprChoice:
		return c.weighted(x)
	case *syntax.Vector:
		return c.stack(x, c.values(x.Elements))
	case *syntax.Comprehension:
		return c.comprehension(x)
	case *syntax.Index:
		return c.index(x, c.value(x.X))
	case *syntax.Field:
		return c.field(x)
	}
	return c.invalid(x, "quoted text is not a value; declare a symbolic value with \"names\"")
}

func (c context) values(list []syntax.Expr) []value {
	values := make([]value, len(list))
	for i, x := range list {
		values[i] = c.value(x)
	}
	return values
}

// node makes an expression. With a nil place it is one that cannot fault.
func (c context) node(at syntax.Node, op ir.Op, text string, kinds exact.Kind, args ...*ir.Expr) *ir.Expr {
	e := &ir.Expr{Op: op, Text: text, Kinds: kinds, Args: args}
	for _, arg := range args {
		e.Size += arg.Size + 1
	}
	if at != nil {
		e.Pos = at.Position()
	}
	if e.Size > maxNodes {
		c.charge(maxNodes)
		c.exhausted(syntax.At{Pos: e.Pos})
		return opaque()
	}
	return e
}

// apply makes a strict operation on scalars.
func (c context) apply(at syntax.Node, op ir.Op, args ...*ir.Expr) *ir.Expr {
	return c.fold(c.node(at, op, op.Operator().Name, op.Operator().Result, args...))
}

// operate applies a strict operation element by element.
func (c context) operate(at syntax.Node, op ir.Op, operands ...value) value {
	return c.elementwise(at, op.Operator().Name, func(args []*ir.Expr) *ir.Expr { return c.apply(at, op, args...) }, operands...)
}

var pi = ir.Const(exact.FromFloat(math.Pi))

func (c context) ident(x *syntax.Ident) value {
	if v, ok := c.scope.lookup(x.Name); ok {
		if v.single() && v.elements[0] == ambiguous {
			return c.invalid(x, "several plants define %s; tell them apart with labels, as in left: …", x.Name)
		}
		if bound, ok := c.bound.names[x.Name]; ok && slices.Equal(bound.elements, v.elements) {
			c.used[x.Name] = true
		}
		return v
	}
	if constant := c.model.constants[x.Name]; constant != nil {
		return c.constant(constant, x)
	}
	if name, column, _ := strings.Cut(x.Name, "."); c.model.tables[name] != nil {
		return c.column(x, c.model.tables[name], column)
	}
	switch {
	case x.Name == "deadlock" && c.observer != nil:
		return scalar(c.observer.add(ir.Atom{Kind: ir.Deadlocked}, exact.Boolean))
	case x.Name == "pi":
		return scalar(pi)
	case c.inProcess && !c.errs.Full() && c.model.declaresInPlant(x.Name):
		return c.invalid(x, "%s belongs to a plant and is not visible here; "+
			"a process learns of its plant by reading a sensor, as in read sensor(x)", x.Name)
	case x.Name == "time" && c.clock != nil:
		return scalar(c.clock())
	case x.Name == "time":
		return c.invalid(x, "time has no value here; it has one in a plant, in a process and in what a query observes")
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

// fits reports whether every element of v, compiled from x, can be of the kind that user needs.
func (c context) fits(x syntax.Expr, v value, kind exact.Kind, user string) bool {
	i := slices.IndexFunc(v.elements, func(e *ir.Expr) bool { return e.Kinds&kind == 0 })
	if i >= 0 {
		c.Errorf(x, "%s needs %s, but %s is %s", user, kind&exact.AnyKind, abridged(x)+v.suffix(i), v.elements[i].Kinds)
	}
	return i < 0
}

func abridged(x syntax.Expr) string {
	const longest = 40
	if text := []rune(syntax.ExprString(x)); len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return syntax.ExprString(x)
}

// one returns the scalar that user needs v, compiled from x, to be.
func (c context) one(x syntax.Expr, v value, user string) *ir.Expr {
	if v.single() {
		return v.elements[0]
	}
	advice := "pick an element with [i], or use sum, dot, min or max"
	if len(v.elements) > 0 && v.elements[0].Kinds == exact.Boolean {
		advice = "use all(…) or any(…)"
	}
	return c.invalid(x, "%s needs a single value, but %s is %s; %s", user, abridged(x), shapeText(v.sizes), advice).elements[0]
}

// numbers compiles an operand whose operator checks its kind again when it runs.
func (c context) numbers(x syntax.Expr, user string) value {
	if v := c.value(x); c.fits(x, v, exact.Number, user) {
		return v
	}
	return openValue(opaque())
}

func (c context) number(x syntax.Expr, user string) *ir.Expr {
	return c.one(x, c.numbers(x, user), user)
}

// typed compiles numbers or conditions. One whose kind is not certain gets an operation
// that changes nothing but checks the kind at run time.
func (c context) typed(x syntax.Expr, kind exact.Kind, user string) value {
	v := c.value(x)
	if !c.fits(x, v, kind, user) {
		return openValue(opaque())
	}
	return v.each(func(_ int, e *ir.Expr) *ir.Expr {
		switch {
		case e.Kinds&^kind == 0:
			return e
		case kind == exact.Boolean:
			return c.node(x, ir.OpAnd, user, kind, e, ir.Const(exact.Bool(true)))
		}
		return c.node(x, ir.OpAdd, user, exact.Number, e, ir.Const(exact.Int(0)))
	})
}

func (c context) typedScalar(x syntax.Expr, kind exact.Kind, user string) *ir.Expr {
	return c.one(x, c.typed(x, kind, user), user)
}

func (c context) binary(x *syntax.Binary) value {
	op, strict := operators[x.Op]
	if !strict {
		return c.logical(x)
	}
	if op.Operator().Operand != exact.Number {
		return c.elementwise(x, x.Op, func(args []*ir.Expr) *ir.Expr {
			if args[0].Kinds&args[1].Kinds == 0 && !c.dead {
				c.Errorf(x, "%s compares %s with %s", x.Op, args[0].Kinds, args[1].Kinds)
			}
			return c.apply(x, op, args...)
		}, c.value(x.X), c.value(x.Y))
	}
	switch a, b := c.numbers(x.X, x.Op), c.numbers(x.Y, x.Op); {
	case op == ir.OpMul:
		return c.product(x, a, b)
	case op == ir.OpPow && len(a.sizes) > 1:
		return c.matrixPower(x, a, b)
	case op == ir.OpAdd && (a.sizes != nil || b.sizes != nil):
		return c.elementwise(x, x.Op, func(args []*ir.Expr) *ir.Expr { return c.sum(x, args) }, a, b)
	default:
		return c.operate(x, op, a, b)
	}
}

func (c context) logical(x *syntax.Binary) value {
	op := ir.OpOr
	if x.Op == "and" {
		op = ir.OpAnd
	}
	a := c.typed(x.X, exact.Boolean, x.Op)
	b := c.when(&a, op == ir.OpAnd).typed(x.Y, exact.Boolean, x.Op)
	if a.sizes == nil && b.open && a.elements[0].Op == ir.OpConst && a.elements[0].Value.True() != (op == ir.OpAnd) {
		return a
	}
	return c.elementwise(x, x.Op, func(args []*ir.Expr) *ir.Expr { return c.connect(x, op, args[0], args[1]) }, a, b)
}

// connect makes an and or an or.
func (c context) connect(at syntax.Node, op ir.Op, a, b *ir.Expr) *ir.Expr {
	switch {
	case a.Op != ir.OpConst:
		return c.node(at, op, map[ir.Op]string{ir.OpAnd: "and", ir.OpOr: "or"}[op], exact.Boolean, a, b)
	case a.Value.True() == (op == ir.OpAnd):
		return b
	}
	return a
}

func (c context) conditional(x *syntax.IfExpr) value {
	condition := c.typed(x.Cond, exact.Boolean, "if")
	yes, no := c.when(&condition, true).value(x.Then), c.when(&condition, false).value(x.Else)
	if truth, known := condition.constant(); known && condition.sizes == nil {
		return map[bool]value{true: yes, false: no}[truth.True()]
	}
	if !yes.single() || !no.single() || !condition.single() { // a single value that stands for an array is shared under its own guard
		if yes.single() {
			yes = c.when(&condition, true).share(yes)
		}
		if no.single() {
			no = c.when(&condition, false).share(no)
		}
	}
	return c.elementwise(x, "if", func(args []*ir.Expr) *ir.Expr { return c.branch(x, args[0], args[1], args[2]) }, condition, yes, no)
}

// branch makes a conditional on scalars.
func (c context) branch(at syntax.Node, condition, yes, no *ir.Expr) *ir.Expr {
	switch {
	case condition.Op != ir.OpConst:
		return c.node(at, ir.OpIf, "if", yes.Kinds|no.Kinds, condition, yes, no)
	case condition.Value.True():
		return yes
	}
	return no
}

// fold replaces an operation on constants by its value.
func (c context) fold(e *ir.Expr) *ir.Expr {
	values, ok := constants(e.Args)
	if !ok || len(values) == 0 {
		return e
	}
	var result exact.Value
	if !c.attempt(func() { result = ir.Apply(e, values[0], values[len(values)-1]) }) {
		return e
	}
	c.charge(result.Bits() / 64)
	return ir.Const(result)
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
	if fault, ok := errors.AsType[*diag.Error](err); ok && !c.dead {
		c.report(fault)
	}
	return err == nil
}
