package calculus

import (
	"errors"
	"slices"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

const maxFigurePoints = 200

// A FigurePoint is what a figure asks at one value of its variable.
type FigurePoint struct {
	Value   string
	X       float64
	Width   float64   // of the bin of a histogram, whose centre is X
	Exact   bool      // whether to ask the analyzer
	Queries []*Query  // by series; nil for a formula or bound
	Numbers []float64 // by series: the value of a formula or bound
}

// A figureSweep is the part of a figure that depends on its variable.
type figureSweep struct {
	model  *Model
	values []exact.Value
	terms  []syntax.Expr // by series
	exact  syntax.Expr   // may be nil
}

// Points compiles a figure's queries and formulas at each value of its variable,
// in rising order. Loading has checked only the first and the last, so it can fail.
func (f *Figure) Points() ([]FigurePoint, error) {
	if f.sweep == nil {
		return nil, nil
	}
	var points []FigurePoint
	for _, value := range f.sweep.values {
		point, _, err := f.point(value)
		if err != nil {
			return nil, err
		}
		points = append(points, point)
	}
	return points, nil
}

// point also reports whether the variable has any effect.
func (f *Figure) point(value exact.Value) (point FigurePoint, used bool, err error) {
	env, free, err := f.sweep.model.bind([]Setting{{Name: f.Variable, Value: value.Rat().RatString()}})
	if err != nil {
		return point, false, f.placed(err, value)
	}
	n := len(f.Series)
	point = FigurePoint{Value: value.String(), X: value.Float(), Exact: true, Queries: make([]*Query, n), Numbers: make([]float64, n)}
	for i, term := range f.sweep.terms {
		if role := f.Series[i].Role; role == "formula" || role == "bound" {
			point.Numbers[i] = formulaValue(env, term)
		} else {
			point.Queries[i] = compileQuery(env, queryCall(term))
		}
	}
	used = len(free) == 0 || env.Used(f.Variable)
	if f.sweep.exact != nil {
		truth, ok := env.Constant(f.sweep.exact, exact.Boolean)
		point.Exact = ok && truth.True()
	}
	return point, used, f.placed(env.Err(), value)
}

// placed adds the value of the variable to each positioned error in err.
func (f *Figure) placed(err error, value exact.Value) error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var errs []error
		for _, err := range joined.Unwrap() {
			errs = append(errs, f.placed(err, value))
		}
		return errors.Join(errs...)
	}
	var fault *Error
	if !errors.As(err, &fault) {
		return err
	}
	placed := *fault
	placed.Message += " (in a figure, at " + f.Variable + " = " + value.String() + ")"
	return &placed
}

func formulaValue(env *compile.Env, x syntax.Expr) float64 {
	e := env.Formula(x, exact.Number, func(call *syntax.Call) *ir.Expr {
		if queryCall(call) == nil {
			return nil
		}
		env.Errorf(call.Name, "a figure shows a query on its own, not as part of a formula or as a bound")
		return ir.Local(0, exact.AnyKind)
	})
	if env.Err() != nil {
		return 0
	}
	return e.Value.Float()
}

// curves(name = values, query | formula, …, bound = formula, …)
func (c *figureChecker) curves() error {
	if !c.readSweep() {
		return c.Err()
	}
	if len(c.items) == 0 {
		return c.misuse("needs a query or formula")
	}
	return c.finishSweep()
}

// tradeoff(name = values, query, query, mark = bisimilar(A, B))
func (c *figureChecker) tradeoff() error {
	if !c.readSweep() {
		return c.Err()
	}
	if len(c.named("")) != 2 || len(c.named("mark")) > 1 {
		return c.misuse("needs one query or formula for each axis, and takes at most one mark")
	}
	return c.finishSweep()
}

// readSweep reads the arguments, of which the first names the variable.
func (c *figureChecker) readSweep() bool {
	if len(c.call.Args) == 0 || c.call.Args[0].Name == nil {
		_ = c.misuse("starts with its variable")
		return false
	}
	first := c.call.Args[0]
	c.figure.Variable = first.Name.Name
	c.figure.sweep = &figureSweep{model: c.model, values: c.values(first.Value)}
	for _, decl := range c.model.program.decls {
		// The systems would keep the const's value while the figure's text changed.
		if d, ok := decl.(*syntax.ConstDecl); ok && !d.Param && d.Name.Name == first.Name.Name {
			c.Errorf(first.Name, "cannot vary %s: %s", d.Name.Name, c.model.program.whyNoParam(d.Name.Name))
		}
	}
	c.read(c.call.Args[1:])
	return c.Err() == nil
}

// values reads range(from, to, step) or values(a, b, …).
func (c *figureChecker) values(x syntax.Expr) []exact.Value {
	call, ok := x.(*syntax.Call)
	if !ok || (call.Name.Name != "values" || len(call.Args) == 0) && (call.Name.Name != "range" || len(call.Args) != 3) {
		c.Errorf(x, "give the variable its values as range(from, to, step) or values(a, b, …)")
		return nil
	}
	var values []exact.Value
	for _, arg := range c.Positional(call) {
		value, _ := c.Constant(arg, exact.Number)
		values = append(values, value)
	}
	if c.Err() != nil {
		return nil
	}
	if call.Name.Name == "range" {
		values = c.expand(call, values[0], values[1], values[2])
	}
	if len(values) > maxFigurePoints {
		c.Errorf(call.Name, "a figure's variable may take at most %d values", maxFigurePoints)
	}
	slices.SortFunc(values, exact.Cmp)
	return slices.CompactFunc(values, exact.Equal)
}

// expand stops one value beyond the limit.
func (c *figureChecker) expand(call *syntax.Call, from, to, step exact.Value) []exact.Value {
	if step.Sign() == 0 || exact.Cmp(from, to) == step.Sign() {
		c.Errorf(call.Args[2].Value, "steps of %s never lead from %s to %s", step, from, to)
		return nil
	}
	var values []exact.Value
	for x := from; exact.Cmp(x, to) != step.Sign() && len(values) <= maxFigurePoints; x = exact.Add(x, step) {
		values = append(values, x)
	}
	return values
}

func (c *figureChecker) finishSweep() error {
	f := c.figure
	f.sweep.exact = c.options["exact"]
	for _, item := range c.items {
		call := queryCall(item.value)
		s := FigureSeries{Label: item.label, Role: item.name}
		switch isBisimilar := call != nil && Kind(call.Name.Name) == Bisimilar; {
		case item.name == "mark" && !isBisimilar:
			c.Errorf(item.value, "a mark is a query bisimilar(A, B)")
		case item.name == "" && isBisimilar:
			c.Errorf(item.value, "bisimilar is true or false, not a number; show a distance, or use it as the mark of a tradeoff")
		case item.name == "" && call != nil:
			s.Role, s.ByHorizon = "query", c.byHorizon(call)
		case item.name == "":
			s.Role = "formula"
		}
		f.Series, f.sweep.terms = append(f.Series, s), append(f.sweep.terms, item.value)
	}
	if err := c.Err(); err != nil {
		return err
	}
	for _, value := range []exact.Value{f.sweep.values[0], f.sweep.values[len(f.sweep.values)-1]} {
		if _, used, err := f.point(value); err != nil {
			return err
		} else if !used {
			return c.call.Args[0].Name.Pos.Errorf("the figure does not mention %s, and %s", f.Variable, c.model.program.whyNoParam(f.Variable))
		}
	}
	return nil
}

// byHorizon reports whether the query has a horizon and uses the variable nowhere else.
func (c *figureChecker) byHorizon(query *syntax.Call) bool {
	if slices.Contains(c.model.program.params(), c.figure.Variable) {
		return false
	}
	rest, bounded := &syntax.Call{Name: query.Name}, false
	for _, arg := range query.Args {
		if arg.Name != nil && (arg.Name.Name == "ticks" || arg.Name.Name == "steps") {
			bounded = true
		} else {
			rest.Args = append(rest.Args, arg)
		}
	}
	return bounded && !syntax.Mentions(rest, c.figure.Variable)
}
