package cells

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// widened returns x with a share of its width added on each side, and with some width if it has none.
func widened(x interval.Interval, share float64) interval.Interval {
	margin := share*(x.Upper-x.Lower) + 1e-9*(1+x.Magnitude())
	return interval.Interval{Lower: x.Lower - margin, Upper: x.Upper + margin}
}

// reachable returns the boxes around the means and the values of a mode in a period, or nil if no run is there.
func (s *Solver) reachable(p *period, m *hybrid.Mode) (means, values hybrid.Box) {
	if means = s.likely.Means(p.first, p.last, m); means == nil {
		return nil, nil
	}
	return means, s.likely.Around(p.first, p.last, m, means)
}

// firstCells is, by the dimension, into how many cells the values seen are divided at first.
var firstCells = [...]int{0, 32, 20, 8, 5}

// sighting returns where particles have been in a mode, in any step. Some must have been there.
func (s *Solver) sighting(l *layout) (seen sighting) {
	for _, p := range s.periods[s.periodOf(l.first) : s.periodOf(l.last)+1] {
		if there := p.seen[l.mode]; there != nil {
			seen.include(there.means, there.values)
		}
	}
	return seen
}

// lay makes the meshes cover all that particles have seen.
func (s *Solver) lay() {
	whole := &period{first: 1, last: math.MaxInt32}
	for _, l := range s.layouts[1:] {
		if l.last == 0 {
			continue
		}
		seen := s.sighting(l)
		means, values := s.reachable(whole, l.mode)
		if means != nil {
			s.layAxes(l, &seen, means, values)
		}
	}
	for _, l := range s.layouts {
		for _, d := range l.draws {
			if core := widened(d.seen, 0.01); d.mesh == nil {
				d.mesh = newMesh(core, widened(core, 0.5), d.count, s.changes(l.mode, d.variable, widened(core, 100)), d.variable.Scale)
			} else {
				d.cover(d.seen)
			}
		}
	}
}

func (s *Solver) layAxes(l *layout, seen *sighting, means, values hybrid.Box) {
	d := len(l.mode.Axes)
	count := firstCells[min(d, manyAxes)]
	if s.Coarse > 0 {
		count = s.Coarse
	}
	// A mesh goes as far as runs can, where that is not too far, since beyond it nothing is known.
	hull := func(core, reachable interval.Interval) interval.Interval {
		far, near := widened(core, 10), widened(core, 1)
		if reachable = widened(reachable, 0); reachable.Lower >= far.Lower {
			near.Lower = reachable.Lower
		}
		if reachable.Upper <= far.Upper {
			near.Upper = reachable.Upper
		}
		return near
	}
	fresh := l.axes == nil
	l.axes = make([]*grid.Axis, d)
	for i, axis := range l.mode.Axes {
		core := widened(seen.values[i], 0.01)
		meanCore := widened(seen.means[i].Add(interval.Interval{Lower: -0.01, Upper: 0.01}.Mul(interval.Point(axis.Spread))), 0.01)
		if fresh {
			count, changes := count, s.changes(l.mode, axis.Var, widened(core, 2000))
			if d >= manyAxes && len(changes) == 0 && s.Coarse == 0 { // it may hardly matter
				count = 0
			}
			l.cells = append(l.cells, newMesh(core, hull(core, values[i]), count, changes, axis.Var.Scale))
			if l.nodes = append(l.nodes, nil); axis.Shape != nil {
				l.nodes[i] = newMesh(meanCore, hull(meanCore.Hull(core), means[i]), count, nil, 0)
			}
		}
		if cells := l.cells[i]; s.likely != s.extent || core.Lower < cells.points[0] || core.Upper > cells.points[len(cells.points)-1] {
			cells.cover(hull(core, values[i]))
		}
		l.axes[i] = &grid.Axis{Law: axis.Law, Slack: axis.Slack, Scale: axis.Var.Scale, Edges: l.cells[i].points}
		if nodes := l.nodes[i]; nodes != nil {
			if s.likely != s.extent || meanCore.Lower < nodes.points[0] || meanCore.Upper > nodes.points[len(nodes.points)-1] {
				nodes.cover(hull(meanCore.Hull(core), means[i]))
			}
			l.axes[i].Nodes = nodes.points
		}
	}
}

// mostChanges bounds the guards at which the cells of one axis end.
const mostChanges = 200

// changes lists the values of a variable at which a guard of a mode changes, or of a next mode that takes the variable over.
func (s *Solver) changes(m *hybrid.Mode, variable *term.Term, span interval.Interval) []float64 {
	list := s.ownChanges(m, variable, span)
	for _, n := range m.Root.Parts() {
		if i := slices.Index(n.Terms, variable); n.Kind == hybrid.Jump && i >= 0 && n.Mode.Axes[i].Shape == nil {
			list = append(list, s.ownChanges(n.Mode, n.Mode.Axes[i].Var, span)...)
		}
	}
	slices.Sort(list)
	list = slices.Compact(list)
	return list[:min(len(list), mostChanges)]
}

func (s *Solver) ownChanges(m *hybrid.Mode, variable *term.Term, span interval.Interval) (list []float64) {
	for _, t := range m.Root.Comparisons() {
		if t.Uses != variable.Uses {
			continue
		}
		key := changeKey{t, variable}
		if known := s.changed[key]; known.span.Hull(span) != known.span || !known.found {
			s.allowance.Poll(changeWork)
			span := widened(span, 1)
			s.changed[key] = changeList{s.ranges.Changes(t, variable, span), span, true}
		}
		list = append(list, s.changed[key].places...)
	}
	return list
}

const changeWork = 50_000

// guards remembers where comparisons change.
type guards struct {
	ranges  term.Ranges
	changed map[changeKey]changeList
}

type changeKey struct{ comparison, variable *term.Term }

type changeList struct {
	places []float64
	span   interval.Interval
	found  bool
}

// A region is the windows of one mode in a period.
type region struct {
	*layout
	windows      []grid.Window
	cells, nodes int
}

func (r *region) add(allowance *budget.Budget, w grid.Window) {
	r.windows = append(r.windows, w)
	if r.cells, r.nodes = r.cells*len(w.Cells), r.nodes*len(w.Points); max(r.cells, r.nodes) > math.MaxInt32 {
		allowance.Overflow()
	}
}

// After so many steps, runs are spread enough that each step may use the particles of its neighbours too.
const fewSteps = 16

// regions returns the windows around what particles have seen in a period.
func (s *Solver) regions(p *period) (list []region) {
	from, to := s.periodOf(p.first), s.periodOf(p.last)
	if p.last > p.first || p.first > fewSteps {
		from, to = max(from-1, 0), min(to+1, len(s.periods)-1)
	}
	for _, l := range s.layouts[1:] {
		var seen sighting
		found := false
		for _, near := range s.periods[from : to+1] {
			if there := near.seen[l.mode]; there != nil {
				seen.include(there.means, there.values)
				found = true
			}
		}
		if !found || l.axes == nil {
			continue
		}
		means, values := s.reachable(p, l.mode)
		if means == nil {
			continue
		}
		r := region{layout: l, cells: 1, nodes: 1}
		for i, axis := range l.axes {
			axis.Prepare(s.allowance)
			around := widened(seen.means[i], s.margin) // the image of a cell is about as wide as the cell
			around.Lower -= axis.HalfWidthAt(seen.means[i].Lower)
			around.Upper += axis.HalfWidthAt(seen.means[i].Upper)
			w := axis.Window(widened(seen.values[i], s.margin), around, values[i], means[i])
			r.add(s.allowance, w)
		}
		list = append(list, r)
	}
	return byStage(list)
}

func byStage(list []region) []region {
	slices.SortStableFunc(list, func(a, b region) int { return a.mode.Stage - b.mode.Stage })
	return list
}
