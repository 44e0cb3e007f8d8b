package sim

import (
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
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

// A walker takes runs one rule at a time.
type walker struct {
	*calculus.Run
	sys     *calculus.System
	options PathOptions
	number  int64
	src     stream.Stream
	summary PathSummary
}

func (w *walker) Pick(d calculus.Draw) int64 {
	if w.options.Draws != Random {
		if lowest, highest, known := d.Extremes(); known && w.options.Draws == Lowest {
			return lowest
		} else if known {
			return highest
		}
	}
	return d.Sample(&w.src)
}

// A visitor sees each state of a run once its next action is picked. The state
// ends its slot if that action is the tick, or if the run is deadlocked.
type visitor func(w *walker, endsSlot bool) error

// walk takes one run. Errors of visit are returned as they are.
func (w *walker) walk(ctx context.Context, number int64, visit visitor) (err error) {
	w.number = number
	w.src.Start(w.options.Seed, number)
	if w.Run == nil {
		w.Run, err = w.sys.NewRun(w)
	} else {
		err = w.Reset()
	}
	for ; err == nil; err = w.Take() {
		if err := ctx.Err(); err != nil {
			return err
		}
		tick := w.Next()
		if err := visit(w, tick || w.Deadlocked()); err != nil {
			return err
		}
		if w.Deadlocked() || tick && w.Ticks() == w.options.Ticks {
			w.summary.Runs++
			w.summary.Choice = w.summary.Choice || w.Chose()
			if w.Deadlocked() {
				w.summary.Deadlocks++
			}
			return nil
		}
	}
	return w.fault(err)
}

func (w *walker) fault(err error) error {
	return &RunError{Seed: w.options.Seed, Run: w.number, Traceable: w.options.Draws == Random, Err: err}
}

// A tour turns runs into items and delivers them in the order of the runs.
type tour[T any] struct {
	sys     *calculus.System
	options PathOptions
	// cells is about how many values the items of one time slot hold.
	cells int
	// watch returns a visitor that passes a run's items to emit.
	watch   func(emit func(T) error) visitor
	deliver func(T) error
}

const (
	// heldCells bounds the values that wait for an earlier run, to some 30 MB.
	heldCells = 400_000
	// batchCells bounds a batch of short runs.
	batchCells = 4_000
)

func (t tour[T]) run(ctx context.Context) (PathSummary, error) {
	var err error
	if t.options, err = t.options.settled(); err != nil {
		return PathSummary{}, err
	}
	perRun := (min(t.options.Ticks, heldCells) + 1) * t.cells
	workers := min(t.options.Workers, heldCells/(pool.Ahead+1)/max(perRun, batchCells))
	if workers >= 2 {
		return t.together(ctx, workers, int64(max(batchCells/perRun, 1)))
	}
	// Runs too long to hold are streamed, one after another.
	w, visit := &walker{sys: t.sys, options: t.options}, t.watch(t.deliver)
	for number := range t.options.Runs {
		if err := w.walk(ctx, number+1, visit); err != nil {
			return w.summary, err
		}
		t.report(w.summary)
	}
	return w.summary, nil
}

func (t tour[T]) together(ctx context.Context, workers int, batchRuns int64) (total PathSummary, err error) {
	// A batch carries its error, so that the items before a fault are delivered.
	type batch struct {
		items   []T
		summary PathSummary
		err     error
	}
	err = pool.Job[batch]{
		From: 1, To: t.options.Runs + 1, Workers: workers, MaxBatch: batchRuns,
		Do: func(ctx context.Context, _ int, from, to int64) (b batch, _ error) {
			w := &walker{sys: t.sys, options: t.options}
			visit := t.watch(func(item T) error {
				b.items = append(b.items, item)
				return nil
			})
			for number := from; number < to && b.err == nil; number++ {
				b.err = w.walk(ctx, number, visit)
			}
			b.summary = w.summary
			return b, nil
		},
		Commit: func(b batch) error {
			for _, item := range b.items {
				if err := t.deliver(item); err != nil {
					return err
				}
			}
			total = PathSummary{total.Runs + b.summary.Runs, total.Deadlocks + b.summary.Deadlocks, total.Choice || b.summary.Choice}
			t.report(total)
			return b.err
		},
	}.Run(ctx)
	return total, err
}

func (t tour[T]) report(done PathSummary) {
	if t.options.Progress != nil {
		t.options.Progress(done.Runs, t.options.Runs)
	}
}
