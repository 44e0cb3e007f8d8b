// Package chain steers the runs of a system that has few states by its exact Markov chain.
//
// In goes a model. Out comes the chain of its states at the ends of time slots, with the chance of the event
// from each, for any number of slots left. Taking each slot in proportion to the chance that it leaves is Doob's
// h-transform: every run hits, and all have the same weight. Such a guide can miss no way to the event.
package chain

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A Chain is safe for concurrent use.
type Chain struct {
	states  [][]transition // state 0 is before slot 0
	inputs  []float64      // of all transitions, in the order drawn
	chances [][]float64    // by slots left, then state
	closed  bool           // it has every state, and not only those within the horizon
}

// A transition is one outcome of a time slot.
type transition struct {
	probability float64
	to          int32 // a state, hit or miss
	inputs      int32 // where they begin
	hitIfLast   bool
}

const hit, miss = -1, -2

const (
	widest = 512 // outcomes of one slot
	// The table of chances may have so many entries, and take so many multiplications.
	mostChances, mostProducts = 10_000_000, 400_000_000
)

// Build returns nil if the chain has more than so many transitions, or is too large for its horizon.
func Build(b *budget.Budget, m *replay.Model, transitions int) *Chain {
	e := &explorer{
		Model: m, Chain: &Chain{}, influence: analysis.InfluenceOn(m.Objective.System, m.Objective.Observables()...),
		codec: rules.Codec{System: m.Objective.System}, numbers: map[string]int32{}, pending: []*replay.State{{}}, made: make([]int, len(m.Draws)),
		left: min(transitions, mostProducts/(m.Ticks+1)),
	}
	e.interpreter = replay.NewInterpreter(m.Objective, e)
	for slot := 0; slot <= m.Ticks && len(e.states) < len(e.pending); slot++ {
		for last := len(e.pending); len(e.states) < last; {
			if !e.expand(b, slot) || len(e.pending) > mostChances/(m.Ticks+1) {
				return nil
			}
		}
	}
	e.closed = len(e.states) == len(e.pending)
	e.states = append(e.states, make([][]transition, len(e.pending)-len(e.states))...)
	e.chances = [][]float64{make([]float64, len(e.states))}
	for left := 1; left <= m.Ticks+1; left++ {
		e.chances = append(e.chances, e.back(b, e.chances[left-1], left))
	}
	return e.Chain
}

// An explorer lists the states, breadth first.
type explorer struct {
	*replay.Model
	*Chain
	interpreter *replay.Interpreter
	influence   *analysis.Influence
	codec       rules.Codec
	numbers     map[string]int32
	pending     []*replay.State // by number, until expanded
	left        int             // transitions

	enumerator ir.Enumerator
	made       []int // by draw, in this slot
	unfit      bool  // some outcome cannot be given as an input
}

// expand lists the transitions of the next state, which is first met before the given slot.
func (e *explorer) expand(b *budget.Budget, slot int) bool {
	var (
		list  []transition
		state replay.State
	)
	from := e.pending[len(e.states)]
	for range e.enumerator.All() {
		b.Poll(4 * e.SlotCost)
		state.CopyFrom(from)
		clear(e.made)
		t := transition{to: miss, inputs: int32(len(e.inputs))}
		result := e.interpreter.Step(&state, slot, false)
		if e.left--; e.left < 0 || e.unfit || e.enumerator.Breadth() > widest {
			return false
		}
		if t.probability = e.enumerator.Weight().Float(); result.Hit {
			t.to = hit
		} else if !result.Over {
			t.hitIfLast, t.to = e.interpreter.HitsIfLast(&state), e.number(&state)
		}
		list = append(list, t)
	}
	e.pending[len(e.states)], e.states = nil, append(e.states, list)
	return true
}

// Pick implements ir.Chance. It notes an input from the middle of those that give the outcome.
func (e *explorer) Pick(d *ir.Draw) int64 {
	draw := e.DrawOf(d.Site)
	if draw == margin.Irrelevant {
		return 0
	}
	outcome := e.enumerator.Pick(d)
	below, from := d.Tails(outcome)
	upTo, above := d.Tails(outcome + 1)
	z := margin.Input((below+upTo)/2, (from+above)/2)
	e.made[draw]++
	e.inputs, e.unfit = append(e.inputs, z), e.unfit || e.Outcome(d, z) != outcome || e.made[draw] > e.Occurrences(draw)
	return outcome
}

// number tells states apart by what can matter, and by the order of their threads, which the scheduler's picks count in.
func (e *explorer) number(s *replay.State) int32 {
	var key []byte
	for v, carried := range e.influence.Carried {
		if carried {
			key = exact.Append(key, s.Vars[v])
		}
	}
	var bare replay.State
	bare.CopyFrom(s)
	for _, t := range bare.Threads {
		key = binary.AppendUvarint(key, uint64(t.At.ID))
		for _, local := range t.At.Live {
			if !slices.Contains(e.influence.Locals[t.At.ID], local) {
				t.Locals[local] = exact.Int(0)
			}
			key = exact.Append(key, t.Locals[local])
		}
	}
	key = e.codec.AppendThreads(key, &bare)
	number, known := e.numbers[string(key)]
	if !known {
		bare.CopyFrom(s)
		number = int32(len(e.pending))
		e.numbers[string(key)], e.pending = number, append(e.pending, &bare)
	}
	return number
}

// value is the chance of the event after a transition that is taken with so many slots left.
func (t *transition) value(after []float64, left int) float64 {
	switch {
	case t.to == hit || left == 1 && t.hitIfLast:
		return 1
	case t.to == miss:
		return 0
	}
	return after[t.to]
}

// back takes the chances after a slot, and returns those before it.
func (c *Chain) back(b *budget.Budget, after []float64, left int) []float64 {
	const tiny = 1e-290 // on the way to the slow subnormal floats
	before := make([]float64, len(c.states))
	for state, list := range c.states {
		b.Poll(2 * len(list))
		for i := range list {
			before[state] += list[i].probability * list[i].value(after, left)
		}
		if before[state] < tiny {
			before[state] = 0
		}
	}
	return before
}

// States returns the size of the chain.
func (c *Chain) States() int { return len(c.states) - 1 }

// Chance returns the probability of the event within so many ticks, up to those of the model.
func (c *Chain) Chance(ticks int) float64 { return c.chances[min(ticks+1, len(c.chances)-1)][0] }

// Closed reports whether a state from which the event cannot come within the horizon never leads to it.
func (c *Chain) Closed() bool {
	longest := c.chances[len(c.chances)-1]
	return c.closed && !slices.ContainsFunc(c.chances[len(c.chances)-2:], func(other []float64) bool {
		return !slices.EqualFunc(other, longest, func(a, b float64) bool { return (a > 0) == (b > 0) })
	})
}

// Ceiling bounds the probability that the event ever happens: it does within the horizon, or it still may then.
func (c *Chain) Ceiling(b *budget.Budget) float64 {
	chances, closed := make([]float64, len(c.states)), c.Closed()
	for state := range chances {
		if !closed || c.chances[len(c.chances)-1][state] > 0 {
			chances[state] = 1
		}
	}
	for range len(c.chances) - 1 {
		chances = c.back(b, chances, math.MaxInt)
	}
	return chances[0]
}

// Sample makes a run that hits, and returns it with its weight. The chain's Chance must not be 0.
func (c *Chain) Sample(r replay.Stepper, words ir.Words) (end *replay.Slot, weight float64) {
	end, weight = r.Start(), 1
	source := &listed{}
	for state, left := int32(0), len(c.chances)-1; !end.Over && state >= 0; left-- {
		var chosen *transition
		total, list := c.chances[left][state], c.states[state]
		for i, rest := 0, replay.Uniform(words)*total; i < len(list) && rest >= 0; i++ {
			if share := list[i].probability * list[i].value(c.chances[left-1], left); share > 0 {
				chosen, rest = &list[i], rest-share
			}
		}
		weight *= total / chosen.value(c.chances[left-1], left)
		*source = listed{c.inputs[chosen.inputs:], len(end.Inputs) - 1, words}
		end, state = r.Step(source), chosen.to
	}
	return end, weight
}

// listed supplies inputs in the order of a list.
type listed struct {
	inputs []float64
	spare  int // the site of the draws that cannot matter
	words  ir.Words
}

func (l *listed) Input(site int) (z float64) {
	if site == l.spare || len(l.inputs) == 0 {
		return replay.Normal(l.words)
	}
	z, l.inputs = l.inputs[0], l.inputs[1:]
	return z
}
