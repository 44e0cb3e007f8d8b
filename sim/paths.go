package sim

import (
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/sample"
	"github.com/pccps/pccps/sim/internal/stream"
)

// Columns names the cells of a [Row] or [Step]: the system's variables.
func Columns(sys *calculus.System) []string {
	var names []string
	for _, v := range sys.Variables() {
		names = append(names, v.Name)
	}
	return names
}

// A Row is a run at the end of one time slot.
type Row struct {
	Run   int64
	Tick  int
	Cells []string // exact values, as a model would write them
	// Outputs lists what was sent to the environment in the slot, as in "warning(L) alarm".
	Outputs    string
	Deadlocked bool // then this is the run's last row
}

// Simulate passes every time slot of every run to visit, in order, from the
// caller's goroutine and in bounded memory. It stops at visit's first error.
func Simulate(ctx context.Context, sys *calculus.System, o PathOptions, visit func(Row) error) (PathSummary, error) {
	const rowBytes, cellBytes = 80, 24
	question := o.question(sys)
	question.Rows = true
	row := func(rows []Row, s *sample.Slot, lane int, run int64) []Row {
		cells, outputs, deadlocked := s.Row(lane)
		return append(rows, Row{run, s.Tick, cells, outputs, deadlocked})
	}
	return tour[Row]{question, o, rowBytes + cellBytes*len(sys.Variables()), row, visit}.run(ctx)
}

// Observe passes the value of a quantity to visit, in order, at every state of
// every run in which the event when holds. If when is nil, it does so at the end
// of each time slot. The runs are those of [Simulate].
func Observe(ctx context.Context, sys *calculus.System, quantity, when *calculus.Expr, o PathOptions,
	visit func(run int64, tick int, value float64) error,
) error {
	type sighting struct {
		run   int64
		tick  int
		value float64
	}
	const sightingBytes = 32
	question := o.question(sys)
	question.Probes, question.When = []*calculus.Expr{quantity}, when
	sight := func(list []sighting, s *sample.Slot, lane int, run int64) []sighting {
		if when == nil {
			return append(list, sighting{run, s.Tick, s.Probes[0][lane]})
		}
		for _, value := range s.Sightings(lane) {
			list = append(list, sighting{run, s.Tick, value})
		}
		return list
	}
	_, err := tour[sighting]{question, o, sightingBytes, sight, func(s sighting) error { return visit(s.run, s.tick, s.value) }}.run(ctx)
	return err
}

// A Step is one transition of a run, with the values after it.
type Step struct {
	Tick int // the time slot that it leads to
	// Rule is the paper's name for the rule that fired, or "Start" for the initial state.
	Rule    string
	Action  string // such as "read st = 10.1"
	Process string // the definition that acted, if one did
	Place   string // its FILE:LINE:COL
	Cells   []string
}

// Trace passes each step of one run to visit. It is the run that [Simulate]
// gives that number under the same options, and that a plain [Estimate] does under the same seed.
func Trace(ctx context.Context, sys *calculus.System, run int64, o PathOptions, visit func(Step) error) error {
	o, err := o.settled()
	if err != nil {
		return err
	}
	if run < 1 {
		return fmt.Errorf("runs are numbered from 1, so there is no run %d", run)
	}
	err = sample.Trace(ctx, o.question(sys), stream.NewKeys(o.Seed, run), o.Ticks, func(s sample.Step) error { return visit(Step(s)) })
	return o.fault(err, run)
}
