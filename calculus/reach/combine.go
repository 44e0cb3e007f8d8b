package reach

import (
	"fmt"
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// reduced answers a query about the values of runs from the expectations of its objectives.
func (a *solver) reduced() ([]Result, error) {
	r, err := a.query.Reduce(a.horizon())
	if err != nil {
		return nil, err
	}
	if len(a.horizons) > 1 && !r.AnyHorizon {
		return a.oneByOne()
	}
	results, err := a.combine(r)
	for i := range results {
		results[i].Note = joinNotes(results[i].Note, r.Note)
	}
	return results, err
}

func (a *solver) oneByOne() (results []Result, err error) {
	for _, horizon := range a.horizons {
		single := *a
		single.horizons, single.share = []int{horizon}, a.share/float64(len(a.horizons))
		found, err := single.reduced()
		if err != nil {
			return nil, err
		}
		results = append(results, found...)
	}
	return results, nil
}

func (a *solver) combine(r calculus.Reduction) ([]Result, error) {
	switch x, y := ir.Open(r.X), ir.Open(r.Y); {
	case r.Form == calculus.QuantileOf:
		return a.quantile(x)
	case r.Form == calculus.SumUntil:
		return a.sumUntil(x, y)
	case y == nil:
		return a.evaluate(formulaOf(r), r.Scheduler, x)
	default:
		return a.evaluate(formulaOf(r), r.Scheduler, x, y)
	}
}

func itself(parts []Result) Result { return parts[0] }

func formulaOf(r calculus.Reduction) formula {
	x, one := ir.Open(r.X), interval.Whole(1)
	return func(parts []Result) Result {
		first, second := parts[0], parts[len(parts)-1]
		switch r.Form {
		case calculus.Complement:
			first.set(interval.Difference(one, first.interval()).Meet(0, 1))
		case calculus.OneMinusRatio:
			name := "the mean of " + x.System.Text
			saving := joined(first, second, interval.Difference(one, interval.Quotient(second.interval(), first.interval())))
			saving.checkDivisor(first.interval(), name, name+" is 0, so a saving is not defined")
			return saving
		case calculus.Share, calculus.Ratio:
			return conditional(first, second, r.Form, x.Probability)
		case calculus.Expectation, calculus.QuantileOf, calculus.SumUntil:
		}
		return first
	}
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

// stopping finds the probability that runs stop, at least well enough to tell whether it is 1.
// Cells show that it is by bounding the expected time, where no run can deadlock.
func (a *solver) stopping(stops *ir.Objective) ([]Result, error) {
	plain := *a
	plain.Width, plain.Narrowed, plain.Enough = 0, nil, func(_, upper float64) bool { return upper < 1 }
	results, err := plain.within(firstTry).exactly(stops, ir.Default)
	switch {
	case !isLimit(err):
		return results, err
	case a.route != bestRoute && a.route != cellsOnly:
		return a.exactly(stops, ir.Default)
	}
	time := &ir.Objective{Text: "the time until " + stops.Text, System: stops.System, Stop: stops.Target, Reward: &ir.Observable{Body: ir.Const(exact.Int(1))}}
	p, _ := a.onCells(time, ir.Default, 0, defaultEffort, func(_, upper float64) bool { return upper < math.Inf(1) })
	if p.cells.Bounds != nil && p.cells.Bounds[0].Upper < math.Inf(1) && !p.cells.Deadlocks {
		return []Result{newResult(interval.Whole(1), p.Method, p.States, p.Choice)}, nil
	}
	return plain.evaluate(itself, ir.Default, stops)
}

// sumUntil finds a sum over all time, which is infinite unless the runs are sure to stop.
func (a *solver) sumUntil(sum, stops *ir.Objective) ([]Result, error) {
	results, err := a.stopping(stops)
	if err != nil {
		return nil, err
	}
	switch r := &results[0]; {
	case r.Lower == 1:
		return a.evaluate(itself, ir.Default, sum)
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
