package margin

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Automata lists the assignments that step the automata of a monitor.
func (s *Set) Automata() (steps []ir.Assign) {
	if len(s.sys.Plants) == 0 {
		return nil
	}
	for _, a := range s.sys.Plants[0].Evolve.Assigns {
		if s.sys.Vars[a.Var].Role == ir.Auxiliary && a.Value.Op == ir.OpStore && a.Value.Args[0].Op == ir.OpLookup {
			steps = append(steps, a)
		}
	}
	return steps
}

// automaton returns the table of transitions, by state and then letter, if e is the state of a monitor's automaton.
func (s *Set) automaton(e *ir.Expr) []exact.Value {
	for _, a := range s.Automata() {
		table := a.Value.Args[0].Table
		if e.Op == ir.OpVar && e.Index == a.Var || e.Op == ir.OpLookup && &e.Table[0] == &table[0] {
			return table
		}
	}
	return nil
}

// distances returns for each state of an automaton the fewest letters that take it to the goal.
func distances(table []exact.Value, goal int64) []float64 {
	const fewestStates = 3 // no transition need lead to the initial one, which is the third
	states := fewestStates
	for _, next := range table {
		states = max(states, int(next.Code())+1)
	}
	sources := make([][]int, states)
	for i, next := range table {
		sources[next.Code()] = append(sources[next.Code()], i/(len(table)/states))
	}
	list := slices.Repeat([]float64{float64(states)}, states)
	list[goal] = 0
	for queue := []int{int(goal)}; len(queue) > 0; queue = queue[1:] {
		for _, source := range sources[queue[0]] {
			if list[source] == float64(states) {
				list[source], queue = list[queue[0]]+1, append(queue, source)
			}
		}
	}
	return list
}
