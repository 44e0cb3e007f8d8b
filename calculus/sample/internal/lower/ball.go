package lower

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A ball holds a number within radius of high + low, in double-double arithmetic (Dekker, 1971). It is the host's
// second filter: it settles nearly every rounding that the code leaves in doubt, in a tenth of the time of big fractions.
type ball struct{ high, low, radius float64 }

// ballRoundoff is well above the relative error of an operation on double-doubles.
const ballRoundoff = 0x1p-96

// newBall takes the error that comes from the operands, and the size to which that of the operation is in proportion.
func newBall(a, b, inherited, size float64) ball {
	high, low := twoSum(a, b)
	return ball{high, low, inherited*(1+0x1p-40) + ballRoundoff*size + tiny}
}

// twoSum returns a + b and its rounding error. A conversion keeps Go from fusing a caller's product into the sum.
func twoSum(a, b float64) (sum, loss float64) {
	a, b = float64(a), float64(b)
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

func wholeBall(n int64) ball {
	high, low := twoSum(float64(n>>32<<32), float64(uint32(n)))
	return ball{high: high, low: low}
}

func ballOf(v exact.Value) ball {
	n, d, small := v.Small()
	if small && d == 1 {
		return wholeBall(n)
	} else if small {
		return wholeBall(n).over(wholeBall(d))
	}
	high := v.Float()
	if math.IsInf(high, 0) {
		return ball{radius: math.Inf(1)}
	}
	return newBall(high, exact.Sub(v, exact.Dyadic(high)).Float(), 0, math.Abs(high))
}

func (a ball) negated() ball { return ball{-a.high, -a.low, a.radius} }

func (a ball) plus(b ball) ball {
	sum, loss := twoSum(a.high, b.high)
	return newBall(sum, loss+a.low+b.low, a.radius+b.radius, math.Abs(a.high)+math.Abs(b.high))
}

func (a ball) times(b ball) ball {
	product := float64(a.high * b.high)
	loss := math.FMA(a.high, b.high, -product) + a.high*b.low + a.low*b.high
	return newBall(product, loss, math.Abs(a.high)*b.radius+math.Abs(b.high)*a.radius+a.radius*b.radius, math.Abs(product))
}

func (a ball) over(b ball) ball {
	if !(math.Abs(b.high) > 2*b.radius+tiny) {
		return ball{radius: math.Inf(1)}
	}
	quotient := a.high / b.high
	rest := math.FMA(-quotient, b.high, a.high) + a.low - quotient*b.low
	return newBall(quotient, rest/b.high, (a.radius+math.Abs(quotient)*b.radius+tiny)/(math.Abs(b.high)-b.radius), math.Abs(quotient))
}

// nearest returns the whole number that is nearest to all of the ball, if there is one.
func (a ball) nearest() (n int64, sure bool) {
	whole := math.RoundToEven(a.high)
	rest := (a.high - whole) + a.low
	more := math.RoundToEven(rest)
	return int64(whole) + int64(more), math.Abs(whole) < 0x1p62 && math.Abs(rest-more)+a.radius < 0.5-hair
}

// float returns the float that is nearest to all of the ball, if there is one.
func (a ball) float() (x float64, sure bool) {
	size := math.Abs(a.high)
	gap := size - math.Nextafter(size, 0) // that on the other side is no smaller
	return a.high, math.Abs(a.low)+a.radius < gap*(0.5-hair)
}

// power takes a whole exponent of at least 1.
func (a ball) power(k int64) ball {
	result := a
	for range k - 1 {
		result = result.times(a)
	}
	return result
}

// enclose leaves all but the arithmetic to the exact evaluator.
func (l *Lane) enclose(f *Function, position int) ball {
	result, s := &l.balls[position], &f.steps[position]
	operand := func(i int) ball { return l.enclose(f, s.args[i]) }
	switch {
	case *result != ball{}:
	case s.site == nil && (s.denominator < 0 || l.whole(s.denominator) == 0):
		*result = s.enclosedOffset
		for i, arg := range s.args {
			*result = result.plus(s.enclosedWeights[i].times(wholeBall(l.whole(arg))))
		}
	case s.site == nil:
		*result = ballOf(l.evaluate(f, position))
	case s.site.Op == ir.OpIf:
		*result = operand(int(2 - l.evaluate(f, s.args[0]).Code()))
	case s.site.Op == ir.OpNeg:
		*result = operand(0).negated()
	case s.site.Op == ir.OpAdd:
		*result = operand(0).plus(operand(1))
	case s.site.Op == ir.OpSub:
		*result = operand(0).plus(operand(1).negated())
	case s.site.Op == ir.OpMul:
		*result = operand(0).times(operand(1))
	case s.site.Op == ir.OpDiv:
		*result = operand(0).over(operand(1))
	case s.site.Op == ir.OpPow && l.smallExponent(f, s) > 0:
		*result = operand(0).power(l.smallExponent(f, s))
	default:
		*result = ballOf(l.evaluate(f, position))
	}
	return *result
}

// smallExponent returns that of a power if it is a whole number up to 8, and else 0.
func (l *Lane) smallExponent(f *Function, power *step) int64 {
	if k, whole := l.evaluate(f, power.args[1]).Whole(); whole && k <= 8 {
		return k
	}
	return 0
}

// irrational evaluates a function that the rules define on the floats nearest to its operands, if balls show those.
func (l *Lane) irrational(f *Function, s *step) (result exact.Value, sure bool) {
	function := s.site.Op.Operator().Float
	if function == nil {
		return result, false
	}
	x, xSure := l.enclose(f, s.args[0]).float()
	y, ySure := l.enclose(f, s.args[len(s.args)-1]).float()
	if z := function(x, y); xSure && ySure && math.Abs(z) <= math.MaxFloat64 {
		return exact.FromFloat(z), true
	}
	return result, false
}

// steps returns the whole number that is nearest to a value times scale, ties to even.
func (l *Lane) steps(f *Function, position int, scale int64) exact.Value {
	if n, sure := l.enclose(f, position).times(wholeBall(scale)).nearest(); sure {
		return exact.Int(n)
	}
	return exact.Round(exact.Mul(l.evaluate(f, position), exact.Int(scale)), 1)
}
