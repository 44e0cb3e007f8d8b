package estimator

import (
	"context"
	"errors"
	"fmt"

	"github.com/pccps/pccps/sim/internal/pool"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A RunError is the error of one run.
type RunError struct {
	Run int64
	Err error
}

func (f *RunError) Error() string { return fmt.Sprintf("run %d: %v", f.Run, f.Err) }
func (f *RunError) Unwrap() error { return f.Err }

// A Runner makes the runs of a plan on several workers.
type Runner struct {
	plan    *Plan
	seed    uint64
	workers []*worker
}

// A worker is written to all the time, so it is padded to share no cache line.
type worker struct {
	_      [64]byte
	sample Sampler
	src    stream.Stream
	out    Outcome
	_      [64]byte
}

// NewRunner returns a runner that keeps its samplers from one call to the next.
func (p *Plan) NewRunner(seed uint64, workers int) *Runner {
	return &Runner{plan: p, seed: seed, workers: make([]*worker, max(workers, 1))}
}

// Run makes the runs from..to-1 and passes their tallies to commit, in order.
func (c *Runner) Run(ctx context.Context, from, to int64, commit func(*Tally) error) error {
	return pool.Job[*Tally]{From: from, To: to, Workers: len(c.workers), Do: c.batch, Commit: commit}.Run(ctx)
}

func (c *Runner) batch(ctx context.Context, index int, from, to int64) (*Tally, error) {
	if c.workers[index] == nil {
		c.workers[index] = &worker{sample: c.plan.NewSampler(), out: Outcome{Values: padded[float64](c.plan.Columns), Omitted: padded[bool](c.plan.Columns)}}
	}
	w, tally := c.workers[index], c.plan.NewTally()
	for run := from; run < to; run++ {
		clear(w.out.Values)
		clear(w.out.Omitted)
		w.out.Choice, w.out.Deadlock = false, 0
		w.src.Start(c.seed, run)
		err := w.sample(ctx, &w.src, &w.out)
		if err == nil {
			err = tally.Add(&w.out)
		}
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			return nil, &RunError{Run: run, Err: err}
		}
	}
	return tally, nil
}

// padded returns n zero values on cache lines that no other small slice shares.
func padded[T any](n int) []T { return make([]T, n+128)[64 : 64+n] }

// Tally makes the runs from..to-1 of a seed, as pilot runs for another plan.
func (p *Plan) Tally(ctx context.Context, seed uint64, from, to int64, workers int) (*Tally, error) {
	total := p.NewTally()
	err := p.NewRunner(seed, workers).Run(ctx, from, to, func(batch *Tally) error {
		total.Merge(batch)
		return nil
	})
	// The number of a pilot run means nothing to the user.
	if failure, ok := errors.AsType[*RunError](err); ok {
		err = failure.Err
	}
	return total, err
}
