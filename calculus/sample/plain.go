package sample

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/fold"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
)

// A plainRun takes slots one rule at a time, in exact arithmetic. It defines what the code must do.
type plainRun struct {
	fold.Question
	in      *rules.Interpreter
	state   rules.Concrete
	outcome *Outcome

	machine *vm.Machine
	picks   []trace.Pick           // draws that the code has already taken
	fresh   func(d *ir.Draw) int64 // takes any other
	options ir.Draw                // of the scheduler
}

func newPlainRun(q fold.Question, m *vm.Machine, outcome *Outcome) *plainRun {
	p := &plainRun{Question: q, machine: m, outcome: outcome, fresh: func(d *ir.Draw) int64 { return d.Sample(m) }}
	p.in = rules.NewInterpreter(q.System, p)
	return p
}

// Pick implements ir.Chance.
func (p *plainRun) Pick(d *ir.Draw) int64 {
	i := slices.IndexFunc(p.picks, func(pick trace.Pick) bool { return pick.Site == d.Site })
	if i < 0 {
		return p.fresh(d)
	}
	outcome := p.picks[i].Outcome(p.machine, d, p.machine)
	p.picks = slices.Delete(p.picks, i, i+1)
	return outcome
}

// slot goes on from a phase until only the tick is left, or the run has ended.
func (p *plainRun) slot(from fold.Phase, picks []trace.Pick) error {
	p.picks = append(p.picks[:0], picks...)
	err := diag.Try(func() {
		switch from {
		case fold.Starting:
			p.in.Start(&p.state)
		case fold.Resting:
			p.tick()
		}
		p.act()
	})
	if p.picks = p.picks[:0]; err != nil {
		return rules.InSlot(err, p.System, &p.state, p.outcome.Ticks)
	}
	return nil
}

func (p *plainRun) tick() {
	if p.Reward != nil {
		p.outcome.Reward += p.in.Value(&p.state, p.Reward).Float()
	}
	p.in.Do(&p.state, rules.Action{Rule: rules.Time})
	p.outcome.Ticks++
}

func (p *plainRun) act() {
	for {
		p.outcome.Hit = p.Event != nil && p.in.Holds(&p.state, p.Event)
		if p.outcome.Deadlocked = p.state.Broken; p.outcome.Hit || p.outcome.Deadlocked {
			return
		}
		actions := p.in.Scheduled(&p.state)
		action := actions[0]
		if action.Rule == rules.Time {
			return
		}
		if len(actions) > 1 {
			p.outcome.Choice, p.options.Count = true, int64(len(actions))
			action = actions[p.Pick(&p.options)]
		}
		p.in.Do(&p.state, action)
	}
}
