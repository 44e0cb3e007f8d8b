package ir

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
)

// An Observable is a query's event or quantity. It holds no draw. Local i of Body, and of the
// operands of a later atom, is the value of Atoms[i].
type Observable struct {
	Text  string
	Body  *Expr
	Atoms []Atom
}

// An AtomKind is one of the facts that an event or quantity may mention besides variables.
type AtomKind uint8

// The atoms. Those from Until on speak of a whole run. Package property compiles them into a monitor,
// so no engine meets them. In a deadlocked state, Deadlocked is the only atom of a state that holds.
const (
	Deadlocked   AtomKind = iota // the invariant is broken
	Sending                      // an output is enabled on the unrestricted channel Index
	Writing                      // a write is enabled to any of the Width actuators from variable Index on
	Communicates                 // some input or output is enabled on an unrestricted channel

	Until // Operands[1] holds in some slot of the window, and Operands[0] in all before it
	Ever  // the event Operands[0] holds in some state
	Total // the sum of Operands[0] over the slots from which a tick is taken
	Peak  // its highest value
	Final // its value in the last slot
	First // the first slot in which it holds
)

// An Atom is a fact about a state or a run.
type Atom struct {
	Kind         AtomKind
	Index, Width int
	// Operands of Sending and Writing are the elements that must be sent or written, on variables
	// only. Without any, all values will do.
	Operands []*Expr
	From, To int // the window of Until; To may be Endless
}

// Endless is the end of a window that lasts as long as the run, and the horizon of all time.
const Endless = -1

// OfRun reports whether the atom speaks of a whole run.
func (a Atom) OfRun() bool { return a.Kind >= Until }

// OfRun reports whether o has a temporal operator or a run quantity.
func (o *Observable) OfRun() bool { return slices.ContainsFunc(o.Atoms, Atom.OfRun) }

// Deadlock is the event that the invariant is broken.
var Deadlock = &Observable{Text: "deadlock", Atoms: []Atom{{Kind: Deadlocked}}, Body: Local(0, exact.Boolean)}

// Join returns the observable whose body is made from those of a and b.
func Join(text string, a, b *Observable, body func(a, b *Expr) *Expr) *Observable {
	shift := func(e *Expr) *Expr {
		if e.Op == OpLocal {
			return Local(e.Index+len(a.Atoms), e.Kinds)
		}
		return nil
	}
	joined := &Observable{Text: text, Body: body(a.Body, b.Body.Rewrite(shift)), Atoms: slices.Clone(a.Atoms)}
	for _, atom := range b.Atoms {
		atom.Operands = slices.Clone(atom.Operands)
		for i, operand := range atom.Operands {
			atom.Operands[i] = operand.Rewrite(shift)
		}
		joined.Atoms = append(joined.Atoms, atom)
	}
	return joined
}

// An Objective gives each run of a system a value. Its expectation is the one thing that an engine
// must be able to find: package property reduces every query on one run to objectives.
//
// A run ends in the first state where Target or Stop holds, where it deadlocks, or at the end of the
// last slot of the horizon. Its value is 1 if Target ended it. Otherwise it is the sum of Reward over
// the states from which it took a tick, plus, unless Stop ended it, Final in its last state.
// Any of the four may be nil. An objective has no Reward if it has a Target, and no Final without a
// horizon. All four speak of a state, never of a run.
type Objective struct {
	Text   string
	System *System // with the monitor that the observables read

	Target, Stop  *Observable
	Reward, Final *Observable

	Rounds      bool // the monitor rounds a total or a peak, to nine decimals or more
	Probability bool // every run has the value 0 or 1
	// Property is what was asked, on the same variables and before it became a monitor. It is
	// for engines that use its structure to guide them, and never decides a value.
	Property *Observable
}

// Reaching returns the objective whose expectation is the probability of an event in some state.
func Reaching(sys *System, event *Observable) *Objective {
	return &Objective{Text: event.Text, System: sys, Target: event, Probability: true, Property: event}
}

// Observables lists Target, Stop, Reward and Final, as far as they are there.
func (o *Objective) Observables() []*Observable {
	return slices.DeleteFunc([]*Observable{o.Target, o.Stop, o.Reward, o.Final}, func(x *Observable) bool { return x == nil })
}

// A Scheduler resolves the choice among the actions of a state.
type Scheduler uint8

// The schedulers.
const (
	Default Scheduler = iota // picks uniformly, and offers no input
	Minimal                  // the scheduler and environment that make the expectation lowest
	Maximal
)
