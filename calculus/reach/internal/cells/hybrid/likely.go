package hybrid

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A swing splits the variable of one number, in all modes of one step, into a bounded drift and a
// weighted sum of independent draws. That sum is sub-Gaussian, so it grows only with the root of time.
type swing struct {
	drift    interval.Interval
	variance float64 // the proxy of the sum
}

// A pull is what the jumps of one step do to a swing. The old sum goes on only if all scale it alike.
type pull struct {
	law          noise.Law
	keep         exact.Value       // the weight of the variable in its own mean
	rest, whole  interval.Interval // the mean without that part, and with it
	slack        float64
	mixed, alike bool // the laws differ; the weights do not
}

// Likely is Extent for runs in which no sum of draws strays beyond so many standard deviations along
// the variables of a set. Escape gives the chance of the others. The horizon must have Stepwise boxes.
func (g *Graph) Likely(start Box, variables term.Set, deviations float64) *Extent {
	return g.follow(start, &boxWalk{trimmed: variables, deviations: deviations})
}

// Stepwise reports whether each step up to the horizon has boxes of its own, and makes one Jump.
func (g *Graph) Stepwise() bool { return !g.Staged && g.Ticks >= 0 && g.Ticks+2 < singleSteps }

// Escape bounds the chance that a run's values first leave their box in a step, by Chernoff's bound.
func (e *Extent) Escape(step int) float64 {
	if step < 0 || step >= len(e.escapes) {
		return 0
	}
	return e.escapes[step]
}

// note takes in what a jump does to one axis.
func (w *boxWalk) note(axis Axis, mean *term.Term) {
	keep, rest := mean.Weight(axis.Var.Index), w.ranges.Without(mean, axis.Var.Index)
	whole, p := w.ranges.Of(mean), w.pulls[axis.Var.Index]
	if p == nil {
		p = &pull{law: axis.Law, keep: keep, rest: rest, whole: whole, alike: true}
		w.pulls[axis.Var.Index] = p
	}
	p.mixed, p.alike = p.mixed || p.law != axis.Law, p.alike && exact.Equal(keep, p.keep)
	p.rest, p.whole, p.slack = p.rest.Hull(rest), p.whole.Hull(whole), max(p.slack, axis.Slack)
}

// trim finds the likely values of the next step.
func (w *boxWalk) trim() {
	swings, limits := map[int]swing{}, map[int]interval.Interval{}
	for variable, p := range w.pulls {
		variance := p.law.VarianceProxy()
		if p.mixed || math.IsInf(variance, 0) {
			continue
		}
		next := swing{p.whole, variance}
		if old, swung := w.swings[variable]; swung && p.alike {
			keep := ir.RangeOf(p.keep)
			next = swing{p.rest.Add(keep.Mul(old.drift)), variance + keep.PowInt(2).Upper*old.variance}
		}
		next.drift, next.variance = next.drift.Add(interval.Interval{Lower: -p.slack, Upper: p.slack}), next.variance*(1+1e-14)
		reach := w.deviations * math.Sqrt(next.variance) * (1 + 1e-14)
		swings[variable], limits[variable] = next, next.drift.Add(interval.Interval{Lower: -reach, Upper: reach})
	}
	escape := float64(len(limits)) * 2 * math.Exp(-w.deviations*w.deviations/2) * (1 + 1e-12)
	w.swings, w.extent.limits, w.extent.escapes = swings, append(w.extent.limits, limits), append(w.extent.escapes, escape)
}
