package cells

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/policy"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
)

// adviceSamples is about how many states a policy is learnt from.
const adviceSamples = 300_000

// Policy returns a scheduler that takes the actions with the best proved value, as far as a table learnt
// from sampled runs can. It also returns an estimate of how much the table loses against those actions.
// The question must have asked for it.
func (s *Solver) Policy() (table *policy.Table, regret float64, err error) {
	if s.graph != nil && !s.graph.Chooses {
		return new(policy.Table), 0, nil
	}
	if s.previous == nil {
		return nil, 0, diag.Limitf("", "the last level of cells was cut short")
	}
	err = s.allowance.Try(func() {
		a := &adviser{Solver: s, learner: policy.NewLearner(s.allowance)}
		a.sample()
		table, regret = a.learner.Table(max(s.width(), 1e-4*s.Bounds[0].Magnitude()) / 20_000)
	})
	return table, regret, err
}

// An adviser takes particles through the modes as the rules gave them, where each choice has its state.
type adviser struct {
	*Solver
	learner *policy.Learner
	walker  walker
	slot    int
}

func (a *adviser) sample() {
	a.walker = walker{Evaluator: a.evaluators[0], random: rand.New(rand.NewPCG(0, 2)), drawn: func(*hybrid.Node, float64) {}, pick: a.pick}
	w, side := &a.walker, 1
	if a.Scheduler == ir.Minimal {
		side = 0
	}
	a.graph.SimplifyChoices()
	w.Fit(a.graph)
	steps := min(a.survey.steps, a.horizon) + 2
	count := min(max(adviceSamples/steps, 4*fewParticles), mostParticles)
	particles, moved := slices.Repeat([]particle{{Probe: grid.Probe{Weight: 1 / float64(count)}, mode: a.graph.Written, side: side}}, count), []particle(nil)
	for step := 0; step < steps && len(particles) > 0; step++ {
		setting := a.orNothing(a.setting(step, a.previous))
		if moved, a.slot = moved[:0], step-1; a.Ticks == ir.Endless {
			a.slot = 0
		}
		for _, p := range particles {
			if setting.Cells = (&layout{}).drawEdges; p.mode.Simple.ID >= 0 {
				setting.Cells = a.layouts[p.mode.Simple.ID].drawEdges
			}
			w.Work = 0
			if w.place(&p, setting, a.Scheduler); w.advance(&p) {
				moved = append(moved, p)
			}
			a.allowance.Poll(w.Work + particleWork)
		}
		particles = resample(particles, moved, count, max(a.survey.negligible, 1e-4/float64(steps)), w.random)
		for k := range particles {
			w.arrive(&particles[k], func() {})
		}
	}
}

// pick notes what each action of a choice is proved to be worth, and takes the best.
func (a *adviser) pick(n *hybrid.Node) int {
	w, regrets := &a.walker, make([]float64, len(n.Next))
	for i, next := range n.Next {
		regrets[i] = w.Of(a.graph.Simple(next))[w.side].Height
	}
	least, most := slices.Min(regrets), slices.Max(regrets)
	best := slices.Index(regrets, least)
	if most > least && !math.IsInf(most, 0) {
		for i := range regrets {
			regrets[i] = w.weight * (regrets[i] - least)
		}
		a.learner.Add(policy.See(a.Objective.System, a.slot, n.Choice.State, w.Approximately), n.Choice.Actions, regrets)
	}
	if w.random.Float64() < curiosity { // the table will err now and then, and must know what to do afterwards
		w.weight *= curiousWeight
		return w.random.IntN(len(n.Next))
	}
	w.weight /= 1 - curiosity*(1-curiousWeight)
	return best
}
