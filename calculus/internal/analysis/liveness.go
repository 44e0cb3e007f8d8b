package analysis

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// solveBackwards calls update, which recomputes what is known of a node from its successors and reports
// whether that grew, until nothing grows.
func solveBackwards(sys *ir.System, update func(p *ir.Proc) (grew bool)) {
	predecessors := make([][]*ir.Proc, len(sys.Procs))
	for _, p := range sys.Procs {
		for _, next := range p.Successors() {
			predecessors[next.ID] = append(predecessors[next.ID], p)
		}
	}
	pending := slices.Clone(sys.Procs)
	settled := make([]bool, len(sys.Procs))
	for len(pending) > 0 {
		p := pending[len(pending)-1]
		pending, settled[p.ID] = pending[:len(pending)-1], true
		if !update(p) {
			continue
		}
		for _, earlier := range predecessors[p.ID] {
			if settled[earlier.ID] {
				pending, settled[earlier.ID] = append(pending, earlier), false
			}
		}
	}
}

// AnnotateUses fills in what a thread at each Proc may still use.
func AnnotateUses(sys *ir.System) {
	solveBackwards(sys, func(p *ir.Proc) bool {
		size := func() int { return len(p.Live) + len(p.Reads) + len(p.Sends) + len(p.Recvs) }
		before := size()
		p.Live = liveLocals(p, false, func(next *ir.Proc) []int { return next.Live })
		for _, next := range p.Successors() {
			p.Sends, p.Recvs = Union(p.Sends, without(next.Sends, p.Hidden...)), Union(p.Recvs, without(next.Recvs, p.Hidden...))
			if next != p.Timeout || next == p.Next {
				p.Reads = Union(p.Reads, next.Reads)
			}
		}
		switch p.Kind {
		case ir.Read:
			p.Reads = Union(p.Reads, p.Devices())
		case ir.Send:
			p.Sends = Union(p.Sends, []int{p.Index})
		case ir.Recv:
			p.Recvs = Union(p.Recvs, []int{p.Index})
		case ir.Tick, ir.Write, ir.Nil, ir.Let, ir.If, ir.Call, ir.Par, ir.Hide, ir.Choice:
		}
		return size() > before
	})
}

// liveLocals returns the locals that are live at p, given those that are live after it. Strong liveness
// leaves out a local that goes only into values which are not live themselves.
func liveLocals(p *ir.Proc, strong bool, after func(*ir.Proc) []int) (live []int) {
	wanted := func(slot int) bool { return !strong || slices.Contains(after(p.Next), slot) }
	if p.Kind == ir.Call {
		for slot, arg := range p.Args {
			if wanted(slot) {
				live = append(live, LocalsIn(arg)...)
			}
		}
		return Union(live)
	}
	if p.Kind != ir.Let || wanted(p.Slot) {
		live = LocalsIn(p.Expr)
	}
	binds := p.Kind == ir.Let || p.Kind == ir.Read || p.Kind == ir.Recv
	if !binds {
		live = append(live, p.Slots()...)
	}
	for _, next := range p.Successors() {
		if binds && next == p.Next {
			live = append(live, without(after(next), p.Slots()...)...)
		} else {
			live = append(live, after(next)...)
		}
	}
	return Union(live)
}

// LocalsIn lists the locals that e reads.
func LocalsIn(e *ir.Expr) (slots []int) {
	for operand := range e.Nodes() {
		if operand.Op == ir.OpLocal {
			slots = append(slots, operand.Index)
		}
	}
	return Union(slots)
}

// Union returns the members of some lists as a sorted set.
func Union(sets ...[]int) []int {
	all := slices.Concat(sets...)
	slices.Sort(all)
	return slices.Compact(all)
}

func without(set []int, removed ...int) []int {
	return slices.DeleteFunc(slices.Clone(set), func(member int) bool { return slices.Contains(removed, member) })
}
