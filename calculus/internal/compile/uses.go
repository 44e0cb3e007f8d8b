package compile

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// traceUses fills in what each Proc may still use, as the least solution of update.
func traceUses(sys *ir.System) {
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

// update recomputes p's sets from its successors, and reports whether any grew.
func update(p *ir.Proc) bool {
	size := func() int { return len(p.Live) + len(p.Reads) + len(p.Sends) + len(p.Recvs) }
	before := size()
	p.Live = liveLocals(p)
	for _, next := range p.Successors() {
		p.Sends, p.Recvs = union(p.Sends, without(next.Sends, p.Hidden...)), union(p.Recvs, without(next.Recvs, p.Hidden...))
		if next != p.Timeout || next == p.Next {
			p.Reads = union(p.Reads, next.Reads)
		}
	}
	switch p.Kind {
	case ir.Read:
		p.Reads = union(p.Reads, p.Devices())
	case ir.Send:
		p.Sends = union(p.Sends, []int{p.Index})
	case ir.Recv:
		p.Recvs = union(p.Recvs, []int{p.Index})
	}
	return size() > before
}

func liveLocals(p *ir.Proc) []int {
	live := localsIn(append([]*ir.Expr{p.Expr}, p.Args...)...)
	if p.Kind == ir.Call {
		return live
	}
	binds := p.Kind == ir.Let || p.Kind == ir.Read || p.Kind == ir.Recv
	if !binds {
		live = union(live, p.Slots())
	}
	for _, next := range p.Successors() {
		if binds && next == p.Next {
			live = union(live, without(next.Live, p.Slots()...))
		} else {
			live = union(live, next.Live)
		}
	}
	return live
}

func localsIn(exprs ...*ir.Expr) []int {
	var slots []int
	for _, e := range exprs {
		for operand := range e.Nodes() {
			if operand.Op == ir.OpLocal {
				slots = append(slots, operand.Index)
			}
		}
	}
	return union(slots)
}

func union(sets ...[]int) []int {
	all := slices.Concat(sets...)
	slices.Sort(all)
	return slices.Compact(all)
}

func without(set []int, removed ...int) []int {
	return slices.DeleteFunc(slices.Clone(set), func(member int) bool { return slices.Contains(removed, member) })
}
