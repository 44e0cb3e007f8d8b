package spans

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

// setOf returns the positions of the bits of mask, from single points in falling order.
func setOf(mask uint64) Set {
	var points []Span
	for i := int64(63); i >= 0; i-- {
		if mask>>i&1 == 1 {
			points = append(points, Point(i))
		}
	}
	return Of(points...)
}

// The expected values are the same operations on bit masks.
func TestOperations(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		a, b := random.Uint64()&random.Uint64()>>8, random.Uint64()>>random.IntN(65)
		s, u := setOf(a), setOf(b)
		for name, c := range map[string]struct {
			got  Set
			want uint64
		}{
			"Union":   {s.Union(u), a | b},
			"Meet":    {s.Meet(u), a & b},
			"Minus":   {s.Minus(u), a &^ b},
			"Within":  {s.Within(Span{8, 15}), a & 0xff00},
			"Plus":    {s.Plus(Span{1, 3}), a<<1 | a<<2 | a<<3},
			"Bridged": {s.Bridged(2), a | a<<1&(a>>1)},
			"operand": {s, a},
		} {
			if !slices.Equal(c.got, setOf(c.want)) || c.got.Len() != int64(bits.OnesCount64(c.want)) {
				t.Fatalf("%s of %v and %v is %v", name, s, u, c.got)
			}
		}
		if i := random.Int64N(64); s.Has(i) != (a>>i&1 == 1) {
			t.Fatalf("%v is wrong about %d", s, i)
		}
	}
}

func TestLast(t *testing.T) {
	for want := int64(-4); want <= 9; want++ {
		if got := (Span{-3, 9}).Last(func(i int64) bool { return i <= want }); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
