package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// An observer gathers the atoms of an event.
type observer struct {
	system *ir.System
	atoms  []ir.Atom
}

func (o *observer) add(atom ir.Atom) *ir.Expr {
	o.atoms = append(o.atoms, atom)
	return ir.Local(len(o.atoms)-1, exact.Boolean)
}

// ambiguous stands in a scope for a reward's name that several plants use.
var ambiguous = opaque()

// Observable compiles an event (kind Boolean) or a quantity (kind Number) on the states of sys.
// With both kinds it takes either.
func (env *Env) Observable(sys *ir.System, x syntax.Expr, kind exact.Kind) *ir.Observable {
	s := env.bound.child()
	for i, v := range sys.Vars {
		s.names[v.Name] = ir.Variable(i, v)
	}
	for _, plant := range sys.Plants {
		for _, reward := range plant.Rewards {
			if s.names[reward.Name] != nil {
				s.names[reward.Name] = ambiguous
			} else {
				s.names[reward.Name] = reward.Value
			}
		}
	}
	c := context{Env: env, scope: s, observer: &observer{system: sys}}
	user := "a quantity"
	if kind == exact.Boolean {
		user = "an event"
	}
	body := c.typed(x, kind, user)
	return &ir.Observable{Text: syntax.ExprString(x), Body: body, Atoms: c.observer.atoms}
}

// atom compiles sends(c), sends(c, v), writes(a) and writes(a, v).
func (c context) atom(x *syntax.Call) *ir.Expr {
	args := c.Positional(x)
	if len(args) < 1 || len(args) > 2 {
		return c.invalid(x.Name, "%s takes 1 or 2 arguments, but is given %d%s", x.Name.Name, len(args), x.Name.Slip)
	}
	target, ok := args[0].(*syntax.Ident)
	if !ok {
		return c.invalid(args[0], "the first argument of %s must be a plain name", x.Name.Name)
	}
	atom, kinds := ir.Atom{Kind: ir.Sending}, exact.AnyKind
	if x.Name.Name == "sends" {
		atom.Index, _ = c.channel(target)
	} else {
		vars := c.observer.system.Vars
		atom.Kind, atom.Width = ir.Writing, 1
		atom.Index = slices.IndexFunc(vars, func(v *ir.Var) bool { return v.Role == ir.Actuator && v.Name == target.Name })
		if atom.Index < 0 {
			return c.unknown(target, "actuator", func() []string { return namesWithRole(vars, ir.Actuator) })
		}
		kinds = vars[atom.Index].Kinds()
	}
	if len(args) == 2 {
		plain := c
		plain.observer = nil
		atom.Operands = []*ir.Expr{plain.expr(args[1])}
		c.fits(args[1], atom.Operands[0], kinds, target.Name)
	}
	return c.observer.add(atom)
}

func namesWithRole(vars []*ir.Var, role ir.Role) []string {
	var names []string
	for _, v := range vars {
		if v.Role == role {
			names = append(names, v.Name)
		}
	}
	return names
}
