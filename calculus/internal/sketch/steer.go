package sketch

import (
	"math"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Path is a run of the real system, at the end of a time slot. The zero Path is before slot 0.
type Path struct {
	state rules.Concrete
	slots int     // taken
	cells []int32 // by sketch
}

// Reset goes back to before slot 0.
func (p *Path) Reset() { p.slots = 0 }

// CopyFrom makes p an independent copy of other.
func (p *Path) CopyFrom(other *Path) {
	p.state.CopyFrom(&other.state)
	p.slots, p.cells = other.slots, append(p.cells[:0], other.cells...)
}

func (p *Path) cell(sketch int) int32 {
	if p.slots == 0 {
		return startCell
	}
	return p.cells[sketch]
}

// A Slot is the result of one step.
type Slot struct {
	Ratio                   float64
	Steps                   int
	Hit, Deadlocked, Choice bool
}

// A Steerer takes the slots of paths, with the draws tilted as some sketches advise. Their chances
// add up, as those of separate ways to a rare event do. It is not safe for concurrent use.
type Steerer struct {
	slotter
	sketches []*Sketch
	sight    sight

	// Of the slot under way.
	words  ir.Words
	voices []voice
	ratio  float64
	log    drawLog

	strata strataCache
	shares []float64
}

// A voice is the tilts of one sketch, with its share of the chance.
type voice struct {
	tilts []tilt
	share float64
}

// NewSteerer takes any number of sketches of the system and event.
func NewSteerer(sys *ir.System, event *ir.Observable, sketches []*Sketch) *Steerer {
	st := &Steerer{sketches: sketches, strata: strataCache{}}
	st.slotter = newSlotter(sys, event, st)
	return st
}

// Outlook returns the sketches' chance of a hit in so many more slots, and the standard deviation that
// the next slot will give it, relative to itself.
func (st *Steerer) Outlook(p *Path, slots int) (chance, spread float64, known bool) {
	for i, s := range st.sketches {
		c := p.cell(i)
		if c == unknown {
			continue
		}
		known = true
		if own := s.values.with(slots)[c]; own > 0 {
			chance += own
			spread += own * s.advise(c, slots).spread
		}
	}
	if chance > 0 {
		spread = math.Min(spread/chance, math.MaxFloat32)
	}
	return chance, spread, known
}

// Step takes the first of so many slots that are left.
func (st *Steerer) Step(p *Path, slots int, words ir.Words) (Slot, error) {
	st.listen(p, slots)
	st.words, st.ratio, st.log, st.chose = words, 1, st.log[:0], false
	var hit bool
	err := diag.Try(func() {
		if hit = st.step(&p.state, p.slots == 0); hit || p.state.Broken {
			return
		}
		p.cells = p.cells[:0]
		for _, s := range st.sketches {
			s.view.look(st.in, &p.state, &st.sight)
			p.cells = append(p.cells, s.locate(&st.sight))
		}
	})
	if err != nil {
		return Slot{}, rules.InSlot(err, st.in.System, &p.state, p.slots)
	}
	p.slots++
	return Slot{Ratio: st.ratio, Steps: st.actions, Hit: hit, Deadlocked: p.state.Broken, Choice: st.chose}, nil
}

func (st *Steerer) listen(p *Path, slots int) {
	st.voices = st.voices[:0]
	total := 0.0
	for i, s := range st.sketches {
		if c := p.cell(i); c != unknown {
			chance := s.values.with(slots)[c]
			if total += chance; chance > 0 {
				if tilts := s.advise(c, slots).tilts; tilts != nil {
					st.voices = append(st.voices, voice{tilts, chance})
				}
			}
		}
	}
	for i := range st.voices {
		st.voices[i].share /= total
	}
}

// Pick implements ir.Chance.
func (st *Steerer) Pick(d *ir.Draw) int64 {
	if len(st.voices) == 0 {
		return d.Sample(st.words)
	}
	occurrence := st.log.note(d.Site)
	var loudest *tilt
	share := 0.0
	for _, v := range st.voices {
		for i := range v.tilts {
			if t := &v.tilts[i]; t.site == d.Site && t.occurrence == occurrence && v.share > share && t.strata == len(st.strata.of(d).masses) {
				loudest, share = t, v.share
			}
		}
	}
	if loudest == nil {
		return d.Sample(st.words)
	}
	return st.tilted(d, loudest.factors, share*(1-loudest.defence))
}

// tilted draws from a mixture of d and, with probability about strength, d tilted by factors.
//
// The tilted part is in whole units of 2^-40 and the rest is d's own exact sampler, so the
// probability that the ratio divides by is the one with which the outcome is really drawn.
func (st *Steerer) tilted(d *ir.Draw, factors []float64, strength float64) int64 {
	const units = 1 << 40
	s, total := st.strata.of(d), 0.0
	for i, mass := range s.masses {
		total += mass * factors[i]
	}
	if !(tiniest < total && total < 1/tiniest) {
		return d.Sample(st.words)
	}
	point, plain, stratum := float64(st.words.Uint64()%units), float64(units), -1
	st.shares = st.shares[:0]
	for i, mass := range s.masses {
		share := math.Floor(mass * factors[i] / total * strength * units)
		st.shares = append(st.shares, share)
		if plain -= share; stratum < 0 && point >= plain {
			stratum = i
		}
	}
	var outcome int64
	if stratum < 0 {
		outcome = d.Sample(st.words)
		stratum = s.of(outcome)
	} else {
		outcome = s.sample(d, stratum, st.words)
	}
	if share := st.shares[stratum]; share > 0 {
		plain += share / s.masses[stratum]
	}
	st.ratio *= units / plain
	return outcome
}
