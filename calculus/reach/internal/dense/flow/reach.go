package flow

import (
	"maps"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// Unbounded is the horizon of a question about all time.
const Unbounded = -1

// Sets gives some indexes of each node.
type Sets map[*Node]spans.Set

// A Reach is the indexes at which runs get to each node, within a horizon.
//
// It is exact, but that a Window may have an extra index between two whose windows touch. Such a
// window holds nothing that the other two do not.
type Reach struct {
	Root  *Node
	From  spans.Set
	Sets  Sets
	Nodes []*Node // those reached, by rising ID

	allowance *budget.Budget
	pending   Sets
	queue     []*Node // the keys of pending, by rising ID
	visits    int
}

const (
	// mostVisits ends a search that creeps on, as it does when the grid variable has no bound.
	mostVisits = 2_000_000

	visitWork, spanWork = 300, 5

	// bytesPerSpan allows for the copies that operations on a set make.
	bytesPerSpan = 64
)

// NewReach follows the runs from some indexes of root, slot by slot. It tells visit, unless that
// is nil, of each node's new indexes, and stops early if visit returns false.
func NewReach(allowance *budget.Budget, root *Node, from spans.Set, horizon int, visit func(n *Node, fresh spans.Set, slot int) bool) *Reach {
	r := &Reach{Root: root, From: from, Sets: Sets{}, allowance: allowance, pending: Sets{}}
	r.push(root, from)
	for slot := 0; len(r.queue) > 0; slot++ {
		ticks, done := r.drain(slot, visit)
		if done || slot == horizon {
			break
		}
		for _, tick := range ticks {
			if tick.node.Body == nil {
				tick.node.Body = tick.node.expand()
			}
			r.push(tick.node.Body, tick.fresh)
		}
	}
	r.Nodes = slices.SortedFunc(maps.Keys(r.Sets), byID)
	return r
}

type arrival struct {
	node  *Node
	fresh spans.Set
}

// drain runs one slot and returns the ticks that end it. The highest ID goes first, so each node has one turn.
func (r *Reach) drain(slot int, visit func(*Node, spans.Set, int) bool) (ticks []arrival, done bool) {
	for len(r.queue) > 0 {
		n := r.queue[len(r.queue)-1]
		r.queue = r.queue[:len(r.queue)-1]
		old := r.Sets[n]
		fresh := r.pending[n].Minus(old)
		delete(r.pending, n)
		if len(fresh) == 0 {
			continue
		}
		r.count(len(old) + len(fresh))
		r.Sets[n] = old.Union(fresh)
		r.allowance.Charge(bytesPerSpan * int64(len(r.Sets[n])-len(old)))
		if visit != nil && !visit(n, fresh, slot) {
			return nil, true
		}
		if n.Kind == Tick {
			ticks = append(ticks, arrival{n, fresh})
		}
		r.forward(n, fresh)
	}
	return ticks, false
}

func (r *Reach) count(spans int) {
	if r.visits++; r.visits > mostVisits {
		Decline("the sets of states keep changing after %d steps", mostVisits)
	}
	r.allowance.Poll(visitWork + spanWork*spans)
}

func (r *Reach) push(n *Node, set spans.Set) {
	if len(set) == 0 {
		return
	}
	if r.pending[n] == nil {
		at, _ := slices.BinarySearchFunc(r.queue, n, byID)
		r.queue = slices.Insert(r.queue, at, n)
	}
	r.pending[n] = r.pending[n].Union(set)
}

func (r *Reach) forward(n *Node, set spans.Set) {
	if n.Kind == Remap {
		for k, image := range r.images(n, set) {
			r.push(n.Edges[k].To, image)
		}
		return
	}
	for _, e := range n.Edges {
		r.push(e.To, n.across(e, set, 1))
	}
}

// across takes a set along an edge (direction 1) or back (-1), for any kind but Remap.
func (n *Node) across(e Edge, set spans.Set, direction int64) spans.Set {
	switch n.Kind {
	case Pieces:
		return set.Within(e.Span)
	case Gate:
		return set.Meet(e.Support)
	case Shift:
		return set.Plus(spans.Point(direction * n.Offset))
	case Window:
		return set.Plus(spans.Point(0).Cover(spans.Point(direction * (n.Kernel.Count - 1))))
	case Goal, Miss, Trap, Tick, Mark, Remap, Mix, Best, Note:
	}
	return set
}

// States counts the states in which a reached slot ends.
func (r *Reach) States() (n int64) {
	for _, node := range r.Nodes {
		if node.Kind == Tick {
			n += r.Sets[node].Len()
		}
	}
	return n
}
