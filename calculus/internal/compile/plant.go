package compile

import (
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

var roles = map[syntax.ItemKind]ir.Role{syntax.State: ir.State, syntax.Sensor: ir.Sensor, syntax.Actuator: ir.Actuator}

// An instance is a plant within the system being built.
type instance struct {
	*builder
	plant         *ir.Plant
	decl          *syntax.PlantDecl
	labels        string              // such as "left."
	vars          map[string]variable // by unlabelled name
	scale         int64
	openArguments bool // some parameter is still open
	gridKnown     bool // the granularity is no parameter that is still open
	scope         *scope
}

// A variable is a declared state variable, sensor or actuator, which may be an array.
type variable struct {
	value
	role ir.Role
}

// maxVariables bounds the elements of all the variables of a system.
const maxVariables = 20_000

// addPlant compiles a plant into the system. Without args its parameters are opaque.
func (b *builder) addPlant(decl *syntax.PlantDecl, args []value, labels string) *instance {
	p := &instance{
		builder: b, decl: decl, labels: labels, vars: map[string]variable{}, gridKnown: true,
		openArguments: slices.ContainsFunc(args, func(arg value) bool { _, known := arg.constant(); return !known }),
		plant:         &ir.Plant{Name: labels + decl.Name.Name, Invariant: ir.Const(exact.Bool(true))},
		scope:         b.parameters(decl.Params, args).child(),
	}
	p.scope.locals = 0
	p.checkItemsDiffer()
	p.setGranularity()
	p.addVariables()
	for _, item := range decl.Items {
		switch item.Kind {
		case syntax.Granularity, syntax.State, syntax.Sensor, syntax.Actuator:
		case syntax.Evolve:
			p.plant.Evolve = p.block(item, ir.State)
		case syntax.Measure:
			p.plant.Measure = p.block(item, ir.Sensor)
		case syntax.Invariant:
			p.addInvariant(item)
		case syntax.Reward:
			p.addReward(item)
		}
	}
	if key := decl.Name.Name + valuesKey(args...); p.gridKnown && b.survey == nil && !b.linted[key] && b.errs.Err() == nil && !b.guessed {
		b.linted[key] = true
		for _, warning := range analysis.MisfitDraws(p.plant) {
			b.warnings.Add(warning)
		}
	}
	b.system.Plants = append(b.system.Plants, p.plant)
	return p
}

func (p *instance) context() context { return context{Env: p.Env, scope: p.scope, clock: p.plantTime} }

func (p *instance) checkItemsDiffer() {
	seen := map[string]*syntax.Item{}
	for _, item := range p.decl.Items {
		what := string(item.Kind) + " item"
		if item.Name != nil {
			what = item.Name.Name
		}
		if first := seen[what]; first != nil && item.Kind != syntax.Invariant {
			p.Errorf(item, "plant %s has a second %s; the first is at %s", p.decl.Name.Name, what, first.Pos)
		}
		seen[what] = item
	}
}

func (p *instance) setGranularity() {
	for _, item := range p.decl.Items {
		if item.Kind != syntax.Granularity {
			continue
		}
		e := context{Env: p.Env, scope: p.scope}.number(item.Value, "granularity")
		if p.gridKnown = e.Op == ir.OpConst; !p.gridKnown {
			continue
		}
		if g, whole := e.Value.Whole(); whole && 0 <= g && g <= ir.FinestGranularity {
			p.plant.Granularity = min(p.refine(int(g), item.Value), p.granularity)
		} else {
			p.Errorf(item.Value, "granularity needs a whole number from 0 to %d, but got %s", ir.FinestGranularity, e.Value)
		}
	}
	p.scale = int64(math.Pow10(p.plant.Granularity))
}

// A finer grid has at least fineGranularity, and finerBy digits more than the plant's own.
const fineGranularity, finerBy = 6, 2

// refine returns the granularity to use for one that is written as x. A literal 0 marks a plant that counts things.
func (env *Env) refine(g int, x syntax.Expr) int {
	if _, literal := x.(*syntax.Number); !env.finer || literal && g == 0 || g+finerBy > ir.FinestGranularity {
		return g
	}
	env.Refined = true
	return max(g+finerBy, fineGranularity)
}

// addVariables lets an initial value mention the ones before it. One that draws, or mentions one that does,
// is assigned by the plant's Initialize.
func (p *instance) addVariables() {
	initial := context{
		Env: p.Env, scope: p.scope.parent.child(), drawScale: p.scale, sequence: &sequence{}, clock: func() *ir.Expr { return integer(0) },
	}
	for _, item := range p.decl.Items {
		role, isVariable := roles[item.Kind]
		if !isVariable {
			continue
		}
		given := initial.value(item.Value)
		if len(given.elements) == 0 || len(p.system.Vars)+len(given.elements) > maxVariables && p.survey == nil {
			given = p.invalid(item.Value, "%s has %d elements, but a variable needs at least 1, and a system may have at most %d in all",
				item.Name.Name, len(given.elements), maxVariables)
		}
		first := len(p.system.Vars)
		initial.scope.names[item.Name.Name] = given.each(func(i int, e *ir.Expr) *ir.Expr {
			v := &ir.Var{Name: p.labels + item.Name.Name + given.suffix(i), Pos: item.Name.Pos, Role: role, Plant: len(p.system.Plants), Scale: p.scale}
			p.system.Vars = append(p.system.Vars, v)
			return p.initialize(initial, item.Value, v, e)
		})
		elements := given.each(func(i int, _ *ir.Expr) *ir.Expr { return ir.Variable(first+i, p.system.Vars[first+i]) })
		p.vars[item.Name.Name], p.scope.names[item.Name.Name] = variable{elements, role}, elements
		p.addBinding(item.Name, elements)
	}
	if p.plant.Initialize.Assigns != nil {
		p.plant.Initialize.Lets = initial.sequence.lets
	}
}

// initialize gives the newest variable its initial value, and returns that as later ones see it.
func (p *instance) initialize(c context, x syntax.Expr, v *ir.Var, given *ir.Expr) *ir.Expr {
	drawn := given.Op != ir.OpConst && bits.OnesCount8(uint8(given.Kinds)) == 1 && p.survey == nil && !p.openArguments
	if v.Initial = given.Value; drawn {
		v.Initial = c.placeholder(given.Kinds)
	} else if given.Op != ir.OpConst && given.Kinds != exact.AnyKind && p.survey == nil && !p.openArguments {
		c.Errorf(x, "a variable keeps one kind, but this initial value may be %s", given.Kinds)
	}
	stored := c.store(x, v, given)
	if drawn {
		stored, v.Initial = c.share(scalar(stored)).elements[0], ir.OnGrid(v.Initial, v.Scale)
		p.plant.Initialize.Assigns = append(p.plant.Initialize.Assigns, ir.Assign{Var: len(p.system.Vars) - 1, Value: stored})
		return stored
	}
	if v.Initial = stored.Value; p.gridKnown && stored.Op == ir.OpConst && !exact.Equal(stored.Value, given.Value) {
		p.warnings.Addf(x.Position(), "the initial value %s of %s is off the grid of granularity %d, and is rounded to %s",
			given.Value, strings.TrimPrefix(v.Name, p.labels), p.plant.Granularity, stored.Value)
	}
	return stored
}

func (p *instance) addBinding(name *syntax.Ident, v value) {
	p.system.Bindings = append(p.system.Bindings, ir.Binding{Name: p.labels + name.Name, Sizes: v.sizes, Elements: v.elements})
}

func (p *instance) addReward(item *syntax.Item) {
	v := p.context().typed(item.Value, exact.Number, "a reward")
	if len(v.elements) == 0 {
		v = p.invalid(item.Value, "a reward needs at least one element")
	}
	for i, e := range v.elements {
		p.plant.Rewards = append(p.plant.Rewards, ir.Reward{Name: p.labels + item.Name.Name + v.suffix(i), Value: e})
	}
	p.addBinding(item.Name, v)
}

// variable resolves a reference to a variable of this plant, which must have the given role.
func (p *instance) variable(c context, x syntax.Expr, role ir.Role, user string) []alternative {
	name, indices := syntax.Root(x)
	v, ok := p.vars[name.Name]
	switch {
	case !ok:
		p.unknown(name, role.String(), keys(p.vars))
	case v.role != role:
		p.Errorf(name, "%s %ss only, but plant %s has %s as its %s", user, role, p.decl.Name.Name, name.Name, v.role)
	case v.open && indices == nil:
		return []alternative{{ir.Const(exact.Bool(true)), v.value}}
	default:
		return slices.DeleteFunc(c.alternatives(v.value, indices), isEmpty)
	}
	return nil
}

func (p *instance) addInvariant(item *syntax.Item) {
	e := p.context().typedScalar(item.Value, exact.Boolean, "an invariant")
	for operand := range e.Nodes() {
		if operand.Op == ir.OpVar && operand != p.time && p.system.Vars[operand.Index].Role == ir.Actuator {
			p.Errorf(item, "an invariant is on the physical state and cannot mention the actuator %s; "+
				"copy it to a state variable in evolve", operand.Text)
		}
	}
	if before := p.plant.Invariant; before.Op != ir.OpConst || !before.Value.True() {
		e = p.context().node(item, ir.OpAnd, "an invariant", exact.Boolean, before, e)
	}
	p.plant.Invariant = e
	if p.gridKnown {
		p.warnIfBrokenAtStart(item, e)
	}
}

func (m *Model) declaresInPlant(name string) bool {
	for _, plant := range m.plants {
		for _, item := range plant.Items {
			if item.Name != nil && item.Name.Name == name {
				return true
			}
		}
	}
	return false
}
