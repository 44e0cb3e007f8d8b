package symbolic

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/tables"
	"github.com/pccps/pccps/calculus/sample/internal/term"
)

const (
	// functionSlack covers a curve's error, that of Go's function, and the 45 roundoffs that
	// the exact evaluator may add when it keeps 15 digits.
	functionSlack = tables.CurveError/roundoff + 64

	largestArgument = 1 << 20
	largestExponent = 500 // e^-500 is under the error that the size's floor allows
	smallestPower   = 0x1p-660

	fractionBits = 52
	exponentBias = 1023
)

// irrational estimates what ir.Apply gives for OpSqrt to OpCos.
func (d *Domain) irrational(op ir.Op, a estimate) estimate {
	slack := float64(growth*a.slack) + functionSlack
	switch op {
	case ir.OpSqrt:
		d.require(d.clears(a.value, a, margin, 0))
		root := d.t.FSqrt(a.value)
		return estimate{root, d.t.FDiv(a.size, d.t.FAdd(root, d.t.Real(tiny))), slack}
	case ir.OpLn:
		d.require(d.clears(a.value, a, margin, tiny))
		logarithm := d.logarithm(a.value)
		return estimate{logarithm, d.t.FAdd(d.t.FDiv(a.size, a.value), d.t.FAbs(logarithm)), slack}
	}
	d.requireSize(a, largestArgument)
	size := d.t.FAdd(a.size, d.t.Real(1))
	if op == ir.OpExp {
		d.require(d.t.FAtMost(a.value, d.t.Real(largestExponent)))
		lowest := d.t.Real(-largestExponent)
		power := d.exponential(d.t.Select(d.t.FAtMost(lowest, a.value), a.value, lowest))
		return estimate{power, d.t.FMulAdd(power, size, d.t.Real(smallestPower)), slack}
	}
	piece, rest := d.split(d.t.FScale(a.value, float64(tables.Sine.Pieces)/(2*math.Pi)))
	if op == ir.OpCos {
		piece = d.t.Linear(nil, piece, 1, int64(tables.Sine.Pieces/4))
	}
	return estimate{d.curve(tables.Sine, piece, rest), size, slack}
}

// split returns the integer nearest to x, and what is left.
func (d *Domain) split(x *term.Term) (whole, rest *term.Term) {
	whole = d.t.Integer(x)
	return whole, d.t.FSub(x, d.t.Float(whole))
}

func (d *Domain) exponential(x *term.Term) *term.Term {
	pieces := int64(tables.Power.Pieces)
	piece, rest := d.split(d.t.FScale(x, float64(pieces)*math.Log2E))
	// The whole octaves are added to the exponent of the float.
	return d.t.Linear(d.curve(tables.Power, piece, rest), d.t.Mask(piece, -pieces), 1<<fractionBits/pieces, 0)
}

func (d *Domain) logarithm(x *term.Term) *term.Term {
	octave := d.t.Linear(nil, d.t.Shift(x, fractionBits), 1, -exponentBias)
	return d.t.FMulAdd(d.t.Float(octave), d.t.Real(math.Ln2), d.curveByBits(tables.Logarithm, tables.LogarithmBits, x))
}

// curveByBits evaluates a curve whose piece is picked by the bits of a positive float.
func (d *Domain) curveByBits(c *tables.Curve, leading int64, x *term.Term) *term.Term {
	low := fractionBits - leading
	rest := d.t.FMulAdd(d.t.Float(d.t.Mask(x, 1<<low-1)), d.t.Real(math.Ldexp(1, -int(low))), d.t.Real(-0.5))
	return d.curve(c, d.t.Shift(x, low), rest)
}

func (d *Domain) curve(c *tables.Curve, piece, x *term.Term) *term.Term {
	offset, ok := d.curves[c]
	if !ok {
		offset = d.addTable(c.Words())
		d.curves[c] = offset
	}
	return d.t.Polynomial(offset, c.Pieces, piece, x)
}

func (d *Domain) addTable(words []int64) (offset int) {
	offset = len(d.t.Program.Tables)
	d.t.Program.Tables = append(d.t.Program.Tables, words...)
	return offset
}
