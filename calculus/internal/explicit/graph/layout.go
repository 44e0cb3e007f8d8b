package graph

import (
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A layout tells which variables matter when. A variable that does not is reset to its initial value.
// Its sets are by variable.
type layout struct {
	width     int // the cells of a state
	initial   []int64
	observed  []bool // by the query; all else goes in a deadlock
	kept      []bool // in every live state, whatever its threads
	remeasure []bool // sensors whose old values matter no more once evolve has read them
	guarded   []bool // read by an invariant
}

func newLayout(sys *ir.System, o *Options) *layout {
	l := &layout{width: firstVarCell + len(sys.Vars)}
	var observed, evolved, measured, guarded []*ir.Expr
	for _, observable := range append([]*ir.Observable{o.Target, o.Stop}, o.Observe...) {
		observed = append(observed, observable.Exprs()...)
	}
	for _, latch := range sys.Latches {
		observed = append(observed, latch.When.Exprs()...)
	}
	for _, plant := range sys.Plants {
		evolved = append(evolved, plant.Evolve.Exprs()...)
		measured = append(measured, plant.Measure.Exprs()...)
		guarded = append(guarded, plant.Invariant)
	}
	l.observed, l.guarded = sys.Mentioned(observed), sys.Mentioned(guarded)
	byEvolve, byMeasure := sys.Mentioned(evolved), sys.Mentioned(measured)
	for i, v := range sys.Vars {
		l.observed[i] = l.observed[i] || o.KeepAll
		l.initial = append(l.initial, codeOf(v, v.Initial))
		l.kept = append(l.kept, v.Role != ir.Sensor || l.observed[i] || byEvolve[i] || byMeasure[i])
		l.remeasure = append(l.remeasure, v.Role == ir.Sensor && !byMeasure[i])
	}
	return l
}

// live returns the variables that matter in a live state with the threads of s.
func (l *layout) live(set []bool, s *rules.Concrete) []bool {
	set = append(set[:0], l.kept...)
	for i := range s.Threads {
		for _, sensor := range s.Threads[i].At.Reads {
			set[sensor] = true
		}
	}
	return set
}

// keepOnly resets the variables of f that are not in the set.
func (l *layout) keepOnly(f frame, set []bool) {
	for i, keep := range set {
		if !keep {
			f[firstVarCell+i] = l.initial[i]
		}
	}
}

// cellsOf lists the cells of the variables in a set.
func cellsOf(set []bool) []int {
	var cells []int
	for i, member := range set {
		if member {
			cells = append(cells, firstVarCell+i)
		}
	}
	return cells
}
