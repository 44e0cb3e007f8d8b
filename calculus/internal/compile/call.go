package compile

import (
	"github.com/pccps/pccps/calculus/internal/exact"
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

// QueryNames lists the queries, which only a claim, a figure or the command line may ask.
var QueryNames = []string{"prob", "pmin", "pmax", "mean", "saving", "inf", "sup", "bisimilar", "distance"}

// maxOperands bounds min and max, whose operands nest.
const maxOperands = 1000

func (c context) call(x *syntax.Call) *ir.Expr {
	name := x.Name.Name
	op, ok := functions[name]
	distribution := distributions[name]
	if distribution != nil {
		op = ir.OpDraw
	} else if !ok {
		return c.special(x)
	}
	var args []*ir.Expr
	for _, arg := range c.Positional(x) {
		args = append(args, c.number(arg, name))
	}
	switch op {
	case ir.OpMin, ir.OpMax:
		if len(args) < 2 || len(args) > maxOperands {
			return c.invalid(x.Name, "%s takes 2 to %d arguments, but is given %d", name, maxOperands, len(args))
		}
		if len(args) > 2 && x.Name.Slip != "" { // a silent misreading would be worse than a refusal
			return c.invalid(x.Name, "the arguments of %s are ambiguous%s, or put a space after each comma", name, x.Name.Slip)
		}
		result := args[0]
		for _, arg := range args[1:] {
			result = c.fold(node(x.Name, op, name, exact.Number, result, arg))
		}
		return result
	case ir.OpDraw:
		if c.drawScale == 0 {
			return c.invalid(x.Name, "%s is a draw, and draws are allowed only in evolve and measure", name)
		}
		if _, arity := distribution.Signature(); !c.arity(x.Name, arity, len(args)) {
			return opaque()
		}
		e := node(x.Name, op, name, exact.Number, args...)
		e.Scale, e.Distribution = c.drawScale, distribution
		return c.draw(e)
	}
	if !c.arity(x.Name, op.Operator().Arity, len(args)) {
		return opaque()
	}
	return c.fold(node(x.Name, op, name, exact.Number, args...))
}

// special compiles a call that is no function: an event atom or a query.
func (c context) special(x *syntax.Call) *ir.Expr {
	if name := x.Name.Name; name == "sends" || name == "writes" {
		if c.observer == nil {
			return c.invalid(x.Name, "%s is allowed only in the event of a query", name)
		}
		return c.atom(x)
	}
	if c.query != nil {
		if e := c.query(x); e != nil {
			return e
		}
	}
	return c.unknown(x.Name, functionName, func() []string {
		known := keys(functions)()
		if c.observer != nil {
			known = append(known, "sends", "writes")
		}
		if c.query != nil {
			known = append(known, QueryNames...)
		}
		return known
	})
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
