// Package analysis reads a compiled system without running it, and says what depends on what and what
// range it has.
//
//   - [AnnotateUses] is liveness analysis of the processes, and [InfluenceOn] the cone of influence of some
//     observables. Both are backward data-flow analyses on one solver.
//   - [Totals] is interval analysis: abstract interpretation (Cousot and Cousot) of the transition rules,
//     one thread at a time.
//   - [MisfitDraws] finds the draws that rounding to the grid biases or erases.
package analysis
