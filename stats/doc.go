// Package stats turns samples into confidence intervals.
//
// An [Accumulator] keeps exact sums, so accumulators merge to the same bits in
// any order and any grouping. Its [Summary] feeds the intervals:
// [ClopperPearson] for counts, [Bounded] for values in a known range, [Student]
// for the rest, and [Weighted] for importance samples.
//
// Each interval takes alpha, the probability that it may miss: 0.05 for 95%
// confidence. Each holds for a sample size fixed in advance: to look at a
// growing sample more than once, divide alpha among the looks.
package stats
