package mixture

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// A tree is a regression tree (Breiman, Friedman, Olshen and Stone) that gives a tilt for a time and a state.
type tree struct {
	feature      int // a variable, or byTime
	threshold    float64
	below, above *tree // nil in a leaf
	tilt
}

const byTime = -1

func (t *tree) at(time int, state []float64) *tilt {
	for t.below != nil {
		x := float64(time)
		if t.feature != byTime {
			x = state[t.feature]
		}
		if x < t.threshold {
			t = t.below
		} else {
			t = t.above
		}
	}
	return &t.tilt
}

// during returns the part of the tree for one time, or nil if that tilts nothing.
func (t *tree) during(time int) *tree {
	for t.below != nil && t.feature == byTime {
		if float64(time) < t.threshold {
			t = t.below
		} else {
			t = t.above
		}
	}
	if t.below == nil && t.shift == 0 && t.slope == 0 && t.scale == 0 && t.chances == nil {
		return nil
	}
	return t
}

// An observation is an input that was drawn at some time in some state.
type observation struct {
	z, weight     float64
	time, stratum int32
	run           int // of a plain run that a classifier is shown, from 1
	state         []float64
}

func (o *observation) feature(i int) float64 {
	if i == byTime {
		return float64(o.time)
	}
	return o.state[i]
}

// A grower grows the trees of one site, by greedy splits that raise the likelihood by more than a penalty.
type grower struct {
	*family
	budget   *budget.Budget
	features []int
	// plainRuns is 0 unless the grower classifies states, as those of so many plain runs or, in the last stratum, of examples.
	plainRuns int
	bins      []float64 // moments, by bin
}

const (
	// penalty is the gain in log-likelihood that one parameter must bring. A split is the best of many, so
	// it must bring more. One on a variable must bring more again, since it holds only among runs like those seen.
	penalty, timePenalty, statePenalty = 2.5, 1.5, 9

	binCount = 32
	maxDepth = 12
)

func (g *grower) observe(z, weight float64, time int, state []float64) observation {
	return observation{z: z, weight: weight, time: int32(time), stratum: int32(margin.Stratum(g.Edges, z)), state: state}
}

func (g *grower) add(m moments, o *observation, centre float64) {
	m[weightSum] += o.weight
	m[inputSum] += o.weight * (o.z - centre)
	m[squareSum] += o.weight * (o.z - centre) * (o.z - centre)
	if g.masses != nil {
		m[firstStratum+o.stratum] += o.weight
	}
}

// segment cuts time into the stretches that give the highest penalised likelihood, by dynamic programming,
// and grows a tree for each. Time comes first since the state would often stand in for it among the runs
// seen, but not among those that the tree will steer. The stretches start at some of the rising times.
func (g *grower) segment(list []observation, times []int) *tree {
	plain := firstStratum + len(g.masses)
	size, binOf := plain+regressorSize*len(g.features), make([]int, times[len(times)-1])
	byBin, sums := make([][]observation, len(times)-1), make([]float64, len(times)*size)
	for bin := range byBin {
		for time := times[bin]; time < times[bin+1]; time++ {
			binOf[time] = bin
		}
	}
	for i := range list {
		bin := binOf[list[i].time]
		byBin[bin] = append(byBin[bin], list[i])
		g.add(sums[bin*size:], &list[i], 0)
		g.addRegressors(sums[bin*size+plain:], &list[i], &list[0], 0)
	}
	best, starts := make([]float64, len(times)), make([]int, len(times))
	for end := 1; end < len(times); end++ {
		g.budget.Poll(40 * end * size)
		best[end] = math.Inf(-1)
		for start, m := end-1, make(moments, size); start >= 0; start-- {
			for i := range m {
				m[i] += sums[start*size+i]
			}
			_, fed := g.regress(m[:plain], m[plain:], 0)
			if gain := best[start] + max(g.fit(m[:plain], 0, nil), fed) - timePenalty; gain >= best[end] {
				best[end], starts[end] = gain, start
			}
		}
	}
	var t *tree
	for end := len(times) - 1; end > 0; end = starts[end] {
		stretch := g.grow(slices.Concat(byBin[starts[end]:end]...), 0)
		if t != nil {
			stretch = &tree{feature: byTime, threshold: float64(times[end]), below: stretch, above: t}
		}
		t = stretch
	}
	return t
}

// grow reorders the observations.
func (g *grower) grow(list []observation, depth int) *tree {
	t, all := &tree{}, make(moments, firstStratum+len(g.masses))
	if len(list) == 0 {
		return t
	}
	centre := list[len(list)/2].z
	for i := range list {
		g.add(all, &list[i], centre)
	}
	whole := g.fit(all, centre, &t.tilt)
	var f feedback
	if regressors := make([]float64, regressorSize*len(g.features)); !g.Discrete {
		for i := range list {
			g.addRegressors(regressors, &list[i], &list[0], centre)
		}
		if chosen, gain := g.regress(all, regressors, centre); gain > whole {
			f, all, centre = g.residuals(list, chosen)
			whole = g.fitNormal(all, centre, &t.tilt)
			t.feedback = f
		}
	}
	best := whole + statePenalty
	for i := 0; i < len(g.features) && depth < maxDepth; i++ {
		if gain, threshold := g.split(list, g.features[i], all, centre, &f); gain > best && g.isUsual(list, g.features[i], threshold) {
			best, t.feature, t.threshold = gain, g.features[i], threshold
		}
	}
	if best == whole+statePenalty {
		return t
	}
	n := 0
	for i := range list {
		if list[i].feature(t.feature) < t.threshold {
			list[i], list[n] = list[n], list[i]
			n++
		}
	}
	t.below, t.above = g.grow(list[:n], depth+1), g.grow(list[n:], depth+1)
	return t
}

// isUsual reports whether many plain runs pass through the side of a split that has the more examples. A density that
// waited for a state which few of them get to would leave that to chance, and its weights would not show it.
func (g *grower) isUsual(list []observation, feature int, threshold float64) bool {
	const fewest = 0.3
	if g.plainRuns == 0 {
		return true
	}
	var examples, all [2]float64
	visitors := [2]map[int]bool{{}, {}}
	for i := range list {
		o, side := &list[i], 1
		if o.feature(feature) < threshold {
			side = 0
		}
		if all[side] += o.weight; o.run == 0 {
			examples[side] += o.weight
		} else {
			visitors[side][o.run] = true
		}
	}
	richer := visitors[0]
	if examples[1]*all[0] > examples[0]*all[1] {
		richer = visitors[1]
	}
	return float64(len(richer)) >= fewest*float64(g.plainRuns)
}

// split returns the best threshold on a feature, with the gain of the two tilts that it allows.
func (g *grower) split(list []observation, feature int, all moments, centre float64, f *feedback) (gain, threshold float64) {
	g.budget.Poll(8 * len(list))
	low, high := math.Inf(1), math.Inf(-1)
	for i := range list {
		if x := list[i].feature(feature); x-x == 0 {
			low, high = min(low, x), max(high, x)
		}
	}
	if !(low < high) {
		return 0, 0
	}
	size, perBin := len(all), (binCount-1)/(high-low)
	g.bins = append(g.bins[:0], make([]float64, (binCount+2)*size)...)
	for i := range list {
		bin := binCount - 1
		if x := list[i].feature(feature); x < high {
			bin = int(max(x-low, 0)*perBin + 0.5)
		}
		g.add(g.bins[bin*size:][:size], &list[i], centre+f.at(list[i].state))
	}
	below, above := moments(g.bins[binCount*size:][:size]), moments(g.bins[(binCount+1)*size:])
	score := g.fit
	if f.slope != 0 {
		score = g.fitNormal
	}
	const fewest = 4 // effective samples on either side
	for bin := range binCount - 1 {
		own := g.bins[bin*size:][:size]
		if own[weightSum] == 0 {
			continue
		}
		for i := range below {
			below[i] += own[i]
			above[i] = all[i] - below[i]
		}
		richer := above
		if below[size-1]*above[weightSum] > above[size-1]*below[weightSum] {
			richer = below
		}
		if min(below[weightSum], above[weightSum]) < fewest || g.plainRuns > 0 && richer[size-1] < fewest {
			continue
		}
		if both := score(below, centre, nil) + score(above, centre, nil); both > gain {
			next := bin + 1 // the threshold goes in the middle of any gap
			for next < binCount-1 && g.bins[next*size+weightSum] == 0 {
				next++
			}
			gain, threshold = both, low+float64(bin+next)/2/perBin
		}
	}
	return gain, threshold
}
