package surrogate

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

	mixer mixer
}

// NewSteerer takes any number of sketches of the system and event.
func NewSteerer(sys *ir.System, event *ir.Observable, sketches []*Sketch) *Steerer {
	st := &Steerer{sketches: sketches, mixer: mixer{strata: strataCache{}}}
	st.slotter = newSlotter(sys, event, &st.mixer)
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
	st.mixer.begin(words)
	st.chose = false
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
	return Slot{Ratio: st.mixer.ratio(), Steps: st.actions, Hit: hit, Deadlocked: p.state.Broken, Choice: st.chose}, nil
}

// listen gives the mixer each sketch's advice.
func (st *Steerer) listen(p *Path, slots int) {
	voices, total := st.mixer.voices[:0], 0.0
	for i, s := range st.sketches {
		if c := p.cell(i); c != unknown {
			chance := s.values.with(slots)[c]
			if total += chance; chance > 0 {
				if a := s.advise(c, slots); a.tilts != nil || a.leap.tilts != nil {
					voices = append(voices, voice{a, chance})
				}
			}
		}
	}
	for i := range voices {
		voices[i].share /= total
	}
	st.mixer.voices = voices
}
