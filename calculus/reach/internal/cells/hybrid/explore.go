package hybrid

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// An explorer finds the modes of one question.
type explorer struct {
	domain
	graph   *Graph
	machine *rules.Machine[*term.Term]
	stale   []int // sensors that every tick overwrites without reading them

	widened map[holder]int64 // what is an axis even where it is constant, with its lattice
	modes   []*Mode
	byKey   map[string]*Mode
	slots   map[string]*Node
	codec   rules.Codec
	current *Mode
}

// Explore returns the graph of a question. It must run inside the budget's Try.
func Explore(allowance *budget.Budget, q Question) *Graph {
	widened := map[holder]int64{}
	for mark := allowance.Used(); ; allowance.Release(mark) {
		g := &Graph{Question: q, Terms: term.NewBuilder(allowance)}
		g.nodes = nodes{allowance, g.Terms, map[nodeKey]*Node{}}
		sys := q.Objective.System
		x := &explorer{graph: g, stale: staleSensors(sys), widened: widened, byKey: map[string]*Mode{}, slots: map[string]*Node{}}
		x.domain, x.codec = domain{nodes: &g.nodes, continuous: q.Continuous}, rules.Codec{System: sys}
		if x.machine = rules.New[*term.Term](sys, &x.domain); x.search() {
			g.Written = x.modes[0]
			g.simplify(x.modes)
			return g
		}
	}
}

const (
	// With more modes than manyModes, and modesPerTick for a clock, a value that takes many constants becomes an axis.
	manyModes, modesPerTick, longestClock = 1500, 4, 2000
	manyConstants                         = 8
	mostModes                             = 20_000
	mostSteps                             = 200_000
)

// search returns false if it has widened a value, and must start again.
func (x *explorer) search() bool {
	g := x.graph
	x.current = &Mode{}
	x.modes = []*Mode{x.current}
	for i, free := range g.Free {
		x.current.Axes = append(x.current.Axes, Axis{Var: x.terms.Variable(i, g.Objective.System.Vars[free[0]].Scale)})
	}
	x.current.Root = x.explore(x.start)
	allowed := manyModes + modesPerTick*min(max(g.Ticks, 0), longestClock)
	for i := 1; i < len(x.modes) && (g.Ticks == ir.Endless || x.modes[i].depth <= g.Ticks+1); i++ {
		if x.current = x.modes[i]; x.current.Stage == 0 {
			x.current.Root = x.explore(x.arrive)
		}
		if len(x.modes) > allowed {
			if x.widen() {
				return false
			}
			if allowed *= 2; len(x.modes) > mostModes {
				panic(diag.Limitf("use estimate", "the system has more than %d discrete states beside its continuous variables", mostModes))
			}
		}
	}
	return true
}

// widen makes an axis of the value that has taken the most constants.
func (x *explorer) widen() bool {
	constants := map[holder]map[*term.Term]bool{}
	var most holder
	for _, m := range x.modes[1:] {
		if m.Stage > 0 {
			continue
		}
		for _, v := range liveValues(m.state) {
			if t := *v.at; isConst(t) && t.Type == exact.Number {
				if constants[v.holder] == nil {
					constants[v.holder] = map[*term.Term]bool{}
				}
				if constants[v.holder][t] = true; len(constants[v.holder]) > len(constants[most]) {
					most = v.holder
				}
			}
		}
	}
	if len(constants[most]) < manyConstants {
		return false
	}
	x.widened[most] = 1
	for t := range constants[most] {
		x.widened[most] = term.CommonScale(x.widened[most], t.Scale)
	}
	return true
}

func (x *explorer) start() *Node {
	sys, s := x.machine.System, new(State)
	for _, v := range sys.Vars {
		s.Vars = append(s.Vars, x.Const(v.Initial))
	}
	x.evolving, x.pending = true, map[int]noise.Shape{}
	for _, plant := range sys.Plants {
		x.machine.Assign(s, &plant.Initialize)
	}
	for i, free := range x.graph.Free {
		for _, v := range free {
			s.Vars[v] = x.modes[0].Axes[i].Var
		}
	}
	return x.jump(s, true)
}

// arrive runs the rest of a tick, from where the plants have evolved.
func (x *explorer) arrive() *Node {
	s := new(State)
	s.CopyFrom(x.current.state)
	for _, v := range liveValues(s) {
		*v.at = x.resolve(*v.at)
	}
	if x.current.first {
		x.machine.Launch(s)
	} else {
		for _, plant := range x.machine.System.Plants {
			x.machine.Assign(s, &plant.Measure)
		}
		x.machine.CheckInvariant(s)
	}
	x.machine.Latch(s)
	return x.slot(s)
}

// slot returns the node of a state within a time slot. It takes s over.
func (x *explorer) slot(s *State) *Node {
	key := binary.AppendUvarint(x.key(s), uint64(x.draws))
	for _, fact := range x.facts {
		key = binary.AppendUvarint(key, uint64(2*int64(fact.Condition.ID)+exact.Bool(fact.Holds).Code()))
	}
	if x.slots[string(key)] == nil {
		if x.allowance.Charge(nodeBytes + int64(len(key))); len(x.slots) > mostSteps {
			panic(diag.Limitf("use estimate", "the threads and guards make more than %d discrete states within time slots", mostSteps))
		}
		x.slots[string(key)] = x.explore(func() *Node { return x.act(s) })
	}
	return x.slots[string(key)]
}

func (x *explorer) act(s *State) *Node {
	g, objective := x.graph, x.graph.Objective
	switch {
	case objective.Target != nil && x.machine.Holds(s, objective.Target):
		return x.end(x.terms.Int(1))
	case objective.Stop != nil && x.machine.Holds(s, objective.Stop):
		return x.end(x.terms.Int(0))
	case s.Dead:
		return x.final(s)
	}
	list := x.machine.Actions
	if g.Scheduler == ir.Default {
		list = x.machine.Scheduled
	}
	actions := slices.Clone(list(s))
	moves := make([]*Node, len(actions))
	for i, action := range actions {
		moves[i] = x.explore(func() *Node {
			next := new(State)
			if next.CopyFrom(s); action.Rule == rules.Time {
				return x.tick(next)
			}
			x.machine.Do(next, action)
			return x.slot(next)
		})
	}
	if g.Chooses = g.Chooses || len(moves) > 1; len(moves) == 1 || g.Scheduler == ir.Default {
		return x.evenly(moves)
	}
	return x.make(Node{Kind: Best, Next: moves, Choice: &Choice{s, actions}})
}

func (x *explorer) quantity(s *State, o *ir.Observable) *term.Term {
	if o == nil {
		return x.terms.Int(0)
	}
	t := x.plain(x.machine.Value(s, o))
	if t.Type != exact.Number {
		return x.terms.Int(t.Value.Code())
	}
	return t
}

func (x *explorer) final(s *State) *Node {
	objective := x.graph.Objective
	return x.make(Node{Kind: End, Terms: []*term.Term{x.quantity(s, objective.Final)}, Dead: s.Dead && !objective.Probability})
}

// tick runs the first part of a tick, in which the plants evolve.
func (x *explorer) tick(s *State) *Node {
	if x.graph.Ticks != ir.Endless && x.branch(Node{Kind: Horizon}, 2) == 0 {
		return x.final(s)
	}
	x.branch(Node{Kind: Earn, Terms: []*term.Term{x.quantity(s, x.graph.Objective.Reward)}}, 1)
	x.machine.Elapse(s) // it reads no variable, and afterwards the threads mostly remember less
	x.evolving, x.pending = true, map[int]noise.Shape{}
	for _, plant := range x.machine.System.Plants {
		x.machine.Assign(s, &plant.Evolve)
	}
	for _, sensor := range x.stale {
		s.Vars[sensor] = x.Const(x.machine.System.Vars[sensor].Initial)
	}
	return x.jump(s, false)
}

// jump returns the node that leads to the mode of a state whose plants have just drawn. It takes s over.
func (x *explorer) jump(s *State, first bool) *Node {
	axes, means := x.abstract(liveValues(s))
	m := x.mode(append(x.key(s), byte(exact.Bool(first).Code())), Mode{Axes: axes, state: s, first: first})
	for len(x.plan(means).carriers) > 0 {
		live := make([]liveValue, len(means))
		for i := range live {
			live[i] = liveValue{holder{index: -1}, &means[i]}
		}
		axes, outer := x.abstract(live)
		root := x.make(Node{Kind: Jump, Mode: m, Terms: means})
		m, means = x.mode(binary.AppendUvarint([]byte{2}, uint64(root.ID)), Mode{Axes: axes, Stage: m.Stage + 1, Root: root}), outer
		x.graph.Staged = true
	}
	return x.make(Node{Kind: Jump, Mode: m, Terms: means})
}

// mode returns the one mode with a key and with the axes of m.
func (x *explorer) mode(key []byte, m Mode) *Mode {
	for _, axis := range m.Axes {
		key = binary.AppendVarint(key, int64(slices.Index(noise.Shapes, axis.Shape)))
		key = binary.AppendUvarint(binary.AppendUvarint(key, math.Float64bits(axis.Spread)), math.Float64bits(axis.Slack))
	}
	if x.byKey[string(key)] == nil {
		if sys := x.machine.System; m.state != nil {
			x.allowance.Charge(int64(8 * len(m.state.Threads) * (sys.Frame + len(sys.Channels))))
		}
		x.allowance.Charge(modeBytes + int64(len(key)))
		m.ID, m.depth = len(x.modes), x.current.depth+1
		x.modes, x.byKey[string(key)] = append(x.modes, &m), &m
	}
	return x.byKey[string(key)]
}

const modeBytes = 1024

// key is the same for states that differ only in the order of their threads and in what they no longer need.
func (x *explorer) key(s *State) []byte {
	var numbered rules.Concrete
	for _, t := range s.Threads {
		thread := numbered.AddThread(x.machine.System, t.At, t.Scopes)
		for _, slot := range t.At.Live {
			thread.Locals[slot] = exact.Int(int64(t.Locals[slot].ID))
		}
	}
	key := x.codec.AppendThreads([]byte{byte(exact.Bool(s.Broken).Code()), byte(exact.Bool(s.Dead).Code())}, &numbered)
	for _, t := range s.Vars {
		key = binary.AppendUvarint(key, uint64(t.ID))
	}
	x.allowance.Poll(20*len(key) + nodeWork)
	return key
}

// A holder is a variable, if at is nil, or a local of the threads at a prefix.
type holder struct {
	at    *ir.Proc
	index int
}

type liveValue struct {
	holder holder
	at     **term.Term
}

func liveValues(s *State) (values []liveValue) {
	for i := range s.Vars {
		values = append(values, liveValue{holder{index: i}, &s.Vars[i]})
	}
	for _, t := range s.Threads {
		for _, slot := range t.At.Live {
			values = append(values, liveValue{holder{t.At, slot}, &t.Locals[slot]})
		}
	}
	return values
}

func staleSensors(sys *ir.System) (stale []int) {
	var readers []*ir.Expr
	for _, plant := range sys.Plants {
		readers = append(readers, plant.Measure.Exprs()...)
		for _, assign := range plant.Measure.Assigns {
			stale = append(stale, assign.Var)
		}
	}
	read := sys.Mentioned(readers)
	return slices.DeleteFunc(stale, func(sensor int) bool { return read[sensor] })
}
