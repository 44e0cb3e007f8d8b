// Package budget meters the work and memory of one analysis, and ends it when they run out.
//
// An analysis ends by a panic that Recover turns into an error, as a fault does in package ir.
// The two kinds of panic differ, so that catching a model's fault never hides the end of a budget.
package budget

import (
	"context"
	"errors"
	"fmt"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// ErrDeclined marks a question that is not for the dense path.
var ErrDeclined = errors.New("dense grids do not apply")

const advice = "lower the granularity or the horizon, or use estimate"

// A Meter is not safe for concurrent use.
type Meter struct {
	Context context.Context
	Work    float64 // in updates of one grid point, about a nanosecond each; 0 for no limit
	Memory  int64   // in bytes; 0 for no limit

	spent, checked float64
	held           float64
}

type abort struct{ err error }

// Recover turns the end of an analysis into *err. It must be deferred.
func Recover(err *error) {
	switch stop := recover().(type) {
	case nil:
	case abort:
		*err = stop.err
	default:
		panic(stop)
	}
}

// Decline ends the analysis with ErrDeclined and a reason.
func Decline(format string, args ...any) {
	panic(abort{fmt.Errorf("%w: %s", ErrDeclined, fmt.Sprintf(format, args...))})
}

// Check ends the analysis if its context is done.
func (m *Meter) Check() {
	if err := m.Context.Err(); err != nil {
		panic(abort{err})
	}
}

// checkEvery is the work between two looks at the context.
const checkEvery = 1e6

// Spend accounts for work that is about to be done.
func (m *Meter) Spend(work float64) {
	if m.spent += work; m.Work > 0 && m.spent > m.Work {
		panic(abort{diag.Limitf(advice, "the exact answer takes at least %.2g steps of work, and the limit is %.2g", m.spent, m.Work)})
	}
	if m.spent > m.checked+checkEvery {
		m.checked = m.spent
		m.Check()
	}
}

// Affords reports whether that much more work may be spent.
func (m *Meter) Affords(work float64) bool { return m.Work <= 0 || m.spent+work <= m.Work }

// Spent returns the work so far.
func (m *Meter) Spent() float64 { return m.spent }

// mostMemory is a bound even on an analysis without a limit, so that sizes always fit an int.
const mostMemory = 1 << 44

// Spare returns how many more bytes may be held.
func (m *Meter) Spare() float64 {
	if m.Memory <= 0 {
		return mostMemory - m.held
	}
	return float64(m.Memory) - m.held
}

// Hold accounts for memory that is about to be allocated, or with a negative size, let go.
func (m *Meter) Hold(bytes float64) {
	if m.held += bytes; m.Spare() < 0 {
		const mebibyte = 1 << 20
		panic(abort{diag.Limitf(advice+", or allow more memory", "the grid needs at least %.1f MiB of memory, and the limit is %.1f MiB",
			m.held/mebibyte, (m.held+m.Spare())/mebibyte)})
	}
}
