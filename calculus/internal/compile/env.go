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
	used  map[*ir.Expr]bool
	nodes int

	finer   bool
	Refined bool // some plant was put on a finer grid than its own
}

// NewEnv returns an Env without errors.
func (m *Model) NewEnv() *Env {
	return &Env{model: m, bound: &scope{names: map[string]*ir.Expr{}}, used: map[*ir.Expr]bool{}}
}

// Finer returns an Env like env, without errors, that puts each plant which does not count things on a much finer grid.
func (env *Env) Finer() *Env {
	return &Env{model: env.model, bound: env.bound, used: map[*ir.Expr]bool{}, finer: true}
}

// Bind makes name a constant in the text that env compiles, though not in the model's declarations.
func (env *Env) Bind(name string, value exact.Value) {
	e := ir.Const(value)
	env.bound.names[name], env.used[e] = e, false
}

// Used reports whether a name given to Bind has been mentioned.
func (env *Env) Used(name string) bool { return env.used[env.bound.names[name]] }

// Errorf records an error at a node.
func (env *Env) Errorf(at syntax.Node, format string, args ...any) {
	env.errs.Addf(at.Position(), format, args...)
}

// Err returns the errors so far.
func (env *Env) Err() error { return env.errs.Err() }

// Constant evaluates x, which must be of the given kind.
func (env *Env) Constant(x syntax.Expr, kind exact.Kind) (exact.Value, bool) {
	c := context{Env: env, scope: env.bound}
	e := c.expr(x)
	return e.Value, c.fits(x, e, kind, "this place") && e.Op == ir.OpConst
}

// Formula compiles x, which must be of the given kind. A call that is no function goes to query,
// which returns the local that stands for it, or nil if it knows no such query.
func (env *Env) Formula(x syntax.Expr, kind exact.Kind, query func(*syntax.Call) *ir.Expr) *ir.Expr {
	return context{Env: env, scope: env.bound, query: query}.typed(x, kind, "this place")
}

// opaque stands for a value of which nothing is known: a parameter of a declaration
// that is being checked on its own, or an expression with an error.
func opaque() *ir.Expr { return ir.Local(ir.NoSlot, exact.AnyKind) }

func (env *Env) invalid(at syntax.Node, format string, args ...any) *ir.Expr {
	env.Errorf(at, format, args...)
	return opaque()
}

const valueName, functionName = "name", "function"

func (env *Env) unknown(name *syntax.Ident, what string, known func() []string) *ir.Expr {
	if env.errs.Full() { // spare the search for a suggestion
		return opaque()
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

// maxNodes bounds what one Env compiles, since nested system calls can unfold exponentially.
const maxNodes = 2_000_000

// exhausted counts one compiled node, and reports whether there have been too many.
func (env *Env) exhausted(at syntax.Node) bool {
	if env.nodes++; env.nodes == maxNodes {
		env.Errorf(at, "the model is too large: its systems unfold to more than %d nodes", maxNodes)
	}
	return env.nodes >= maxNodes
}

// charge counts work that makes no node, such as long arithmetic. The next node reports any excess.
func (env *Env) charge(nodes int) { env.nodes = min(env.nodes+nodes, max(env.nodes, maxNodes-1)) }

// A scope maps names to constants, locals and variables.
type scope struct {
	names  map[string]*ir.Expr
	parent *scope
	locals int // slots in use
}

func (s *scope) lookup(name string) *ir.Expr {
	for ; s != nil; s = s.parent {
		if e, ok := s.names[name]; ok {
			return e
		}
	}
	return nil
}

func (s *scope) child() *scope {
	child := &scope{names: map[string]*ir.Expr{}, parent: s}
	if s != nil {
		child.locals = s.locals
	}
	return child
}

// addLocal binds name to the next free slot.
func (s *scope) addLocal(name string, kinds exact.Kind) *ir.Expr {
	local := ir.Local(s.locals, kinds)
	s.names[name] = local
	s.locals++
	return local
}

// parameters returns the scope of a declaration's body. Without args, each parameter is a local.
func (env *Env) parameters(params []*syntax.Ident, args []*ir.Expr) *scope {
	s := (*scope)(nil).child()
	for i, param := range params {
		if s.names[param.Name] != nil {
			env.Errorf(param, "there is already a parameter %s", param.Name)
		}
		if args == nil {
			s.addLocal(param.Name, exact.AnyKind)
		} else {
			s.names[param.Name] = args[i]
		}
	}
	return s
}
