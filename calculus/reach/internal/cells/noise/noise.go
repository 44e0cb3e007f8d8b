// Package noise describes the continuous laws that stand for a model's draws, as far as a
// convolution needs them: their tails, the integrals of those, and how far both bend from a chord.
package noise

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Shape is a law without parameters. Its density rises to one peak and then falls.
type Shape interface {
	support() interval.Interval
	mean() float64
	proxy() float64 // see VarianceProxy
	peak() float64
	density(x float64) float64 // inside the support
	// slope encloses the derivative of the density on an interval inside the support, given the density there.
	slope(x, density interval.Interval) interval.Interval
	// sag bounds the second derivative of the density there from above.
	sag(x, density interval.Interval) float64
	// above returns P(w > x) and E[max(w - x, 0)], and below P(w < x) and E[max(x - w, 0)], inside the support.
	above(x float64) (tail, excess float64)
	below(x float64) (tail, excess float64)
	quantile(p float64) float64
}

// The shapes.
var (
	Uniform     Shape = uniform{}     // from -1/2 to 1/2
	Normal      Shape = normal{}      // standard, cut at ir.NormalCut
	Exponential Shape = exponential{} // of mean 1

	Shapes = []Shape{Uniform, Normal, Exponential}
)

// Error bounds the error of a computed tail, and that of an excess in units of the law's Spread.
// It also covers the mass of an exponential beyond its support here.
const Error = 1e-14

// Displacement bounds, in units of the Spread, how far apart the quantiles of a Shape and those of the
// model's draw lie before that is rounded. They differ since computed tails define the model's law.
const Displacement = 1e-9

// CutOff bounds the mass that the cut takes from a normal law.
const CutOff = 2e-9

// A Law is that of Spread times a draw of the Shape. The Spread may be negative.
type Law struct {
	Shape
	Spread float64
}

func (l Law) Mean() float64              { return l.Spread * l.mean() }
func (l Law) Support() interval.Interval { return l.support().Mul(interval.Point(l.Spread)) }

// VarianceProxy returns a v with E[exp(t × w)] <= exp(v × t²/2) for all t, or infinity.
func (l Law) VarianceProxy() float64 {
	if l.Shape == nil {
		return 0
	}
	return l.proxy() * l.Spread * l.Spread
}

// Support returns that of a shape.
func Support(s Shape) interval.Interval { return s.support() }

// Sample turns a uniform number into a draw.
func (l Law) Sample(p float64) float64 { return l.Spread * l.quantile(p) }

// Density is that at a point of the support.
func (l Law) Density(x float64) float64 { return l.density(x/l.Spread) / math.Abs(l.Spread) }

// Beyond returns P(w > x) and E[max(w - x, 0)], or if downwards is set, P(w < x) and E[max(x - w, 0)].
func (l Law) Beyond(x float64, downwards bool) (tail, excess float64) {
	t, support := x/l.Spread, l.support()
	switch downwards = downwards != (l.Spread < 0); {
	case downwards && t <= support.Lower, !downwards && t >= support.Upper:
		return 0, 0
	case t <= support.Lower || t >= support.Upper:
		tail, excess = 1, math.Abs(t-l.mean())
	case downwards:
		tail, excess = l.below(t)
	default:
		tail, excess = l.above(t)
	}
	return tail, excess * math.Abs(l.Spread)
}

// A Bend says that a function leaves its chord over an interval by Bow × φ ± Rest, where φ is
// the parabola that is 0 at both ends and 1 in the middle.
type Bend struct{ Bow, Rest float64 }

// standard returns the interval from low to high in units of the Spread, the part of it in the support, and the density there.
func (l Law) standard(low, high float64) (x, inside, density interval.Interval) {
	if x.Lower, x.Upper = low/l.Spread, high/l.Spread; l.Spread < 0 {
		x.Lower, x.Upper = x.Upper, x.Lower
	}
	if inside = x.Meet(l.support()); inside.IsEmpty() {
		return x, inside, interval.Zero
	}
	first, last := l.density(inside.Lower), l.density(inside.Upper)
	density = interval.Interval{Lower: min(first, last), Upper: max(first, last)}
	if inside.Contains(l.peak()) {
		density.Upper = l.density(l.peak())
	}
	if density.Upper *= 1 + margin; inside != x {
		density.Lower = 0
	}
	return x, inside, density
}

// Highest bounds the density from low to high.
func (l Law) Highest(low, high float64) float64 {
	_, _, density := l.standard(low, high)
	return density.Upper / math.Abs(l.Spread)
}

// Evenness estimates which part of the chance of a cell is due to the least density in it.
func (l Law) Evenness(cell interval.Interval) float64 {
	return math.Exp(-(cell.Upper - cell.Lower) * l.density(l.peak()) / math.Abs(l.Spread))
}

// Floor returns a number f for one mean such that, for any value in a cell, the line from f to the Floor of
// another mean stays under the density at that value, for each mean between the two.
func (l Law) Floor(cell interval.Interval, mean, other float64) float64 {
	x, inside, density := l.standard(cell.Lower-max(mean, other), cell.Upper-min(mean, other))
	size := math.Abs(l.Spread)
	if inside != x {
		return 0
	}
	sag := l.sag(x, density) * (mean - other) * (mean - other) / (8 * size * size)
	_, _, here := l.standard(cell.Lower-mean, cell.Upper-mean)
	_, _, there := l.standard(cell.Lower-other, cell.Upper-other)
	if min(here.Lower, there.Lower) > sag && here.Lower+there.Lower-2*sag > 2*density.Lower {
		density.Lower = here.Lower - sag*(1+margin)
	}
	return density.Lower / size * (1 - margin)
}

// Bends returns those of the upward tail and of either excess from low to high.
func (l Law) Bends(low, high float64) (tail, excess Bend) {
	x, inside, density := l.standard(low, high)
	if inside.IsEmpty() {
		return Bend{}, Bend{}
	}
	width, size := x.Upper-x.Lower, math.Abs(l.Spread)
	mass, sag := min(1, density.Upper*(inside.Upper-inside.Lower)), width*width/8
	if tail = (Bend{Rest: min(mass, (density.Upper-density.Lower)*width/4)}); inside == x {
		tail = tighter(tail, l.slope(x, density), math.Copysign(sag, l.Spread))
	}
	excess = Bend{Bow: -mass * width / 8, Rest: mass * width / 8}
	if width > 1 { // then most of the mass may lie near an end. A convex function stays above its tangents there.
		standard := Law{l.Shape, 1}
		first, above := standard.Beyond(x.Lower, false)
		last, end := standard.Beyond(x.Upper, false)
		mass = max(first-last, 0) + 2*Error
		drop := max(min(first*width-(above-end), above-end-last*width), 0) + Error*(4+width+x.Magnitude())
		tail, excess = better(tail, Bend{Rest: mass}), better(Bend{Bow: -mass * width / 8, Rest: mass * width / 8}, Bend{Rest: drop})
	}
	excess = tighter(excess, density, -sag)
	return tail, Bend{excess.Bow * size, excess.Rest * size}
}

// margin covers the rounding errors of a Bend, which are relative to the size of its terms.
const margin = 1e-11

func better(a, b Bend) Bend {
	if b.Rest+math.Abs(b.Bow)/2 < a.Rest+math.Abs(a.Bow)/2 {
		return b
	}
	return a
}

// tighter returns the better of a bend and the one that lies in φ × factor × second.
func tighter(b Bend, second interval.Interval, factor float64) Bend {
	b = better(b, Bend{Bow: factor * (second.Lower + second.Upper) / 2, Rest: math.Abs(factor) * (second.Upper - second.Lower) / 2})
	b.Rest += margin * (b.Rest + math.Abs(b.Bow))
	return b
}

type uniform struct{}

func (uniform) support() interval.Interval                     { return interval.Interval{Lower: -0.5, Upper: 0.5} }
func (uniform) mean() float64                                  { return 0 }
func (uniform) proxy() float64                                 { return 1.0 / 12 }
func (uniform) peak() float64                                  { return 0 }
func (uniform) density(float64) float64                        { return 1 }
func (uniform) slope(_, _ interval.Interval) interval.Interval { return interval.Zero }
func (uniform) sag(_, _ interval.Interval) float64             { return 0 }
func (uniform) above(x float64) (tail, excess float64)         { return 0.5 - x, (0.5 - x) * (0.5 - x) / 2 }
func (u uniform) below(x float64) (tail, excess float64)       { return u.above(-x) }
func (uniform) quantile(p float64) float64                     { return p - 0.5 }

type normal struct{}

var (
	cutTail    = math.Erfc(ir.NormalCut/math.Sqrt2) / 2
	cutDensity = normal{}.density(ir.NormalCut)
)

func (normal) support() interval.Interval {
	return interval.Interval{Lower: -ir.NormalCut, Upper: ir.NormalCut}
}
func (normal) mean() float64  { return 0 }
func (normal) proxy() float64 { return 1 }
func (normal) peak() float64  { return 0 }

func (normal) density(x float64) float64 {
	return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi * (1 - 2*cutTail))
}

func (normal) slope(x, density interval.Interval) interval.Interval {
	a, b, c, d := -x.Lower*density.Lower, -x.Lower*density.Upper, -x.Upper*density.Lower, -x.Upper*density.Upper
	return interval.Interval{Lower: min(a, b, c, d), Upper: max(a, b, c, d)}
}

func (normal) sag(x, density interval.Interval) float64 {
	return max(x.Magnitude()*x.Magnitude()-1, 0) * density.Upper
}

func (n normal) above(x float64) (tail, excess float64) {
	tail = (math.Erfc(x/math.Sqrt2)/2 - cutTail) / (1 - 2*cutTail)
	return tail, n.density(x) - cutDensity - x*tail
}

func (n normal) below(x float64) (tail, excess float64) { return n.above(-x) }
func (normal) quantile(p float64) float64               { return mathext.NormalQuantile(cutTail + (1-2*cutTail)*p) }

type exponential struct{}

func (exponential) support() interval.Interval                           { return interval.Interval{Upper: 43} }
func (exponential) mean() float64                                        { return 1 }
func (exponential) proxy() float64                                       { return math.Inf(1) }
func (exponential) peak() float64                                        { return 0 }
func (exponential) density(x float64) float64                            { return math.Exp(-x) }
func (exponential) slope(_, density interval.Interval) interval.Interval { return density.Neg() }
func (exponential) sag(_, density interval.Interval) float64             { return density.Upper }
func (exponential) above(x float64) (tail, excess float64)               { return math.Exp(-x), math.Exp(-x) }
func (exponential) below(x float64) (tail, excess float64) {
	return -math.Expm1(-x), x + math.Expm1(-x)
}
func (exponential) quantile(p float64) float64 { return -math.Log1p(-p) }
