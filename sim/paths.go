package sim

import (
	"context"
	"fmt"
	"strings"

	"github.com/pccps/pccps/calculus"
)

// Columns names the cells of a [Row] or [Step]: the system's variables.
func Columns(sys *calculus.System) []string {
	var names []string
	for _, v := range sys.Variables() {
		names = append(names, v.Name)
	}
	return names
}

func (w *walker) cells(n int) []string {
	cells := make([]string, n)
	for i := range cells {
		cells[i] = w.VariableText(i)
	}
	return cells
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
	n := len(sys.Variables())
	watch := func(emit func(Row) error) visitor {
		var outputs []string
		return func(w *walker, endsSlot bool) error {
			if !endsSlot {
				if action := w.Action(); action.Rule == "Out" {
					outputs = append(outputs, strings.TrimPrefix(action.Text, "send "))
				}
				return nil
			}
			row := Row{w.number, w.Ticks(), w.cells(n), strings.Join(outputs, " "), w.Deadlocked()}
			outputs = outputs[:0]
			return emit(row)
		}
	}
	return tour[Row]{sys, o, n + 1, watch, visit}.run(ctx)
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
	watch := func(emit func(sighting) error) visitor {
		return func(w *walker, wanted bool) (err error) {
			if when != nil {
				if wanted, err = w.Holds(when); err != nil {
					return w.fault(err)
				}
			}
			if !wanted {
				return nil
			}
			value, err := w.Value(quantity)
			if err != nil {
				return w.fault(err)
			}
			return emit(sighting{w.number, w.Ticks(), value})
		}
	}
	_, err := tour[sighting]{sys, o, 1, watch, func(s sighting) error { return visit(s.run, s.tick, s.value) }}.run(ctx)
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
// gives that number under the same options.
func Trace(ctx context.Context, sys *calculus.System, run int64, o PathOptions, visit func(Step) error) error {
	o, err := o.settled()
	if err != nil {
		return err
	}
	if run < 1 {
		return fmt.Errorf("runs are numbered from 1, so there is no run %d", run)
	}
	n, taken := len(sys.Variables()), calculus.Action{Rule: "Start"}
	show := func(w *walker) error {
		return visit(Step{w.Ticks(), taken.Rule, taken.Text, taken.Process, taken.Place, w.cells(n)})
	}
	w := &walker{sys: sys, options: o}
	return w.walk(ctx, run, func(w *walker, _ bool) error {
		if err := show(w); err != nil {
			return err
		}
		if taken = w.Action(); w.Deadlocked() {
			return show(w)
		}
		return nil
	})
}
