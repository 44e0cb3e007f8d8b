package arithmetic

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

func (d Double) rat() *big.Rat {
	sum := new(big.Rat).Add(new(big.Rat).SetFloat64(d.hi), new(big.Rat).SetFloat64(d.lo))
	return sum.Mul(sum, exact.Pow(exact.Int(2), stepBits*d.exponent).Rat())
}

func randomRat(random *rand.Rand, spread int64) *big.Rat {
	scale := exact.Pow(exact.Int(2), random.Int64N(2*spread+1)-spread).Rat()
	return scale.Mul(scale, big.NewRat(1+random.Int64N(1<<62), 1+random.Int64N(1<<62)))
}

func holds(i interval.Enclosure, r *big.Rat) bool {
	return (math.IsInf(i.Lower, -1) || new(big.Rat).SetFloat64(i.Lower).Cmp(r) <= 0) &&
		(math.IsInf(i.Upper, 1) || new(big.Rat).SetFloat64(i.Upper).Cmp(r) >= 0)
}

func TestWideKeepsItsPrecision(t *testing.T) {
	var w Wide
	random, allowed := rand.New(rand.NewPCG(3, 4)), exact.Pow(exact.Int(2), -int64(w.Precision()+2)).Rat()
	for i := range 2000 {
		spread := []int64{1, 140, 1500}[i%3]
		first := randomRat(random, spread)
		a, b := w.From(exact.FromRat(first)), w.From(exact.FromRat(randomRat(random, spread)))
		x, y := a.rat(), b.rat()
		for op, pair := range map[string][2]*big.Rat{
			"from": {x, first},
			"+":    {w.Add(a, b).rat(), new(big.Rat).Add(x, y)},
			"+ 0":  {w.Add(Double{}, a).rat(), x},
			"*":    {w.Mul(a, b).rat(), new(big.Rat).Mul(x, y)},
			"/":    {w.Quo(a, b).rat(), new(big.Rat).Quo(x, y)},
		} {
			if miss := new(big.Rat).Sub(pair[0], pair[1]); miss.Abs(miss.Quo(miss, pair[1])).Cmp(allowed) > 0 {
				t.Fatalf("%v %s %v errs by %s", a, op, b, miss.FloatString(40))
			}
		}
		if w.Less(a, b) != (x.Cmp(y) < 0) || !holds(w.Enclose(a, 1), first) || !holds(interval.Exactly(first), first) {
			t.Fatalf("%v is misplaced against %v, or not in %+v", a, b, w.Enclose(a, 1))
		}
	}
}

func TestDifferenceAndQuotientEnclose(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	inexact := func() (*big.Rat, interval.Enclosure) {
		r := randomRat(random, 3)
		if random.IntN(2) == 0 {
			r.Neg(r)
		}
		i := interval.Exactly(r)
		i.Exact = nil
		return r, i
	}
	for range 1000 {
		x, a := inexact()
		y, b := inexact()
		if !holds(interval.Difference(a, b), new(big.Rat).Sub(x, y)) || !holds(interval.Quotient(a, b), new(big.Rat).Quo(x, y)) {
			t.Fatalf("%s and %s give %+v and %+v", x, y, interval.Difference(a, b), interval.Quotient(a, b))
		}
	}
}
