package ir

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// Whatever exact operands an operator takes, its Range over intervals around them holds its value.
func TestRangesHoldTheValues(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	operand := func() (exact.Value, interval.Interval) {
		v := exact.Frac(random.Int64N(81)-40, []int64{1, 2, 10, 7}[random.IntN(4)])
		reach := []float64{0, 0, 0.01, 2, math.Inf(1)}
		return v, RangeOf(v).Add(interval.Interval{Lower: -reach[random.IntN(5)], Upper: reach[random.IntN(5)]})
	}
	number := Local(0, exact.Number)
	for op := range StrictOps() {
		e := &Expr{Op: op, Kinds: exact.Number, Scale: 2, Args: []*Expr{number, number}, Table: []exact.Value{exact.Int(5), exact.Frac(-1, 3)}}
		defined := 0
		for range 2000 {
			a, x := operand()
			b, y := operand()
			if op == OpNot {
				a = exact.Bool(a.Sign() > 0)
				x = RangeOf(a)
			}
			var value exact.Value
			if diag.Try(func() { value = Apply(e, a, b) }) != nil {
				continue
			}
			defined++
			if got := op.Operator().Range(e, x, y); got.Hull(RangeOf(value)) != got {
				t.Fatalf("operator %d %q of %s in %v and %s in %v is %s, outside %v", op, op.Operator().Name, a, x, b, y, value, got)
			}
		}
		if defined == 0 {
			t.Errorf("operator %d never had a value", op)
		}
	}
}
