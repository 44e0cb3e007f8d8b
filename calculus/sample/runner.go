package sample

import (
	"context"
	"errors"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/partial"
)

// An Outcome is what a run has done so far. A run ends when its event holds or it deadlocks.
type Outcome struct {
	Hit        bool    // the event held in some state, which may be the deadlocked one
	Deadlocked bool    // the invariant broke
	Over       bool    // nothing can change any more, so the event will never hold; not every such run is noticed
	Choice     bool    // the scheduler had more than one action to pick from
	Reward     float64 // summed in floating point over the states from which the ticks were taken
	Ticks      int     // taken, which is the present time slot
}

// Compile is [Prepare] for an event and a reward, either of which may be nil.
func Compile(sys *calculus.System, event, reward *calculus.Expr) *Program {
	objective := &ir.Objective{System: ir.Open(sys), Target: ir.Open(event), Reward: ir.Open(reward)}
	p, _ := Prepare(context.Background(), Question{Objective: ir.Seal[calculus.Objective](objective)}) // only a context can fail it
	return p
}

// A Runner draws one run at a time, which leaves most of a vector idle: a [Batch] is many times faster.
// It is not safe for concurrent use.
type Runner struct {
	batch   *Batch
	tier    int
	block   *block // nil before the first slot on this tier
	outcome Outcome
	err     error
	lane    *snapshots // behind a pointer, so that a Runner can be compared
}

// snapshots are the cells of the lane on either side of a slot.
type snapshots struct{ before, after []uint64 }

// NewRunner returns a runner, which must be started.
func (p *Program) NewRunner() *Runner { return &Runner{batch: p.NewBatch(), lane: &snapshots{}} }

// Start begins a new run, which takes its random words from src.
func (r *Runner) Start(src Source) {
	r.batch.words = resized(r.batch.words, 2)
	src.Fill(r.batch.words)
	r.tier, r.block, r.outcome, r.err = r.batch.program.firstTier(), nil, Outcome{}, nil
}

var firstRun = []int32{0}

// Advance runs on to the end of the given time slot, unless the run ends first. It may be called
// again with a later slot; where it stops has no effect on the run.
func (r *Runner) Advance(ticks int) (Outcome, error) {
	ticks = max(ticks, r.outcome.Ticks)
	for r.err == nil && (r.block == nil || r.block.slot.Tick < ticks && r.block.Holds(partial.Alive, 0)) {
		if r.block == nil {
			if r.block, _ = r.batch.block(context.Background(), r.tier); r.block == nil {
				r.tier++
				continue
			}
			r.block.load(firstRun)
		}
		r.step(r.block.slot.Tick+1 == ticks)
	}
	return r.outcome, r.err
}

func (r *Runner) step(last bool) {
	k := r.block
	if last {
		r.lane.before = k.AppendLane(r.lane.before[:0], 0)
	}
	if fault, ok := errors.AsType[*RunError](k.step()); ok {
		r.err = fault.Err
		return
	}
	if k.dropEscaped() == 0 {
		r.tier, r.block, r.batch.escaped = r.tier+1, nil, r.batch.escaped[:0]
		return
	}
	hit, _, deadlocked := k.endings(0)
	r.outcome = Outcome{
		Hit: hit&1 != 0, Deadlocked: deadlocked&1 != 0, Choice: k.Holds(partial.Choice, 0),
		Reward: k.Numbers(partial.Total)[0] / k.code.Unit, Ticks: k.slot.Tick,
	}
	// Code that draws changes a cell with every slot.
	if last && k.follower == nil && k.slot.Tick > 0 {
		r.lane.after = k.AppendLane(r.lane.after[:0], 0)
		r.outcome.Over = slices.Equal(r.lane.before, r.lane.after)
	}
}
