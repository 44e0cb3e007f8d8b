// Package mixture fits importance densities to runs, and samples from mixtures of them.
//
// In go weighted runs that reach a milestone. Out comes the density under which they are most likely, as in the
// cross-entropy method: regression trees that tilt each input by its lag and the state. A sampler takes any mixture
// of such densities, and makes runs with the exact weights of multiple importance sampling.
package mixture

import (
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Component of a mixture steers a run by several densities, each with an anchor of its own.
type Component struct {
	// Sequences has them in groups that tilt different sites. Within a group each sets in only after the anchor
	// of the one before, and then skips as many of its first slots as it must.
	Sequences [][]*Density
	// A run counts only if it arrives at most Early slots before each anchor, and at most Late after.
	Early, Late int
	// Rate scales how many particles a plain run forks for the first density that sets in.
	Rate float64
}

// boost scales how many particles one that has begun forks for each further density: about one in the time allowed.
func (c *Component) boost() float64 {
	spread := 1.0
	for _, d := range slices.Concat(c.Sequences...) {
		spread = max(spread, d.spread)
	}
	return 1 + spread/float64(c.Early+c.Late+1)
}

// A Mixture is an importance density for whole runs. With no components, it is the model's own law.
type Mixture []Component

// A Sampler draws from a mixture. It is not safe for concurrent use.
//
// It makes one plain run, which forks particles at the rates of the components. A particle is steered by one
// density, and forks in turn until it has all those of its component. A run that arrives, whoever made it, is
// weighted by the balance heuristic (Veach and Guibas, 1995): 1 over the expected number of times that it is
// made, against its probability. So the weights that arrive add up to an unbiased estimate, for any mixture.
type Sampler struct {
	Mixture
	Runner replay.Runner
	Ticks  int
	// Arrives tells whether a run has got where it should, in its present slot.
	Arrives func(*replay.Slot) bool
	// Arrived is given each such run, which lasts only for the call. Shares is then valid.
	Arrived func(end *replay.Slot, weight float64)
	// Shares tells, by component, the chance that it made the run. The rest is the plain run's.
	Shares []float64
	// Work counts, by component, the slots that its particles took.
	Work []float64

	words ir.Words
	parts []part
	run   []*replay.Slot // the present one, from slot 0
	sums  map[window][]float64
}

// A part is a component, laid out for the sampler.
type part struct {
	*Component
	densities []*Density
	sequel    []bool // by density: it comes after the one before it
	boost     float64
}

// A particle is a steered run. The plain run has no component.
type particle struct {
	sampler          *Sampler
	component        int
	anchors          [replay.MostMilestones]int32 // by density of the component
	begun            uint16                       // a bit for each of those that have set in
	broad            uint16                       // and for each that is in its broad form
	earliest, latest int                          // of the anchors

	before *replay.Slot
	due    float64 // the forks that are owed, in systematic sampling
}

const plain = -1

// Sample makes one plain run with all that it forks, and returns the last slot of the plain run.
func (s *Sampler) Sample(words ir.Words) *replay.Slot {
	s.prepare()
	s.words = words
	return s.follow(particle{sampler: s, component: plain, before: s.Runner.Start()}, 0)
}

func (s *Sampler) prepare() {
	if s.sums != nil {
		return
	}
	s.Shares, s.Work, s.sums = make([]float64, len(s.Mixture)), make([]float64, len(s.Mixture)), map[window][]float64{}
	for i := range s.Mixture {
		c := &s.Mixture[i]
		s.parts = append(s.parts, part{Component: c, densities: slices.Concat(c.Sequences...), boost: c.boost()})
		for _, sequence := range c.Sequences {
			for place := range sequence {
				s.parts[i].sequel = append(s.parts[i].sequel, place > 0)
			}
		}
	}
}

// follow runs a particle to its end. In its first slot it forks only for the densities from the given one
// on, so that there is one order in which densities that set in together do so.
func (s *Sampler) follow(p particle, from int) *replay.Slot {
	p.due = replay.Uniform(s.words)
	for ; ; from = 0 {
		complete := p.component == plain
		if complete {
			for i := range s.parts {
				s.fork(&p, i, 0, s.parts[i].Rate)
			}
		} else if complete = p.begun == 1<<len(s.parts[p.component].densities)-1; !complete {
			s.fork(&p, p.component, from, s.parts[p.component].boost)
		}
		now := s.Runner.Step(&p)
		p.before, s.run = now, append(s.run[:now.Number], now)
		inTime, late := true, false
		if p.component != plain {
			c := &s.parts[p.component]
			inTime, late = now.Number >= p.latest-c.Early, now.Number >= p.earliest+c.Late
			s.Work[p.component]++
		}
		arrives := s.Arrives(now)
		if arrives && complete && inTime {
			s.Arrived(now, 1/s.intensity(s.run))
		}
		if arrives || late || now.Over {
			return now
		}
	}
}

// fork starts the particles that p owes in its next slot, for one component.
func (s *Sampler) fork(p *particle, component, from int, scale float64) {
	c, number := &s.parts[component], p.before.Number+1
	for i := from; i < len(c.densities); i++ {
		d, opening := c.densities[i], 0
		if c.sequel[i] {
			opening = int(p.anchors[i-1]) + 1
		}
		if p.begun&(1<<i) != 0 || c.sequel[i] && p.begun&(1<<(i-1)) == 0 || number < opening {
			continue
		}
		first, last := number+d.Length()-1, min(number+d.Length()-1, s.Ticks)
		if number == opening {
			first = opening
		}
		if p.begun != 0 {
			first, last = max(first, p.latest-c.Early-c.Late), min(last, p.earliest+c.Early+c.Late)
		}
		for anchor := first; anchor <= last; anchor++ {
			for p.due += scale * d.rate(anchor, number, p.before.State); p.due >= 1; p.due-- {
				child := *p
				if child.earliest, child.latest = min(p.earliest, anchor), max(p.latest, anchor); p.begun == 0 {
					child.earliest = anchor
				}
				child.component, child.begun, child.anchors[i] = component, p.begun|1<<i, int32(anchor)
				if replay.Uniform(s.words) < broadShare {
					child.broad |= 1 << i
				}
				s.Runner.Fork()
				s.follow(child, i+1)
				s.Runner.Return()
			}
		}
	}
}

// Input implements replay.Source.
func (p *particle) Input(site int) float64 {
	if p.component != plain {
		for i, d := range p.sampler.parts[p.component].densities {
			if lag := int(p.anchors[i]) - p.before.Number - 1; p.begun&(1<<i) != 0 && d.Tilts(lag, site) {
				return d.tilts[lag][site].at(lag, p.before.State).sample(p.before.State, p.broad&(1<<i) != 0, p.sampler.words)
			}
		}
	}
	return replay.Normal(p.sampler.words)
}
