package automaton

import (
	"cmp"
	"encoding/binary"
	"slices"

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

// Options say how much of two systems to explore.
type Options struct {
	Ticks         int  // the last time slot, or graph.Unbounded
	Listening     bool // there are no inputs, and no tick while an output is on offer
	StartTogether bool // each system begins with a visible step, in which it draws its initial values
}

// Explore explores both systems. The tick of a state that occurs in no earlier slot than the last leads
// to an idle state. Explore reports a fault or a limit of the exploration as an error. It must run inside the budget's Try.
func Explore(systems [2]*ir.System, o Options, allowance *budget.Budget) (u *Union, err error) {
	u = &Union{actions: make(map[string]Action)}
	var bytes int64
	allowance.Attempt(explorationShare*allowance.WorkLeft(), func() {
		before := allowance.Used()
		for side := 0; side < len(systems) && err == nil; side++ {
			u.graphs[side], err = graph.Explore(allowance, systems[side], graph.Options{Ticks: o.Ticks, Scheduled: o.Listening})
		}
		bytes = allowance.Used() - before
	})
	if err != nil {
		return nil, err
	}
	allowance.Charge(bytes)
	// A graph keeps independent draws apart, so it may be far smaller than its distributions multiplied out.
	shares := countOutcomes(u.graphs[0], allowance) + countOutcomes(u.graphs[1], allowance)
	allowance.Fit(int64(shares * shareBytes))
	allowance.Foresee(shares * 2 * shareWork)
	b := NewBuilder(allowance)
	var roots [2]State
	for side := range systems {
		roots[side] = u.add(b, side, o.StartTogether)
	}
	u.Automaton, u.old = b.Finish(roots[0], roots[1], slices.Concat(u.byValues(0, allowance), u.byValues(1, allowance)))
	return u, nil
}

// countOutcomes estimates the outcomes of all the distributions of a graph, from a sample of them.
func countOutcomes(g *graph.Graph, allowance *budget.Budget) (count float64) {
	const every = 257
	met, distinct := make([]bool, g.Chances()), 0
	for from := range graph.Node(g.States()) {
		for _, move := range g.Moves(from) {
			if allowance.Poll(10); move.To.IsState() || move.To == graph.Cut || met[move.To.Chance()] {
				continue
			}
			if met[move.To.Chance()], distinct = true, distinct+1; distinct%every == 0 {
				outcomes := len(g.Outcomes(move.To))
				allowance.Poll(outcomes * shareWork)
				count += float64(every * outcomes)
			}
		}
	}
	return count
}

// States returns how many states were explored.
func (u *Union) States() int { return u.graphs[0].States() + u.graphs[1].States() }

// Choice reports whether a scheduler of either system ever has a choice.
func (u *Union) Choice() bool { return u.graphs[0].Choice || u.graphs[1].Choice }

// add lists a graph's states in order, and then its idle state. It returns the state from which the system starts.
func (u *Union) add(b *Builder, side int, startVisibly bool) (root State) {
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
	if root = u.state(side, graph.Initial); !startVisibly {
		return root
	}
	first := b.Dist(Point(root))
	if g.Unstarted(graph.Initial) {
		first = dists[g.Moves(graph.Initial)[0].To]
	}
	root = b.State()
	b.Move(root, u.action("start"), first)
	return root
}

// byValues lists the states of one side in the order of their variables. The outcomes of a draw then come
// in the order of the noise, and neighbouring states pose nearly the same transport problems.
func (u *Union) byValues(side int, allowance *budget.Budget) []State {
	g := u.graphs[side]
	width, reader := len(g.System.Vars), g.NewReader()
	allowance.Fit(int64(8 * width * g.States()))
	states, values := make([]State, g.States()), make([]float64, 0, width*g.States())
	for n := range states {
		allowance.Poll(1000)
		states[n] = u.first[side] + State(n)
		for _, value := range reader.State(graph.Node(n)).Vars {
			values = append(values, value.Float())
		}
	}
	of := func(s State) []float64 { return values[int(s-u.first[side])*width:][:width] }
	slices.SortFunc(states, func(s, t State) int {
		allowance.Poll(10)
		return cmp.Or(slices.Compare(of(s), of(t)), cmp.Compare(s, t))
	})
	return states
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
		actions = append(actions, u.action(key))
	}
	return actions
}

func (u *Union) action(key string) Action {
	if _, known := u.actions[key]; !known {
		u.actions[key] = Tick + 1 + Action(len(u.actions))
	}
	return u.actions[key]
}
