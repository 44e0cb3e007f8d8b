package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"runtime"
	"strconv"

	"github.com/pccps/pccps/calculus"
)

const (
	defaultRuns       = 10_000
	defaultConfidence = 0.95

	mostRuns    = 1 << 60
	mostWorkers = 4096
)

// Options control an estimate. The zero value asks for 10,000 runs of seed 0 on
// all cores, and a 95% interval.
type Options struct {
	// Runs is the number of runs or, under a stopping rule, the most there may be.
	Runs int64
	Seed uint64
	// Workers is how many runs go on at once. The default is SLURM_CPUS_PER_TASK
	// if that is set, and otherwise every core. It never changes a result.
	Workers    int
	Confidence float64

	// RelError and AbsError are stopping rules: go on until neither end of the
	// interval is further from the value than RelError·|value|, or than AbsError.
	// If both are set, either will do.
	RelError, AbsError float64
	// Until is a stopping rule for sequential tests: go on until it returns true.
	// The intervals that it is shown all hold together at the given confidence,
	// so it may stop as soon as one clears a threshold.
	Until func(Result) bool

	// Guaranteed gives a mean the empirical Bernstein interval, which assumes only the range that
	// is proved for one run, in place of the t interval. It is often far wider. Where no
	// range can be proved the t interval stays, and the result is Approximate.
	Guaranteed bool

	// Rare asks for rare-event estimation. Importance, which implies it, is an
	// expression that rises as a state nears the event.
	Rare       bool
	Importance string

	// Policy, unless nil, schedules the runs. Queries about all schedulers, such as pmax, are
	// then estimated under this one. It does not go with Rare, Guaranteed or a distance.
	Policy *calculus.Policy

	// Progress is called now and then, from the caller's goroutine. Under a
	// stopping rule the total is the next look, and may grow.
	Progress func(done, total int64)
}

// settled checks o and fills in the defaults that do not depend on the query.
func (o Options) settled() (Options, error) {
	o.Confidence = cmp.Or(o.Confidence, defaultConfidence)
	o.Rare = o.Rare || o.Importance != ""
	switch {
	case o.Runs < 0 || o.Runs > mostRuns:
		return o, fmt.Errorf("the number of runs must be from 1 to 2^60, not %d", o.Runs)
	case o.Policy != nil && (o.Rare || o.Guaranteed):
		return o, errors.New("a policy goes with neither rare-event estimation nor a guaranteed interval, which assume the default scheduler")
	case !(0 < o.Confidence && o.Confidence < 1):
		return o, fmt.Errorf("the confidence must lie between 0 and 1, such as 0.95, not %v", o.Confidence)
	case !(0 <= o.RelError && o.RelError < math.Inf(1)):
		return o, fmt.Errorf("the relative error must be a positive number, not %v", o.RelError)
	case !(0 <= o.AbsError && o.AbsError < math.Inf(1)):
		return o, fmt.Errorf("the absolute error must be a positive number, not %v", o.AbsError)
	}
	var err error
	o.Workers, err = workerCount(o.Workers)
	return o, err
}

func (o Options) wantsPrecision() bool { return o.RelError > 0 || o.AbsError > 0 }
func (o Options) sequential() bool     { return o.wantsPrecision() || o.Until != nil }

func workerCount(asked int) (int, error) {
	if asked < 0 || asked > mostWorkers {
		return 0, fmt.Errorf("the number of workers must be from 1 to %d, not %d", mostWorkers, asked)
	}
	if asked > 0 {
		return asked, nil
	}
	// A Slurm task sees every core of its node, even if it was given one.
	if granted, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")); err == nil && granted > 0 {
		return min(granted, mostWorkers), nil
	}
	return runtime.GOMAXPROCS(0), nil
}
