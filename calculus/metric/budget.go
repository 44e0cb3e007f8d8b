package metric

import (
	"errors"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/reach"
)

// Allowances, in seconds of one core as judged from counts and never from the clock.
const (
	reduceSeconds       = 4    // a first try at exploring both systems and finding their quotient
	smallCircuitSeconds = 0.05 // and at unfolding the game on it, which settles a small model
	smallGameSeconds    = 0.5
	shortSeconds        = 2  // games to nearer horizons, and other lower ends
	fractionSeconds     = 1  // rational arithmetic that nobody asked for
	partSeconds         = 30 // each component, before the whole system has had its turn
	boundSeconds        = 10
	ownStepsSeconds     = 7
	witnessSeconds      = 20

	// Without a deadline or an allowance from the caller. The first is lower since dⁿ has good bounds.
	defaultStepsSeconds = 60
	defaultSeconds      = 600
)

// within returns o with at most the given allowance of work.
func within(o reach.Options, seconds float64) reach.Options {
	if o.Work == 0 || seconds < o.Work {
		o.Work = seconds
	}
	return o
}

// whole returns the options for the main computation.
func (s *solver) whole() reach.Options {
	if _, timed := s.ctx.Deadline(); timed || s.options.Work != 0 {
		return s.options
	}
	if s.steps {
		return within(s.options, defaultStepsSeconds)
	}
	return within(s.options, defaultSeconds)
}

// resources returns o without what it asks of the answer, for a question on the way to that answer.
func resources(o reach.Options) reach.Options {
	return reach.Options{Memory: o.Memory, Work: o.Work, Workers: o.Workers, Progress: o.Progress}
}

var errUnfinished error = diag.Limitf("", "the value itself was not computed")

// explainLimit turns a spent budget into a limit that a user can act on, and leaves other errors as they are.
func explainLimit(err error, allowance *budget.Budget) error {
	switch {
	case errors.Is(err, budget.ErrFull):
		return diag.Limitf("raise --memory, shorten the horizon, use estimate, or "+diag.CoarserGrid,
			"the game needs more than the memory budget of %s", allowance)
	case errors.Is(err, budget.ErrOverworked):
		return diag.Limitf("give --timeout to go on for that long", "the game takes more work than is allowed")
	}
	return err
}
