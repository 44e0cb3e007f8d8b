// Package rules holds the transition rules of pCCPS: Tables 1 and 2 of Lanotte, Merro and Tini.
//
// The rules are written once, over a Domain of values. With ir.Evaluator they run a system on exact
// numbers. A fast path runs the same code on symbolic values and records what it does.
// Faults are panics, as in package ir.
package rules

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Domain computes with values of type V. The rules never look inside a V: all that steers
// them comes from Test and Choose.
type Domain[V any] interface {
	Const(v exact.Value) V
	Eval(e *ir.Expr, vars, locals []V) V
	Test(condition *ir.Expr, vars, locals []V) bool
	Choose(choice *ir.Expr, vars, locals []V) (branch int)
}

// A Machine applies the rules to states of one system. It is not safe for concurrent use.
type Machine[V any] struct {
	System *ir.System
	domain Domain[V]

	actions      []Action
	values, lets []V
	pair         [2]V
}

// New returns a machine for sys.
func New[V any](sys *ir.System, domain Domain[V]) *Machine[V] {
	return &Machine[V]{System: sys, domain: domain}
}

// Start sets s to the initial state. That takes no draw, since every choice is under a prefix.
// If the system draws initial values, s is Unstarted, and its one action is Init.
func (m *Machine[V]) Start(s *State[V]) {
	*s = State[V]{Vars: s.Vars[:0], Threads: s.Threads[:0], Unstarted: m.System.DrawsAtStart()}
	for _, v := range m.System.Vars {
		s.Vars = append(s.Vars, m.domain.Const(v.Initial))
	}
	if !s.Unstarted {
		m.Launch(s)
		m.Latch(s)
	}
}

// Launch starts the processes of a state whose variables have their initial values.
func (m *Machine[V]) Launch(s *State[V]) {
	s.Unstarted = false
	if m.CheckInvariant(s); s.Broken {
		return
	}
	s.AddThread(m.System, nil, nil)
	m.Settle(s, 0, m.System.Root)
	s.dropEnded()
}

// MaxThreads bounds the sequential processes alive at once.
const MaxThreads = 2000

// Settle takes a thread through p to its next prefix. The paper identifies a conditional with its
// branch, and a recursion with its unfolding (Rec), so none of this is a step.
func (m *Machine[V]) Settle(s *State[V], thread int, p *ir.Proc) {
	for {
		t := &s.Threads[thread]
		switch p.Kind {
		case ir.Nil:
			t.At = nil
			return
		case ir.Let:
			t.Locals[p.Slot] = m.domain.Eval(p.Expr, nil, t.Locals)
			p = p.Next
		case ir.If:
			if m.domain.Test(p.Expr, nil, t.Locals) {
				p = p.Next
			} else {
				p = p.Else
			}
		case ir.Call:
			m.values = m.values[:0]
			for _, arg := range p.Args {
				m.values = append(m.values, m.domain.Eval(arg, nil, t.Locals))
			}
			copy(t.Locals, m.values)
			p = p.Next
		case ir.Hide:
			s.lastScope++
			for _, channel := range p.Hidden {
				t.Scopes[channel] = s.lastScope
			}
			p = p.Next
		case ir.Choice:
			p = p.Parts[m.domain.Choose(p.Expr, nil, t.Locals)]
		case ir.Par:
			m.fork(s, thread, p)
			p = p.Parts[0]
		case ir.Tick, ir.Read, ir.Write, ir.Send, ir.Recv:
			t.At = p
			return
		}
	}
}

// fork starts a thread for each part of par but the first.
func (m *Machine[V]) fork(s *State[V], parent int, par *ir.Proc) {
	for _, part := range par.Parts[1:] {
		if len(s.Threads) >= MaxThreads {
			panic(diag.Limitf("let the processes that a recursion starts end",
				"%s: more than %d processes run in parallel", par.Pos, MaxThreads))
		}
		child := s.grow()
		child.copyFrom(&s.Threads[parent])
		m.Settle(s, len(s.Threads)-1, part)
	}
}
