package exact

import (
	"bytes"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// randomNumber favours the edges of int64, where the small form hands over to the big one.
func randomNumber(r *rand.Rand) Value {
	part := func() int64 {
		return []int64{r.Int64N(12), r.Int64N(1000), r.Int64() >> r.IntN(63), math.MaxInt64 - r.Int64N(3), 1e9}[r.IntN(5)]
	}
	v := Frac(part()*int64(1-2*r.IntN(2)), max(part(), 1))
	if r.IntN(5) == 0 {
		return FromRat(new(big.Rat).Mul(v.Rat(), big.NewRat(part(), max(part(), 1))))
	}
	return v
}

func TestArithmeticAgreesWithBigRat(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		a, b := randomNumber(r), randomNumber(r)
		x, y := a.Rat(), b.Rat()
		check := func(op string, got Value, want *big.Rat) {
			t.Helper()
			if got.Rat().String() != want.String() {
				t.Fatalf("%v %s %v = %v, want %v", x, op, y, got.Rat(), want)
			}
		}
		check("+", Add(a, b), new(big.Rat).Add(x, y))
		check("-", Sub(a, b), new(big.Rat).Sub(x, y))
		check("*", Mul(a, b), new(big.Rat).Mul(x, y))
		check("^3", Pow(a, 3), new(big.Rat).Mul(x, new(big.Rat).Mul(x, x)))
		check("floor", Floor(a), new(big.Rat).SetInt(new(big.Int).Div(x.Num(), x.Denom())))
		check("round", Round(a, 1000), roundBig(x, 1000).Rat())
		if b.Sign() != 0 {
			check("/", Quo(a, b), new(big.Rat).Quo(x, y))
		}
		if Cmp(a, b) != x.Cmp(y) || Equal(a, b) != (x.Cmp(y) == 0) || bytes.Equal(Append(nil, a), Append(nil, b)) != Equal(a, b) {
			t.Fatalf("%v and %v compare wrongly", x, y)
		}
		read, _ := Read(Append(nil, a), nil)
		check("read", read, x)
	}
}

func TestKnownValues(t *testing.T) {
	huge := Pow(Int(10), 30)
	for want, got := range map[string]Value{
		"0.2":                             Round(Frac(25, 100), 10),
		"0.4":                             Round(Frac(35, 100), 10),
		"-2":                              Round(Frac(-5, 2), 1),
		"-4":                              Round(Frac(-7, 2), 1),
		"1000000000000000000000000000002": Round(Add(huge, Frac(5, 2)), 1),
		"2":                               Mod(Int(-7), Int(3)),
		"0.1":                             FromFloat(math.Sqrt(0.01)),
		"-1.4142135623731":                FromFloat(-math.Sqrt2),
		"2500000000000000000000":          FromFloat(2.5e21),
		"0":                               FromFloat(0),
		"-1/27":                           Pow(Int(-3), -3),
		"9223372036854775808":             Neg(Int(math.MinInt64)),
		"≈1e+300":                         Pow(huge, 10),
	} {
		if got.String() != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
