package affine

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A piece is the value of a Draw's body on one cell of its variable.
type piece struct {
	Value
	edge   float64 // the lower one
	centre float64
	slopes [2]float64 // along the variable, by side
}

// A variate is base + scale × a draw of the law, give or take slack.
type variate struct {
	noise.Law
	base           *form
	scale, inverse form
	limit          form // see cross
	slack          float64
}

var reciprocal = ir.Operation(ir.OpPow)

// Support holds the variable of a Draw on the present box. It is empty if a term may have no value.
func (e *Evaluator) Support(n *hybrid.Node) interval.Interval {
	base, factor, slack := e.form(n.Terms[0]), e.form(n.Terms[1]), e.form(n.Terms[2])
	if base.failed() || factor.failed() || slack.failed() {
		return interval.Empty
	}
	drawn := productRange(factor.Range, noise.Support(n.Shape))
	margin := slack.Range.Upper + noise.Displacement*factor.size() + roundoff*base.size()
	return interval.Interval{Lower: base.Range.Lower + drawn.Lower - margin, Upper: base.Range.Upper + drawn.Upper + margin}
}

// CellOf returns the part of a support that lies in cell k of a draw's variable.
func CellOf(n *hybrid.Node, edges []float64, k int, support interval.Interval) interval.Interval {
	if k > 0 {
		support.Lower = max(support.Lower, edges[k])
	}
	if k < len(edges)-2 {
		support.Upper = min(support.Upper, edges[k+1])
	}
	return term.Between(support, n.Var.Scale)
}

// integrate takes the expectation of a Draw's body. That is its piece on one cell, plus a step and a ramp
// at each edge. The chance of a step and the mean of a ramp are smooth in the variables outside.
func (e *Evaluator) integrate(v *Value, n *hybrid.Node) {
	support, position := e.Support(n), e.n
	if *v = unknown; support.IsEmpty() || position == MostVariables {
		return
	}
	edges, pieces := e.Cells(n), e.pieces[position][:0]
	for k, last := grid.Locate(edges, support.Lower), grid.Locate(edges, support.Upper); k <= last; k++ {
		cell := CellOf(n, edges, k, support)
		e.Bind(n.Var, position, cell)
		centre, radius := grid.Span(cell)
		pieces = slices.Grow(pieces, 1)[:len(pieces)+1]
		p := &pieces[len(pieces)-1]
		p.Value, p.edge, p.centre, p.slopes = *e.Of(n.Next[0]), edges[k], centre, [2]float64{}
		if radius > 0 {
			p.slopes = [2]float64{p.Value[0].Slopes[position] / radius, p.Value[1].Slopes[position] / radius}
		}
	}
	e.n, e.pieces[position] = position, pieces
	if e.Work += edgeWork * (len(pieces) - 1); len(pieces) == 1 && pieces[0].slopes == [2]float64{} {
		*v = pieces[0].Value
		v[0].Slopes[position], v[1].Slopes[position] = 0, 0
	} else {
		e.average(v, n, pieces)
	}
	// Each law that is cut, also the merged one, differs from the whole normal law by its two tails.
	for side := 0; side < 2 && n.Merged > 0; side++ {
		v[side].Height += float64(n.Merged+2) * noise.CutOff * (e.Top[0] + e.Top[1])
	}
}

// average bounds the expectation of some pieces.
func (e *Evaluator) average(v *Value, n *hybrid.Node, pieces []piece) {
	factor := e.form(n.Terms[1])
	if factor.n > 0 || factor.Range.Contains(0) { // where the factor is near 0, the expectation below is of no use
		e.highest(v, pieces)
	}
	if factor.Range.Contains(0) {
		return
	}
	u := variate{Law: noise.Law{Shape: n.Shape, Spread: math.Copysign(1, factor.Range.Lower)}, base: e.form(n.Terms[0])}
	u.scale.settle(u.scale.add(u.Spread, factor), factor.Range.Abs())
	u.slack = e.form(n.Terms[2]).Range.Upper + noise.Displacement*factor.size()
	if len(pieces) > 1 && u.scale.n == 0 {
		u.inverse.setRange(interval.Interval{Lower: (1 - roundoff) / u.scale.Range.Upper, Upper: (1 + roundoff) / u.scale.Range.Lower})
	} else if len(pieces) > 1 {
		var exponent form
		exponent.setConstant(-1)
		u.inverse.setLinear(e.linearize(reciprocal, &u.scale, &exponent), &u.scale, &exponent)
	}
	e.expect(v, &u, pieces)
}

// highest bounds an expectation by the highest value.
func (e *Evaluator) highest(v *Value, pieces []piece) {
	for k := range pieces {
		for side, b := range pieces[k].Value {
			b.Height += math.Abs(b.Slopes[e.n]) + roundoff*b.size(e.n+1)
			if b.Slopes[e.n], b.Excess = 0, 0; k == 0 {
				v[side] = b
			}
			v[side].raise(&b, e.n)
		}
	}
}

// expect lowers v to the expectation of the pieces, where that is lower.
func (e *Evaluator) expect(v *Value, u *variate, pieces []piece) {
	n, middle, base := e.n, u.base.Centre+u.Mean()*u.scale.Centre, 0
	for base+1 < len(pieces) && pieces[base+1].edge < middle {
		base++
	}
	var sums Value
	var sizes [2]float64
	for side := range sums {
		p, sum := &pieces[base], &sums[side]
		slope := p.slopes[side]
		sum.Height = p.Value[side].Height + slope*(middle-p.centre) + math.Abs(slope)*(u.slack+u.base.Rest+math.Abs(u.Mean())*u.scale.Rest)
		for i := range n {
			sum.Slopes[i] = p.Value[side].Slopes[i] + slope*(u.base.Slopes[i]+u.Mean()*u.scale.Slopes[i])
		}
		sizes[side] = p.Value[side].size(n) + math.Abs(slope)*(u.base.size()+u.scale.size()+math.Abs(p.centre))
	}
	for k := 1; k < len(pieces); k++ {
		left, right := &pieces[k-1], &pieces[k]
		chance, excess := e.cross(u, right.edge, k <= base)
		for side := range sums {
			sizes[side] += u.addEdge(&sums[side], left, right, side, n, chance, excess)
		}
	}
	for side := range v {
		sum := &sums[side]
		if sum.Height += roundoff * sizes[side] * float64(len(pieces)); !(v[side].Height <= sum.Height) {
			v[side] = *sum
		}
	}
}

// addEdge adds the jump between two pieces times its chance, and their kink times its excess. It returns the size of that.
func (u *variate) addEdge(sum *Bound, left, right *piece, side, n int, chance, excess dependent) float64 {
	before, after, limit, scale := &left.Value[side], &right.Value[side], &u.limit, &u.scale
	rises := [2]float64{left.slopes[side] * (right.edge - left.centre), right.slopes[side] * (right.edge - right.centre)}
	jump, kink := after.Height+rises[1]-before.Height-rises[0], right.slopes[side]-left.slopes[side]
	onLimit, onScale, tilt := jump*chance.gain+kink*excess.gain*scale.Centre, kink*excess.centre, 0.0
	for i := range n {
		turn := after.Slopes[i] - before.Slopes[i]
		sum.Slopes[i] += turn*chance.centre + onLimit*limit.Slopes[i] + onScale*scale.Slopes[i]
		tilt += math.Abs(turn)
	}
	rest := math.Abs(jump)*chance.rest + tilt*chance.radius +
		math.Abs(kink)*(scale.Centre*excess.rest+math.Abs(excess.centre)*scale.Rest+excess.radius*scale.radius)
	sum.Height += jump*chance.centre + onScale*scale.Centre + rest
	size := math.Abs(before.Height) + math.Abs(after.Height) + math.Abs(rises[0]) + math.Abs(rises[1]) + tilt
	return size*(1+chance.radius) + (math.Abs(left.slopes[side])+math.Abs(right.slopes[side]))*(math.Abs(excess.centre)+excess.radius)*scale.size()
}

// A dependent is centre + gain × the sloping part of a variate's limit, give or take rest. It is within radius of the centre.
type dependent struct{ centre, gain, rest, radius float64 }

func (l *linearization) of(x *form) dependent {
	centre, rest := grid.Span(l.Rest)
	rest += math.Abs(l.A)*x.Rest + roundoff*(math.Abs(centre)+math.Abs(l.A)*x.size())
	if middle, radius := grid.Span(l.values); radius < rest {
		return dependent{middle, 0, radius, radius}
	}
	return dependent{centre + l.A*x.Centre, l.A, rest, rest + math.Abs(l.A)*x.radius}
}

// A crossing encloses, for a standard draw and a limit within an interval, the signed chance of being
// beyond the limit and the mean excess over it.
type crossing struct {
	chance, excess linearization
	law            noise.Law
	downwards      bool
}

// cross encloses the chance that a variate is beyond an edge, negated if downwards, and its mean excess over that
// in units of the scale. It sets the variate's limit to where the standard draw crosses the edge.
func (e *Evaluator) cross(u *variate, edge float64, downwards bool) (chance, excess dependent) {
	base, inverse, limit := u.base, &u.inverse, &u.limit
	distance, slack := edge-base.Centre, u.slack+roundoff*(math.Abs(edge)+base.size())
	limit.Centre, limit.n = distance*inverse.Centre, max(base.n, inverse.n)
	limit.Rest = inverse.Centre*(base.Rest+slack) + math.Abs(distance)*inverse.Rest + (base.radius+slack)*inverse.radius
	for i := range limit.n {
		limit.Slopes[i] = distance*inverse.Slopes[i] - inverse.Centre*base.Slopes[i]
	}
	distances := interval.Interval{Lower: edge - base.Range.Upper - slack, Upper: edge - base.Range.Lower + slack}
	limit.settle((math.Abs(distance)+base.radius)*inverse.size(), productRange(distances, inverse.Range))
	x := limit.Range
	c := &e.crossings[hash(x.Lower, x.Upper, 0)]
	if c.law != u.Law || c.downwards != downwards || c.chance.a != x {
		lowTail, lowExcess := u.Beyond(x.Lower, downwards)
		highTail, highExcess := u.Beyond(x.Upper, downwards)
		if downwards {
			lowTail, highTail = -lowTail, -highTail
		}
		tailBend, excessBend := u.Bends(x.Lower, x.Upper)
		*c = crossing{chord(x, lowTail, highTail, tailBend), chord(x, lowExcess, highExcess, excessBend), u.Law, downwards}
	}
	return c.chance.of(limit), c.excess.of(limit)
}

// chord encloses a monotone function on x, from its values at the ends and its bend.
func chord(x interval.Interval, low, high float64, bend noise.Bend) (l linearization) {
	if l.a = x; x.Upper > x.Lower {
		l.A = (high - low) / (x.Upper - x.Lower)
	}
	offset := low - l.A*x.Lower
	slack := noise.Error + roundoff*(math.Abs(low)+math.Abs(high)+math.Abs(l.A)*x.Magnitude())
	l.Rest = interval.Interval{Lower: offset + min(bend.Bow, 0) - bend.Rest - slack, Upper: offset + max(bend.Bow, 0) + bend.Rest + slack}
	l.values = interval.Interval{Lower: min(low, high) - slack, Upper: max(low, high) + slack}
	return l
}

// Loss returns how much wider a Draw's body is at one value of its variable if that is bound to a cell.
// The value lies at the given offset in the cell, from -1 to 1.
func (e *Evaluator) Loss(n *hybrid.Node, cell interval.Interval, value, offset float64) float64 {
	position := e.n
	e.Bind(n.Var, position, cell)
	v := e.Of(n.Next[0])
	loss := v[0].Height + v[1].Height + (v[0].Slopes[position]+v[1].Slopes[position])*offset
	e.n = position
	e.Fix(n.Var, interval.Point(value))
	v = e.Of(n.Next[0])
	return loss - v[0].Height - v[1].Height
}
