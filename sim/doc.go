// Package sim answers queries by Monte Carlo simulation, on all cores.
//
// [Estimate] and [Curve] give a value with its confidence interval. [Simulate],
// [Observe] and [Trace] show the runs themselves. A [Campaign] is an estimate
// that can be split into shards and resumed from a checkpoint.
//
// Runs are numbered from 1, and each has its own random stream, fixed by the
// seed and that number. Sums are exact. So every result is the same, bit for
// bit, for any number of workers or shards.
package sim
