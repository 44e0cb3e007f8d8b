package graph

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Reader gives the states of a graph in concrete form. It is not safe for concurrent use.
// Holds and Value panic with a fault, as the rules do; Place completes it.
type Reader struct {
	g     *Graph
	in    *rules.Interpreter
	codec rules.Codec
	state rules.Concrete
	node  Node // that was loaded last
	cells frame
	live  []bool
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
func (r *Reader) Known(state Node) []bool {
	s := r.State(state)
	if s.Broken {
		return r.g.layout.observed
	}
	r.live = r.g.layout.live(r.live, s)
	return r.live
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
	if action.Rule.OfThread() {
		d.Process = s.Threads[action.Thread].At.Owner
	}
	return d
}
