package figure

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/stats/crosscheck"
)

// An engine answers queries that differ only in their horizon, or a single one.
// It leaves X to its caller.
type engine func(context.Context, []*calculus.Query) ([]Point, error)

// beyond returns the reason if err only says that the question is too much for an engine.
func beyond(err error) (string, bool) {
	var limit *calculus.LimitError
	switch {
	case errors.As(err, &limit):
		return limit.Cause, true
	case errors.Is(err, errors.ErrUnsupported):
		return err.Error(), true
	}
	return "", false
}

func horizons(queries []*calculus.Query) []int {
	var list []int
	for _, q := range queries {
		list = append(list, max(q.Ticks, q.Steps))
	}
	return list
}

func (o Options) analyze(ctx context.Context, queries []*calculus.Query) (points []Point, err error) {
	var results []metric.Result
	switch q := queries[0]; {
	case len(queries) == 1:
		results = make([]metric.Result, 1)
		results[0], err = crosscheck.Exact(ctx, q, o.analyzer())
	case q.Kind == calculus.Distance:
		results, err = metric.Curve(ctx, q, horizons(queries), o.analyzer())
	default:
		var curve []reach.Result
		curve, err = reach.Curve(ctx, q, horizons(queries), o.analyzer())
		for _, r := range curve {
			results = append(results, metric.Result{Result: r})
		}
	}
	for _, r := range results {
		points = append(points, Analyzed(queries[0].Kind, r))
	}
	return points, err
}

// Analyzed says what an answer of the analyzer is. Bisimilar is 1 for true and 0 for false.
func Analyzed(kind calculus.Kind, r metric.Result) Point {
	p := Point{X: math.NaN(), Status: Exact, Value: r.Value, Lower: r.Lower, Upper: r.Upper, Method: r.Method, Note: r.Note}
	switch {
	case !r.Solved && (kind == calculus.Bisimilar || math.IsInf(r.Lower, -1) && math.IsInf(r.Upper, 1)):
		return NoAnswer(r.Note)
	case kind == calculus.Bisimilar:
		p.Value, p.Lower, p.Upper = 0, math.NaN(), math.NaN()
		if r.Bisimilar {
			p.Value = 1
		}
	case !r.Solved:
		p.Status, p.Value = Interval, math.NaN()
	}
	return p
}

func (o Options) simulator(runs int, rare bool) engine {
	options := sim.Options{Runs: int64(runs), Rare: rare, Seed: o.Seed, Confidence: confidence, Workers: o.Workers}
	return func(ctx context.Context, queries []*calculus.Query) (points []Point, err error) {
		results := make([]sim.Result, 1)
		if len(queries) == 1 {
			results[0], err = sim.Estimate(ctx, queries[0], options)
		} else {
			results, err = sim.Curve(ctx, queries[0], horizons(queries), options)
		}
		for _, r := range results {
			points = append(points, Estimated(r))
		}
		return points, err
	}
}

// Estimated says what an answer of the simulator is.
func Estimated(r sim.Result) Point {
	p := Point{X: math.NaN(), Status: Estimate, Value: r.Value, Lower: r.Lower, Upper: r.Upper, Confidence: r.Confidence, Runs: r.Runs, Method: r.Method, Note: r.Note}
	if r.Approximate && !strings.Contains(p.Method, "approximate") && !strings.Contains(p.Method, "asymptotic") {
		p.Method += ", approximate"
	}
	if r.Observation != "" && !strings.Contains(p.Note, r.Observation) {
		p.Note = strings.TrimSuffix("the observation is "+r.Observation+"; "+p.Note, "; ")
	}
	switch {
	case r.Unreliable != "":
		p.Status, p.Note = Unreliable, r.Unreliable
	case math.IsNaN(r.Value):
		p.Status = Enclosure
	case r.LowerBoundOnly:
		p.Status = LowerBound
	}
	return p
}
