package fold

import (
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// parking rewrites a thread "tick. P" as "tick. Q", where Q is the prefix that P comes to. The two
// are the same process, and the ways in which a controller ends a slot often lead to one prefix.
// So a system of n thermostats has one location between slots, not 3^n.
type parking struct {
	before   []*ir.Proc // by the ID of Q
	straight []bool     // by ID: only conditionals, calls and lets lie between here and a prefix
}

func newParking(sys *ir.System) *parking {
	p := &parking{before: make([]*ir.Proc, len(sys.Procs)), straight: make([]bool, len(sys.Procs))}
	visited := make([]bool, len(sys.Procs))
	var visit func(q *ir.Proc) bool
	visit = func(q *ir.Proc) bool {
		if visited[q.ID] {
			return p.straight[q.ID]
		}
		visited[q.ID] = true
		switch {
		case q.Kind <= ir.Recv:
			p.straight[q.ID] = true
			p.before[q.ID] = &ir.Proc{
				Kind: ir.Tick, ID: len(sys.Procs) + q.ID, Pos: q.Pos, Owner: q.Owner, Slot: ir.NoSlot,
				Timeout: q, Live: q.Live, Sends: q.Sends, Recvs: q.Recvs,
			}
		case q.Kind == ir.Let || q.Kind == ir.Call:
			p.straight[q.ID] = visit(q.Next)
		case q.Kind == ir.If:
			p.straight[q.ID] = visit(q.Next) && visit(q.Else)
		}
		return p.straight[q.ID]
	}
	for _, q := range sys.Procs {
		visit(q)
	}
	return p
}

// early reports whether a thread can be parked and is not yet.
func (p *parking) early(at *ir.Proc) bool {
	return at.Kind == ir.Tick && at.ID < len(p.before) && p.straight[at.Timeout.ID]
}

// park rewrites an early thread. It takes no draw.
func park[V any](p *parking, m *rules.Machine[V], t *rules.Thread[V], spare *rules.State[V]) {
	spare.Threads = append(spare.Threads[:0], *t) // shares the locals
	m.Elapse(spare)
	t.At = p.before[spare.Threads[0].At.ID]
}
