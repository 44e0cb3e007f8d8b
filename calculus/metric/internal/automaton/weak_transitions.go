package automaton

import "github.com/pccps/pccps/calculus/internal/exact"

// A Network describes all the weak transitions of one state on one action, as an acyclic flow network (Turrini and Hermanns).
// Mass enters by Start. At each position it is split at will among the steps and, if there is
// one, the stop. What stops is the answer. Positions that leave no choice are folded away.
type Network struct {
	Start     Dist // over positions
	Positions []Position
	Stops     []State // where the defender may end
	Partial   bool    // WeakOptions.Partial added a step
}

// A Position is a state of the defender, before or after it has done the action.
type Position struct {
	Steps []Dist // over lower positions
	Stop  int32  // an index into Network.Stops, or NoStop
}

// NoStop marks a position before the action.
const NoStop = -1

// Fixed reports whether the defender has no choice. Then Start is also the distribution over Stops.
func (r *Network) Fixed() bool {
	for _, p := range r.Positions {
		if len(p.Steps) > 0 {
			return false
		}
	}
	return true
}

// Size counts the positions and the outcomes of their steps.
func (r *Network) Size() int {
	size := len(r.Positions)
	for _, p := range r.Positions {
		for _, step := range p.Steps {
			size += len(step)
		}
	}
	return size
}

// WeakOptions say which weak transitions a Network holds.
type WeakOptions struct {
	Action Action

	// Partial lets mass go to Dead from any state that lacks the action.
	// Without it, only mass that can no longer reach the action goes there.
	Partial bool

	// Final, if not nil, picks states whose internal moves after the action are left out.
	Final func(State) bool
}

// WeakTransitions returns the weak transitions of s.
func (a *Automaton) WeakTransitions(s State, d WeakOptions) *Network {
	b := networkBuilder{a: a, WeakOptions: d, entries: make(map[phase]Dist)}
	b.network.Start = b.enter(phase{s, d.Action == Tau})
	return &b.network
}

type phase struct {
	state State
	done  bool // the action is behind
}

type networkBuilder struct {
	WeakOptions
	a       *Automaton
	network Network
	entries map[phase]Dist
}

// enter returns the positions that mass arriving in a phase lands on.
func (b *networkBuilder) enter(at phase) Dist {
	entry, known := b.entries[at]
	if known {
		return entry
	}
	position := Position{Steps: b.steps(at), Stop: NoStop}
	if at.done {
		position.Stop = int32(len(b.network.Stops))
		b.network.Stops = append(b.network.Stops, at.state)
	}
	if !at.done && len(position.Steps) == 1 {
		entry = position.Steps[0]
	} else {
		entry = Point(int32(len(b.network.Positions)))
		b.network.Positions = append(b.network.Positions, position)
	}
	b.entries[at] = entry
	return entry
}

func (b *networkBuilder) steps(at phase) (steps []Dist) {
	if at.done && b.Final != nil && b.Final(at.state) {
		return nil
	}
	if !at.done {
		if !b.a.Can(at.state, b.Action) {
			return []Dist{b.enter(phase{Dead, true})}
		}
		for _, move := range b.a.On(at.state, b.Action) {
			steps = append(steps, b.follow(move, true))
		}
		if b.Partial && steps == nil {
			steps, b.network.Partial = append(steps, b.enter(phase{Dead, true})), true
		}
	}
	for _, move := range b.a.On(at.state, Tau) {
		steps = append(steps, b.follow(move, at.done))
	}
	return distinct(steps)
}

func (b *networkBuilder) follow(move Move, done bool) Dist {
	var shares []Share
	for _, outcome := range b.a.Dists[move.To] {
		for _, landing := range b.enter(phase{outcome.Item, done}) {
			shares = append(shares, Share{landing.Item, exact.Mul(outcome.Mass, landing.Mass)})
		}
	}
	return Gather(shares)
}

// distinct drops repeated steps, as when the order of two internal moves makes no difference.
func distinct(steps []Dist) []Dist {
	if len(steps) < 2 {
		return steps
	}
	seen := make(map[string]bool, len(steps))
	kept := steps[:0]
	for _, step := range steps {
		if key := string(step.AppendKey(nil)); !seen[key] {
			seen[key], kept = true, append(kept, step)
		}
	}
	return kept
}
