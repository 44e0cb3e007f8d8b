package experiment

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// independence tells which actions commute with everything else that can happen in their time slot, as in
// partial-order reduction. Taking such an action first is no choice that matters.
type independence struct {
	uses  [][]*ir.Proc // by process: the sends, receives and writes that it may get to before the next tick
	draws []bool       // by prefix: its step may go through a weighted choice
}

func newIndependence(sys *ir.System) *independence {
	in := &independence{uses: make([][]*ir.Proc, len(sys.Procs)), draws: make([]bool, len(sys.Procs))}
	for _, p := range sys.Procs {
		if !isPrefix(p) || p.Kind == ir.Tick {
			continue
		}
		in.uses[p.ID] = slices.DeleteFunc(untimedFrom(p, true), func(q *ir.Proc) bool {
			return q.Kind != ir.Send && q.Kind != ir.Recv && q.Kind != ir.Write
		})
		in.draws[p.ID] = slices.ContainsFunc(untimedFrom(p.Next, false), func(q *ir.Proc) bool { return q.Kind == ir.Choice })
	}
	return in
}

func isPrefix(p *ir.Proc) bool { return p.Kind <= ir.Recv }

// untimedFrom lists what a thread may get to without a tick, and either through other prefixes or only up to them.
func untimedFrom(start *ir.Proc, throughPrefixes bool) []*ir.Proc {
	found, met := []*ir.Proc{start}, map[*ir.Proc]bool{start: true}
	for i := 0; i < len(found); i++ {
		p := found[i]
		if p.Kind == ir.Tick || isPrefix(p) && !throughPrefixes {
			continue
		}
		for _, next := range append([]*ir.Proc{p.Next, p.Else}, p.Parts...) {
			if next != nil && !met[next] {
				met[next], found = true, append(found, next)
			}
		}
	}
	return found
}

// mayDraw reports whether an action may have more than one outcome.
func (in *independence) mayDraw(s *rules.Concrete, a rules.Action) bool {
	if !a.Rule.OfThread() {
		return a.Rule != rules.Deadlock
	}
	return in.draws[s.Threads[a.Thread].At.ID] || a.Rule == rules.Com && in.draws[s.Threads[a.Receiver].At.ID]
}

// commutes reports whether no other thread can get in the way of an untimed action, nor be hindered by it.
func (in *independence) commutes(s *rules.Concrete, a rules.Action) bool {
	if !a.Rule.OfThread() || a.Rule == rules.SensRead { // a sensor keeps its value for the whole slot
		return true
	}
	own := &s.Threads[a.Thread]
	if a.Rule == rules.Com && own.Public() { // the environment could take it instead
		return false
	}
	for i := range s.Threads {
		other := &s.Threads[i]
		if i == a.Thread || a.Rule == rules.Com && i == a.Receiver {
			continue
		}
		if slices.ContainsFunc(in.uses[other.At.ID], func(use *ir.Proc) bool {
			at := own.At
			if at.Kind == ir.Write || use.Kind == ir.Write {
				return at.Kind == use.Kind && at.Index < use.Index+use.Width && use.Index < at.Index+at.Width
			}
			return use.Index == at.Index && other.Scopes[at.Index] == own.Scopes[at.Index] && (use.Kind == ir.Recv || a.Rule == rules.Com)
		}) {
			return false
		}
	}
	return true
}
