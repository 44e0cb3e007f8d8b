package flow

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/reach/internal/dense/spans"
)

// A Builder makes nodes, simplified, and each only once. So paths that differ in nothing that
// matters, such as a reading that is never used, end in one node and are computed once.
type Builder struct {
	Goal, Miss *Node

	allowance *budget.Budget
	known     map[string]*Node
	count     int
}

func NewBuilder(allowance *budget.Budget) *Builder {
	b := &Builder{allowance: allowance, known: map[string]*Node{}}
	b.Goal, b.Miss = b.add(Node{Kind: Goal}), b.add(Node{Kind: Miss})
	return b
}

// About what a node and an edge take, with their key.
const nodeBytes, edgeBytes = 256, 128

func (b *Builder) add(n Node) *Node {
	b.allowance.Charge(nodeBytes + edgeBytes*int64(len(n.Edges)))
	n.ID = b.count
	b.count++
	return &n
}

// intern tells nodes apart by their numbers and edges, and by detail.
func (b *Builder) intern(n Node, detail string) *Node {
	key := binary.AppendVarint([]byte{byte(n.Kind), byte(n.Flag)}, n.Offset)
	key = binary.AppendVarint(key, int64(len(n.Edges)))
	for _, e := range n.Edges {
		odds := -1
		if e.Odds != nil {
			odds = e.Odds.ID
		}
		for _, part := range [...]int64{int64(e.To.ID), int64(odds), e.Span.Lo, e.Span.Hi, int64(math.Float64bits(e.Weight))} {
			key = binary.AppendVarint(key, part)
		}
	}
	key = append(key, detail...)
	node := b.known[string(key)]
	if node == nil {
		node = b.add(n)
		b.known[string(key)] = node
	}
	return node
}

func (b *Builder) Trap(reason string) *Node {
	return b.intern(Node{Kind: Trap, Reason: reason}, reason)
}

// Tick returns a new tick, whose body is made when a run first gets that far.
func (b *Builder) Tick(wins bool, expand func() *Node) *Node {
	return b.add(Node{Kind: Tick, Wins: wins, expand: expand})
}

func (b *Builder) Mark(flag Flag, to *Node) *Node {
	if to.Kind == Mark {
		flag, to = flag|to.Flag, to.Edges[0].To
	}
	return b.intern(Node{Kind: Mark, Flag: flag, Edges: []Edge{{To: to}}}, "")
}

// Pieces takes edges with rising, adjacent spans that cover every index that can be reached.
// The outer two are made endless, so that the node does not depend on where it is used.
func (b *Builder) Pieces(edges []Edge) *Node {
	var joined []Edge
	for _, e := range edges {
		if last := len(joined) - 1; last >= 0 && joined[last].To == e.To {
			joined[last].Span.Hi = e.Span.Hi
		} else {
			joined = append(joined, e)
		}
	}
	if len(joined) == 1 {
		return joined[0].To
	}
	joined[0].Span.Lo, joined[len(joined)-1].Span.Hi = spans.Everything.Lo, spans.Everything.Hi
	return b.intern(Node{Kind: Pieces, Edges: joined}, "")
}

// flat reports whether n is the same at every index, by its kind. A trap is not, as it tells where it is reached.
func flat(n *Node) bool { return n.Kind == Goal || n.Kind == Miss }

func (b *Builder) Shift(offset int64, to *Node) *Node {
	if offset == 0 || flat(to) {
		return to
	}
	return b.intern(Node{Kind: Shift, Offset: offset, Edges: []Edge{{To: to}}}, "")
}

func (b *Builder) Remap(m *Map, to ...*Node) *Node {
	if flat(to[0]) && len(distinct(to)) == 1 {
		return to[0]
	}
	return b.intern(Node{Kind: Remap, Map: m, Edges: edgesTo(to)}, m.Key)
}

func (b *Builder) Window(k *Kernel, to *Node) *Node {
	if flat(to) {
		return to
	}
	return b.intern(Node{Kind: Window, Kernel: k, Edges: []Edge{{To: to}}}, k.Key)
}

// Mix takes probabilities above 0 that sum to 1.
func (b *Builder) Mix(weights []exact.Value, to []*Node) *Node {
	edges := edgesTo(distinct(to))
	if len(edges) == 1 {
		return to[0]
	}
	for k := range edges {
		sum := exact.Int(0)
		for i, weight := range weights {
			if to[i] == edges[k].To {
				sum = exact.Add(sum, weight)
			}
		}
		edges[k].Weight = sum.Float()
	}
	return b.intern(Node{Kind: Mix, Edges: edges}, "")
}

// Gate draws one of to, at the indexes in span. odds gives the graph whose goal is to draw that one.
func (b *Builder) Gate(span spans.Span, to []*Node, odds func(drawn *Node) *Node) *Node {
	edges := edgesTo(distinct(to))
	for k := range edges {
		edges[k].Odds, edges[k].Span = odds(edges[k].To), span
	}
	known := b.count
	gate := b.intern(Node{Kind: Gate, Edges: edges}, "")
	if gate.ID == known {
		for k, e := range edges {
			r := NewReach(b.allowance, e.Odds, spans.Of(span), 0, nil)
			edges[k].Support = r.back(Logic{}, nil, nil)[e.Odds]
		}
	}
	return gate
}

// Weigh is Mix for probabilities that depend on the index, and are above 0 throughout span.
func (b *Builder) Weigh(span spans.Span, weights []*Quantity, to []*Node) *Node {
	if len(distinct(to)) == 1 {
		return to[0]
	}
	edges := edgesTo(to)
	for k, weight := range weights {
		edges[k].Odds, edges[k].Span, edges[k].Support = b.Note(weight, b.Miss), span, spans.Of(span)
	}
	return b.intern(Node{Kind: Gate, Edges: edges}, "")
}

func (b *Builder) Best(to []*Node) *Node {
	if to = distinct(to); len(to) == 1 {
		return to[0]
	}
	return b.intern(Node{Kind: Best, Edges: edgesTo(to)}, "")
}

func (b *Builder) Note(q *Quantity, to *Node) *Node {
	return b.intern(Node{Kind: Note, Quantity: q, Edges: []Edge{{To: to}}}, q.Key)
}

func byID(a, b *Node) int { return a.ID - b.ID }

func distinct(nodes []*Node) []*Node {
	return slices.Compact(slices.SortedFunc(slices.Values(nodes), byID))
}

func edgesTo(nodes []*Node) []Edge {
	edges := make([]Edge, len(nodes))
	for i, n := range nodes {
		edges[i].To = n
	}
	return edges
}
