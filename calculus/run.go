package calculus

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Run is one execution of a system under the default scheduler, one rule at a time and in exact
// arithmetic. It is not safe for concurrent use. After an error it must be Reset.
//
// Each step is Next, which picks an action, and then Take.
type Run struct {
	in      *rules.Interpreter
	state   rules.Concrete
	chance  chanceAdapter
	next    rules.Action
	ticks   int
	chose   bool
	options ir.Draw
}

// NewRun returns a run at the initial state, which takes its random outcomes from chance.
func (s *System) NewRun(chance Chance) (*Run, error) {
	r := &Run{chance: chanceAdapter{chance}}
	r.in = rules.NewInterpreter(ir.Open(s), &r.chance)
	return r, r.Reset()
}

// Reset goes back to the initial state.
func (r *Run) Reset() error {
	r.ticks, r.chose = 0, false
	return r.try(func() { r.in.Start(&r.state) })
}

// CopyFrom puts r in the state of another run of the same system. r keeps its own Chance.
func (r *Run) CopyFrom(other *Run) {
	r.state.CopyFrom(&other.state)
	r.next, r.ticks, r.chose = other.next, other.ticks, other.chose
}

func (r *Run) try(f func()) error {
	if err := diag.Try(f); err != nil {
		return rules.InSlot(err, r.in.System, &r.state, r.ticks)
	}
	return nil
}

// Next picks the next action, and reports whether that is the tick which ends the time slot.
// In a deadlocked run it picks rule Deadlock, after which nothing changes.
func (r *Run) Next() (tick bool) {
	switch actions := r.in.Scheduled(&r.state); len(actions) {
	case 0:
		r.next = rules.Action{Rule: rules.Deadlock}
	case 1:
		r.next = actions[0]
	default:
		r.chose, r.options.Count = true, int64(len(actions))
		r.next = actions[r.chance.Pick(&r.options)]
	}
	return r.next.Rule == rules.Time
}

// Take takes the action that Next picked.
func (r *Run) Take() error {
	err := r.try(func() { r.in.Do(&r.state, r.next) })
	if r.next.Rule == rules.Time {
		r.ticks++
	}
	return err
}

// An Action describes a transition in the model's own terms.
type Action struct {
	Rule    string // the paper's: SensRead, ActWrite, Com, Out, Time or Deadlock; or Init, which draws the initial values
	Text    string // such as "read st = 10.1"
	Process string // the definition that acts, with its labels; empty for Time and Deadlock
	Place   string // its FILE:LINE:COL
}

// Action describes the action that Next picked. Call it before Take.
func (r *Run) Action() Action {
	action := Action{Rule: r.next.Rule.String(), Text: r.in.Describe(&r.state, r.next)}
	if r.next.Rule.OfThread() {
		at := r.state.Threads[r.next.Thread].At
		action.Process, action.Place = at.Owner, at.Pos.String()
	}
	return action
}

// Ticks returns the number of ticks taken, which is the present time slot.
func (r *Run) Ticks() int { return r.ticks }

// Deadlocked reports whether the invariant is broken.
func (r *Run) Deadlocked() bool { return r.state.Broken }

// Chose reports whether the scheduler has ever had more than one action to pick from.
func (r *Run) Chose() bool { return r.chose }

// Holds reports whether an event holds in the present state.
func (r *Run) Holds(event *Expr) (holds bool, err error) {
	err = r.try(func() { holds = r.in.Holds(&r.state, ir.Open(event)) })
	return holds, err
}

// Value returns the float64 nearest to a quantity in the present state.
func (r *Run) Value(quantity *Expr) (float64, error) {
	var value exact.Value
	err := r.try(func() { value = r.in.Value(&r.state, ir.Open(quantity)) })
	return value.Float(), err
}

// Variable returns the present value of System.Variables()[i]: the nearest float64 of a number,
// 0 or 1 for false or true, and for a name its position among the model's names.
func (r *Run) Variable(i int) float64 { return r.state.Vars[i].Float() }

// VariableText returns the present value of System.Variables()[i] exactly, as a model would write it.
func (r *Run) VariableText(i int) string { return r.state.Vars[i].String() }
