package cells

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A sighting is where particles have been in one mode.
type sighting struct{ means, values hybrid.Box }

func (s *sighting) include(means, values hybrid.Box) {
	if s.means == nil {
		s.means, s.values = slices.Clone(means), slices.Clone(values)
	}
	for i := range means {
		s.means[i], s.values[i] = s.means[i].Hull(means[i]), s.values[i].Hull(values[i])
	}
}

// A period is consecutive steps that share their windows. Step 0 is the start, and step 1 is slot 0.
type period struct {
	first, last int
	seen        map[*hybrid.Mode]*sighting
}

// periods grow with their distance from the start, the more the longer the horizon, since each step then has fewer particles.
func periods(ticks int) (list []*period) {
	if ticks == ir.Endless {
		return []*period{{first: 1, last: math.MaxInt32, seen: map[*hybrid.Mode]*sighting{}}}
	}
	for first := 1; first <= ticks+1; first = list[len(list)-1].last + 1 {
		length := int(float64(first) * min(float64(ticks)/4000, 0.25))
		if first > longestRun/2 { // particles stop within this one
			length = ticks
		}
		list = append(list, &period{first: first, last: min(first+length, ticks+1), seen: map[*hybrid.Mode]*sighting{}})
	}
	return list
}

func (s *Solver) periodOf(step int) int {
	at, _ := slices.BinarySearchFunc(s.periods, step, func(p *period, step int) int { return p.last - step })
	return at
}

// A survey is one pass of particles from the start.
type survey struct {
	total      int     // particles over all steps
	negligible float64 // the probability, in one step, of a region that needs no cells

	work   float64
	steps  int                // that were taken
	probes map[int][]particle // by step; without a horizon, all at step 1
}

const (
	mostParticles = 20_000 // in one step
	mostProbes    = 400_000
	particleBytes = 160
)

// explore sends particles through the graph, and notes where they go. The scheduler follows the fields of the last level.
func (s *Solver) explore() {
	v, before := &s.survey, s.allowance.Spent()
	w := &walker{Evaluator: s.evaluators[0], random: rand.New(rand.NewPCG(uint64(len(s.history)), 1))}
	if all := s.worth(s.horizon); s.Bounds != nil { // what goes wrong on such runs must not outweigh the width
		w.curious = curiousWeight * min(s.width()/(all.Upper-all.Lower), 1)
	}
	var at *layout
	w.Work = 0
	w.drawn = func(n *hybrid.Node, value float64) { at.seeDraw(n, value) }
	steps := s.horizon + 1
	count := min(max(v.total/steps, fewParticles+8*min(len(s.graph.Modes), 64)), mostParticles)
	stride, due := max(count*steps/min(2*v.total, mostProbes), 1), 0
	particles, moved := s.startingParticles(count), []particle(nil)
	v.probes = map[int][]particle{}
	for v.steps = 0; v.steps < steps && len(particles) > 0; v.steps++ {
		setting := s.setting(v.steps, s.previous)
		moved = moved[:0]
		for _, p := range particles {
			at = s.layouts[p.mode.ID]
			setting.Cells = at.drawEdges
			if w.place(&p, setting, s.Scheduler); w.advance(&p) {
				moved = append(moved, p)
			}
			s.allowance.Poll(w.Work + particleWork)
			w.Work = 0
		}
		particles = resample(particles, moved, count, v.negligible, w.random)
		step := v.steps + 1
		for k := range particles {
			p := &particles[k]
			due++
			w.arrive(p, func() {
				if p.Weight*float64(count) > 30*v.negligible {
					s.see(step, p)
				}
				if due%stride == 0 {
					probe, key := *p, step
					if probe.Weight *= float64(stride); s.Ticks == ir.Endless {
						key = 1
					}
					v.probes[key] = append(v.probes[key], probe)
				}
			})
		}
	}
	s.walkLast(w, particles, &at)
	v.work = s.allowance.Spent() - before
	s.Deadlock = min(w.deadlocked, 1)
}

const fewParticles = 64

// walkLast takes the particles through the last slot, to see its draws and faults.
func (s *Solver) walkLast(w *walker, particles []particle, at **layout) {
	setting := s.setting(s.horizon+1, nil)
	for _, p := range particles {
		*at = s.layouts[p.mode.ID]
		w.place(&p, setting, s.Scheduler)
		w.advance(&p)
	}
}

// startingParticles favours the starts whose intervals are widest.
func (s *Solver) startingParticles(count int) (particles []particle) {
	total := 0.0
	for k := range max(count/2, len(s.Starts)) {
		start := k / 2 % len(s.Starts)
		if count/2 < 2*len(s.Starts) {
			start = k % len(s.Starts)
		}
		p := particle{mode: s.graph.Modes[0], side: (k + k/len(s.Starts)*min(len(s.Starts)-1, 1)) % 2}
		copy(p.Values[:], s.Starts[start])
		if p.Weight = 1; len(s.history) > 0 && s.width() < math.Inf(1) {
			p.Weight = 0.02 + math.Pow((s.Bounds[start].Upper-s.Bounds[start].Lower)/s.width(), 3)
		}
		particles, total = append(particles, p), total+p.Weight
	}
	for k := range particles {
		particles[k].Weight /= total
	}
	return particles
}

func (s *Solver) see(step int, p *particle) {
	var means, values [grid.MostAxes]interval.Interval
	d := len(p.mode.Axes)
	for i := range d {
		means[i], values[i] = interval.Point(p.Means[i]), interval.Point(p.Values[i])
	}
	seen, l := s.periods[s.periodOf(step)].seen, s.layouts[p.mode.ID]
	if seen[p.mode] == nil {
		s.allowance.Charge(int64(128 + 32*d))
		seen[p.mode] = new(sighting)
	}
	seen[p.mode].include(means[:d], values[:d])
	l.first, l.last = min(l.first, step), max(l.last, step)
}

// A layout is the meshes of one mode.
type layout struct {
	mode        *hybrid.Mode
	first, last int  // the steps in which particles have come here
	oblique     bool // some guard compares a value made of several axes

	cells, nodes []*mesh // by axis; an axis without noise has no nodes
	axes         []*grid.Axis
	draws        []*drawMesh

	work float64 // spent at this level
}

// A drawMesh is for the variable of the Draws that a mode makes at one place.
type drawMesh struct {
	*mesh
	variable *term.Term
	anchored bool
	count    int // of its first cells
	seen     interval.Interval
}

func (l *layout) draw(n *hybrid.Node) *drawMesh {
	for _, d := range l.draws {
		if d.variable == n.Var && d.anchored == n.Anchored {
			return d
		}
	}
	return nil
}

var oneCell = []float64{0, 1}

func (l *layout) drawEdges(n *hybrid.Node) []float64 {
	if d := l.draw(n); d != nil && d.mesh != nil {
		return d.points
	}
	return oneCell
}

// firstDrawCells is 0 for a variable that is only compared, and otherwise higher if its cells do not move with its mean.
func firstDrawCells(n *hybrid.Node) int {
	switch {
	case !slices.ContainsFunc(n.Parts(), func(under *hybrid.Node) bool {
		return under.Kind != hybrid.Guard && term.UsedBy(under.Terms)&n.Var.Uses != 0
	}):
		return 0
	case n.Anchored && n.Terms[0].Uses != 0:
		return 16
	}
	return 4
}

func (l *layout) seeDraw(n *hybrid.Node, value float64) {
	d := l.draw(n)
	if d == nil {
		d = &drawMesh{variable: n.Var, anchored: n.Anchored, seen: interval.Empty, count: firstDrawCells(n)}
		l.draws = append(l.draws, d)
	}
	d.seen = d.seen.Hull(interval.Point(value))
}
