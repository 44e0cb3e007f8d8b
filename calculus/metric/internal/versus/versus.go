// Package versus joins the explored graphs of two systems into one automaton, and describes that
// automaton's states and actions in the model's own terms.
package versus

import (
	"encoding/binary"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A Pair is two systems side by side. They share no state but Dead.
type Pair struct {
	*automaton.Automaton
	graphs  [2]*graph.Graph
	first   [2]automaton.State // the number, before sorting, of each graph's initial state
	old     []automaton.State  // by state: its number before sorting
	actions map[string]automaton.Action
}

// explorationShare is the part of the work that may go into exploring.
// Whatever follows takes several times as long for each state.
const explorationShare = 0.2

// Explore explores both systems up to a time slot, or graph.Unbounded. The tick of a state that
// occurs in no earlier slot leads to an idle state. Explore reports a fault or a limit of the
// exploration as an error. It must run inside the budget's Try.
func Explore(systems [2]*ir.System, ticks int, allowance *budget.Budget) (p *Pair, err error) {
	p = &Pair{actions: make(map[string]automaton.Action)}
	var bytes int64
	allowance.Attempt(explorationShare*allowance.WorkLeft(), func() {
		before := allowance.Used()
		for side := 0; side < len(systems) && err == nil; side++ {
			p.graphs[side], err = graph.Explore(allowance, systems[side], graph.Options{Ticks: ticks})
		}
		bytes = allowance.Used() - before
	})
	if err != nil {
		return nil, err
	}
	allowance.Charge(bytes)
	b := automaton.NewBuilder(allowance)
	for side := range systems {
		p.add(b, side)
	}
	p.Automaton, p.old = b.Finish(p.state(0, graph.Initial), p.state(1, graph.Initial))
	return p, nil
}

// States returns how many states were explored.
func (p *Pair) States() int { return p.graphs[0].States() + p.graphs[1].States() }

// Choice reports whether a scheduler of either system ever has a choice.
func (p *Pair) Choice() bool { return p.graphs[0].Choice || p.graphs[1].Choice }

// add lists a graph's states in order, and then its idle state.
func (p *Pair) add(b *automaton.Builder, side int) {
	g := p.graphs[side]
	p.first[side] = b.State()
	idle := p.first[side]
	for range g.States() {
		idle = b.State()
	}
	dists := map[graph.Node]int32{graph.Cut: b.Dist(automaton.Point(idle))}
	b.Move(idle, automaton.Tick, dists[graph.Cut])
	actions := p.actionsOf(g)
	var shares []automaton.Share
	for from := range graph.Node(g.States()) {
		for _, move := range g.Moves(from) {
			to, known := dists[move.To]
			if !known {
				shares = shares[:0]
				for _, outcome := range g.Outcomes(move.To) {
					shares = append(shares, automaton.Share{Item: p.state(side, outcome.State), Mass: outcome.Weight})
				}
				to = b.Dist(automaton.Gather(shares))
				dists[move.To] = to
			}
			b.Move(p.state(side, from), actions[move.Label], to)
		}
	}
}

func (p *Pair) state(side int, n graph.Node) automaton.State {
	if len(p.graphs[side].Moves(n)) == 0 {
		return automaton.Dead
	}
	return p.first[side] + automaton.State(n)
}

// actionsOf numbers a graph's labels so that the two graphs agree.
func (p *Pair) actionsOf(g *graph.Graph) []automaton.Action {
	actions := []automaton.Action{graph.Tau: automaton.Tau, graph.Tick: automaton.Tick}
	for _, label := range g.Labels[len(actions):] {
		key := string(exact.Append(binary.AppendUvarint([]byte{byte(label.Rule)}, uint64(label.Channel)), label.Value))
		if _, known := p.actions[key]; !known {
			p.actions[key] = automaton.Tick + 1 + automaton.Action(len(p.actions))
		}
		actions = append(actions, p.actions[key])
	}
	return actions
}
