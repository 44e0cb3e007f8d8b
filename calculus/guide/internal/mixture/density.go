package mixture

import (
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/budget"
)

// A Density is an importance density for the slots that lead up to one milestone. It is placed in time by
// its anchor, the slot in which it aims to reach the milestone.
type Density struct {
	tilts [][]*tree // by lag before the anchor, then site; nil where the input is left alone
	sites [][]int   // by lag: those that are tilted

	start
}

// Length is the number of slots that the density tilts.
func (d *Density) Length() int { return len(d.tilts) }

// Tilts reports whether the density may tilt a site so many slots before its anchor.
func (d *Density) Tilts(lag, site int) bool {
	return 0 <= lag && lag < len(d.tilts) && d.tilts[lag][site] != nil
}

// Sites lists the sites that the density may tilt.
func (d *Density) Sites() []int {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(d.sites...))))
}

// Overlaps reports whether two densities may tilt the same site.
func (d *Density) Overlaps(other *Density) bool {
	theirs := other.Sites()
	return slices.ContainsFunc(d.Sites(), func(site int) bool { return slices.Contains(theirs, site) })
}

// rate is how often to head for an anchor from the state before a slot. Over the anchors of a plain run it adds up
// to about 1. The state is known to matter only if the slot is the density's first.
func (d *Density) rate(anchor, slot int, state []float64) float64 {
	if slot > max(anchor-len(d.tilts)+1, 0) {
		return d.chances[anchor]
	}
	return d.chances[anchor] * d.odds.at(anchor, state).shift
}

// logRatio is that of a run's inputs from a slot on.
func (d *Density) logRatio(anchor, start int, run []*replay.Slot) (sum logRatio) {
	for number := start; number <= anchor && number < len(run); number++ {
		sum.add(d.slotRatio(anchor-number, run[number]))
	}
	return sum
}

func (d *Density) slotRatio(lag int, s *replay.Slot) (sum logRatio) {
	for _, site := range d.sites[lag] {
		if z := s.Inputs[site]; replay.Drawn(z) {
			sum.add(d.tilts[lag][site].at(lag, s.Before.State).logRatio(s.Before.State, z))
		}
	}
	return sum
}

// An Example is a run that ends at a milestone, with a weight that counts effective samples.
type Example struct {
	*replay.Slot
	Weight float64
	// Family is the same for examples that began alike, since they stem from one run.
	Family int
	// Trust scales the weight by lag, if the older slots of many examples are alike.
	Trust []float64
	// From is the first slot that is the density's business, if another comes before it in a sequence.
	From int
}

func (x *Example) weight(lag int) float64 {
	if x.Trust == nil {
		return x.Weight
	}
	return x.Weight * x.Trust[min(lag, len(x.Trust)-1)]
}

// A Scope is what a density may act on and look at.
type Scope struct {
	Window    int
	Sites     []int
	Variables []int
	Plain     []*replay.Slot // whole runs as they are before the density sets in
}

// Fit returns the density under which the examples are most likely.
func Fit(pool *replay.Pool, scope Scope, examples []Example) *Density {
	const single = 40 // lags, after which they go together in ever longer bins
	trees, lags := make([]*tree, len(scope.Sites)), []int{0}
	for lag := 0; lag < scope.Window; lags = append(lags, lag) {
		lag = min(lag+1+lag/single, scope.Window)
	}
	pool.Budget.Parallel(pool.Workers(), len(trees), func(own *budget.Budget, _, i int) {
		site := scope.Sites[i]
		g := &grower{family: familyOf(pool.Sites[site]), budget: own, features: append([]int{byTime}, scope.Variables...)}
		list := make([]observation, 0, len(examples)*scope.Window)
		for _, x := range examples {
			for s := x.Slot; s.Number >= x.From && s.Number > x.Number-scope.Window; s = s.Before {
				if replay.Drawn(s.Inputs[site]) {
					list = append(list, g.observe(s.Inputs[site], x.weight(x.Number-s.Number), x.Number-s.Number, s.Before.State))
				}
			}
		}
		trees[i] = g.segment(discounted(list), lags)
	})
	d := &Density{tilts: make([][]*tree, scope.Window), sites: make([][]int, scope.Window)}
	for lag := range d.tilts {
		d.tilts[lag] = make([]*tree, len(pool.Sites))
		for i, site := range scope.Sites {
			if d.tilts[lag][site] = trees[i].during(lag); d.tilts[lag][site] != nil {
				d.sites[lag] = append(d.sites[lag], site)
			}
		}
	}
	d.trim(pool, scope, examples)
	return d
}

// discounted limits the weight of one input, which several examples share if they forked after it was drawn.
func discounted(list []observation) []observation {
	const most = 2
	totals := make(map[float64]float64, len(list))
	for _, o := range list {
		totals[o.z] += o.weight
	}
	for i := range list {
		list[i].weight *= min(most/totals[list[i].z], 1)
	}
	return list
}

// trim drops the first slots, as far as they tell little or the state after them tells as much.
func (d *Density) trim(pool *replay.Pool, scope Scope, examples []Example) {
	gains, total := make([]float64, len(d.tilts)), 0.0 // in nats
	for _, x := range examples {
		total += x.Weight
		for s := x.Slot; s.Number >= x.From && s.Number > x.Number-len(gains); s = s.Before {
			gains[x.Number-s.Number] += x.Weight * d.slotRatio(x.Number-s.Number, s).sharp
		}
	}
	const clearly = 0.4 // since the start moves variance to the plain run, of which there is only one
	timing, best, chosen := fitTiming(pool, examples), math.Inf(-1), 0
	length, lost := len(gains), 0.0
	for _, allowed := range []float64{0.1, 0.4, 1} {
		before := length
		for ; length > 1 && lost+gains[length-1]/total < allowed; length-- {
			lost += gains[length-1] / total
		}
		if chosen > 0 && length == before {
			continue
		}
		if start, gain := fitStart(pool, scope, examples, timing, length); chosen == 0 || gain-lost > best+clearly {
			d.start, best, chosen = start, gain-lost, length
		}
	}
	d.tilts, d.sites = d.tilts[:chosen], d.sites[:chosen]
}

// Extend makes a mixture that was fitted to one horizon serve a longer one, as if the later slots were like those in its middle.
func (m Mixture) Extend(from, to int) {
	for i := range m {
		if m[i].Late == from {
			m[i].Early, m[i].Late = to, to
		}
		for _, d := range slices.Concat(m[i].Sequences...) {
			for len(d.chances) <= to {
				d.chances = append(d.chances, d.chances[from/2])
			}
		}
	}
}
