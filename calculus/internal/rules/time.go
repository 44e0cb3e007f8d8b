package rules

import "github.com/pccps/pccps/calculus/internal/ir"

// tick is rule Time. An engine that keeps the tick factored may call its phases itself, and then Latch.
// All Evolve blocks read the old values, so their assignments may be made in any order that keeps to
// that. Elapse reads no variable. The Measure blocks follow every Evolve, and CheckInvariant follows them.
func (m *Machine[V]) tick(s *State[V]) {
	for _, plant := range m.System.Plants {
		m.Assign(s, &plant.Evolve)
	}
	for _, plant := range m.System.Plants {
		m.Assign(s, &plant.Measure) // the sensors then keep their values for the whole slot
	}
	m.CheckInvariant(s)
	m.Elapse(s)
}

// Assign draws the simultaneous assignments of a block.
func (m *Machine[V]) Assign(s *State[V], block *ir.Block) {
	m.lets, m.values = m.lets[:0], m.values[:0]
	for _, let := range block.Lets {
		m.lets = append(m.lets, m.domain.Eval(let, s.Vars, m.lets))
	}
	for _, assign := range block.Assigns {
		m.values = append(m.values, m.domain.Eval(assign.Value, s.Vars, m.lets))
	}
	for i, assign := range block.Assigns {
		s.Vars[assign.Var] = m.values[i]
	}
}

// CheckInvariant marks s as Broken if any plant's invariant fails. The threads go, since none can act again.
func (m *Machine[V]) CheckInvariant(s *State[V]) {
	for _, plant := range m.System.Plants {
		if !m.domain.Test(plant.Invariant, s.Vars, nil) {
			s.Broken, s.Threads = true, s.Threads[:0]
			return
		}
	}
}

// Elapse lets one unit of time pass for every thread: Delay, Timeout and TimePar.
func (m *Machine[V]) Elapse(s *State[V]) {
	for i := range len(s.Threads) { // threads forked on the way belong to the new slot
		m.Settle(s, i, s.Threads[i].At.Timeout)
	}
	s.dropEnded()
}
