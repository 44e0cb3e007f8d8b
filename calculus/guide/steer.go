package guide

import "github.com/pccps/pccps/calculus/guide/internal/surrogate"

// A Path is a run under the default scheduler, at the end of a time slot. The zero Path is before slot 0.
type Path struct{ path surrogate.Path }

// Reset goes back to before slot 0.
func (p *Path) Reset() { p.path.Reset() }

// CopyFrom makes p an independent copy of other.
func (p *Path) CopyFrom(other *Path) { p.path.CopyFrom(&other.path) }

// A Slot is what happened in one time slot. A path ends when it hits or deadlocks.
type Slot struct {
	// Ratio is the probability of the slot's draws in the model, over their probability as steered.
	Ratio                   float64
	Steps                   int // the actions taken, with the tick that began the slot
	Hit, Deadlocked, Choice bool
}

// A Steerer advances paths. It is not safe for concurrent use.
type Steerer struct{ steerer *surrogate.Steerer }

// NewSteerer returns a steerer that follows g.
func (g *Guide) NewSteerer() Steerer {
	return Steerer{surrogate.NewSteerer(g.sys, g.event, g.sketches)}
}

// Outlook guesses the chance that p hits the event in so many more slots, and the coefficient of
// variation that the next Step gives the product of that chance and its Ratio. The guide does not
// know a state that is unlike any it has seen.
func (s Steerer) Outlook(p *Path, slots int) (chance, spread float64, known bool) {
	return s.steerer.Outlook(&p.path, slots)
}

// Step takes the first of so many slots that are left, given uniform random words.
func (s Steerer) Step(p *Path, slots int, words interface{ Uint64() uint64 }) (Slot, error) {
	slot, err := s.steerer.Step(&p.path, slots, words)
	return Slot(slot), err
}
