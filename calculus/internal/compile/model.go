// Package compile checks a parsed model and turns its systems into the form of package ir.
package compile

import (
	"maps"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
	"github.com/pccps/pccps/calculus/internal/table"
)

// A Model is a checked set of declarations. Once Check has returned it is safe for concurrent use.
type Model struct {
	Warnings diag.List

	constants   map[string]*constant // consts, params and names
	names       []exact.Value
	channels    []*ir.Channel
	channelOf   map[string]value // the number of each channel of an array
	families    []int            // by channel, the first of its array
	functions   map[string]*syntax.FunctionDecl
	tables      map[string]*table.Table
	queries     []string
	plants      map[string]*syntax.PlantDecl
	definitions map[string]*syntax.ProcDecl

	fedBack  map[syntax.Expr]bool    // computed arguments and sent values that return to themselves
	mustTick map[*syntax.Invoke]bool // recursive calls guarded only by a tick^n that may be tick^0
	static   map[*syntax.Ident]bool  // parameters of processes that go into a size, or the index of a channel or device
}

type constant struct {
	name       *syntax.Ident
	definition syntax.Expr
	value      *value // nil until evaluated
	evaluating bool
}

// A Program is the text of a model.
type Program struct {
	Decls   []syntax.Decl
	Tables  map[string]*table.Table // by their declared names
	Queries []string                // the names of the queries, for messages
}

// Check checks a program, with the given expressions in place of those of its params.
func Check(p Program, overrides map[string]syntax.Expr) (*Model, error) {
	decls := p.Decls
	m := &Model{
		constants: map[string]*constant{}, channelOf: map[string]value{},
		functions: map[string]*syntax.FunctionDecl{}, tables: p.Tables, queries: p.Queries, static: map[*syntax.Ident]bool{},
		plants: map[string]*syntax.PlantDecl{}, definitions: map[string]*syntax.ProcDecl{},
		fedBack: map[syntax.Expr]bool{}, mustTick: map[*syntax.Invoke]bool{},
	}
	env := m.NewEnv()
	declared := map[[2]string]diag.Pos{}
	for _, decl := range decls {
		env.declare(decl, declared)
	}
	for name, x := range overrides {
		m.constants[name].definition = x
	}
	for _, decl := range decls {
		if d, ok := decl.(*syntax.FunctionDecl); ok {
			env.checkFunction(d)
		}
	}
	for _, decl := range decls {
		env.evaluate(decl)
	}
	if env.checkDefinitions(decls) {
		env.checkSystems(decls)
	}
	return m, env.Err()
}

// Param returns the value of a declared param.
func (m *Model) Param(name string) exact.Value {
	v, _ := m.constants[name].value.constant()
	return v
}

func (env *Env) declare(decl syntax.Decl, declared map[[2]string]diag.Pos) {
	m := env.model
	fresh := func(space string, name *syntax.Ident) bool {
		first, taken := declared[[2]string{space, name.Name}]
		if taken {
			env.Errorf(name, "%s is already declared at %s", name.Name, first)
		} else {
			declared[[2]string{space, name.Name}] = name.Pos
		}
		return !taken
	}
	switch d := decl.(type) {
	case *syntax.ConstDecl:
		if fresh("value", d.Name) {
			m.constants[d.Name.Name] = &constant{name: d.Name, definition: d.Value}
		}
	case *syntax.NamesDecl:
		for _, name := range d.Names {
			if fresh("value", name) {
				m.names = append(m.names, exact.NewName(len(m.names), name.Name))
				m.constants[name.Name] = &constant{name: name, value: new(constantValue(m.names[len(m.names)-1]))}
			}
		}
	case *syntax.ChannelDecl:
		for _, reference := range d.Names {
			name, _ := syntax.Root(reference)
			fresh("channel", name)
		}
	case *syntax.FunctionDecl:
		if fresh("function", d.Name) {
			m.functions[d.Name.Name] = d
		}
	case *syntax.TableDecl:
		fresh("value", d.Name)
	case *syntax.PlantDecl:
		if fresh("plant", d.Name) {
			m.plants[d.Name.Name] = d
		}
	case *syntax.ProcDecl:
		if fresh("definition", d.Name) {
			m.definitions[d.Name.Name] = d
		}
	}
}

// evaluate fixes the value of a constant or the inputs of a channel.
func (env *Env) evaluate(decl syntax.Decl) {
	switch d := decl.(type) {
	case *syntax.ConstDecl:
		if c := env.model.constants[d.Name.Name]; c != nil { // a table may have taken the name
			env.constant(c, d.Name)
		}
	case *syntax.ChannelDecl:
		env.declareChannels(d)
	}
}

// constant evaluates on first use, so that declarations may come in any order.
func (env *Env) constant(c *constant, use *syntax.Ident) value {
	if c.value != nil {
		return *c.value
	}
	if c.evaluating {
		return env.invalid(use, "%s is defined in terms of itself", use.Name)
	}
	calls := env.calls
	c.evaluating, env.calls = true, nil
	c.value, env.calls = new(context{Env: env}.value(c.definition)), calls
	return *c.value
}

func keys[V any](m map[string]V) func() []string {
	return func() []string { return slices.Collect(maps.Keys(m)) }
}
