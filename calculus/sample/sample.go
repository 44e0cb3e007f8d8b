// Package sample draws runs of a system under the default scheduler, and reports for each
// whether an event happened and how much reward it earned.
//
// Compile folds the transition rules into a small program for each control location, which runs
// as machine code on Linux for x86-64 and is interpreted elsewhere, with the same results. Whatever
// that program cannot do exactly, such as a fault, is done by the rules themselves. The runs have
// exactly the distribution that the rules give them.
package sample

import (
	"os"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/fold"
	"github.com/pccps/pccps/calculus/sample/internal/vm"
	"github.com/pccps/pccps/calculus/sample/internal/x64"
)

// Version changes whenever the same random words may give another Outcome.
const Version = 3

// A Source supplies independent uniform random words.
type Source interface{ Fill(words []uint64) }

// An Outcome is what a run has done so far. A run ends when its event holds or it deadlocks.
type Outcome struct {
	Hit        bool    // the event held in some state, which may be the deadlocked one
	Deadlocked bool    // the invariant broke
	Over       bool    // nothing can change any more, so the event will never hold; not every such run is noticed
	Choice     bool    // the scheduler had more than one action to pick from
	Reward     float64 // summed in floating point over the states from which the ticks were taken
	Ticks      int     // taken, which is the present time slot
}

// A Program samples one system. It is safe for concurrent use.
type Program struct {
	code      *fold.Code
	engine    vm.Engine
	onlyStops bool          // Over says that the objective has stopped the run, and nothing else
	byRules   *ir.Objective // in place of code, where that cannot express the objective
}

// Compile prepares to sample sys. Either of event and reward may be nil.
// If the environment variable PCCPS_PORTABLE is 1, it makes no machine code.
func Compile(sys *calculus.System, event, reward *calculus.Expr) *Program {
	p := ForObjective(ir.Seal[calculus.Objective](&ir.Objective{System: ir.Open(sys), Target: ir.Open(event), Reward: ir.Open(reward)}))
	p.onlyStops = false
	return p
}

// ForObjective prepares to sample an objective. Its final value counts as reward, and a stopped run as Over.
func ForObjective(objective *calculus.Objective) *Program {
	o := ir.Open(objective)
	sys := o.System
	if o.Stop != nil || o.Final != nil || sys.DrawsAtStart() || len(sys.Declared()) < len(sys.Vars) ||
		slices.ContainsFunc(sys.Procs, func(p *ir.Proc) bool { return p.Width > 1 }) {
		return &Program{byRules: o}
	}
	p := compile(fold.Question{System: sys, Event: o.Target, Reward: o.Reward}, fold.Plans)
	p.onlyStops = true
	return p
}

func compile(q fold.Question, plans []fold.Plan) *Program {
	code := fold.Compile(q, plans)
	if os.Getenv("PCCPS_PORTABLE") != "1" {
		if native, err := x64.Load(&code.Program); err == nil {
			return &Program{code: code, engine: native}
		}
	}
	return &Program{code: code, engine: &code.Program}
}
