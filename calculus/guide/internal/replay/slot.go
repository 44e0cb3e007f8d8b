package replay

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
)

// A Slot is the record of one time slot, and through Before of the run up to it. One that a runner
// returns lasts until the runner goes back, unless it is kept.
type Slot struct {
	Before *Slot
	Number int       // -1 for the record of the initial state
	Inputs []float64 // by site; NaN where nothing was drawn
	State  []float64 // at the end: the variables, and from a floating-point runner then the threads
	Result           // with the Steps and any Choice of the whole run so far

	// Only a floating-point runner fills in the rest.
	Progress
	Margin  float64   // of the last milestone that is watched, if it is open
	Margins []float64 // by condition, if all are watched

	kept bool
}

// Back returns the slot of the given number, which is s or before it.
func (s *Slot) Back(number int) *Slot {
	for s.Number > number {
		s = s.Before
	}
	return s
}

// Keep returns a lasting copy of the run up to s. It may forget the slots before the given one.
func (s *Slot) Keep(from int) *Slot {
	count, size, rest := 0, 0, s
	for ; rest != nil && !rest.kept && rest.Number >= from; rest = rest.Before {
		count, size = count+1, size+len(rest.Inputs)+len(rest.State)+len(rest.Margins)
	}
	if count == 0 {
		return s
	}
	slots, data := make([]Slot, count), make([]float64, 0, size)
	keep := func(list *[]float64) {
		if *list != nil {
			data = append(data, *list...)
			*list = slices.Clip(data[len(data)-len(*list):])
		}
	}
	for i := range slots {
		kept := &slots[i]
		*kept, s = *s, s.Before
		keep(&kept.Inputs)
		keep(&kept.State)
		keep(&kept.Margins)
		if kept.kept = true; i+1 < count {
			kept.Before = &slots[i+1]
		} else if rest != nil && !rest.kept {
			kept.Before = nil
		}
	}
	return &slots[0]
}

// MostMilestones bounds the milestones that are watched at once.
const MostMilestones = 15

// Soon is how many slots after another one a milestone may come, if it has to follow that closely.
const Soon = 8

// A Milestone is the first slot in which a condition holds, once some earlier milestones are reached.
type Milestone struct {
	Condition int
	After     uint16 // a bit for each of those
	Again     bool   // one of them has the same condition, so this must be in a later slot
	Follows   uint16 // the bit of the one among them whose condition must have held at most Soon slots ago, or 0
	Stratum
}

// A Stratum is the slots from From up to To in which the condition While holds. The zero Stratum is all slots.
type Stratum struct {
	From, To int
	While    []int // one condition, or none
}

// Progress is how far a run has come through a list of milestones.
type Progress struct {
	Reached uint16
	recent  [Soon + 1]uint16 // by age in slots: the milestones whose conditions held
}

// Has reports whether the first n milestones are reached.
func (p *Progress) Has(n int) bool { return ^p.Reached&(1<<n-1) == 0 }

// Advance goes on by a slot with the given margins. It returns the margin of the last milestone.
func (p *Progress) Advance(slot int, list []Milestone, margins []float64) (last float64) {
	before := p.Reached
	copy(p.recent[1:], p.recent[:])
	p.recent[0] = 0
	for i, m := range list {
		if margins[m.Condition] == margin.Holds {
			p.recent[0] |= 1 << i
		}
		if last = m.margin(slot, before, p, margins); last == margin.Holds {
			p.Reached |= 1 << i
		}
	}
	return last
}

func (m Milestone) margin(slot int, before uint16, now *Progress, margins []float64) float64 {
	if !m.Again {
		before = now.Reached
	}
	follows := m.Follows == 0
	for age := 0; !follows && age < len(now.recent); age++ {
		follows = now.recent[age]&m.Follows != 0
	}
	outside := slot < m.From || m.To > 0 && slot >= m.To || m.While != nil && margins[m.While[0]] != margin.Holds
	if ^before&m.After != 0 || !follows || outside {
		return margin.Unreached
	}
	return margins[m.Condition]
}

// MarginIn returns the margin of m in a slot that watched either m as its last milestone, or all
// conditions and the milestones before m.
func (m Milestone) MarginIn(s *Slot) float64 {
	switch {
	case s.Number < 0 || ^s.Reached&m.After != 0:
		return margin.Unreached
	case s.Margins == nil:
		return s.Margin
	}
	return m.margin(s.Number, s.Before.Reached, &s.Progress, s.Margins)
}

// Forwards lists the slots of the run up to s, from slot 0 on.
func (s *Slot) Forwards() []*Slot {
	list := make([]*Slot, s.Number+1)
	for ; s != nil && s.Number >= 0; s = s.Before {
		list[s.Number] = s
	}
	return list
}

// Drawn reports whether an input was used.
func Drawn(z float64) bool { return !math.IsNaN(z) }
