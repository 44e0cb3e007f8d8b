package reach

import (
	"fmt"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// An expecter finds the expectation of an objective at each of the horizons.
type expecter func(a *solver, o *ir.Objective, scheduler ir.Scheduler) ([]Result, error)

// reduced answers a query about the values of runs from the expectations of its objectives.
func (a *solver) reduced(expect expecter) ([]Result, error) {
	r, err := a.query.Reduce(a.horizon())
	if err != nil {
		return nil, err
	}
	if len(a.horizons) > 1 && !r.AnyHorizon {
		return a.oneByOne(expect)
	}
	results, err := a.combine(r, expect)
	for i := range results {
		results[i].Note = joinNotes(results[i].Note, r.Note)
	}
	return results, err
}

func (a *solver) oneByOne(expect expecter) (results []Result, err error) {
	for _, horizon := range a.horizons {
		single := *a
		single.horizons = []int{horizon}
		found, err := single.reduced(expect)
		if err != nil {
			return nil, err
		}
		results = append(results, found...)
	}
	return results, nil
}

func (a *solver) combine(r calculus.Reduction, expect expecter) ([]Result, error) {
	x, y := ir.Open(r.X), ir.Open(r.Y)
	if r.Form == calculus.QuantileOf {
		return a.quantile(x)
	}
	if r.Form == calculus.SumUntil {
		return a.sumUntil(x, y, expect)
	}
	results, err := expect(a, x, r.Scheduler)
	others := results
	if err == nil && y != nil {
		others, err = expect(a, y, r.Scheduler)
	}
	if err != nil {
		return nil, err
	}
	one := interval.Whole(1)
	for i, first := range results {
		switch second := others[i]; r.Form {
		case calculus.Complement:
			results[i].set(interval.Difference(one, first.interval()).Meet(0, 1))
		case calculus.OneMinusRatio:
			name := "the mean of " + x.System.Text
			results[i] = joined(first, second, interval.Difference(one, interval.Quotient(second.interval(), first.interval())))
			results[i].checkDivisor(first.interval(), name, name+" is 0, so a saving is not defined")
		case calculus.Share, calculus.Ratio:
			results[i] = conditional(first, second, r.Form, x.Probability)
		case calculus.Expectation, calculus.QuantileOf, calculus.SumUntil:
		}
	}
	return results, nil
}

// joined returns a value that was made from two results.
func joined(first, second Result, value interval.Enclosure) Result {
	r := newResult(value, first.Method, first.States+second.States, first.Choice || second.Choice)
	if second.Method != first.Method {
		r.Method += " and " + second.Method
	}
	r.Deadlock, r.Solved = max(first.Deadlock, second.Deadlock), first.Solved && second.Solved
	if r.Note = first.Note; second.Note != first.Note {
		r.Note = joinNotes(first.Note, second.Note)
	}
	return r
}

// checkDivisor leaves r unsolved if what it was divided by may be 0.
func (r *Result) checkDivisor(divisor interval.Enclosure, name, ifZero string) {
	if divisor.IsZero() {
		r.Solved, r.Note = false, ifZero
	} else if divisor.Contains(0) {
		r.Solved, r.Note = false, joinNotes(r.Note, name+" cannot be told from 0")
	}
}

func conditional(first, second Result, form calculus.Form, probability bool) Result {
	x, condition := first.interval(), second.interval()
	value := interval.Quotient(x, condition)
	if form == calculus.Share {
		value, condition = interval.Share(x, condition), interval.Sum(x, condition)
	}
	if probability && !condition.Contains(0) {
		value = value.Meet(0, 1)
	} else if probability {
		value = interval.Between(0, math.NaN(), 1)
	}
	r := joined(first, second, value)
	r.Deadlock = 0 // it is not conditional
	r.checkDivisor(condition, "the probability of the condition", "the condition has probability 0, so nothing is defined given it")
	return r
}

// sumUntil finds a sum over all time, which is infinite unless the runs are sure to stop.
func (a *solver) sumUntil(sum, stops *ir.Objective, expect expecter) ([]Result, error) {
	results, err := expect(a, stops, ir.Default)
	if err != nil {
		return nil, err
	}
	switch r := &results[0]; {
	case r.Lower == 1:
		return expect(a, sum, ir.Default)
	case r.Upper < 1 || r.Solved: // a probability of 1 would have been found on the graph
		note := fmt.Sprintf("the sum is infinite, since %s may never hold: its probability is below 1", stops.Text)
		if r.Upper < 1-1e-6 {
			note = fmt.Sprintf("the sum is infinite, since %s may never hold: its probability is at most %.6g", stops.Text, r.Upper)
		}
		r.set(interval.Between(math.Inf(1), math.Inf(1), math.Inf(1)))
		r.Solved, r.Note = true, note
	default:
		r.set(interval.Enclosure{Interval: interval.All, Value: math.NaN()})
		r.Note = joinNotes(r.Note, "it is not proved that "+stops.Text+" is sure to hold at last, so the sum may be infinite")
	}
	return results, nil
}
