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

// Describe gives an action of s in the model's own terms, such as "read st = 10.1".
func (in *Interpreter) Describe(s *Concrete, a Action) string {
	switch a.Rule {
	case Deadlock:
		return "deadlock"
	case Time:
		return "tick"
	}
	index, value := in.Carried(s, a)
	switch a.Rule {
	case SensRead:
		return fmt.Sprintf("read %s = %s", in.System.Vars[index].Name, value)
	case ActWrite:
		return fmt.Sprintf("write %s(%s)", in.System.Vars[index].Name, value)
	}
	text := map[Rule]string{Com: "sync ", Out: "send ", Inp: "recv "}[a.Rule] + in.System.Channels[index].Name
	if value.Kind() == exact.None {
		return text
	}
	return fmt.Sprintf("%s(%s)", text, value)
}

// Valuation gives the variables of s, such as "temp = 10.1, cool = on".
func Valuation(sys *ir.System, s *Concrete) string {
	parts := make([]string, len(s.Vars))
	for i, value := range s.Vars {
		parts[i] = sys.Vars[i].Name + " = " + value.String()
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
	if len(s.Vars) > 0 {
		context = append(context, "with "+Valuation(sys, s))
	}
	placed := *fault
	if len(context) > 0 {
		placed.Message += " (" + strings.Join(context, ", ") + ")"
	}
	return &placed
}
