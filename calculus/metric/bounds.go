package metric

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach"
)

// apart stands for the lower end of a distance that is only known to be positive, where only that matters.
const apart = math.SmallestNonzeroFloat64

// byParts bounds the distance by the sum of those between the parts that differ.
func (s *solver) byParts(o reach.Options, solve func(*solver) error) method {
	return s.once(partsMethod, func() (limit error) {
		parts, derivation := s.Differences()
		if derivation == nil {
			return nil
		}
		sums := make([]Result, len(s.horizons))
		for done, c := range parts {
			part := s.about(c, s.horizons, o)
			part.upperOnly = true
			sum := boundsOf(sums[len(sums)-1].Result)
			part.options = s.towards(part.options, func(v interval.Interval) interval.Interval {
				return interval.Interval{Upper: sum.Upper + float64(len(parts)-done)*v.Upper}
			})
			// A part may fail under inputs that it never gets in the whole. That only loses the bound.
			if solve(part) != nil {
				return nil
			}
			if !part.done() && (part.limit != nil || !s.rough) {
				limit = cmp.Or(part.limit, errUnfinished)
			}
			if part.results[0].Upper >= 1 {
				return limit
			}
			for i, r := range part.results {
				sums[i].Upper, sums[i].States = boundsOf(sums[i].Result).Add(boundsOf(r.Result)).Upper, sums[i].States+r.States
				sums[i].Derivation = append(sums[i].Derivation, fmt.Sprintf("%s %s (%s)", c, relation(r), r.Method))
			}
		}
		for i, sum := range sums {
			if r := &s.results[i]; r.narrow(0, sum.Upper, "composition") {
				r.States, r.Derivation = sum.States, slices.Concat(derivation, sum.Derivation)
				r.Derivation = append(r.Derivation, fmt.Sprintf("so %s %s", s.Comparison, relation(*r)))
				if s.horizons[i] != calculus.Unbounded {
					r.Derivation = slices.Insert(r.Derivation, 0, fmt.Sprintf("with d the distance up to tick %d:", s.horizons[i]))
				}
			}
		}
		return limit
	})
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

// byNilForGoal puts byNil before the game for a caller whom an interval may satisfy.
func (s *solver) byNilForGoal(o reach.Options) method {
	return func() error {
		if !s.hasGoal() {
			return nil
		}
		return s.byNil(o)()
	}
}

// byNil uses the triangle inequality on each system's distance to nil, which needs no pairs of states.
// A search starts from the same bounds, so they are not sought where it can be made.
func (s *solver) byNil(o reach.Options) method {
	return s.once(nilMethod, func() error {
		if s.silent != neither || s.quotient != nil && s.last() != calculus.Unbounded && s.last() < longHorizon {
			return nil
		}
		horizons := s.horizons
		if s.last() == calculus.Unbounded {
			horizons = nearHorizons
		}
		toNil, limit := s.bothDistancesToNil(horizons, o)
		if toNil[1] == nil {
			return limit
		}
		const method = "the triangle inequality on each system's distance to nil"
		for i, horizon := range horizons {
			s.takeAt(horizon, triangle(boundsOf(toNil[0][i]), boundsOf(toNil[1][i])), method)
			if r := &s.results[min(i, len(s.results)-1)]; r.methods[1] == method {
				r.Derivation = nil
				for side, sys := range s.Systems {
					r.Derivation = append(r.Derivation, fmt.Sprintf("d(%s, nil) %s: the highest probability that it is not silent up to tick %d (%s)",
						sys.Text, relation(Result{Result: toNil[side][i]}), horizon, toNil[side][i].Method))
				}
				r.Derivation = append(r.Derivation, fmt.Sprintf("so %s %s", s.Comparison, relation(*r)))
			}
		}
		return limit
	})
}

// bothDistancesToNil takes the second to be like the first until it knows better. If that has
// left the goal unmet, the first gets another turn.
func (s *solver) bothDistancesToNil(horizons []int, o reach.Options) (toNil [2][]reach.Result, limit error) {
	last := func(side int) interval.Interval { return boundsOf(toNil[side][len(horizons)-1]) }
	for turn := range 3 {
		side := turn % 2
		if turn == 2 && (limit != nil || toNil[0][len(horizons)-1].Solved || s.suffices(triangle(last(0), last(1)).Meet(s.known()))) {
			break
		}
		results, err := s.distancesToNil(s.Systems[side], horizons, s.towards(resources(o), func(v interval.Interval) interval.Interval {
			if turn == 0 {
				return interval.Interval{Upper: 2 * v.Upper}
			}
			return triangle(v, last(1-side))
		}))
		if limit = cmp.Or(err, limit); results == nil {
			break
		}
		toNil[side] = results
	}
	return toNil, limit
}

// triangle encloses the distance between two systems, given their distances to a third.
func triangle(a, b interval.Interval) interval.Interval {
	return interval.Interval{Lower: a.Sub(b).Abs().Lower, Upper: a.Add(b).Upper}
}

func (s *solver) slots() []int {
	slots := make([]int, len(s.horizons))
	for i, horizon := range s.horizons {
		slots[i] = s.slot(horizon)
	}
	return slots
}

// byTicks bounds dⁿ by the distance up to tick n - 1, which unlike dⁿ may be taken apart.
func (s *solver) byTicks(solve func(*solver) error) method {
	return func() error {
		o := s.options
		if s.silent != neither { // an earlier turn has done all that can be done
			return nil
		}
		if s.results[0].Upper < 1 { // a better bound is not worth much time
			o = within(o, shortSeconds)
		}
		ticks := s.about(s.Comparison, s.slots(), o)
		ticks.upperOnly = true
		ticks.options = s.towards(ticks.options, func(v interval.Interval) interval.Interval { return interval.Interval{Upper: v.Upper} })
		err := solve(ticks)
		for i, bound := range ticks.results {
			if r := &s.results[i]; r.narrow(0, bound.Upper, fmt.Sprintf("at most the distance up to tick %d", ticks.horizons[i])) {
				r.States, r.Derivation = bound.States, append(slices.Clone(bound.Derivation), fmt.Sprintf(
					"%d steps take at most %[1]d ticks, so dⁿ ≤ the distance up to tick %d %s", s.horizons[i], ticks.horizons[i], relation(bound)))
			}
		}
		if s.silent = ticks.silent; err == nil && !ticks.done() {
			err = s.keepLimit(ticks.limit)
		}
		return err
	}
}

// byOwnSteps bounds dⁿ from below. A system that can get to an output which the other never makes
// wins by challenging with its own steps alone.
func (s *solver) byOwnSteps(o reach.Options) method {
	return func() error {
		counts := s.slots() // the output is itself a step
		for side, sys := range s.Systems {
			event := s.unmatchedEvent(side, within(o, shortSeconds))
			if event == nil || s.Listening { // which would limit the steps
				continue
			}
			allowance := budget.WithWork(s.ctx, o.Memory, o.Work)
			// The game itself will meet a fault again, and this is only a bound.
			chances, _ := bellman.WithinSteps(allowance, sys, event, counts)
			for i, chance := range chances {
				if r := &s.results[i]; r.narrow(chance.Lower, 1, "at least the chance of an action that the other side lacks") {
					r.Derivation = append(r.Derivation, fmt.Sprintf("%s can do what %s never can within %d steps of its own, with probability %s or more, so dⁿ is at least that",
						sys.Text, s.Systems[1-side].Text, s.horizons[i], tenDigits(chance.Lower*(1-1e-9))))
				}
			}
		}
		return nil
	}
}

// unmatchedEvent returns the event that one side offers an action which the other never does, or nil.
func (s *solver) unmatchedEvent(side int, o reach.Options) *ir.Observable {
	other := s.Systems[1-side]
	if silent, _ := s.silence.test(other, false, s.slot(s.last()), o); silent {
		return anyOf("an action", offers(s.Systems[side], false))
	}
	unmatched := slices.DeleteFunc(offers(s.Systems[side], true), func(sending ir.Atom) bool {
		if !slices.Contains(other.Root.Sends, sending.Index) {
			return false
		}
		possible, err := reach.Possible(s.ctx, seal(other), ir.Seal[calculus.Expr](anyOf("an output", []ir.Atom{sending})), s.slot(s.last()), resources(o))
		return possible || err != nil
	})
	return anyOf("an output that the other side lacks", unmatched)
}
