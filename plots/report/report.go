// Package report writes the outcome of a verification as a folder: one
// self-contained web page, the model's figures as PNG, SVG and PDF, and every
// number as JSON and CSV. It only draws: package crosscheck gives it every
// answer. docs/figures.md describes the files.
package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots"
	"github.com/pccps/pccps/stats/crosscheck"
)

// Options control Write. The zero Options are the defaults.
type Options struct {
	Workers    int   // 0 for all cores; it never changes the report
	Memory     int64 // the analyzer's budget in bytes; 0 for its default
	Guaranteed bool  // as in [crosscheck.Options]

	Version string // of the program, to show on the page
	Command string // the command line that makes this report again, quoted for a shell

	// KeepFinished writes a report even if the context ends, with the verdicts and the figures
	// that are ready. Write then still returns the context's error.
	KeepFinished bool

	// Progress, if not nil, is told how many parts of the figures are computed, and then how many
	// are drawn. It is called from any goroutine, but one call at a time.
	Progress func(done, total int64)
}

// grace is how long finished figures may take to get onto the page after the context has ended.
const grace = 400 * time.Millisecond

// A report is everything that the files say.
type report struct {
	Options
	*crosscheck.Verification
	model              *calculus.Model
	figures, witnesses []*exhibit
}

// Write computes the figures of model, with the seed of v, and writes them and v
// into dir, which it creates if need be. The same arguments give the same bytes.
//
// It first makes the checks of [Check]. No file takes its name until all are on disk. Files
// of an earlier report that this one lacks are removed; other files are left alone.
func Write(ctx context.Context, dir string, model *calculus.Model, v *crosscheck.Verification, o Options) error {
	if err := Check(dir, model); err != nil {
		return err
	}
	if o.Progress == nil {
		o.Progress = func(int64, int64) {}
	}
	figures, err := crosscheck.Figures(ctx, model, crosscheck.Options{
		Seed: v.Seed, Workers: o.Workers, Memory: o.Memory, Guaranteed: o.Guaranteed,
		Activity: func(_ string, done, total int64) { o.Progress(done, total) },
	})
	if err != nil && !errors.Is(err, ctx.Err()) {
		return err
	}
	r := &report{Options: o, Verification: v, model: model, witnesses: witnessesOf(v)}
	for i := range figures {
		r.figures = append(r.figures, &exhibit{Name: figureName(i), Title: figures[i].Title, numbers: &figures[i]})
	}
	if err := r.draw(ctx); err != nil {
		return err
	}
	stopped := ctx.Err()
	if stopped != nil && !o.KeepFinished {
		return stopped
	}
	return cmp.Or(r.save(dir), stopped)
}

func figureName(i int) string  { return fmt.Sprintf("figure-%d", i+1) }
func witnessName(i int) string { return fmt.Sprintf("witness-%d", i+1) }

// draw makes what the page needs first, and the slower PNG and PDF files only while there is time.
func (r *report) draw(ctx context.Context) error {
	extended, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })()
	if !r.KeepFinished {
		extended = ctx
	}
	exhibits := r.exhibits()
	var counting sync.Mutex
	var done int64
	each := func(ctx context.Context, do func(context.Context, *exhibit) error) error {
		var group errgroup.Group
		group.SetLimit(cmp.Or(r.Workers, runtime.GOMAXPROCS(0)))
		for _, e := range exhibits {
			group.Go(func() error {
				if ctx.Err() != nil {
					return nil
				}
				if err := do(ctx, e); ctx.Err() == nil && err != nil {
					return err
				}
				counting.Lock()
				defer counting.Unlock()
				done++
				r.Progress(done, 2*int64(len(exhibits)))
				return nil
			})
		}
		return group.Wait()
	}
	if err := each(extended, func(ctx context.Context, e *exhibit) error { return e.prepare(ctx) }); err != nil {
		return err
	}
	return each(ctx, func(ctx context.Context, e *exhibit) error { return e.render(ctx, plots.PNG, plots.PDF) })
}
