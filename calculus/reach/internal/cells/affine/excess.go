package affine

import (
	"math"

	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// straddle bounds a Guard that is true in a part of the box. Its plane must lie above both branches, which
// is far too high on the side of the lower one. It notes as Excess how much that is on average.
func (e *Evaluator) straddle(v *Value, condition *term.Term, yes, no *Value) {
	holds, fails := e.shares(condition)
	for side := range v {
		b := yes[side]
		b.raise(&no[side], e.n)
		b.Excess = (holds*b.lead(&yes[side], e.n) + fails*b.lead(&no[side], e.n)) * (1 - 8*roundoff)
		v[side] = b
	}
}

// lead returns the least by which b is above another bound.
func (b *Bound) lead(other *Bound, n int) float64 {
	lead := b.Height - other.Height - 2*roundoff*(b.size(n)+other.size(n))
	for i := range n {
		lead -= math.Abs(b.Slopes[i] - other.Slopes[i])
	}
	return max(lead, 0)
}

// shares bounds from below the parts of the box in which an undecided condition holds, and in which it fails.
// It counts volume along the noisy axes, for any value of the other variables.
func (e *Evaluator) shares(t *term.Term) (holds, fails float64) {
	switch truth := e.truth(t); {
	case truth == yes:
		return 1, 0
	case truth == no:
		return 0, 1
	case t.Kind == term.Not:
		fails, holds = e.shares(t.Args[0])
		return holds, fails
	case t.Kind == term.And:
		holds, fails = e.shares(t.Args[0])
		also, otherwise := e.shares(t.Args[1])
		return max(holds+also-1, 0), max(fails, otherwise)
	case t.Kind != term.Above || truth == faulty:
		return 0, 0
	}
	x := e.form(t.Args[0])
	doubt, lost := x.Rest+roundoff*x.size()+t.Bounds.Upper-t.Bounds.Lower, 1e-9
	var first, second float64 // the two steepest slopes along noisy axes; any other only adds doubt
	for i, slope := range x.Slopes[:x.n] {
		if slope = math.Abs(slope); e.Blur[i] > 0 {
			doubt, lost = doubt+slope*e.Blur[i], lost+e.Blur[i]
			if slope > first {
				first, slope = slope, first
			}
			if slope > second {
				second, slope = slope, second
			}
		}
		doubt += slope
	}
	margin := x.Centre - t.Bounds.Lower
	return max(trapezoid(margin-doubt, first, second)-lost, 0), max(trapezoid(-margin-doubt, first, second)-lost, 0)
}

// trapezoid returns the probability that a × u + b × v < x, for u and v uniform from -1 to 1, and a >= b.
func trapezoid(x, a, b float64) float64 {
	switch {
	case x <= -a-b:
		return 0
	case x > 0:
		return 1 - trapezoid(-x, a, b)
	case x < b-a:
		return (x + a + b) * (x + a + b) / (8 * a * b)
	}
	return (x + a) / (2 * a)
}
