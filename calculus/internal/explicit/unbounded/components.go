package unbounded

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// outside is the component of a node that is in none. Any other is named by one of its nodes.
const outside = zero

// collapse makes one choice of each maximal end component: a set in which the chooser can stay
// for ever and visit every node. A maximiser leaves it by the best of all its exits.
func (s *system) collapse() *system {
	component := s.endComponents()
	exits := map[node][]term{}
	for x, c := range component {
		for _, t := range s.termsOf(node(x)) {
			if c != outside && component[t.Of] != c {
				exits[c] = budget.Append(s.budget, exits[c], t)
			}
		}
	}
	for c, terms := range exits {
		slices.SortFunc(terms, func(a, b term) int { return cmp.Compare(a.Of, b.Of) })
		exits[c] = slices.Compact(terms)
	}
	return s.rebuild(func(x node) (bool, []term) {
		c := component[x]
		if c == outside {
			return s.chooses[x], s.termsOf(x)
		}
		if c == x {
			return true, exits[c]
		}
		return false, []term{{Of: c}}
	})
}

// endComponents splits the nodes into strongly connected components and drops those that must
// leave theirs, until nothing changes.
func (s *system) endComponents() []node {
	component := budget.Make[node](s.budget, s.len())
	for x := one + 1; int(x) < s.len(); x++ {
		component[x] = one + 1
	}
	p := pruner{s, component, s.predecessors(), budget.Make[int32](s.budget, s.len()), budget.Make[node](s.budget, s.len())}
	t := newTarjan(s, component)
	for t.split(); p.prune(); {
		t.split()
	}
	return component
}

type pruner struct {
	*system
	component    []node
	predecessors func(node) []node
	staying      []int32 // by node, its terms within its component
	queue        []node
}

func (p *pruner) mustLeave(x node) bool {
	return p.staying[x] == 0 || !p.chooses[x] && int(p.staying[x]) < len(p.termsOf(x))
}

// prune reports whether it dropped a node.
func (p *pruner) prune() bool {
	queue := p.queue[:0]
	for x := range node(p.len()) {
		p.staying[x] = 0
		for _, t := range p.termsOf(x) {
			if p.component[t.Of] == p.component[x] {
				p.staying[x]++
			}
		}
		if p.component[x] != outside && p.mustLeave(x) {
			queue = append(queue, x)
		}
	}
	p.budget.Poll(8 * len(p.terms))
	for i := 0; i < len(queue); i++ {
		for _, x := range p.predecessors(queue[i]) {
			if p.component[x] == p.component[queue[i]] && !p.mustLeave(x) {
				if p.staying[x]--; p.mustLeave(x) {
					queue = append(queue, x)
				}
			}
		}
	}
	for _, x := range queue {
		p.component[x] = outside
	}
	return len(queue) > 0
}

// A tarjan is Tarjan's algorithm without recursion, on flat arrays that it reuses.
type tarjan struct {
	*system
	component  []node
	index, low []int32 // 0 before a node's visit, and finished after its component's
	next       []int32 // by node, the term to follow
	path, open []node
	visited    int32
}

const finished = 1<<31 - 1

func newTarjan(s *system, component []node) *tarjan {
	numbers := func() []int32 { return budget.Make[int32](s.budget, s.len()) }
	nodes := func() []node { return budget.Make[node](s.budget, s.len())[:0] }
	return &tarjan{system: s, component: component, index: numbers(), low: numbers(), next: numbers(), path: nodes(), open: nodes()}
}

// split renames the components of the nodes that have one.
func (t *tarjan) split() {
	clear(t.index)
	t.visited = 0
	for root := range node(t.len()) {
		if t.component[root] == outside || t.index[root] != 0 {
			continue
		}
		for t.enter(root); len(t.path) > 0; t.budget.Poll(8) {
			t.advance(t.path[len(t.path)-1])
		}
	}
}

func (t *tarjan) enter(x node) {
	t.visited++
	t.index[x], t.low[x], t.next[x] = t.visited, t.visited, 0
	t.path, t.open = append(t.path, x), append(t.open, x)
}

func (t *tarjan) advance(x node) {
	if terms := t.termsOf(x); int(t.next[x]) < len(terms) {
		switch y := terms[t.next[x]].Of; {
		case t.component[y] == outside:
		case t.index[y] == 0:
			t.enter(y)
			return // and take this term again afterwards, for y's low
		default:
			t.low[x] = min(t.low[x], t.low[y])
		}
		t.next[x]++
		return
	}
	t.path = t.path[:len(t.path)-1]
	for isRoot := t.low[x] == t.index[x]; isRoot && t.low[x] != finished; t.open = t.open[:len(t.open)-1] {
		member := t.open[len(t.open)-1]
		t.component[member], t.low[member] = x, finished
	}
}
