package hybrid

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

const (
	// fewOutcomes is the most that a draw may have to be taken outcome by outcome although it could be noise.
	fewOutcomes = 8
	// mostOutcomes bounds a draw that cannot be noise.
	mostOutcomes = 512
)

func (ev *evaluation) parameters(e *ir.Expr) []*term.Term {
	ev.drawn++
	return term.Map(ev.all(e.Parameters()), func(t *term.Term) *term.Term { return ev.operand(e, t, exact.Number) })
}

// fixed returns the distribution of a draw, or nil if a parameter is not constant.
func fixed(e *ir.Expr, parameters []*term.Term) *ir.Draw {
	if e.Draw != nil || !allConst(parameters) {
		return e.Draw
	}
	values, draw := make([]exact.Value, len(parameters)), new(ir.Draw)
	for i, t := range parameters {
		values[i] = t.Value
	}
	draw.Set(e, values)
	return draw
}

func (d *domain) outcome(draw *ir.Draw) int64 {
	if draw.Count == 1 {
		return 0
	}
	var weights []*term.Term
	for outcome := int64(0); d.depth == len(d.forks) && outcome < draw.Count; outcome++ { // a known fork has them
		weights = append(weights, d.terms.Const(draw.Mass(outcome, outcome+1)))
	}
	return int64(d.branch(Node{Kind: Mix, Terms: weights}, int(draw.Count)))
}

func (ev *evaluation) choose(e *ir.Expr) int {
	weights := ev.parameters(e)
	if draw := fixed(e, weights); draw != nil {
		return draw.Branches[ev.outcome(draw)]
	}
	var kept []*term.Term
	var branches []int
	for branch, weight := range weights {
		if !isConst(weight) || weight.Value.Sign() != 0 {
			kept, branches = append(kept, ev.nonNegative(e, ev.resolve(weight))), append(branches, branch)
		}
	}
	if sum := ev.terms.Combine(exact.Int(0), slices.Repeat([]exact.Value{exact.Int(1)}, len(weights)), weights...); isConst(sum) && sum != ev.terms.Int(1) {
		panic(e.Pos.Errorf("the weights of this choice sum to %s, not 1", sum.Value))
	}
	return branches[ev.branch(Node{Kind: Mix, Terms: kept}, len(kept))]
}

// draw writes a draw as the rounding of a continuous one, which has the same law.
func (ev *evaluation) draw(e *ir.Expr) *term.Term {
	b, p := ev.terms, ev.parameters(e)
	draw := fixed(e, p)
	few := draw != nil && (draw.Count == 1 || draw.Count <= fewOutcomes && !ev.continuous)
	switch {
	case few:
	case e.Distribution == ir.Normal:
		return b.Round(b.Add(p[0], b.Mul(ev.nonNegative(e, p[1]), ev.standard(e, noise.Normal))), e.Scale)
	case e.Distribution == ir.Exponential:
		return b.Round(b.Mul(ev.nonNegative(e, p[0]), ev.standard(e, noise.Exponential)), e.Scale)
	case e.Distribution == ir.Uniform:
		step := exact.Frac(1, e.Scale)
		width := ev.nonNegative(e, b.Sub(p[1], p[0]))
		if width.Scale == 0 || e.Scale%width.Scale != 0 {
			width = b.Times(step, b.Apply(ir.Operation(ir.OpFloor), b.Times(exact.Int(e.Scale), width)))
		}
		spread := b.Mul(b.Add(width, b.Const(step)), ev.standard(e, noise.Uniform))
		return b.Add(p[0], b.Round(b.Add(b.Times(exact.Frac(1, 2), width), spread), e.Scale))
	case draw == nil:
		unsupported(e.Pos, "a parameter of this draw depends on a continuous value")
	case draw.Count > mostOutcomes:
		unsupported(e.Pos, "this draw has too many outcomes to list")
	}
	return b.Const(draw.Value(ev.outcome(draw)))
}

// standard returns a new variable that is drawn from a shape.
func (d *domain) standard(site *ir.Expr, shape noise.Shape) *term.Term {
	if firstDraw+d.draws == firstFresh {
		unsupported(site.Pos, "one tick makes too many draws")
	}
	b := d.terms
	v := b.Variable(firstDraw+d.draws, 0)
	d.draws++
	d.branch(Node{Kind: Draw, Var: v, Shape: shape, Terms: []*term.Term{b.Int(0), b.Int(1), b.Int(0)}}, 1)
	if d.evolving {
		d.pending[v.Index] = shape
	}
	return v
}
