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
		watched:   sys.Mentioned(q.Event.Exprs()),
		skippable: make([]bool, len(sys.Vars)),
	}
	readers := q.Reward.Exprs()
	for _, plant := range sys.Plants {
		readers = append(readers, plant.Evolve.Exprs()...)
	}
	atTick := sys.Mentioned(readers)
	for _, plant := range sys.Plants {
		v.addBounds(sys, plant.Invariant)
		afterwards := true
		for i, read := range sys.Mentioned(plant.Measure.Exprs()) {
			afterwards = afterwards && (!read || sys.Vars[i].Role == ir.State)
		}
		for _, assign := range plant.Measure.Assigns {
			v.skippable[assign.Var] = afterwards && !atTick[assign.Var]
		}
	}
	return v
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
