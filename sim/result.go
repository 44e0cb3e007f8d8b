package sim

import (
	"fmt"
	"strings"

	"github.com/pccps/pccps/sim/internal/estimator"
)

// A Result is an estimate with its confidence interval.
type Result struct {
	// Value is NaN for a saving whose first mean came out as 0. Lower and Upper
	// are infinite where the runs give no bound.
	Value, Lower, Upper float64
	Confidence          float64
	Method              string

	// Approximate says that the confidence is reached only in the limit of many runs.
	Approximate bool
	// LowerBoundOnly says that Value estimates a lower bound on the answer.
	LowerBoundOnly bool
	// Unreliable, unless empty, says why the estimate should not be trusted.
	Unreliable string
	// Unmet, unless empty, says that the runs were used up before the stopping
	// rule was met, or were cut short. The interval still holds.
	Unmet string
	// Observation is what tells the two systems of a distance apart.
	Observation string
	Note        string
	// Slow, unless empty, says why runs could not use compiled code, or only in part, or why this
	// machine could not run it as machine code. That changes only the time that an estimate takes.
	Slow string

	// Runs counts the runs in the estimate. PilotRuns counts those before them
	// that a stopping rule used only to choose their number.
	Runs, PilotRuns int64
	Hits, Deadlocks int64
	// Choice says that the scheduler had more than one action to pick from.
	Choice bool
	// EffectiveSamples is (Σw)²/Σw² for weighted runs, and 0 for plain ones.
	EffectiveSamples float64
	Seed             uint64
	// Steering has the ways to a rare event, and a second method's figure.
	Steering Steering
}

// results reads a tally, with intervals that each miss with probability alpha.
func results(design estimator.Design, tally *estimator.Tally, alpha, confidence float64, seed uint64) []Result {
	list, columns := make([]Result, len(design.Readouts)), tally.Sample()
	var deadlocks int64
	for i, readout := range design.Readouts {
		e := readout.Read(columns, alpha)
		if counted := columns.Columns; readout.Form != estimator.Arithmetic && len(counted) > 0 && counted[0].N < tally.Runs {
			readout.Note = strings.TrimSuffix(fmt.Sprintf("%d of the runs met the condition; %s", counted[0].N, readout.Note), "; ")
		}
		deadlocks += tally.Deadlocks[i]
		list[i] = Result{
			Value: e.Value, Lower: e.Lower, Upper: e.Upper, Confidence: confidence, Method: e.Method,
			Approximate: e.Approximate, LowerBoundOnly: e.LowerBoundOnly, Unreliable: e.Unreliable,
			Observation: readout.Observation, Note: readout.Note,
			Runs: tally.Runs, Hits: e.Hits, Deadlocks: deadlocks, Choice: tally.Choice,
			EffectiveSamples: e.Effective, Seed: seed, Steering: steeringOf(readout, e),
		}
	}
	return list
}

// A RunError is a fault that a run met. Of several, it is the lowest run's.
type RunError struct {
	Seed uint64
	Run  int64
	// Traceable says that [Trace] repeats this run, given the seed and the run. It does not
	// repeat runs whose draws are forced, or that follow a policy, without being told so, nor those of a rare-event estimate or a distance.
	Traceable bool
	// Err gives the position in the model, the tick and the values.
	Err error
}

func (e *RunError) Error() string {
	return fmt.Sprintf("%v\nin run %d of seed %d", e.Err, e.Run, e.Seed)
}

func (e *RunError) Unwrap() error { return e.Err }
