package fold

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

// variables holds what the text of a question says about each variable.
type variables struct {
	// bounds, in grid steps, come from the invariants. They are only a hint: the code checks them.
	bounds []term.Range

	// watched is read by the event.
	watched []bool

	// skippable is a sensor that need not be drawn in a slot in which nobody reads it: the next
	// tick overwrites it unread, and it can be measured later, should an error message show it.
	skippable []bool
}

func studyVariables(q Question) variables {
	sys := q.System
	v := variables{
		bounds:    slices.Repeat([]term.Range{term.Any}, len(sys.Vars)),
		watched:   make([]bool, len(sys.Vars)),
		skippable: make([]bool, len(sys.Vars)),
	}
	atTick := make([]bool, len(sys.Vars))
	markReads(v.watched, observed(q.Event))
	markReads(atTick, observed(q.Reward))
	for _, plant := range sys.Plants {
		v.addBounds(sys, plant.Invariant)
		markReads(atTick, computed(&plant.Evolve))
		measured, afterwards := make([]bool, len(sys.Vars)), true
		markReads(measured, computed(&plant.Measure))
		for i, read := range measured {
			afterwards = afterwards && (!read || sys.Vars[i].Role == ir.State)
		}
		for _, assign := range plant.Measure.Assigns {
			v.skippable[assign.Var] = afterwards && !atTick[assign.Var]
		}
	}
	return v
}

func observed(o *ir.Observable) []*ir.Expr {
	if o == nil {
		return nil
	}
	expressions := []*ir.Expr{o.Body}
	for _, atom := range o.Atoms {
		expressions = append(expressions, atom.Value)
	}
	return expressions
}

func computed(block *ir.Block) []*ir.Expr {
	expressions := slices.Clone(block.Lets)
	for _, assign := range block.Assigns {
		expressions = append(expressions, assign.Value)
	}
	return expressions
}

func markReads(read []bool, expressions []*ir.Expr) {
	for _, e := range expressions {
		for node := range e.Nodes() {
			if node.Op == ir.OpVar {
				read[node.Index] = true
			}
		}
	}
}

// addBounds looks for conjuncts such as x <= 3, 0 < x and abs(x) < 2.
func (v *variables) addBounds(sys *ir.System, e *ir.Expr) {
	switch e.Op {
	case ir.OpAnd:
		v.addBounds(sys, e.Args[0])
		v.addBounds(sys, e.Args[1])
	case ir.OpLt, ir.OpLe:
		v.addOrder(sys, e.Args[0], e.Args[1])
	case ir.OpGt, ir.OpGe:
		v.addOrder(sys, e.Args[1], e.Args[0])
	}
}

func (v *variables) addOrder(sys *ir.System, low, high *ir.Expr) {
	bound := func(x *ir.Expr, limit exact.Value, r func(steps int64) term.Range) {
		if x.Op == ir.OpVar && limit.Kind() == exact.Number {
			if steps, fits := exact.Floor(exact.Mul(limit, exact.Int(sys.Vars[x.Index].Scale))).Whole(); fits {
				v.bounds[x.Index] = v.bounds[x.Index].Meet(r(steps))
			}
		}
	}
	switch {
	case high.Op == ir.OpConst && low.Op == ir.OpAbs:
		bound(low.Args[0], high.Value, term.Around)
	case high.Op == ir.OpConst:
		bound(low, high.Value, func(steps int64) term.Range { return term.Range{Low: term.Any.Low, High: steps} })
	case low.Op == ir.OpConst:
		bound(high, low.Value, func(steps int64) term.Range { return term.Range{Low: steps, High: term.Any.High} })
	}
}
