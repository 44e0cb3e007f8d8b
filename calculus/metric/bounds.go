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
func (s *solver) byParts(o reach.Options) func() error {
	return func() error {
		if s.parted {
			return nil
		}
		limit := s.sumParts(o)
		s.parted = limit == nil || o.Work == s.options.Work
		return limit
	}
}

func (s *solver) sumParts(o reach.Options) (limit error) {
	parts, derivation := compose.Differences(s.systems[0], s.systems[1])
	if derivation == nil {
		return nil
	}
	sums := make([]Result, len(s.horizons))
	for _, d := range parts {
		part := s.about(d, s.horizons, o)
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
		if r := &s.results[i]; r.narrow(0, sum.Upper, "composition") {
			r.States, r.Derivation = sum.States, slices.Concat(derivation, sum.Derivation)
			r.Derivation = append(r.Derivation, fmt.Sprintf("so %s %s", compose.Difference(s.systems), relation(*r)))
			if s.horizons[i] != calculus.Unbounded {
				r.Derivation = slices.Insert(r.Derivation, 0, fmt.Sprintf("with d the distance up to tick %d:", s.horizons[i]))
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
func (s *solver) byNil(o reach.Options) func() error {
	return func() (err error) {
		if s.silent != neither || s.triangulated {
			return nil
		}
		horizons := s.horizons
		if s.last() == calculus.Unbounded {
			horizons = nearHorizons
		}
		var toNil [2][]reach.Result
		for side, sys := range s.systems {
			if toNil[side], err = reach.Curve(s.ctx, s.pmaxVisible(sys), horizons, o); err != nil {
				return err
			}
		}
		s.triangulated = true
		const method = "the triangle inequality on each system's distance to nil"
		for i, a := range toNil[0] {
			b := toNil[1][i]
			if lower := math.Nextafter(max(a.Lower-b.Upper, b.Lower-a.Upper, 0), 0); s.last() == calculus.Unbounded {
				s.results[0].narrow(lower, 1, method)
			} else {
				s.results[i].narrow(lower, addUp(a.Upper, b.Upper), method)
			}
		}
		return nil
	}
}

func (s *solver) lessOne() []int {
	less := make([]int, len(s.horizons))
	for i, n := range s.horizons {
		less[i] = max(n-1, 0)
	}
	return less
}

// byTicks bounds dⁿ by the distance up to tick n - 1, which unlike dⁿ may be taken apart.
func (s *solver) byTicks() error {
	slots := s.lessOne()
	ticks := s.about(s.systems, slots, s.options)
	first := s.options
	if !s.boundOnly {
		first = within(first, shortSeconds)
	}
	err := ticks.try(ticks.byParts(first))
	if bounded := ticks.results[0].Upper < 1; err == nil && (!bounded || !s.boundOnly) {
		if bounded { // a better bound is not worth much time
			ticks.options = within(s.options, shortSeconds)
		}
		err = ticks.solve()
	}
	for i, bound := range ticks.results {
		if r := &s.results[i]; r.narrow(0, bound.Upper, fmt.Sprintf("at most the distance up to tick %d", slots[i])) {
			r.States, r.Derivation = bound.States, append(slices.Clone(bound.Derivation), fmt.Sprintf(
				"%d steps take at most %[1]d ticks, so dⁿ ≤ the distance up to tick %d %s", s.horizons[i], slots[i], relation(bound)))
		}
	}
	if s.silent = ticks.silent; err == nil && !ticks.done() {
		err = ticks.limit
	}
	return err
}

// byOwnSteps bounds dⁿ from below. A system that can get to an output which the other never makes
// wins by challenging with its own steps alone.
func (s *solver) byOwnSteps() error {
	o := within(s.options, shortSeconds)
	if s.boundOnly {
		o = within(o, smallGameSeconds/2)
	}
	counts := slices.Compact(slices.Sorted(slices.Values(s.lessOne()))) // the output is itself a step
	for side, sys := range s.systems {
		event := s.unmatchedEvent(side, o)
		if event == nil {
			continue
		}
		chances, err := bellman.WithinSteps(s.budget(o), sys, event, counts)
		if err != nil { // the game itself will meet a fault again, and this is only a bound
			continue
		}
		for i, count := range s.lessOne() {
			chance := chances[slices.Index(counts, count)]
			if r := &s.results[i]; r.narrow(chance.Lower, 1, "at least the chance of an action that the other side lacks") {
				r.Derivation = append(r.Derivation, fmt.Sprintf("%s can do what %s never can within %d steps of its own, with probability %s, so dⁿ is at least that",
					sys.Text, s.systems[1-side].Text, s.horizons[i], tenDigits(chance.Value)))
			}
		}
	}
	return nil
}

// unmatchedEvent returns the event that one side offers an action which the other never does, or nil.
func (s *solver) unmatchedEvent(side int, o reach.Options) *ir.Observable {
	event := &ir.Observable{Text: "an action that the other side lacks", Body: ir.Const(exact.Bool(false))}
	add := func(atom ir.Atom) {
		either := []*ir.Expr{event.Body, ir.Local(len(event.Atoms), exact.Boolean)}
		event.Atoms, event.Body = append(event.Atoms, atom), &ir.Expr{Op: ir.OpOr, Kinds: exact.Boolean, Args: either}
	}
	switch s.silent {
	case side:
	case 1 - side:
		add(ir.Atom{Kind: ir.Communicates})
	default:
		for _, channel := range s.systems[side].Root.Sends {
			if atom := (ir.Atom{Kind: ir.Sending, Index: channel}); s.never(s.systems[1-side], atom, o) {
				add(atom)
			}
		}
	}
	if event.Atoms == nil {
		return nil
	}
	return event
}

func (s *solver) never(sys *ir.System, sending ir.Atom, o reach.Options) bool {
	if !slices.Contains(sys.Root.Sends, sending.Index) {
		return true
	}
	event := &ir.Observable{Text: "an output", Atoms: []ir.Atom{sending}, Body: ir.Local(0, exact.Boolean)}
	possible, err := reach.Possible(s.ctx, seal(sys), ir.Seal[calculus.Expr](event), s.lastSlot(), o)
	return err == nil && !possible
}
