package margin

import (
	"math"
	"reflect"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// An Evaluator is a domain of the transition rules that computes in floating point, and notes the margins
// of some conditions on the way. It rounds to the grid as the rules do, so it nearly always repeats their
// run, but nothing may rest on that. It is not safe for concurrent use.
type Evaluator struct {
	// Margins has, by condition, the highest margin since Clear. Only those that are watched are kept.
	Margins []float64

	set          *Set
	input        func(draw int) float64
	vars, locals []float64
	taps         []float64
	laws         []law
	watched      [][]int // by formula
	late         bool    // a monitor is reading the slot before
	watching     []int

	// recent spares most look-ups in the set's map, which would take a third of the time.
	recent [256]struct {
		expr *ir.Expr
		code code
	}
}

// NewEvaluator returns an evaluator that asks input for a standard normal number at each draw.
func (s *Set) NewEvaluator(input func(draw int) float64) *Evaluator {
	return &Evaluator{
		set: s, input: input, Margins: make([]float64, len(s.Conditions)), taps: make([]float64, len(s.taps)),
		laws: make([]law, s.laws), watched: make([][]int, len(s.formulas)),
	}
}

// Watch chooses the conditions whose margins are kept.
func (ev *Evaluator) Watch(conditions []int) {
	clear(ev.watched)
	ev.watching = conditions
	for _, i := range conditions {
		formula := ev.set.formulas[ev.set.Conditions[i].formula]
		ev.watched[formula] = append(ev.watched[formula], i)
	}
}

// Clear begins a time slot.
func (ev *Evaluator) Clear() {
	for _, i := range ev.watching {
		ev.Margins[i] = Unreached
	}
	ev.late = false
	for _, tap := range ev.set.stale {
		ev.taps[tap] = math.NaN()
	}
}

// Close ends a time slot, which may be the last of its run and may have hit the event.
func (ev *Evaluator) Close(slot int, last, hit bool) {
	for _, i := range ev.watching {
		switch c := &ev.set.Conditions[i]; {
		case c.IsOpenEnded() && hit:
			ev.Margins[i] = Holds
		case c.formula == nil && !last:
			ev.Margins[i] = float64(slot)
		case c.atEnd && !last:
			ev.Margins[i] = Unreached
		}
	}
}

func (ev *Evaluator) offer(condition int, margin float64) {
	if margin > ev.Margins[condition] {
		ev.Margins[condition] = margin
	}
}

// Const implements rules.Domain.
func (*Evaluator) Const(v exact.Value) float64 { return v.Float() }

// Eval implements rules.Domain.
func (ev *Evaluator) Eval(e *ir.Expr, vars, locals []float64) float64 {
	const exprSize = 64 // at least, in bytes
	entry := &ev.recent[reflect.ValueOf(e).Pointer()/exprSize%uintptr(len(ev.recent))]
	if entry.expr != e {
		entry.expr, entry.code = e, ev.set.codes[e]
		if entry.code == nil { // the rules' own comparison of two locals
			entry.code = (&Set{codes: map[*ir.Expr]code{}}).compile(e)
		}
	}
	ev.vars, ev.locals = vars, locals
	return entry.code(ev)
}

// Test implements rules.Domain.
func (ev *Evaluator) Test(e *ir.Expr, vars, locals []float64) bool {
	return ev.Eval(e, vars, locals) == 1
}

// Choose implements rules.Domain.
func (ev *Evaluator) Choose(e *ir.Expr, vars, locals []float64) int {
	return int(ev.Eval(e, vars, locals))
}
