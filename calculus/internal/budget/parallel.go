package budget

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns how many goroutines to use where a caller asks for so many, or with 0 for all cores.
func Workers(asked int) int {
	if asked > 0 {
		return asked
	}
	return runtime.GOMAXPROCS(0)
}

// A fork is the budget of one worker. Polling writes to it all the time, so it shares no cache line.
type fork struct {
	Budget
	err    error
	failed int // the task that gave err
	_      [64]byte
}

// Parallel does the tasks from 0 to count-1 on at most so many goroutines, the caller's among them.
// A task is told the number of its worker, and counts its work and memory on that worker's budget.
// Parallel then charges b with all of it, so that b is spent at the same call for any number of
// workers. Of several faults it passes on that of the lowest task. Like Poll, it runs inside Try.
func (b *Budget) Parallel(workers, count int, do func(own *Budget, worker, task int)) {
	forks := make([]fork, max(min(workers, count), 1))
	var next atomic.Int64
	work := func(worker int) {
		f := &forks[worker]
		f.Budget = Budget{ctx: b.ctx, limit: b.limit, used: b.used, work: b.work}
		f.err = f.Try(func() {
			for f.failed = int(next.Add(1)) - 1; f.failed < count; f.failed = int(next.Add(1)) - 1 {
				do(&f.Budget, worker, f.failed)
			}
		})
		if f.err != nil {
			next.Store(int64(count))
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < len(forks); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	b.join(forks)
}

func (b *Budget) join(forks []fork) {
	var first *fork
	var work float64
	var bytes int64
	for i := range forks {
		f := &forks[i]
		work, bytes = work+f.Spent(), bytes+f.used-b.used
		if f.err != nil && (first == nil || f.failed < first.failed) {
			first = f
		}
	}
	if b.work, b.spent = b.work-work, b.spent+work; first != nil {
		panic(stop{first.err})
	}
	b.look()
	b.Charge(bytes)
}
