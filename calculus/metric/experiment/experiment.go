// Package experiment bounds a tick-bounded distance by runs of its two systems. It is the machinery behind
// sim.Estimate, which most callers want instead.
//
// From below, the distance is at least the advantage of any test of the visible trace. From above, it is at most the
// probability that two coupled runs part. Pilot runs learn the test, as a decision list, and tune a coupling
// that steers the two states together. Fresh runs then measure both as if they had been named beforehand.
package experiment

import (
	"context"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/metric/internal/compose"
)

// Version changes whenever the same random words may give an experiment or a run another outcome.
const Version = 1

// Words is a source of uniform random words.
type Words interface{ Uint64() uint64 }

// An Obstacle is what makes two runs count as parted although their visible actions have not differed.
type Obstacle int

// The obstacles.
const (
	NoObstacle  Obstacle = iota
	Environment          // a system offers an input or an output to an environment that is free to refuse it
	Scheduler            // the scheduler has a choice that may matter
)

// An Experiment is a coupling of two systems, with a test for each of some horizons.
// Its fields say what the pilot runs saw. It is safe for concurrent use.
type Experiment struct {
	Tests []Test // by horizon

	Visible  [2]int // in how many runs the system offered something to the environment, or deadlocked
	Chose    bool   // a scheduler made a choice that may matter
	Sent     [2][]Output
	Runs     int      // how many pairs of runs there were
	Parted   int      // by the last horizon, or the end of a pilot if that is sooner
	Obstacle Obstacle // what parted more of them than any other obstacle
	Steered  []string // the variables that the coupling steers together

	design
	couplings []coupling // by site, and then one for the choices of processes
	tests     []test
}

// A Test is a property of the visible trace that one system has more often than the other.
type Test struct {
	Text      string // such as "cold is sent by tick 14"; empty if none was found
	Favoured  *calculus.System
	Advantage float64 // a cautious guess at how much more often
}

// An Output is a channel with a value, as a model would write them.
type Output struct{ Channel, Value string }

type design struct {
	systems      [2]*ir.System
	listening    bool
	ticks        []int
	sites        *sites
	independence [2]*independence
}

// The sizes of the pilots, in time slots of pairs of runs, and in pairs.
const (
	firstSlots, tuningSlots, learningSlots = 30_000, 500_000, 300_000
	longRun, longestPilot                  = 50, 2000
	fewestPairs, mostPairs                 = 24, 10_000
)

// New designs an experiment on the systems of a distance, for some rising numbers of ticks. Pilot run i takes its
// random words from pilot(i), which may be called from so many workers at once. They never change the experiment.
func New(ctx context.Context, q *calculus.Query, ticks []int, pilot func(run int64) Words, workers int) (*Experiment, error) {
	e := &Experiment{design: design{systems: [2]*ir.System{ir.Open(q.System), ir.Open(q.Other)}, listening: q.Listening, ticks: ticks}}
	e.sites, e.independence = newSites(e.systems), [2]*independence{newIndependence(e.systems[0]), newIndependence(e.systems[1])}
	e.couplings, e.tests, e.Tests = make([]coupling, len(e.sites.list)+1), make([]test, len(ticks)), make([]Test, len(ticks))
	p := &pilots{Experiment: e, ctx: ctx, words: pilot, budget: budget.New(ctx, 0), pairs: make([]*pair, budget.Workers(workers))}
	err := p.budget.Try(func() {
		if p.survey(p.run(0, p.size(firstSlots), true)); e.Visible == [2]int{} && p.last() >= longRun {
			return // long runs that show nothing are for the compiled sampler
		}
		if e.Parted > 0 && e.Obstacle != Environment {
			p.tune()
		}
		runs := p.run(1<<32, p.size(learningSlots), true)
		p.survey(runs)
		p.learn(runs, [2]*calculus.System{q.System, q.Other})
	})
	return e, err
}

func (d *design) last() int { return d.ticks[len(d.ticks)-1] }

type pilots struct {
	*Experiment
	ctx    context.Context
	words  func(run int64) Words
	budget *budget.Budget
	pairs  []*pair // by worker
}

type pilotRun struct {
	traces [2]*trace
	parted int
	why    Obstacle
}

func (p *pilots) last() int { return min(p.design.last(), longestPilot) }

func (p *pilots) size(slots int) int { return min(max(slots/(p.last()+1), fewestPairs), mostPairs) }

// run makes some pairs of runs. With whole, it keeps their traces up to the last horizon.
func (p *pilots) run(first int64, count int, whole bool) []pilotRun {
	runs, watched := make([]pilotRun, count), 0
	if whole {
		watched = p.last()
	}
	p.budget.Parallel(len(p.pairs), count, func(own *budget.Budget, worker, i int) {
		if p.pairs[worker] == nil {
			p.pairs[worker] = p.newPair()
		}
		pair := p.pairs[worker]
		if err := pair.run(p.ctx, p.words(first+int64(i)), p.couplings, watched, p.last()); err != nil {
			own.Fail(err)
		}
		own.Poll(4000 * (pair.slot + 1))
		runs[i] = pilotRun{parted: pair.parted, why: pair.why}
		for side := 0; side < len(pair.runners) && whole; side++ {
			r := pair.runners[side]
			runs[i].traces[side] = &trace{slices.Clone(r.events), r.chose, r.offers}
		}
	})
	return runs
}

func (p *pilots) survey(runs []pilotRun) {
	var obstacles [Scheduler + 1]int
	p.Runs, p.Visible, p.Parted, p.Obstacle = len(runs), [2]int{}, 0, NoObstacle
	for _, r := range runs {
		if r.parted != never {
			p.Parted++
			obstacles[r.why]++
		}
		for side, t := range r.traces {
			if p.Chose = p.Chose || t.chose != never; t.offers || len(t.events) > 0 {
				p.Visible[side]++
			}
			for i := 0; i < len(t.events) && i < fewValues && len(p.Sent[side]) < fewValues; i++ {
				if e := t.events[i]; e.value.Kind() != exact.None {
					if o := (Output{p.systems[side].Channels[e.channel].Name, e.value.String()}); !slices.Contains(p.Sent[side], o) {
						p.Sent[side] = append(p.Sent[side], o)
					}
				}
			}
		}
	}
	if obstacles[Scheduler] > obstacles[Environment] {
		p.Obstacle = Scheduler
	} else if obstacles[Environment] > 0 {
		p.Obstacle = Environment
	}
}

func (p *pilots) learn(runs []pilotRun, systems [2]*calculus.System) {
	traces := make(sample, len(runs))
	for i, r := range runs {
		traces[i] = r.traces
	}
	p.budget.Parallel(len(p.pairs), len(p.ticks), func(own *budget.Budget, _, i int) {
		p.tests[i], p.Tests[i].Advantage = traces.learn(min(p.ticks[i], p.last()), own)
	})
	for i := range p.tests {
		if i > 0 && p.Tests[i-1].Advantage > max(p.Tests[i].Advantage, 0) { // a distance rises with its horizon
			p.tests[i], p.Tests[i].Advantage = p.tests[i-1], p.Tests[i-1].Advantage
		}
		p.Tests[i].Text, p.Tests[i].Favoured = p.tests[i].describe(p.systems[0].Channels), systems[p.tests[i].favoured]
	}
}

// An Outcome is the result of one pair of runs.
type Outcome struct {
	// Scores has, by horizon, 1 if the favoured system alone passed the test, -1 if the other alone did, and
	// otherwise 0. Its mean is at most the distance. It is valid until the next run.
	Scores []int
	// Parted is the slot in which the runs parted, or math.MaxInt. The probability
	// that it is within a horizon is at least the distance.
	Parted   int
	Deadlock int  // the first slot in which a run was seen to deadlock, or math.MaxInt
	Choice   bool // a scheduler had more than one action to pick from
}

// NewSampler returns a function that makes one pair of runs. It is not safe for concurrent use.
func (e *Experiment) NewSampler() func(context.Context, Words) (Outcome, error) {
	p, scores, watched := e.newPair(), make([]int, len(e.tests)), 0
	for _, t := range e.tests {
		watched = max(watched, t.end())
	}
	return func(ctx context.Context, words Words) (Outcome, error) {
		err := p.run(ctx, words, e.couplings, watched, e.last())
		out := Outcome{Scores: scores, Parted: p.parted, Deadlock: never}
		for i, t := range e.tests {
			scores[i] = t.score([2]*trace{&p.runners[0].trace, &p.runners[1].trace})
		}
		for _, r := range p.runners {
			if out.Choice = out.Choice || r.hadAny; r.state.Dead {
				out.Deadlock = min(out.Deadlock, r.events[len(r.events)-1].slot)
			}
		}
		return out, err
	}
}

// Parts is metric.Parts for a caller that bounds each part from above by an experiment, or by way of nil. Such a
// bound also holds in company for a part that draws its initial values. The parts have the given number of ticks.
func Parts(q *calculus.Query, ticks int) (parts []*calculus.Query) {
	differences, _ := compose.Of(q).Differences()
	for _, c := range differences {
		parts = append(parts, c.Query(calculus.Distance, ticks))
	}
	return parts
}
