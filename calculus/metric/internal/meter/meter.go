// Package meter stops a computation that runs out of time, work or memory.
//
// It does so by a panic with a *diag.LimitError, which diag.Try turns into an error. That keeps
// error checks out of the recursions and inner loops of the solvers.
package meter

import (
	"context"
	"math"
	"time"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// Unlimited is an allowance that never runs out.
const Unlimited = math.MaxInt64

// pollEvery is the work between two looks at the context: about a millisecond.
const pollEvery = 1 << 17

// A Meter counts work and memory. A unit of work is about one visit to a float64 in a
// large array, or 5 ns. Work, unlike time, runs out at the same point on every machine.
type Meter struct {
	ctx             context.Context
	work, nextPoll  int64
	maxWork         int64
	bytes, maxBytes int64
}

// New returns a meter with the given allowances.
func New(ctx context.Context, work, bytes int64) *Meter {
	return &Meter{ctx: ctx, maxWork: work, maxBytes: bytes}
}

// Part returns a meter for an optional step, with an allowance of its own and the memory that is left.
func (m *Meter) Part(work int64) *Meter { return New(m.ctx, work, m.maxBytes-m.bytes) }

// Spend counts work.
func (m *Meter) Spend(work int) {
	if m.work += int64(work); m.work >= m.nextPoll {
		m.poll()
	}
}

func (m *Meter) poll() {
	m.nextPoll = m.work + pollEvery
	if m.ctx.Err() != nil {
		panic(diag.Limitf("raise --timeout", "the time ran out"))
	}
	if m.work > m.maxWork {
		panic(overwork())
	}
}

func overwork() *diag.LimitError {
	return diag.Limitf("give --timeout to go on for that long", "the work is beyond the default budget")
}

// Spent returns the work counted so far.
func (m *Meter) Spent() int64 { return m.work }

// Left returns what remains of the allowance of work.
func (m *Meter) Left() int64 {
	if m.maxWork == Unlimited {
		return Unlimited
	}
	return m.maxWork - m.work
}

// Foresee gives up now if the allowance cannot cover so much more work.
func (m *Meter) Foresee(work float64) {
	if m.maxWork != Unlimited && work > float64(m.maxWork-m.work) {
		panic(overwork())
	}
}

// ForeseeTime gives up now if the context will end long before so many more seconds have passed.
func (m *Meter) ForeseeTime(seconds float64) {
	const doubt = 3 // a projection may be this far off on a busy machine
	if deadline, ok := m.ctx.Deadline(); ok && seconds > doubt*time.Until(deadline).Seconds() {
		panic(diag.Limitf("raise --timeout", "it would take about %.3g s more, which is beyond the time limit", seconds))
	}
}

// Hold counts memory that the named thing keeps.
func (m *Meter) Hold(bytes int, what string) {
	m.Fit(bytes, what)
	m.bytes += int64(bytes)
}

// Fit checks that there is room for memory that is soon given back.
func (m *Meter) Fit(bytes int, what string) {
	if int64(bytes) > m.maxBytes-m.bytes {
		panic(diag.Limitf("raise --memory, or lower the granularity or the horizon",
			"%s need more than the %d MB allowed", what, m.maxBytes>>20))
	}
}
