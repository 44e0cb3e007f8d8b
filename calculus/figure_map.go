package calculus

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A FigureAxis gives a state variable evenly spaced initial values.
type FigureAxis struct {
	Label, Variable string
	From, To        float64
	Points          int
}

// map(query, variable, range(from, to, step), variable, range(from, to, step), width = W)
func (c *figureChecker) initialMap() error {
	c.read(c.call.Args)
	f, args := c.figure, c.named("")
	if len(args) != 3 && len(args) != 5 || queryCall(args[0].value) == nil {
		return c.misuse("needs a query, and one or two variables with their initial values")
	}
	if f.Query = compileQuery(c.Env, queryCall(args[0].value)); c.Err() != nil {
		return c.Err()
	}
	if r, err := f.Query.Reduce(f.Query.Ticks); err != nil || r.Form != Expectation && r.Form != Complement {
		c.Errorf(args[0].value, "a map shows a probability or an expectation of one system, without a condition")
	}
	f.Series = []FigureSeries{{Label: args[0].label, Role: "query"}}
	for pair := range slices.Chunk(args[1:], 2) {
		c.axis(pair[0], pair[1].value)
	}
	if x := c.options["width"]; x != nil {
		if width, ok := c.Constant(x, exact.Number); ok && width.Sign() <= 0 {
			c.Errorf(x, "a width must be above 0, but this is %s", width)
		} else {
			f.Width = width.Float()
		}
	}
	return c.Err()
}

func (c *figureChecker) axis(variable figureItem, starts syntax.Expr) {
	f, sys := c.figure, ir.Open(c.figure.Query.System)
	body := c.Observable(sys, variable.value, exact.Number, compile.OfSharedState).Body
	if call, ok := starts.(*syntax.Call); !ok || call.Name.Name != "range" {
		c.Errorf(starts, "give the initial values as range(from, to, step)")
	}
	switch values := c.values(starts); {
	case c.Err() != nil:
	case body.Op != ir.OpVar || sys.Vars[body.Index].Role != ir.State:
		c.Errorf(variable.value, "only a state variable can be given initial values")
	case len(f.Axes) > 0 && f.Axes[0].Variable == sys.Vars[body.Index].Name:
		c.Errorf(variable.value, "the two axes need different variables")
	default:
		f.Axes = append(f.Axes, FigureAxis{variable.label, sys.Vars[body.Index].Name, values[0].Float(), values[len(values)-1].Float(), len(values)})
	}
}
