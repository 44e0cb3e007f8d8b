// Package races finds out when the order of a slot's actions can matter.
//
// Picking uniformly among the enabled actions is the same as giving each an exponential clock of
// rate 1. So threads that share nothing for the rest of a slot run independently, and one group
// of them may go first. Within a group the clocks matter only if something is contested: two
// threads may send to one receiver, receive from one sender, write one actuator or change what one
// part of the event looks at, or a message may either go out or be received. A group without contests
// is a Kahn network: each thread does the same in every order.
//
// If a slot holds both a fault and the event, in threads that do not race, the order decides
// which is met first. That is left out of account.
package races

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// An Analysis is for one system and event. It is not safe for concurrent use.
type Analysis struct {
	watches    []watch
	mentioned  watch // all that the event depends on
	footprints map[*ir.Proc]*footprint
}

// A use is a Send, Recv or Write, with its channel or actuator.
type use struct {
	kind  ir.ProcKind
	index int
}

// A footprint is what a thread may do before the next tick.
type footprint struct {
	uses    []use
	watched []int // the watches that can see it
	forks   bool
}

// A watch is what one alternative of the event depends on.
type watch struct {
	uses        []use
	anyChannels bool
}

// New returns the analysis for an event, which may be nil.
func New(sys *ir.System, event *ir.Observable) *Analysis {
	a := &Analysis{footprints: map[*ir.Proc]*footprint{}}
	if event != nil {
		a.addWatches(sys, event, event.Body)
		a.mentioned.addActuators(sys, event.Body)
		for _, atom := range event.Atoms {
			a.mentioned.addAtom(atom)
			for _, operand := range atom.Operands {
				a.mentioned.addActuators(sys, operand)
			}
		}
	}
	return a
}

// addWatches splits the event at "or": it ever holds if some alternative ever does.
func (a *Analysis) addWatches(sys *ir.System, event *ir.Observable, e *ir.Expr) {
	if e.Op == ir.OpOr {
		a.addWatches(sys, event, e.Args[0])
		a.addWatches(sys, event, e.Args[1])
		return
	}
	var w watch
	w.addActuators(sys, e)
	for node := range e.Nodes() {
		if node.Op == ir.OpLocal {
			for _, operand := range event.Atoms[node.Index].Operands {
				w.addActuators(sys, operand)
			}
		}
	}
	if e.Op == ir.OpLocal && len(w.uses) == 0 {
		return // a bare atom asks only whether some thread gets somewhere
	}
	for node := range e.Nodes() {
		if node.Op == ir.OpLocal {
			w.addAtom(event.Atoms[node.Index])
		}
	}
	a.watches = append(a.watches, w)
}

func (w *watch) addActuators(sys *ir.System, e *ir.Expr) {
	for node := range e.Nodes() {
		if node.Op == ir.OpVar && sys.Vars[node.Index].Role == ir.Actuator {
			w.uses = append(w.uses, use{ir.Write, node.Index})
		}
	}
}

func (w *watch) addAtom(atom ir.Atom) {
	switch atom.Kind {
	case ir.Sending:
		w.uses = append(w.uses, use{ir.Send, atom.Index})
	case ir.Writing:
		w.uses = append(w.uses, use{ir.Write, atom.Index})
	case ir.Communicates:
		w.anyChannels = true
	}
}

func (w *watch) sees(u use) bool {
	return w.anyChannels && u.kind != ir.Write || slices.Contains(w.uses, u)
}

func (a *Analysis) footprint(at *ir.Proc) *footprint {
	if f := a.footprints[at]; f != nil {
		return f
	}
	f, seen := &footprint{}, map[*ir.Proc]bool{nil: true}
	for stack := []*ir.Proc{at}; len(stack) > 0; {
		p := stack[len(stack)-1]
		if stack = stack[:len(stack)-1]; seen[p] {
			continue
		}
		seen[p], f.forks = true, f.forks || p.Kind == ir.Par
		if u := (use{p.Kind, p.Index}); ir.Write <= p.Kind && p.Kind <= ir.Recv && !slices.Contains(f.uses, u) {
			f.uses = append(f.uses, u)
		}
		stack = append(append(stack, p.Next, p.Else), p.Parts...)
	}
	for i, w := range a.watches {
		if slices.ContainsFunc(f.uses, w.sees) {
			f.watched = append(f.watched, i)
		}
	}
	a.footprints[at] = f
	return f
}

// Rivals returns the group of a thread, or nil if nothing in it is contested. The scheduler may
// pick uniformly among the actions of a group, or take any action of a thread without rivals.
// That changes neither the distribution of the state at the end of the slot nor the chance of the event.
func Rivals[V any](a *Analysis, s *rules.State[V], thread int) []int {
	group, contested := []int{thread}, false
	for next := 0; next < len(group); next++ {
		t := &s.Threads[group[next]]
		contested = contested || a.footprint(t.At).forks
		for i := range s.Threads {
			if i == group[next] {
				continue
			}
			other := &s.Threads[i]
			shares, contests := relate(a, s, t, other)
			if contested = contested || contests; shares && !slices.Contains(group, i) {
				group = append(group, i)
			}
		}
	}
	if !contested {
		return nil
	}
	return group
}

// Private reports whether neither the event nor another thread can tell when a thread writes an actuator.
func Private[V any](a *Analysis, s *rules.State[V], thread, actuator int) bool {
	write := use{ir.Write, actuator}
	for i := range s.Threads {
		if i != thread && slices.Contains(a.footprint(s.Threads[i].At).uses, write) {
			return false
		}
	}
	return !a.mentioned.sees(write)
}

// relate takes a channel that a thread will restrict for its present copy, which only adds ties.
func relate[V any](a *Analysis, s *rules.State[V], t, other *rules.Thread[V]) (shares, contests bool) {
	f, g := a.footprint(t.At), a.footprint(other.At)
	if slices.ContainsFunc(f.watched, func(w int) bool { return slices.Contains(g.watched, w) }) {
		return true, true
	}
	for _, u := range f.uses {
		for _, v := range g.uses {
			switch {
			case u.index != v.index || (u.kind == ir.Write) != (v.kind == ir.Write):
			case u.kind == ir.Write:
				return true, true
			case t.Scopes[u.index] != other.Scopes[u.index]:
			case u.kind == v.kind && !hasPartner(a, s, u, t.Scopes[u.index]):
			case u.kind == v.kind || t.Scopes[u.index] == 0:
				return true, true
			default:
				shares = true
			}
		}
	}
	return shares, false
}

// hasPartner reports whether some thread may answer a Send or Recv on one copy of its channel.
func hasPartner[V any](a *Analysis, s *rules.State[V], u use, scope int) bool {
	answer := use{ir.Send + ir.Recv - u.kind, u.index}
	return slices.ContainsFunc(s.Threads, func(t rules.Thread[V]) bool {
		return t.Scopes[u.index] == scope && slices.Contains(a.footprint(t.At).uses, answer)
	})
}
