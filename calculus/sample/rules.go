package sample

import (
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/partial"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/reference"
)

func (p *Program) newFollower() *reference.Follower {
	f := &reference.Follower{Run: reference.New(p.question.Layout), Objective: p.question.Objective}
	f.Policy = p.policy
	if p.extreme != 0 {
		f.Force = func(d *ir.Draw) (int64, bool) { return d.Extreme(p.extreme) }
	}
	return f
}

// newFollower returns the run by the rules that stands in for the kernels in lane 0.
func (k *block) newFollower() *reference.Follower {
	f, q := k.program.newFollower(), k.question
	if q.Steered {
		inputs := map[random.Input]int{}
		for i, input := range q.Inputs {
			inputs[random.Input{Site: input.Site, Thread: input.Thread}] = i
		}
		f.Steer = func(site *ir.Expr, thread uint64) (float64, bool) {
			if i, steered := inputs[random.Input{Site: site, Thread: thread}]; steered {
				return k.slot.Inputs[i][0], true
			}
			return 0, false
		}
	}
	f.Visit = func(next rules.Action) {
		if q.When != nil && f.Holds(&f.State, q.When) {
			k.slot.note(0, nil, []exact.Value{f.Value(&f.State, q.Sighted)})
		}
		if q.Rows && next.Rule == rules.Out {
			sender := &f.State.Threads[next.Thread]
			k.slot.note(0, sender.At, sender.Offered())
		}
	}
	return f
}

// follow takes a slot by the rules, and leaves in the cells what the kernels would.
func (k *block) follow() error {
	f := k.follower
	var err error
	if k.slot.Tick == 0 {
		err = f.Begin(k.key(0))
	} else {
		err = f.Advance()
	}
	if err == nil {
		err = f.Try(func() {
			for i, probe := range k.question.Probes {
				k.slot.Probes[i][0] = f.Value(&f.State, probe).Float()
			}
		})
	}
	if err != nil {
		return &RunError{int(k.slot.Runs[0]), err}
	}
	k.Numbers(partial.Total)[0] = f.Total
	k.Set(partial.Alive, 0, !f.Ended())
	k.Set(partial.Hit, 0, f.Hit)
	k.Set(partial.Halted, 0, f.Stopped)
	k.Set(partial.Broken, 0, f.State.Broken)
	k.Set(partial.Choice, 0, f.Choice)
	if f.State.Broken {
		return k.finalize()
	}
	return nil
}

func (k *block) finalize() error {
	f := k.follower
	if k.question.Final == nil || f.Hit || f.Stopped {
		return nil
	}
	if err := f.Try(func() { k.Numbers(partial.Final)[0] = f.Value(&f.State, k.question.Final).Float() }); err != nil {
		return &RunError{int(k.slot.Runs[0]), err}
	}
	return nil
}

// A Step is one transition of a run, with the values after it.
type Step struct {
	Tick int // the time slot that it leads to
	// Rule is the paper's name for the rule that fired, or "Start" for an initial state that takes no draw.
	Rule    string
	Action  string // such as "read st = 10.1"
	Process string // the definition that acted, if one did
	Place   string // its FILE:LINE:COL
	Cells   []string
}

// Trace passes to visit each step of the run that takes the next words of src, through the given time slot.
// That is the run which a batch makes of these words. A fault of the model is a [RunError].
func Trace(ctx context.Context, q Question, src Source, ticks int, visit func(Step) error) error {
	var key random.Key
	src.Fill(key[:])
	p := newProgram(q)
	if err := p.obey(q.Policy); err != nil {
		return err
	}
	r, step := p.newFollower().Run, Step{Rule: "Start"}
	err := r.Try(func() { r.Start(key) })
	for ; err == nil; err = ctx.Err() {
		if !r.State.Unstarted {
			step.Tick, step.Cells = r.Slot, texts(r.State.Vars[:len(r.System.Declared())])
			if err := visit(step); err != nil || step.Rule == rules.Deadlock.String() {
				return err
			}
		}
		next := r.Next()
		if next.Rule == rules.Time && r.Slot == ticks {
			return nil
		}
		if step = (Step{Rule: next.Rule.String(), Action: r.Describe(&r.State, next)}); next.Rule.OfThread() {
			at := r.State.Threads[next.Thread].At
			step.Process, step.Place = at.Owner, fmt.Sprint(at.Pos)
		}
		if err = r.Try(func() { r.Take(next) }); err != nil {
			break
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return &RunError{Err: err}
}
