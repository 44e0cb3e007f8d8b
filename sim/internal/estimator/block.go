package estimator

import (
	"context"
	"errors"
	"slices"

	"github.com/pccps/pccps/sim/internal/stream"
)

// A BlockSampler makes the runs of a seed from first on, as many as out has room for. It sets all the values, and
// finds the rest of out zeroed. The error of a run is a *RunError, and of several the lowest run's.
type BlockSampler func(ctx context.Context, seed uint64, first int64, out *Block) error

// A Block is the outcomes of consecutive runs. Its fields are those of [Outcome], by column and then by run.
type Block struct {
	Values   [][]float64
	Omitted  [][]bool
	Deadlock []int32
	Choice   bool
	Slow     Slow
}

// Slow counts the runs that could not use compiled code.
type Slow struct {
	Runs int64  `json:"runs"`
	Why  string `json:"why"`
	// Evaluations and Slots are those of sample.Batch.Fallbacks. They depend on the processor, and are not stored.
	Evaluations int64 `json:"-"`
	Slots       int64 `json:"-"`
}

// IsZero reports whether there is nothing to store.
func (s Slow) IsZero() bool { return s.Runs == 0 }

// Add counts some more. Of two reasons it keeps the same one in any order.
func (s *Slow) Add(other Slow) {
	*s = Slow{s.Runs + other.Runs, max(s.Why, other.Why), s.Evaluations + other.Evaluations, s.Slots + other.Slots}
}

// blockRuns returns how many runs make a block of moderate size.
func (d Design) blockRuns() int64 { return int64(min(max(1<<16/(d.Columns+1)/256*256, 256), 2048)) }

// reset makes b a block of so many columns and runs.
func (b *Block) reset(columns, runs int) {
	*b = Block{Values: resized(b.Values, columns), Omitted: resized(b.Omitted, columns), Deadlock: resized(b.Deadlock, runs)}
	clear(b.Deadlock)
	for i := range columns {
		b.Values[i], b.Omitted[i] = resized(b.Values[i], runs), resized(b.Omitted[i], runs)
		clear(b.Omitted[i])
	}
}

func resized[T any](list []T, n int) []T { return slices.Grow(list[:0], n)[:n] }

// blocks is how the runs of a plan with so many columns are made a block at a time.
type blocks struct {
	newSampler func() BlockSampler
	columns    int
}

// UseBlocks has the plan's runs made a block at a time, and gives it a NewSampler of the same runs.
// A copy of the plan that adds columns and a NewSampler of its own goes by that.
func (p *Plan) UseBlocks(newSampler func() BlockSampler) {
	p.blocks = blocks{newSampler, p.Columns}
	p.NewSampler = p.blocks.oneAtATime
}

func (p *Plan) usesBlocks() bool { return p.blocks.newSampler != nil && p.blocks.columns == p.Columns }

// blockSampler returns the plan's own, or else one that makes one run after another.
func (p *Plan) blockSampler() BlockSampler {
	if p.usesBlocks() {
		return p.blocks.newSampler()
	}
	// This is written to all the time, so it is padded to share no cache line.
	own := &struct {
		_   [64]byte
		src stream.Stream
		out Outcome
		_   [64]byte
	}{out: Outcome{Values: padded[float64](p.Columns), Omitted: padded[bool](p.Columns)}}
	sample, out := p.NewSampler(), &own.out
	return func(ctx context.Context, seed uint64, first int64, block *Block) error {
		for run := range block.Deadlock {
			clear(out.Values)
			clear(out.Omitted)
			out.Choice, out.Deadlock = false, int(block.Deadlock[run])
			own.src.Start(seed, first+int64(run))
			if err := sample(ctx, &own.src, out); ctx.Err() != nil {
				return ctx.Err()
			} else if err != nil {
				return &RunError{Run: first + int64(run), Err: err}
			}
			for i, value := range out.Values {
				block.Values[i][run], block.Omitted[i][run] = value, out.Omitted[i]
			}
			block.Deadlock[run], block.Choice = int32(out.Deadlock), block.Choice || out.Choice
		}
		return nil
	}
}

// padded returns n zero values on cache lines that no other small slice shares.
func padded[T any](n int) []T { return make([]T, n+128)[64 : 64+n] }

// oneAtATime takes from its stream only the seed and the run, and works ahead as long as the runs come in order.
func (b blocks) oneAtATime() Sampler {
	sample, columns := b.newSampler(), b.columns
	var block Block
	var blockSeed uint64
	var first int64
	return func(ctx context.Context, src *stream.Stream, out *Outcome) error {
		seed, run := src.Position()
		if held := int64(len(block.Deadlock)); seed != blockSeed || run < first || run >= first+held {
			ahead := int64(8)
			if run == first+held {
				ahead = min(max(2*held, ahead), 256)
			}
			for blockSeed, first = seed, run; ; {
				block.reset(columns, int(ahead))
				err := sample(ctx, seed, run, &block)
				if err == nil {
					break
				}
				block.reset(columns, 0)
				fault, inRun := errors.AsType[*RunError](err)
				if !inRun {
					return err
				} else if ahead = fault.Run - run; ahead == 0 {
					return fault.Err
				}
			}
		}
		for i := range columns {
			if out.Values[i] = block.Values[i][run-first]; block.Omitted[i][run-first] {
				out.Omitted[i] = true
			}
		}
		if deadlock := int(block.Deadlock[run-first]); deadlock > 0 && (out.Deadlock == 0 || out.Deadlock > deadlock) {
			out.Deadlock = deadlock
		}
		out.Choice = out.Choice || block.Choice
		return nil
	}
}
