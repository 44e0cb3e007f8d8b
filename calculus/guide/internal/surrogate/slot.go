package surrogate

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A slotter takes a system from the end of one time slot to the end of the next.
type slotter struct {
	in      *rules.Interpreter
	event   *ir.Observable
	options ir.Draw
	chose   bool // the scheduler has had a choice
	actions int  // how many the last slot took, its opening tick included
}

func newSlotter(sys *ir.System, event *ir.Observable, chance ir.Chance) slotter {
	return slotter{in: rules.NewInterpreter(sys, chance), event: event}
}

// step runs one slot under the default scheduler, or slot 0 if first is set. It stops early when
// the event holds or the invariant breaks.
func (r *slotter) step(s *rules.Concrete, first bool) (hit bool) {
	if first {
		r.actions = 0
		r.in.Start(s)
	} else {
		r.actions = 1
		r.in.Do(s, rules.Action{Rule: rules.Time})
	}
	for !r.in.Holds(s, r.event) {
		if s.Broken {
			return false
		}
		actions := r.in.Scheduled(s)
		if actions[0].Rule == rules.Time {
			return false
		}
		r.actions++
		r.in.Do(s, r.schedule(s, actions))
	}
	return true
}

// schedule numbers the actions by their place in the model, so that an outcome means the same
// whatever the order of the threads.
func (r *slotter) schedule(s *rules.Concrete, actions []rules.Action) rules.Action {
	if len(actions) == 1 {
		return actions[0]
	}
	place := func(thread int) int { return s.Threads[thread].At.ID }
	slices.SortStableFunc(actions, func(a, b rules.Action) int {
		if order := place(a.Thread) - place(b.Thread); order != 0 || a.Rule != rules.Com || b.Rule != rules.Com {
			return cmp.Or(order, int(a.Rule)-int(b.Rule))
		}
		return place(a.Receiver) - place(b.Receiver)
	})
	r.chose, r.options.Count = true, int64(len(actions))
	return actions[r.in.Evaluator.Chance.Pick(&r.options)]
}

// A drawKey tells the draws of one slot apart.
type drawKey struct {
	site       *ir.Expr // nil for the scheduler
	occurrence int      // how often the slot has drawn there before
	strata     int
}

// A drawLog lists the sites that a slot has drawn from.
type drawLog []*ir.Expr

// note adds a draw and returns its occurrence.
func (l *drawLog) note(site *ir.Expr) (occurrence int) {
	for _, earlier := range *l {
		if earlier == site {
			occurrence++
		}
	}
	*l = append(*l, site)
	return occurrence
}
