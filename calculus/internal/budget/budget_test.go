package budget

import (
	"context"
	"errors"
	"testing"

	"github.com/pccps/pccps/calculus/internal/diag"
)

func TestParallelSpendsAlikeOnAnyNumberOfWorkers(t *testing.T) {
	const tasks, each = 1000, 1000
	for _, workers := range []int{1, 2, 7} {
		for _, c := range []struct {
			work  float64
			bytes int64
			want  error
		}{
			{tasks * each, tasks, nil},
			{tasks*each - 1, tasks, ErrOverworked},
			{tasks * each, tasks - 1, ErrFull},
		} {
			b, done := New(t.Context(), c.bytes), make([]int, tasks)
			b.LimitWork(c.work)
			err := b.Try(func() {
				b.Parallel(workers, tasks, func(own *Budget, _, task int) {
					own.Poll(each)
					own.Charge(1)
					done[task]++
				})
			})
			if !errors.Is(err, c.want) {
				t.Fatalf("%d workers, %+v: got %v", workers, c, err)
			}
			for task, times := range done {
				if err == nil && (times != 1 || b.Spent() != tasks*each || b.Used() != tasks) {
					t.Fatalf("%d workers: task %d was done %d times, for %v work and %d bytes in all", workers, task, times, b.Spent(), b.Used())
				}
			}
		}
	}
}

func TestParallelReportsTheLowestFault(t *testing.T) {
	b := New(t.Context(), 0)
	err := b.Try(func() {
		b.Parallel(4, 100, func(_ *Budget, _, task int) {
			if task >= 40 {
				panic(diag.Limitf("", "task %d", task))
			}
		})
	})
	if err == nil || err.Error() != "task 40" {
		t.Errorf("got %v", err)
	}
}

func TestParallelEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	b := New(ctx, 0)
	err := b.Try(func() {
		b.Parallel(2, 2, func(own *Budget, _, _ int) {
			for cancel(); ; {
				own.Poll(1)
			}
		})
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestForeseeSpendsNothing(t *testing.T) {
	b := WithWork(t.Context(), 0, 2)
	if err := b.Try(func() { b.Foresee(3 * Second) }); !errors.Is(err, ErrOverworked) {
		t.Errorf("three seconds of two: got %v", err)
	}
	if err := b.Try(func() { b.Foresee(2 * Second) }); err != nil || b.Spent() != 0 {
		t.Errorf("two seconds of two: got %v, and %v is spent", err, b.Spent())
	}
}
