package lower

import (
	"fmt"
	"math"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A Variate is what a draw is the quantile at.
type Variate struct {
	Input   ssa.Value // a random word, or if Steered a standard normal number
	Steered bool

	digit *form // of a draw that shares a word
}

func (l *Lane) variate() random.Variate { return random.VariateOf(l.Key, math.Float64bits(l.input)) }

// outcome makes the draw of a site, whose parameters are the call's first operands.
func (l *Lane) outcome(e *ir.Expr, steered bool) (*ir.Draw, int64) {
	draw := e.Draw
	if draw == nil {
		draw = &l.draw
		draw.Set(e, l.operands[:len(e.Parameters())])
	}
	if steered {
		return draw, random.Steered(l.input, draw)
	}
	return draw, l.variate().Outcome(draw)
}

// Supply gives a plant's draw its variate.
func (d *Domain) Supply(site *ir.Expr, v Variate) {
	if d.variates == nil {
		d.variates = map[*ir.Expr]Variate{}
	}
	d.variates[site] = v
}

// Digits returns the middle of the part of [-½, ½] into which a word falls, of so many equal parts.
func (d *Domain) Digits(word ssa.Value, outcomes int64) ssa.Value {
	whole := d.rounded(rounding{
		form: d.uniformOf(Variate{Input: word}).times(exact.Int(outcomes)).shifted(exact.Frac(-1, 2)), untrusted: ssa.False,
		call: call{input: word}, result: func(l *Lane) exact.Value { return exact.Int(l.variate().Below(outcomes)) },
	})
	return d.sum(whole.shifted(exact.Frac(1-outcomes, 2)).over(exact.Int(outcomes)))
}

// SupplyDigits gives the draws that share a word their digits, from the result of Digits. It returns what is left of that.
func (d *Domain) SupplyDigits(word *random.Word, rest ssa.Value) ssa.Value {
	for _, site := range word.Draws {
		radix := d.Layout.Sites[site].Radix
		middle, factor := float64((radix-1)/2), d.Number(float64(radix))
		if radix%2 == 0 {
			rest, factor = d.MulAdd(rest, factor, d.Number(0.5)), d.Number(1)
		}
		k, _ := d.Constant(factor)
		negated := d.Nearest(rest, d.Number(-k))
		rest = d.MulAdd(rest, factor, negated)
		digit := constantForm(exact.Int(int64(middle))).minus(d.whole(negated, interval.Interval{Lower: middle - float64(radix-1), Upper: middle}))
		d.Supply(site, Variate{digit: &digit})
	}
	return rest
}

// uniformOf returns a variate as a number from 0 to 1.
func (d *Domain) uniformOf(v Variate) form {
	a := approximation{d.Signed(d.Sub(d.Number(0.5), d.Tail(v.Input)), v.Input), d.fixedSize(0.5), 4}
	if v.Steered {
		a.value, a.slack = d.ofSize(steeredUniform, v.Input), 2*steeredUniform.error/roundoff
	}
	return estimated(a, around(0.5), math.Inf(1), false).shifted(exact.Frac(1, 2))
}

// normalOf returns a variate as a standard normal number that is cut. It will be multiplied by at most spread.
func (d *Domain) normalOf(v Variate, spread float64) form {
	c := coarseNormal
	if spread*c.error > 0x1p-10 {
		c = fineNormal
	}
	var z ssa.Value
	if v.Steered {
		c, z = steeredNormal, d.ofSize(steeredNormal, v.Input)
	} else {
		z = d.OddQuantile(c.table(), v.Input)
	}
	return estimated(approximation{z, d.fixedSize(ir.NormalCut), c.error / ir.NormalCut / roundoff}, around(ir.NormalCut), math.Inf(1), false)
}

// widestSpread, in grid steps, keeps a normal or an exponential draw under the number of outcomes that the rules allow.
const widestSpread = 1 << 30

func (d *Domain) draw(e *ir.Expr, parameters []Value) Value {
	v, scale := d.variates[e], exact.Int(e.Scale)
	r := rounding{untrusted: ssa.False, call: call{operands: parameters, input: v.Input}}
	for _, parameter := range parameters {
		if r.untrusted = d.Or(r.untrusted, parameter.untrusted); parameter.kind != exact.Number {
			fault()
		} else if !parameter.tame() {
			GiveUp("%s: a draw has a number beyond 1e60, or below 1e-60", e.Pos)
		}
	}
	r.result = func(l *Lane) exact.Value {
		draw, outcome := l.outcome(e, v.Steered)
		return exact.Mul(draw.Value(outcome), scale)
	}
	a, b := parameters[0], parameters[len(parameters)-1]
	spread := b.times(scale)
	switch e.Distribution {
	case ir.Uniform:
		return d.operate(ir.OpAdd, a, number(d.uniform(e, v, a, b, r).over(scale)))
	case ir.Normal:
		d.require(d.And(d.holds(b, ir.OpGe, zero), d.holds(b, ir.OpLe, exact.Frac(4*widestSpread, e.Scale))))
		r.form = a.times(scale).plus(d.product(spread, d.normalOf(v, spread.bounds().Magnitude())), one)
	case ir.Exponential:
		d.require(d.And(d.holds(b, ir.OpGe, zero), d.holds(b, ir.OpLe, exact.Frac(widestSpread, e.Scale))))
		logarithm, unclear := d.ln(d.summed(constantForm(one).minus(d.uniformOf(v))), 0)
		support := e.Distribution.Support(&ir.Expr{Scale: 1}, interval.One, interval.One)
		r.form = d.product(spread.times(exact.Int(-1)), estimated(logarithm, support.Neg(), math.Inf(1), false))
		r.untrusted = d.Or(r.untrusted, unclear)
	case ir.Poisson, ir.Binomial:
		return number(d.counted(e, v, parameters, r.untrusted))
	default:
		GiveUp("%s: this distribution has no compiled form", e.Pos)
	}
	return number(d.rounded(r).over(scale))
}

// uniform returns the outcome of a uniform draw.
func (d *Domain) uniform(e *ir.Expr, v Variate, low, high Value, r rounding) form {
	if v.digit != nil {
		return *v.digit
	}
	d.require(d.Mask(d.compare(ir.OpLe, low, high)))
	steps := d.floor(d.operate(ir.OpMul, d.operate(ir.OpSub, high, low), constant(exact.Int(e.Scale))))
	d.confine(steps, exact.Int(ir.MaxSteps))
	count := steps.shifted(one)
	r.form, r.untrusted = d.product(count, d.uniformOf(v)).shifted(exact.Frac(-1, 2)), ssa.False
	r.result = func(l *Lane) exact.Value {
		_, outcome := l.outcome(e, v.Steered)
		return exact.Int(outcome)
	}
	if most := count.bounds().Upper - 1; most <= narrowLimit {
		return d.whole(d.integer(d.rounded(r)), interval.Interval{Upper: most})
	}
	return d.rounded(r)
}

// counted makes a Poisson or binomial draw by sequential search: it takes off the variate the probability of each
// count in turn. The host makes the draws whose parameters are large or on the edge, and checks those parameters.
func (d *Domain) counted(e *ir.Expr, v Variate, parameters []Value, unusual ssa.Value) form {
	const longest, closest = 400, 4 * ir.TailError
	x := d.approximate(parameters[len(parameters)-1].form)
	if !(x.errorBound() < 0x1p-40) {
		unusual = d.Or(unusual, d.Beyond(x.size.value, d.Number(0x1p-40/x.slack/roundoff)))
	}
	unusual = d.Or(unusual, d.holds(parameters[len(parameters)-1], ir.OpLt, zero))
	logarithm, ratio := d.Times(x.value, -1), func(ssa.Value) ssa.Value { return x.value }
	if e.Distribution == ir.Binomial {
		const surelyAllowed = 10_000 // trials
		trials, failure := d.sum(d.count(parameters[0], 0, narrowLimit).form), d.Sub(d.Number(1), x.value)
		// The error of the first probability is that of x, times this.
		magnified := d.Div(d.Mul(d.Plus(trials, 1), d.Plus(x.size.value, 1)), failure)
		unusual = d.Or(d.Or(unusual, d.Less(d.Number(surelyAllowed), trials)), d.AtMost(failure, d.Number(0)))
		unusual = d.Or(unusual, d.Beyond(magnified, d.Number(ir.TailError/x.slack/roundoff)))
		odds := d.Div(x.value, failure)
		logarithm, ratio = d.Mul(trials, d.rawLn(failure)), func(count ssa.Value) ssa.Value { return d.Mul(d.Sub(trials, count), odds) }
	}
	unusual = d.Or(unusual, d.Beyond(logarithm, d.Number(longest)))
	searching, first := d.AndNot(d.lanes, unusual), d.rawExp(logarithm)
	count, mass, left := d.NewCell(false), d.NewCell(false), d.NewCell(false)
	d.Store(count, d.Number(0))
	d.Store(mass, first)
	d.Store(left, d.Sub(d.sum(d.uniformOf(v)), first))
	unfinished := func() ssa.Value { return d.And(searching, d.Less(d.Number(closest), d.Load(left))) }
	d.Loop(func() ssa.Value {
		going, next := unfinished(), d.Plus(d.Load(count), 1)
		d.Store(mass, d.Mul(d.Load(mass), d.Div(ratio(d.Load(count)), next)))
		d.Store(left, d.AddIf(going, d.Load(left), d.Times(d.Load(mass), -1)))
		d.StoreIf(going, count, next)
		return d.And(unfinished(), d.Less(d.Number(0), d.Load(mass)))
	})
	doubt := d.Or(unusual, d.Not(d.Less(d.Load(left), d.Number(-closest))))
	result := d.repair(d.Load(count), doubt, call{operands: parameters, input: v.Input, needed: e.Draw == nil, compute: func(l *Lane) float64 {
		draw, outcome := l.outcome(e, v.Steered)
		return draw.Value(outcome).Float()
	}})
	return d.whole(result, e.Distribution.Support(e, parameters[0].bounds().Add(around(1)), interval.Truth).Meet(around(narrowLimit)))
}

// branches returns, for each branch of a choice but the first, the truth that it or a later one is drawn.
func (d *Domain) branches(e *ir.Expr, vars, locals []Value) (reached []Value) {
	weights := d.weights(e, vars, locals)
	v, inPlant := d.variates[e]
	if !inPlant {
		v = d.Choice(e)
	}
	sum := constant(zero)
	for branch, weight := range weights {
		d.require(d.holds(weight, ir.OpGe, zero))
		switch {
		case branch == 0:
		case sum.known() && (sum.offset.Sign() == 0 || exact.Equal(sum.offset, one)):
			reached = append(reached, constant(exact.Bool(sum.offset.Sign() == 0)))
		case v.digit != nil:
			reached = append(reached, d.compare(ir.OpGe, number(*v.digit), number(sum.times(exact.Int(d.Layout.Sites[e].Radix)))))
		default:
			past := d.above(d.uniformOf(v).minus(sum.form), true)
			doubt := d.Or(d.Or(past.doubt, sum.untrusted), ssa.Bool(!sum.known() && !sum.tame()))
			reached = append(reached, d.Truth(d.repair(past.mask, doubt, call{operands: weights, input: v.Input, compute: func(l *Lane) float64 {
				draw, outcome := l.outcome(e, v.Steered)
				return bit(draw.Branches[outcome] >= branch)
			}})))
		}
		sum = d.operate(ir.OpAdd, sum, weight)
	}
	d.require(d.holds(sum, ir.OpEq, one))
	return reached
}

// weights evaluates once what is written twice, so that p and 1 - p are seen to make 1 even if p is only estimated.
func (d *Domain) weights(e *ir.Expr, vars, locals []Value) []Value {
	if d.shared == nil {
		d.shared = map[string]Value{}
		defer func() { d.shared = nil }()
	}
	weights := d.operands(e.Parameters(), vars, locals)
	for _, weight := range weights {
		if weight.kind != exact.Number {
			fault()
		}
	}
	return weights
}

func (d *Domain) once(e *ir.Expr, evaluate func() Value) Value {
	var key strings.Builder
	fmt.Fprint(&key, d.lanes)
	for node := range e.Nodes() {
		d.Budget.Poll(evaluationWork)
		fmt.Fprintf(&key, " %d %d %q %p", node.Op, node.Index, exact.Append(nil, node.Value), node.Table)
	}
	if d.shared[key.String()] == nil {
		d.shared[key.String()] = evaluate()
	}
	return d.shared[key.String()]
}
