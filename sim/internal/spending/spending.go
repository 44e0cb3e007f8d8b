// Package spending decides when a stopping rule may look at its sample, and shares
// the error probability alpha among the looks so that all hold together.
//
// A search doubles its sample up to the cap. That suits a test, which may end at
// any size. But spread over twenty looks, alpha makes each interval wide, and a
// goal of precision would take two to four times the runs it needs. So a search
// for precision takes only a tenth of alpha, and serves as a pilot: once it can
// forecast the size needed, fresh runs confirm it with the rest. They are
// independent of the pilot, so their size counts as fixed in advance.
package spending

import (
	"math/bits"
	"sort"
)

const (
	firstRuns = 128

	pilotShare   = 0.1
	confirmShare = 0.7 // for the forecast size; what is left goes to later looks

	// A pilot ends when it has an eighth of the runs needed. Less would forecast
	// badly, and more would be wasted.
	forecastReach = 8
)

// A Look is one reading of a sample.
type Look struct {
	Runs  int64   `json:"runs"`  // the size of the sample
	Share float64 `json:"share"` // of alpha
	// Confirming counts the looks at the fresh runs, and is 0 during the search.
	Confirming int `json:"confirming,omitzero"`
}

// Only returns the one look at a sample of fixed size.
func Only(runs int64) Look { return Look{Runs: runs, Share: 1} }

// First returns the first look of a search of at most limit runs, which is a
// pilot if the goal is precision.
func First(limit int64, pilot bool) Look { return search(firstRuns, limit, pilot) }

// search gives a third of its alpha to the look at the cap, and the rest evenly
// to those before it.
func search(runs, limit int64, pilot bool) Look {
	if limit <= firstRuns {
		return Only(limit)
	}
	budget := 1.0
	if pilot {
		budget = pilotShare
	}
	if runs >= limit {
		return Look{Runs: limit, Share: budget / 3}
	}
	earlier := bits.Len64(uint64((limit - 1) / firstRuns))
	return Look{Runs: runs, Share: budget * 2 / 3 / float64(earlier)}
}

// Next returns the look after l, at a sample of at most limit runs.
func (l Look) Next(limit int64, pilot bool) Look {
	if l.Confirming == 0 {
		return search(2*l.Runs, limit, pilot)
	}
	k := float64(l.Confirming) // the sum of all 1/(k(k+1)) is 1
	return Look{
		Runs:       min(2*l.Runs, limit), // less would not make up for the smaller share
		Share:      (1 - pilotShare - confirmShare) / (k * (k + 1)),
		Confirming: l.Confirming + 1,
	}
}

// Confirm returns the first look at fresh runs, if the pilot that l ends can
// forecast their number and they fit within limit. enough is the forecast.
func (l Look) Confirm(limit int64, enough func(runs int64, share float64) bool) (Look, bool) {
	most := min(min(l.Runs, limit/forecastReach+1)*forecastReach, limit-l.Runs)
	if !enough(most, confirmShare) {
		return Look{}, false
	}
	const steps = 256
	size := func(step int) int64 { return int64(float64(most)*float64(step)/steps) + 2 }
	needed := size(sort.Search(steps, func(step int) bool { return enough(size(step), confirmShare) }))
	needed += needed / 6 // for the pilot's own error
	return Look{Runs: min(max(needed, firstRuns), limit-l.Runs), Share: confirmShare, Confirming: 1}, true
}
