package dense

import (
	"fmt"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/sweep"
)

// ever returns the probability of the event over all time. The graph alone tells whether it is 0 or 1.
func (a *analysis) ever(s ir.Scheduler) Result {
	r := a.blank([]int{Unbounded})[0]
	if a.earliest(isGoal) == never {
		r.setExact(0)
		return r
	}
	possible := a.Eventually(flow.Logic{EveryAction: s == ir.Minimal})
	switch {
	case !a.Starts(possible):
		r.setExact(0)
	case a.Covers(possible), s == ir.Maximal && a.Starts(a.Winnable()):
		r.setExact(1)
	default:
		a.squeeze(&r, s, possible)
		r.doubtIfTiny()
	}
	return r
}

const (
	// closeEnough is the relative gap between the two ends at which a probability counts as solved.
	closeEnough = 1e-11

	// The ends of a system that mixes slowly stay apart. These say when to give up on it.
	mostSqueezes    = 50_000
	mostSqueezeWork = 1e10

	// uncountedWork is more than a budget lets pass before it updates what is left.
	uncountedWork = 1e5
)

// squeeze iterates from below and from above, so that at every step the probability lies between
// the two. From above, the states in which the event is impossible start at 0.
func (a *analysis) squeeze(r *Result, s ir.Scheduler, possible flow.Sets) {
	below, above := sweep.New(a.ctx, a.allowance, a.Reach, probabilities(s)), sweep.New(a.ctx, a.allowance, a.Reach, probabilities(s))
	a.need(below.Bytes + above.Bytes) // the two must fit together before either is allocated
	a.start(below, 1)
	a.start(above, 1)
	above.Assume(possible)
	work := below.StepWork + above.StepWork
	for ticks := 0; ; ticks++ {
		below.Step(a.workers())
		above.Step(a.workers())
		low, high := below.Value(), above.Value()
		r.setProbability(low, high, relativeError(below.Roundings, ticks))
		if high-low <= closeEnough*low {
			return
		}
		if ticks == mostSqueezes || work*float64(ticks) > mostSqueezeWork || work+uncountedWork > a.allowance.WorkLeft() {
			r.Solved, r.Note = false, fmt.Sprintf("the lower and the upper end had not met after %d ticks", ticks)
			return
		}
		a.allowance.Poll(int(work))
	}
}
