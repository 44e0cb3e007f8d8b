package mixture

import (
	"math"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A start says how often a density should set in, by its anchor and by the state before its first slot.
// Both are learned as the odds of the examples against plain runs, as in a case-control study.
type start struct {
	timing
	odds *tree
}

// A timing is a law for the anchor.
type timing struct {
	chances []float64 // by slot
	spread  float64   // the effective number of slots
}

// controls is how many times the weight of the examples the plain runs get.
const controls = 40

// newClassifier returns a grower for two strata, of plain runs and examples, with an input from each.
func newClassifier(pool *replay.Pool, features []int) (g *grower, plain, example float64) {
	edge := margin.Input(controls/(controls+1.), 1/(controls+1.))
	return &grower{family: familyOf(replay.Site{Edges: []float64{edge}, Discrete: true}), budget: pool.Budget, features: features}, edge - 1, edge + 1
}

// oddsOf is how many times as common the examples are where a classifier has a tilt as on the whole.
func oddsOf(t *tilt) float64 {
	if t.chances == nil {
		return 1
	}
	return math.Exp(t.logRatios[1] - t.logRatios[0])
}

// independent returns the weights of the examples as far as their beginnings go, and the total.
func independent(examples []Example) (weights []float64, total float64) {
	const most = 1.5
	families := map[int]float64{}
	for _, x := range examples {
		families[x.Family] += x.Weight
	}
	for _, x := range examples {
		weights = append(weights, x.Weight*min(most/families[x.Family], 1))
		total += weights[len(weights)-1]
	}
	return weights, total
}

// uniform is the share of a timing that is spread evenly. A slot that it slighted would be lost from the
// estimate with nothing to show for it.
const uniform = 0.2

func fitTiming(pool *replay.Pool, examples []Example) timing {
	const bins = 64
	g, plain, example := newClassifier(pool, nil)
	weights, total := independent(examples)
	var list []observation
	for i, x := range examples {
		list = append(list, g.observe(example, weights[i], x.Number, nil))
	}
	slots, times := pool.Ticks+1, []int{0}
	for time := 0; time < slots; times = append(times, time) {
		length := max(min((slots+bins-1)/bins, time/4, (slots-time)/4), 1) // short at both ends
		list = append(list, g.observe(plain, controls*total*float64(length)/float64(slots), time, nil))
		time += length
	}
	t, odds, sum := timing{chances: make([]float64, slots)}, g.segment(list, times), 0.0
	for slot := range t.chances {
		t.chances[slot] = oddsOf(odds.at(slot, nil))
		sum += t.chances[slot]
	}
	for slot, chance := range t.chances {
		t.chances[slot] = (1-uniform)*chance/sum + uniform/float64(slots)
		t.spread += t.chances[slot] * t.chances[slot]
	}
	t.spread = 1 / t.spread
	return t
}

// fitStart returns the start of a density of some length, and what the state then tells of an example, in nats.
func fitStart(pool *replay.Pool, scope Scope, examples []Example, timing timing, length int) (s start, gain float64) {
	const mostRows = 12_000
	g, plain, example := newClassifier(pool, scope.Variables)
	weights, total := independent(examples)
	var list []observation
	words, mass := pool.Words(), 0.0
	g.plainRuns = len(scope.Plain)
	for i, run := range scope.Plain {
		for anchor := min(run.Number+length-1, pool.Ticks); anchor >= 0; anchor-- {
			rows := max(timing.chances[anchor]-uniform/float64(pool.Ticks+1), 0) * mostRows / float64(len(scope.Plain))
			if run = run.Back(max(anchor-length, -1)); words.Float64() < rows {
				list, mass = append(list, g.observe(plain, max(rows, 1), anchor, run.State)), mass+max(rows, 1)
				list[len(list)-1].run = i + 1
			}
		}
	}
	for i := range list {
		list[i].weight *= controls * total / mass
	}
	states := make([][]float64, len(examples))
	for i, x := range examples {
		states[i] = x.Back(max(x.Number-length, -1)).State
		if x.From == 0 || x.From <= x.Number-length+1 {
			list = append(list, g.observe(example, weights[i], x.Number, states[i]))
		}
	}
	s = start{timing, g.grow(list, 0)}
	s.odds.smooth(1)
	for i, state := range states {
		gain += weights[i] / total * math.Log(s.odds.at(0, state).shift)
	}
	return s, gain
}

// smooth keeps the odds of each node of a classifier as its shift, and no lower than a share of its parent's.
// So a state that is much like those of the examples is never left out.
func (t *tree) smooth(parent float64) {
	const inherited = 0.08
	if t.tilt = (tilt{shift: max(oddsOf(&t.tilt), inherited*parent)}); t.below != nil {
		t.below.smooth(t.shift)
		t.above.smooth(t.shift)
	}
}
