package sample

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// An objectiveRun follows an objective one rule at a time.
type objectiveRun struct {
	*ir.Objective
	in      *rules.Interpreter
	state   rules.Concrete
	src     Source
	word    [1]uint64
	options ir.Draw
	started bool
	outcome Outcome
}

func newObjectiveRun(o *ir.Objective) *objectiveRun {
	r := &objectiveRun{Objective: o}
	r.in = rules.NewInterpreter(o.System, r)
	return r
}

func (r *objectiveRun) Uint64() uint64 {
	r.src.Fill(r.word[:])
	return r.word[0]
}

func (r *objectiveRun) Pick(d *ir.Draw) int64 { return d.Sample(r) }

func (r *objectiveRun) start(src Source) { r.src, r.started, r.outcome = src, false, Outcome{} }

func (r *objectiveRun) advance(ticks int) (outcome Outcome, err error) {
	err = diag.Try(func() {
		if !r.started {
			r.in.Start(&r.state)
		}
		for r.started = true; r.step(ticks); {
		}
		if outcome = r.outcome; r.Final != nil && !outcome.Hit && !outcome.Over {
			outcome.Reward += r.in.Value(&r.state, r.Final).Float()
		}
	})
	if err != nil {
		return r.outcome, rules.InSlot(err, r.System, &r.state, r.outcome.Ticks)
	}
	return outcome, nil
}

// step takes one action, unless the run has ended or is at the end of the given slot.
func (r *objectiveRun) step(ticks int) bool {
	out := &r.outcome
	out.Hit = r.Target != nil && r.in.Holds(&r.state, r.Target)
	out.Over = !out.Hit && r.Stop != nil && r.in.Holds(&r.state, r.Stop)
	if out.Deadlocked = r.state.Broken; out.Hit || out.Over || out.Deadlocked {
		return false
	}
	actions := r.in.Scheduled(&r.state)
	r.options.Count, out.Choice = int64(len(actions)), out.Choice || len(actions) > 1
	action := actions[r.Pick(&r.options)]
	if action.Rule == rules.Time {
		if out.Ticks >= ticks {
			return false
		}
		if r.Reward != nil {
			out.Reward += r.in.Value(&r.state, r.Reward).Float()
		}
		defer func() { out.Ticks++ }()
	}
	r.in.Do(&r.state, action)
	return true
}
