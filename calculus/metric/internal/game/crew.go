package game

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pccps/pccps/calculus/metric/internal/meter"
)

const (
	// worthSharing is the work in a stratum from which several cores pay.
	worthSharing = 1 << 16

	// batch is how many nodes a worker takes at a time.
	batch = 256
)

// A crew evaluates a game in floating point on several cores. No value depends on how many,
// since each node has its own problem and reads only lower strata.
type crew struct {
	*Game
	meter   *meter.Meter
	workers int
	strata  [][]id // the nodes but constants and delays, by the longest path of inputs below them
	delays  []id
	hands   []*floater // one a worker
}

func newCrew(g *Game, workers int, m *meter.Meter) *crew {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	c := &crew{Game: g, meter: m, workers: workers, hands: []*floater{newFloater(g, m)}}
	above := make([]int32, len(g.nodes)) // the lowest stratum that may read a node
	for i, n := range g.nodes {
		if n.kind == delay {
			c.delays = append(c.delays, id(i))
		}
		if n.kind == delay || n.kind == constant {
			continue
		}
		stratum := int32(0)
		for _, input := range n.inputs {
			stratum = max(stratum, above[input])
		}
		if above[i] = stratum + 1; int(stratum) == len(c.strata) {
			c.strata = append(c.strata, nil)
		}
		c.strata[stratum] = append(c.strata[stratum], id(i))
	}
	return c
}

// sweep evaluates a layer at one level, and returns the greatest relative error of any node.
func (c *crew) sweep(l layer, now, before []float64) (worst float64) {
	c.meter.Spend(l.work)
	within := func(nodes []id) []id {
		end, _ := slices.BinarySearch(nodes, id(l.nodes))
		return nodes[:end]
	}
	now[one] = 1
	for _, at := range within(c.delays) {
		now[at] = before[c.nodes[at].inputs[0]]
	}
	for _, stratum := range c.strata {
		if nodes := within(stratum); c.workers > 1 && len(nodes) > batch && len(nodes)*(l.work/l.nodes) > worthSharing {
			worst = max(worst, c.share(nodes, now))
		} else {
			worst = max(worst, c.hands[0].evalAll(nodes, now))
		}
	}
	return worst
}

func (c *crew) share(nodes []id, values []float64) float64 {
	workers := min(c.workers, len(nodes)/batch+1)
	for len(c.hands) <= workers {
		c.hands = append(c.hands, newFloater(c.Game, nil))
	}
	var next atomic.Int64
	var group sync.WaitGroup
	worst, meters, errs := make([]float64, workers), make([]*meter.Meter, workers), make([]error, workers)
	for w, hand := range c.hands[1 : 1+workers] {
		meters[w] = c.meter.Fork()
		hand.solver.Meter = meters[w]
		group.Go(func() {
			errs[w] = meters[w].Try(func() {
				for from := int(next.Add(batch)) - batch; from < len(nodes); from = int(next.Add(batch)) - batch {
					worst[w] = max(worst[w], hand.evalAll(nodes[from:min(from+batch, len(nodes))], values))
				}
			})
		})
	}
	group.Wait()
	for w := range workers {
		c.meter.Join(meters[w], errs[w])
	}
	return slices.Max(worst)
}

func (f *floater) evalAll(nodes []id, values []float64) (worst float64) {
	for _, at := range nodes {
		value, relativeError := f.eval(f.nodes[at], values)
		if values[at] = value; relativeError > worst {
			worst = relativeError
		}
	}
	return worst
}
