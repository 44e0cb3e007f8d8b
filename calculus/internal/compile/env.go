package compile

import (
	"fmt"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// An Env compiles pieces of text against a model and gathers their errors. A method that fails
// records why and returns nil or false, so that one pass reports several errors.
type Env struct {
	model *Model
	errs  diag.List
	bound *scope // names that the caller supplies, such as a swept value
	used  map[string]bool
	nodes int

	calls   []*syntax.Call // of the functions being expanded, the outermost first
	columns map[[2]string]value
	guessed bool // an array or a size was taken from an open value

	finer   bool
	Refined bool // some plant was put on a finer grid than its own
}

// NewEnv returns an Env without errors.
func (m *Model) NewEnv() *Env {
	return &Env{model: m, bound: (*scope)(nil).child(), used: map[string]bool{}, columns: map[[2]string]value{}}
}

// Finer returns an Env like env, without errors, that puts each plant which does not count things on a much finer grid.
func (env *Env) Finer() *Env {
	finer := env.model.NewEnv()
	finer.bound, finer.finer = env.bound, true
	return finer
}

// Bind makes name a constant in the text that env compiles, though not in the model's declarations.
func (env *Env) Bind(name string, v exact.Value) { env.bound.names[name] = constantValue(v) }

// Used reports whether a name given to Bind has been mentioned.
func (env *Env) Used(name string) bool { return env.used[name] }

// Errorf records an error at a node.
func (env *Env) Errorf(at syntax.Node, format string, args ...any) {
	env.report(at.Position().Errorf(format, args...))
}

// report adds to an error inside a function the call that it came from.
func (env *Env) report(fault *diag.Error) {
	if len(env.calls) > 0 && env.calls[0].Pos.Source != nil {
		fault.Message += fmt.Sprintf(" (in the call of %s at %s)", env.calls[0].Name.Name, env.calls[0].Pos)
	}
	env.errs.Add(fault)
}

// Forget drops the errors so far, for a caller that has a better one.
func (env *Env) Forget() { env.errs = diag.List{} }

// Err returns the errors so far.
func (env *Env) Err() error { return env.errs.Err() }

// Constant evaluates x, which must be of the given kind. It may be an array if kind includes exact.Vector.
func (env *Env) Constant(x syntax.Expr, kind exact.Kind) (exact.Value, bool) {
	c := context{Env: env, scope: env.bound}
	v := c.value(x)
	if kind&exact.Vector == 0 || len(v.elements) == 0 {
		v = scalar(c.one(x, v, "this place"))
	}
	whole, known := v.constant()
	return whole, c.fits(x, v, kind, "this place") && known
}

// Formula compiles x, which must be of the given kind. A call that is no function goes to query,
// which returns the local that stands for it, or nil if it knows no such query.
func (env *Env) Formula(x syntax.Expr, kind exact.Kind, query func(*syntax.Call) *ir.Expr) *ir.Expr {
	return context{Env: env, scope: env.bound, query: query}.typedScalar(x, kind, "this place")
}

func (env *Env) invalid(at syntax.Node, format string, args ...any) value {
	env.Errorf(at, format, args...)
	return openValue(opaque())
}

const valueName, functionName = "name", "function"

func (env *Env) unknown(name *syntax.Ident, what string, known func() []string) value {
	if env.errs.Full() { // spare the search for a suggestion
		return openValue(opaque())
	}
	suggest := diag.Suggest
	if what == valueName || what == functionName {
		suggest = hint
	}
	return env.invalid(name, "unknown %s %s%s", what, name.Name, suggest(name.Name, known()))
}

func (env *Env) arity(name *syntax.Ident, want, got int) bool {
	if want != got {
		slip := ""
		if got > want {
			slip = name.Slip
		}
		env.Errorf(name, "%s takes %s, but is given %d%s", name.Name, count(want, "argument"), got, slip)
	}
	return want == got
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// maxNodes bounds what one Env compiles, since nested calls and loops can unfold exponentially.
const maxNodes = 2_000_000

// exhausted counts one compiled node, and reports whether there have been too many.
func (env *Env) exhausted(at syntax.Node) bool {
	if env.nodes++; env.nodes == maxNodes {
		env.Errorf(at, "the model is too large: it unfolds to more than %d nodes", maxNodes)
	}
	return env.nodes >= maxNodes
}

// charge counts work that makes no node, such as long arithmetic. The next node reports any excess.
func (env *Env) charge(nodes int) { env.nodes = min(env.nodes+nodes, max(env.nodes, maxNodes-1)) }

// A scope maps names to constants, locals and variables.
type scope struct {
	names  map[string]value
	parent *scope
	locals int // slots in use
}

func (s *scope) lookup(name string) (value, bool) {
	for ; s != nil; s = s.parent {
		if v, ok := s.names[name]; ok {
			return v, true
		}
	}
	return value{}, false
}

func (s *scope) child() *scope {
	child := &scope{names: map[string]value{}, parent: s}
	if s != nil {
		child.locals = s.locals
	}
	return child
}

// addLocals binds name to the next free slots, with the shape and kinds of like.
func (s *scope) addLocals(name string, like value) value {
	locals := like.each(func(i int, e *ir.Expr) *ir.Expr {
		local := ir.Local(s.locals+i, e.Kinds)
		local.Text = name + like.suffix(i)
		return local
	})
	s.names[name], s.locals = locals, s.locals+len(locals.elements)
	return locals
}

// parameters returns the scope of a declaration's body. Without args, each parameter is a local of open shape.
func (env *Env) parameters(params []*syntax.Ident, args []value) *scope {
	s := (*scope)(nil).child()
	for i, param := range params {
		if _, taken := s.names[param.Name]; taken {
			env.Errorf(param, "there is already a parameter %s", param.Name)
		}
		if args == nil {
			s.addLocals(param.Name, openValue(opaque()))
		} else {
			s.names[param.Name] = args[i]
		}
	}
	return s
}

func openValues(count int) []value {
	values := make([]value, count)
	for i := range values {
		values[i] = openValue(opaque())
	}
	return values
}
