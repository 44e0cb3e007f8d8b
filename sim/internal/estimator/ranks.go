package estimator

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/pccps/pccps/stats"
)

// mostBins bounds the memory of a column's order statistics.
const mostBins = 1 << 15

// Ranks keep the order statistics of a column in bounded memory. Values that agree but for the last Shift bits
// share a bin, and Shift is the least that leaves at most mostBins. So ranks merge to the same bins in any order,
// and are exact for a column with few distinct values.
type Ranks struct {
	Shift uint           `json:"shift"`
	Bins  map[int64]*bin `json:"bins"`
}

type bin struct {
	Count int64   `json:"count"`
	Min   float64 `json:"min"`
	Max   float64 `json:"max"`
}

// ordinal numbers the floats in their order.
func ordinal(x float64) int64 {
	magnitude := int64(math.Float64bits(math.Abs(x)))
	if x < 0 {
		return -magnitude
	}
	return magnitude
}

func (r *Ranks) add(b bin) {
	key := ordinal(b.Min) >> r.Shift
	if old := r.Bins[key]; old != nil {
		*old = bin{old.Count + b.Count, min(old.Min, b.Min), max(old.Max, b.Max)}
		return
	}
	if r.Bins == nil {
		r.Bins = map[int64]*bin{}
	}
	if r.Bins[key] = new(b); len(r.Bins) > mostBins {
		keys, shift := slices.Sorted(maps.Keys(r.Bins)), r.Shift
		for ; len(keys) > mostBins; shift++ {
			for i := range keys {
				keys[i] >>= 1
			}
			keys = slices.Compact(keys)
		}
		r.coarsen(shift)
	}
}

func (r *Ranks) coarsen(shift uint) {
	old := r.Bins
	r.Shift, r.Bins = shift, make(map[int64]*bin, len(old))
	for _, b := range old {
		key := ordinal(b.Min) >> shift
		if other := r.Bins[key]; other != nil {
			*b = bin{other.Count + b.Count, min(other.Min, b.Min), max(other.Max, b.Max)}
		}
		r.Bins[key] = b
	}
}

func (r *Ranks) merge(other *Ranks) {
	if other.Shift > r.Shift {
		r.coarsen(other.Shift)
	}
	for _, b := range other.Bins {
		r.add(*b)
	}
}

// count returns the number of values, or -1 if the ranks were read from a file and do not hold together.
func (r *Ranks) count() (n int64) {
	for key, b := range r.Bins {
		if b == nil || b.Count < 1 || b.Min > b.Max || r.Shift > 63 || key != ordinal(b.Min)>>r.Shift {
			return -1
		}
		n += b.Count
	}
	return n
}

// quantile returns the sample's quantile with its interval. The sample is taken to be of the given size, with the same shares.
func (r *Ranks) quantile(level float64, size int64, limits stats.Interval, alpha float64) (float64, stats.Interval) {
	bins := slices.SortedFunc(maps.Values(r.Bins), func(a, b *bin) int { return cmp.Compare(a.Min, b.Min) })
	upTo, scale := make([]int64, len(bins)+1), float64(size)/float64(r.count())
	for i, b := range bins {
		upTo[i+1] = upTo[i] + b.Count
	}
	// holding returns the bin of the value with a rank.
	holding := func(rank int64) *bin {
		return bins[sort.Search(len(bins)-1, func(i int) bool { return int64(math.Round(float64(upTo[i+1])*scale)) >= rank })]
	}
	lower, estimate, upper := stats.QuantileRanks(size, level, alpha)
	if lower > 0 {
		limits.Lower = widened(holding(lower).Min, -1)
	}
	if upper <= size {
		limits.Upper = widened(holding(upper).Max, 1)
	}
	return holding(estimate).Max, limits
}

// widened covers the rounding of a run's value to a float64. A whole number is taken to be a count, which has none.
func widened(x, side float64) float64 {
	if x == math.Round(x) {
		return x
	}
	return x + float64(side*math.Abs(x)*1e-12)
}
