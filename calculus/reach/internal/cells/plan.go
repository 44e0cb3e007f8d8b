package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A factor is a mesh in the cost of a mode. That is taken to be a product, over the axes and the draws,
// of the weighted sums of their meshes' sizes.
type factor struct {
	*mesh
	dimension int
	weight    float64

	roots []float64 // see demand
	sum   float64
	costs []float64 // by interval: the weight, times the share of the work in which it took part
	least float64   // the parts into which an interval is cut if it is blind
	price float64   // an interval is cut into its root times this
}

// A product is the meshes of one mode.
type product struct {
	factors    []factor
	dimensions int
	cost       float64 // at the last level
}

// blindParts is, by the dimension, into how many parts to cut where bounds are too wide to show blame.
var blindParts = [...]float64{2, 2, 1.5, 1.3, 1.2, 1.1}

func (l *layout) factors() (list []factor) {
	for i, cells := range l.cells {
		if list = append(list, factor{mesh: cells, dimension: i, weight: 2}); l.nodes[i] != nil {
			list = append(list, factor{mesh: l.nodes[i], dimension: i, weight: 1})
		}
	}
	for i, d := range l.draws {
		if d.mesh != nil {
			list = append(list, factor{mesh: d.mesh, dimension: len(l.cells) + i, weight: 1})
		}
	}
	return list
}

func (l *layout) product() *product {
	p := &product{factors: l.factors(), cost: l.work}
	if len(p.factors) > 0 {
		p.dimensions = p.factors[len(p.factors)-1].dimension + 1
	}
	most := 0.0
	for i := range p.factors {
		f := &p.factors[i]
		f.roots, f.sum = f.demand()
		most, f.costs = max(most, f.sum), make([]float64, len(f.used))
		busiest := slices.Max(f.used)
		for k, used := range f.used {
			if f.costs[k] = f.weight; busiest > 0 {
				f.costs[k] *= max(used/busiest, 0.05)
			}
			f.roots[k] /= math.Cbrt(f.costs[k])
		}
	}
	for i := range p.factors { // of many axes, some may not matter at all
		if f := &p.factors[i]; len(l.cells) < manyAxes || f.sum > most/4 {
			f.least = blindParts[min(p.dimensions, len(blindParts)-1)]
		}
	}
	return p
}

// manyAxes is the dimension from which a needless cut along one axis costs too much to risk.
const manyAxes = 4

func (f *factor) parts(k int) float64 {
	parts := max(f.roots[k]*f.price, 1)
	if f.blind[k]*float64(len(f.blind)) > 0.05 {
		parts = max(parts, f.least)
	}
	return min(parts, mostParts)
}

// plan sets the price of each factor, if a unit of cost is worth so much blame. It returns the blame and
// the cost to be expected. At the best plan, each dimension causes blame in proportion to the whole cost.
func (p *product) plan(worth float64) (blame, cost float64) {
	before, sizes := make([]float64, p.dimensions), make([]float64, len(p.factors))
	for i, f := range p.factors {
		sizes[i] = floats.Sum(f.costs)
		before[f.dimension] += sizes[i]
	}
	after, guess := append([]float64(nil), before...), p.cost
	for range 8 {
		blame, cost = 0, p.cost
		for i := range p.factors {
			f := &p.factors[i]
			f.price = math.Cbrt(after[f.dimension] / (worth * guess))
			size := 0.0
			for k, caused := range f.blame {
				parts := f.parts(k)
				if size += f.costs[k] * parts; f.roots[k] > 0 {
					caused /= parts * parts
				}
				blame += caused
			}
			after[f.dimension], sizes[i] = after[f.dimension]+size-sizes[i], size
		}
		for i := range after {
			cost *= after[i] / before[i]
		}
		guess *= math.Pow(cost/guess, 2/(2+float64(p.dimensions)))
	}
	return blame, cost
}

// refineAll cuts the meshes so as to leave at most a share of their total blame, as cheaply as may be, at a
// cost from least to most. It returns the share that it expects to leave.
func refineAll(products []*product, total, share, least, most float64) float64 {
	total, present := max(total, 1e-100), 1.0
	for _, p := range products {
		present += p.cost
	}
	expect := func(worth float64) (blame, cost float64) {
		for _, p := range products {
			b, c := p.plan(worth)
			blame, cost = blame+b, cost+c
		}
		return blame, cost
	}
	low, high := 1e-6*total/present, 1e2*total/present
	for range 11 {
		worth := math.Sqrt(low * high)
		if blame, cost := expect(worth); blame < share*total && cost > least || cost > most {
			low = worth
		} else {
			high = worth
		}
	}
	left, _ := expect(high)
	for _, p := range products {
		for _, f := range p.factors {
			parts := make([]float64, len(f.roots))
			for k := range parts {
				parts[k] = f.parts(k)
			}
			f.refine(parts)
		}
	}
	return left / total
}
