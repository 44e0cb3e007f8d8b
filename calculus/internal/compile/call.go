package compile

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

var functions = map[string]ir.Op{
	"abs": ir.OpAbs, "floor": ir.OpFloor, "ceil": ir.OpCeil, "round": ir.OpRound,
	"sqrt": ir.OpSqrt, "exp": ir.OpExp, "ln": ir.OpLn, "sin": ir.OpSin, "cos": ir.OpCos,
	"min": ir.OpMin, "max": ir.OpMax, "uniform": ir.OpUniform, "normal": ir.OpNormal,
}

// QueryNames lists the queries, which only a claim, a figure or the command line may ask.
var QueryNames = []string{"prob", "pmin", "pmax", "mean", "saving", "inf", "sup", "bisimilar", "distance"}

// maxOperands bounds min and max, whose operands nest.
const maxOperands = 1000

func (c context) call(x *syntax.Call) *ir.Expr {
	name := x.Name.Name
	op, ok := functions[name]
	if !ok {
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
	case ir.OpUniform, ir.OpNormal:
		if c.drawScale == 0 {
			return c.invalid(x.Name, "%s is a draw, and draws are allowed only in evolve and measure", name)
		}
		if !c.arity(x.Name, 2, len(args)) {
			return opaque()
		}
		e := node(x.Name, op, name, exact.Number, args...)
		e.Scale = c.drawScale
		return c.draw(e)
	}
	if !c.arity(x.Name, 1, len(args)) {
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
	return c.unknown(x.Name, "function", func() []string {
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
