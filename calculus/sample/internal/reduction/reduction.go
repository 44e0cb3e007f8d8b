// Package reduction finds out which of a slot's actions may be taken in any order: a partial-order reduction.
//
// An action is invisible if no other thread and no event can tell when it is taken, and a thread may take such
// actions at once. Threads that share nothing fall into separate groups. Within a group the order matters only
// if something is contested: two threads may send to one receiver, receive from one sender, write one actuator
// or change what one part of an event looks at, or a message may either go out or be received. A group without
// contests is a Kahn network, in which each thread does the same in every order.
package reduction

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Use is a Send or Recv on one copy of a channel, or a Write to one actuator. Copy 0 is the unrestricted one.
type Use struct {
	Kind         ir.ProcKind
	Index, Scope int
}

// UsesOf lists the uses of a prefix, in a thread with the given copies of the channels.
func UsesOf(at *ir.Proc, scopes []int) (uses []Use) {
	switch at.Kind {
	case ir.Send, ir.Recv:
		return []Use{{at.Kind, at.Index, scopes[at.Index]}}
	case ir.Write:
		for _, actuator := range at.Devices() {
			uses = append(uses, Use{ir.Write, actuator, 0})
		}
	case ir.Tick, ir.Read, ir.Nil, ir.Let, ir.If, ir.Call, ir.Par, ir.Hide, ir.Choice:
	}
	return uses
}

// A Thread is what one may do.
type Thread struct {
	Uses   []Use
	Parent int // the thread that forks it after the start, or itself
}

// A Group is threads whose actions depend on each other.
type Group struct {
	Threads   []int
	Contested bool
	Watches   []*Watch // that see one of the threads
}

// A Plan is the reduction for some threads.
type Plan struct {
	Groups []*Group

	users    map[Use][]int
	visible  map[Use]bool
	stepwise map[int]bool
}

// Visible reports whether a thread must stop before a Read, Write or Send, so that it is taken in its turn.
func (p *Plan) Visible(thread int, uses []Use) bool {
	return p.stepwise[thread] || slices.ContainsFunc(uses, func(u Use) bool { return p.visible[u] || u.Scope != 0 })
}

// Receivers lists the other threads that may take what a thread sends.
func (p *Plan) Receivers(sender int, send Use) []int {
	send.Kind = ir.Recv
	return slices.DeleteFunc(slices.Clone(p.users[send]), func(thread int) bool { return thread == sender })
}

// A partition is a union-find forest of threads, with the contests marked at its roots.
type partition struct {
	parent    []int
	contested []bool
}

func (p partition) root(thread int) int {
	for p.parent[thread] != thread {
		p.parent[thread] = p.parent[p.parent[thread]]
		thread = p.parent[thread]
	}
	return thread
}

func (p partition) join(threads []int, contested bool) {
	for _, thread := range threads {
		a, b := p.root(threads[0]), p.root(thread)
		p.parent[b], p.contested[a] = a, p.contested[a] || p.contested[b] || contested
	}
}

// Reduce plans for the given threads.
func Reduce(threads []Thread, watches []*Watch) *Plan {
	p := &Plan{users: map[Use][]int{}, visible: map[Use]bool{}, stepwise: map[int]bool{}}
	sets := partition{make([]int, len(threads)), make([]bool, len(threads))}
	for i, t := range threads {
		sets.parent[i] = i
		sets.join([]int{t.Parent, i}, false)
		for _, use := range t.Uses {
			p.users[use] = append(p.users[use], i)
		}
	}
	for use, users := range p.users {
		switch receivers := p.users[Use{ir.Recv, use.Index, use.Scope}]; {
		case use.Kind == ir.Write && len(users) > 1:
			p.visible[use] = true
			sets.join(users, true)
		case use.Kind == ir.Send && len(receivers) > 0 && (len(users) > 1 || !slices.Equal(users, receivers)):
			p.visible[use] = true
			sets.join(slices.Concat(users, receivers), len(users) > 1 || len(receivers) > 1 || use.Scope == 0)
		}
	}
	seen := make([][]int, len(watches))
	for i, w := range watches {
		seen[i] = p.watchedBy(w, len(threads))
		if !w.arrivalOnly {
			sets.join(seen[i], len(seen[i]) > 1)
		}
	}
	groups := map[int]*Group{}
	for thread := range threads {
		root := sets.root(thread)
		if groups[root] == nil {
			groups[root] = &Group{Contested: sets.contested[root]}
			p.Groups = append(p.Groups, groups[root])
		}
		groups[root].Threads = append(groups[root].Threads, thread)
	}
	for i, w := range watches {
		for _, thread := range seen[i] {
			if g := groups[sets.root(thread)]; !slices.Contains(g.Watches, w) {
				g.Watches = append(g.Watches, w)
			}
		}
	}
	return p
}

// watchedBy lists the threads that a watch sees, and makes visible what it sees of them.
func (p *Plan) watchedBy(w *Watch, threads int) (seen []int) {
	for use, users := range p.users {
		if w.sees(use) {
			p.visible[use], seen = true, append(seen, users...)
		}
	}
	for thread := 0; w.everyState && thread < threads; thread++ {
		seen = append(seen, thread)
	}
	slices.Sort(seen)
	seen = slices.Compact(seen)
	for _, thread := range seen {
		// The watch may hold between two actions that it does not see, or when one thread has arrived and another has not.
		p.stepwise[thread] = p.stepwise[thread] || w.everyState || len(w.atoms) > 0 && !w.arrivalOnly
	}
	return seen
}
