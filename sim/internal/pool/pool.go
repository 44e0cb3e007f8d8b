// Package pool spreads numbered runs over workers and hands back their results
// in order.
package pool

import (
	"context"
	"sync"
	"time"
)

const (
	// batchTime is long enough to hide the cost of handing out a batch, and short
	// enough that little is lost when the work is interrupted.
	batchTime = 10 * time.Millisecond
	// Ahead bounds the batches a worker may finish while an earlier one is still
	// running, and so the memory held.
	Ahead = 4
)

// A Job is the runs From..To-1, done in batches whose results have type T.
// Batches are sized by the clock, so what Commit builds must not depend on where
// they begin and end.
type Job[T any] struct {
	From, To int64
	Workers  int
	MaxBatch int64 // 0 for no limit
	// Grain, unless 0, is a number of runs that cost little more than one. Batches are multiples of it.
	Grain int64
	// Do makes the runs from..to-1. Calls with the same worker never overlap.
	Do func(ctx context.Context, worker int, from, to int64) (T, error)
	// Commit takes each batch in order, on the goroutine that called Run.
	Commit func(T) error
}

type result[T any] struct {
	value T
	err   error
}

// Run does the job, and returns once its workers have stopped. Its error is the
// first in the order of runs, whichever happened first in time.
func (j Job[T]) Run(ctx context.Context) error {
	if j.From >= j.To {
		return nil
	}
	ctx, cancel := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer cancel()

	j.Workers = int(min(int64(j.Workers), j.To-j.From))
	j.Grain = max(min(j.Grain, (j.To-j.From-1)/int64(j.Workers)+1), 1)
	d := &dealer[T]{job: j, next: j.From, queue: make(chan chan result[T], Ahead*j.Workers)}
	for worker := range j.Workers {
		workers.Go(func() { d.work(ctx, worker) })
	}
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case batch, more := <-d.queue:
			if !more {
				return nil
			}
			r := <-batch
			if r.err == nil {
				r.err = j.Commit(r.value)
			}
			if r.err != nil {
				return r.err
			}
		}
	}
}

// A dealer hands out batches, and queues a place for the result of each.
type dealer[T any] struct {
	job   Job[T]
	queue chan chan result[T]
	mu    sync.Mutex
	next  int64
}

func (d *dealer[T]) work(ctx context.Context, worker int) {
	for size := int64(1); ; {
		from, to, place := d.deal(ctx, size)
		if place == nil {
			return
		}
		began := time.Now()
		value, err := d.job.Do(ctx, worker, from, to)
		place <- result[T]{value, err}
		if err != nil {
			return
		}
		size = to - from
		if took := time.Since(began); took < batchTime/2 {
			size *= 2
		} else if took > 2*batchTime {
			size /= 2
		}
	}
}

// deal returns the next batch, or a nil place when there is none.
func (d *dealer[T]) deal(ctx context.Context, size int64) (from, to int64, place chan result[T]) {
	d.mu.Lock()
	defer d.mu.Unlock()
	left := d.job.To - d.next
	if left == 0 || ctx.Err() != nil {
		return 0, 0, nil
	}
	// Batches shrink towards the end, so that the workers finish together.
	size = min(max(min(size, left/int64(2*d.job.Workers))/d.job.Grain, 1)*d.job.Grain, left)
	if d.job.MaxBatch > 0 {
		size = min(size, d.job.MaxBatch)
	}
	place = make(chan result[T], 1)
	select {
	case d.queue <- place:
	case <-ctx.Done():
		return 0, 0, nil
	}
	from, d.next = d.next, d.next+size
	if d.next == d.job.To {
		close(d.queue)
	}
	return from, d.next, place
}
