package graph

import (
	"math"
	"slices"
)

// planTick divides the plants' blocks into groups and the tick into stages. Measuring last lets the
// threads say which sensors to draw at all, but an invariant that reads a sensor cannot wait for that.
func (e *explorer) planTick() {
	e.groups = []*group{threadsGroup}
	var initials, evolves, measures []*group
	for _, plant := range e.System.Plants {
		initials = append(initials, split(e.System, &plant.Initialize)...)
		evolves = append(evolves, split(e.System, &plant.Evolve)...)
		measures = append(measures, split(e.System, &plant.Measure)...)
	}
	for _, g := range slices.Concat(initials, evolves, measures) {
		g.id, e.groups = len(e.groups), append(e.groups, g)
	}
	everything := slices.Repeat([]bool{true}, len(e.System.Vars))
	evolve := func(f frame) {
		e.evolved = e.draw(f, evolves, everything)
		for _, cell := range e.remeasured {
			f[cell] = e.layout.initial[cell-firstVarCell]
		}
	}
	e.remeasured, e.guarded = cellsOf(e.layout.remeasure), cellsOf(e.layout.guarded)
	if slices.ContainsFunc(measures, func(g *group) bool { return g.touches(e.layout.guarded) }) {
		e.stages = []func(frame){evolve, func(f frame) { e.checkTick(e.draw(f, measures, everything)) }, e.checkInvariant, e.elapse}
	} else {
		e.stages = []func(frame){evolve, e.checkInvariant, e.elapse, func(f frame) { e.checkTick(e.draw(f, measures, e.liveIn(f))) }}
	}
	e.arrival = len(e.stages)
	e.stages = append(e.stages, nil, func(f frame) { e.draw(f, initials, everything) }, e.launch, nil)
}

func (g *group) touches(vars []bool) bool {
	return slices.ContainsFunc(g.writes, func(cell int) bool { return vars[cell-firstVarCell] })
}

// launch starts the processes of a state whose initial values have been drawn.
func (e *explorer) launch(f frame) {
	e.load(f)
	e.in.Launch(&e.state)
	saveVars(e.System, f, &e.state)
	f[controlCell] = e.internControl()
}

func (e *explorer) checkInvariant(f frame) {
	if e.tests.holds(e.budget, invariantTest, f, e.guarded, func() bool {
		loadVars(e.System, &e.state, f)
		e.in.CheckInvariant(&e.state)
		return e.state.Broken
	}) {
		f[statusCell], f[controlCell] = broken, noThreads
	}
}

// draw makes the simultaneous assignments of some groups, as far as they touch the needed variables.
// It returns the number of their outcomes.
func (e *explorer) draw(f frame, groups []*group, needed []bool) float64 {
	e.drawn = e.drawn[:0]
	for _, g := range groups {
		e.drawn = append(e.drawn, e.lawOf(f, g, g.touches(needed)))
	}
	outcomes := 1.0
	for i, g := range groups {
		if e.drawn[i] != unknown {
			outcomes *= float64(e.pend(f, g, e.drawn[i]))
		}
	}
	if outcomes > e.mostOutcomes() {
		panic(e.tooManyOutcomes(groups, outcomes))
	}
	return outcomes
}

// idleBreadth is the most outcomes of an unneeded draw that are tried, to find its faults.
// Of a wider one only the ends are.
const idleBreadth = 1024

// lawOf returns the law of a group's cells, or unknown if that is not needed.
func (e *explorer) lawOf(f frame, g *group, needed bool) law {
	question := 2 * g.id
	if needed {
		question++
	}
	return law(e.blocks.recall(e.budget, question, f, g.reads, func() int32 {
		step := e.stepOf(f, g)
		e.try(math.MaxInt64, step)
		if needed {
			return int32(e.distribution(g, step))
		}
		if e.try(0, step); e.probe.breadth <= idleBreadth && e.probe.draws > 0 {
			e.distribution(g, step)
		}
		return int32(unknown)
	}))
}

// stepOf returns a function that runs the assignments of g in f and appends the values assigned.
func (e *explorer) stepOf(f frame, g *group) func(cells []int64) []int64 {
	loadVars(e.System, &e.state, f)
	e.before = append(e.before[:0], e.state.Vars...)
	return func(cells []int64) []int64 {
		e.in.Assign(&e.state, &g.block)
		for _, cell := range g.writes {
			i := cell - firstVarCell
			cells, e.state.Vars[i] = append(cells, codeOf(e.System.Vars[i], e.state.Vars[i])), e.before[i]
		}
		return cells
	}
}

// distribution returns the law of step, which has just been tried. A value plus one uniform draw
// moves by one grid step an outcome, unless it is rounded from a tie, which two outcomes reveal.
func (e *explorer) distribution(g *group, step func(cells []int64) []int64) law {
	if count := e.probe.size; e.probe.draws == 1 && g.shifts[e.probe.widest] {
		first := e.try(0, step)[0]
		if stride := e.try(1, step)[0] - first; stride == 1 || stride == -1 {
			return e.window(min(first, first+stride*(count-1)), count)
		}
	}
	return e.enumerate(len(g.writes), step)
}

// resolve carries a move on from a stage of the tick, and returns the node that stands for the rest
// of it. A move of threads starts at e.arrival. It changes f.
func (e *explorer) resolve(f frame, stage int) Node {
	e.budget.Poll(128 + 24*len(f))
	for ; ; stage++ {
		for id, pending := range f[e.layout.width:] {
			if pending != 0 {
				return e.chance(f, stage, e.groups[id])
			}
		}
		if e.stages[stage] == nil {
			return e.internState(f)
		}
		e.stages[stage](f)
	}
}

// chance returns the node that draws the cells of g in f.
func (e *explorer) chance(f frame, stage int, g *group) Node {
	key := func() []byte {
		e.key = encode(encode(e.key[:0], []int64{int64(stage)}), f)
		return e.key
	}
	if id, ok := e.chanceKeys.Find(key()); ok {
		return ^Node(id)
	}
	base, next := len(e.branching), e.push()
	add := func(weight WeightID) {
		to := e.follow(next, stage)
		if last := len(e.branching) - 1; last >= base && e.branching[last].To == to {
			e.branching[last].Weight = e.Weights.Sum(e.branching[last].Weight, weight)
		} else {
			e.branching = append(e.branching, Branch{to, weight})
		}
	}
	if cell := e.layout.width + g.id; f[cell] < 0 {
		for i := range int64(radix) {
			copy(next, f)
			next[cell]++
			next[g.writes[0]] += i << (radixBits * -next[cell])
			add(e.blockWeight)
		}
	} else {
		for _, entries := e.openLaw(law(f[cell] - 1)); len(entries) > 0; {
			var weight WeightID
			copy(next, f)
			weight, entries = e.takeEntry(next, g, entries)
			add(weight)
		}
	}
	e.pop()
	id, _ := e.chanceKeys.Intern(e.budget, key())
	e.chances.Append(e.budget, e.branches.Add(e.budget, e.branching[base:]))
	e.branching = e.branching[:base]
	return ^Node(id)
}

// push returns a frame to work in until the matching pop.
func (e *explorer) push() frame {
	if e.depth++; e.depth > len(e.frames) {
		e.frames = append(e.frames, make(frame, e.layout.width+len(e.groups)))
	}
	return e.frames[e.depth-1]
}

func (e *explorer) pop() { e.depth-- }
