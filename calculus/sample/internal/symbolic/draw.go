package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
)

// manyPoints decide a draw whose number of outcomes is not known.
const manyPoints = 1 << 62

// distribution is that of e for known parameters.
func distribution(e *ir.Expr, parameters ...exact.Value) *ir.Draw {
	var draw ir.Draw
	Try(func() { draw.Set(e, parameters) })
	return &draw
}

func (d *Domain) uniform(e *ir.Expr, low, high *number) *number {
	scale, width := exact.Int(e.Scale), d.sub(high, low)
	if width.known() {
		count := distribution(e, zero, width.offset).Count
		return d.add(low, d.fraction(d.t.Point(trace.Pick{Site: e, Points: count}), scale))
	}
	last := d.confine(d.round(d.times(width, scale), down), term.Range{High: largestUnit})
	count := d.t.Linear(nil, last, 1, 1)
	point := d.t.Point(trace.Pick{Site: e, Points: manyPoints})
	base := d.t.Mul(d.t.Divide(point, count), count)
	d.require(d.t.Within(d.t.Linear(base, count, 1, 0), term.Range{High: manyPoints})) // else the point is rejected
	return d.add(low, d.fraction(d.t.Assume(d.t.Linear(point, base, -1, 0), term.Range{High: last.High}), scale))
}

// A branch of a choice is taken if its condition is the first that holds. That of the last always does.
type branch struct {
	position  int
	condition *term.Term
}

func (d *Domain) branches(e *ir.Expr, vars, locals []Value) []branch {
	var branches []branch
	var borders []*number
	total, unit, steady := d.constant(zero), one, true
	for position, parameter := range e.Parameters() {
		weight := d.numeric(d.Eval(parameter, vars, locals))
		if weight.known() && weight.offset.Sign() == 0 {
			continue
		}
		d.require(d.compare(ir.OpGe, weight, d.constant(zero)))
		total, unit, steady = d.add(total, weight), commonUnit(unit, weight.unit), steady && weight.known()
		if weight.scaled == nil {
			unit = exact.Int(manyPoints)
		}
		branches, borders = append(branches, branch{position, d.t.Bool(true)}), append(borders, total)
	}
	d.require(d.compare(ir.OpEq, total, d.constant(one)))
	if d.unsteady[e] { // the evaluator may have skipped the last pick at this site, and would take it for this one
		stuck()
	}
	d.unsteady[e] = !steady
	point := d.unitInterval(e, unit)
	for i, border := range borders[:len(borders)-1] {
		branches[i].condition = d.compare(ir.OpLt, point, border)
	}
	return branches
}

// unitInterval returns a uniform number in [0, 1): a multiple of 1/unit, or a real if that is too fine.
func (d *Domain) unitInterval(site *ir.Expr, unit exact.Value) *number {
	if points, fits := unit.Whole(); fits && points <= largestUnit {
		return d.fraction(d.t.Point(trace.Pick{Site: site, Points: points}), unit)
	}
	point := d.t.Point(trace.Pick{Site: site, Points: manyPoints})
	return d.approximate(estimate{d.t.FScale(d.t.Float(point), 1.0/manyPoints), d.t.Real(1), 2}, false)
}

// Choose implements rules.Domain.
func (d *Domain) Choose(choice *ir.Expr, vars, locals []Value) int {
	branches := d.branches(choice, vars, locals)
	for !d.t.Decide(branches[0].condition, true) {
		branches = branches[1:]
	}
	return branches[0].position
}

func (d *Domain) chosenValue(branches []branch, evaluate func(position int) Value) Value {
	return d.either(branches[0].condition,
		func() Value { return evaluate(branches[0].position) },
		func() Value { return d.chosenValue(branches[1:], evaluate) })
}
