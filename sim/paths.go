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
	const rowBytes, cellBytes = 8, 14
	question, reader := o.question(sys), rowReader{columns: len(sys.Variables()), visit: visit}
	question.Rows = true
	// Rows wait as text, which is small and costs the collector nothing.
	write := func(text []byte, s *sample.Slot, lane int) []byte {
		text, deadlocked := s.AppendRow(text, lane)
		if deadlocked {
			return append(text, deadlockMark)
		}
		return append(text, 0)
	}
	return tour[byte]{question, o, rowBytes + cellBytes*reader.columns, write, reader.read}.run(ctx)
}

const deadlockMark = 1

// A rowReader turns the text of a run's slots into rows.
type rowReader struct {
	columns int
	visit   func(Row) error
	last    Row
	spare   []string // cells that no row has yet
}

func (r *rowReader) read(run int64, slots []byte) error {
	const rowsAtOnce = 64
	if r.last.Run != run {
		r.last = Row{Run: run, Tick: -1}
	}
	for text, row := string(slots), &r.last; text != ""; text = text[1:] {
		if len(r.spare) < r.columns {
			r.spare = make([]string, rowsAtOnce*r.columns)
		}
		row.Cells, r.spare = r.spare[:r.columns:r.columns], r.spare[r.columns:]
		for i := range row.Cells {
			row.Cells[i], text = cutLine(text)
		}
		row.Outputs, text = cutLine(text)
		row.Tick, row.Deadlocked = row.Tick+1, text[0] == deadlockMark
		if err := r.visit(*row); err != nil {
			return err
		}
	}
	return nil
}

// cutLine is quicker than strings.Cut on lines of a few bytes.
func cutLine(text string) (line, rest string) {
	end := 0
	for text[end] != '\n' {
		end++
	}
	return text[:end], text[end+1:]
}

// Observe passes the value of a quantity to visit, in order, at every state of
// every run in which the event when holds. If when is nil, it does so at the end
// of each time slot. The runs are those of [Simulate].
func Observe(ctx context.Context, sys *calculus.System, quantity, when *calculus.Expr, o PathOptions,
	visit func(run int64, tick int, value float64) error,
) error {
	type sighting struct {
		tick  int
		value float64
	}
	const sightingBytes = 16
	question := o.question(sys)
	question.Probes, question.When = []*calculus.Expr{quantity}, when
	sight := func(list []sighting, s *sample.Slot, lane int) []sighting {
		if when == nil {
			return append(list, sighting{s.Tick, s.Probes[0][lane]})
		}
		for _, value := range s.Sightings(lane) {
			list = append(list, sighting{s.Tick, value})
		}
		return list
	}
	deliver := func(run int64, list []sighting) error {
		for _, s := range list {
			if err := visit(run, s.tick, s.value); err != nil {
				return err
			}
		}
		return nil
	}
	_, err := tour[sighting]{question, o, sightingBytes, sight, deliver}.run(ctx)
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
