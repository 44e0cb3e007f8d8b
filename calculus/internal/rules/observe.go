package rules

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Holds reports whether an event holds in s. A Broken state keeps its variables, and so does Dead.
func (m *Machine[V]) Holds(s *State[V], event *ir.Observable) bool {
	return !s.Unstarted && m.domain.Test(event.Body, s.Vars, m.atoms(s, event))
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

var sameValue = ir.Operation(ir.OpEq, ir.Local(0, exact.AnyKind), ir.Local(1, exact.AnyKind))

// Latch sets the variable of each latch whose event holds in s. Start and Do end with it.
func (m *Machine[V]) Latch(s *State[V]) {
	for _, latch := range m.System.Latches {
		if m.Holds(s, latch.When) {
			s.Vars[latch.Var] = m.domain.Const(exact.Bool(true))
		}
	}
}

func (m *Machine[V]) atom(s *State[V], atom ir.Atom) bool {
	if atom.Kind == ir.Deadlocked {
		return s.Broken
	}
	for i := range s.Threads {
		if t := &s.Threads[i]; t.offers(atom) && m.matches(s, t, atom) {
			return true
		}
	}
	return false
}

// matches reports whether a thread offers the elements that an atom wants, if it wants any.
func (m *Machine[V]) matches(s *State[V], t *Thread[V], atom ir.Atom) bool {
	offered, wanted := t.Offered(), atom.Operands
	if skip := atom.Index - t.At.Index; atom.Kind == ir.Writing && skip >= 0 && skip+atom.Width <= len(offered) {
		offered = offered[skip:][:atom.Width] // of a longer vector
	} else if skip != 0 {
		offered = nil
	}
	if len(wanted) > 0 && len(offered) != len(wanted) {
		return false
	}
	for i, element := range wanted {
		m.pair = [2]V{offered[i], m.domain.Eval(element, s.Vars, nil)}
		if !m.domain.Test(sameValue, nil, m.pair[:]) {
			return false
		}
	}
	return true
}

func (t *Thread[V]) offers(atom ir.Atom) bool {
	switch atom.Kind {
	case ir.Sending:
		return t.At.Kind == ir.Send && t.At.Index == atom.Index && t.Public()
	case ir.Writing:
		return t.At.Kind == ir.Write && t.At.Index < atom.Index+atom.Width && atom.Index < t.At.Index+t.At.Width
	case ir.Communicates:
		return (t.At.Kind == ir.Send || t.At.Kind == ir.Recv) && t.Public()
	case ir.Deadlocked, ir.Until, ir.Ever, ir.Total, ir.Peak, ir.Final, ir.First:
	}
	panic("rules: this atom is not about a thread")
}
