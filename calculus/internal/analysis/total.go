package analysis

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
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

// Totals bounds the value that an objective gives one run, for each of some rising horizons. It holds for
// every scheduler, if the environment sends nothing. An end with no useful bound is infinite.
func Totals(o *ir.Objective, horizons []int) []interval.Interval {
	if o.Probability {
		return all(interval.Truth, len(horizons))
	}
	sys, work, last := o.System, new(int), horizons[len(horizons)-1]
	reward := cmp.Or(o.Reward, &ir.Observable{Body: ir.Const(exact.Int(0))})
	if o.Final != nil {
		last++ // so that the variables of the last slot are seen
	}
	// The first pass knows nothing of the sensors. The second knows what the first found.
	seen := all(interval.All, len(sys.Vars))
	var slots []interval.Interval
	for range 2 {
		*work = 0
		slots, seen = follow(sys, reward, o.Stop != nil, writes(sys, seen, work), last, work)
	}
	final := interval.Zero
	if o.Final != nil {
		final = RangeOver(o.Final.Body, seen, all(interval.Truth, len(o.Final.Atoms)))
	}
	if o.Stop != nil {
		final = final.Hull(interval.Zero)
	}
	totals := make([]interval.Interval, len(horizons))
	for i, horizon := range horizons {
		totals[i] = total(slots, horizon).Add(final)
	}
	return totals
}

// follow bounds the reward of each slot, with the last bound standing for all
// later slots. It also returns what each variable may be in any of them.
func follow(sys *ir.System, reward *ir.Observable, mayEnd bool, written []interval.Interval, horizon int, work *int) (slots, seen []interval.Interval) {
	now := box{work: work}
	for _, v := range sys.Vars {
		now.vars = append(now.vars, ir.RangeOf(v.Initial))
	}
	for _, latch := range sys.Latches {
		written[latch.Var] = interval.One
	}
	machine := rules.New(sys, rules.Domain[interval.Interval](&domain{work: work}))
	assign := func(block func(*ir.Plant) *ir.Block) {
		for _, plant := range sys.Plants {
			machine.Assign(&rules.State[interval.Interval]{Vars: now.vars}, block(plant))
		}
	}
	assign(func(plant *ir.Plant) *ir.Block { return &plant.Initialize })
	joinInto(now.vars, written, interval.Interval.Hull)
	seen = slices.Clone(now.vars)
	// Past maxSlots it goes on until the bounds settle, whatever the horizon.
	for slot := 0; slot < max(horizon, 1) || slot > maxSlots; slot++ {
		before := slices.Clone(now.vars)
		joinInto(seen, before, interval.Interval.Hull)
		alive, mayBreak := now.keepInvariants(sys)
		if mayEnd = mayEnd || mayBreak; !alive {
			return append(slots, interval.Zero), seen
		}
		now.locals = all(interval.Truth, len(reward.Atoms))
		earned := now.eval(reward.Body)
		if mayEnd { // a deadlocked run earns nothing more
			earned = earned.Hull(interval.Zero)
		}
		if slot > maxSlots { // each widened slot holds the one before
			slots = slots[:maxSlots]
		}
		slots = append(slots, earned)

		assign(func(plant *ir.Plant) *ir.Block { return &plant.Evolve })
		assign(func(plant *ir.Plant) *ir.Block { return &plant.Measure })
		if joinInto(now.vars, written, interval.Interval.Hull); slot >= maxSlots {
			next := now.vars
			now.vars = slices.Clone(before)
			joinInto(now.vars, next, interval.Interval.Widen)
		}
		if slices.Equal(now.vars, before) {
			break
		}
	}
	return slots, seen
}

func (b box) keepInvariants(sys *ir.System) (alive, mayBreak bool) {
	for _, plant := range sys.Plants {
		mayBreak = mayBreak || b.clone().assume(plant.Invariant, false)
		if !b.assume(plant.Invariant, true) {
			return false, true
		}
	}
	return true, mayBreak
}

func total(slots []interval.Interval, horizon int) interval.Interval {
	if horizon == 0 {
		return interval.Zero
	}
	slots = slots[:min(horizon, len(slots))]
	last := slots[len(slots)-1]
	sum, half, whole := last.Mul(interval.Point(float64(horizon-len(slots)))), 0.0, 0.0
	for i, slot := range slots {
		sum, whole = sum.Add(slot), max(whole, slot.Magnitude())
		if i <= horizon/2 {
			half = whole
		}
	}
	if horizon >= explosiveFrom && horizon == len(slots) && whole > explosive*half && last.Magnitude() > slots[horizon-2].Magnitude() {
		return interval.Zero.Widen(sum)
	}
	// The simulator may add in floating point, with an error for each slot.
	return sum.Mul(interval.One.Inflate(float64(horizon) * 0x1p-52))
}
