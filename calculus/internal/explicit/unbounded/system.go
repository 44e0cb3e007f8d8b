// Package unbounded solves Bellman equations over all time: for the probability of ever reaching a target,
// and for the expected sum of a reward.
//
// No method here stops because an iteration changed little. The values 0 and 1 are found on the
// graph, and end components are collapsed. What is left has one solution, which is enclosed from
// both sides: by iteration where that closes quickly, and else by policy iteration on top of
// subtraction-free elimination, whose cost and accuracy do not depend on how slowly a chain mixes.
package unbounded

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
)

type (
	node = bellman.Unknown
	term = bellman.Term
)

const (
	zero = bellman.Zero
	one  = bellman.One
)

// A system is equations without time: each node but zero and one is a weighted sum of its terms,
// or chooses the best of them.
type system struct {
	budget  *budget.Budget
	weights *graph.Weights
	maximal bool
	initial node
	chooses []bool
	starts  []int32
	terms   []term
}

func (s *system) len() int              { return len(s.chooses) }
func (s *system) termsOf(x node) []term { return s.terms[s.starts[x]:s.starts[x+1]] }

// empty returns a system like s that has only the constants.
func (s *system) empty() *system {
	return &system{budget: s.budget, weights: s.weights, maximal: s.maximal, chooses: make([]bool, 2), starts: make([]int32, 3)}
}

func (s *system) add(chooses bool, terms []term) {
	s.budget.Poll(8 * len(terms))
	s.chooses = budget.Append(s.budget, s.chooses, chooses)
	s.terms = budget.Append(s.budget, s.terms, terms...)
	s.starts = budget.Append(s.budget, s.starts, int32(len(s.terms)))
}

// reduce returns a system with the same value, in which every policy ends in zero or one for sure,
// and no other node has the value 0 or 1.
func reduce(allowance *budget.Budget, eq *bellman.Equations) *system {
	s := (&system{budget: allowance, weights: eq.Weights, maximal: eq.Scheduler == ir.Maximal}).empty()
	for x := one + 1; int(x) < eq.Len(); x++ {
		s.add(eq.Kind(x) == bellman.Best, eq.Terms(x))
	}
	s.initial = eq.Initial
	// A minimiser that can stay away from the target for ever has the value 0, which leaves it no end component.
	s = s.replace(s.attractor(one, s.maximal), zero)
	if s.maximal && slices.Contains(s.chooses, true) {
		s = s.collapse()
	}
	return s.replace(s.attractor(zero, !s.maximal), one)
}

// predecessors lists, for each node, those that have it as a term.
func (s *system) predecessors() func(x node) []node {
	ends, all := budget.Make[int32](s.budget, s.len()+2), budget.Make[node](s.budget, len(s.terms))
	for _, t := range s.terms {
		ends[t.Of+2]++
	}
	for x := range s.len() {
		ends[x+2] += ends[x+1]
	}
	for x := range node(s.len()) {
		for _, t := range s.termsOf(x) {
			all[ends[t.Of+1]] = x
			ends[t.Of+1]++
		}
	}
	return func(x node) []node { return all[ends[x]:ends[x+1]] }
}

// attractor marks the nodes that reach goal with positive probability, when the chooser is
// willing, or else whatever it does.
func (s *system) attractor(goal node, willing bool) []bool {
	predecessors := s.predecessors()
	marked, seen := budget.Make[bool](s.budget, s.len()), budget.Make[int32](s.budget, s.len())
	marked[goal] = true
	queue := budget.Make[node](s.budget, s.len())[:0]
	for queue = append(queue, goal); len(queue) > 0; queue = queue[1:] {
		for _, x := range predecessors(queue[0]) {
			s.budget.Poll(8)
			if seen[x]++; !marked[x] && (willing || !s.chooses[x] || int(seen[x]) == len(s.termsOf(x))) {
				marked[x], queue = true, append(queue, x)
			}
		}
	}
	return marked
}

// replace puts a constant in place of every node that is not kept.
func (s *system) replace(kept []bool, constant node) *system {
	return s.rebuild(func(x node) (bool, []term) {
		if !kept[x] {
			return false, []term{{Of: constant}}
		}
		return s.chooses[x], s.termsOf(x)
	})
}

// rebuild returns the part that the initial node reaches of a system whose equations are given
// anew. It skips nodes with one term, which must form no cycle, and numbers the others so that
// terms come first wherever cycles allow.
func (s *system) rebuild(equation func(x node) (chooses bool, terms []term)) *system {
	const unseen, open = 0, -1
	renamed := budget.Make[node](s.budget, s.len()) // the new number plus one
	renamed[zero], renamed[one] = zero+1, one+1
	skip := s.skipper(equation)
	type visit struct {
		x    node
		next int32
	}
	var order []node
	var stack []visit
	enter := func(x node) {
		if x = skip(x); renamed[x] == unseen {
			renamed[x], stack = open, budget.Append(s.budget, stack, visit{x: x})
		}
	}
	for enter(s.initial); len(stack) > 0; s.budget.Poll(16) {
		top := &stack[len(stack)-1]
		if _, terms := equation(top.x); int(top.next) < len(terms) {
			top.next++
			enter(terms[top.next-1].Of)
			continue
		}
		order = budget.Append(s.budget, order, top.x)
		renamed[top.x], stack = node(len(order))+one+1, stack[:len(stack)-1]
	}
	rebuilt := s.empty()
	for _, x := range order {
		rebuilt.add(equation(x))
	}
	for i, t := range rebuilt.terms {
		rebuilt.terms[i].Of = renamed[skip(t.Of)] - 1
	}
	rebuilt.initial = renamed[skip(s.initial)] - 1
	return rebuilt
}

// skipper returns a function that follows equations of one term to their end.
func (s *system) skipper(equation func(x node) (bool, []term)) func(x node) node {
	ends := budget.Make[node](s.budget, s.len()) // plus one
	ends[zero], ends[one] = zero+1, one+1
	var path []node
	return func(x node) node {
		for path = path[:0]; ends[x] == 0; {
			path = append(path, x)
			if _, terms := equation(x); len(terms) == 1 {
				x = terms[0].Of
			} else {
				ends[x] = x + 1
			}
		}
		for _, passed := range path {
			ends[passed] = ends[x]
		}
		return ends[x] - 1
	}
}
