package rules

import "github.com/pccps/pccps/calculus/internal/ir"

// tick is rule Time. An engine that keeps the tick factored may call the four phases itself.
// Plants are disjoint and Elapse reads no variable, so any order will do in which a plant's Measure
// follows its Evolve, and CheckInvariant follows every plant.
func (m *Machine[V]) tick(s *State[V]) {
	for _, plant := range m.System.Plants {
		m.Evolve(s, plant)
		m.Measure(s, plant)
	}
	m.CheckInvariant(s)
	m.Elapse(s)
}

// Evolve draws a plant's next state.
func (m *Machine[V]) Evolve(s *State[V], plant *ir.Plant) { m.run(s, &plant.Evolve) }

// Measure draws a plant's sensors, which then keep their values for the whole slot.
func (m *Machine[V]) Measure(s *State[V], plant *ir.Plant) { m.run(s, &plant.Measure) }

func (m *Machine[V]) run(s *State[V], block *ir.Block) {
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
		m.settle(s, i, s.Threads[i].At.Timeout)
	}
	s.dropEnded()
}
