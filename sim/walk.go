package sim

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/sample"
	"github.com/pccps/pccps/sim/internal/pool"
	"github.com/pccps/pccps/sim/internal/stream"
)

// Draws says how the draws of a plant fall.
type Draws int

// Lowest and Highest force uniform, normal and a choice among constant numbers.
// A choice among processes takes its first or last branch. The scheduler, and a
// choice among computed values, stay random.
const (
	Random Draws = iota
	Lowest
	Highest
)

// PathOptions control [Simulate], [Observe] and [Trace].
type PathOptions struct {
	Runs    int64 // 0 means 1
	Ticks   int   // each run covers the time slots 0 to Ticks
	Seed    uint64
	Workers int // as in [Options]
	Draws   Draws
	Policy  *calculus.Policy // schedules the runs, unless it is nil
	// Progress is called now and then, from the caller's goroutine.
	Progress func(done, total int64)
}

func (o PathOptions) settled() (PathOptions, error) {
	if o.Runs < 0 || o.Runs > mostRuns {
		return o, fmt.Errorf("the number of runs must be from 1 to 2^60, not %d", o.Runs)
	}
	if o.Ticks < 0 {
		return o, fmt.Errorf("the number of ticks must be at least 0, not %d", o.Ticks)
	}
	var err error
	o.Runs = max(o.Runs, 1)
	o.Workers, err = workerCount(o.Workers)
	return o, err
}

// A PathSummary tells what happened in the runs of [Simulate].
type PathSummary struct {
	Runs, Deadlocks int64
	Choice          bool // the scheduler had more than one action to pick from
}

func (o PathOptions) question(sys *calculus.System) sample.Question {
	return sample.Question{System: sys, Extreme: map[Draws]int{Lowest: -1, Highest: 1}[o.Draws], Policy: o.Policy}
}

// fault names the run of an error among the runs from first on.
func (o PathOptions) fault(err error, first int64) error {
	if fault, ok := errors.AsType[*sample.RunError](err); ok {
		return &RunError{Seed: o.Seed, Run: first + int64(fault.Run), Traceable: o.Draws == Random && o.Policy == nil, Err: fault.Err}
	}
	return err
}

// A tour turns runs into items and delivers them in the order of the runs.
type tour[T any] struct {
	question sample.Question
	options  PathOptions
	// bytes is about how much memory the items of one time slot take.
	bytes int
	// items appends those of one lane's slot.
	items func(list []T, s *sample.Slot, lane int) []T
	// deliver takes those of the next slots of a run.
	deliver func(run int64, items []T) error
}

const (
	// heldBytes bounds the items that wait for an earlier run.
	heldBytes = 20 << 20
	// batchBytes bounds a batch of short runs.
	batchBytes = 1 << 20
	// vectorRuns is how many runs a batch should have if there is room, since fewer take no less time.
	vectorRuns = 32
)

func (t tour[T]) run(ctx context.Context) (total PathSummary, err error) {
	if t.options, err = t.options.settled(); err != nil {
		return total, err
	}
	program, err := sample.Prepare(ctx, t.question)
	if err != nil {
		return total, err
	}
	count := func(more PathSummary) {
		total = PathSummary{total.Runs + more.Runs, total.Deadlocks + more.Deadlocks, total.Choice || more.Choice}
		if t.options.Progress != nil {
			t.options.Progress(total.Runs, t.options.Runs)
		}
	}
	perRun := (min(t.options.Ticks, heldBytes) + 1) * t.bytes
	if workers := min(t.options.Workers, heldBytes/(pool.Ahead+1)/max(perRun, batchBytes)); workers > 0 {
		batchRuns := min(max(batchBytes/perRun, vectorRuns), heldBytes/(pool.Ahead+1)/workers/perRun)
		err = t.together(ctx, program, workers, int64(batchRuns), count)
		return total, err
	}
	// Runs too long to hold are streamed, one after another.
	batch, items := program.NewBatch(), []T(nil)
	for run := int64(1); run <= t.options.Runs; run++ {
		summary, err := t.walk(ctx, batch, run, 1, func(s *sample.Slot, lane, _ int) error {
			items = t.items(items[:0], s, lane)
			return t.deliver(run, items)
		})
		if err != nil {
			return total, err
		}
		count(summary)
	}
	return total, nil
}

// walk makes some runs, and shows each slot of each to see, once.
func (t tour[T]) walk(ctx context.Context, batch *sample.Batch, first int64, count int, see func(s *sample.Slot, lane, run int) error) (PathSummary, error) {
	seen := make([]int, count)
	results, err := batch.Run(ctx, sample.Runs{
		Source: stream.NewKeys(t.options.Seed, first), Count: count, Horizons: []int{t.options.Ticks},
		Watch: func(s *sample.Slot) error {
			for lane, run := range s.Runs {
				if run < 0 || s.Tick < seen[run] {
					continue
				}
				seen[run]++
				if err := see(s, lane, int(run)); err != nil {
					return err
				}
			}
			return nil
		},
	})
	if err != nil {
		return PathSummary{}, t.options.fault(err, first)
	}
	summary := PathSummary{Runs: int64(count), Choice: results.Choice}
	for _, ended := range results.Ended {
		if ended&sample.Deadlocked != 0 {
			summary.Deadlocks++
		}
	}
	return summary, nil
}

func (t tour[T]) together(ctx context.Context, program *sample.Program, workers int, batchRuns int64, count func(PathSummary)) error {
	// A batch carries its error, so that the items before a fault are delivered.
	type batch struct {
		first   int64
		items   [][]T // by run
		summary PathSummary
		err     error
	}
	batches, spare := make([]*sample.Batch, workers), make(chan [][]T, (pool.Ahead+1)*workers+1)
	return pool.Job[batch]{
		From: 1, To: t.options.Runs + 1, Workers: workers, MaxBatch: batchRuns, Grain: min(batchRuns, 32),
		Do: func(ctx context.Context, worker int, from, to int64) (b batch, _ error) {
			if batches[worker] == nil {
				batches[worker] = program.NewBatch()
			}
			select {
			case b.items = <-spare:
			default:
			}
			b.first, b.items = from, slices.Grow(b.items[:0], int(to-from))[:to-from]
			for run := range b.items {
				b.items[run] = b.items[run][:0]
			}
			b.summary, b.err = t.walk(ctx, batches[worker], from, len(b.items), func(s *sample.Slot, lane, run int) error {
				b.items[run] = t.items(b.items[run], s, lane)
				return nil
			})
			if fault, ok := errors.AsType[*RunError](b.err); ok {
				b.items, b.summary = b.items[:fault.Run-from+1], PathSummary{Runs: fault.Run - from}
			} else if b.err != nil {
				return b, b.err
			}
			return b, nil
		},
		Commit: func(b batch) error {
			for run, items := range b.items {
				if err := t.deliver(b.first+int64(run), items); err != nil {
					return err
				}
			}
			spare <- b.items
			count(b.summary)
			return b.err
		},
	}.Run(ctx)
}
