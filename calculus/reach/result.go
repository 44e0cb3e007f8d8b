// Package reach is the analyzer: it computes probabilities, expected sums and ranges, each with a proved
// interval. It solves a system exactly where its states are few enough, on an explicit graph or a dense
// grid. Otherwise it narrows an interval on cells, for as long as it is asked to.
package reach

import (
	"math/big"

	"github.com/pccps/pccps/calculus"
)

// Options tune the analyzer. They decide whether a value is found and how narrowly, never what it is.
// The zero Options are the defaults.
type Options struct {
	Memory  int64 // the budget in bytes; 0 for 4 GiB
	Workers int   // 0 for all cores
	Witness bool  // also find a path that shows the event, or the value of inf or sup

	// Work is about how many seconds of one core may be spent, or 0 for no limit. It is judged from
	// counts of states, transitions and ticks, never from the clock, so the outcome is reproducible.
	Work float64

	// Progress, if not nil, is told now and then how many time slots are done.
	// While states are being explored, done counts them and total is 0.
	Progress func(done, total int64)

	// Width and Enough give a goal: the analyzer may stop with an interval that is no wider than Width, or
	// of which Enough returns true. Enough may be asked about any interval, and more than once.
	// Without a goal, a system that is too large to solve gets the interval that ten seconds of work prove.
	Width  float64
	Enough func(lower, upper float64) bool
	// Narrowed, if not nil, is told of each better interval that cells prove.
	Narrowed func(lower, upper float64)

	Policy bool // also find the scheduler that attains pmin, pmax, emin or emax
}

// A Result is the analyzer's answer to a query.
type Result struct {
	Solved bool // Value is the answer, up to rounding; else only the interval is known, and Note says why
	// Sufficient says that the result is Solved, or that its interval meets the goal of the Options.
	Sufficient bool

	Value, Lower, Upper float64  // the true value is in [Lower, Upper], rounding error included
	Exact               *big.Rat // the value as a fraction, or nil where that is not known

	Method string
	Note   string
	States int  // how many were explored; on cells, how many cells all slots have
	Choice bool // the scheduler can have more than one action to pick from

	// Deadlock is, for mean, saving and expect, the probability that a run deadlocks within the horizon.
	// Of two systems it is the higher one.
	Deadlock float64

	Witness *Witness // nil unless Options.Witness is set and there is such a path
	Policy  *Policy  // nil unless Options.Policy is set; if it is nil then for pmin, pmax, emin or emax, Note says why
}

// A Witness is a path from the initial state to a state that shows what a query asks about.
// No such path has fewer ticks, and none with as few is more probable.
type Witness struct {
	Goal      string // what holds in the last state, such as "sends(warning)"
	Variables []calculus.Variable
	Steps     []Step // the first is the initial state, and has no action

	// Probability is that of the path: under the default scheduler for prob, and else under
	// the scheduler and environment that take these very actions. It may underflow; Exact does not.
	Probability float64
	Exact       *big.Rat
}

// A Step is an action of a Witness, with the state that it leads to.
type Step struct {
	Tick        int      // the time slot after the action
	Rule        string   // the paper's: SensRead, ActWrite, Com, Out, Inp, Time or Deadlock; or Init, which draws the initial values
	Action      string   // such as "read st = 10.1"
	Process     string   // the definition that acts, with its labels; empty for Time and Deadlock
	Values      []string // of Witness.Variables after the action, as a model would write them
	Probability float64  // of this step, given the path so far
}
