package metric

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/metric/internal/compose"
	"github.com/pccps/pccps/calculus/reach"
)

// apart stands for the lower end of a distance that is only known to be positive, where only that matters.
const apart = math.SmallestNonzeroFloat64

// byParts bounds the distance by the sum of those between the parts that differ.
func (in *inquiry) byParts(o reach.Options) func() error {
	return func() error {
		if in.parted {
			return nil
		}
		limit := in.sumParts(o)
		in.parted = limit == nil || o.Work == in.options.Work
		return limit
	}
}

func (in *inquiry) sumParts(o reach.Options) (limit error) {
	parts, derivation := compose.Differences(in.systems[0], in.systems[1])
	if derivation == nil {
		return nil
	}
	sums := make([]Result, len(in.horizons))
	for _, d := range parts {
		part := in.about(d, in.horizons, o)
		// A part may fail under inputs that it never gets in the whole. That only loses the bound.
		if part.solve() != nil {
			return nil
		}
		if !part.done() {
			limit = part.limit
		}
		if !slices.ContainsFunc(part.results, func(r Result) bool { return r.Upper < 1 }) {
			return limit
		}
		for i, r := range part.results {
			sums[i].Upper, sums[i].States = addUp(sums[i].Upper, r.Upper), sums[i].States+r.States
			sums[i].Derivation = append(sums[i].Derivation, fmt.Sprintf("%s %s (%s)", d, relation(r), r.Method))
		}
	}
	for i, sum := range sums {
		if r := &in.results[i]; r.narrow(0, sum.Upper, "composition") {
			r.States, r.Derivation = sum.States, slices.Concat(derivation, sum.Derivation)
			r.Derivation = append(r.Derivation, fmt.Sprintf("so %s %s", compose.Difference(in.systems), relation(*r)))
			if in.horizons[i] != calculus.Unbounded {
				r.Derivation = slices.Insert(r.Derivation, 0, fmt.Sprintf("with d the distance up to tick %d:", in.horizons[i]))
			}
		}
	}
	return limit
}

func relation(r Result) string {
	if r.Solved {
		return "= " + tenDigits(r.Value)
	}
	return "≤ " + tenDigits(r.Upper*(1+1e-9)) // still an upper end after rounding
}

func tenDigits(x float64) string { return strings.Replace(fmt.Sprintf("%.10g", x), "e-0", "e-", 1) }

// nearHorizons are where byNil looks for a lower end of a distance that has no horizon.
var nearHorizons = []int{0, 1, 2, 4, 8, 16, 32, 64, 128}

// byNil uses the triangle inequality on each system's distance to nil, which needs no pairs of states.
func (in *inquiry) byNil(o reach.Options) func() error {
	return func() (err error) {
		if in.silent != neither || in.triangulated {
			return nil
		}
		horizons := in.horizons
		if in.last() == calculus.Unbounded {
			horizons = nearHorizons
		}
		var toNil [2][]reach.Result
		for side, sys := range in.systems {
			if toNil[side], err = reach.Curve(in.ctx, in.noticing(sys), horizons, o); err != nil {
				return err
			}
		}
		in.triangulated = true
		const method = "the triangle inequality on each system's distance to nil"
		for i, a := range toNil[0] {
			b := toNil[1][i]
			if lower := math.Nextafter(max(a.Lower-b.Upper, b.Lower-a.Upper, 0), 0); in.last() == calculus.Unbounded {
				in.results[0].narrow(lower, 1, method)
			} else {
				in.results[i].narrow(lower, addUp(a.Upper, b.Upper), method)
			}
		}
		return nil
	}
}

func (in *inquiry) lessOne() []int {
	less := make([]int, len(in.horizons))
	for i, n := range in.horizons {
		less[i] = max(n-1, 0)
	}
	return less
}

// byTicks bounds dⁿ by the distance up to tick n - 1, which unlike dⁿ may be taken apart.
func (in *inquiry) byTicks() error {
	slots := in.lessOne()
	ticks := in.about(in.systems, slots, in.options)
	first := in.options
	if !in.hasty {
		first = within(first, shortSeconds)
	}
	err := ticks.try(ticks.byParts(first))
	if bounded := ticks.results[0].Upper < 1; err == nil && (!bounded || !in.hasty) {
		if bounded { // a better bound is not worth much time
			ticks.options = within(in.options, shortSeconds)
		}
		err = ticks.solve()
	}
	for i, bound := range ticks.results {
		if r := &in.results[i]; r.narrow(0, bound.Upper, fmt.Sprintf("at most the distance up to tick %d", slots[i])) {
			r.States, r.Derivation = bound.States, append(slices.Clone(bound.Derivation), fmt.Sprintf(
				"%d steps take at most %[1]d ticks, so dⁿ ≤ the distance up to tick %d %s", in.horizons[i], slots[i], relation(bound)))
		}
	}
	if in.silent = ticks.silent; err == nil && !ticks.done() {
		err = ticks.limit
	}
	return err
}

// byOwnSteps bounds dⁿ from below. A system that can get to an output which the other never makes
// wins by challenging with its own steps alone.
func (in *inquiry) byOwnSteps() error {
	o := within(in.options, shortSeconds)
	if in.hasty {
		o = within(o, glanceSeconds/2)
	}
	counts := slices.Compact(slices.Sorted(slices.Values(in.lessOne()))) // the output is itself a step
	for side, sys := range in.systems {
		event := in.unmatchedEvent(side, o)
		if event == nil {
			continue
		}
		chances, err := bellman.WithinSteps(in.budget(o), sys, event, counts)
		if err != nil { // the game itself will meet a fault again, and this is only a bound
			continue
		}
		for i, count := range in.lessOne() {
			chance := chances[slices.Index(counts, count)]
			if r := &in.results[i]; r.narrow(chance.Lower, 1, "at least the chance of an action that the other side lacks") {
				r.Derivation = append(r.Derivation, fmt.Sprintf("%s can do what %s never can within %d steps of its own, with probability %s, so dⁿ is at least that",
					sys.Text, in.systems[1-side].Text, in.horizons[i], tenDigits(chance.Value)))
			}
		}
	}
	return nil
}

// unmatchedEvent returns the event that one side offers an action which the other never does, or nil.
func (in *inquiry) unmatchedEvent(side int, o reach.Options) *ir.Observable {
	event := &ir.Observable{Text: "an action that the other side lacks", Body: ir.Const(exact.Bool(false))}
	add := func(atom ir.Atom) {
		either := []*ir.Expr{event.Body, ir.Local(len(event.Atoms), exact.Boolean)}
		event.Atoms, event.Body = append(event.Atoms, atom), &ir.Expr{Op: ir.OpOr, Kinds: exact.Boolean, Args: either}
	}
	switch in.silent {
	case side:
	case 1 - side:
		add(ir.Atom{Kind: ir.Communicates})
	default:
		for _, channel := range in.systems[side].Root.Sends {
			if atom := (ir.Atom{Kind: ir.Sending, Index: channel}); in.never(in.systems[1-side], atom, o) {
				add(atom)
			}
		}
	}
	if event.Atoms == nil {
		return nil
	}
	return event
}

func (in *inquiry) never(sys *ir.System, sending ir.Atom, o reach.Options) bool {
	if !slices.Contains(sys.Root.Sends, sending.Index) {
		return true
	}
	event := &ir.Observable{Text: "an output", Atoms: []ir.Atom{sending}, Body: ir.Local(0, exact.Boolean)}
	possible, err := reach.Possible(in.ctx, seal(sys), ir.Seal[calculus.Expr](event), in.lastSlot(), o)
	return err == nil && !possible
}
