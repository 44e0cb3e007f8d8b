package metric

import (
	"github.com/pccps/pccps/calculus/metric/internal/meter"
	"github.com/pccps/pccps/calculus/reach"
)

// Allowances, in seconds of one core as judged from counts and never from the clock.
const (
	glanceSeconds   = 0.5 // a first try at the game, which settles a small model
	shortSeconds    = 2   // games to nearer horizons, and other lower ends
	fractionSeconds = 1   // rational arithmetic that nobody asked for
	partSeconds     = 30  // each component, before the whole system has had its turn
	boundSeconds    = 10
	witnessSeconds  = 20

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
func (in *inquiry) whole() reach.Options {
	if _, timed := in.ctx.Deadline(); timed || in.options.Work != 0 {
		return in.options
	}
	if in.steps {
		return within(in.options, defaultStepsSeconds)
	}
	return within(in.options, defaultSeconds)
}

func (in *inquiry) meter(o reach.Options) *meter.Meter { return meter.New(in.ctx, o.Memory, o.Work) }
