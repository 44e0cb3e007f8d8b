package ir

import (
	"iter"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// An Expr is a node of an expression. Nodes may be shared.
type Expr struct {
	Op    Op
	Pos   diag.Pos
	Kinds exact.Kind // what its value may be
	Args  []*Expr
	Size  int // the nodes under it, with a shared one counted at each use; only the compiler keeps it
	Value exact.Value
	Index int
	Scale int64
	Text  string        // the operator as written
	Table []exact.Value // of OpLookup

	Distribution Distribution // of OpDraw and OpChoice
	Draw         *Draw        // of a draw whose parameters are constant
}

// Const returns the expression for v.
func Const(v exact.Value) *Expr { return &Expr{Op: OpConst, Kinds: v.Kind(), Value: v} }

// Local returns the expression for a local.
func Local(slot int, kinds exact.Kind) *Expr { return &Expr{Op: OpLocal, Kinds: kinds, Index: slot} }

// Variable returns the expression for variable v, which is at the given index of its system.
func Variable(index int, v *Var) *Expr {
	return &Expr{Op: OpVar, Index: index, Kinds: v.Kinds(), Text: v.Name}
}

// Operation returns a strict or logical operation that no user wrote, on operands of the right kinds.
func Operation(op Op, args ...*Expr) *Expr {
	e := &Expr{Op: op, Kinds: exact.Boolean, Args: args}
	if op.Form() == Strict {
		e.Kinds, e.Text = op.Operator().Result, op.Operator().Name
	}
	return e
}

// Conditional returns "if condition then yes else no".
func Conditional(condition, yes, no *Expr) *Expr {
	return &Expr{Op: OpIf, Text: "if", Kinds: yes.Kinds | no.Kinds, Args: []*Expr{condition, yes, no}}
}

// Parameters returns the operands that fix the distribution of a draw.
func (e *Expr) Parameters() []*Expr {
	if e.Op == OpChoice {
		return e.Args[:len(e.Args)/2]
	}
	return e.Args
}

// Nodes yields e and everything under it. A nil e has no nodes.
func (e *Expr) Nodes() iter.Seq[*Expr] {
	return func(yield func(*Expr) bool) { e.walk(yield) }
}

func (e *Expr) walk(yield func(*Expr) bool) bool {
	if e == nil {
		return true
	}
	if !yield(e) {
		return false
	}
	for _, arg := range e.Args {
		if !arg.walk(yield) {
			return false
		}
	}
	return true
}

// Draws reports whether evaluating e may draw.
func (e *Expr) Draws() bool { return e.Has(func(node *Expr) bool { return node.Distribution != nil }) }

// Has reports whether e or anything under it passes a test.
func (e *Expr) Has(test func(*Expr) bool) bool {
	return !e.walk(func(node *Expr) bool { return !test(node) })
}

// Rewrite returns e with each node for which replace gives an expression replaced by that.
// It shares with e what does not change.
func (e *Expr) Rewrite(replace func(*Expr) *Expr) *Expr {
	if other := replace(e); other != nil {
		return other
	}
	args := make([]*Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.Rewrite(replace)
	}
	if slices.Equal(args, e.Args) {
		return e
	}
	copied := *e
	copied.Args = args
	return &copied
}
