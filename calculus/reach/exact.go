package reach

import (
	"cmp"
	"errors"
	"slices"
	"sync"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/calculus/reach/internal/dense"
)

// A route says which method answers. Tests take each model down each route.
type route uint8

const (
	bestRoute route = iota
	graphOnly
	denseOnly
	cellsOnly
	fractionsOnly // for Settle
)

// mostDenseWork is the seconds of work beyond which a dense grid is refused, where the options name no limit.
const mostDenseWork = 4000

// dispatch asks the dense-grid method first, which declines all but fine grids, and then the graph.
func dispatch[T any](a *solver, onGrid func(dense.Options) (T, error), onGraph func() (T, error)) (T, error) {
	if a.route == graphOnly {
		return onGraph()
	}
	o := dense.Options{Memory: a.Memory, Work: cmp.Or(a.Work, mostDenseWork) * budget.Second, Workers: a.Workers, Progress: a.Progress, AnyGrid: a.route == denseOnly}
	answer, err := onGrid(o)
	if !errors.Is(err, dense.ErrDeclined) || a.route == denseOnly {
		return answer, err
	}
	return onGraph()
}

func isLimit(err error) bool {
	var limit *calculus.LimitError
	return errors.As(err, &limit)
}

func fromDense(found []dense.Result) []Result {
	results := make([]Result, len(found))
	for i, d := range found {
		results[i] = newResult(interval.Enclosure{Interval: interval.Interval{Lower: d.Lower, Upper: d.Upper}, Value: d.Value, Exact: d.Exact}, dense.Method, d.States, d.Choice)
		results[i].Solved, results[i].Note = d.Solved, d.Note
	}
	return results
}

// possible asks cells if the graph is too large, or looks it. They can tell a probability of 0, and any that is not tiny.
func (a *solver) possible() (bool, error) {
	o := ir.Reaching(ir.Open(a.query.System), ir.Open(a.query.Expr))
	onCells := sync.OnceValues(func() (possible, known bool) {
		const seconds = 2
		p, err := a.onCells(o, ir.Maximal, 0, seconds, func(lower, _ float64) bool { return lower > 0 })
		return p.Lower > 0, err == nil && (p.Lower > 0 || p.Upper == 0)
	})
	possible, err := dispatch(a, func(options dense.Options) (bool, error) {
		finding, err := dense.Possible(a.ctx, o.System, o.Target, ir.Maximal, a.horizon(), options)
		return finding.Possible, err
	}, func() (bool, error) {
		if _, refusal := a.checkOutcomes(o, ir.Maximal); refusal != nil {
			if possible, known := onCells(); known {
				return possible, nil
			}
		}
		return a.possibleOnGraph()
	})
	if isLimit(err) && a.route == bestRoute {
		if possible, known := onCells(); known {
			return possible, nil
		}
		err = cmp.Or(a.ctx.Err(), err)
	}
	return possible, err
}

// exactly finds the expectation of an objective at each of the horizons, without cells.
func (a *solver) exactly(o *ir.Objective, scheduler ir.Scheduler) ([]Result, error) {
	switch a.route {
	case cellsOnly:
		return nil, errNotTried
	case fractionsOnly:
		return a.fraction(o, scheduler)
	case bestRoute, graphOnly, denseOnly:
	}
	several, refusal := a.checkOutcomes(o, scheduler)
	onGraph := func() ([]Result, error) {
		if refusal != nil {
			return nil, refusal
		}
		return a.expectationOnGraph(o, scheduler)
	}
	return dispatch(a, func(options dense.Options) ([]Result, error) {
		switch {
		case several, o.Final != nil && (o.Reward != nil || !o.Probability), o.Reward != nil && a.horizon() == calculus.Unbounded:
			return nil, dense.ErrDeclined
		case o.Reward != nil:
			return a.meanOnGrid(o, scheduler, options)
		}
		found, err := dense.Probability(a.ctx, o, scheduler, a.horizons, options)
		if err == nil && !found[0].Solved && a.horizon() == calculus.Unbounded && !options.AnyGrid {
			// Elimination may solve what mixes too slowly for the dense method's iteration.
			if results, err := onGraph(); !isLimit(err) && (err != nil || results[0].Solved) {
				return results, err
			}
		}
		return fromDense(found), err
	}, onGraph)
}

// checkOutcomes refuses the graph of a finely gridded system that it would take long to find too large.
// It also reports whether the system has several fine variables, so that a dense grid need not be tried.
func (a *solver) checkOutcomes(o *ir.Objective, scheduler ir.Scheduler) (several bool, refusal error) {
	const fine, outcomeBytes, outcomeSeconds = 3, 40, 3e-7 // half of what a state takes, so as to refuse no graph that fits
	isFine := func(p *ir.Plant) bool {
		return p.Granularity >= fine && slices.ContainsFunc(p.Evolve.Exprs(), (*ir.Expr).Draws)
	}
	if a.route != bestRoute || !slices.ContainsFunc(o.System.Plants, isFine) {
		return false, nil
	}
	allowance := budget.WithWork(a.ctx, a.Memory, a.within(firstTry).Work)
	outcomes, several := cells.Outcomes(allowance, hybrid.Question{Objective: o, Scheduler: scheduler, Ticks: a.horizon()})
	if outcomes*outcomeBytes > float64(allowance.Limit()) || a.Work > 0 && outcomes*outcomeSeconds > a.Work {
		return several, diag.Limitf("use estimate, or "+diag.CoarserGrid, "the ticks of %s have about %.0g outcomes or more, too many to list", o.System.Text, outcomes)
	}
	return several, nil
}

func (a *solver) meanOnGrid(o *ir.Objective, scheduler ir.Scheduler, options dense.Options) ([]Result, error) {
	found, err := dense.Mean(a.ctx, o, scheduler, a.horizons, options)
	results := fromDense(found)
	if err == nil && found[len(found)-1].Deadlock && scheduler == ir.Default {
		deadlock := ir.Reaching(o.System, ir.Deadlock)
		deadlock.Stop = o.Stop
		found, err = dense.Probability(a.ctx, deadlock, ir.Default, a.horizons, options)
		for i, d := range found {
			results[i].Deadlock = d.Value
		}
	}
	return results, err
}

func (a *solver) extreme() ([]Result, error) {
	q := a.query
	return dispatch(a, func(o dense.Options) (results []Result, err error) {
		for _, horizon := range a.horizons {
			extent, err := dense.Range(a.ctx, ir.Open(q.System), ir.Open(q.Expr), ir.Open(q.When), horizon, o)
			if err != nil {
				return nil, err
			}
			best := extent.Max
			if extent.Empty {
				best = exact.Value{}
			} else if q.Kind == calculus.Inf {
				best = extent.Min
			}
			results = append(results, a.extremeResult(best, dense.Method, extent.States, extent.Choice))
		}
		return results, nil
	}, a.extremeOnGraph)
}
