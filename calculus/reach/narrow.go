package reach

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
)

// Amounts of work, in seconds.
const (
	// With a goal, the exact methods get firstTry. Then cells and they take turns, with four times the work each turn.
	firstTry = 0.5
	// A caller who gives no width would rather have the value than an interval, if that takes no more than this.
	valueWorth = 5
	// Where no Work is given, cells get this much without a goal, and with one that is only an Enough.
	defaultEffort, decisionEffort = 10, 120
)

// threeDigits is the relative width at which cells stop if there is no goal.
const threeDigits = 5e-4

// lastWord is how long cells may take after a deadline has stopped an exact method, so that there is some interval.
const lastWord = 600 * time.Millisecond

// A part is one objective of a query at one horizon. Where the exact methods refuse it, cells narrow it.
type part struct {
	Result
	objective *ir.Objective
	scheduler ir.Scheduler

	refusal error // of the exact methods; nil once they have answered
	cells   *cells.Solver
	failure error // that has ended the work on cells
	trivial interval.Interval
}

// A formula makes the answer to a query from those for its objectives.
type formula func([]Result) Result

func (a *solver) hasGoal() bool { return a.Width > 0 || a.Enough != nil }

// suffices reports whether a result meets the goal.
func (a *solver) suffices(r *Result) bool {
	return r.Solved || a.Width > 0 && r.Upper-r.Lower <= a.Width || a.Enough != nil && a.Enough(r.Lower, r.Upper)
}

// within returns a copy of the solver that may do at most so much work.
func (a *solver) within(seconds float64) *solver {
	limited := *a
	if a.Work <= 0 || seconds < a.Work {
		limited.Work = seconds
	}
	return &limited
}

// firstly returns the solver for the first try of the exact methods.
func (a *solver) firstly() *solver {
	switch {
	case a.Width > 0:
		return a.within(firstTry)
	case a.Enough != nil:
		return a.within(valueWorth)
	}
	return a
}

// evaluate finds a formula of some objectives at each horizon. With a context's error, it gives what it has.
func (a *solver) evaluate(value formula, scheduler ir.Scheduler, objectives ...*ir.Objective) (results []Result, err error) {
	found, refusals := make([][]Result, len(objectives)), make([]error, len(objectives))
	for k, o := range objectives {
		found[k], refusals[k] = a.firstly().exactly(o, scheduler)
		if err := refusals[k]; err != nil && (a.route != bestRoute && a.route != cellsOnly || !isLimit(err) && !errors.Is(err, context.DeadlineExceeded)) {
			return nil, err
		}
	}
	single, late := *a, a.ctx.Err()
	if single.share /= float64(len(a.horizons)); late != nil && slices.ContainsFunc(refusals, func(err error) bool { return err != nil }) {
		var cancel context.CancelFunc
		single.ctx, cancel = context.WithTimeout(context.WithoutCancel(a.ctx), lastWord)
		defer cancel()
	} else {
		late = nil
	}
	for i, horizon := range a.horizons {
		parts := make([]*part, len(objectives))
		for k, o := range objectives {
			if parts[k] = (&part{objective: o, scheduler: scheduler, refusal: refusals[k]}); refusals[k] == nil {
				parts[k].Result = found[k][i]
			}
		}
		single.horizons = []int{horizon}
		r, err := single.narrow(value, parts)
		if err != nil && single.ctx.Err() == nil && late == nil {
			return nil, err
		}
		if late = cmp.Or(late, err); late == nil && a.Policy && scheduler != ir.Default {
			late = single.addPolicy(&r, parts[0])
		}
		results = append(results, r)
	}
	return results, late
}

func valueOf(value formula, parts []*part) Result {
	results := make([]Result, len(parts))
	for k, p := range parts {
		results[k] = p.Result
	}
	return value(results)
}

func (p *part) isOpen() bool { return p.refusal != nil && !p.Solved }

func (p *part) canNarrow() bool { return p.isOpen() && p.failure == nil && p.cells.Obstacle == "" }

// narrow works on the parts until their formula meets the goal, or the effort is spent.
func (a *solver) narrow(value formula, parts []*part) (Result, error) {
	if !slices.ContainsFunc(parts, (*part).isOpen) {
		return valueOf(value, parts), nil
	}
	for _, p := range parts {
		if p.isOpen() {
			a.open(p, nil)
		}
	}
	effort := a.effort()
	for patience := 8 * firstTry; ; patience *= 4 {
		if !a.hasGoal() {
			patience = effort
		}
		a.refine(value, parts, min(patience, effort))
		last := patience >= effort || !slices.ContainsFunc(parts, (*part).canNarrow)
		if r := valueOf(value, parts); a.ctx.Err() == nil && a.hasGoal() && !a.suffices(&r) && a.route != cellsOnly {
			if err := a.retry(parts, patience/4, last); err != nil {
				return Result{}, err
			}
		}
		if r := valueOf(value, parts); last || a.ctx.Err() != nil || a.suffices(&r) {
			return a.conclude(value, parts)
		}
	}
}

// effort is the seconds of work that cells may take for one horizon.
func (a *solver) effort() float64 {
	limit := math.Inf(1)
	if a.Work > 0 {
		limit = a.Work * a.share
	}
	switch {
	case a.Width > 0, a.Enough != nil && a.Work > 0:
		return limit
	case a.Enough != nil:
		return decisionEffort * a.share
	}
	return min(limit, defaultEffort*a.share)
}

// open gives a part its cells, and the interval that holds without any.
func (a *solver) open(p *part, change func(*cells.Question)) {
	q := cells.Question{
		Question:  hybrid.Question{Objective: p.objective, Scheduler: p.scheduler, Ticks: a.horizon()},
		ForPolicy: a.Policy, Workers: a.Workers, Progress: a.Progress,
	}
	if change != nil {
		change(&q)
	}
	work := a.within(max(2*a.effort(), 1)).Work // the effort is heeded only between levels
	p.cells, p.trivial = cells.New(budget.WithWork(a.ctx, a.Memory, work), q), interval.All
	if p.objective.Probability {
		p.trivial = interval.Truth
	}
	p.take(p.trivial)
}

// take makes an interval of the part's cells its result.
func (p *part) take(x interval.Interval) {
	x.Lower += 0 // not -0
	p.Result = newResult(interval.Between(x.Lower, x.Lower/2+x.Upper/2, x.Upper), cells.Method, p.cells.Cells, p.cells.Chooses)
	if p.Solved = x.IsPoint(); p.Solved && x.Lower == 0 {
		p.set(interval.Whole(0))
	}
	if p.cells.Deadlocks && p.scheduler == ir.Default {
		p.Deadlock = p.cells.Deadlock
	}
}

// refine narrows the part that matters most, again and again, until none may take more work than patience.
func (a *solver) refine(value formula, parts []*part, patience float64) {
	for waiting := slices.Clone(parts); ; {
		waiting = slices.DeleteFunc(waiting, func(p *part) bool { return !p.canNarrow() })
		whole := valueOf(value, parts)
		if len(waiting) == 0 || a.reached(&whole) {
			return
		}
		p := slices.MinFunc(waiting, func(p, other *part) int {
			return cmp.Or(cmp.Compare(widthWithout(p, value, parts), widthWithout(other, value, parts)), cmp.Compare(p.cells.Spent(), other.cells.Spent()))
		})
		goal := cells.Goal{Width: a.Width, Patience: patience * budget.Second / float64(len(parts))}
		if len(parts) > 1 {
			goal.Width = (p.Upper - p.Lower) / 8
			if share := 0.7 * a.Width / (whole.Upper - whole.Lower); share > 1.0/8 {
				goal.Width = (p.Upper - p.Lower) * share
			}
			goal.Width = min(goal.Width, math.MaxFloat64)
		}
		goal.Enough = func(bounds []interval.Interval) bool {
			p.take(bounds[0])
			whole := valueOf(value, parts)
			if a.Narrowed != nil {
				a.Narrowed(whole.Lower, whole.Upper)
			}
			return a.reached(&whole)
		}
		if p.failure = p.cells.Refine(goal); p.cells.Bounds != nil {
			p.take(p.cells.Bounds[0])
		}
		if !p.cells.Sufficient || len(parts) == 1 {
			waiting = slices.DeleteFunc(waiting, func(other *part) bool { return other == p })
		}
	}
}

func (a *solver) reached(r *Result) bool {
	return a.suffices(r) || !a.hasGoal() && r.interval().Within(threeDigits) && !math.IsInf(r.Upper-r.Lower, 0)
}

// widthWithout returns the width that a formula would have if one part had none.
func widthWithout(p *part, value formula, parts []*part) float64 {
	kept := p.Result
	defer func() { p.Result = kept }()
	if p.Lower, p.Upper = p.Value, p.Value; math.IsNaN(p.Value) || math.IsInf(p.Value, 0) {
		return 0
	}
	r := valueOf(value, parts)
	return r.Upper - r.Lower
}

// retry gives the exact methods another turn, which if it is the last may take all the work allowed.
func (a *solver) retry(parts []*part, seconds float64, last bool) error {
	try := a
	if !last {
		try = a.within(seconds)
	}
	for _, p := range parts {
		if !p.isOpen() || a.Work > 0 && a.Work <= firstTry {
			continue
		}
		switch results, err := try.exactly(p.objective, p.scheduler); {
		case err == nil && !results[0].Solved && results[0].Upper-results[0].Lower > p.Upper-p.Lower:
		case err == nil:
			p.Result, p.refusal = results[0], nil
		case isLimit(err):
			p.refusal = err
		case a.ctx.Err() == nil:
			return err
		}
	}
	return nil
}

// conclude says why an interval is all that there is. If cells have added nothing, the refusal stands.
func (a *solver) conclude(value formula, parts []*part) (Result, error) {
	r := valueOf(value, parts)
	met, err := a.suffices(&r), a.ctx.Err()
	for _, p := range parts {
		switch {
		case !p.isOpen():
			continue
		case met:
			p.Note = "refining stopped once the interval was narrow enough"
		case err == nil && p.interval().Interval == p.trivial:
			return r, p.refuse()
		default:
			p.Note = p.obstacle(a.hasGoal())
		}
		if p.Deadlock > 0 {
			p.Note = joinNotes(p.Note, "the probability of a deadlock is an estimate from sampled runs")
		}
	}
	if met {
		err = nil
	}
	return valueOf(value, parts), err
}

// obstacle says why cells have stopped short.
func (p *part) obstacle(hasGoal bool) string {
	switch {
	case errors.Is(p.failure, budget.ErrFull):
		return "finer cells would take more memory than is allowed"
	case errors.Is(p.failure, context.Canceled):
		return "refining was interrupted"
	case p.failure != nil && !errors.Is(p.failure, budget.ErrOverworked):
		return reason(p.failure)
	case p.cells.Obstacle != "":
		return p.cells.Obstacle
	case p.failure != nil || hasGoal:
		return "finer cells would take more work than is allowed"
	}
	return "the system is too large to solve exactly; ask for a width to refine further"
}

func (p *part) refuse() error {
	exact, _ := errors.AsType[*calculus.LimitError](p.refusal)
	if _, isFault := errors.AsType[*calculus.Error](p.failure); isFault {
		return p.failure
	}
	obstacle := p.obstacle(true)
	if exact == nil || exact == errNotTried {
		return diag.Limitf("use estimate", "%s", obstacle)
	}
	return diag.Limitf(exact.Advice, "%s; and cells give no bound: %s", exact.Cause, obstacle)
}

var errNotTried = diag.Limitf("", "the exact methods were not tried")

// onCells narrows one objective by cells alone, with a goal of its own.
func (a *solver) onCells(o *ir.Objective, scheduler ir.Scheduler, width, seconds float64, enough func(lower, upper float64) bool) (*part, error) {
	own := *a.within(seconds)
	own.route, own.Width, own.Enough, own.Narrowed, own.Policy, own.share = cellsOnly, width, enough, nil, false, 1
	p := &part{objective: o, scheduler: scheduler, refusal: errNotTried}
	var err error
	p.Result, err = own.narrow(itself, []*part{p})
	return p, err
}
