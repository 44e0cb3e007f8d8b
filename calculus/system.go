package calculus

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A System is a compiled cyber-physical system. It is safe for concurrent use.
type System ir.Sealed[ir.System]

// An Expr is an event or a quantity on the states of one System.
type Expr ir.Sealed[ir.Observable]

// System compiles the system that text names, such as Eng or Unit(0.5, ID).
func (m *Model) System(text string) (*System, error) {
	x, err := parseExpr("system", text)
	if err != nil {
		return nil, err
	}
	env := m.checked.NewEnv()
	sys := env.System(x)
	return ir.Seal[System](sys), env.Err()
}

// String gives the system's name, with the values of its arguments.
func (s *System) String() string { return ir.Open(s).Text }

// Warnings returns what is legal in the system, with these arguments, but probably a mistake.
func (s *System) Warnings() []*Error { return slices.Clone(ir.Open(s).Warnings) }

// A Variable is a state variable, sensor or actuator.
type Variable struct {
	Name    string // with its labels, as in left.temp
	Role    string // "state variable", "sensor" or "actuator"
	Numeric bool   // else it holds a name, or true or false
}

// Variables lists the variables of the system's plants.
func (s *System) Variables() []Variable {
	var variables []Variable
	for _, v := range ir.Open(s).Declared() {
		variables = append(variables, Variable{Name: v.Name, Role: v.Role.String(), Numeric: v.Initial.Kind() == exact.Number})
	}
	return variables
}

// Event compiles a condition such as "sends(warning) or temp > 12".
func (s *System) Event(text string) (*Expr, error) { return s.parse(text, exact.Boolean) }

// Quantity compiles a numeric expression on the system's variables and rewards.
func (s *System) Quantity(text string) (*Expr, error) { return s.parse(text, exact.Number) }

func (s *System) parse(text string, kind exact.Kind) (*Expr, error) {
	observable, err := ir.Open(s).Parse(text, kind)
	if err != nil {
		return nil, err
	}
	return ir.Seal[Expr](observable), nil
}

var observable = &ir.Observable{
	Text:  "an input, an output or deadlock",
	Atoms: []ir.Atom{{Kind: ir.Communicates}, {Kind: ir.Deadlocked}},
	Body:  &ir.Expr{Op: ir.OpOr, Kinds: exact.Boolean, Args: []*ir.Expr{ir.Local(0, exact.Boolean), ir.Local(1, exact.Boolean)}},
}

// Observable returns the event that the system does anything an observer could tell from nil:
// it enables an input or output on an unrestricted channel, or it deadlocks.
func (s *System) Observable() *Expr { return ir.Seal[Expr](observable) }

// String gives the expression as written.
func (e *Expr) String() string { return ir.Open(e).Text }
