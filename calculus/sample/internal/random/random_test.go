package random

import (
	"math"
	"math/big"
	"testing"
)

// The expected words are the known answers that come with Random123.
func TestThreefryGivesItsKnownAnswers(t *testing.T) {
	const ones = math.MaxUint64
	for _, c := range [][6]uint64{
		{0, 0, 0, 0, 0xf167b032c3b480bd, 0xe91f9fee4b7a6fb5},
		{ones, ones, ones, ones, 0xccdec5c917a874b1, 0x4df53abca26ceb01},
		{0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89, 0xc3aac71561042993, 0x3fe7ae8801aff316},
	} {
		if x, y := Threefry(Key{c[2], c[3]}, c[0], c[1]); x != c[4] || y != c[5] {
			t.Errorf("got %x %x, want %x", x, y, c[4:])
		}
	}
}

// The first two words from the state 1, 2 are worked out by hand from the generator's definition.
func TestXoroshiroGivesItsFirstWords(t *testing.T) {
	first, a, b := Next(1, 2)
	second, _, _ := Next(a, b)
	if first != 3<<17+1 || a != 1<<49^3^3<<21 || b != 3<<28 || second != 669327710093319 {
		t.Errorf("got %d and %d", first, second)
	}
}

func (v Variate) fraction() *big.Rat {
	n := new(big.Int).Lsh(new(big.Int).SetUint64(v.high), 64)
	return new(big.Rat).SetFrac(n.Or(n, new(big.Int).SetUint64(v.low)), new(big.Int).Lsh(big.NewInt(1), 128))
}

func TestAVariateKeepsItsPrecisionInBothTails(t *testing.T) {
	for i := range uint64(2000) {
		word, other := Threefry(Key{}, i, 0)
		word = word&(1<<63) | word&(1<<leadingBits-1)>>(i%60)
		v := VariateOf(Key{other}, word)
		u := v.fraction()
		p, upper := v.Tail()
		tail := new(big.Rat).Set(u)
		if upper {
			tail.Sub(big.NewRat(1, 1), u)
		}
		leading := float64(word&(1<<leadingBits-1)) * 0x1p-53
		if want, _ := tail.Float64(); upper != (word>>63 == 0) || math.Abs(p-want) > 0x1p-52*want || p < leading || p > leading+0x1p-53 {
			t.Fatalf("word %x: the tail is %v, not %v", word, p, want)
		}
		n := int64(other >> (1 + i%63))
		scaled := u.Mul(u, big.NewRat(n, 1))
		if want := new(big.Int).Quo(scaled.Num(), scaled.Denom()).Int64(); v.Below(n) != want {
			t.Fatalf("word %x: %d of %d, not %d", word, v.Below(n), n, want)
		}
	}
}
