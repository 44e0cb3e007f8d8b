// Package compile checks a parsed model and turns its systems into the form of package ir.
package compile

import (
	"maps"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/syntax"
)

// A Model is a checked set of declarations. Once Check has returned it is safe for concurrent use.
type Model struct {
	Warnings diag.List

	constants   map[string]*constant // consts, params and names
	names       []exact.Value
	channels    []*ir.Channel
	channelOf   map[string]int
	plants      map[string]*syntax.PlantDecl
	definitions map[string]*syntax.ProcDecl

	fedBack  map[syntax.Expr]bool    // computed arguments and sent values that return to themselves
	mustTick map[*syntax.Invoke]bool // recursive calls guarded only by a tick^n that may be tick^0
}

type constant struct {
	name       *syntax.Ident
	definition syntax.Expr
	value      *ir.Expr // nil until evaluated
	evaluating bool
}

// maxChannels bounds the channels of a model, since every thread has an entry for each.
const maxChannels = 2000

// Check checks declarations, with the given expressions in place of those of their params.
func Check(decls []syntax.Decl, overrides map[string]syntax.Expr) (*Model, error) {
	m := &Model{
		constants: map[string]*constant{}, channelOf: map[string]int{},
		plants: map[string]*syntax.PlantDecl{}, definitions: map[string]*syntax.ProcDecl{},
		fedBack: map[syntax.Expr]bool{}, mustTick: map[*syntax.Invoke]bool{},
	}
	env := m.NewEnv()
	declared := map[[2]string]diag.Pos{}
	for _, decl := range decls {
		env.declare(decl, declared)
	}
	for name, value := range overrides {
		m.constants[name].definition = value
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
func (m *Model) Param(name string) exact.Value { return m.constants[name].value.Value }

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
				value := exact.NewName(len(m.names), name.Name)
				m.names = append(m.names, value)
				m.constants[name.Name] = &constant{name: name, value: ir.Const(value)}
			}
		}
	case *syntax.ChannelDecl:
		for _, name := range d.Names {
			if len(m.channels) == maxChannels {
				env.Errorf(name, "a model may have at most %d channels", maxChannels)
				break
			}
			if fresh("channel", name) {
				m.channelOf[name.Name] = len(m.channels)
				m.channels = append(m.channels, &ir.Channel{Name: name.Name})
			}
		}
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
		env.constant(env.model.constants[d.Name.Name], d.Name)
	case *syntax.ChannelDecl:
		var inputs []exact.Value
		seen := map[string]bool{}
		for _, input := range d.Inputs {
			if value, ok := env.Constant(input, exact.AnyKind); ok && !seen[value.String()] {
				inputs, seen[value.String()] = append(inputs, value), true
			}
		}
		for _, name := range d.Names {
			if channel, ok := env.model.channelOf[name.Name]; ok {
				env.model.channels[channel].Inputs = inputs
			}
		}
	}
}

// constant evaluates on first use, so that declarations may come in any order.
func (env *Env) constant(c *constant, use *syntax.Ident) *ir.Expr {
	if c.value != nil {
		return c.value
	}
	if c.evaluating {
		return env.invalid(use, "%s is defined in terms of itself", use.Name)
	}
	c.evaluating = true
	c.value = context{Env: env}.expr(c.definition)
	return c.value
}

func (env *Env) channel(name *syntax.Ident) (int, bool) {
	channel, ok := env.model.channelOf[name.Name]
	if !ok {
		env.unknown(name, "channel", keys(env.model.channelOf))
	}
	return channel, ok
}

func (env *Env) channelSet(names []*syntax.Ident) []int {
	var channels []int
	for _, name := range names {
		if channel, ok := env.channel(name); ok {
			channels = append(channels, channel)
		}
	}
	return analysis.Union(channels)
}

func keys[V any](m map[string]V) func() []string {
	return func() []string { return slices.Collect(maps.Keys(m)) }
}
