package replay

import (
	"errors"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Result is what happened in a time slot.
type Result struct {
	Steps      int  // the actions taken, with the tick that began the slot
	Hit        bool // the run has the value 1
	Over       bool // the run has ended
	Cut        bool // it has ended only because the horizon is reached
	Deadlocked bool
	Choice     bool // the scheduler had more than one action to pick from
}

// A stepper takes a system through a time slot under the default scheduler.
type stepper[V any] struct {
	*rules.Machine[V]
	objective *ir.Objective
	schedule  func(options int) int
	float     func(V) float64
	acted     func(*rules.State[V], rules.Action) // may be nil
}

func (r *stepper[V]) step(s *rules.State[V], number int, last bool) (result Result) {
	if number == 0 {
		r.Start(s)
	} else {
		result.Steps++
		r.Do(s, rules.Action{Rule: rules.Time})
	}
	for o := r.objective; ; result.Steps++ {
		result.Deadlocked = s.Broken
		if result.Hit = o.Target != nil && r.Holds(s, o.Target); result.Hit || o.Stop != nil && r.Holds(s, o.Stop) {
			result.Over = true
			return result
		}
		actions := r.Scheduled(s)
		if s.Broken || actions[0].Rule == rules.Time {
			break
		}
		action := actions[0]
		if len(actions) > 1 {
			result.Choice, action = true, actions[r.schedule(len(actions))]
		}
		if r.acted != nil {
			r.acted(s, action)
		}
		r.Do(s, action)
	}
	// With no plant and no process left, nothing can change any more.
	still := len(s.Threads) == 0 && len(s.Vars) == 0
	result.Over, result.Cut = last || s.Broken || still, last && !s.Broken && !still
	return result
}

// settle adds the value of the objective's Final to the result of a slot that Target and Stop let pass.
func (r *stepper[V]) settle(s *rules.State[V], result Result) Result {
	if o := r.objective; o.Final != nil && result.Over && !result.Hit && (o.Stop == nil || !r.Holds(s, o.Stop)) {
		result.Hit, result.Cut = r.float(r.Value(s, o.Final)) != 0, false
	}
	return result
}

// State is a state of exact values.
type State = rules.Concrete

// An Interpreter takes time slots by the rules, in exact arithmetic. It is not safe for concurrent use.
type Interpreter struct {
	*rules.Interpreter
	stepper stepper[exact.Value]
}

// NewInterpreter returns an interpreter that takes its draws, the scheduler's among them, from chance.
func NewInterpreter(o *ir.Objective, chance ir.Chance) *Interpreter {
	in := &Interpreter{Interpreter: rules.NewInterpreter(o.System, chance)}
	var options ir.Draw
	in.stepper = stepper[exact.Value]{Machine: in.Machine, objective: o, float: exact.Value.Float, schedule: func(count int) int {
		options.Count = int64(count)
		return int(chance.Pick(&options))
	}}
	return in
}

// HitsIfLast reports whether a run would have the value 1 if the horizon ended with a slot that it has survived.
func (in *Interpreter) HitsIfLast(s *State) bool { return in.stepper.settle(s, Result{Over: true}).Hit }

// Listen has acted called before each untimed action.
func (in *Interpreter) Listen(acted func(*State, rules.Action)) { in.stepper.acted = acted }

// Step takes the slot of the given number, which may be the last of the horizon. A fault is a panic.
func (in *Interpreter) Step(s *State, number int, last bool) (result Result) {
	err := diag.Try(func() { result = in.stepper.settle(s, in.stepper.step(s, number, last)) })
	if err == nil {
		return result
	}
	if placed, ok := errors.AsType[*diag.Error](rules.InSlot(err, in.System, s, number)); ok {
		panic(placed)
	}
	panic(err)
}
