// Package term builds expressions of machine operations. Equal terms are one term, and each
// integer term knows the range of its values.
package term

import (
	"math"
	"math/bits"

	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A Range is the integers from Low to High.
type Range struct{ Low, High int64 }

// Any is the range of a float, or of an integer that may have wrapped.
var Any = Range{math.MinInt64, math.MaxInt64}

// Around returns the range from -limit to limit.
func Around(limit int64) Range { return Range{-limit, limit} }

// Inside reports whether r is part of other.
func (r Range) Inside(other Range) bool { return other.Low <= r.Low && r.High <= other.High }

// Meet returns the integers in both ranges. Low is above High if there are none.
func (r Range) Meet(other Range) Range { return Range{max(r.Low, other.Low), min(r.High, other.High)} }

// Empty reports whether r holds no integer.
func (r Range) Empty() bool { return r.Low > r.High }

func point(k int64) Range { return Range{k, k} }

// Plus returns r moved by k, or Any if that overflows.
func (r Range) Plus(k int64) Range { return r.plus(point(k)) }

func (r Range) plus(other Range) Range {
	sum := Range{r.Low + other.Low, r.High + other.High}
	if (sum.Low < r.Low) != (other.Low < 0) || (sum.High < r.High) != (other.High < 0) {
		return Any
	}
	return sum
}

func (r Range) times(other Range) Range {
	if high, low := bits.Mul64(r.size(), other.size()); high != 0 || low > math.MaxInt64 {
		return Any
	}
	a, b, c, d := r.Low*other.Low, r.Low*other.High, r.High*other.Low, r.High*other.High
	return Range{min(a, b, c, d), max(a, b, c, d)}
}

func (r Range) size() uint64 { return max(uint64(max(r.High, 0)), -uint64(min(r.Low, 0))) }

// The terms that take no instruction.
const (
	Constant = vm.Stop + 1 + iota // K
	Home                          // cell K
	Alias                         // A, with another range
)

// A Form is an operation as in a vm.Instr, with terms for operands. A nil operand is 0.
// A Draw has the count in K, and a number in L that tells it from the others.
type Form struct {
	Op      vm.Op
	A, B, C *Term
	K, L    int64
}

// A Term is a value that the machine can compute.
type Term struct {
	Form
	Range
	ID int // counts from 0 in its graph
}

// A Graph makes terms. It must be Reset before use.
type Graph struct {
	terms     map[Form]*Term
	constants map[int64]*Term // a quicker way to some terms
}

// Reset forgets all terms.
func (g *Graph) Reset() { *g = Graph{map[Form]*Term{}, map[int64]*Term{}} }

func (g *Graph) make(f Form, r Range) *Term {
	if r.Low == r.High && f.Op != Constant {
		return g.Int(r.Low)
	}
	t := g.terms[f]
	if t == nil {
		t = &Term{f, r, len(g.terms)}
		g.terms[f] = t
	}
	return t
}

// Int returns a constant.
func (g *Graph) Int(k int64) *Term {
	t := g.constants[k]
	if t == nil {
		t = g.make(Form{Op: Constant, K: k}, point(k))
		g.constants[k] = t
	}
	return t
}

// Load returns what a home holds when the unit is entered.
func (g *Graph) Load(home vm.Cell, r Range) *Term { return g.make(Form{Op: Home, K: int64(home)}, r) }

// Assume returns t with another range, which the caller has made sure of.
func (g *Graph) Assume(t *Term, r Range) *Term {
	if r == t.Range || r.Empty() {
		return t
	}
	return g.make(Form{Op: Alias, A: t.Plain(), K: r.Low, L: r.High}, r)
}

// Plain returns t without any assumed range.
func (t *Term) Plain() *Term {
	if t.Op == Alias {
		return t.A
	}
	return t
}

// Draw returns the uniform integer below count that has the given serial number.
func (g *Graph) Draw(count int64, serial int) *Term {
	return g.make(Form{Op: vm.Draw, K: count, L: int64(serial)}, Range{0, count - 1})
}

// Linear returns a + b×k + l. a may be nil.
func (g *Graph) Linear(a, b *Term, k, l int64) *Term {
	if a == nil && k == 1 && l == 0 {
		return b
	}
	r := b.times(point(k))
	if a != nil && r != Any {
		r = r.plus(a.Range)
	}
	f := Form{Op: vm.Linear, A: a, B: b, K: k, L: l}
	switch { // where one instruction will do for two
	case k != 1:
	case a == nil && b.Op == vm.Linear:
		f.A, f.B, f.K, f.L = b.A, b.B, b.K, b.L+l
	case a != nil && a.Op == vm.Linear && a.A == nil:
		f.A, f.B, f.K, f.L = b, a.B, a.K, a.L+l
	}
	r = r.Plus(l)
	return g.Assume(g.make(f, r), r) // a sum that wrapped has the form of one that did not
}

// Mul returns a × b.
func (g *Graph) Mul(a, b *Term) *Term {
	r := a.times(b.Range)
	if a == b && r != Any {
		r.Low = max(r.Low, 0)
	}
	return g.make(Form{Op: vm.Mul, A: a, B: b}, r)
}

// Min returns the lower of a and b.
func (g *Graph) Min(a, b *Term) *Term {
	return g.make(Form{Op: vm.Min, A: a, B: b}, Range{min(a.Low, b.Low), min(a.High, b.High)})
}

// Max returns the higher of a and b.
func (g *Graph) Max(a, b *Term) *Term {
	return g.make(Form{Op: vm.Max, A: a, B: b}, Range{max(a.Low, b.Low), max(a.High, b.High)})
}

// Mask returns a & mask.
func (g *Graph) Mask(a *Term, mask int64) *Term {
	r := Any
	if mask >= 0 {
		r = Range{0, mask}
	}
	return g.make(Form{Op: vm.And, A: a, B: g.Int(mask)}, r)
}

// Shift returns a >> count.
func (g *Graph) Shift(a *Term, count int64) *Term {
	return g.make(Form{Op: vm.Shift, A: a, K: count}, Range{a.Low >> count, a.High >> count})
}

// Quotient returns a / k, for a ≥ 0 and k ≥ 2.
func (g *Graph) Quotient(a *Term, k int64) *Term {
	return g.make(Form{Op: vm.Quotient, A: a, K: k}, Range{a.Low / k, a.High / k})
}

// Nearest is Quotient, except that an odd quotient without remainder is lowered by 1.
func (g *Graph) Nearest(a *Term, k int64) *Term {
	return g.make(Form{Op: vm.Nearest, A: a, K: k}, Range{a.Low / k &^ 1, a.High / k})
}

// Divide returns a / b, for a ≥ 0 and b ≥ 1.
func (g *Graph) Divide(a, b *Term) *Term {
	return g.make(Form{Op: vm.Divide, A: a, B: b}, Range{0, a.High})
}

// Lookup returns an entry of the table of the given length, a power of two, that starts at offset.
func (g *Graph) Lookup(offset, length int, index *Term) *Term {
	return g.make(Form{Op: vm.Lookup, A: index, K: int64(offset), L: int64(length - 1)}, Any)
}

// Copy returns a in a cell of its own.
func (g *Graph) Copy(a *Term) *Term { return g.make(Form{Op: vm.Move, A: a}, a.Range) }
