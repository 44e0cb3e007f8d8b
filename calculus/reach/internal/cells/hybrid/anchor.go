package hybrid

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// anchor returns a Draw whose variable is a value that a guard compares, now or in the next slot.
// Cells of that variable can end where the guard does, so its probability is smooth in the state.
// Failing that, the variable is a sum of draws, which may then be merged.
func (ns *nodes) anchor(n Node) *Node {
	b, draw := ns.terms, n.Var.Index
	if body := *n.Next[0]; (body.Kind == Guard || body.Kind == Horizon || body.Kind == Earn) && term.UsedBy(body.Terms)&n.Var.Uses == 0 {
		body.Next = slices.Clone(body.Next) // what does not depend on the draw goes before it
		for i, next := range body.Next {
			n.Next = []*Node{next}
			body.Next[i] = ns.anchor(n)
		}
		return ns.make(body)
	}
	if merged := ns.merge(&n); merged != nil {
		return merged
	}
	var compared []*term.Term
	for _, t := range n.Next[0].Comparisons() {
		compared = append(compared, t.Args[0])
	}
	for _, under := range n.Next[0].Parts() {
		for i, t := range under.Terms {
			if under.Kind == Jump && under.Mode.Axes[i].Shape == nil && under.Mode.guarded&under.Mode.Axes[i].Var.Uses != 0 {
				compared = append(compared, t)
			}
		}
	}
	for _, part := range append(term.Parts(compared...), ns.drawsTogether(&n)...) {
		// Under the number of a fresh variable, it can be told from the draw that it replaces.
		c, ok := carrierAt(b, part, draw, firstFresh)
		if !ok || part.Uses.Last() != draw {
			continue
		}
		if body := ns.substitute(n.Next[0], c.rewrite); body.Uses&n.Var.Uses == 0 {
			n.Var, n.Anchored, n.Terms = b.Variable(draw, part.Scale), true, []*term.Term{c.Base, c.Factor, c.Slack}
			n.Next = []*Node{ns.substitute(body, b.Replacer(c.variable, n.Var))}
			break
		}
	}
	return ns.make(n)
}

func (ns *nodes) substitute(n *Node, rewrite func(*term.Term) *term.Term) *Node {
	return rewriter(func(copied Node) *Node {
		copied.Terms = term.Map(copied.Terms, rewrite)
		return ns.make(copied)
	})(n)
}

// drawsTogether lists the parts of sums under n that hold a normal draw and an earlier draw, and no axis.
func (ns *nodes) drawsTogether(n *Node) (parts []*term.Term) {
	const axes = term.Set(1<<firstDraw - 1)
	var terms []*term.Term
	for _, under := range n.Next[0].Parts() {
		terms = append(terms, under.Terms...)
	}
	for _, t := range term.Parts(terms...) {
		if t.Kind != term.Sum || n.Shape != noise.Normal {
			continue
		}
		part := ns.terms.With(t, term.Map(t.Args, func(arg *term.Term) *term.Term {
			if arg.Uses&axes != 0 {
				return ns.terms.Int(0)
			}
			return arg
		}))
		if part.Kind == term.Sum && part.Uses.Count() > 1 {
			parts = append(parts, ns.terms.Sub(part, ns.terms.Const(part.Value)))
		}
	}
	return parts
}

// merge makes one normal draw of two, where the first only shifts the mean of the second. It returns nil otherwise.
// Without their cuts, the laws would be the same.
func (ns *nodes) merge(n *Node) *Node {
	b, inner := ns.terms, *n.Next[0]
	if inner.Kind != Draw || n.Shape != noise.Normal || inner.Shape != noise.Normal || inner.Next[0].Uses&n.Var.Uses != 0 || !allConst(inner.Terms[1:]) {
		return nil
	}
	s, ok := b.Split(inner.Terms[0], n.Var.Index)
	if !ok || !isConst(s.Factor) || !isConst(s.Slack) {
		return nil
	}
	first, second := s.Factor.Value.Float(), inner.Terms[1].Value.Float()
	spread := math.Hypot(first, second) // the Displacement also covers this rounding
	reach := ir.NormalCut * (math.Abs(first) + math.Abs(second))
	slack := b.Add(b.Add(s.Slack, inner.Terms[2]), b.Const(exact.Dyadic(reach*noise.Displacement)))
	inner.Terms, inner.Merged = []*term.Term{s.Base, b.Const(exact.Dyadic(spread)), slack}, inner.Merged+1
	return ns.make(inner)
}
