package lower

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// functionSlack covers the error of the series here, which is under 2^-47, and that of the function as the rules define it.
const functionSlack = (ir.IrrationalError + 0x1p-47) / roundoff

// widestExponent keeps exp inside the normal floats.
const widestExponent = 700

// elementary returns nil for an operation that is no function known here.
func (d *Domain) elementary(e *ir.Expr, a, b Value) Value {
	x, untrusted := d.approximate(a.form), ssa.False
	var y approximation
	switch e.Op {
	case ir.OpSqrt:
		d.require(d.holds(a, ir.OpGe, zero))
		y = d.sqrt(x)
	case ir.OpExp:
		d.require(d.holds(a, ir.OpLe, exact.Int(widestExponent)))
		y, untrusted = d.exp(x, a.bounds())
	case ir.OpLn, ir.OpLog10:
		d.require(d.holds(a, ir.OpGt, zero))
		if y, untrusted = d.ln(x, a.leastSize()); e.Op == ir.OpLog10 {
			y.value = d.Times(y.value, math.Log10E)
		}
	case ir.OpSin, ir.OpCos:
		y = d.sine(x, e.Op == ir.OpCos)
	case ir.OpTan:
		y, untrusted = d.reciprocal(d.sine(x, true), 0)
		y = d.multiplied(y, d.sine(x, false))
	case ir.OpAtan:
		y = d.lipschitz(d.angle(x.value, d.Number(1)), x, 2)
	case ir.OpAtan2:
		y, untrusted = d.atan2(x, d.approximate(b.form))
	case ir.OpTanh:
		growth := d.rawExp(d.Times(d.Min(d.Max(x.value, d.Number(-20)), d.Number(20)), 2))
		y = d.withinOne(d.Plus(d.Div(d.Number(-2), d.Plus(growth, 1)), 1), x)
	case ir.OpPow:
		y, untrusted = d.pow(e, a, b)
	default:
		return nil
	}
	// An operand beyond the floats is a fault. Where the operand is not trusted the host must look, too.
	if x.size.bound > 1/tiny || a.untrusted != ssa.False {
		d.byHost(e, []Value{a, b}[:e.Op.Operator().Arity], d.Number(0), d.Or(a.untrusted, d.Beyond(x.size.value, d.Number(1/tiny))))
	}
	bounds := e.Op.Operator().Range(e, a.bounds(), b.bounds())
	if bounds.IsEmpty() || math.IsNaN(bounds.Lower+bounds.Upper) {
		bounds = interval.All
	}
	if d.isRelative(y) {
		y.size.bound = bounds.Magnitude()
	}
	result := d.derived(estimated(y, bounds, math.Inf(1), e.Op != ir.OpPow || b.known() && !isWhole(b.offset)), a, b)
	result.untrusted = d.Or(result.untrusted, untrusted)
	return result
}

// lipschitz returns y as the value of a function at x that is at most height in size, and has a slope of at most 1.
func (d *Domain) lipschitz(y ssa.Value, x approximation, height float64) approximation {
	return approximation{y, d.addSize(d.fixedSize(height), x.size, (x.slack+2)/functionSlack), functionSlack}
}

// withinOne is lipschitz for a height of 1 and an error that shrinks with y, down to some tens of roundings.
func (d *Domain) withinOne(y ssa.Value, x approximation) approximation {
	const floor = 0.125
	own := size{d.Plus(d.Abs(y), floor), 1 + floor}
	return approximation{y, d.addSize(own, x.size, (x.slack+2)/functionSlack), functionSlack}
}

// series returns Σ coefficient(k) × x^k for k below count. Its odd and even parts do not wait for each other.
func (d *Domain) series(x ssa.Value, count int, coefficient func(k int) float64) ssa.Value {
	square := d.Mul(x, x)
	var parts [2]ssa.Value
	for k := count - 1; k >= 0; k-- {
		if c := d.Number(coefficient(k)); parts[k%2] == 0 {
			parts[k%2] = c
		} else {
			parts[k%2] = d.MulAdd(parts[k%2], square, c)
		}
	}
	return d.MulAdd(parts[1], x, parts[0])
}

func overFactorial(n int) float64 {
	product := 1.0
	for k := range n {
		product *= float64(k + 1)
	}
	return 1 / product
}

func alternating(k int) float64 { return float64(1 - k%2*2) }

func (d *Domain) sqrt(x approximation) approximation {
	if d.isRelative(x) {
		return d.relative(d.Sqrt(x.size.value), interval.All, functionSlack+x.slack)
	}
	// |√a - √b| is |a - b| / (√a + √b), and at most √|a - b|.
	root := d.Sqrt(d.Max(x.value, d.Number(0)))
	loose := d.Div(d.Plus(x.size.value, tiny), d.Plus(root, tiny))
	bound := math.Sqrt(x.size.bound) + math.Sqrt(x.errorBound())/functionSlack/roundoff
	own := d.MulAdd(loose, d.Number((x.slack+1)/functionSlack), root)
	if !math.IsInf(bound, 0) {
		own = d.Min(own, d.Number(bound))
	}
	return approximation{root, size{own, bound}, functionSlack}
}

// rawExp is for |x| up to widestExponent. It takes out a power of two, and sums the Taylor series of the rest.
func (d *Domain) rawExp(x ssa.Value) ssa.Value {
	const ln2High = float64(math.Ln2)
	const ln2Low = math.Ln2 - 0x1.62e42fefa39efp-1
	shifted := d.MulAdd(x, d.Number(math.Log2E), d.Number(ssa.Shifter))
	k := d.Plus(shifted, -ssa.Shifter)
	rest := d.MulAdd(k, d.Number(-ln2Low), d.MulAdd(k, d.Number(-ln2High), x))
	return d.AddWords(d.series(rest, 13, overFactorial), d.Shift(ssa.ShiftLeft, shifted, ssa.FractionBits))
}

func (d *Domain) exp(x approximation, bounds interval.Interval) (y approximation, untrusted ssa.Value) {
	const loosest = 0x1p-10 // an error of x at which that of exp is still in proportion
	clamped, untrusted := x.value, ssa.False
	if !(x.errorBound() < loosest) {
		untrusted = d.Beyond(x.size.value, d.Number(loosest/x.slack/roundoff))
	}
	if bounds.Lower < -widestExponent {
		clamped = d.Max(clamped, d.Number(-widestExponent))
	}
	y = d.lipschitz(d.rawExp(clamped), approximation{size: x.size, slack: 1.01 * x.slack}, 1)
	y.size = d.mulSize(y.size, size{y.value, powerBelow(math.Exp(math.Ceil(min(bounds.Upper, widestExponent)))) * 4})
	return y, untrusted
}

// rawLn is for a normal float above 0. It takes out a power of two, and sums the series of 2 artanh((m - 1)/(m + 1)).
func (d *Domain) rawLn(x ssa.Value) ssa.Value {
	const rootHalf, twoTo52 = 0x3fe6a09e667f3bcd, 0x433 << ssa.FractionBits
	moved := d.AddWords(x, d.Word(ssa.OneBits-rootHalf))
	exponent := d.Plus(d.Or(d.Shift(ssa.ShiftRight, moved, ssa.FractionBits), d.Word(twoTo52)), -(1<<52 + 1023))
	m := d.AddWords(d.And(moved, d.Word(ssa.FractionMask)), d.Word(rootHalf))
	s := d.Div(d.Plus(m, -1), d.Plus(m, 1))
	return d.MulAdd(exponent, d.Number(math.Ln2), d.Mul(s, d.series(d.Mul(s, s), 10, func(k int) float64 { return 2 / float64(2*k+1) })))
}

// ln is for a truth that is at least the given number, and above 0.
func (d *Domain) ln(x approximation, least float64) (y approximation, untrusted ssa.Value) {
	y = approximation{value: d.rawLn(x.value), slack: functionSlack}
	ratio := d.fixedSize(1)
	if !d.isRelative(x) {
		ratio = size{d.Div(x.size.value, x.value), 1.1 * x.size.bound / least}
	}
	_, high := math.Frexp(min(x.size.bound, math.MaxFloat64))
	_, low := math.Frexp(max(least, tiny))
	y.size = d.addSize(size{d.Abs(y.value), float64(max(high, -low) + 2)}, ratio, (float64(1.1*x.slack)+4)/functionSlack)
	return y, d.unclear(x.value, x, least)
}

// sine takes out the half turns, and sums the Taylor series of the rest.
func (d *Domain) sine(x approximation, cosine bool) approximation {
	const piHigh = float64(math.Pi)
	const piLow = math.Pi - 0x1.921fb54442d18p+1
	shifted := d.MulAdd(x.value, d.Number(1/math.Pi), d.Number(ssa.Shifter))
	turns := d.Plus(shifted, -ssa.Shifter)
	if cosine {
		shifted = d.Plus(d.MulAdd(x.value, d.Number(1/math.Pi), d.Number(0.5)), ssa.Shifter)
		turns = d.Plus(d.Plus(shifted, -ssa.Shifter), -0.5)
	}
	rest := d.MulAdd(turns, d.Number(-piLow), d.MulAdd(turns, d.Number(-piHigh), x.value))
	y := d.Mul(rest, d.series(d.Mul(rest, rest), 10, func(k int) float64 { return alternating(k) * overFactorial(2*k+1) }))
	if x.size.bound > 0x1p40 { // beyond that the rest may be anything, and the error is as large
		y = d.Min(d.Max(y, d.Number(-1)), d.Number(1))
	}
	return d.withinOne(d.Xor(y, d.Shift(ssa.ShiftLeft, shifted, 63)), x)
}

// angle returns the direction of a point with x ≥ 0. It turns the point to within π/8 of the axis, and sums Gregory's series.
func (d *Domain) angle(y, x ssa.Value) ssa.Value {
	height := d.Abs(y)
	steep, slanted := d.Less(d.Times(x, math.Sqrt2+1), height), d.Less(d.Times(x, math.Sqrt2-1), height)
	pick := func(ifSteep, ifSlanted, otherwise ssa.Value) ssa.Value {
		return d.Select(steep, ifSteep, d.Select(slanted, ifSlanted, otherwise))
	}
	t := d.Div(pick(d.Times(x, -1), d.Sub(height, x), height), pick(height, d.Add(height, x), x))
	gregory := d.series(d.Mul(t, t), 18, func(k int) float64 { return alternating(k) / float64(2*k+1) })
	return d.Signed(d.MulAdd(t, gregory, pick(d.Number(math.Pi/2), d.Number(math.Pi/4), d.Number(0))), y)
}

// atan2 leaves to the host the origin and the cut along the negative axis.
func (d *Domain) atan2(y, x approximation) (result approximation, untrusted ssa.Value) {
	width := d.Abs(x.value)
	near := d.angle(y.value, width)
	far := d.Sub(d.Signed(d.Number(math.Pi), y.value), near)
	both := approximation{size: d.addSize(x.size, y.size, 1), slack: 2 * max(x.slack, y.slack)}
	untrusted = d.unclear(d.Max(x.value, d.Abs(y.value)), both, 0)
	both.size = size{d.Div(both.size.value, d.Max(width, d.Abs(y.value))), math.Inf(1)}
	return d.lipschitz(d.Select(d.Less(x.value, d.Number(0)), far, near), both, 4), untrusted
}

// pow leaves to the host a base that is not above 0, and a result that may be too large.
func (d *Domain) pow(e *ir.Expr, base, exponent Value) (y approximation, untrusted ssa.Value) {
	logarithm, untrusted := d.ln(d.approximate(base.form), max(base.bounds().Lower, 0))
	logarithm.size = d.addSize(d.fixedSize(1), logarithm.size, 1) // the math package multiplies as often as the exponent says
	product := d.multiplied(logarithm, d.approximate(exponent.form))
	y, loose := d.exp(product, around(widestExponent))
	untrusted = d.Or(d.Or(untrusted, loose), d.Beyond(product.value, d.Number(widestExponent)))
	d.byHost(e, []Value{base, exponent}, d.Number(0), d.Or(untrusted, exponent.untrusted))
	return y, untrusted
}
