// Package report writes the outcome of a verification as a folder: one
// self-contained web page, the model's figures as PNG, SVG and PDF, and every
// number as JSON and CSV. docs/figures.md describes the files.
package report

import (
	"context"
	"fmt"
	"os"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/plots/report/internal/figure"
	"github.com/pccps/pccps/stats/crosscheck"
)

// Options control Write. The zero Options are the defaults.
type Options struct {
	Workers int   // 0 for all cores; it never changes the report
	Memory  int64 // the analyzer's budget in bytes; 0 for its default

	Version string // of the program, to show on the page
	Command string // the command line that makes this report again, quoted for a shell

	// Progress, if not nil, is told how many parts of the figures are computed.
	// It is called from any goroutine, but one call at a time.
	Progress func(done, total int64)
}

// A report is everything that the files say.
type report struct {
	Options
	*crosscheck.Verification
	model     *calculus.Model
	figures   []*figure.Figure
	witnesses []witness
}

// Write computes the figures of model, with the seed of v, and writes them and v
// into dir, which it creates if need be. The same arguments give the same bytes.
//
// No file is touched until all are ready, and each then appears whole. Figures
// of an earlier report that this one lacks are removed; other files are left alone.
func Write(ctx context.Context, dir string, model *calculus.Model, v *crosscheck.Verification, o Options) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot write the report: %w", err)
	}
	figures, err := figure.Compute(ctx, model.Figures(), figure.Options{Seed: v.Seed, Workers: o.Workers, Memory: o.Memory, Progress: o.Progress})
	if err != nil {
		return err
	}
	r := &report{Options: o, Verification: v, model: model, figures: figures, witnesses: witnessesOf(v)}
	files, err := r.files(ctx)
	if err != nil {
		return err
	}
	return save(dir, files)
}
