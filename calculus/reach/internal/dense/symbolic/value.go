package symbolic

import (
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
)

var (
	zero = exact.Int(0)
	one  = exact.Int(1)
	half = exact.Frac(1, 2)
)

// A value is a constant of any kind, or else a number that depends on unknowns.
type value struct {
	constant exact.Value
	*term
}

// A term is a function of at most one unknown, plus multiples of draws that nothing has looked at yet.
type term struct {
	linear
	of    *unknown
	noise []noise

	// blur, if above 0, says that the number is only known to be less than that far from the term.
	// What lies below the grid is dropped in this way, once it is clear that it cannot matter.
	blur exact.Value
}

// A noise is a weight times the outcome of a draw, counted from the start of the draw's span.
type noise struct {
	draw   *unknown
	weight exact.Value
}

// A linear is the function offset + slope × base(i) of a whole number i. A nil base is i itself.
type linear struct {
	offset, slope exact.Value
	base          *function
}

func constant(c exact.Value) value { return value{constant: c} }

func level(c exact.Value) linear { return linear{offset: c, slope: zero} }

// along returns the value of a function of u.
func along(u *unknown, l linear) value { return term{linear: l, of: u, blur: zero}.value() }

func (v value) depends(r role) bool { return v.term != nil && v.of != nil && v.of.role == r }

// asTerm takes a number.
func (v value) asTerm() term {
	if v.term == nil {
		return term{linear: level(v.constant), blur: zero}
	}
	return *v.term
}

func (t term) value() value {
	if t.flat() {
		t.of, t.base = nil, nil
		if len(t.noise) == 0 {
			return constant(t.offset)
		}
	}
	return value{term: &t}
}

func (t term) blurred() bool { return t.blur.Sign() > 0 }

func (t term) times(c exact.Value) term {
	if c.Sign() == 0 {
		return constant(zero).asTerm()
	}
	t.linear, t.blur, t.noise = t.linear.times(c), exact.Mul(t.blur, abs(c)), slices.Clone(t.noise)
	for i := range t.noise {
		t.noise[i].weight = exact.Mul(t.noise[i].weight, c)
	}
	return t
}

func addNoise(a, b []noise) []noise {
	sum := slices.Clone(a)
	for _, n := range b {
		if i := indexOf(sum, n.draw); i < 0 {
			sum = append(sum, n)
		} else {
			sum[i].weight = exact.Add(sum[i].weight, n.weight)
		}
	}
	return slices.DeleteFunc(sum, func(n noise) bool { return n.weight.Sign() == 0 })
}

func indexOf(list []noise, draw *unknown) int {
	return slices.IndexFunc(list, func(n noise) bool { return n.draw == draw })
}

func (l linear) flat() bool { return l.slope.Sign() == 0 }

func (l linear) monotone() bool { return l.base == nil || l.base.trend != 0 }

// trend returns 1 for a function known never to fall, -1 for one known never to rise, and else 0.
func (l linear) trend() int {
	if l.base == nil {
		return l.slope.Sign()
	}
	return l.slope.Sign() * l.base.trend
}

func (l linear) at(i int64) exact.Value {
	switch {
	case l.flat():
		return l.offset
	case l.base == nil:
		return exact.Add(l.offset, exact.Mul(l.slope, exact.Int(i)))
	}
	return exact.Add(l.offset, exact.Mul(l.slope, l.base.at(i)))
}

// cost returns the work of one call of at.
func (l linear) cost() float64 {
	const arithmetic = 30
	if l.base == nil {
		return arithmetic
	}
	return arithmetic + l.base.cost
}

func (l linear) times(c exact.Value) linear {
	return linear{exact.Mul(l.offset, c).Reduced(), exact.Mul(l.slope, c).Reduced(), l.base}
}

func (l linear) plus(c exact.Value) linear {
	l.offset = exact.Add(l.offset, c)
	return l
}

func (l linear) appendKey(key []byte) []byte {
	id := 0
	if l.base != nil {
		id = l.base.id
	}
	return binary.AppendUvarint(exact.Append(exact.Append(key, l.offset), l.slope), uint64(id))
}

func (l linear) key(purpose string) string { return string(l.appendKey([]byte(purpose))) }

func abs(c exact.Value) exact.Value {
	if c.Sign() < 0 {
		return exact.Neg(c)
	}
	return c
}

func isWhole(c exact.Value) bool { return exact.Equal(c, exact.Floor(c)) }

// gcd returns the greatest number of which a and b, both above 0, are whole multiples.
func gcd(a, b exact.Value) exact.Value {
	return exact.Quo(b, exact.FromRat(new(big.Rat).SetInt(exact.Quo(a, b).Rat().Denom()))).Reduced()
}
