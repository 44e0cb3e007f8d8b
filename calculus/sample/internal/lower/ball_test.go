package lower

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/internal/exact"
)

func TestBallsHoldTheExactValue(t *testing.T) {
	const trials = 3000
	random, settled, floats := rand.New(rand.NewPCG(1, 2)), 0, 0
	whole := func() int64 { return random.Int64N(1<<random.IntN(63)) + 1 }
	var grow func(depth int) (ball, exact.Value)
	grow = func(depth int) (ball, exact.Value) {
		if depth == 0 {
			v := exact.Frac(whole()*(1-2*random.Int64N(2)), whole())
			return ballOf(v), v
		}
		a, x := grow(depth - 1)
		b, y := grow(random.IntN(depth))
		switch choice := random.IntN(5); {
		case choice == 0:
			return a.times(b), exact.Mul(x, y)
		case choice == 1 && y.Sign() != 0:
			return a.over(b), exact.Quo(x, y)
		case choice == 3 && depth < 3:
			return a.power(3), exact.Pow(x, 3)
		case choice == 2: // which cancels
			return a.plus(b).plus(ballOf(x).negated()), y
		}
		return a.plus(b), exact.Add(x, y)
	}
	for range trials {
		b, v := grow(random.IntN(5))
		if math.IsNaN(b.radius) || math.IsInf(b.radius, 0) {
			continue
		}
		if miss := exact.Abs(exact.Sub(exact.Sub(v, exact.Dyadic(b.high)), exact.Dyadic(b.low))); exact.Cmp(miss, exact.Dyadic(b.radius)) > 0 {
			t.Fatalf("%+v misses %v by %v", b, v, miss.Float())
		}
		if x, sure := b.float(); sure {
			if floats++; x != v.Float() {
				t.Fatalf("the float of %v is not %v", v, x)
			}
		}
		if n, sure := b.nearest(); sure {
			if settled++; !exact.Equal(exact.Int(n), exact.Round(v, 1)) {
				t.Fatalf("%v is rounded to %d", v, n)
			}
		}
	}
	if _, sure := wholeBall(1<<53 + 1).float(); sure || floats < trials*3/4 {
		t.Errorf("a tie between floats is settled: %v; %d of %d others are", sure, floats, trials)
	}
	if _, sure := ballOf(exact.Frac(5, 6)).times(wholeBall(3)).nearest(); sure || settled < trials*3/4 {
		t.Errorf("a tie is settled: %v; %d of %d others are", sure, settled, trials)
	}
}
