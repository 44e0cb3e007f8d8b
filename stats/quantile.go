package stats

import "sort"

// QuantileRanks returns which of n values, counted from 1 in rising order, estimates the quantile at a level,
// and between which two that quantile lies. The interval holds for every distribution, ties included: it has the
// values at which the Clopper-Pearson interval of the share up to them holds the level. A sample too small to
// give an end has 0 or n+1 for it.
func QuantileRanks(n int64, level, alpha float64) (lower, estimate, upper int64) {
	first := func(passes func(k int64) bool) int64 {
		return int64(sort.Search(int(n)+1, func(k int) bool { return passes(int64(k)) }))
	}
	return first(func(k int64) bool { return ClopperPearson(k, n, alpha).Upper >= level }),
		min(max(first(func(k int64) bool { return float64(k)/float64(n) >= level }), 1), n),
		first(func(k int64) bool { return ClopperPearson(k, n, alpha).Lower >= level })
}
