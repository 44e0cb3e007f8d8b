package graph

import (
	"maps"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A group is a set of cells that are drawn together, and independently of all other groups:
// the threads, or some assignments of one evolve or measure block.
type group struct {
	id     int
	writes []int // cells
	reads  []int
	block  ir.Block          // a copy that holds only these assignments
	shifts map[*ir.Expr]bool // uniform draws that are merely added to the one value assigned
}

// split divides a block into independent groups. Assignments belong together when they share a
// let that draws. Lets that nothing uses make a group without cells, since they may still fault.
func split(sys *ir.System, block *ir.Block) []*group {
	type part struct {
		lets    map[int]bool
		assigns []ir.Assign
	}
	var parts []part
	used := map[int]bool{}
	for _, assign := range block.Assigns {
		joined := part{lets: map[int]bool{}, assigns: []ir.Assign{assign}}
		needLets(block, assign.Value, joined.lets)
		maps.Copy(used, joined.lets)
		parts = slices.DeleteFunc(parts, func(p part) bool {
			if !shareDraw(block, p.lets, joined.lets) {
				return false
			}
			maps.Copy(joined.lets, p.lets)
			joined.assigns = slices.Concat(p.assigns, joined.assigns)
			return true
		})
		parts = append(parts, joined)
	}
	for i := range slices.Backward(block.Lets) {
		if !used[i] {
			idle := part{lets: map[int]bool{}}
			needLets(block, ir.Local(i, exact.AnyKind), idle.lets)
			maps.Copy(used, idle.lets)
			parts = append(parts, idle)
		}
	}
	var groups []*group
	for _, p := range parts {
		groups = append(groups, newGroup(sys, block, p.lets, p.assigns))
	}
	return groups
}

func newGroup(sys *ir.System, block *ir.Block, lets map[int]bool, assigns []ir.Assign) *group {
	g := &group{block: ir.Block{Assigns: assigns}, shifts: map[*ir.Expr]bool{}}
	for i, let := range block.Lets {
		if !lets[i] {
			let = ir.Const(exact.Int(0))
		}
		g.block.Lets = append(g.block.Lets, let)
	}
	for _, assign := range assigns {
		g.writes = append(g.writes, firstVarCell+assign.Var)
	}
	g.reads = cellsOf(sys.Mentioned(g.block.Exprs()))
	if len(assigns) == 1 && assigns[0].Value.Op == ir.OpStore {
		findShifts(assigns[0].Value.Args[0], g.shifts)
	}
	return g
}

// needLets adds to lets those that e uses, directly or not.
func needLets(block *ir.Block, e *ir.Expr, lets map[int]bool) {
	for node := range e.Nodes() {
		if node.Op == ir.OpLocal && !lets[node.Index] {
			lets[node.Index] = true
			needLets(block, block.Lets[node.Index], lets)
		}
	}
}

func shareDraw(block *ir.Block, a, b map[int]bool) bool {
	for let := range a {
		if b[let] && block.Lets[let].Draws() {
			return true
		}
	}
	return false
}

func findShifts(e *ir.Expr, shifts map[*ir.Expr]bool) {
	var terms []*ir.Expr
	switch e.Op {
	case ir.OpDraw:
		shifts[e] = e.Distribution == ir.Uniform
	case ir.OpAdd, ir.OpSub, ir.OpNeg:
		terms = e.Args
	case ir.OpIf:
		terms = e.Args[1:]
	}
	for _, term := range terms {
		findShifts(term, shifts)
	}
}
