package ir

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// Whatever exact operands an operator takes, its Range and its linear form over intervals around them hold its value.
func TestRangesHoldTheValues(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	operand := func() (exact.Value, interval.Interval) {
		v := exact.Frac(random.Int64N(81)-40, []int64{1, 2, 10, 7}[random.IntN(4)])
		reach := []float64{0, 0, 0.01, 0.01, 0.2, 2, math.Inf(1)}
		return v, RangeOf(v).Add(interval.Interval{Lower: -reach[random.IntN(7)], Upper: reach[random.IntN(7)]})
	}
	number := Local(0, exact.Number)
	for op := range StrictOps() {
		e := &Expr{Op: op, Kinds: exact.Number, Scale: 2, Args: []*Expr{number, number}, Table: []exact.Value{exact.Int(5), exact.Frac(-1, 3)}}
		defined := 0
		for range 4000 {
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
			l, _ := Linearize(e, x, y)
			got := interval.Point(l.A).Mul(RangeOf(a)).Add(interval.Point(l.B).Mul(RangeOf(b))).Add(l.Rest)
			if got.Hull(RangeOf(value)) != got {
				t.Fatalf("operator %d %q of %s in %v and %s in %v is %s, outside %+v", op, op.Operator().Name, a, x, b, y, value, l)
			}
		}
		if defined == 0 {
			t.Errorf("operator %d never had a value", op)
		}
	}
}

func TestLinearFormsAreOfSecondOrder(t *testing.T) {
	const width = 1e-3
	a, b := interval.Interval{Lower: 0.7, Upper: 0.7 + width}, interval.Interval{Lower: 1.3, Upper: 1.3 + width}
	number := Local(0, exact.Number)
	for op := range StrictOps() {
		e := &Expr{Op: op, Kinds: exact.Number, Scale: 1e9, Args: []*Expr{number, number}}
		if l, _ := Linearize(e, a, b); op != OpNot && l.Rest.Upper-l.Rest.Lower > 5*width*width {
			t.Errorf("operator %d %q leaves %v", op, op.Operator().Name, l.Rest)
		}
	}
}
