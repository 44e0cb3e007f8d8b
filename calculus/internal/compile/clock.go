package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// newClock returns the expression for time, whose variable is still to be added.
func newClock() *ir.Expr {
	return &ir.Expr{Op: ir.OpVar, Index: ir.NoSlot, Kinds: exact.Number, Text: "time"}
}

// addClock makes time a variable of a last plant, unless sys has that already, and points the expression at it.
func addClock(sys *ir.System, time *ir.Expr) *ir.Expr {
	if time.Index = len(sys.Declared()); time.Index < len(sys.Vars) {
		return time
	}
	sys.Vars = append(sys.Vars, &ir.Var{Name: time.Text, Role: ir.Auxiliary, Plant: len(sys.Plants), Scale: 1, Initial: exact.Int(0)})
	next := &ir.Expr{Op: ir.OpStore, Kinds: exact.Number, Text: time.Text, Scale: 1, Args: []*ir.Expr{ir.Operation(ir.OpAdd, time, integer(1))}}
	sys.Plants = append(sys.Plants, &ir.Plant{
		Name: "the clock", Invariant: ir.Const(exact.Bool(true)), Evolve: ir.Block{Assigns: []ir.Assign{{Var: time.Index, Value: next}}},
	})
	return time
}

// A process sees no variable, so where processes mention time, each thread keeps it in its first local.
var threadTime = ir.Local(0, exact.Number)

// countTicks raises that local wherever a tick passes for a thread that may yet use it.
func (b *builder) countTicks() {
	analysis.AnnotateUses(b.system)
	needed := analysis.InfluenceOn(b.system).Locals
	for _, p := range b.system.Procs {
		if p.Timeout != nil && slices.Contains(needed[p.Timeout.ID], threadTime.Index) {
			raise := b.add(ir.Let, syntax.At{Pos: p.Pos}, p.Owner)
			raise.Slot, raise.Width, raise.Expr = threadTime.Index, 1, ir.Operation(ir.OpAdd, threadTime, integer(1))
			raise.Next, p.Timeout = p.Timeout, raise
		}
	}
}
