package sample

import (
	"context"
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/sample/internal/partial"
)

// Runs asks a [Batch] for some runs. They are counted from 0, in the order in which they take their words.
type Runs struct {
	Source   Source
	Count    int
	Horizons []int // rising time slots, at least one; the last ends the runs

	// Steer, unless nil, is called before each slot, and Watch after it. An error of theirs ends the batch.
	// A run that outgrows the code starts again from slot 0, so they may see its slots more than once.
	Steer, Watch func(*Slot) error
}

// An Ending tells how a run has ended. One that ends by its objective may also have deadlocked.
type Ending uint8

// The endings.
const (
	Hit Ending = 1 << iota
	Stopped
	Deadlocked
	Open Ending = 0 // it lasted to the last horizon
)

// Results are those of the runs of one call.
type Results struct {
	Values [][]float64 // by horizon and then by run, as the objective defines them
	Ended  []Ending    // by run
	Ticks  []int       // by run: the first horizon by which it had ended, or else the last
	// Choice says that the scheduler had more than one action to pick from in some run.
	Choice bool
	// ByRules counts the runs that the rules made, which is some hundred times slower, and Why gives the reason.
	ByRules int
	Why     string
}

// A RunError is the error of a model in one run. Of several, it is the lowest run's.
type RunError struct {
	Run int
	Err error // gives the position in the model, the tick and the values
}

func (f *RunError) Error() string { return fmt.Sprintf("run %d: %v", f.Run, f.Err) }
func (f *RunError) Unwrap() error { return f.Err }

// A Batch makes runs. It keeps its memory from one call to the next, and is not safe for concurrent use.
type Batch struct {
	program *Program
	blocks  [partial.Tiers + 1]*block

	runs             Runs
	words            []uint64
	pending, escaped []int32
	results          Results

	evaluations, slots int64
}

// NewBatch returns a batch of the program's runs.
func (p *Program) NewBatch() *Batch { return &Batch{program: p} }

// Fallbacks tells how many results the last call left to exact arithmetic, one lane at a time, and in how many slots
// of single runs. Unlike its Results, that depends on the processor.
func (b *Batch) Fallbacks() (evaluations, slots int64) { return b.evaluations, b.slots }

func resized[T any](list []T, n int) []T { return slices.Grow(list[:0], n)[:n] }

// Run makes the runs. The results are valid until the next call.
func (b *Batch) Run(ctx context.Context, runs Runs) (*Results, error) {
	r, n := &b.results, runs.Count
	*r = Results{Values: resized(r.Values, len(runs.Horizons)), Ended: resized(r.Ended, n), Ticks: resized(r.Ticks, n)}
	for i := range r.Values {
		r.Values[i] = resized(r.Values[i], n)
	}
	b.runs, b.words, b.escaped = runs, resized(b.words, 2*n), resized(b.escaped, n)
	b.evaluations, b.slots = 0, 0
	runs.Source.Fill(b.words)
	for i := range b.escaped {
		b.escaped[i] = int32(i)
	}
	for tier := b.program.firstTier(); len(b.escaped) > 0; tier++ {
		lanes, err := b.block(ctx, tier)
		if err != nil {
			return nil, err
		} else if lanes == nil {
			continue
		}
		if b.pending, b.escaped = b.escaped, b.pending[:0]; tier == partial.Tiers {
			r.ByRules, r.Why = len(b.pending), b.program.whyByRules()
		}
		for some := range slices.Chunk(b.pending, lanes.capacity) {
			if err := lanes.make(ctx, some); err != nil {
				return nil, err
			}
		}
		slices.Sort(b.escaped)
	}
	return r, nil
}

func (p *Program) firstTier() int {
	if p.byRules != "" {
		return partial.Tiers
	}
	return 0
}

// block returns the lanes of a tier, or nil if that has no code.
func (b *Batch) block(ctx context.Context, n int) (*block, error) {
	if b.blocks[n] == nil {
		t, err := b.program.tier(ctx, n)
		if err != nil || t.Code == nil {
			return nil, err
		}
		b.blocks[n] = newBlock(b, t, n == partial.Tiers)
	}
	return b.blocks[n], nil
}
