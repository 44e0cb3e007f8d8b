package replay

import (
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Trace is a short record of a whole run, from which it can be made again.
type Trace struct {
	Inputs []float64 // by slot, then site
	Events []Event   // in order
	End    int       // the last slot
	Hit    bool
}

// An Event says that a condition held in a slot.
type Event struct{ Slot, Condition int32 }

// Trace returns the trace of the run up to s. It has the events of the slots in which any of
// the given conditions holds, for which the run must have watched all conditions.
func (s *Slot) Trace(conditions []int) *Trace {
	t := &Trace{Inputs: make([]float64, 0, (s.Number+1)*len(s.Inputs)), End: s.Number, Hit: s.Hit}
	for _, slot := range s.Forwards() {
		t.Inputs = append(t.Inputs, slot.Inputs...)
		if !slices.ContainsFunc(conditions, func(c int) bool { return slot.Margins[c] == margin.Holds }) {
			continue
		}
		for c, m := range slot.Margins {
			if m == margin.Holds {
				t.Events = append(t.Events, Event{int32(slot.Number), int32(c)})
			}
		}
	}
	return t
}

// Holds reports whether a condition held in the run.
func (t *Trace) Holds(condition int) bool {
	return slices.ContainsFunc(t.Events, func(e Event) bool { return int(e.Condition) == condition })
}

// Passes reports whether the run reaches all of some milestones, of a model with so many conditions.
func (t *Trace) Passes(list []Milestone, conditions int) bool {
	var p Progress
	margins, slot := make([]float64, conditions), int32(-1)
	for rest := t.Events; len(rest) > 0; {
		clear(margins)
		for slot = max(slot+1, rest[0].Slot-Soon-1); len(rest) > 0 && rest[0].Slot == slot; rest = rest[1:] {
			margins[rest[0].Condition] = margin.Holds
		}
		p.Advance(int(slot), list, margins)
	}
	return p.Has(len(list))
}

// A Stepper is a runner that need not fork.
type Stepper interface {
	// Start goes to before slot 0.
	Start() *Slot
	// Step takes the next slot.
	Step(Source) *Slot
}

// Repeat makes the run again, up to its end. It calls each, unless that is nil, after every slot.
func (t *Trace) Repeat(r Stepper, words ir.Words, each func(*Slot)) *Slot {
	now := r.Start()
	for now.Number < t.End && !now.Over {
		if now = r.Step(t.Source(now.Number+1, words)); each != nil {
			each(now)
		}
	}
	return now
}

// Source supplies the inputs of a slot. Those that the trace lacks come from the words.
func (t *Trace) Source(slot int, words ir.Words) Source {
	if slot > t.End {
		return Plain{words}
	}
	return &given{t.Inputs[slot*(len(t.Inputs)/(t.End+1)):], words}
}

// given supplies the inputs that it has, and fresh ones for the rest.
type given struct {
	inputs []float64
	words  ir.Words
}

func (g *given) Input(site int) float64 {
	if Drawn(g.inputs[site]) {
		return g.inputs[site]
	}
	return Normal(g.words)
}

// Redo takes a slot that was kept from a floating-point runner again.
func (w *Worker) Redo(s *Slot) *Slot {
	w.Resume(s.Before)
	return w.Step(&given{s.Inputs, w.Words})
}

// Vary takes some slots of a kept run again, with one input of the first of them changed.
func (w *Worker) Vary(run *Slot, first, count, site int, z float64) (slots []*Slot) {
	old := run.Back(min(first+count-1, run.Number)).Forwards()
	if first >= len(old) {
		return nil
	}
	w.Resume(old[first].Before)
	for _, s := range old[first:] {
		inputs := slices.Clone(s.Inputs)
		if s.Number == first {
			inputs[site] = z
		}
		if slots = append(slots, w.Step(&given{inputs, w.Words}).Keep(s.Number)); slots[len(slots)-1].Over {
			break
		}
	}
	return slots
}
