// Package affine encloses the terms and nodes of a hybrid graph on a box, in affine arithmetic
// (Comba and Stolfi): a value is a plane in the variables, give or take a rest that falls with the
// square of the box's size wherever the value is smooth. Every enclosure includes its rounding errors.
package affine

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// MostVariables bounds the axes of a mode together with the draws that are nested in it.
const MostVariables = 12

// A form is Centre + Σ Slopes[i] × δ[i] ± Rest, where each δ runs from -1 to 1 across the box.
// The value also lies in Range. A value that may be undefined has the Centre NaN.
type form struct {
	Range        interval.Interval
	Centre, Rest float64
	radius       float64 // the sizes of the slopes, plus Rest
	n            int     // the slopes from here on are 0
	Slopes       [MostVariables]float64
}

// roundoff is the relative error of a few operations.
const roundoff = 0x1p-50

func (f *form) size() float64 { return math.Abs(f.Centre) + f.radius }
func (f *form) failed() bool  { return math.IsNaN(f.Centre) }

func (f *form) setRange(x interval.Interval) {
	centre, radius := grid.Span(x)
	if !(radius >= 0 && radius <= math.MaxFloat64) {
		centre = math.NaN()
	}
	*f = form{Range: x, Centre: centre, Rest: radius, radius: radius}
}

func (f *form) setConstant(x float64) { *f = form{Range: interval.Point(x), Centre: x} }

// add adds weight × g, but for the Range. It returns the size of what it added.
func (f *form) add(weight float64, g *form) float64 {
	f.Centre, f.Rest, f.n = f.Centre+weight*g.Centre, f.Rest+math.Abs(weight)*g.Rest, max(f.n, g.n)
	for i, slope := range g.Slopes[:g.n] {
		f.Slopes[i] += weight * slope
	}
	return math.Abs(weight) * g.size()
}

// settle completes a form whose parts had the given size, and whose value is known to lie in values.
func (f *form) settle(size float64, values interval.Interval) {
	f.Rest += roundoff * size
	f.radius = f.Rest
	for _, slope := range f.Slopes[:f.n] {
		f.radius += math.Abs(slope)
	}
	f.radius += 2 * roundoff * f.size()
	if low := f.Centre - f.radius; low > values.Lower {
		values.Lower = low
	}
	if high := f.Centre + f.radius; high < values.Upper {
		values.Upper = high
	}
	if f.Range = values; 2*f.Rest > values.Upper-values.Lower && !f.failed() {
		f.setRange(values)
	}
}

// setProduct makes f the product of two other forms. A square of a δ is never negative, which halves its part of the Rest.
func (f *form) setProduct(a, b *form, values interval.Interval) {
	*f = form{Centre: a.Centre * b.Centre, n: max(a.n, b.n)}
	f.Rest = math.Abs(a.Centre)*b.Rest + math.Abs(b.Centre)*a.Rest + a.radius*b.radius
	for i := range f.n {
		square := a.Slopes[i] * b.Slopes[i] / 2
		f.Slopes[i], f.Centre, f.Rest = a.Centre*b.Slopes[i]+b.Centre*a.Slopes[i], f.Centre+square, f.Rest-math.Abs(square)
	}
	f.settle(4*a.size()*b.size(), values)
}

func productRange(a, b interval.Interval) interval.Interval {
	p, q, r, s := a.Lower*b.Lower, a.Lower*b.Upper, a.Upper*b.Lower, a.Upper*b.Upper
	low, high := min(p, q, r, s), max(p, q, r, s)
	return interval.Interval{Lower: low - roundoff*math.Abs(low), Upper: high + roundoff*math.Abs(high)}
}

// setLinear makes f the given line in two other forms.
func (f *form) setLinear(l *linearization, a, b *form) {
	centre, radius := grid.Span(l.Rest)
	*f = form{Centre: centre, Rest: radius}
	size := math.Abs(centre) + radius + f.add(l.A, a) + f.add(l.B, b)
	if f.settle(size, l.values); !(l.values.Magnitude() <= math.MaxFloat64) || l.values.IsEmpty() {
		f.Centre = math.NaN()
	}
}

// cachedForm is the form of a term, and when it was computed.
type cachedForm struct {
	form
	stamp uint64
}

func (e *Evaluator) form(t *term.Term) *form {
	if t.Kind == term.Variable {
		return &e.variables[t.Index]
	}
	f := &e.forms[t.ID]
	if f.stamp < e.changed[t.Uses.Last()+1] {
		e.compute(&f.form, t)
		f.stamp = e.clock
	}
	return &f.form
}

func (e *Evaluator) compute(f *form, t *term.Term) {
	switch e.Work += termWork; {
	case t.Line != nil:
		e.line(f, t)
	case t.Kind == term.Const:
		f.setRange(t.Bounds)
	case t.Kind == term.Apply:
		e.apply(f, t)
	case t.Kind == term.NonNegative:
		x := e.form(t.Args[0])
		if *f = *x; x.Range.Lower < -tolerance {
			f.Centre, e.Fault = math.NaN(), t.Op
		}
		f.Range = f.Range.Max(interval.Zero)
	case t.Kind == term.If:
		e.conditional(f, t)
	default:
		f.setRange([...]interval.Interval{interval.Zero, interval.One, interval.Truth, interval.All}[e.truth(t)])
	}
}

// tolerance is how far below 0 a NonNegative may seem to be, through rounding, without counting as a fault.
const tolerance = 1e-9

func (e *Evaluator) conditional(f *form, t *term.Term) {
	switch truth := e.truth(t.Args[0]); truth {
	case no, yes:
		*f = *e.form(t.Args[2-truth])
	case maybe, faulty:
		a, b := e.form(t.Args[1]), e.form(t.Args[2])
		if f.setRange(a.Range.Hull(b.Range)); truth == faulty || a.failed() || b.failed() {
			f.Centre = math.NaN()
		}
	}
}

func (e *Evaluator) line(f *form, t *term.Term) {
	l := t.Line
	*f = form{Centre: l.Offset, Rest: l.Slack}
	size := math.Abs(l.Offset) + l.Slack
	low, high, lowSize, highSize := l.Offset-l.Slack, l.Offset+l.Slack, size, size
	for i, arg := range l.Args {
		x, weight := e.form(arg), l.Weights[i]
		from, to := weight*x.Range.Lower, weight*x.Range.Upper
		if size += f.add(weight, x); weight < 0 {
			from, to = to, from
		}
		low, high, lowSize, highSize = low+from, high+to, lowSize+math.Abs(from), highSize+math.Abs(to)
	}
	operations := 1 + float64(len(l.Args))/4
	f.settle(operations*size, interval.Interval{Lower: low - operations*roundoff*lowSize, Upper: high + operations*roundoff*highSize})
	if t.Scale != 0 && t.Scale <= term.CoarseLattice {
		f.settle(0, term.OnLattice(f.Range, t.Scale))
	}
}

func (e *Evaluator) apply(f *form, t *term.Term) {
	a, b := e.form(t.Args[0]), e.form(t.Args[len(t.Args)-1])
	switch op := t.Op.Op; {
	case a.failed() || b.failed():
		f.setRange(interval.All)
		return
	case op == ir.OpMul:
		f.setProduct(a, b, productRange(a.Range, b.Range))
	case op != ir.OpMin && op != ir.OpMax:
		f.setLinear(e.linearize(t.Op, a, b), a, b)
	case a.Range.Upper <= b.Range.Lower && op == ir.OpMin, a.Range.Lower >= b.Range.Upper && op == ir.OpMax:
		*f = *a
	case a.Range.Upper <= b.Range.Lower, a.Range.Lower >= b.Range.Upper:
		*f = *b
	default: // b plus the extreme of the difference and 0
		var difference, zero form
		difference.settle(difference.add(1, a)+difference.add(-1, b), a.Range.Sub(b.Range))
		l := *e.linearize(t.Op, &difference, &zero)
		l.B, l.values = 1, op.Operator().Range(t.Op, a.Range, b.Range)
		f.setLinear(&l, &difference, b)
	}
	if f.failed() {
		e.Fault = t.Op
	}
}

type linearization struct {
	ir.Linearization
	values interval.Interval

	op     *ir.Expr
	a, b   interval.Interval
	sloped bool
}

const cacheBits = 11

func hash(a, b float64, salt int) uint64 {
	const golden = 0x9e3779b97f4a7c15
	return ((math.Float64bits(a)*golden>>7^math.Float64bits(b))*golden>>7 + uint64(salt)) * golden >> (64 - cacheBits)
}

// linearize remembers its results, since an operand often depends on one axis only.
// Its work is counted as if it did not, so that the count does not depend on who had which cell.
func (e *Evaluator) linearize(op *ir.Expr, a, b *form) *linearization {
	e.Work += operatorWork
	l, sloped := &e.linearizations[hash(a.Range.Lower, a.Range.Upper, int(op.Op))], a.n+b.n > 0
	if l.op != op || l.a != a.Range || l.b != b.Range || l.sloped != sloped {
		if *l = (linearization{op: op, a: a.Range, b: b.Range, sloped: sloped}); sloped {
			l.Linearization, l.values = ir.Linearize(op, l.a, l.b)
		} else {
			l.values = op.Op.Operator().Range(op, l.a, l.b)
			l.Rest = l.values
		}
	}
	return l
}

type truth uint8

const (
	no truth = iota
	yes
	maybe
	faulty
)

func (e *Evaluator) truth(t *term.Term) truth {
	e.Work += truthWork
	switch t.Kind {
	case term.Above:
		switch x := e.form(t.Args[0]); {
		case x.failed():
			return faulty
		case x.Range.Lower > t.Bounds.Upper, !t.Strict && x.Range.Lower == t.Bounds.Upper:
			return yes
		case x.Range.Upper < t.Bounds.Lower, t.Strict && x.Range.Upper == t.Bounds.Lower:
			return no
		}
		return maybe
	case term.Not:
		return [...]truth{yes, no, maybe, faulty}[e.truth(t.Args[0])]
	case term.And:
		first := e.truth(t.Args[0])
		if first == no || first == faulty {
			return first
		}
		if second := e.truth(t.Args[1]); second != yes {
			return second
		}
		return first
	case term.Const, term.Variable, term.Sum, term.Apply, term.NonNegative, term.If:
	}
	switch x := e.form(t); {
	case x.failed():
		return faulty
	case x.Range.IsPoint():
		return truth(x.Centre)
	}
	return maybe
}
