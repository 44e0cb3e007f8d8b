package graph

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Reader goes between the states of a graph and concrete ones. It is not safe for concurrent use.
// Holds and Value panic with a fault, as the rules do; Place completes it.
type Reader struct {
	g     *Graph
	in    *rules.Interpreter
	codec rules.Codec
	state rules.Concrete
	node  Node // that was loaded last
	cells frame
	live  []bool
	key   []byte
}

// NewReader returns a reader of g.
func (g *Graph) NewReader() *Reader {
	return &Reader{
		g: g, in: rules.NewInterpreter(g.System, nil), codec: rules.Codec{System: g.System},
		node: Cut, cells: make(frame, g.layout.width),
	}
}

// State returns a state in concrete form, valid until the reader's next call and not to be changed.
// A variable that the graph has forgotten there has its initial value.
func (r *Reader) State(state Node) *rules.Concrete {
	if state != r.node {
		r.node = state
		decode(r.cells, r.g.keys.Key(int32(state)))
		loadVars(r.g.System, &r.state, r.cells)
		r.codec.ReadThreads(r.g.controls.Key(int32(r.cells[controlCell])), &r.state)
	}
	return &r.state
}

// Known tells, by variable, whether a state has its value. The set is valid until the reader's next call.
func (r *Reader) Known(state Node) []bool { return r.known(r.State(state)) }

func (r *Reader) known(s *rules.Concrete) []bool {
	if s.Broken {
		return r.g.layout.observed
	}
	r.live = r.g.layout.live(r.live, s)
	return r.live
}

// Find returns the state of the graph that stands for s, if it was explored.
func (r *Reader) Find(s *rules.Concrete) (Node, bool) {
	r.key = r.codec.AppendThreads(r.key[:0], s)
	control, ok := r.g.controls.Find(r.key)
	if !ok {
		return Cut, false
	}
	saveVars(r.g.System, r.cells, s)
	r.cells[controlCell] = int64(control)
	r.g.layout.keepOnly(r.cells, r.known(s))
	r.key = encode(r.key[:0], r.cells)
	id, ok := r.g.keys.Find(r.key)
	return Node(id), ok
}

// Holds evaluates an event that was named in the graph's Options.
func (r *Reader) Holds(state Node, event *ir.Observable) bool {
	return r.in.Holds(r.State(state), event)
}

// Value evaluates a quantity that was named in the graph's Options.
func (r *Reader) Value(state Node, quantity *ir.Observable) exact.Value {
	return r.in.Value(r.State(state), quantity)
}

// Place adds to a fault the tick and the values of the state that was read last.
func (r *Reader) Place(err error) error {
	if !r.node.IsState() {
		return err
	}
	return r.g.place(err, &r.state, r.g.Slot(r.node))
}

// place leaves out the sensors that may have been forgotten.
func (g *Graph) place(err error, s *rules.Concrete, slot int) error {
	var shown rules.Concrete
	var sys ir.System
	for i, value := range s.Vars {
		if g.layout.kept[i] || !exact.Equal(value, g.System.Vars[i].Initial) {
			shown.Vars, sys.Vars = append(shown.Vars, value), append(sys.Vars, g.System.Vars[i])
		}
	}
	return rules.InSlot(err, &sys, &shown, slot)
}

// A Description gives a move in the model's own terms.
type Description struct {
	Rule    rules.Rule
	Text    string // such as "read st = 10.1"
	Process string // the definition that acts; empty for Time and Deadlock
}

// Describe describes Moves(state)[move].
func (r *Reader) Describe(state Node, move int) Description {
	s := r.State(state)
	action := listActions(r.in, s, r.g.scheduled)[move]
	d := Description{Rule: action.Rule, Text: r.in.Describe(s, action)}
	if action.Rule != rules.Time && action.Rule != rules.Deadlock {
		d.Process = s.Threads[action.Thread].At.Owner
	}
	return d
}
