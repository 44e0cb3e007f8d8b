package reduction

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

// An Effect is what an event does when it holds.
type Effect uint8

// The effects.
const (
	Latches Effect = iota
	Hits
	Stops
	Sights // a value is reported
)

// A Check is an event, or one of its alternatives, with its effect.
type Check struct {
	Effect Effect
	Event  *ir.Observable
	Var    int // of a latch
}

// A Watch is checks that the actions of threads can change.
type Watch struct {
	Checks []Check

	atoms       []ir.Atom
	actuators   map[int]bool
	arrivalOnly bool // it asks only whether some thread gets somewhere
	outputs     bool // it is the list of a slot's outputs
	everyState  bool
}

// Sees reports whether an atom depends on a use.
func Sees(atom ir.Atom, u Use) bool {
	switch atom.Kind {
	case ir.Sending:
		return u == Use{ir.Send, atom.Index, 0}
	case ir.Writing:
		return u.Kind == ir.Write && atom.Index <= u.Index && u.Index < atom.Index+atom.Width
	case ir.Deadlocked, ir.Communicates, ir.Until, ir.Ever, ir.Total, ir.Peak, ir.Final, ir.First:
	}
	return atom.Kind == ir.Communicates && u.Kind != ir.Write && u.Scope == 0
}

func (w *Watch) sees(u Use) bool {
	return u.Kind == ir.Write && w.actuators[u.Index] || w.outputs && u.Kind == ir.Send && u.Scope == 0 ||
		slices.ContainsFunc(w.atoms, func(atom ir.Atom) bool { return Sees(atom, u) })
}

// add takes in what e depends on, and reports whether that includes any of the given variables.
func (w *Watch) add(sys *ir.System, e *ir.Expr, atoms []ir.Atom, among map[int]bool) (mentions bool) {
	for node := range e.Nodes() {
		switch {
		case node.Op == ir.OpVar && sys.Vars[node.Index].Role == ir.Actuator:
			w.actuators[node.Index] = true
		case node.Op == ir.OpVar:
			mentions = mentions || among[node.Index]
		case node.Op == ir.OpLocal && atoms[node.Index].Kind != ir.Deadlocked:
			w.atoms = append(w.atoms, atoms[node.Index])
			for _, operand := range atoms[node.Index].Operands {
				mentions = w.add(sys, operand, nil, among) || mentions
			}
		}
	}
	return mentions
}

func (w *Watch) steady() bool { return len(w.atoms) == 0 && len(w.actuators) == 0 }

// Observation is when the events of an objective must be checked.
type Observation struct {
	// First are the checks of a slot's first state, and Last those that can wait for its last.
	First, Last []Check
	Watches     []*Watch
	// Ordered says that the checks find which of Target and Stop holds first. Otherwise that is open if both do.
	Ordered bool
}

// Observe splits each event at "or": it holds in some state if some alternative does. A sighting, unless nil,
// is an event that is wanted in every state. If outputs is set, so is the order of a slot's outputs.
func Observe(o *ir.Objective, sighting *ir.Observable, outputs bool) (ob Observation) {
	latched := map[int]bool{}
	for _, latch := range o.System.Latches {
		ob.First, latched[latch.Var] = append(ob.First, Check{Latches, latch.When, latch.Var}), true
	}
	for effect, event := range []*ir.Observable{Hits: o.Target, Stops: o.Stop, Sights: sighting} {
		if event != nil {
			ob.First = append(ob.First, Check{Effect: Effect(effect), Event: event})
		}
	}
	whole, separable := &Watch{Checks: ob.First, actuators: map[int]bool{}, everyState: sighting != nil}, sighting == nil
	ob.Ordered = true
	for _, check := range ob.First {
		for _, body := range alternatives(check.Event.Body) {
			check.Event = &ir.Observable{Body: body, Atoms: check.Event.Atoms}
			w := &Watch{Checks: []Check{check}, actuators: map[int]bool{}}
			whole.add(o.System, body, check.Event.Atoms, nil)
			switch readsLatches := w.add(o.System, body, check.Event.Atoms, latched); {
			case readsLatches: // which only rise within a slot
				ob.Last, separable = append(ob.Last, check), separable && check.Effect != Latches && w.steady() && rises(body, latched)
			case w.steady():
				continue
			default:
				w.arrivalOnly, ob.Watches = body.Op == ir.OpLocal && len(w.actuators) == 0, append(ob.Watches, w)
			}
			ob.Ordered = ob.Ordered && check.Effect == Latches
		}
	}
	if !separable {
		ob = Observation{First: ob.First, Watches: []*Watch{whole}, Ordered: true}
	}
	if outputs {
		ob.Watches = append(ob.Watches, &Watch{outputs: true})
	}
	return ob
}

func alternatives(e *ir.Expr) []*ir.Expr {
	if e.Op == ir.OpOr {
		return append(alternatives(e.Args[0]), alternatives(e.Args[1])...)
	}
	return []*ir.Expr{e}
}

// rises reports whether setting any of the given variables can only make e true.
func rises(e *ir.Expr, variables map[int]bool) bool {
	if e.Op == ir.OpAnd || e.Op == ir.OpOr {
		return rises(e.Args[0], variables) && rises(e.Args[1], variables)
	}
	return e.Op == ir.OpVar || !e.Has(func(node *ir.Expr) bool { return node.Op == ir.OpVar && variables[node.Index] })
}
