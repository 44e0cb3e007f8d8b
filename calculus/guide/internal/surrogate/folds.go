package surrogate

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// mostFolds bounds the conditions that a view is cut by, each of which may double its cells.
const mostFolds = 5

// unfold lets a view tell apart the pieces on which its gauges are monotone, such as the two sides of
// abs(x). The same draw raises the gauge on one and lowers it on the other, so a tilt learned on one
// side would starve the other. If there are too many pieces, no draw is tilted.
func (v *View) unfold() *View {
	var folds []*ir.Observable
	for _, gauge := range v.gauges {
		for node := range gauge.Body.Nodes() {
			v.untilted = v.untilted || node.Op == ir.OpSin || node.Op == ir.OpCos || node.Op == ir.OpMod
			for _, condition := range foldsOf(node) {
				folds = append(folds, &ir.Observable{Body: condition, Atoms: gauge.Atoms})
			}
		}
	}
	if len(folds) > mostFolds {
		v.untilted = true
	} else {
		v.gauges = append(v.gauges, folds...)
	}
	return v
}

// foldsOf returns the conditions under which e changes its direction in an operand.
func foldsOf(e *ir.Expr) (conditions []*ir.Expr) {
	less := func(a, b *ir.Expr) *ir.Expr {
		return &ir.Expr{Op: ir.OpLt, Pos: e.Pos, Kinds: exact.Boolean, Args: []*ir.Expr{a, b}, Text: "<"}
	}
	zero := ir.Const(exact.Int(0))
	constant := func(operand *ir.Expr) bool { return operand.Op == ir.OpConst }
	switch e.Op {
	case ir.OpIf:
		return e.Args[:1]
	case ir.OpAbs, ir.OpPow:
		return []*ir.Expr{less(e.Args[0], zero)}
	case ir.OpMin, ir.OpMax:
		return []*ir.Expr{less(e.Args[0], e.Args[1])}
	case ir.OpMul, ir.OpDiv:
		if !slices.ContainsFunc(e.Args, constant) {
			return []*ir.Expr{less(e.Args[0], zero), less(e.Args[1], zero)}
		}
	}
	return nil
}
