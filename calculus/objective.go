package calculus

import (
	"errors"
	"fmt"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/property"
)

// An Objective gives each run of a system a value. The engines find only the expectations of objectives, and
// every query about the values of runs is reduced to some.
type Objective ir.Sealed[ir.Objective]

// String gives what the objective was made from, as written.
func (o *Objective) String() string { return ir.Open(o).Text }

// IsProbability reports whether every run has the value 0 or 1.
func (o *Objective) IsProbability() bool { return ir.Open(o).Probability }

// Range bounds the value of one run under the default scheduler, for each of some rising horizons.
// The bounds are sound, not tight, and infinite where no useful one is found.
func (o *Objective) Range(horizons []int) (lower, upper []float64) {
	ranges := analysis.Totals(ir.Open(o), horizons)
	if last := ranges[len(ranges)-1]; last.Upper > last.Lower && !o.IsProbability() {
		analysis.PinCertain(ir.Open(o), horizons, ranges)
	}
	for _, values := range ranges {
		lower, upper = append(lower, values.Lower), append(upper, values.Upper)
	}
	return lower, upper
}

// RewardRange bounds what one run can earn under the default scheduler: the sum
// of a quantity over the first T ticks, for each of the rising horizons T. The
// bounds are sound, not tight, and infinite where no useful one is found.
func (s *System) RewardRange(quantity *Expr, horizons []int) (lower, upper []float64) {
	return ir.Seal[Objective](&ir.Objective{System: ir.Open(s), Reward: ir.Open(quantity)}).Range(horizons)
}

// A Reduction says how a query follows from the expectations X and Y of one or two objectives.
type Reduction struct {
	Form      Form
	X, Y      *Objective
	Scheduler Scheduler
	// AnyHorizon says that the same objectives serve every horizon, so that one pass gives a curve.
	AnyHorizon bool
	Note       string // what a reader of the answer should know; may be empty
}

// A Form is how the objectives of a Reduction make its value.
type Form uint8

// The forms. Where there are two objectives of one system, a run of one is also a run of the other.
const (
	Expectation   Form = iota // X
	Complement                // 1 - X
	OneMinusRatio             // 1 - Y/X, of two systems
	Share                     // X/(X + Y), of two events that exclude each other
	Ratio                     // X/Y, where Y is a probability and X is 0 in each run in which Y is
	SumUntil                  // X over all time, which is infinite unless the probability Y that a run stops is 1
	QuantileOf                // no expectation, but the query's Level in the distribution of X
)

// A Scheduler resolves the choices of a system: 0 is the default one, and the others minimise or maximise.
type Scheduler = ir.Scheduler

// Reduce returns the reduction of the query at a horizon, which may be Unbounded. The error for a query that is
// not about the values of runs, such as sup or distance, matches [errors.ErrUnsupported].
func (q *Query) Reduce(ticks int) (r Reduction, err error) {
	sig := signatures[q.Kind]
	switch {
	case sig.reduce == nil:
		return r, fmt.Errorf("%s is not about the values of runs: %w", q.Kind, errors.ErrUnsupported)
	case ticks < Unbounded || ticks == Unbounded && sig.kind == exact.Number && q.Until == nil:
		return r, fmt.Errorf("a horizon of %s must be 0 or more, but one is %d", q.Kind, ticks)
	}
	defer diag.Recover(&err)
	r = sig.reduce(q, ticks)
	if r.Scheduler = sig.scheduler; r.Form == Complement {
		r.Scheduler = map[Scheduler]Scheduler{ir.Minimal: ir.Maximal, ir.Maximal: ir.Minimal}[r.Scheduler]
	}
	if ir.Open(r.X).Rounds {
		r.Note = "the values in total(…) and peak(…) are rounded to nine decimals or more"
	}
	return r, nil
}

func reduction(form Form, x, y *ir.Objective) Reduction {
	return Reduction{Form: form, X: ir.Seal[Objective](x), Y: ir.Seal[Objective](y)}
}

func reduceProbability(q *Query, ticks int) Reduction {
	sys, formula := ir.Open(q.System), ir.Open(q.Expr)
	if q.Given != nil {
		both, rest, restIsGiven := property.Conditional(sys, formula, ir.Open(q.Given), ticks)
		return reduction(map[bool]Form{true: Ratio, false: Share}[restIsGiven], both, rest)
	}
	o, complement := property.Probability(sys, formula, ticks)
	r := reduction(map[bool]Form{true: Complement, false: Expectation}[complement], o, nil)
	r.AnyHorizon = !formula.OfRun()
	return r
}

func reduceExpectation(q *Query, ticks int) Reduction {
	if q.Given != nil {
		weighted, condition := property.ConditionalExpectation(ir.Open(q.System), ir.Open(q.Expr), ir.Open(q.Given), ticks)
		return reduction(Ratio, weighted, condition)
	}
	o := property.Expectation(ir.Open(q.System), ir.Open(q.Expr), ticks)
	r := reduction(Expectation, o, nil)
	r.AnyHorizon = o.Final == nil
	return r
}

func reduceMean(q *Query, ticks int) Reduction {
	o := property.Sum(ir.Open(q.System), ir.Open(q.Expr), ir.Open(q.Until), ticks)
	if ticks == Unbounded {
		return reduction(SumUntil, o, ir.Reaching(o.System, o.Stop))
	}
	r := reduction(Expectation, o, nil)
	r.AnyHorizon = true
	return r
}

func reduceSaving(q *Query, ticks int) Reduction {
	r := reduction(OneMinusRatio, property.Sum(ir.Open(q.System), ir.Open(q.Expr), nil, ticks), property.Sum(ir.Open(q.Other), ir.Open(q.OtherExpr), nil, ticks))
	r.AnyHorizon = true
	return r
}

func reduceQuantile(q *Query, ticks int) Reduction {
	return reduction(QuantileOf, property.Distribution(ir.Open(q.System), ir.Open(q.Expr), ticks), nil)
}
