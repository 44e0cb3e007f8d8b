package compile

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

var roles = map[syntax.ItemKind]ir.Role{syntax.State: ir.State, syntax.Sensor: ir.Sensor, syntax.Actuator: ir.Actuator}

// An instance is a plant within the system being built.
type instance struct {
	*builder
	plant     *ir.Plant
	decl      *syntax.PlantDecl
	labels    string         // such as "left."
	vars      map[string]int // by unlabelled name
	scale     int64
	gridKnown bool // the granularity is no parameter that is still open
	scope     *scope
}

// addPlant compiles a plant into the system. Without args its parameters are opaque.
func (b *builder) addPlant(decl *syntax.PlantDecl, args []*ir.Expr, labels string) *instance {
	p := &instance{
		builder: b, decl: decl, labels: labels, vars: map[string]int{}, gridKnown: true,
		plant: &ir.Plant{Name: labels + decl.Name.Name, Invariant: ir.Const(exact.Bool(true))},
		scope: b.parameters(decl.Params, args).child(),
	}
	p.scope.locals = 0
	p.checkItemsDiffer()
	p.setGranularity()
	p.addVariables()
	for _, item := range decl.Items {
		switch item.Kind {
		case syntax.Evolve:
			p.plant.Evolve = p.block(item, ir.State)
		case syntax.Measure:
			p.plant.Measure = p.block(item, ir.Sensor)
		case syntax.Invariant:
			p.addInvariant(item)
		case syntax.Reward:
			p.plant.Rewards = append(p.plant.Rewards, ir.Reward{
				Name: labels + item.Name.Name, Value: p.context().typed(item.Value, exact.Number, "a reward"),
			})
		}
	}
	if key := decl.Name.Name + valuesKey(args...); p.gridKnown && b.survey == nil && !b.linted[key] && b.errs.Err() == nil {
		b.linted[key] = true
		for _, warning := range analysis.MisfitDraws(p.plant) {
			b.warnings.Add(warning)
		}
	}
	b.system.Plants = append(b.system.Plants, p.plant)
	return p
}

func (p *instance) context() context { return context{Env: p.Env, scope: p.scope} }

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
		e := p.context().number(item.Value, "granularity")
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

// addVariables lets an initial value mention the ones before it.
func (p *instance) addVariables() {
	initial := context{Env: p.Env, scope: p.scope.parent.child()}
	for _, item := range p.decl.Items {
		role, isVariable := roles[item.Kind]
		if !isVariable {
			continue
		}
		v := &ir.Var{Name: p.labels + item.Name.Name, Pos: item.Name.Pos, Role: role, Plant: len(p.system.Plants), Scale: p.scale}
		given := initial.expr(item.Value)
		v.Initial = given.Value
		stored := initial.store(item.Value, v, given)
		v.Initial = stored.Value
		if p.gridKnown && stored.Op == ir.OpConst && !exact.Equal(stored.Value, given.Value) {
			p.warnings.Addf(item.Value.Position(), "the initial value %s of %s is off the grid of granularity %d, and is rounded to %s",
				given.Value, item.Name.Name, p.plant.Granularity, stored.Value)
		}
		initial.scope.names[item.Name.Name] = stored
		p.vars[item.Name.Name] = len(p.system.Vars)
		p.scope.names[item.Name.Name] = ir.Variable(len(p.system.Vars), v)
		p.system.Vars = append(p.system.Vars, v)
	}
}

// store wraps e, compiled from x, in the rounding and the checks of storing it in v.
func (c context) store(x syntax.Expr, v *ir.Var, e *ir.Expr) *ir.Expr {
	if !c.fits(x, e, v.Kinds(), v.Name) {
		return opaque()
	}
	stored := node(x, ir.OpStore, v.Name, v.Kinds(), e)
	stored.Scale = v.Scale
	return c.fold(stored)
}

func (p *instance) block(item *syntax.Item, role ir.Role) ir.Block {
	c := context{Env: p.Env, scope: p.scope.child(), drawScale: p.scale}
	var block ir.Block
	assigned := map[int]bool{}
	for _, assign := range item.Block {
		e := c.expr(assign.Value)
		switch {
		case assign.Let && e.Op == ir.OpConst:
			c.scope.names[assign.Name.Name] = e
		case assign.Let:
			c.scope.addLocal(assign.Name.Name, e.Kinds)
			block.Lets = append(block.Lets, e)
		default:
			index, ok := p.variable(assign.Name, role, string(item.Kind)+" assigns")
			if !ok {
				continue
			}
			if assigned[index] {
				p.Errorf(assign.Name, "%s is assigned twice, but the assignments of %s are simultaneous", assign.Name.Name, item.Kind)
			}
			assigned[index] = true
			block.Assigns = append(block.Assigns, ir.Assign{Var: index, Value: c.store(assign.Value, p.system.Vars[index], e)})
		}
	}
	return block
}

// variable finds a variable of this plant, which must have the given role.
func (p *instance) variable(name *syntax.Ident, role ir.Role, user string) (int, bool) {
	index, ok := p.vars[name.Name]
	if !ok {
		p.unknown(name, role.String(), keys(p.vars))
		return 0, false
	}
	if actual := p.system.Vars[index].Role; actual != role {
		p.Errorf(name, "%s %ss only, but plant %s has %s as its %s", user, role, p.decl.Name.Name, name.Name, actual)
		return 0, false
	}
	return index, true
}

func (p *instance) addInvariant(item *syntax.Item) {
	e := p.context().typed(item.Value, exact.Boolean, "an invariant")
	for operand := range e.Nodes() {
		if operand.Op == ir.OpVar && p.system.Vars[operand.Index].Role == ir.Actuator {
			p.Errorf(item, "an invariant is on the physical state and cannot mention the actuator %s; "+
				"copy it to a state variable in evolve", operand.Text)
		}
	}
	if before := p.plant.Invariant; before.Op != ir.OpConst || !before.Value.True() {
		e = node(item, ir.OpAnd, "an invariant", exact.Boolean, before, e)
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
