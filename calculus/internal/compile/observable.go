package compile

import (
	"slices"
	"strings"
	"sync"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// An observer gathers the atoms of an event or quantity.
type observer struct {
	system *ir.System // nil while a function is checked on its own
	ofRuns bool       // temporal operators and run quantities are allowed
	atoms  []ir.Atom
}

func (o *observer) add(atom ir.Atom, kinds exact.Kind) *ir.Expr {
	i := -1
	if atom.Operands == nil {
		i = slices.IndexFunc(o.atoms, func(a ir.Atom) bool {
			return a.Operands == nil && a.Kind == atom.Kind && a.Index == atom.Index && a.Width == atom.Width
		})
	}
	if i < 0 {
		i, o.atoms = len(o.atoms), append(o.atoms, atom)
	}
	return ir.Local(i, kinds)
}

// ambiguous stands in a scope for a reward's name that several plants use.
var ambiguous = opaque()

// A Subject says what an observable may speak of.
type Subject uint8

// The subjects.
const (
	OfState Subject = iota
	OfRun           // also temporal operators and run quantities
	// OfSharedState is OfState for a system that others may be using, to which no clock can be added.
	OfSharedState
)

// Observable compiles an event (kind Boolean) or a quantity (kind Number) on sys. With both kinds it takes either.
func (env *Env) Observable(sys *ir.System, x syntax.Expr, kind exact.Kind, subject Subject) *ir.Observable {
	return env.Observables(sys, x, kind, subject, false)[0]
}

// Observables is Observable, and if arrays are allowed gives each element of one on its own.
func (env *Env) Observables(sys *ir.System, x syntax.Expr, kind exact.Kind, subject Subject, arrays bool) (list []*ir.Observable) {
	c := context{Env: env, scope: env.bound.child(), observer: &observer{system: sys, ofRuns: subject == OfRun}}
	for _, binding := range sys.Bindings {
		v := value{sizes: binding.Sizes, elements: binding.Elements}
		if _, taken := c.scope.names[binding.Name]; taken {
			v = scalar(ambiguous)
		}
		c.scope.names[binding.Name] = v
	}
	if subject != OfSharedState || len(sys.Declared()) < len(sys.Vars) {
		c.clock = sync.OnceValue(func() *ir.Expr { return addClock(sys, newClock()) })
	}
	user := "a quantity"
	if kind == exact.Boolean {
		user = "an event"
	}
	v := c.typed(x, kind, user)
	if !arrays || len(v.elements) == 0 {
		v = scalar(c.one(x, v, user))
	}
	for i, body := range v.elements {
		list = append(list, &ir.Observable{Text: syntax.ExprString(x) + v.suffix(i), Body: body, Atoms: c.observer.atoms})
	}
	return list
}

// atoms returns the built-in functions of an event or quantity.
func atoms() map[string]func(context, *syntax.Call) value {
	return map[string]func(context, *syntax.Call) value{
		"sends": context.sends, "writes": context.writes,
		"eventually": context.temporal, "always": context.temporal, "until": context.temporal, "next": context.temporal,
		"total": quantity(ir.Total, exact.Number), "peak": quantity(ir.Peak, exact.Number),
		"final": quantity(ir.Final, exact.AnyKind), "first": quantity(ir.First, exact.Boolean),
	}
}

// offered compiles the arguments of sends or writes, and joins the atoms of the alternatives that target gives.
func (c context) offered(x *syntax.Call, target func(syntax.Expr) []alternative, atom func(part value, wanted *value) *ir.Expr) value {
	args := c.Positional(x)
	if len(args) < 1 || len(args) > 2 {
		return c.invalid(x.Name, "%s takes 1 or 2 arguments, but is given %d%s", x.Name.Name, len(args), x.Name.Slip)
	}
	if c.observer.system == nil {
		return openValue(opaque())
	}
	plain := c
	plain.observer = nil
	var wanted *value
	if len(args) == 2 {
		wanted = new(plain.value(args[1]))
	}
	truth := ir.Const(exact.Bool(false))
	for _, a := range target(args[0]) {
		truth = c.connect(x, ir.OpOr, truth, c.connect(x, ir.OpAnd, a.condition, atom(a.part, wanted)))
	}
	return scalar(truth)
}

// sends compiles sends(c) and sends(c, v). An array of channels stands for any of them.
func (c context) sends(x *syntax.Call) value {
	return c.offered(x, c.channels, func(channels value, wanted *value) *ir.Expr {
		return quantifier(ir.OpOr)(c, x.Name, []value{channels.each(func(_ int, channel *ir.Expr) *ir.Expr {
			atom := ir.Atom{Kind: ir.Sending, Index: int(channel.Value.Code())}
			if wanted != nil {
				atom.Operands = wanted.elements
			}
			return c.observer.add(atom, exact.Boolean)
		})}).elements[0]
	})
}

// writes compiles writes(a) and writes(a, v).
func (c context) writes(x *syntax.Call) value {
	return c.offered(x, c.actuators, func(actuator value, wanted *value) *ir.Expr {
		atom := ir.Atom{Kind: ir.Writing, Index: actuator.elements[0].Index, Width: len(actuator.elements)}
		if wanted != nil {
			name, given := abridged(x.Args[0].Value), x.Args[1].Value
			atom.Operands = c.conform(given, *wanted, actuator, name).each(func(i int, e *ir.Expr) *ir.Expr {
				c.fits(given, scalar(e), actuator.elements[i%atom.Width].Kinds, name)
				return e
			}).elements
		}
		return c.observer.add(atom, exact.Boolean)
	})
}

// actuators resolves the first argument of writes.
func (c context) actuators(x syntax.Expr) []alternative {
	var indices []*syntax.Index
	for indexed, ok := x.(*syntax.Index); ok; indexed, ok = x.(*syntax.Index) {
		x, indices = indexed.X, slices.Insert(indices, 0, indexed)
	}
	name, known := c.path(x)
	var names []string
	for _, binding := range c.observer.system.Bindings {
		if first := binding.Elements[0]; first.Op != ir.OpVar || c.observer.system.Vars[first.Index].Role != ir.Actuator || !strings.HasPrefix(first.Text, binding.Name) {
			continue
		}
		if names = append(names, binding.Name); binding.Name == name {
			return slices.DeleteFunc(c.alternatives(value{sizes: binding.Sizes, elements: binding.Elements}, indices), isEmpty)
		}
	}
	if known && !c.dead {
		c.unknown(&syntax.Ident{At: syntax.At{Pos: x.Position()}, Name: name}, "actuator", func() []string { return names })
	}
	return nil
}

func isEmpty(a alternative) bool { return len(a.part.elements) == 0 }

// aboutRun reports whether a run may be spoken of here, and says why not otherwise.
func (c context) aboutRun(x *syntax.Call) bool {
	if !c.observer.ofRuns {
		c.Errorf(x.Name, "%s speaks of a whole run, but this place takes a condition or quantity of one state; "+
			"it is allowed in prob, pmin, pmax, expect, emin, emax and quantile", x.Name.Name)
	}
	return c.observer.ofRuns
}

// refuseInside reports an operand of x that mentions an atom of a kind from first on.
func (c context) refuseInside(x *syntax.Call, operand *ir.Expr, first ir.AtomKind, what string) {
	if operand.Has(func(e *ir.Expr) bool {
		return e.Op == ir.OpLocal && e.Index != ir.NoSlot && c.observer.atoms[e.Index].Kind >= first
	}) {
		c.Errorf(x.Name, "%s cannot hold %s; join the two with and, or or if", x.Name.Name, what)
	}
}

// quantity compiles a run quantity, element by element.
func quantity(kind ir.AtomKind, operand exact.Kind) func(context, *syntax.Call) value {
	return func(c context, x *syntax.Call) value {
		args := c.Positional(x)
		if !c.aboutRun(x) || !c.arity(x.Name, 1, len(args)) {
			return openValue(opaque())
		}
		return c.typed(args[0], operand, x.Name.Name).each(func(_ int, e *ir.Expr) *ir.Expr {
			c.refuseInside(x, e, ir.Until, "a temporal operator or a run quantity")
			kinds := exact.Number
			if kind == ir.Final {
				kinds = e.Kinds
			}
			return c.observer.add(ir.Atom{Kind: kind, Operands: []*ir.Expr{e}}, kinds)
		})
	}
}

// temporal compiles each of the temporal operators to an until.
func (c context) temporal(x *syntax.Call) value {
	name, atom := x.Name.Name, ir.Atom{Kind: ir.Until, To: ir.Endless}
	operands := []value{scalar(ir.Const(exact.Bool(true)))}
	switch name {
	case "until":
		operands = nil
	case "next":
		atom.From, atom.To = 1, 1
	}
	for _, arg := range x.Args {
		if arg.Name == nil {
			operands = append(operands, c.typed(arg.Value, exact.Boolean, name))
		} else {
			c.window(x, arg, &atom)
		}
	}
	if given := len(slices.DeleteFunc(slices.Clone(x.Args), func(arg *syntax.Arg) bool { return arg.Name != nil })); !c.aboutRun(x) {
		return openValue(opaque())
	} else if len(operands) != 2 {
		return c.invalid(x.Name, "%s takes %s, but is given %d; a window is written from = a, to = b", name, count(given+2-len(operands), "formula"), given)
	} else if atom.To != ir.Endless && atom.To < atom.From {
		return c.invalid(x.Name, "the window of %s ends at %d, before it starts at %d", name, atom.To, atom.From)
	}
	negate := func(e *ir.Expr) *ir.Expr {
		if name == "always" {
			return c.apply(x, ir.OpNot, e)
		}
		return e
	}
	return c.elementwise(x, name, func(args []*ir.Expr) *ir.Expr {
		for _, arg := range args {
			c.refuseInside(x, arg, ir.Total, "a run quantity")
		}
		atom.Operands = []*ir.Expr{args[0], negate(args[1])}
		return negate(c.observer.add(atom, exact.Boolean))
	}, operands...)
}

func (c context) window(x *syntax.Call, arg *syntax.Arg, atom *ir.Atom) {
	end := map[string]*int{"from": &atom.From, "to": &atom.To}[arg.Name.Name]
	switch {
	case end == nil || x.Name.Name == "next":
		c.Errorf(arg.Name, "%s has no option %s; eventually, always and until take from and to; to compare, write ==", x.Name.Name, arg.Name.Name)
	case slices.IndexFunc(x.Args, func(other *syntax.Arg) bool { return other.Name != nil && other.Name.Name == arg.Name.Name }) != slices.Index(x.Args, arg):
		c.Errorf(arg.Name, "%s is given twice", arg.Name.Name)
	default:
		if n, known := c.whole(arg.Value, "a window"); known && n < 0 {
			c.Errorf(arg.Value, "a window counts ticks from now, so it cannot be negative, but this is %d", n)
		} else if known {
			*end = n
		}
	}
}
