package plts

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
)

type label struct {
	name  string
	event *ir.Observable
	given bool   // by the user, rather than made here
	holds []bool // by state of the graph
}

type reward struct {
	name     string
	quantity *ir.Observable
	earned   []float64 // by state of the graph, for its tick
}

// declare lists the labels and rewards, the user's first so that they keep their names,
// and returns all that they evaluate.
func (x *Export) declare(sys *ir.System, o *Options) []*ir.Observable {
	for _, named := range o.Labels {
		x.labels = append(x.labels, label{name: named.Name, event: ir.Open(named.Expr), given: true})
	}
	atom := func(name string, kind ir.AtomKind, index int) {
		event := &ir.Observable{Atoms: []ir.Atom{{Kind: kind, Index: index}}, Body: ir.Local(0, exact.Boolean)}
		x.labels = append(x.labels, label{name: name, event: event})
	}
	atom("broken", ir.Deadlocked, 0)
	for i, channel := range sys.Channels {
		atom("sends_"+channel.Name, ir.Sending, i)
	}
	for i, v := range sys.Vars {
		if v.Role == ir.Actuator {
			atom("writes_"+v.Name, ir.Writing, i)
		}
	}
	for _, named := range o.Rewards {
		x.rewards = append(x.rewards, reward{name: named.Name, quantity: ir.Open(named.Expr)})
	}
	x.rewards = append(x.rewards, reward{name: "ticks", quantity: &ir.Observable{Body: ir.Const(exact.Int(1))}})
	for _, plant := range sys.Plants {
		for _, r := range plant.Rewards {
			x.rewards = append(x.rewards, reward{name: r.Name, quantity: &ir.Observable{Body: r.Value}})
		}
	}
	var observed []*ir.Observable
	for _, l := range x.labels {
		observed = append(observed, l.event)
	}
	for _, r := range x.rewards {
		observed = append(observed, r.quantity)
	}
	return observed
}

// evaluate works out the labels and rewards, so that no fault can come up in the middle of a file.
func (x *Export) evaluate(allowance *budget.Budget, reader *graph.Reader) {
	for i := range x.labels {
		x.labels[i].holds = budget.Make[bool](allowance, x.g.States())
	}
	for i := range x.rewards {
		x.rewards[i].earned = budget.Make[float64](allowance, x.g.States())
	}
	for state := range graph.Node(x.g.States()) {
		allowance.Poll(64 * (len(x.labels) + len(x.rewards)))
		for _, l := range x.labels {
			l.holds[state] = reader.Holds(state, l.event)
		}
		if slices.ContainsFunc(x.g.Moves(state), func(m graph.Move) bool { return m.Label == graph.Tick && m.To != graph.Cut }) {
			for _, r := range x.rewards {
				r.earned[state] = reader.Value(state, r.quantity).Float()
			}
		}
	}
}

// earnedIn returns the reward of a state's tick. The tick into the final state earns nothing.
func (x *Export) earnedIn(r *reward, p place) float64 {
	if x.timed && p.slot+1 >= len(x.slots) {
		return 0
	}
	return r.earned[p.node]
}
