// Package ir is the compiled form of a system: names resolved, constants folded, draws kept
// as structure. It also gives expressions their meaning. Package rules gives processes theirs.
//
// A fault found while evaluating is a panic with a *diag.Error or *diag.LimitError, which
// diag.Recover turns back into an error. Everything here is immutable once compiled.
package ir

import (
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A System is a set of disjoint plants with the process that controls them.
type System struct {
	Text     string
	Vars     []*Var // of all plants; an OpVar's Index counts here
	Plants   []*Plant
	Root     *Proc
	Procs    []*Proc       // by ID
	Frame    int           // how many locals a thread needs at most
	Channels []*Channel    // of the whole model, so two systems agree on their numbers
	Names    []exact.Value // of the whole model, by Code
	Shape    *Shape
	Bindings []Binding     // the variables and rewards as they were declared, for queries
	Latches  []Latch       // of a monitor
	Warnings []*diag.Error // what is legal in this system but probably a mistake

	// Parse compiles the text of an expression on this system's variables, whose value must be of the given kind.
	Parse func(text string, kind exact.Kind) (*Observable, error)
}

// A Role tells what a plant's variable is for.
type Role uint8

// The roles of a variable.
const (
	State Role = iota
	Sensor
	Actuator
	Auxiliary // of the clock or of a monitor: no user declared it, and it comes after all others
)

func (r Role) String() string {
	return [...]string{"state variable", "sensor", "actuator", "auxiliary variable"}[r]
}

// A Var is a state variable, sensor or actuator. It keeps the kind of its initial value.
type Var struct {
	Name    string // with its labels
	Pos     diag.Pos
	Role    Role
	Plant   int
	Scale   int64       // grid points per unit: a number stored here is an integer over Scale
	Initial exact.Value // of one that is drawn at the start, any value of its kind
}

// Kinds returns what v may hold. That is anything while its initial value is not known.
func (v *Var) Kinds() exact.Kind {
	if v.Initial.Kind() == exact.None {
		return exact.AnyKind
	}
	return v.Initial.Kind()
}

// ArrayName returns the name of the array, of so many dimensions, whose element v is.
func (v *Var) ArrayName(dimensions int) string {
	name := v.Name
	for range dimensions {
		name = name[:strings.LastIndex(name, "[")]
	}
	return name
}

// Declared returns the variables that are not auxiliary.
func (s *System) Declared() []*Var {
	if first := slices.IndexFunc(s.Vars, func(v *Var) bool { return v.Role == Auxiliary }); first >= 0 {
		return s.Vars[:first]
	}
	return s.Vars
}

// DrawsAtStart reports whether the system begins with a step that draws initial values.
func (s *System) DrawsAtStart() bool {
	return slices.ContainsFunc(s.Plants, func(p *Plant) bool { return len(p.Initialize.Assigns) > 0 })
}

// A Latch sets a boolean variable in every state in which an event holds. Only a tick can clear it.
type Latch struct {
	Var  int
	When *Observable
}

// A Plant is one instance of a plant declaration, a monitor or the clock. The expressions of an instance
// mention only its own variables and the clock's. A monitor may read any variable, and comes before all
// instances; the clock comes after them. So every Evolve reads the values of the slot that is ending.
type Plant struct {
	Name        string
	Granularity int
	Initialize  Block // draws initial values; reads no variable
	Evolve      Block // assigns state variables; may read any variable
	Measure     Block // assigns sensors; may read any variable, and sees the old sensors
	Invariant   *Expr // never reads an actuator, so it cannot change within a time slot
	Rewards     []Reward
}

// A Block evaluates its Lets in order into locals 0, 1, …, then makes its Assigns at once.
type Block struct {
	Lets    []*Expr
	Assigns []Assign
}

// An Assign stores Value, which already rounds to the grid, in variable Var.
type Assign struct {
	Var   int
	Value *Expr
}

// A Reward is a named expression on a plant's variables.
type Reward struct {
	Name  string
	Value *Expr
}

// A Binding is a named value of a plant, which may be an array.
type Binding struct {
	Name     string
	Sizes    []int
	Elements []*Expr // row by row
}

// A Channel is a declared channel.
type Channel struct {
	Name   string
	Inputs []exact.Value // what the environment may send, perhaps vectors; nil if not declared
}

// A ShapeKind tells how a system was put together.
type ShapeKind uint8

// The shapes of a system.
const (
	Leaf       ShapeKind = iota // a plant with its process, or a process that touches no device
	Parallel                    // physically disjoint Parts
	Restricted                  // one part, with Hidden channels
)

// A Shape is the static structure of a system, with calls of other systems unfolded.
type Shape struct {
	Kind   ShapeKind
	Text   string // for people: the outermost call that names this part, with its arguments' values
	Key    string // two shapes of one model with the same Key are the same system up to labels
	Parts  []*Shape
	Hidden []int // channels, sorted

	// Build compiles this part alone, with no plant finer than the given granularity. A coarser
	// copy has the same variables, plants and Proc IDs as the original.
	Build func(granularity int) (*System, error)
}

// FinestGranularity is the highest granularity a plant may have. Given to Build, it changes no plant.
const FinestGranularity = 15
