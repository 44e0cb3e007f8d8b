package reach

import (
	"errors"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense"
)

// A route says which method answers. Tests take each model down each route.
type route uint8

const (
	bestRoute route = iota
	graphOnly
	denseOnly
)

// dispatch asks the dense-grid method first, which declines all but fine grids, and then the graph.
func dispatch[T any](a *solver, onGrid func(dense.Options) (T, error), onGraph func() (T, error)) (T, error) {
	if a.route == graphOnly {
		return onGraph()
	}
	o := dense.Options{Memory: a.Memory, Work: a.Work * workPerSecond, Workers: a.Workers, Progress: a.Progress, AnyGrid: a.route == denseOnly}
	if o.Memory <= 0 {
		o.Memory = budget.DefaultMemory
	}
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

var denseSchedulers = map[ir.Scheduler]dense.Scheduler{ir.Default: dense.Uniform, ir.Minimal: dense.Minimal, ir.Maximal: dense.Maximal}

func fromDense(found []dense.Result) []Result {
	results := make([]Result, len(found))
	for i, d := range found {
		results[i] = newResult(interval.Enclosure{Interval: interval.Interval{Lower: d.Lower, Upper: d.Upper}, Value: d.Value, Exact: d.Exact}, dense.Method, d.States, d.Choice)
		results[i].Solved, results[i].Note = d.Solved, d.Note
	}
	return results
}

func (a *solver) possible() (bool, error) {
	return dispatch(a, func(o dense.Options) (bool, error) {
		finding, err := dense.Possible(a.ctx, ir.Open(a.query.System), ir.Open(a.query.Expr), dense.Maximal, a.horizon(), o)
		return finding.Possible, err
	}, a.possibleOnGraph)
}

// expectation finds the expectation of an objective at each of the horizons.
func (a *solver) expectation(o *ir.Objective, scheduler ir.Scheduler) ([]Result, error) {
	onGraph := func() ([]Result, error) { return a.expectationOnGraph(o, scheduler) }
	return dispatch(a, func(options dense.Options) ([]Result, error) {
		switch {
		case o.Stop != nil || o.Final != nil || o.Reward != nil && scheduler != ir.Default:
			return nil, dense.ErrDeclined
		case o.Reward != nil:
			return a.meanOnGrid(o, options)
		}
		found, err := dense.Probability(a.ctx, o.System, o.Target, denseSchedulers[scheduler], a.horizons, options)
		if err == nil && !found[0].Solved && a.horizon() == calculus.Unbounded && !options.AnyGrid {
			// Elimination may solve what mixes too slowly for the dense method's iteration.
			if results, err := onGraph(); !isLimit(err) && (err != nil || results[0].Solved) {
				return results, err
			}
		}
		return fromDense(found), err
	}, onGraph)
}

func (a *solver) meanOnGrid(o *ir.Objective, options dense.Options) ([]Result, error) {
	found, err := dense.Mean(a.ctx, o.System, o.Reward, a.horizons, options)
	results := fromDense(found)
	if err == nil && found[len(found)-1].Deadlock {
		found, err = dense.Probability(a.ctx, o.System, ir.Deadlock, dense.Uniform, a.horizons, options)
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
