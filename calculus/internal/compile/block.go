package compile

import (
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// store wraps e, compiled from x, in the rounding and the checks of storing it in v.
func (c context) store(x syntax.Expr, v *ir.Var, e *ir.Expr) *ir.Expr {
	if !c.fits(x, scalar(e), v.Kinds(), v.Name) {
		return opaque()
	}
	stored := c.node(x, ir.OpStore, v.Name, v.Kinds(), e)
	stored.Scale = v.Scale
	return c.fold(stored)
}

// conform gives v, compiled from x, the shape of a target. A single value stands for an array of it.
func (c context) conform(x syntax.Expr, v, target value, name string) value {
	switch {
	case target.open:
		vague, _ := c.vague(ir.OpIf, v, target)
		if v.single() {
			return v
		}
		return vague
	case v.single() && !target.single():
		v = c.share(v)
	case !v.single() && !slices.Equal(v.sizes, target.sizes):
		advice := ""
		if target.single() && len(v.elements) == 2 {
			advice = "; a draw from an interval is written uniform(a, b)"
		}
		v = c.invalid(x, "%s is %s, but is given %s%s", name, shapeText(target.sizes), shapeText(v.sizes), advice)
	}
	return target.each(func(i int, _ *ir.Expr) *ir.Expr { return v.elements[i%len(v.elements)] })
}

// stored returns v, compiled from x, as it is stored in some variables.
func (b *builder) stored(c context, x syntax.Expr, v, target value, name string) value {
	return c.conform(x, v, target, name).each(func(i int, e *ir.Expr) *ir.Expr {
		return c.store(x, b.system.Vars[target.elements[i].Index], e)
	})
}

func (p *instance) block(item *syntax.Item, role ir.Role) (block ir.Block) {
	c := p.context()
	c.scope, c.drawScale, c.sequence = p.scope.child(), p.scale, &sequence{}
	assigned := map[int]bool{}
	for _, assign := range item.Block {
		v, name := c.value(assign.Value), syntax.ExprString(assign.Target)
		if assign.Let {
			c.scope.names[name] = c.share(v)
			continue
		}
		alternatives := p.variable(c, assign.Target, role, string(item.Kind)+" assigns")
		if len(alternatives) > 1 {
			v = c.share(v)
		}
		for _, a := range alternatives {
			for i, stored := range p.stored(c, assign.Value, v, a.part, name).elements {
				old := a.part.elements[i]
				if assigned[old.Index] {
					p.Errorf(assign.Target, "%s is assigned twice, but the assignments of %s are simultaneous", strings.TrimPrefix(old.Text, p.labels), item.Kind)
				}
				assigned[old.Index] = true
				block.Assigns = append(block.Assigns, ir.Assign{Var: old.Index, Value: c.branch(assign, a.condition, stored, old)})
			}
		}
	}
	block.Lets = c.sequence.lets
	return block
}
