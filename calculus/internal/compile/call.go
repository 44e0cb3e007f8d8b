package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// functions and distributions hold the built-in ones by name.
var functions, distributions = operatorsIn(ir.Function), func() map[string]ir.Distribution {
	byName := map[string]ir.Distribution{}
	for _, d := range ir.Named {
		name, _ := d.Signature()
		byName[name] = d
	}
	return byName
}()

// operatorsIn returns the operations that are written in one notation. Of the two called "-" it keeps the binary one.
func operatorsIn(notation ir.Notation) map[string]ir.Op {
	byName := map[string]ir.Op{}
	for op := range ir.StrictOps() {
		if row := op.Operator(); row.Notation == notation && op != ir.OpNeg {
			byName[row.Name] = op
		}
	}
	return byName
}

// maxOperands bounds min and max, whose operands nest.
const maxOperands = 1000

// call compiles a call. A function of the model hides a built-in one.
func (c context) call(x *syntax.Call) value {
	name := x.Name.Name
	if decl := c.model.functions[name]; decl != nil {
		return c.inline(x, decl)
	}
	if op, ok := functions[name]; ok {
		return c.builtin(x, op)
	}
	if distribution := distributions[name]; distribution != nil {
		return c.namedDraw(x, distribution)
	}
	if expansion, ok := expansions()[name]; ok {
		return c.expand(x, expansion)
	}
	if atom := atoms()[name]; atom != nil && c.observer != nil {
		return atom(c, x)
	} else if atom != nil {
		return c.invalid(x.Name, "%s is allowed only in the event of a query", name)
	}
	if c.query != nil {
		if e := c.query(x); e != nil {
			return scalar(e)
		}
	}
	return c.unknown(x.Name, functionName, func() []string {
		known := slices.Concat(keys(c.model.functions)(), keys(functions)(), keys(distributions)(), keys(expansions())())
		if c.observer != nil {
			known = append(known, keys(atoms())()...)
		}
		if c.query != nil {
			known = append(known, c.model.queries...)
		}
		return known
	})
}

// noQuery is what a loop or function has in place of c.query: a query is known by its text, which would not show their names' values.
func (c context) noQuery() func(*syntax.Call) *ir.Expr {
	if c.query == nil {
		return nil
	}
	return func(x *syntax.Call) *ir.Expr {
		if !slices.Contains(c.model.queries, x.Name.Name) {
			return nil
		}
		return c.invalid(x.Name, "a query cannot stand inside a loop; write each one out, or sweep a parameter").elements[0]
	}
}

func (c context) numberArguments(x *syntax.Call) (args []value) {
	for _, arg := range c.Positional(x) {
		args = append(args, c.numbers(arg, x.Name.Name))
	}
	return args
}

func (c context) builtin(x *syntax.Call, op ir.Op) value {
	name, args := x.Name.Name, c.numberArguments(x)
	if op != ir.OpMin && op != ir.OpMax {
		if !c.arity(x.Name, op.Operator().Arity, len(args)) {
			return openValue(opaque())
		}
		return c.operate(x.Name, op, args...)
	}
	extreme := func(args []*ir.Expr) *ir.Expr {
		return reduce(args, func(a, b *ir.Expr) *ir.Expr { return c.apply(x.Name, op, a, b) })
	}
	switch {
	case len(args) == 1 && args[0].open:
		vague, _ := c.vague(ir.OpIf, args[0])
		return vague
	case len(args) == 1 && args[0].sizes != nil && len(args[0].elements) > 0:
		return overRows(args[0], extreme)
	case len(args) < 2 || len(args) > maxOperands:
		return c.invalid(x.Name, "%s takes 2 to %d arguments, but is given %d; alone it takes a vector that is not empty", name, maxOperands, len(args))
	case len(args) > 2 && x.Name.Slip != "": // a silent misreading would be worse than a refusal
		return c.invalid(x.Name, "the arguments of %s are ambiguous%s, or put a space after each comma", name, x.Name.Slip)
	}
	return c.elementwise(x.Name, name, extreme, args...)
}

func (c context) expand(x *syntax.Call, e expansion) value {
	var args []value
	for _, arg := range c.Positional(x) {
		args = append(args, c.typed(arg, e.kind, x.Name.Name))
	}
	if !c.arity(x.Name, e.arity, len(args)) {
		return openValue(opaque())
	}
	op := ir.OpAdd
	if e.selects {
		op = ir.OpIf
	}
	if vague, open := c.vague(op, args...); open {
		return vague
	}
	return e.expand(c, x.Name, args)
}

// deepestCall bounds the nesting of functions, and so the stack.
const deepestCall = 200

// inline expands a function of the model. Each argument is evaluated once, and the body may do what its caller may.
func (c context) inline(x *syntax.Call, decl *syntax.FunctionDecl) value {
	args := c.values(c.Positional(x))
	switch {
	case !c.arity(x.Name, len(decl.Params), len(args)):
		return openValue(opaque())
	case slices.ContainsFunc(c.calls, func(call *syntax.Call) bool { return call.Name.Name == decl.Name.Name }):
		return c.invalid(x.Name, "%s calls itself, but a function cannot be recursive; use a loop, as in sum([… for i in 1..n])", decl.Name.Name)
	case len(c.calls) == deepestCall:
		return c.invalid(x.Name, "functions nest deeper than the limit of %d", deepestCall)
	}
	for i, arg := range args {
		args[i] = c.share(arg)
	}
	c.scope, c.query, c.inProcess = c.parameters(decl.Params, args), nil, false
	c.calls = append(c.calls, x)
	defer func() { c.calls = c.calls[:len(c.calls)-1] }()
	return c.value(decl.Body)
}

// checkFunction looks for the errors that a function has whatever its arguments and its caller.
func (env *Env) checkFunction(decl *syntax.FunctionDecl) {
	env.calls = []*syntax.Call{{Name: decl.Name}}
	context{
		Env: env, scope: env.parameters(decl.Params, openValues(len(decl.Params))),
		drawScale: 1, clock: opaque, observer: &observer{ofRuns: true},
	}.value(decl.Body)
	env.calls = nil
}

// Positional returns the arguments of a call that takes no named ones.
func (env *Env) Positional(x *syntax.Call) []syntax.Expr {
	var args []syntax.Expr
	for _, arg := range x.Args {
		if arg.Name != nil {
			env.Errorf(arg.Name, "%s takes no named argument; to compare, write ==", x.Name.Name)
		}
		args = append(args, arg.Value)
	}
	return args
}
