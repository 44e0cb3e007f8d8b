package term

import "github.com/pccps/pccps/calculus/sample/internal/vm"

// A condition is a term whose value is 0 or 1.
var truth = Range{0, 1}

// Bool returns a constant condition.
func (g *Graph) Bool(b bool) *Term {
	if b {
		return g.Int(1)
	}
	return g.Int(0)
}

// Within returns the condition that a is in r.
func (g *Graph) Within(a *Term, r Range) *Term {
	if a.Inside(r) || a.Meet(r).Empty() {
		return g.Bool(a.Inside(r))
	}
	if r.Low <= a.Low { // an open end is cheaper to test
		r.Low = Any.Low
	}
	if r.High >= a.High {
		r.High = Any.High
	}
	return g.make(Form{Op: vm.Within, A: a, K: r.Low, L: r.High - r.Low}, truth)
}

// Test returns a condition as a term and the range, wrapping if Empty, that the term must be in.
func (t *Term) Test() (*Term, Range) {
	if t.Op == vm.Within {
		return t.A, Range{t.K, t.K + t.L}
	}
	return t, point(1)
}

// Not negates a condition.
func (g *Graph) Not(c *Term) *Term {
	if c.Op == Constant {
		return g.Bool(c.K == 0)
	}
	a, r := c.Test()
	if a.Range == truth && r == (Range{2, 0}) {
		return a
	}
	return g.make(Form{Op: vm.Within, A: a, K: r.High + 1, L: r.Low - r.High - 2}, truth)
}

// And returns the condition that both hold.
func (g *Graph) And(c, d *Term) *Term {
	switch {
	case c.High == 0 || d.Low == 1:
		return c
	case d.High == 0 || c.Low == 1:
		return d
	}
	a, r := c.Test()
	if b, s := d.Test(); a == b && !r.Empty() && !s.Empty() {
		return g.Within(a, r.Meet(s))
	}
	return g.make(Form{Op: vm.And, A: c, B: d}, truth)
}

// Or returns the condition that either holds.
func (g *Graph) Or(c, d *Term) *Term {
	switch {
	case c.Low == 1 || d.High == 0:
		return c
	case d.Low == 1 || c.High == 0:
		return d
	}
	return g.make(Form{Op: vm.Or, A: c, B: d}, truth)
}

// Select returns yes if the condition c holds, else no.
func (g *Graph) Select(c, yes, no *Term) *Term {
	switch {
	case c.Low == 1 || yes == no:
		return yes
	case c.High == 0:
		return no
	}
	return g.make(Form{Op: vm.Select, A: c, B: yes, C: no}, Range{min(yes.Low, no.Low), max(yes.High, no.High)})
}
