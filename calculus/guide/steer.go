package guide

import (
	"context"
	"iter"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// Blind returns the guide that knows no state, and leaves every draw as it is.
func Blind(sys *calculus.System, event *calculus.Expr) *Guide {
	return &Guide{objective: ir.Reaching(ir.Open(sys), ir.Open(event)), text: "nothing"}
}

// Learn yields the guide that Prepare finds for an event, if there is one.
func Learn(ctx context.Context, sys *calculus.System, event *calculus.Expr, o Options) iter.Seq2[*Guide, error] {
	return func(yield func(*Guide, error) bool) {
		if g, err := Prepare(ctx, ir.Seal[calculus.Objective](Blind(sys, event).objective), o, nil); g != nil || err != nil {
			yield(g, err)
		}
	}
}

// A Path is a run under the default scheduler, at the end of a time slot. The zero Path is before slot 0.
type Path struct {
	state replay.State
	slots int           // taken
	route *replay.Trace // that it follows for as long as that lasts
}

// Reset goes back to before slot 0.
func (p *Path) Reset() { p.slots, p.route = 0, nil }

// CopyFrom makes p an independent copy of other.
func (p *Path) CopyFrom(other *Path) {
	p.state.CopyFrom(&other.state)
	p.slots, p.route = other.slots, other.route
}

// A Slot is what happened in one time slot. A path ends when it hits or deadlocks.
type Slot struct {
	// Ratio is a factor of the path's weight, by which it has the law of the model.
	Ratio                   float64
	Steps                   int // the actions taken, with the tick that began the slot
	Hit, Deadlocked, Choice bool
}

// A Steerer advances paths one slot at a time. A Sampler gets more from the same work. Neither is safe for concurrent use.
type Steerer struct{ *steerer }

type steerer struct {
	guide       *Guide
	sampler     *Sampler // nil if the guide is blind
	interpreter *replay.Interpreter
	words       ir.Words
}

// NewSteerer returns a steerer that follows g.
func (g *Guide) NewSteerer() Steerer {
	s := &steerer{guide: g}
	if s.interpreter = replay.NewInterpreter(g.objective, plainly{s}); g.model != nil {
		s.sampler = g.NewSampler()
	}
	return Steerer{s}
}

// plainly takes each draw as the model has it.
type plainly struct{ *steerer }

func (p plainly) Pick(d *ir.Draw) int64 { return d.Sample(p.words) }

// Outlook guesses the chance that p hits the event in so many more slots, and the coefficient of variation that
// the next Step gives the product of that chance and its Ratio. The first Step of a path settles where it goes.
// A blind guide knows nothing.
func (s Steerer) Outlook(p *Path, slots int) (chance, spread float64, known bool) {
	switch {
	case s.sampler == nil:
		return 0, 0, false
	case p.slots == 0:
		return s.guide.Chance(slots - 1), 1, true
	case p.route.Hit && p.route.End < p.slots+slots:
		return 1, 0, true
	}
	return 0, 0, p.slots+slots <= s.guide.model.Ticks+1
}

// Step takes the first of so many slots that are left, given uniform random words.
func (s Steerer) Step(p *Path, _ int, words interface{ Uint64() uint64 }) (slot Slot, err error) {
	slot.Ratio, s.words = 1, words
	if p.slots == 0 && s.sampler != nil {
		if p.route, slot.Ratio, err = s.route(); err != nil {
			return Slot{}, err
		}
	}
	var result replay.Result
	err = diag.Try(func() {
		if p.route == nil || p.slots > p.route.End {
			result = s.interpreter.Step(&p.state, p.slots, false)
			return
		}
		r := s.sampler.runner.Exact
		r.Resume(&p.state, p.slots-1)
		result = r.Step(p.route.Source(p.slots, words)).Result
		p.state.CopyFrom(r.State())
	})
	p.slots++
	slot.Steps, slot.Hit, slot.Deadlocked, slot.Choice = result.Steps, result.Hit, result.Deadlocked, result.Choice
	return slot, err
}

// route picks one path from a run of the sampler: as often one that hits, by its weight, as the plain one if that does not.
func (s *steerer) route() (route *replay.Trace, weight float64, err error) {
	err = s.sampler.run(context.Background(), s.words,
		func(end *replay.Slot, own float64) {
			if weight += own; replay.Uniform(s.words)*weight <= own {
				route = end.Trace(nil)
			}
		},
		func(end *replay.Slot) {
			switch {
			case route == nil && end.Hit:
				route = end.Trace(nil)
			case route == nil:
				route, weight = end.Trace(nil), 1
			case end.Hit:
			case s.words.Uint64()&1 == 0:
				route, weight = end.Trace(nil), 2
			default:
				weight *= 2
			}
		})
	return route, weight, err
}
