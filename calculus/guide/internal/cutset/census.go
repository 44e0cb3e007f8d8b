package cutset

import (
	"cmp"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
)

// A Census is what plain runs show of the conditions.
type Census struct {
	Plain    []*replay.Slot // the runs
	Rare     []int          // those that hold in few slots, the most promising first
	regimes  []int          // the others, but for those that nearly always hold
	telling  map[int]bool   // those among them that few runs reach, and so tell one way from another
	stepwise map[int]bool   // those whose margins take few values, such as a count of failed plants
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
	c, distances := &Census{Plain: plain, telling: map[int]bool{}, stepwise: map[int]bool{}, faults: map[int]bool{}}, map[int]float64{}
	for i := range pool.Conditions {
		n, condition := count(plain, i), &pool.Conditions[i]
		if pool.Budget.Poll(int(n.slots)); len(condition.Draws) == 0 {
			continue
		}
		if n.holding > fewSlots*n.slots && n.runs >= fewRuns*float64(len(plain)) {
			if n.holding < (1-fewSlots)*n.slots && condition.PartOf == nil {
				c.regimes = append(c.regimes, i)
			}
			continue
		}
		c.stepwise[i] = 0 < len(n.values) && len(n.values) < fewValues && !condition.IsOpenEnded()
		c.Rare, distances[i] = append(c.Rare, i), n.distance()
		if c.telling[i] = n.slots > 0 && n.runs < fewRuns*float64(len(plain)); c.telling[i] && condition.IsBranch() {
			c.faults[condition.Choice] = true
		}
	}
	// The sooner a likely way is found, the more of the others can be cut short.
	rank := func(i int) int {
		return slices.Index([]bool{pool.Conditions[i].Importance != nil, pool.Conditions[i].Decisive, pool.Conditions[i].PartOf == nil, true}, true)
	}
	slices.SortStableFunc(c.Rare, func(a, b int) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(distances[a], distances[b])) })
	return c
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

func count(runs []*replay.Slot, condition int) (n counts) {
	for _, slot := range runs {
		before := n.holding
		for ; slot.Number >= 0; slot = slot.Before {
			switch x := slot.Margins[condition]; x {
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
		n.runs += min(n.holding-before, 1)
	}
	return n
}

// distance is how many standard deviations the margin usually lacks.
func (n counts) distance() float64 {
	mean := n.sum / (n.slots - n.holding)
	if distance := -mean / math.Sqrt(n.squares/(n.slots-n.holding)-mean*mean); !math.IsNaN(distance) {
		return distance
	}
	return math.Inf(1)
}
