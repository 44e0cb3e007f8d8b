package fold

import (
	"math/rand/v2"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// A profile counts how often each condition failed and held in some pilot runs. They have a seed
// of their own, and affect only which code is made, never the distribution of an outcome.
type profile map[*ir.Expr][2]int

const (
	pilotRuns  = 8
	pilotSteps = 10_000    // actions of one run, at most
	pilotWork  = 5_000_000 // the same, times the size of the plants' laws

	// A way that was never taken in so many tests is rare.
	enoughTests = 100
)

func (p profile) expect(condition *ir.Expr) (likely, only bool) {
	failed, held := p[condition][0], p[condition][1]
	return held >= failed, min(failed, held) == 0 && failed+held >= enoughTests
}

type pilot struct {
	ir.Evaluator
	counts profile
	words  *rand.PCG
}

func (p *pilot) Pick(d *ir.Draw) int64 { return d.Sample(p.words) }

func (p *pilot) Test(condition *ir.Expr, vars, locals []exact.Value) bool {
	held, counts := p.Evaluator.Test(condition, vars, locals), p.counts[condition]
	counts[exact.Bool(held).Code()]++
	p.counts[condition] = counts
	return held
}

func newProfile(q Question) profile {
	p := &pilot{counts: profile{}, words: rand.NewPCG(1, 1)}
	p.Chance = p
	m := rules.New(q.System, rules.Domain[exact.Value](p))
	size := 1
	for _, plant := range q.System.Plants {
		for _, e := range append(plant.Evolve.Exprs(), plant.Measure.Exprs()...) {
			for range e.Nodes() {
				size++
			}
		}
	}
	for range pilotRuns {
		_ = diag.Try(func() { // a fault just ends the pilot run
			var s rules.Concrete
			m.Start(&s)
			for step := 0; step < min(pilotSteps, pilotWork/size) && !s.Broken && len(s.Threads) <= maxThreads; step++ {
				if q.Event != nil && m.Holds(&s, q.Event) {
					return
				}
				actions := m.Scheduled(&s)
				m.Do(&s, actions[p.Pick(&ir.Draw{Count: int64(len(actions))})])
			}
		})
	}
	return p.counts
}
