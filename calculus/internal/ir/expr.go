package ir

import (
	"iter"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// An Op is the form of an Expr.
type Op uint8

// The operations. Apply defines OpNot to OpCarry, whose one or two Args are always evaluated.
const (
	OpConst Op = iota // Value
	OpLocal           // local Index
	OpVar             // variable Index

	OpIf  // Args[1] if Args[0] holds, else Args[2]; the other is not evaluated
	OpAnd // Args[1] is evaluated only if needed
	OpOr

	OpUniform // from Args[0] up to Args[1] in steps of 1/Scale
	OpNormal  // mean Args[0] and standard deviation Args[1], on the grid of Scale
	OpChoice  // n weights and then n values; only the value drawn is evaluated

	OpNot
	OpEq
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpMod
	OpPow
	OpMin
	OpMax
	OpNeg
	OpAbs
	OpFloor
	OpCeil
	OpRound
	OpSqrt
	OpExp
	OpLn
	OpSin
	OpCos
	OpCount // Args[0], which must be a whole number of at least Index; Text says why
	OpStore // Args[0], which must be of kind Kinds, rounded to the grid of Scale; Text names the variable
	OpCarry // Args[0], rounded as a value that a process feeds back to itself: see CarryScale
)

// An Expr is a node of an expression. Nodes may be shared.
type Expr struct {
	Op    Op
	Pos   diag.Pos
	Kinds exact.Kind // what its value may be
	Args  []*Expr
	Value exact.Value
	Index int
	Scale int64
	Text  string // the operator as written
	Draw  *Draw  // of a draw whose parameters are constant
}

// Const returns the expression for v.
func Const(v exact.Value) *Expr { return &Expr{Op: OpConst, Kinds: v.Kind(), Value: v} }

// Local returns the expression for a local.
func Local(slot int, kinds exact.Kind) *Expr { return &Expr{Op: OpLocal, Kinds: kinds, Index: slot} }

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

// An Observable is a query's event or quantity. Local i of Body is the truth of Atoms[i]. It holds no draw.
type Observable struct {
	Text  string
	Body  *Expr
	Atoms []Atom
}

// An AtomKind is one of the facts about a state that an event may mention.
type AtomKind uint8

// The atoms. In a deadlocked state only Deadlocked holds.
const (
	Deadlocked   AtomKind = iota // the invariant is broken
	Sending                      // an output is enabled on the unrestricted channel Index
	Writing                      // a write to actuator Index is enabled
	Communicates                 // some input or output is enabled on an unrestricted channel
)

// An Atom is a fact about a state.
type Atom struct {
	Kind  AtomKind
	Index int
	Value *Expr // on variables only: what must be sent or written; nil for anything
}
