package cells

import (
	"math"
	"math/rand/v2"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/affine"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A particle is a weighted run. Particles say where cells are worth having, and never enter a bound.
type particle struct {
	grid.Probe
	mode *hybrid.Mode
	side int // whose bounds the scheduler goes by
}

// A walker takes single runs through the nodes of a mode.
type walker struct {
	*affine.Evaluator
	random     *rand.Rand
	weight     float64
	curious    float64 // what is left of the weight of a run that tries another action
	deadlocked float64 // the weight of the runs that have ended so
	side       int
	lowest     bool // on that side, the scheduler likes the lowest bound

	drawn func(n *hybrid.Node, value float64) // is told of each Draw, before its variable is set
	pick  func(n *hybrid.Node) int            // if not nil, takes the scheduler's choices
}

// Draws and choices are sometimes made evenly, and weighted to make up for it, so that particles find the tails.
const evenShare = 0.15

func (w *walker) draw(law noise.Law) float64 {
	support := noise.Support(law.Shape)
	width := support.Upper - support.Lower
	standard := noise.Law{Shape: law.Shape, Spread: 1}
	x := support.Lower + width*w.random.Float64()
	if w.random.Float64() > evenShare {
		x = standard.Sample(w.random.Float64())
	}
	density := standard.Density(x)
	w.weight *= density / ((1-evenShare)*density + evenShare/width)
	return law.Spread * x
}

func (w *walker) branch(n *hybrid.Node) *hybrid.Node {
	left, even := w.random.Float64(), evenShare/float64(len(n.Next))
	for k, next := range n.Next {
		chance := w.Approximately(n.Terms[k])
		proposed := (1-evenShare)*chance + even
		if math.IsNaN(chance) {
			return nil
		}
		if left -= proposed; left < 0 || k == len(n.Next)-1 {
			w.weight *= chance / proposed
			return next
		}
	}
	return nil
}

// Now and then the scheduler tries another action, and such a run counts little.
const curiosity, curiousWeight = 0.05, 0.02

func (w *walker) choose(n *hybrid.Node) int {
	if w.pick != nil {
		return w.pick(n)
	}
	first := w.random.IntN(len(n.Next))
	if w.Fields == nil {
		return first
	}
	if w.random.Float64() < curiosity {
		w.weight *= w.curious
		return first
	}
	w.weight /= 1 - curiosity*(1-w.curious)
	best, top := first, math.Inf(-1)
	for i := range n.Next {
		k := (first + i) % len(n.Next)
		height := w.Of(n.Next[k])[w.side].Height
		if w.lowest {
			height = -height
		}
		if height > top {
			best, top = k, height
		}
	}
	return best
}

// walk follows a run to an End, a Fail or a Jump. It returns nil if an operation has no value.
func (w *walker) walk(n *hybrid.Node) *hybrid.Node {
	for n != nil {
		w.Work += walkWork
		next := 0
		switch n.Kind {
		case hybrid.End, hybrid.Fail, hybrid.Jump:
			return n
		case hybrid.Guard:
			truth := w.Approximately(n.Terms[0])
			if math.IsNaN(truth) {
				return nil
			}
			if truth == 0 || truth < 1 && w.random.IntN(2) == 0 {
				next = 1
			}
		case hybrid.Mix:
			n = w.branch(n)
			continue
		case hybrid.Best:
			next = w.choose(n)
		case hybrid.Draw:
			value := w.Approximately(n.Terms[0]) + w.draw(noise.Law{Shape: n.Shape, Spread: w.Approximately(n.Terms[1])})
			if value = term.Nearest(value, n.Var.Scale); math.IsNaN(value) {
				return nil
			}
			w.drawn(n, value)
			w.Fix(n.Var, interval.Point(value))
		case hybrid.Horizon:
			if !w.Last {
				next = 1
			}
		case hybrid.Earn:
			if math.IsNaN(w.Approximately(n.Terms[0])) {
				return nil
			}
		}
		n = n.Next[next]
	}
	return nil
}

const walkWork, particleWork = 30, 500

// place puts the walker where a particle is.
func (w *walker) place(p *particle, setting affine.Setting, scheduler ir.Scheduler) {
	w.Reset(setting)
	w.weight, w.side, w.lowest = p.Weight, p.side, (p.side == 0) == (scheduler == ir.Minimal)
	for i, axis := range p.mode.Axes {
		w.Fix(axis.Var, interval.Point(p.Values[i]))
	}
}

// advance takes a particle to the means of its next mode. It reports false if the run ends.
func (w *walker) advance(p *particle) bool {
	n := w.walk(p.mode.Root)
	switch {
	case w.weight == 0:
		return false
	case n == nil:
		w.fail()
	case n.Kind == hybrid.Fail:
		panic(diag.Limitf("use estimate, which reports the run", "a run may fail: %s", firstLine(n.Fault)))
	case n.Kind == hybrid.End:
		if n.Dead {
			w.deadlocked += w.weight
		}
		return false
	case len(n.Terms) > grid.MostAxes:
		panic(diag.Limitf("", "a state has more than %d continuous values", grid.MostAxes))
	}
	p.mode, p.Weight = n.Mode, w.weight
	for i, t := range n.Terms {
		if p.Means[i] = w.Approximately(t); math.IsNaN(p.Means[i]) {
			w.fail()
		} else if math.Abs(p.Means[i])*float64(max(n.Mode.Axes[i].Var.Scale, 1)) > ir.MaxSteps {
			panic(diag.Limitf("bound it with an invariant", "a variable grows to %.3g, which may overflow", p.Means[i]))
		}
	}
	return true
}

func (w *walker) fail() {
	if w.Fault == nil {
		panic(diag.Limitf("use estimate, which reports the run", "a run may fail: a value is too large"))
	}
	panic(diag.Limitf("use estimate, which reports the run", "a run may fail: %s: an operand is outside its domain", w.Fault.Pos))
}

// arrive draws the values of a particle around its means, and takes it through any stages. It tells visit of each mode.
func (w *walker) arrive(p *particle, visit func()) {
	for w.spread(p); p.mode.Stage > 0; w.spread(p) {
		visit()
		w.place(p, w.Setting, ir.Default)
		if !w.advance(p) { // its weight is 0
			return
		}
	}
	visit()
}

func (w *walker) spread(p *particle) {
	w.weight = p.Weight
	for i, axis := range p.mode.Axes {
		if p.Values[i] = p.Means[i]; axis.Shape != nil {
			p.Values[i] += w.draw(axis.Law)
		}
		p.Values[i] = term.Nearest(p.Values[i], axis.Var.Scale)
	}
	p.Weight = w.weight
}

const bins = 12

// A histogram has the weight of one mode's particles along each axis.
type histogram struct {
	spans   [grid.MostAxes]interval.Interval
	weights [grid.MostAxes][bins]float64
}

func (h *histogram) bin(p *particle, axis int) *float64 {
	span := h.spans[axis]
	if span.Upper == span.Lower {
		return &h.weights[axis][0]
	}
	return &h.weights[axis][min(int(bins*(p.Means[axis]-span.Lower)/(span.Upper-span.Lower)), bins-1)]
}

// resample returns count particles with the same weights in expectation. Half go by weight, and half
// evenly to the bins that hold more than negligible, as in the weighted ensembles of Huber and Kim.
func resample(into, particles []particle, count int, negligible float64, random *rand.Rand) []particle {
	histograms, of := map[*hybrid.Mode]*histogram{}, make([]*histogram, len(particles))
	for k := range particles {
		p := &particles[k]
		h, known := histograms[p.mode]
		if !known {
			h = new(histogram)
			histograms[p.mode] = h
		}
		for i := range max(len(p.mode.Axes), 1) {
			if x := interval.Point(p.Means[i]); known {
				h.spans[i] = h.spans[i].Hull(x)
			} else {
				h.spans[i] = x
			}
		}
		of[k] = h
	}
	var total, rarity float64
	for k := range particles {
		total += particles[k].Weight
		for i := range max(len(particles[k].mode.Axes), 1) {
			*of[k].bin(&particles[k], i) += particles[k].Weight
		}
	}
	shares := make([]float64, len(particles))
	for k := range particles {
		p, axes := &particles[k], max(len(particles[k].mode.Axes), 1)
		for i := range axes {
			shares[k] += p.Weight / max(*of[k].bin(p, i), negligible) / float64(axes)
		}
		rarity += shares[k]
	}
	if total < negligible {
		return into[:0]
	}
	into, due := into[:0], random.Float64()
	for k, p := range particles {
		copies := float64(count) * (p.Weight/total + shares[k]/rarity) / 2
		for p.Weight, due = p.Weight/copies, due+copies; due >= 1; due-- {
			into = append(into, p)
		}
	}
	return into
}
