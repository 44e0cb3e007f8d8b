package analysis

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// maxWork bounds the expression nodes visited in one analysis, to about a second.
// Past it every expression may be anything, which is sound and soon settles.
const maxWork = 4_000_000

// A box holds what the variables and locals of an expression may be. A truth counts as 0 or 1, and a name as its code.
type box struct {
	vars, locals []interval.Interval
	work         *int
}

// RangeOver returns an interval that holds every value of e when its variables and locals are in the given ones.
func RangeOver(e *ir.Expr, vars, locals []interval.Interval) interval.Interval {
	return box{vars, locals, new(int)}.eval(e)
}

func (b box) clone() box {
	*b.work += len(b.vars) / 16
	return box{slices.Clone(b.vars), slices.Clone(b.locals), b.work}
}

func (b box) spent() bool {
	*b.work++
	return *b.work > maxWork
}

// eval returns an interval that holds every value of e, and is never empty.
func (b box) eval(e *ir.Expr) interval.Interval {
	if b.spent() {
		return interval.All
	}
	if values := b.node(e); values.Lower <= values.Upper {
		return values
	}
	return interval.Zero // no run gets here without a fault
}

func (b box) node(e *ir.Expr) interval.Interval {
	switch e.Op.Form() {
	case ir.Constant:
		return ir.RangeOf(e.Value)
	case ir.LocalValue:
		return b.locals[e.Index]
	case ir.VariableValue:
		return b.vars[e.Index]
	case ir.Branch:
		return b.when(e.Args[0], true, e.Args[1]).Hull(b.when(e.Args[0], false, e.Args[2]))
	case ir.Logical:
		return interval.Truth
	case ir.WeightedChoice:
		values := interval.Empty
		for _, branch := range e.Args[len(e.Args)/2:] {
			values = values.Hull(b.eval(branch))
		}
		return values
	case ir.NumberDraw, ir.Strict:
	}
	if e.Op == ir.OpAdd || e.Op == ir.OpSub {
		return b.sum(e)
	}
	first, second := b.eval(e.Args[0]), interval.Zero
	if len(e.Args) > 1 {
		second = b.eval(e.Args[1])
	}
	if e.Op == ir.OpDraw {
		return e.Distribution.Support(e, first, second)
	}
	return e.Op.Operator().Range(e, first, second)
}

// when evaluates e where a condition has the given truth.
func (b box) when(condition *ir.Expr, truth bool, e *ir.Expr) interval.Interval {
	// Copying the whole box at each conditional would take time quadratic in the number of plants.
	for node := range condition.Nodes() {
		if *b.work++; node.Op == ir.OpVar {
			defer func(old interval.Interval) { b.vars[node.Index] = old }(b.vars[node.Index])
		} else if node.Op == ir.OpLocal {
			defer func(old interval.Interval) { b.locals[node.Index] = old }(b.locals[node.Index])
		}
	}
	if !b.assume(condition, truth) {
		return interval.Empty
	}
	return b.eval(e)
}

// sum collects the terms of each variable before it bounds them. Bounded apart,
// the two x of x - 0.1*x would make a stable plant look explosive.
func (b box) sum(e *ir.Expr) interval.Interval {
	form := affineOf(e, func(*ir.Expr) *ir.Expr { *b.work++; return nil })
	total := ir.RangeOf(form.constant)
	for _, t := range form.terms {
		total = total.Add(ir.RangeOf(t.factor).Mul(b.eval(t.node)))
	}
	return total
}
