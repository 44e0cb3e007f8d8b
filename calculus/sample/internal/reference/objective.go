package reference

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/sample/internal/random"
)

// A Follower takes a run one slot at a time, and finds the value that an objective gives it.
type Follower struct {
	*Run
	Objective *ir.Objective
	// Visit, unless nil, sees each state once its next action is picked, unless the objective ends the run there.
	Visit func(next rules.Action)

	Hit, Stopped bool
	Total        float64 // of the rewards
}

// Ended reports whether the run is over.
func (f *Follower) Ended() bool { return f.Hit || f.Stopped || f.State.Broken }

// Try returns the fault of a step, with the slot and the values.
func (r *Run) Try(step func()) error {
	if err := diag.Try(step); err != nil {
		return rules.InSlot(err, r.System, &r.State, r.Slot)
	}
	return nil
}

// Begin takes slot 0 of the run of a key.
func (f *Follower) Begin(key random.Key) error {
	f.Hit, f.Stopped, f.Total = false, false, 0
	return f.Try(func() {
		f.Start(key)
		f.act()
	})
}

// Advance takes the next slot of a run that has not ended.
func (f *Follower) Advance() error {
	return f.Try(func() {
		if reward := f.Objective.Reward; reward != nil {
			f.Total += f.Value(&f.State, reward).Float()
		}
		f.Take(rules.Action{Rule: rules.Time})
		f.act()
	})
}

func (f *Follower) act() {
	for o := f.Objective; ; {
		f.Hit = o.Target != nil && f.Holds(&f.State, o.Target)
		if f.Stopped = !f.Hit && o.Stop != nil && f.Holds(&f.State, o.Stop); f.Hit || f.Stopped {
			return
		}
		next := f.Next()
		if f.Visit != nil {
			f.Visit(next)
		}
		if next.Rule == rules.Time || next.Rule == rules.Deadlock {
			return
		}
		f.Take(next)
	}
}

// Inputs lists the sites that a caller may steer: all of the plants', and the choices that a thread
// of the start makes at most once in a slot.
func Inputs(layout *random.Layout) (inputs []random.Input) {
	for i, words := range [][]*random.Word{layout.Initial, layout.Tick} {
		for _, word := range words {
			for _, site := range word.Draws {
				inputs = append(inputs, random.Input{Site: site, Initial: i == 0})
			}
		}
	}
	bare := *layout.System
	bare.Plants, bare.Latches = nil, nil
	r := New(&random.Layout{System: &bare})
	if diag.Try(func() { r.Start(random.Key{}) }) != nil {
		return inputs // the runs will report it
	}
	for i, t := range r.State.Threads {
		var own []random.Input
		for _, p := range Reachable(t.At, true) {
			if p.Kind == ir.Par {
				own = nil
				break
			}
			if p.Kind == ir.Choice && !repeats(p) {
				own = append(own, random.Input{Site: p.Expr, Thread: r.Identity(i)})
			}
		}
		inputs = append(inputs, own...)
	}
	return inputs
}

// Reachable lists the nodes that a thread at p may come to, p first. Unless time may pass, that is within a slot.
func Reachable(p *ir.Proc, timePasses bool) []*ir.Proc {
	found, seen := []*ir.Proc{p}, map[*ir.Proc]bool{p: true, nil: true}
	for i := 0; i < len(found); i++ {
		for _, next := range Successors(found[i], timePasses) {
			if !seen[next] {
				found, seen[next] = append(found, next), true
			}
		}
	}
	return found
}

// Successors lists the nodes that may follow p.
func Successors(p *ir.Proc, timePasses bool) []*ir.Proc {
	if timePasses {
		return p.Successors()
	}
	untimed := *p
	untimed.Timeout = nil
	return untimed.Successors()
}

// repeats reports whether p can follow itself within a slot, which takes a tick^0.
func repeats(p *ir.Proc) bool {
	for _, q := range Reachable(p, false) {
		for _, next := range Successors(q, false) {
			if next == p {
				return true
			}
		}
	}
	return false
}
