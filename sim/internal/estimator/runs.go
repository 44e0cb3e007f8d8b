package estimator

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pccps/pccps/sim/internal/pool"
)

// A RunError is the error of one run.
type RunError struct {
	Run int64
	Err error
}

func (f *RunError) Error() string { return fmt.Sprintf("run %d: %v", f.Run, f.Err) }
func (f *RunError) Unwrap() error { return f.Err }

// Earliest keeps in fault the error of the lowest run so far. It returns any other kind of error.
func Earliest(fault **RunError, err error) error {
	met, inRun := errors.AsType[*RunError](err)
	if !inRun {
		return err
	}
	if *fault == nil || met.Run < (*fault).Run {
		*fault = met
	}
	return nil
}

// A Runner makes the runs of a plan on several workers.
type Runner struct {
	plan    *Plan
	seed    uint64
	workers []*worker
}

type worker struct {
	sample BlockSampler
	block  Block
	shifts map[int]uint // of the ranks in its last batch
}

// vectorRuns is how many runs of a BlockSampler cost little more than one.
const vectorRuns = 128

// NewRunner returns a runner that keeps its samplers from one call to the next.
func (p *Plan) NewRunner(seed uint64, workers int) *Runner {
	return &Runner{plan: p, seed: seed, workers: make([]*worker, max(workers, 1))}
}

// Run makes the runs from..to-1 and passes their tallies to commit, in order.
func (c *Runner) Run(ctx context.Context, from, to int64, commit func(*Tally) error) error {
	job := pool.Job[*Tally]{From: from, To: to, Workers: len(c.workers), Do: c.batch, Commit: commit}
	if c.plan.usesBlocks() {
		job.Grain = min(vectorRuns, ((to-from)/int64(8*len(c.workers))/32+1)*32)
	}
	for _, w := range c.workers {
		if w != nil {
			clear(w.shifts)
		}
	}
	return job.Run(ctx)
}

func (c *Runner) batch(ctx context.Context, index int, from, to int64) (*Tally, error) {
	if c.workers[index] == nil {
		c.workers[index] = &worker{sample: c.plan.blockSampler(), shifts: map[int]uint{}}
	}
	w, tally := c.workers[index], c.plan.NewTally()
	// This batch will be merged with the worker's earlier ones, so its bins need be no finer than theirs.
	for column, ranks := range tally.Ranks {
		ranks.Shift = w.shifts[column]
	}
	for first := from; first < to; first += int64(len(w.block.Deadlock)) {
		w.block.reset(c.plan.Columns, int(min(to-first, c.plan.blockRuns())))
		err := w.sample(ctx, c.seed, first, &w.block)
		if err == nil {
			err = tally.add(first, &w.block)
		}
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
	}
	for column, ranks := range tally.Ranks {
		w.shifts[column] = ranks.Shift
	}
	return tally, nil
}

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
