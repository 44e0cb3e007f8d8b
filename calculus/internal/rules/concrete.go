package rules

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Concrete is a state of exact values.
type Concrete = State[exact.Value]

// An Interpreter runs the rules on exact values.
type Interpreter struct {
	*Machine[exact.Value]
	Evaluator ir.Evaluator // set its Chance before a step that may draw
}

// NewInterpreter returns an interpreter that takes its draws from chance.
func NewInterpreter(sys *ir.System, chance ir.Chance) *Interpreter {
	in := &Interpreter{Evaluator: ir.Evaluator{Chance: chance}}
	in.Machine = New(sys, Domain[exact.Value](&in.Evaluator))
	return in
}

// Message returns the channel, sensor or actuator of an action, SensRead to Inp, and the value that passes, whole.
func (in *Interpreter) Message(s *Concrete, a Action) (index int, value exact.Value) {
	at := s.Threads[a.Thread].At
	if a.Rule == Inp {
		return at.Index, in.inputs(at)[a.Input]
	}
	index, elements := in.Carried(s, a)
	return index, exact.Pack(at.Sizes, elements)
}

// Describe gives an action of s in the model's own terms, such as "read st = 10.1".
func (in *Interpreter) Describe(s *Concrete, a Action) string {
	verb := [...]string{Init: "draw the initial values", Deadlock: "deadlock", Time: "tick", Com: "sync ", Out: "send ", Inp: "recv "}[a.Rule]
	if !a.Rule.OfThread() {
		return verb
	}
	index, value := in.Message(s, a)
	switch sizes := s.Threads[a.Thread].At.Sizes; {
	case a.Rule == SensRead:
		return fmt.Sprintf("read %s = %s", in.System.Vars[index].ArrayName(len(sizes)), value)
	case a.Rule == ActWrite:
		return fmt.Sprintf("write %s(%s)", in.System.Vars[index].ArrayName(len(sizes)), value)
	case value.Kind() == exact.None:
		return verb + in.System.Channels[index].Name
	}
	return fmt.Sprintf("%s%s(%s)", verb, in.System.Channels[index].Name, value)
}

// Valuation gives the variables of s, such as "temp = 10.1, cool = on".
func Valuation(sys *ir.System, s *Concrete) string {
	var parts []string
	for i, v := range sys.Declared() {
		parts = append(parts, v.Name+" = "+s.Vars[i].String())
	}
	return strings.Join(parts, ", ")
}

// InSlot adds the time slot and the values of s to a fault met in s. A negative slot is left out.
func InSlot(err error, sys *ir.System, s *Concrete, slot int) error {
	var fault *diag.Error
	if !errors.As(err, &fault) {
		return err
	}
	var context []string
	if slot >= 0 {
		context = append(context, fmt.Sprintf("at tick %d", slot))
	}
	if len(s.Vars) > 0 && len(sys.Declared()) > 0 && !s.Unstarted {
		context = append(context, "with "+Valuation(sys, s))
	}
	placed := *fault
	if len(context) > 0 {
		placed.Message += " (" + strings.Join(context, ", ") + ")"
	}
	return &placed
}
