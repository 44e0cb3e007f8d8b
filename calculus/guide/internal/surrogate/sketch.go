package surrogate

import (
	"context"
	"sync/atomic"
)

// A Sketch is a solved chain. It is safe for concurrent use.
type Sketch struct {
	atlas
	view       *View
	values     *table
	conclusive bool

	cells  []outcomes
	picks  []pick
	draws  []drawKey
	rungs  ladder
	advice []atomic.Pointer[advice] // by rung and cell, worked out when first needed
}

// outcomes are the samples of a cell. Their weights sum to 1, and they lead to cells.
type outcomes struct {
	samples []sample
	listed  bool
	favour  favours // of its family
}

const (
	solvePerSlot = 256     // multiplications for the last solution, for each slot of the budget
	adviceWork   = 4 << 20 // about how many samples all advice may be worked out from
)

// Learn sketches the runs of so many ticks, in about budget slots of simulation. It returns nil if an
// exact view has too many states for that.
func Learn(ctx context.Context, view *View, ticks, budget int, seed uint64) (*Sketch, error) {
	e := newExplorer(view, ticks+1, budget, seed)
	if !view.exact {
		if err := e.refine(ctx, budget); err != nil {
			return nil, err
		}
	} else if err := e.work(ctx, 0); err != nil || e.left <= 0 {
		return nil, err
	}
	work := solvePerSlot * budget
	if !e.found {
		work = 0
	}
	ch := e.chain()
	values, _, err := ch.solve(ctx, e.slots, work)
	if err != nil {
		return nil, err
	}
	values.extend()
	s := &Sketch{
		atlas: e.atlas, view: view, values: values, picks: e.prober.picks, draws: e.prober.draws,
		rungs: newLadder(e.slots, adviceWork/(budget-e.left+8*len(e.cells))),
	}
	s.advice = make([]atomic.Pointer[advice], len(s.rungs)*len(e.cells))
	s.conclusive = view.exact && ch.closed(values.with(e.slots))
	for _, c := range e.cells {
		s.cells, s.conclusive = append(s.cells, e.finish(c)), s.conclusive && c.listed
	}
	return s, nil
}

func (e *explorer) finish(c *cell) outcomes {
	total := c.weight()
	if total == 0 {
		return outcomes{}
	}
	for i, s := range c.samples {
		c.samples[i].weight, c.samples[i].to = s.weight/total, e.target(s)
	}
	return outcomes{c.samples, c.listed, c.family.favour}
}

// Cells returns the size of the chain.
func (s *Sketch) Cells() int { return len(s.cells) - 1 }

// Conclusive reports whether a state with no chance within the horizon has none at any time.
func (s *Sketch) Conclusive() bool { return s.conclusive }

// Chance returns the chain's own probability of the event within so many ticks.
func (s *Sketch) Chance(ticks int) float64 { return s.values.with(ticks + 1)[startCell] }

// locate returns the cell of a sight, or unknown if no slot was ever taken from there.
func (s *Sketch) locate(seen *sight) int32 {
	if c := s.find(seen); c != unknown && s.cells[c].samples != nil {
		return c
	}
	return unknown
}
