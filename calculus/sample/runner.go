package sample

import (
	"math"

	"github.com/pccps/pccps/calculus/sample/internal/fold"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// longestBurst, in ticks, bounds how long machine code keeps Go's scheduler and collector waiting.
const longestBurst = 1 << 13

// A Runner draws one run at a time. It is not safe for concurrent use.
type Runner struct {
	program  *Program
	machine  *vm.Machine
	plain    *plainRun
	transfer *fold.Transfer
	byRule   *objectiveRun

	// The run is at a location, with its data in the machine. Or at is nil, and it rests in plain.
	at      *fold.Location
	outcome Outcome
	err     error
}

// NewRunner returns a runner, which must be started.
func (p *Program) NewRunner() *Runner {
	if p.byRules != nil {
		return &Runner{byRule: newObjectiveRun(p.byRules)}
	}
	r := &Runner{program: p, machine: vm.NewMachine(&p.code.Program)}
	r.plain = newPlainRun(p.code.Question, r.machine, &r.outcome)
	r.transfer = p.code.NewTransfer(r.machine, r.plain.in)
	return r
}

// Start begins a new run, which takes its random words from src.
func (r *Runner) Start(src Source) {
	if r.byRule != nil {
		r.byRule.start(src)
		return
	}
	r.machine.Reset(src)
	r.at, r.outcome, r.err = r.program.code.Locations[0], Outcome{}, nil
}

// Advance runs on to the end of the given time slot, unless the run ends first. It may be called
// again with a later slot; where it stops has no effect on the run.
func (r *Runner) Advance(ticks int) (Outcome, error) {
	if r.byRule != nil {
		return r.byRule.advance(ticks)
	}
	for r.err == nil && !r.outcome.Hit && !r.outcome.Deadlocked {
		left := max(ticks-r.outcome.Ticks, 0)
		switch {
		case left == 0 && (r.at == nil || r.at.Phase == fold.Resting):
			r.outcome.Over = !r.program.onlyStops && r.at != nil && r.program.code.Final(r.at)
			return r.outcome, nil
		case r.at == nil:
			r.byRules(fold.Resting, nil)
		default:
			r.byCode(int64(min(left, longestBurst)))
		}
	}
	return r.outcome, r.err
}

// byCode takes at most the given number of ticks.
func (r *Runner) byCode(ticks int64) {
	code, m := r.program.code, r.machine
	for m.Hungry() {
		m.Refill()
	}
	m.Cells[vm.Ticks], m.Cells[vm.Reward] = ticks, int64(math.Float64bits(r.outcome.Reward))
	pc := r.program.engine.Run(m, r.at.Entry)
	r.outcome.Ticks += int(ticks - m.Cells[vm.Ticks])
	r.outcome.Reward = math.Float64frombits(uint64(m.Cells[vm.Reward]))
	r.outcome.Choice = r.outcome.Choice || m.Cells[vm.Choice] != 0
	r.at = code.Location(pc)

	exit := trace.Exit{Ending: trace.GaveUp}
	switch stop := &code.Program.Code[pc]; stop.Op {
	case vm.Enter:
		return
	case vm.Draw: // The unit starts again on the same bytes, with more behind them.
		if m.Cells[vm.Cursor] = m.Cells[vm.Mark]; m.Refill() {
			r.outcome.Ticks -= int(r.at.Ticks())
			return
		}
	default:
		exit = code.Exits[stop.Target]
	}
	if exit.Ending != trace.GaveUp {
		r.outcome.Hit, r.outcome.Deadlocked = exit.Ending&trace.Hit != 0, exit.Ending&trace.Deadlocked != 0
		return
	}
	r.outcome.Ticks -= int(r.at.Ticks())
	r.transfer.Leave(r.at, &r.plain.state)
	r.byRules(r.at.Phase, exit.Picks)
}

// byRules goes on to the next end of a slot, and then returns to the code if it can.
func (r *Runner) byRules(from fold.Phase, picks []trace.Pick) {
	r.err, r.at = r.plain.slot(from, picks), nil
	if r.err == nil && !r.outcome.Hit && !r.outcome.Deadlocked {
		r.at = r.transfer.Enter(&r.plain.state)
	}
}
