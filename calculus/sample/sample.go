// Package sample draws runs of a system under the default scheduler, and reports for each
// whether an event happened and how much reward it earned.
package sample

import (
	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// Version changes whenever the same random words may give another Outcome.
const Version = 1

// A Source supplies independent uniform random words.
type Source interface{ Fill(words []uint64) }

// An Outcome is what a run has done so far. A run ends when its event holds or it deadlocks.
type Outcome struct {
	Hit        bool    // the event held in some state, which may be the deadlocked one
	Deadlocked bool    // the invariant broke
	Choice     bool    // the scheduler had more than one action to pick from
	Reward     float64 // summed over the states from which the ticks were taken
	Ticks      int     // taken, which is the present time slot
}

// A Program samples one system. It is safe for concurrent use.
type Program struct {
	system        *ir.System
	event, reward *ir.Observable
}

// Compile prepares to sample sys. Either of event and reward may be nil.
func Compile(sys *calculus.System, event, reward *calculus.Expr) *Program {
	return &Program{ir.Open(sys), ir.Open(event), ir.Open(reward)}
}

// A Runner draws one run at a time. It is not safe for concurrent use.
type Runner struct {
	*Program
	in      *rules.Interpreter
	state   rules.Concrete
	words   words
	options ir.Draw
	outcome Outcome
	started bool
	err     error
}

// NewRunner returns a runner, which must be started.
func (p *Program) NewRunner() *Runner {
	r := &Runner{Program: p}
	r.in = rules.NewInterpreter(p.system, &r.words)
	return r
}

// Start begins a new run, which takes its random words from src.
func (r *Runner) Start(src Source) {
	r.words.source, r.words.left = src, nil
	r.outcome, r.started, r.err = Outcome{}, false, nil
}

// Advance runs on to the end of the given time slot, unless the run ends first. It may be called
// again with a later slot; where it stops has no effect on the run.
func (r *Runner) Advance(ticks int) (Outcome, error) {
	if r.err == nil {
		if err := diag.Try(func() { r.advance(ticks) }); err != nil {
			r.err = rules.InSlot(err, r.system, &r.state, r.outcome.Ticks)
		}
	}
	return r.outcome, r.err
}

func (r *Runner) advance(ticks int) {
	if !r.started {
		r.started = true
		r.in.Start(&r.state)
		r.finishSlot()
	}
	for r.outcome.Ticks < ticks && !r.outcome.Hit && !r.outcome.Deadlocked {
		if r.reward != nil {
			r.outcome.Reward += r.in.Value(&r.state, r.reward).Float()
		}
		r.in.Do(&r.state, rules.Action{Rule: rules.Time})
		r.outcome.Ticks++
		r.finishSlot()
	}
}

func (r *Runner) finishSlot() {
	for {
		r.outcome.Hit = r.event != nil && r.in.Holds(&r.state, r.event)
		if r.outcome.Deadlocked = r.state.Broken; r.outcome.Hit || r.outcome.Deadlocked {
			return
		}
		actions := r.in.Scheduled(&r.state)
		if actions[0].Rule == rules.Time {
			return
		}
		r.options.Count = int64(len(actions))
		r.outcome.Choice = r.outcome.Choice || len(actions) > 1
		r.in.Do(&r.state, actions[r.options.Sample(&r.words)])
	}
}

type words struct {
	source Source
	left   []uint64
	buffer [16]uint64
}

func (w *words) Pick(d *ir.Draw) int64 { return d.Sample(w) }

func (w *words) Uint64() uint64 {
	if len(w.left) == 0 {
		w.left = w.buffer[:]
		w.source.Fill(w.left)
	}
	word := w.left[0]
	w.left = w.left[1:]
	return word
}
