// Package estimator is what an estimator gives the runner: how to make one run, and
// how to read estimates from the tally of many. The runner adds workers,
// stopping rules, shards and checkpoints.
package estimator

import (
	"context"
	"reflect"
	"regexp"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A Request is what a Plan may depend on besides its query. Workers may change
// how fast the plan is made, never the plan.
type Request struct {
	Stored     *Design // of the checkpoint that the runs will be added to, if any
	Ticks      []int   // rising horizons, one Readout each; nil for the query's own
	Seed       uint64
	Workers    int
	Rare       bool
	Importance string
	Guaranteed bool // a mean gets the interval that assumes only its proved range
	Policy     *calculus.Policy
	// Preparing, unless nil, is told now and then about what share of a long preparation is done.
	Preparing func(done float64)
}

// A Plan is a prepared estimator. Every shard and every resumed run prepares it
// anew and must get the same one, so preparing may not consult the clock or the
// machine, and its pilot runs take their seed from stream.Derive.
type Plan struct {
	Design
	// NewSampler is called once by each worker, concurrently. See also UseBlocks.
	NewSampler func() Sampler
	blocks     blocks
	// Runs and MaxRuns replace the default number of runs, and the default cap
	// under a stopping rule, unless they are 0.
	Runs, MaxRuns int64
	// Interpreted, unless empty, says why this machine makes the runs without machine code.
	Interpreted string
}

// A Design is the part of a Plan that is stored in shards, so that they merge
// without the model.
type Design struct {
	// Sampler names the method and its version. It must change whenever the
	// outcome of some run of some seed does.
	Sampler  string    `json:"sampler"`
	Columns  int       `json:"columns"`
	Readouts []Readout `json:"readouts"`
	Ranked   []int     `json:"ranked,omitzero"` // the columns whose order statistics are kept
}

// Continues reports whether runs of d may be added to a tally of stored. They may differ in what is known of
// a mean's range, in which interval it gets, and in the version of the plain sampler: none changes the law of a run.
func (d Design) Continues(stored Design) bool {
	var bare func(r Readout) Readout
	bare = func(r Readout) Readout {
		r.Parts = slices.Clone(r.Parts)
		for i, part := range r.Parts {
			r.Parts[i] = bare(part)
		}
		if r.Steering != nil { // another processor may find a slightly different guide, whose runs have the same mean
			r.Steering = &Steering{Column: r.Steering.Column}
		}
		r.Formula = nil // the query's text has been compared
		for _, t := range []*Term{&r.X, &r.Y} {
			if t.Law == Reward || t.Law == Mean {
				*t = Term{Law: Mean, Column: t.Column}
			}
		}
		return r
	}
	return anyVersion.ReplaceAllString(d.Sampler, "") == anyVersion.ReplaceAllString(stored.Sampler, "") && d.Columns == stored.Columns &&
		slices.EqualFunc(d.Readouts, stored.Readouts, func(a, b Readout) bool { return reflect.DeepEqual(bare(a), bare(b)) })
}

// The first release's steered designs name another method in their readouts, so only its plain runs continue.
var plainVersion, anyVersion = regexp.MustCompile(`\bplain/\d+`), regexp.MustCompile(`\bplain/\d+|(swarm/1 )?guide/\d+`)

// IsPlain reports whether a run of d is the run of package sample with the same seed and number.
func (d Design) IsPlain() bool { return plainVersion.FindString(d.Sampler) == d.Sampler }

// A Sampler makes one run, from src alone, and records it in out, which starts
// zeroed. Runs must be independent and identically distributed. A long one
// should look at ctx every few milliseconds.
type Sampler func(ctx context.Context, src *stream.Stream, out *Outcome) error

// An Outcome is the result of one run.
type Outcome struct {
	// Values has one finite number for each column: 0 or 1, a reward, or the
	// weight of a hit and 0 for a miss.
	Values []float64
	// Omitted marks the columns that leave this run out, because it does not meet their condition.
	Omitted []bool
	// Choice says that the scheduler had more than one action to pick from.
	Choice bool
	// Deadlock is 1 plus the index of the first Readout by whose horizon the run
	// had deadlocked, or 0 if it never did.
	Deadlock int
}
