package hybrid

import (
	"slices"

	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A simplifier drops the axes that change nothing, merges modes that are worth the same, and drops
// options that others make needless. None of that changes a value.
type simplifier struct {
	*nodes
	written []*Mode
	live    []term.Set // by mode: the axes that matter
	same    []*Mode    // by mode: the first that is worth the same
	roots   []*Node    // by mode: without what has been found needless

	// simulates holds the pairs of modes of which the first is at least as good for the scheduler.
	simulates map[[2]*Mode]bool
	covered   map[[2]*Node]bool

	finish func(*Node) *Node
}

// mostCompared bounds the modes that are compared pair by pair.
const mostCompared = 600

func (g *Graph) simplify(written []*Mode) {
	s := &simplifier{nodes: &g.nodes, written: written, same: slices.Clone(written), roots: make([]*Node, len(written))}
	s.findLive()
	if len(written) <= mostCompared {
		s.findSimulation()
		for _, m := range written {
			s.same[m.ID] = written[slices.IndexFunc(written, func(other *Mode) bool { return s.related(m, other) && s.related(other, m) })]
		}
	}
	reduce, origins := rewriter(s.reduce), map[*Mode]*Mode{}
	for _, m := range written {
		if m.Simple = s.same[m.ID].Simple; m.Simple == nil {
			m.Simple = &Mode{ID: -1, Stage: m.Stage, Axes: slices.DeleteFunc(slices.Clone(m.Axes), func(a Axis) bool { return a.Var.Uses&s.live[m.ID] == 0 })}
			origins[m.Simple] = m
			for _, t := range s.roots[m.ID].Comparisons() {
				if t.Uses.Count() == 1 {
					m.Simple.guarded |= t.Uses
				}
			}
		}
	}
	relink := rewriter(func(n Node) *Node {
		if n.Kind == Draw {
			return s.anchor(n)
		}
		if n.Kind == Jump {
			n.Mode = n.Mode.Simple
		}
		return s.make(n)
	})
	s.finish, g.simple = func(n *Node) *Node { return relink(reduce(n)) }, s
	written[0].Simple.ID, g.Modes = 0, []*Mode{written[0].Simple}
	for i := 0; i < len(g.Modes); i++ {
		m := g.Modes[i]
		if root := origins[m].Root; root != nil {
			m.Root = s.finish(root)
		}
		for _, n := range m.Root.Parts() {
			if n.Kind == Jump && n.Mode.ID < 0 {
				n.Mode.ID, g.Modes = len(g.Modes), append(g.Modes, n.Mode)
			}
		}
	}
}

// reduce leaves out of a node that the rules gave what is known to be needless.
func (s *simplifier) reduce(n Node) *Node {
	switch n.Choice = nil; n.Kind {
	case Jump:
		var means []*term.Term
		for i, axis := range n.Mode.Axes {
			if axis.Var.Uses&s.live[n.Mode.ID] != 0 {
				means = append(means, n.Terms[i])
			}
		}
		n.Terms, n.Mode = means, s.same[n.Mode.ID]
	case Best:
		n.Next = options(n.Next)
		for i := len(n.Next) - 1; i >= 0 && s.simulates != nil; i-- {
			if option := n.Next[i]; slices.ContainsFunc(n.Next, func(other *Node) bool { return other != option && s.covers(other, option) }) {
				n.Next = slices.Delete(n.Next, i, i+1)
			}
		}
	case End, Fail, Guard, Mix, Draw, Earn, Horizon:
	}
	return s.make(n)
}

// findLive starts from no axis at all, and adds those that are seen to be used.
func (s *simplifier) findLive() {
	s.live = make([]term.Set, len(s.written))
	s.live[0] = ^term.Set(0)
	for grown := true; grown; {
		grown = false
		for _, m := range slices.Backward(s.written) {
			if m.Root != nil {
				s.roots[m.ID] = rewriter(s.reduce)(m.Root)
				uses := s.roots[m.ID].Uses
				grown, s.live[m.ID] = grown || uses&^s.live[m.ID] != 0, s.live[m.ID]|uses
			}
		}
	}
}

func (s *simplifier) related(a, b *Mode) bool { return a == b || s.simulates[[2]*Mode{a, b}] }

// findSimulation finds the greatest relation in which each choice of the second mode has a match in the first.
func (s *simplifier) findSimulation() {
	s.simulates = map[[2]*Mode]bool{}
	var pairs [][2]*Mode
	for _, a := range s.written[1:] {
		for _, b := range s.written[1:] {
			if a != b && a.Root != nil && b.Root != nil && s.sameAxes(a, b) {
				pairs, s.simulates[[2]*Mode{a, b}] = append(pairs, [2]*Mode{a, b}), true
			}
		}
	}
	for before := -1; len(pairs) != before; {
		before, s.covered = len(pairs), map[[2]*Node]bool{}
		pairs = slices.DeleteFunc(pairs, func(pair [2]*Mode) bool {
			s.simulates[pair] = s.covers(s.roots[pair[0].ID], s.roots[pair[1].ID])
			return !s.simulates[pair]
		})
	}
}

func (s *simplifier) sameAxes(a, b *Mode) bool {
	live := s.live[a.ID]
	if live != s.live[b.ID] || a.Stage != b.Stage {
		return false
	}
	for i := range live.Last() + 1 {
		if live&term.Only(i) != 0 && a.Axes[i] != b.Axes[i] {
			return false
		}
	}
	return true
}

// covers reports whether a is at least as good for the scheduler as b.
func (s *simplifier) covers(a, b *Node) bool {
	if a == b || a.Kind != Best && b.Kind != Best && (a.Kind != b.Kind || !slices.Equal(a.Terms, b.Terms)) {
		return a == b
	}
	covered, known := s.covered[[2]*Node{a, b}]
	if s.allowance.Poll(100); known {
		return covered
	}
	switch {
	case b.Kind == Best:
		covered = !slices.ContainsFunc(b.Next, func(option *Node) bool { return !s.covers(a, option) })
	case a.Kind == Best:
		covered = slices.ContainsFunc(a.Next, func(option *Node) bool { return s.covers(option, b) })
	case a.Kind == Jump:
		covered = s.related(a.Mode, b.Mode)
	default:
		covered = a.Kind != Fail && a.Dead == b.Dead && a.Merged == b.Merged && a.Var == b.Var && a.Shape == b.Shape && slices.EqualFunc(a.Next, b.Next, s.covers)
	}
	s.covered[[2]*Node{a, b}] = covered
	return covered
}
