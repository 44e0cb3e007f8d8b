package calculus

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/compile"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A Kind is the name of a query.
type Kind string

// The queries.
const (
	Prob      Kind = "prob"
	Pmin      Kind = "pmin"
	Pmax      Kind = "pmax"
	Mean      Kind = "mean"
	Saving    Kind = "saving"
	Inf       Kind = "inf"
	Sup       Kind = "sup"
	Bisimilar Kind = "bisimilar"
	Distance  Kind = "distance"
)

// Unbounded is the Ticks or Steps of a query that has no such horizon.
const Unbounded = -1

// A Query is a question about one or two systems.
type Query struct {
	Kind      Kind
	Text      string
	System    *System
	Other     *System // of saving, bisimilar and distance
	Expr      *Expr   // on System: the event of a probability, or the quantity
	OtherExpr *Expr   // of saving: the quantity on Other
	When      *Expr   // of inf and sup; may be nil
	Ticks     int
	Steps     int
	Listening bool // of distance: the environment offers no input and takes every output at once

	source *querySource // nil unless a model compiled the query
}

// A querySource is what it takes to compile a query again.
type querySource struct {
	env  *compile.Env
	call *syntax.Call
}

// OnFinerGrid returns the query with each plant on a grid at least a hundred times finer, and of at least
// granularity 6. It leaves alone plants that count things: those whose granularity is absent or a literal 0.
// It reports false if that leaves nothing to change, or the model does not compile on such a grid.
func (q *Query) OnFinerGrid() (*Query, bool) {
	if q.source == nil {
		return nil, false
	}
	env := q.source.env.Finer()
	finer := compileQuery(env, q.source.call)
	finer.Ticks, finer.Steps = q.Ticks, q.Steps
	return finer, env.Refined && env.Err() == nil
}

// Query compiles a query such as "prob(Eng, deadlock, ticks = 100)".
// Each of bind sets a param of the model, or else a name that the query mentions.
func (m *Model) Query(text string, bind ...Setting) (*Query, error) {
	x, err := parseExpr("query", text)
	if err != nil {
		return nil, err
	}
	return m.query(x, bind)
}

func (m *Model) query(x syntax.Expr, bind []Setting) (*Query, error) {
	env, free, err := m.bind(bind)
	if err != nil {
		return nil, err
	}
	var q *Query
	call, ok := x.(*syntax.Call)
	if !ok {
		env.Errorf(x, "expected a query, such as prob(System, event, ticks = 100); the queries are %s", strings.Join(compile.QueryNames, ", "))
	} else if q = compileQuery(env, call); q == nil {
		env.Errorf(call.Name, "unknown query %s%s", call.Name.Name, diag.Suggest(call.Name.Name, compile.QueryNames))
	}
	if err := env.Err(); err != nil {
		return nil, err
	}
	for _, name := range free {
		if !env.Used(name) {
			return nil, fmt.Errorf("cannot set %s: the query does not mention it, and %s", name, m.program.whyNoParam(name))
		}
	}
	return q, nil
}

// bind returns an environment with the given settings, and the names among them that are no params.
func (m *Model) bind(bind []Setting) (env *compile.Env, free []string, err error) {
	isParam := func(s Setting) bool { return slices.Contains(m.program.params(), s.Name) }
	if m, err = m.variant(slices.DeleteFunc(slices.Clone(bind), func(s Setting) bool { return !isParam(s) })); err != nil {
		return nil, nil, err
	}
	env = m.checked.NewEnv()
	for _, setting := range slices.DeleteFunc(slices.Clone(bind), isParam) {
		x, err := setting.parse()
		if err != nil {
			return nil, nil, err
		}
		value, _ := env.Constant(x, exact.AnyKind)
		env.Bind(setting.Name, value)
		free = append(free, setting.Name)
	}
	return env, free, env.Err()
}

// A signature says what a query takes.
type signature struct {
	systems int
	kind    exact.Kind // of its expression; 0 for none
	options []string
	usage   string
}

var signatures = map[Kind]signature{
	Prob:      {1, exact.Boolean, []string{"ticks"}, "(System, event, ticks = T)"},
	Pmin:      {1, exact.Boolean, []string{"ticks"}, "(System, event, ticks = T)"},
	Pmax:      {1, exact.Boolean, []string{"ticks"}, "(System, event, ticks = T)"},
	Mean:      {1, exact.Number, []string{"ticks"}, "(System, quantity, ticks = T)"},
	Saving:    {2, exact.Number, []string{"ticks"}, "(A, B, quantity, ticks = T)"},
	Inf:       {1, exact.Number, []string{"when", "ticks"}, "(System, quantity, when = event, ticks = T)"},
	Sup:       {1, exact.Number, []string{"when", "ticks"}, "(System, quantity, when = event, ticks = T)"},
	Bisimilar: {2, 0, nil, "(A, B)"},
	Distance:  {2, 0, []string{"ticks", "steps"}, "(A, B), with ticks = T, steps = n or neither"},
}

// compileQuery returns nil if call is no query. Its other errors are left in env.
func compileQuery(env *compile.Env, call *syntax.Call) *Query {
	q := &Query{Kind: Kind(call.Name.Name), Text: syntax.ExprString(call), Ticks: Unbounded, Steps: Unbounded, source: &querySource{env, call}}
	sig, ok := signatures[q.Kind]
	if !ok {
		return nil
	}
	args, options := splitArguments(env, call, sig)
	if len(args) != sig.systems+min(int(sig.kind), 1) {
		env.Errorf(call.Name, "wrong number of arguments: write %s%s%s", q.Kind, sig.usage, call.Name.Slip)
		return q
	}
	observe := func(sys *System, x syntax.Expr, kind exact.Kind) *Expr {
		if sys == nil || x == nil || kind == 0 {
			return nil
		}
		return ir.Seal[Expr](env.Observable(ir.Open(sys), x, kind))
	}
	q.System = ir.Seal[System](env.System(args[0]))
	if sig.systems == 2 {
		q.Other = ir.Seal[System](env.System(args[1]))
	}
	q.Expr, q.OtherExpr = observe(q.System, args[len(args)-1], sig.kind), observe(q.Other, args[len(args)-1], sig.kind)
	q.When = observe(q.System, options["when"], exact.Boolean)
	q.Ticks, q.Steps = horizon(env, options["ticks"]), horizon(env, options["steps"])
	switch {
	case options["ticks"] != nil && options["steps"] != nil:
		env.Errorf(call.Name, "distance takes ticks or steps, not both")
	case options["ticks"] == nil && (q.Kind == Mean || q.Kind == Saving):
		env.Errorf(call.Name, "%[1]s needs a horizon: write %[1]s%s", q.Kind, sig.usage)
	}
	return q
}

func splitArguments(env *compile.Env, call *syntax.Call, sig signature) (args []syntax.Expr, options map[string]syntax.Expr) {
	options = map[string]syntax.Expr{}
	for _, arg := range call.Args {
		switch {
		case arg.Name == nil:
			args = append(args, arg.Value)
		case !slices.Contains(sig.options, arg.Name.Name):
			hint := diag.Suggest(arg.Name.Name, sig.options)
			if hint == "" {
				hint = "; write " + call.Name.Name + sig.usage + ", and compare with =="
			}
			env.Errorf(arg.Name, "%s has no option %s%s", call.Name.Name, arg.Name.Name, hint)
		case options[arg.Name.Name] != nil:
			env.Errorf(arg.Name, "%s is given twice", arg.Name.Name)
		default:
			options[arg.Name.Name] = arg.Value
		}
	}
	return args, options
}

// maxHorizon leaves room to count one slot further in an int on any platform.
const maxHorizon = math.MaxInt32 - 2

func horizon(env *compile.Env, x syntax.Expr) int {
	if x == nil {
		return Unbounded
	}
	value, ok := env.Constant(x, exact.Number)
	n, whole := value.Whole()
	if ok && (!whole || n < 0 || n > maxHorizon) {
		env.Errorf(x, "a horizon is a whole number from 0 to %d, but this is %s", maxHorizon, value)
	}
	return int(n)
}
