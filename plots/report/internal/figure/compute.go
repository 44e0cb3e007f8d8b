package figure

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/plots/report/internal/words"
)

// What the analyzer may spend on one answer. Both are judged by size, not by
// the clock, so a slow machine draws the same figures.
const (
	answerMemory = 512 << 20
	answerWork   = 10 // about that many seconds of one core

	defaultMemory = 4 << 30
)

const confidence = 0.95 // of each interval by itself

// Options are those of the report. Only Seed and a Memory under 512 MiB change a number.
type Options struct {
	Seed     uint64
	Workers  int
	Memory   int64
	Progress func(done, total int64)
}

func (o Options) analyzer() reach.Options {
	return reach.Options{Memory: min(cmp.Or(o.Memory, defaultMemory), answerMemory), Work: answerWork, Workers: o.Workers}
}

// concurrency is how many jobs may run at once within the memory budget.
func (o Options) concurrency() int {
	return max(1, min(cmp.Or(o.Workers, runtime.GOMAXPROCS(0)), int(cmp.Or(o.Memory, defaultMemory)/answerMemory)))
}

// A job computes some of a figure's numbers. Jobs write to different places.
type job func(context.Context) error

// A plan is a figure being computed.
type plan interface {
	jobs() []job
	// finish is called once the jobs are done.
	finish(*Figure)
}

func planOf(declared *calculus.Figure, o Options) (plan, error) {
	if declared.Variable == "" {
		return newSample(declared, o), nil
	}
	return newSweep(declared, o)
}

// Compute computes the figures concurrently. A question beyond an engine is
// noted in the figure; a fault in the model is an error.
func Compute(ctx context.Context, declared []*calculus.Figure, o Options) ([]*Figure, error) {
	var plans []plan
	var jobs []job
	for _, d := range declared {
		p, err := planOf(d, o)
		if err != nil {
			return nil, err
		}
		plans = append(plans, p)
		for _, work := range p.jobs() {
			jobs = append(jobs, func(ctx context.Context) error {
				if err := work(ctx); err != nil {
					return fmt.Errorf("%w\nin the figure %q", err, d.Title)
				}
				return nil
			})
		}
	}
	if err := run(ctx, jobs, o); err != nil {
		return nil, err
	}
	figures := make([]*Figure, len(plans))
	for i, p := range plans {
		figures[i] = &Figure{Figure: declared[i]}
		p.finish(figures[i])
		if chart := figures[i].Chart; len(declared[i].With) > 0 {
			chart.Subtitle = strings.TrimPrefix(chart.Subtitle+"; with "+words.Settings(declared[i].With), "; ")
		}
	}
	return figures, nil
}

func run(ctx context.Context, jobs []job, o Options) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(o.concurrency())
	var reporting sync.Mutex
	var done int64
	for _, work := range jobs {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			err := work(ctx)
			reporting.Lock()
			defer reporting.Unlock()
			if done++; o.Progress != nil {
				o.Progress(done, int64(len(jobs)))
			}
			return err
		})
	}
	return group.Wait()
}
