package automaton

import "github.com/pccps/pccps/calculus/internal/exact"

// A Region describes all the weak transitions of one state on one action, as an acyclic network.
// Mass enters by Start. At each position it is split at will among the steps and, if there is
// one, the stop. What stops is the answer. Positions that leave no choice are folded away.
type Region struct {
	Start     Dist // over positions
	Positions []Position
	Stops     []State // where the defender may end
	Quits     bool    // Defence.Quit added a step
}

// A Position is a state of the defender, before or after it has done the action.
type Position struct {
	Steps []Dist // over lower positions
	Stop  int32  // an index into Region.Stops, or NoStop
}

// NoStop marks a position before the action.
const NoStop = -1

// Fixed reports whether the defender has no choice. Then Start is also the distribution over Stops.
func (r *Region) Fixed() bool {
	for _, p := range r.Positions {
		if len(p.Steps) > 0 {
			return false
		}
	}
	return true
}

// Size counts the positions and the outcomes of their steps.
func (r *Region) Size() int {
	size := len(r.Positions)
	for _, p := range r.Positions {
		for _, step := range p.Steps {
			size += len(step)
		}
	}
	return size
}

// A Defence says which weak transitions a Region holds.
type Defence struct {
	Action Action

	// Quit lets mass go to Dead from any state that lacks the action.
	// Without it, only mass that can no longer reach the action goes there.
	Quit bool

	// Final, if not nil, picks states whose internal moves after the action are left out.
	Final func(State) bool
}

// Region returns the weak transitions of s.
func (a *Automaton) Region(s State, d Defence) *Region {
	b := regionBuilder{a: a, Defence: d, entries: make(map[phase]Dist)}
	b.region.Start = b.enter(phase{s, d.Action == Tau})
	return &b.region
}

type phase struct {
	state State
	done  bool // the action is behind
}

type regionBuilder struct {
	Defence
	a       *Automaton
	region  Region
	entries map[phase]Dist
}

// enter returns the positions that mass arriving in a phase lands on.
func (b *regionBuilder) enter(at phase) Dist {
	entry, known := b.entries[at]
	if known {
		return entry
	}
	position := Position{Steps: b.steps(at), Stop: NoStop}
	if at.done {
		position.Stop = int32(len(b.region.Stops))
		b.region.Stops = append(b.region.Stops, at.state)
	}
	if !at.done && len(position.Steps) == 1 {
		entry = position.Steps[0]
	} else {
		entry = Point(int32(len(b.region.Positions)))
		b.region.Positions = append(b.region.Positions, position)
	}
	b.entries[at] = entry
	return entry
}

func (b *regionBuilder) steps(at phase) (steps []Dist) {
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
		if b.Quit && steps == nil {
			steps, b.region.Quits = append(steps, b.enter(phase{Dead, true})), true
		}
	}
	for _, move := range b.a.On(at.state, Tau) {
		steps = append(steps, b.follow(move, at.done))
	}
	return distinct(steps)
}

func (b *regionBuilder) follow(move Move, done bool) Dist {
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
