// Package crosscheck answers a model's claims with both engines and holds each against the other.
package crosscheck

import (
	"context"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

// Exact answers a query of any kind with the analyzer.
func Exact(ctx context.Context, q *calculus.Query, o reach.Options) (metric.Result, error) {
	if q.Kind == calculus.Bisimilar || q.Kind == calculus.Distance {
		return metric.Solve(ctx, q, o)
	}
	result, err := reach.Solve(ctx, q, o)
	return metric.Result{Result: result}, err
}

// Options control Verify. The zero Options are the defaults.
type Options struct {
	// Confidence is family-wise: all the intervals of one verification hold together at this
	// level. The default is 0.999.
	Confidence float64
	// Runs is the size of each plain estimate. By default it follows from the query's horizon.
	Runs    int64
	Seed    uint64
	Workers int   // 0 for all cores
	Memory  int64 // the analyzer's budget in bytes; 0 for its default

	// Progress is told, before each claim and at the end, how many claims are done.
	Progress func(done, total int)
}

// A Verification is the outcome of all the claims of a model.
type Verification struct {
	Claims     []Claim
	Confidence float64 // family-wise
	Seed       uint64
}

// Disagrees reports whether the engines disagree on any query.
func (v *Verification) Disagrees() bool {
	for _, claim := range v.Claims {
		for _, check := range claim.Checks {
			if check.Agreement == Disagree {
				return true
			}
		}
	}
	return false
}

// A Claim is a claim of the model with its verdict.
type Claim struct {
	Text    string
	Formula string
	With    []calculus.Setting
	Verdict calculus.Verdict
	Basis   Basis  // empty if undecided
	Reason  string // why it is undecided
	Checks  []Check
}

// A Basis is what a verdict rests on.
type Basis string

// The bases of a verdict.
const (
	Proved      Basis = "proved"      // the analyzer's intervals alone
	Statistical Basis = "statistical" // the simulator's too, at the family-wise confidence
)

// A Check is one query of a claim, as each engine answered it.
type Check struct {
	Query      string
	Kind       calculus.Kind
	Thresholds []calculus.Threshold // what the claim compares it with

	// Exact is nil if the analyzer gave nothing, and then NoExact says why.
	Exact   *metric.Result
	NoExact string

	// Estimate is nil if the simulator gave nothing, and then NoEstimate says why. Its interval is
	// always one for the query itself. Where runs can only bound that, as for pmax or sup, its
	// Value is NaN and its Note says what was simulated.
	Estimate   *sim.Result
	NoEstimate string

	Agreement Agreement
}

// An Agreement says whether the intervals of the two engines overlap.
type Agreement string

// The outcomes of a comparison.
const (
	Agree       Agreement = "agree"
	Disagree    Agreement = "disagree"
	NotCompared Agreement = "not compared" // an engine gave nothing, or the estimate is unreliable or could not have differed
)
