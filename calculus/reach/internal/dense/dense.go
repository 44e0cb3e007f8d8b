// Package dense is the analyzer's fast path for systems with one finely gridded variable.
// It keeps that variable as ranges, and its cost is linear in the number of grid points.
// A question that is not for it ends quickly with ErrDeclined. docs/internals/dense-grids.md gives the method.
//
// Package symbolic runs the transition rules to get a graph of vector operations, package flow
// finds what that graph reaches, and package sweep computes its values.
package dense

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"runtime"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/dense/flow"
	"github.com/pccps/pccps/calculus/reach/internal/dense/symbolic"
)

// Method names this path to users.
const Method = "dense grid"

// Unbounded is the horizon of a question about all time.
const Unbounded = flow.Unbounded

// ErrDeclined is wrapped, with the reason, by the error for a question that is left to the explicit
// graph. That includes every system in which a run can fail. A question that is taken on but is
// beyond the Options ends with a *diag.LimitError, before its vectors are allocated.
var ErrDeclined = flow.ErrDeclined

// Options bound an analysis. None of them changes a value.
type Options struct {
	Memory   int64   // in bytes; 0 for the default
	Work     float64 // in updates of one grid point, about a nanosecond each; 0 for no limit
	Workers  int     // 0 for all cores
	AnyGrid  bool    // take a coarse grid too
	Progress func(done, total int64)
}

func (o Options) workers() int {
	if o.Workers > 0 {
		return o.Workers
	}
	return runtime.GOMAXPROCS(0)
}

// A Result is a probability or a mean.
type Result struct {
	Solved bool // Value is the answer up to rounding; else only the interval is known, and Note says why
	Note   string

	Value, Lower, Upper float64  // the true value is in [Lower, Upper]
	Exact               *big.Rat // if it is known to be 0 or 1

	Choice   bool // the scheduler can have a choice within the horizon
	Deadlock bool // a run can deadlock within the horizon, and before the event
	States   int  // in which a time slot can end, within the longest horizon
}

// An analysis is one question about one system.
type analysis struct {
	*symbolic.Graph
	Options
	ctx       context.Context
	allowance *budget.Budget
}

// mostCandidates bounds how many variables are tried as the grid variable.
const mostCandidates = 3

const (
	advice       = "give a shorter horizon, use estimate, or lower the granularity, which changes the model and so its answer"
	adviceMemory = "allow more memory, " + advice
)

// analyze explores sys and then calls answer.
func analyze[T any](ctx context.Context, sys *ir.System, q symbolic.Question, o Options, answer func(*analysis) T) (result T, err error) {
	a := &analysis{Options: o, ctx: ctx}
	q.AnyGrid = o.AnyGrid
	candidates := symbolic.Candidates(sys, o.AnyGrid)
	if len(candidates) == 0 {
		return result, fmt.Errorf("%w: no variable moves on a fine grid", ErrDeclined)
	}
	var first error
	for _, variable := range candidates[:min(len(candidates), mostCandidates)] {
		if a.allowance = budget.New(ctx, o.Memory); o.Work > 0 {
			a.allowance.LimitWork(o.Work)
		}
		switch err := a.try(func() { a.Graph = symbolic.Explore(a.allowance, sys, variable, q) }); {
		case err == nil:
			err = a.try(func() { result = answer(a) })
			return result, err
		case ctx.Err() != nil:
			return result, ctx.Err()
		case first == nil && errors.Is(err, ErrDeclined):
			first = err
		case first == nil: // a limit met this early does not show that the system is ours
			first = fmt.Errorf("%w: %s", ErrDeclined, err.Error())
		}
	}
	return result, first
}

// try runs f, and explains a spent budget.
func (a *analysis) try(f func()) error {
	switch err := flow.Try(a.allowance, f); {
	case errors.Is(err, budget.ErrFull):
		return diag.Limitf(adviceMemory, "the grid needs more memory than the limit of %s", a.allowance)
	case errors.Is(err, budget.ErrOverworked):
		return diag.Limitf(advice, "the exact answer takes more than the limit of %.2g steps of work", a.Work)
	default:
		return err
	}
}

// earliest returns the first slot in which a node with some property is reached, or never.
func (a *analysis) earliest(has func(*flow.Node) bool) int {
	first := never
	for n, slot := range a.First {
		if has(n) {
			first = min(first, slot)
		}
	}
	return first
}

// never is later than any slot.
const never = int(^uint(0) >> 1)

func within(slot, horizon int) bool {
	return slot != never && (horizon == Unbounded || slot <= horizon)
}

func isGoal(n *flow.Node) bool { return n.Kind == flow.Goal }

func (a *analysis) firstFlag(flag flow.Flag) int {
	return a.earliest(func(n *flow.Node) bool { return n.Flag&flag != 0 })
}

// blank returns a Result for each horizon, with all but its value.
func (a *analysis) blank(horizons []int) []Result {
	choice, deadlock, states := a.firstFlag(flow.Choice), a.firstFlag(flow.Deadlock), int(a.States())
	results := make([]Result, len(horizons))
	for i, h := range horizons {
		results[i] = Result{Solved: true, Choice: within(choice, h), Deadlock: within(deadlock, h), States: states}
	}
	return results
}

func (r *Result) setExact(n int64) {
	r.Value, r.Lower, r.Upper, r.Exact = float64(n), float64(n), float64(n), big.NewRat(n, 1)
}
