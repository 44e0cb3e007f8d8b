package rules

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Holds reports whether an event holds in s. A Broken state keeps its variables, and so does Dead.
func (m *Machine[V]) Holds(s *State[V], event *ir.Observable) bool {
	return m.domain.Test(event.Body, s.Vars, m.atoms(s, event))
}

// Value returns the value of a quantity in s.
func (m *Machine[V]) Value(s *State[V], quantity *ir.Observable) V {
	return m.domain.Eval(quantity.Body, s.Vars, m.atoms(s, quantity))
}

func (m *Machine[V]) atoms(s *State[V], o *ir.Observable) []V {
	m.lets = m.lets[:0]
	for _, atom := range o.Atoms {
		m.lets = append(m.lets, m.domain.Const(exact.Bool(m.atom(s, atom))))
	}
	return m.lets
}

var sameValue = &ir.Expr{
	Op: ir.OpEq, Kinds: exact.Boolean, Text: "==",
	Args: []*ir.Expr{ir.Local(0, exact.AnyKind), ir.Local(1, exact.AnyKind)},
}

func (m *Machine[V]) atom(s *State[V], atom ir.Atom) bool {
	if atom.Kind == ir.Deadlocked {
		return s.Broken
	}
	for i := range s.Threads {
		t := &s.Threads[i]
		if !t.offers(atom) {
			continue
		}
		if atom.Value == nil {
			return true
		}
		m.pair = [2]V{m.offered(t), m.domain.Eval(atom.Value, s.Vars, nil)}
		if m.domain.Test(sameValue, nil, m.pair[:]) {
			return true
		}
	}
	return false
}

func (t *Thread[V]) offers(atom ir.Atom) bool {
	switch atom.Kind {
	case ir.Sending:
		return t.At.Kind == ir.Send && t.At.Index == atom.Index && t.Public()
	case ir.Writing:
		return t.At.Kind == ir.Write && t.At.Index == atom.Index
	}
	return (t.At.Kind == ir.Send || t.At.Kind == ir.Recv) && t.Public()
}
