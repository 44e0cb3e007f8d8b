// Package crosscheck is the one door to the two engines, the exact analyzer and the simulator.
//
// Queries go in, and an [Answer] comes out for each, with what each engine found, whether they
// agree, and any warnings. [Ask] answers a query, a curve or a sweep. [Verify] decides a model's
// claims, with intervals that hold together by Bonferroni's inequality. [Figures] computes the
// numbers of a model's figures. docs/internals/verification.md gives the methods.
package crosscheck

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots/output"
	"github.com/pccps/pccps/sim"
)

// A Request says which engines answer, and how.
type Request struct {
	// An engine with nil options is not asked. Alone, the simulator refuses a query that runs
	// can only bound, such as pmax. Beside the analyzer it gives that bound.
	Analyzer  *reach.Options
	Simulator *sim.Options

	// Curve says that the queries differ only in their horizon, so that one pass answers all.
	Curve bool
	// FineGrid repeats the queries by a short simulation on a much finer grid, and warns of each
	// answer that this clearly moves. Of a long list it takes 50, evenly spread.
	FineGrid bool

	// Activity, unless nil, is told what is being done and how far that is. A total of 0 is unknown.
	Activity func(doing string, done, total int64)
}

// A QueryError is a fault that an engine met in answering one of several queries.
type QueryError struct {
	Index int
	Err   error
}

func (e *QueryError) Error() string { return e.Err.Error() }
func (e *QueryError) Unwrap() error { return e.Err }

// Ask returns an answer for each query. A query that is beyond an engine is no error: its answer
// says why, and the next is tried. A fault of the model is a [*QueryError].
//
// If ctx ends, Ask returns its error together with all that was found until then.
func Ask(ctx context.Context, queries []*calculus.Query, r Request) ([]Answer, error) {
	answers, err := newAnswers(queries)
	if err != nil {
		return nil, err
	}
	e := engines{estimate: sim.Estimate, activity: r.Activity}
	all := batches(pointers(answers), r.Curve)
	for i, batch := range all {
		if len(all) > 1 {
			e.subject = fmt.Sprintf("point %d of %d: ", i+1, len(all))
		}
		if r.Analyzer != nil {
			err = e.analyze(ctx, batch, *r.Analyzer)
		}
		if r.Simulator != nil && err == nil {
			err = e.simulate(ctx, batch, *r.Simulator, r.Analyzer != nil)
		}
		if err != nil {
			return nil, &QueryError{i, err}
		}
	}
	if r.FineGrid {
		e.checkGrids(ctx, answers, r)
	}
	for i := range answers {
		answers[i].Agreement = answers[i].agreement()
	}
	return answers, ctx.Err()
}

// Exact answers a query of any kind with the analyzer. Unlike [Ask], it returns a limit as an error.
func Exact(ctx context.Context, q *calculus.Query, o reach.Options) (metric.Result, error) {
	k, err := kindOf(q)
	if err != nil {
		return metric.Result{}, err
	}
	return k.analyzer.solve(ctx, q, o)
}

// engines runs the analyzer and the simulator, and records what they find in answers.
type engines struct {
	estimate func(context.Context, *calculus.Query, sim.Options) (sim.Result, error) // tests put in a faulty one
	activity func(doing string, done, total int64)
	subject  string // begins what activity is told
}

// begin announces a step of the work, and returns what is to be told of its progress.
func (e engines) begin(doing string, otherwise func(done, total int64)) func(done, total int64) {
	if e.activity == nil {
		return otherwise
	}
	e.activity(e.subject+doing, 0, 0)
	return func(done, total int64) { e.activity(e.subject+doing, done, total) }
}

// watchAnalysis is begin for the analyzer, which also tells how far the width has fallen.
func (e engines) watchAnalysis(o *reach.Options) {
	if e.activity == nil {
		return
	}
	doing, wanted := e.subject+"analysing", o.Width
	e.activity(doing, 0, 0)
	o.Progress = func(done, total int64) { e.activity(doing, done, total) }
	o.Narrowed = func(lower, upper float64) {
		if math.IsInf(upper-lower, 0) {
			return
		}
		if doing = e.subject + fmt.Sprintf("narrowing from a width of %.2g", upper-lower); wanted > 0 {
			doing += " to " + output.Decimal(wanted, 3)
		}
		e.activity(doing, 0, 0)
	}
}

func pointers(answers []Answer) (list []*Answer) {
	for i := range answers {
		list = append(list, &answers[i])
	}
	return list
}

// batches groups the answers that one pass of an engine gives: all those of a curve, and else one.
func batches(answers []*Answer, curve bool) [][]*Answer {
	if curve && len(answers) > 0 {
		return [][]*Answer{answers}
	}
	return slices.Collect(slices.Chunk(answers, 1))
}

// analyze records the analyzer's results for a batch, or why there are none. It returns only a fault.
func (e engines) analyze(ctx context.Context, batch []*Answer, o reach.Options) error {
	e.watchAnalysis(&o)
	q := batch[0].query
	results, err := make([]metric.Result, 1), ctx.Err()
	switch {
	case err != nil:
	case len(batch) == 1:
		results[0], err = kinds[q.Kind].analyzer.solve(ctx, q, o)
	default:
		results, err = kinds[q.Kind].analyzer.curve(ctx, q, horizons(batch), o)
	}
	for i, a := range batch {
		if err == nil || isStop(err) && i < len(results) && results[i].Method != "" {
			a.narrow(results[i])
		} else {
			a.noExact(err)
		}
	}
	return fault(err)
}

// simulate is analyze for the simulator, which has a result even if it was stopped.
func (e engines) simulate(ctx context.Context, batch []*Answer, o sim.Options, boundWillDo bool) error {
	o.Progress = e.begin("simulating", o.Progress)
	q := batch[0].query
	results, err := make([]sim.Result, 1), ctx.Err()
	switch {
	case err != nil:
	case len(batch) > 1:
		results, err = sim.Curve(ctx, q, horizons(batch), o)
	case boundWillDo:
		results[0], err = kinds[q.Kind].evidence(e, ctx, q, o)
	default:
		results[0], err = e.estimate(ctx, q, o)
	}
	for i, a := range batch {
		if err == nil || isStop(err) && i < len(results) && results[i].Runs > 0 {
			a.Estimate = &results[i]
		} else {
			a.noEstimate(err)
		}
	}
	return fault(err)
}

func horizons(batch []*Answer) (list []int) {
	for _, a := range batch {
		list = append(list, max(a.query.Ticks, a.query.Steps))
	}
	return list
}

func isStop(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// reason words an error that only says why an engine gave no answer. It is empty for any other.
func reason(err error) string {
	limit, isLimit := errors.AsType[*calculus.LimitError](err)
	switch {
	case isLimit:
		return limit.Error()
	case errors.Is(err, errors.ErrUnsupported):
		return err.Error()
	case errors.Is(err, context.DeadlineExceeded):
		return "the time ran out"
	case errors.Is(err, context.Canceled):
		return "it was interrupted"
	}
	return ""
}

// fault returns err if it must end the work.
func fault(err error) error {
	if reason(err) != "" {
		return nil
	}
	return err
}
