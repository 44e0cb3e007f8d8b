package hybrid

import (
	"maps"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A Box has an interval for each axis of a mode.
type Box []interval.Interval

// An Extent is what interval analysis proves of all runs that do not fail.
type Extent struct {
	Earned, Final interval.Interval // every Earn and every End; both hold 0
	MayDeadlock   bool              // an End that is Dead may be reached

	// By step, the box around the means with which runs come to each mode. Step 1 is slot 0.
	// The last holds those of all later steps.
	means []map[*Mode]Box

	// Of Likely, by step: where the values of some variables lie, but for a chance to escape.
	limits  []map[int]interval.Interval
	escapes []float64
}

// Means returns the box around the means of a mode's axes in some steps, or nil if no run is there then.
func (e *Extent) Means(first, last int, m *Mode) (hull Box) {
	end := len(e.means) - 1
	for _, boxes := range e.means[min(first, end) : min(last, end)+1] {
		box, reached := boxes[m]
		if reached && hull == nil {
			hull = append(Box{}, box...)
		}
		for i, x := range box {
			hull[i] = hull[i].Hull(x)
		}
	}
	return hull
}

// Around returns the values that the axes of m may take with means in a box, in some steps.
func (e *Extent) Around(first, last int, m *Mode, means Box) Box {
	box := slices.Clone(means)
	for i, axis := range m.Axes {
		if axis.Shape != nil {
			box[i] = box[i].Add(axis.Support()).Add(interval.Interval{Lower: -axis.Slack, Upper: axis.Slack})
		}
		if first == last && first < len(e.limits) {
			if limit, trimmed := e.limits[first][axis.Var.Index]; trimmed && !box[i].Meet(limit).IsEmpty() {
				box[i] = box[i].Meet(limit)
			}
		}
		box[i] = term.OnLattice(box[i], axis.Var.Scale)
	}
	return box
}

// Value bounds what a run may still be worth with so many ticks left, or with ir.Endless.
func (e *Extent) Value(ticks int) interval.Interval {
	times := interval.Interval{Upper: float64(ticks)}
	if ticks == ir.Endless {
		times.Upper = math.Inf(1)
	}
	return e.Earned.Mul(times).Add(e.Final)
}

const (
	singleSteps = 64   // have boxes of their own
	patience    = 2000 // steps, after which a box that still grows becomes endless
	// A box that grows is made a little wider, so that one that would converge does so in few steps.
	growthMargin = 1e-3
)

// Extent follows boxes from one at the start.
func (g *Graph) Extent(start Box) *Extent { return g.follow(start, &boxWalk{}) }

func (g *Graph) follow(start Box, w *boxWalk) *Extent {
	e := &Extent{means: []map[*Mode]Box{{g.Modes[0]: start}}, limits: make([]map[int]interval.Interval, 1), escapes: []float64{0}}
	w.Graph, w.extent = g, e
	changed, highest := e.means[0], slices.MaxFunc(g.Modes, func(a, b *Mode) int { return a.Stage - b.Stage }).Stage
	for step := 0; len(changed) > 0 && (g.Ticks == ir.Endless || step <= g.Ticks+1); step++ {
		w.next, w.mayGoOn = map[*Mode]Box{}, g.Ticks == ir.Endless || step <= g.Ticks
		w.mayEnd = g.Ticks != ir.Endless && (step > g.Ticks || step >= singleSteps)
		w.pulls = map[int]*pull{}
		w.walkStage(step, changed, 0)
		for stage := highest; stage > 0; stage-- {
			w.walkStage(step+1, maps.Clone(w.next), stage)
		}
		if w.trimmed != 0 {
			w.trim()
		}
		if changed = w.next; step < singleSteps {
			e.means = append(e.means, maps.Clone(changed))
		} else {
			grow(e.means[singleSteps], changed, step > patience)
		}
	}
	return e
}

// grow adds boxes to those known. It leaves in added those that have grown, as they now are.
func grow(known, added map[*Mode]Box, widen bool) {
	for m, box := range added {
		old, seen := known[m]
		for i := range old {
			hull := old[i].Hull(box[i])
			margin := growthMargin * (hull.Upper - hull.Lower)
			if box[i] = hull; widen {
				box[i] = old[i].Widen(hull)
			}
			if hull.Lower < old[i].Lower {
				box[i].Lower -= margin
			}
			if hull.Upper > old[i].Upper {
				box[i].Upper += margin
			}
		}
		if known[m] = box; seen && slices.Equal(old, box) {
			delete(added, m)
		}
	}
}

type boxWalk struct {
	*Graph
	extent          *Extent
	ranges          term.Ranges
	next            map[*Mode]Box
	mayEnd, mayGoOn bool // at a Horizon

	trimmed    term.Set
	deviations float64
	swings     map[int]swing // of this step
	pulls      map[int]*pull // towards the next
}

func (w *boxWalk) walkStage(step int, boxes map[*Mode]Box, stage int) {
	for m, means := range boxes {
		if m.Stage == stage {
			for i, values := range w.extent.Around(step, step, m, means) {
				w.ranges.Set(m.Axes[i].Var.Index, values)
			}
			w.walk(m.Root)
		}
	}
}

func (w *boxWalk) walk(n *Node) {
	if w.allowance.Poll(2000); n == nil {
		return
	}
	r, branches := &w.ranges, n.Next
	switch n.Kind {
	case End:
		w.extent.Final, w.extent.MayDeadlock = w.extent.Final.Hull(r.Of(n.Terms[0])), w.extent.MayDeadlock || n.Dead
	case Earn:
		w.extent.Earned = w.extent.Earned.Hull(r.Of(n.Terms[0]))
	case Guard:
		for i, next := range n.Next {
			r.Assuming(n.Terms[0], i == 0, func() { w.walk(next) })
		}
		return
	case Draw:
		r.Set(n.Var.Index, n.Support(r.Of(n.Terms[0]), r.Of(n.Terms[1]), r.Of(n.Terms[2]).Upper))
	case Horizon:
		if !w.mayGoOn {
			branches = branches[:1]
		} else if !w.mayEnd {
			branches = branches[1:]
		}
	case Jump:
		box, seen := w.next[n.Mode]
		if !seen {
			box = slices.Repeat(Box{interval.Empty}, len(n.Terms))
			w.next[n.Mode] = box
		}
		for i, mean := range n.Terms {
			if box[i] = box[i].Hull(r.Of(mean)); n.Mode.Axes[i].Var.Uses&w.trimmed != 0 {
				w.note(n.Mode.Axes[i], mean)
			}
		}
	case Fail, Mix, Best:
	}
	for _, next := range branches {
		w.walk(next)
	}
}

// Support holds the variable of a Draw whose terms lie in base and factor, and under slack.
func (n *Node) Support(base, factor interval.Interval, slack float64) interval.Interval {
	standard := noise.Law{Shape: n.Shape, Spread: 1}.Support().Add(interval.Interval{Lower: -noise.Displacement, Upper: noise.Displacement})
	standard = standard.Mul(interval.Point(math.Sqrt(float64(1+n.Merged)) * (1 + 1e-12))) // the draws that it stands for reach further together
	return term.OnLattice(base.Add(factor.Mul(standard)).Add(interval.Interval{Lower: -slack, Upper: slack}), n.Var.Scale)
}
