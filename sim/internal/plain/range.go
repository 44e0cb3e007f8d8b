package plain

import (
	"math"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/estimator"
)

// terms returns the term of each horizon of an objective, with the range of its column.
func (p planner) terms(o *calculus.Objective, firstColumn int) []estimator.Term {
	terms := make([]estimator.Term, len(p.horizons))
	for i := range terms {
		terms[i] = estimator.Term{Law: estimator.Binomial, Column: firstColumn + i}
	}
	if o.IsProbability() {
		return terms
	}
	law := estimator.Mean
	if p.guaranteed {
		law = estimator.Reward
	}
	low, high := o.Range(p.horizons)
	for i := range terms {
		terms[i].Law, terms[i].Min, terms[i].Max = law, estimator.Limit(low[i]), estimator.Limit(high[i])
		if p.policy != nil { // whose inputs the range does not allow for
			terms[i].Min, terms[i].Max = estimator.Limit(math.Inf(-1)), estimator.Limit(math.Inf(1))
		}
	}
	return terms
}
