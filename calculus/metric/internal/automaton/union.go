package automaton

import (
	"encoding/binary"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Union is the disjoint union of two explored systems, which share no state but Dead.
type Union struct {
	*Automaton
	graphs  [2]*graph.Graph
	first   [2]State // the number, before sorting, of each graph's initial state
	old     []State  // by state: its number before sorting
	actions map[string]Action
}

// explorationShare is the part of the work that may go into exploring.
// Whatever follows takes several times as long for each state.
const explorationShare = 0.2

// Explore explores both systems up to a time slot, or graph.Unbounded. The tick of a state that
// occurs in no earlier slot leads to an idle state. Explore reports a fault or a limit of the
// exploration as an error. It must run inside the budget's Try.
func Explore(systems [2]*ir.System, ticks int, allowance *budget.Budget) (u *Union, err error) {
	u = &Union{actions: make(map[string]Action)}
	var bytes int64
	allowance.Attempt(explorationShare*allowance.WorkLeft(), func() {
		before := allowance.Used()
		for side := 0; side < len(systems) && err == nil; side++ {
			u.graphs[side], err = graph.Explore(allowance, systems[side], graph.Options{Ticks: ticks})
		}
		bytes = allowance.Used() - before
	})
	if err != nil {
		return nil, err
	}
	allowance.Charge(bytes)
	b := NewBuilder(allowance)
	for side := range systems {
		u.add(b, side)
	}
	u.Automaton, u.old = b.Finish(u.state(0, graph.Initial), u.state(1, graph.Initial))
	return u, nil
}

// States returns how many states were explored.
func (u *Union) States() int { return u.graphs[0].States() + u.graphs[1].States() }

// Choice reports whether a scheduler of either system ever has a choice.
func (u *Union) Choice() bool { return u.graphs[0].Choice || u.graphs[1].Choice }

// add lists a graph's states in order, and then its idle state.
func (u *Union) add(b *Builder, side int) {
	g := u.graphs[side]
	u.first[side] = b.State()
	idle := u.first[side]
	for range g.States() {
		idle = b.State()
	}
	dists := map[graph.Node]int32{graph.Cut: b.Dist(Point(idle))}
	b.Move(idle, Tick, dists[graph.Cut])
	actions := u.actionsOf(g)
	var shares []Share
	for from := range graph.Node(g.States()) {
		for _, move := range g.Moves(from) {
			to, known := dists[move.To]
			if !known {
				shares = shares[:0]
				for _, outcome := range g.Outcomes(move.To) {
					shares = append(shares, Share{Item: u.state(side, outcome.State), Mass: outcome.Weight})
				}
				to = b.Dist(Gather(shares))
				dists[move.To] = to
			}
			b.Move(u.state(side, from), actions[move.Label], to)
		}
	}
}

func (u *Union) state(side int, n graph.Node) State {
	if len(u.graphs[side].Moves(n)) == 0 {
		return Dead
	}
	return u.first[side] + State(n)
}

// actionsOf numbers a graph's labels so that the two graphs agree.
func (u *Union) actionsOf(g *graph.Graph) []Action {
	actions := []Action{graph.Tau: Tau, graph.Tick: Tick}
	for _, label := range g.Labels[len(actions):] {
		key := string(exact.Append(binary.AppendUvarint([]byte{byte(label.Rule)}, uint64(label.Channel)), label.Value))
		if _, known := u.actions[key]; !known {
			u.actions[key] = Tick + 1 + Action(len(u.actions))
		}
		actions = append(actions, u.actions[key])
	}
	return actions
}
