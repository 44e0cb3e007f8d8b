package game

import (
	"slices"
)

// A qualitative analysis finds on the graph alone where the unbounded game is worth 0 or 1, as Tang and van Breugel do.
type qualitative struct {
	*floatEvaluator
	readers [][]id // by node: those that have it as an input

	certain []bool // by node: worth 1
}

func newQualitative(g *Circuit) *qualitative {
	g.budget.Charge(int64(8*g.edges + 200*len(g.nodes)))
	s := &qualitative{floatEvaluator: newFloatEvaluator(g, g.budget), readers: make([][]id, len(g.nodes)), certain: make([]bool, len(g.nodes))}
	for i, n := range g.nodes {
		for _, input := range n.inputs {
			s.readers[input] = append(s.readers[input], id(i))
		}
	}
	s.certain[one] = true
	s.certain = s.findCertain()
	return s
}

// positive marks with 1 the nodes from which the challenger reaches a certain node with positive
// probability, whatever the defender does, and without touching a barred node. The challenger
// follows strategy if that is not nil. found is a strategy that does reach one.
func (s *qualitative) positive(barred []bool, strategy []id) (marks []float64, found []id) {
	marks, found = make([]float64, len(s.nodes)), make([]id, len(s.nodes))
	queued := make([]bool, len(s.nodes))
	var queue []id
	mark := func(at id) {
		marks[at] = 1
		for _, reader := range s.readers[at] {
			if marks[reader] == 0 && !queued[reader] && (barred == nil || !barred[reader]) {
				queued[reader], found[reader], queue = true, at, append(queue, reader)
			}
		}
	}
	for at, certain := range s.certain {
		if certain {
			mark(id(at))
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		at, n := queue[0], s.nodes[queue[0]]
		queued[at] = false
		s.budget.Poll(50 + 10*len(n.inputs))
		if marks[at] != 0 || n.kind == greatest && strategy != nil && marks[strategy[at]] == 0 {
			continue
		}
		if value, _ := s.eval(n, marks); value > 0 {
			mark(at)
		}
	}
	return marks, found
}

// findCertain bars the nodes that are not positive, and those from which the defender can reach
// a barred one, until the challenger can keep a chance of winning on all that are left.
func (s *qualitative) findCertain() []bool {
	barred := make([]bool, len(s.nodes))
	for {
		marks, _ := s.positive(barred, nil)
		var fresh []id
		for at, mark := range marks {
			if mark == 0 && !barred[at] {
				barred[at], fresh = true, append(fresh, id(at))
			}
		}
		if s.budget.Poll(20 * len(marks)); len(fresh) == 0 {
			break
		}
		for ; len(fresh) > 0; fresh = fresh[1:] {
			for _, reader := range s.readers[fresh[0]] {
				n := s.nodes[reader]
				if !barred[reader] && (n.kind != greatest || !slices.ContainsFunc(n.inputs, func(input id) bool { return !barred[input] })) {
					barred[reader], fresh = true, append(fresh, reader)
				}
			}
		}
	}
	for at := range barred {
		barred[at] = !barred[at]
	}
	return barred
}
