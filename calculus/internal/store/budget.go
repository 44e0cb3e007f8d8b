// Package store holds the analyzer's large collections. They grow by pages, so that growth copies
// nothing, hold no pointer per item, and charge what they allocate to a Budget.
package store

import (
	"context"
	"errors"
	"fmt"
	"unsafe"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// DefaultMemory is the budget, in bytes, of a caller that names none.
const DefaultMemory int64 = 4 << 30

// ErrFull is what Try returns when the budget is spent. The caller explains it to the user.
var ErrFull = errors.New("the memory budget is spent")

// A Budget stops a computation that takes too much memory or outlives its context. It stops it by
// a panic, so the computation must run inside Try. It is not safe for concurrent use.
type Budget struct {
	ctx         context.Context
	limit, used int64
	unpolled    int
}

// NewBudget returns a budget of the given bytes, or of DefaultMemory for 0.
func NewBudget(ctx context.Context, bytes int64) *Budget {
	if bytes <= 0 {
		bytes = DefaultMemory
	}
	return &Budget{ctx: ctx, limit: bytes}
}

type stop struct{ err error }

// Try runs f, and returns ErrFull, the context's error, or the fault of the model that stopped it.
func (b *Budget) Try(f func()) (err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case stop:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	if err := b.ctx.Err(); err != nil {
		return err
	}
	return diag.Try(f)
}

// Charge accounts for memory that is about to be allocated.
func (b *Budget) Charge(bytes int64) {
	if bytes > b.Left() {
		panic(stop{ErrFull})
	}
	b.used += bytes
}

// Refund takes back a charge for memory that is no longer in use.
func (b *Budget) Refund(bytes int64) { b.used -= bytes }

// pollEvery is the work, in steps of some nanoseconds each, between two looks at the context.
const pollEvery = 1 << 14

// Poll counts work done, and now and then looks at the context.
func (b *Budget) Poll(work int) {
	if b.unpolled += work; b.unpolled < pollEvery {
		return
	}
	b.unpolled = 0
	if err := b.ctx.Err(); err != nil {
		panic(stop{err})
	}
}

func (b *Budget) Limit() int64 { return b.limit }
func (b *Budget) Used() int64  { return b.used }
func (b *Budget) Left() int64  { return b.limit - b.used }

// String gives the limit, such as "4 GiB".
func (b *Budget) String() string {
	size, units := float64(b.limit), []string{"bytes", "KiB", "MiB", "GiB", "TiB"}
	for size >= 1024 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	return fmt.Sprintf("%.4g %s", size, units[0])
}

// Make charges for a slice and allocates it.
func Make[T any](b *Budget, length int) []T {
	var item T
	b.Charge(int64(length) * int64(unsafe.Sizeof(item)))
	return make([]T, length)
}
