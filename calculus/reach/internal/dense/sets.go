package dense

import (
	"context"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/symbolic"
)

// A Finding says whether an event has a probability above 0.
type Finding struct {
	Possible bool
	Tick     int // the least horizon at which it has
	Choice   bool
	States   int
}

// Possible finds whether an event has a probability above 0, without computing it.
func Possible(ctx context.Context, sys *ir.System, event *ir.Observable, s ir.Scheduler, ticks int, o Options) (Finding, error) {
	q := symbolic.Question{Event: event, AnyScheduler: s != ir.Default, Horizon: ticks}
	if s != ir.Minimal {
		q.Enough = isGoal
	}
	return analyze(ctx, sys, q, o, func(a *analysis) Finding {
		found := Finding{Choice: a.firstFlag(flow.Choice) != never, States: int(a.States())}
		if first := a.firstPossible(s, ticks); first != never {
			found.Possible, found.Tick = true, first
		}
		return found
	})
}

// firstPossible returns the least horizon, up to the given one, at which the probability is above 0, or never.
func (a *analysis) firstPossible(s ir.Scheduler, horizon int) int {
	if first := a.earliest(isGoal); first == never || s != ir.Minimal {
		return first
	}
	return a.firstMet(flow.Logic{EveryAction: true}, horizon)
}

func (a *analysis) firstMet(logic flow.Logic, horizon int) int {
	if ticks, ever := a.Earliest(logic, horizon); ever {
		return ticks
	}
	return never
}

// An Extent is the range of a quantity.
type Extent struct {
	Empty    bool // no state counts
	Min, Max exact.Value
	Choice   bool
	States   int
}

// Range finds the least and greatest value of a quantity in the states that any scheduler and
// environment reach, and in which when holds, unless it is nil.
func Range(ctx context.Context, sys *ir.System, quantity, when *ir.Observable, ticks int, o Options) (Extent, error) {
	q := symbolic.Question{Watch: quantity, When: when, AnyScheduler: true, Horizon: ticks}
	return analyze(ctx, sys, q, o, (*analysis).extent)
}

// extent returns the range of the quantities that are noted.
func (a *analysis) extent() Extent {
	e := Extent{Empty: true, Choice: a.firstFlag(flow.Choice) != never, States: int(a.States())}
	for _, n := range a.Nodes {
		if n.Kind != flow.Note {
			continue
		}
		q, set := n.Quantity, a.Sets[n]
		if q.Monotone {
			e.include(q.At(set.Hull().Lo))
			e.include(q.At(set.Hull().Hi))
			continue
		}
		for _, span := range set {
			for i := span.Lo; i <= span.Hi; i++ {
				a.allowance.Poll(int(q.Cost))
				e.include(q.At(i))
			}
		}
	}
	return e
}

func (e *Extent) include(v exact.Value) {
	if e.Empty || exact.Cmp(v, e.Min) < 0 {
		e.Min = v
	}
	if e.Empty || exact.Cmp(v, e.Max) > 0 {
		e.Max = v
	}
	e.Empty = false
}
