// Package budget is the one allowance of memory, work and time of an analysis. Work is counted, never
// timed, so that an analysis ends at the same point on every machine.
package budget

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"unsafe"

	"github.com/pccps/pccps/calculus/internal/diag"
)

// DefaultMemory is the budget, in bytes, of a caller that names none.
const DefaultMemory int64 = 4 << 30

// Second is the work that one core does in about a second.
const Second = 1e9

// What Try returns when a budget is spent. The caller explains it to the user.
var (
	ErrFull       = errors.New("the memory budget is spent")
	ErrOverworked = errors.New("the work budget is spent")
)

// A Budget stops a computation that takes too much memory or work, or outlives its context. It stops it
// by a panic, so the computation must run inside Try. It is not safe for concurrent use.
type Budget struct {
	ctx         context.Context
	limit, used int64
	work        float64 // that is left
	spent       float64
	unpolled    int
}

// New returns a budget of the given bytes, or of DefaultMemory for 0.
func New(ctx context.Context, bytes int64) *Budget {
	if bytes <= 0 {
		bytes = DefaultMemory
	}
	return &Budget{ctx: ctx, limit: bytes, work: math.Inf(1)}
}

// WithWork is New with at most so many seconds of work, or with any amount for 0.
func WithWork(ctx context.Context, bytes int64, seconds float64) *Budget {
	b := New(ctx, bytes)
	if seconds > 0 {
		b.LimitWork(seconds * Second)
	}
	return b
}

type stop struct{ err error }

// Try runs f, and returns ErrFull, ErrOverworked, the context's error, or the fault of the model that stopped it.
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
	b.Fit(bytes)
	b.used += bytes
}

// Fit checks that there is room for memory that is soon given back.
func (b *Budget) Fit(bytes int64) {
	if bytes > b.Left() {
		panic(stop{ErrFull})
	}
}

// Fail stops the computation, and makes Try return err.
func (*Budget) Fail(err error) { panic(stop{err}) }

// Overflow stops a computation whose collections have outgrown their indices.
func (*Budget) Overflow() { panic(stop{ErrFull}) }

// Refund takes back a charge for memory that is no longer in use.
func (b *Budget) Refund(bytes int64) { b.used -= bytes }

// Release refunds all that was charged since Used returned mark.
func (b *Budget) Release(mark int64) {
	if b.used-mark > max(b.limit/8, 1<<26) {
		runtime.GC() // or what is allocated next would come on top
	}
	b.used = mark
}

// pollEvery is the work between two looks at the context.
const pollEvery = 1 << 16

// Poll counts work, in elementary steps of about a nanosecond, and now and then looks at the context.
func (b *Budget) Poll(work int) {
	if b.unpolled += work; b.unpolled >= pollEvery {
		b.look()
	}
}

func (b *Budget) look() {
	b.work, b.spent, b.unpolled = b.work-float64(b.unpolled), b.Spent(), 0
	if err := b.ctx.Err(); err != nil {
		panic(stop{err})
	}
	if b.work < 0 {
		panic(stop{ErrOverworked})
	}
}

// Spent returns the work counted so far.
func (b *Budget) Spent() float64 { return b.spent + float64(b.unpolled) }

// Foresee stops the computation now if so much more work would overspend the budget.
func (b *Budget) Foresee(work float64) {
	if work > b.work {
		panic(stop{ErrOverworked})
	}
}

// LimitWork allows at most so much more work.
func (b *Budget) LimitWork(work float64) { b.work = min(b.work, work) }

// WorkLeft is infinite unless work was limited.
func (b *Budget) WorkLeft() float64 { return b.work }

// Attempt runs f with at most the given work, and reports whether that and the memory sufficed.
// What f allocates must be garbage afterwards. Like Poll, Attempt runs inside Try.
func (b *Budget) Attempt(work float64, f func()) bool {
	before, allowed, used := b.work, min(b.work, work), b.used
	b.work = allowed
	err := b.Try(f)
	if !math.IsInf(allowed, 1) {
		b.work = before - (allowed - b.work)
	}
	b.Release(used)
	if err != nil && !errors.Is(err, ErrFull) && !errors.Is(err, ErrOverworked) {
		panic(stop{err})
	}
	return err == nil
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

// Append is append for a slice that must stay in one piece, and within the range of an int32.
// The pieces that it outgrows stay charged, since the collector may not free them soon.
func Append[T any](b *Budget, list []T, items ...T) []T {
	if length := len(list) + len(items); length > cap(list) {
		if length > math.MaxInt32/2 {
			b.Overflow()
		}
		list = append(Make[T](b, max(2*cap(list), length))[:0], list...)
	}
	return append(list, items...)
}
