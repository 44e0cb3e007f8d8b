package analysis

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/ir"
)

const (
	// maxSlots is how many time slots are bounded one by one. The rest share one bound.
	maxSlots = 10_000

	// A bound that grows more than this while the horizon doubles is faster than
	// cubic. It comes from the analysis, not from a system that anyone would
	// run, and an interval built on it would be too wide to use.
	explosive     = 8
	explosiveFrom = 16 // slots
)

// Totals bounds the sum of a reward over the first T slots of a run, for each of
// the rising horizons T. An end with no useful bound is infinite.
func Totals(sys *ir.System, reward *ir.Observable, horizons []int) []Span {
	work, last := new(int), horizons[len(horizons)-1]
	// The first pass knows nothing of the sensors. The second knows what the first found.
	seen := slices.Repeat([]Span{anything}, len(sys.Vars))
	var slots []Span
	for range 2 {
		*work = 0
		slots, seen = follow(sys, reward, writes(sys, seen, work), last, work)
	}
	totals := make([]Span, len(horizons))
	for i, horizon := range horizons {
		totals[i] = total(slots, horizon)
	}
	return totals
}

// follow bounds the reward of each slot, with the last bound standing for all
// later slots. It also returns what each variable may be in any of them.
func follow(sys *ir.System, reward *ir.Observable, written []Span, horizon int, work *int) (slots, seen []Span) {
	now := scope{work: work}
	for i, v := range sys.Vars {
		now.vars = append(now.vars, constant(v.Initial).join(written[i]))
	}
	seen, mayEnd := slices.Clone(now.vars), false
	// Past maxSlots it goes on until the bounds settle, whatever the horizon.
	for slot := 0; slot < max(horizon, 1) || slot > maxSlots; slot++ {
		before := slices.Clone(now.vars)
		joinInto(seen, before, Span.join)
		alive, mayBreak := now.keepInvariants(sys)
		if mayEnd = mayEnd || mayBreak; !alive {
			return append(slots, zero), seen
		}
		now.locals = slices.Repeat([]Span{either}, len(reward.Atoms))
		earned := now.eval(reward.Body)
		if mayEnd { // a deadlocked run earns nothing more
			earned = earned.join(zero)
		}
		if slot > maxSlots { // each widened slot holds the one before
			slots = slots[:maxSlots]
		}
		slots = append(slots, earned)

		now.tick(sys)
		if slot >= maxSlots {
			next := now.vars
			now.vars = slices.Clone(before)
			joinInto(now.vars, next, Span.widen)
		}
		if slices.Equal(now.vars, before) {
			break
		}
	}
	return slots, seen
}

func (s scope) keepInvariants(sys *ir.System) (alive, mayBreak bool) {
	for _, plant := range sys.Plants {
		mayBreak = mayBreak || s.clone().assume(plant.Invariant, false)
		if !s.assume(plant.Invariant, true) {
			return false, true
		}
	}
	return true, mayBreak
}

func (s scope) tick(sys *ir.System) {
	for _, plant := range sys.Plants {
		s.run(&plant.Evolve)
		s.run(&plant.Measure)
	}
}

func (s scope) run(block *ir.Block) {
	s.locals = nil
	for _, let := range block.Lets {
		s.locals = append(s.locals, s.eval(let))
	}
	values := make([]Span, len(block.Assigns))
	for i, assign := range block.Assigns {
		values[i] = s.eval(assign.Value)
	}
	for i, assign := range block.Assigns {
		s.vars[assign.Var] = values[i]
	}
}

func total(slots []Span, horizon int) Span {
	if horizon == 0 {
		return zero
	}
	slots = slots[:min(horizon, len(slots))]
	last := slots[len(slots)-1]
	sum, half, whole := last.mul(around(float64(horizon-len(slots)), float64(horizon-len(slots)))), 0.0, 0.0
	for i, slot := range slots {
		sum, whole = sum.add(slot), max(whole, slot.size())
		if i <= horizon/2 {
			half = whole
		}
	}
	if horizon >= explosiveFrom && horizon == len(slots) && whole > explosive*half && last.size() > slots[horizon-2].size() {
		return zero.widen(sum)
	}
	// The simulator may add in floating point, with an error for each slot.
	slack := float64(horizon) * 0x1p-52
	return Span{sum.Low - float64(math.Abs(sum.Low)*slack), sum.High + float64(math.Abs(sum.High)*slack)}
}
