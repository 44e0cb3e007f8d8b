package interval

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func holds(a Interval, r *big.Rat) bool {
	above := math.IsInf(a.Lower, -1) || !math.IsInf(a.Lower, 1) && new(big.Rat).SetFloat64(a.Lower).Cmp(r) <= 0
	below := math.IsInf(a.Upper, 1) || !math.IsInf(a.Upper, -1) && new(big.Rat).SetFloat64(a.Upper).Cmp(r) >= 0
	return above && below
}

// The truth is rational arithmetic, on operands that also overflow and underflow.
func TestOperationsEncloseTheExactResult(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func() (Interval, *big.Rat) {
		x := math.Ldexp(random.NormFloat64(), []int{0, 0, 3, -40, 600, -600, -1050}[random.IntN(7)])
		a := Point(x)
		if random.IntN(2) == 0 {
			a = a.Hull(Point([]float64{0, 1, -3, math.Inf(1), math.Inf(-1)}[random.IntN(5)]))
		}
		return a, new(big.Rat).SetFloat64(x)
	}
	for range 5000 {
		a, x := pick()
		b, y := pick()
		for name, ok := range map[string]bool{
			"+":  holds(a.Add(b), new(big.Rat).Add(x, y)),
			"-":  holds(a.Sub(b), new(big.Rat).Sub(x, y)),
			"*":  holds(a.Mul(b), new(big.Rat).Mul(x, y)),
			"/":  y.Sign() == 0 || holds(a.Quo(b), new(big.Rat).Quo(x, y)),
			"^3": holds(a.PowInt(3), new(big.Rat).Mul(x, new(big.Rat).Mul(x, x))),
		} {
			if !ok {
				t.Fatalf("%v %s %v misses the result for %v and %v", a, name, b, x, y)
			}
		}
	}
}

func TestExactResultsStayPoints(t *testing.T) {
	got := Point(1.5).Mul(Point(4)).Add(Point(3)).Quo(Point(-2)).PowInt(2)
	if got != Point(20.25) {
		t.Errorf("got %v, want exactly 20.25", got)
	}
}
