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

// valueError covers the rounding of a run's value to a float64.
const valueError = 1e-12

// quantile returns the sample's quantile with the distribution-free interval between two order statistics: the values
// at which the Clopper-Pearson interval of the share of runs up to them holds the level. It holds with ties too.
// The sample is taken to be of the given size, with the same shares.
func (r *Ranks) quantile(level float64, size int64, limits stats.Interval, alpha float64) (float64, stats.Interval) {
	bins := slices.SortedFunc(maps.Values(r.Bins), func(a, b *bin) int { return cmp.Compare(a.Min, b.Min) })
	upTo, scale := make([]int64, len(bins)+1), float64(size)/float64(r.count())
	for i, b := range bins {
		upTo[i+1] = upTo[i] + b.Count
	}
	// first returns how many bins it takes for the share of runs in them to pass a test.
	first := func(passes func(runs int64) bool) int {
		return sort.Search(len(upTo), func(i int) bool { return passes(int64(math.Round(float64(upTo[i]) * scale))) })
	}
	at := bins[min(max(first(func(runs int64) bool { return float64(runs)/float64(size) >= level }), 1), len(bins))-1]
	found := limits
	if i := first(func(runs int64) bool { return stats.ClopperPearson(runs, size, alpha).Upper >= level }); i > 0 {
		found.Lower = bins[i-1].Min - float64(math.Abs(bins[i-1].Min)*valueError)
	}
	if i := first(func(runs int64) bool { return stats.ClopperPearson(runs, size, alpha).Lower >= level }); i <= len(bins) {
		found.Upper = bins[i-1].Max + float64(math.Abs(bins[i-1].Max)*valueError)
	}
	return at.Max, found
}
