// Package meter adds to the analyzer's budget a look ahead, and messages that say what ran out.
//
// A meter stops a computation by a panic, which Try turns into an error. That keeps error checks
// out of the recursions and inner loops of the solvers.
package meter

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
)

// Work is counted in visits to a float64 in a large array. Unlike time, it runs out at the same
// point on every machine.
const (
	nanosecondsPerVisit  = 5
	nanosecondsPerSecond = 1e9
)

const adviceMemory = "raise --memory, or lower the granularity or the horizon"

// A Meter counts work and memory.
type Meter struct {
	*budget.Budget
	ctx   context.Context
	spent float64
}

// New returns a meter for some bytes, or the default for 0, and some seconds of work, or any for 0.
func New(ctx context.Context, bytes int64, seconds float64) *Meter {
	m := &Meter{Budget: budget.New(ctx, bytes), ctx: ctx}
	if seconds > 0 {
		m.LimitWork(seconds * nanosecondsPerSecond)
	}
	return m
}

// Try runs f, and returns the limit, the fault of the model or the error of the context that stopped it.
func (m *Meter) Try(f func()) error { return m.Explain(m.Budget.Try(f)) }

// Explain turns a spent budget into a limit that a user can act on, and leaves other errors as they are.
func (m *Meter) Explain(err error) error {
	switch {
	case errors.Is(err, budget.ErrFull):
		return diag.Limitf(adviceMemory, "the game needs more than the memory budget of %s", m.Budget)
	case errors.Is(err, budget.ErrOverworked):
		return overwork()
	}
	return err
}

func overwork() *diag.LimitError {
	return diag.Limitf("give --timeout to go on for that long", "the game takes more work than is allowed")
}

// Optional runs f with at most some seconds of work, and reports whether it got to the end.
// What f allocates must be garbage afterwards.
func (m *Meter) Optional(seconds float64, f func()) (finished bool) {
	m.Attempt(seconds*nanosecondsPerSecond, func() { finished = diag.Try(f) == nil })
	return finished
}

// Fork returns a meter for another goroutine, with what is left of this one.
func (m *Meter) Fork() *Meter {
	fork := New(m.ctx, max(m.Left(), 1), 0)
	fork.LimitWork(m.WorkLeft())
	return fork
}

// Join counts the work of a fork, and stops for the reason that its Try gave, if any.
func (m *Meter) Join(fork *Meter, err error) {
	var limit *diag.LimitError
	if errors.As(err, &limit) {
		panic(limit)
	}
	if err != nil { // the context has ended, which a large poll notices
		m.Poll(math.MaxInt32 / 2)
	}
	m.Spend(int(fork.spent))
}

// Spend counts work.
func (m *Meter) Spend(visits int) {
	m.spent += float64(visits)
	m.Poll(visits * nanosecondsPerVisit)
}

// Spent returns the work counted so far.
func (m *Meter) Spent() float64 { return m.spent }

// Foresee gives up now if the allowance cannot cover so much more work.
func (m *Meter) Foresee(visits float64) {
	if visits*nanosecondsPerVisit > m.WorkLeft() {
		panic(overwork())
	}
}

// ForeseeTime gives up now if the context will end long before so many more seconds have passed.
func (m *Meter) ForeseeTime(seconds float64) {
	const doubt = 3 // a projection may be this far off on a busy machine
	if deadline, ok := m.ctx.Deadline(); ok && seconds > doubt*time.Until(deadline).Seconds() {
		panic(diag.Limitf("raise --timeout", "the game would take about %.3g s more, which is beyond the time limit", seconds))
	}
}

// Hold counts memory that the named things keep.
func (m *Meter) Hold(bytes int, what string) {
	m.Fit(bytes, what)
	m.Charge(int64(bytes))
}

// Fit checks that there is room for memory that is soon given back.
func (m *Meter) Fit(bytes int, what string) {
	if int64(bytes) > m.Left() {
		panic(diag.Limitf(adviceMemory, "%s need more than the memory budget of %s", what, m.Budget))
	}
}
