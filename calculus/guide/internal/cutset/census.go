package cutset

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/analysis"
)

// A Census is what plain runs show of the conditions.
type Census struct {
	Plain    []*replay.Slot // the runs
	Rare     []int          // those that hold in few slots, the most promising first
	regimes  []int          // the others, but for those that nearly always hold
	telling  map[int]bool   // those among them that few runs reach, and so tell one way from another
	stepwise map[int]bool   // those whose margins take few values, such as a count of failed plants
	latched  map[int]bool   // the conjunctions with a rare part that remembers long, such as a running maximum
	faults   map[int]bool   // the choices that have such a branch, by draw
}

// pilotRuns returns how many whole runs make a pilot.
func pilotRuns(m *replay.Model) int {
	const slots, fewest, most = 60_000, 24, 1000
	return min(max(slots/(m.Ticks+1), fewest), most)
}

// TakeCensus makes plain runs.
func TakeCensus(pool *replay.Pool) *Census {
	const fewSlots, fewRuns = 0.03, 0.3
	plain := make([]*replay.Slot, pilotRuns(pool.Model))
	pool.Each(len(plain), nil, true, func(w *replay.Worker, i int) { plain[i] = w.Finish(w.Start()).Keep(-1) })
	c := &Census{Plain: plain, telling: map[int]bool{}, stepwise: map[int]bool{}, latched: map[int]bool{}, faults: map[int]bool{}}
	distances := map[int]float64{}
	for i := range pool.Conditions {
		n, condition := count(plain, i), &pool.Conditions[i]
		if pool.Budget.Poll(int(n.slots)); condition.Tail != nil {
			continue
		}
		if len(condition.Draws) == 0 { // it turns on the time alone
			if n.holding < n.slots && condition.PartOf == nil {
				c.regimes = append(c.regimes, i)
			}
			continue
		}
		if n.holding > fewSlots*n.slots && n.runs >= fewRuns*float64(len(plain)) {
			if n.holding < (1-fewSlots)*n.slots && condition.PartOf == nil {
				c.regimes = append(c.regimes, i)
			}
			continue
		}
		c.stepwise[i] = 0 < len(n.values) && len(n.values) < fewValues && !condition.IsOpenEnded() && !condition.IsBranch()
		c.Rare, distances[i] = append(c.Rare, i), n.distance()
		if c.telling[i] = n.slots > 0 && n.runs < fewRuns*float64(len(plain)); c.telling[i] && condition.IsBranch() {
			c.faults[condition.Choice] = true
		}
	}
	c.findLatches(pool.Conditions)
	rare := len(c.Rare)
	for _, i := range c.heavyTails(pool) {
		c.Rare, c.telling[i] = append(c.Rare, i), true
		c.regimes = analysis.Union(c.regimes, []int{pool.Conditions[i].Tail.Usual})
	}
	if len(c.Rare) > rare { // the margins of the outliers have changed
		pool.Each(len(plain), nil, true, func(w *replay.Worker, i int) { plain[i] = plain[i].Trace(nil).Repeat(w, w.Words, nil).Keep(-1) })
	}
	// The sooner a likely way is found, the more of the others can be cut short.
	rank := func(i int) int {
		return slices.Index([]bool{pool.Conditions[i].Importance != nil, pool.Conditions[i].Decisive, pool.Conditions[i].PartOf == nil, true}, true)
	}
	slices.SortStableFunc(c.Rare, func(a, b int) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(distances[a], distances[b])) })
	return c
}

// findLatches looks for parts whose margin at the end of a run says much of the margin a good while before. They may
// come to hold long before their conjunction does, which a simulation of its last slots would never see.
func (c *Census) findLatches(conditions []margin.Condition) {
	const lag, strong = 16, 0.5
	for _, part := range c.Rare {
		var before, after []float64
		for _, end := range c.Plain {
			x, y := end.Back(max(end.Number-lag, end.Number*2/3)).Margins[part], end.Margins[part]
			if !math.IsInf(x, 0) && !math.IsInf(y, 0) {
				before, after = append(before, x), append(after, y)
			}
		}
		for _, whole := range conditions[part].PartOf {
			c.latched[whole] = c.latched[whole] || len(before) > 0 && stat.Correlation(before, after, nil) > strong
		}
	}
}

// heavyTails lists the outliers that can take a margin much of its way, and whose effect grows far faster than their
// input. One big jump of such a draw is a way of its own, which no climb through many small deviations leads to.
func (c *Census) heavyTails(pool *replay.Pool) (heavy []int) {
	const runs = 4
	cuts := make([]float64, len(pool.Conditions))
	pool.Each(len(cuts), nil, true, func(w *replay.Worker, i int) {
		outlier := &pool.Conditions[i]
		for n := 0; n < runs && outlier.Tail != nil && outlier.Tail.Sign != 0 && cuts[i] == 0; n++ {
			slot := max(c.Plain[n].Number*n/runs, min(n, 1)) // from slot 0, in which initial values are drawn
			for _, effects := range c.effects(w, outlier, c.Plain[n], slot) {
				cuts[i] = cmp.Or(cuts[i], steepFrom(effects))
			}
		}
	})
	for i, size := range cuts {
		if size > 0 {
			pool.CutTail(&pool.Conditions[i], size)
			heavy = append(heavy, i)
		}
	}
	return heavy
}

// outlierSizes are in standard deviations.
var outlierSizes = []float64{2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 5.9}

// effects returns, for each rare condition and each size of an outlier in a slot, the largest share of what the
// condition lacks that the outlier makes up soon after.
func (c *Census) effects(w *replay.Worker, outlier *margin.Condition, run *replay.Slot, slot int) [][]float64 {
	const span = 10
	shares, site := make([][]float64, len(c.Rare)), w.SitesOf([]int{outlier.Choice})[0]
	usual := w.Vary(run, slot, span, site, 0)
	for _, size := range outlierSizes {
		after := w.Vary(run, slot, span, site, size*outlier.Tail.Sign)
		for j, condition := range c.Rare {
			share := 0.0
			for k := range min(len(usual), len(after)) {
				if lack := -usual[k].Margins[condition]; 0 < lack && lack < math.Inf(1) && !c.stepwise[condition] {
					share = max(share, 1+min(after[k].Margins[condition], 0)/lack)
				}
			}
			shares[j] = append(shares[j], share)
		}
	}
	return shares
}

// steepFrom returns the first size of an outlier that has much effect, if the slope has risen twice on the way there,
// and else 0. The slope of a square rises too little, and that of a running maximum only once.
func steepFrom(effects []float64) float64 {
	const much, steeper = 0.4, 1.3
	slope := func(j int) float64 { return (effects[j] - effects[j-1]) / (outlierSizes[j] - outlierSizes[j-1]) }
	for j := 3; j < len(effects); j++ {
		if effects[j] >= much {
			if slope(j-2) > 0 && slope(j-1) > steeper*slope(j-2) && (slope(j) > steeper*slope(j-1) || effects[j] == 1) {
				return outlierSizes[j]
			}
			break
		}
	}
	return 0
}

// Label lists the rare conditions that a run went through, in the order in which they first held. It leaves out
// those that were part of another.
func (c *Census) Label(t *replay.Trace, conditions []margin.Condition) (label []replay.Event) {
	held := map[int]bool{}
	for _, e := range t.Events {
		if i := int(e.Condition); c.telling[i] && !held[i] && !conditions[i].IsOpenEnded() {
			held[i], label = true, append(label, e)
		}
	}
	return slices.DeleteFunc(label, func(e replay.Event) bool {
		return slices.ContainsFunc(conditions[e.Condition].PartOf, func(whole int) bool { return held[whole] })
	})
}

const fewValues = 10

// counts sum up one condition in some runs.
type counts struct {
	slots, holding float64   // in which it was evaluated, and held
	runs           float64   // in which it held
	values         []float64 // some of its other margins
	sum, squares   float64   // of its other margins
}

func (n *counts) add(x float64) {
	switch x {
	case margin.Unreached:
	case margin.Holds:
		n.slots, n.holding = n.slots+1, n.holding+1
	default:
		if len(n.values) < fewValues && !slices.Contains(n.values, x) {
			n.values = append(n.values, x)
		}
		n.slots, n.sum, n.squares = n.slots+1, n.sum+x, n.squares+x*x
	}
}

func count(runs []*replay.Slot, condition int) (n counts) {
	for _, slot := range runs {
		before := n.holding
		for ; slot.Number >= 0; slot = slot.Before {
			n.add(slot.Margins[condition])
		}
		n.runs += min(n.holding-before, 1)
	}
	return n
}

func (n counts) mean() float64 { return n.sum / (n.slots - n.holding) }

// spread is the standard deviation of the margin.
func (n counts) spread() float64 {
	if variance := n.squares/(n.slots-n.holding) - n.mean()*n.mean(); variance > 0 {
		return math.Sqrt(variance)
	}
	return 0
}

// distance is how many standard deviations the margin usually lacks.
func (n counts) distance() float64 {
	if n.spread() == 0 {
		return math.Inf(1)
	}
	return -n.mean() / n.spread()
}
