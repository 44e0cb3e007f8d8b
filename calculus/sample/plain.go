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

// take removes the first of the code's picks at a site.
func (p *plainRun) take(site *ir.Expr) (pick trace.Pick, ok bool) {
	i := slices.IndexFunc(p.picks, func(pick trace.Pick) bool { return pick.Site == site })
	if i >= 0 {
		pick = p.picks[i]
		p.picks = slices.Delete(p.picks, i, i+1)
	}
	return pick, i >= 0
}

// Pick implements ir.Chance.
func (p *plainRun) Pick(d *ir.Draw) int64 {
	if pick, ok := p.take(d.Site); ok {
		return pick.Outcome(p.machine, d, p.machine)
	}
	return p.fresh(d)
}

func (p *plainRun) schedule(actions []rules.Action) rules.Action {
	p.outcome.Choice = p.outcome.Choice || len(actions) > 1
	if pick, ok := p.take(nil); ok {
		picked := pick.Action(p.machine)
		if picked.Rule == rules.SensRead { // or a write, which the code took early and left a read for
			return actions[slices.IndexFunc(actions, func(a rules.Action) bool { return a.Thread == picked.Thread })]
		}
		return picked
	}
	if p.options.Count = int64(len(actions)); len(actions) > 1 {
		return actions[p.fresh(&p.options)]
	}
	return actions[0]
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
		if actions[0].Rule == rules.Time {
			return
		}
		p.in.Do(&p.state, p.schedule(actions))
	}
}
