package crosscheck

import (
	"context"
	"fmt"
	"math/big"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
)

// A kind is all that this package, the command and the plots know about a kind of query.
type kind struct {
	values   Type
	analyzer analyzer
	evidence evidence
	// relaxes is, for a best or worst case, the same query under the default scheduler.
	relaxes calculus.Kind

	estimable bool // the simulator answers it alone
	steerable bool // its evidence may come from rare-event estimation
	scheduled bool // it is about the default scheduler
	sums      bool // it adds up over a run, which deadlock cuts short
	fineGrid  bool // it is repeated on a finer grid, which a distance would make too costly

	// witnessless says why a result has no witness, unless that is merely that none was found.
	witnessless func(Result) string
}

var kinds = map[calculus.Kind]kind{
	calculus.Prob: {
		values: Probability, analyzer: reachability, evidence: engines.directly,
		estimable: true, steerable: true, scheduled: true, fineGrid: true, witnessless: ifEqual(0, "the event cannot happen"),
	},
	calculus.Pmin: {
		values: Probability, analyzer: reachability, evidence: oneScheduler(calculus.Prob, fromAbove, Probability), relaxes: calculus.Prob,
		fineGrid: true, witnessless: ifEqual(0, "some scheduler avoids the event"),
	},
	calculus.Pmax: {
		values: Probability, analyzer: reachability, evidence: oneScheduler(calculus.Prob, fromBelow, Probability), relaxes: calculus.Prob,
		fineGrid: true, witnessless: ifEqual(0, "the event cannot happen"),
	},
	calculus.Mean: {
		values: Number, analyzer: reachability, evidence: engines.directly,
		estimable: true, scheduled: true, sums: true, fineGrid: true, witnessless: anAverage,
	},
	calculus.Saving: {
		values: Share, analyzer: reachability, evidence: engines.directly,
		estimable: true, scheduled: true, sums: true, fineGrid: true, witnessless: anAverage,
	},
	calculus.Expect: {
		values: Number, analyzer: reachability, evidence: engines.directly,
		estimable: true, scheduled: true, fineGrid: true, witnessless: anAverage,
	},
	calculus.Emin: {
		values: Number, analyzer: reachability, evidence: oneScheduler(calculus.Expect, fromAbove, Number), relaxes: calculus.Expect,
		fineGrid: true, witnessless: anAverage,
	},
	calculus.Emax: {
		values: Number, analyzer: reachability, evidence: oneScheduler(calculus.Expect, fromBelow, Number), relaxes: calculus.Expect,
		fineGrid: true, witnessless: anAverage,
	},
	calculus.Quantile: {
		values: Number, analyzer: reachability, evidence: engines.directly, estimable: true, scheduled: true, fineGrid: true,
		witnessless: func(Result) string { return "no single path shows a quantile" },
	},
	calculus.Inf: {values: Number, analyzer: reachability, evidence: valuesSeen(fromAbove), fineGrid: true},
	calculus.Sup: {values: Number, analyzer: reachability, evidence: valuesSeen(fromBelow), fineGrid: true},
	calculus.Bisimilar: {
		values: Truth, analyzer: bisimulation, evidence: engines.tellApart,
		steerable: true, witnessless: ifEqual(1, "nothing tells the systems apart"),
	},
	calculus.Distance: {
		values: Probability, analyzer: bisimulationMetric, evidence: engines.directly,
		estimable: true, steerable: true, witnessless: ifEqual(0, "nothing tells the systems apart"),
	},
}

func kindOf(q *calculus.Query) (kind, error) {
	k, known := kinds[q.Kind]
	if !known {
		return k, fmt.Errorf("no engine is set to answer a query of kind %q", q.Kind)
	}
	return k, nil
}

// kind is zero for an estimate that was merged from shards, which do not say. That assumes nothing.
func (a Answer) kind() kind { return kinds[a.Kind] }

func anAverage(Result) string { return "no single path shows an average" }

func ifEqual(value float64, why string) func(Result) string {
	return func(r Result) string {
		if r.Lower == value && r.Upper == value {
			return why
		}
		return ""
	}
}

// An analyzer is the exact engine of some kinds of query.
type analyzer struct {
	solve  func(context.Context, *calculus.Query, reach.Options) (metric.Result, error)
	curve  func(context.Context, *calculus.Query, []int, reach.Options) ([]metric.Result, error)
	bound  func(context.Context, *calculus.Query, reach.Options) (metric.Result, error) // a quick interval; may be nil
	settle func(context.Context, *calculus.Query, reach.Options) (*big.Rat, error)      // in fractions; may be nil
}

var (
	bisimulation       = analyzer{solve: metric.Solve, curve: metric.Curve}
	bisimulationMetric = analyzer{solve: metric.Solve, curve: metric.Curve, bound: metric.Bound, settle: metric.Settle}
	reachability       = analyzer{
		solve: func(ctx context.Context, q *calculus.Query, o reach.Options) (metric.Result, error) {
			r, err := reach.Solve(ctx, q, o)
			return metric.Result{Result: r}, err
		},
		curve: func(ctx context.Context, q *calculus.Query, ticks []int, o reach.Options) (results []metric.Result, err error) {
			curve, err := reach.Curve(ctx, q, ticks, o)
			for _, r := range curve {
				results = append(results, metric.Result{Result: r})
			}
			return results, err
		},
		settle: reach.Settle,
	}
)
