// Package lower turns the exact values of a model into floating-point instructions. It is the
// rules.Domain on which the transition rules compile themselves: a Value stands for an exact value that
// is known only at run time, and evaluating an expression emits the ssa code that finds it.
//
// A number is a linear form in whole numbers, which floats hold exactly, and in estimates, which carry a bound
// on their error (running error analysis; Higham, "Accuracy and Stability of Numerical Algorithms", 3.3).
// Where an estimate is too near a boundary to decide a rounding or a comparison, the host decides it exactly,
// for that lane alone: a floating-point filter, as in exact geometric computation. A lane that meets a fault,
// or outgrows what the code assumes, escapes: its run is made again in another way.
package lower

import (
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/random"
	"github.com/pccps/pccps/calculus/sample/internal/ssa"
)

// A Value is immutable, and its kind is known. The nil Value is what a local holds before it is set.
type Value = *value

type value struct {
	kind exact.Kind
	form // of a number, or of the code of a name or truth

	// untrusted are the lanes in which the form says nothing, or ssa.False.
	untrusted ssa.Value
	// denominator, unless 0, is a number. Where that is not 0 the value is the fraction over it that is nearest to the form.
	denominator ssa.Value
	// site and args are how the value was computed, which the host can repeat exactly.
	site *ir.Expr
	args []Value
	// implies is what is known of other values where a truth is false, and where it is true.
	implies [2][]fact
	// home, unless nil, holds the value, which is loaded when it is needed.
	home *Home
}

// A fact bounds a whole number.
type fact struct {
	number ssa.Value
	bounds interval.Interval
}

// A Domain implements rules.Domain.
type Domain struct {
	*ssa.Builder
	Layout *random.Layout
	Budget *budget.Budget
	// Wide says to prepare for rounded estimates of any size, at some cost.
	Wide bool
	// Escaped is the cell of the lanes that escape.
	Escaped ssa.Cell
	// NextCell is the lowest number that no cell has.
	NextCell int32
	// Functions are what the code calls the host for.
	Functions []Function
	// Obstacles are the reasons, other than faults, for which some code only escapes.
	Obstacles []string
	// Changed is told of a home whose type has grown, or which is read for the first time.
	Changed func(*Home)
	// Choice gives the variate of a process's choice.
	Choice func(site *ir.Expr) Variate

	scope
	required requirement
	trail    *trail
	variates map[*ir.Expr]Variate
	tables   map[*exact.Value]*lookup // by their first element
	shared   map[string]Value         // see weights
}

// A scope is where the exact evaluator would be.
type scope struct {
	lanes ssa.Value // in the others, values mean nothing
	facts []fact
}

// Begin starts on a new program. The cells keep their numbers.
func (d *Domain) Begin() {
	d.Reset()
	d.Functions, d.Obstacles, d.scope, d.required = nil, nil, scope{lanes: ssa.True}, requirement{}
}

// Within sets the lanes that count in what follows.
func (d *Domain) Within(lanes ssa.Value) { d.scope = scope{lanes: lanes} }

// Under runs f, as Try does, in those of the present lanes in which a mask holds.
func (d *Domain) Under(mask ssa.Value, f func()) {
	outer := d.scope
	d.lanes = d.And(d.lanes, mask)
	d.Try(f)
	d.scope = outer
}

// NewCell returns a cell of its own.
func (d *Domain) NewCell(mask bool) ssa.Cell {
	d.NextCell++
	return ssa.Cell{Index: d.NextCell - 1, Mask: mask}
}

// Const implements rules.Domain.
func (*Domain) Const(v exact.Value) Value { return constant(v) }

func constant(v exact.Value) Value {
	if v.Kind() == exact.Number {
		return number(form{offset: v})
	}
	return &value{kind: v.Kind(), form: form{offset: exact.Int(v.Code())}, untrusted: ssa.False}
}

func number(f form) Value { return &value{kind: exact.Number, form: f, untrusted: ssa.False} }

// Truth returns the value that is true in the lanes of a mask.
func (d *Domain) Truth(mask ssa.Value) Value {
	return &value{kind: exact.Boolean, form: d.indicator(mask, zero, one), untrusted: ssa.False}
}

// Mask returns the lanes in which a truth holds.
func (d *Domain) Mask(v Value) ssa.Value {
	if v = d.Read(v); v.kind != exact.Boolean {
		fault()
	}
	return d.above(v.form, false).mask
}

func (v *value) known() bool { return len(v.terms) == 0 && v.untrusted == ssa.False }

// decode returns the value of a kind that has a given number or code.
func decode(kind exact.Kind, code exact.Value, names []exact.Value) exact.Value {
	switch whole, _ := code.Whole(); kind {
	case exact.Number:
		return code
	case exact.Boolean:
		return exact.Bool(whole == 1)
	case exact.Name:
		return names[min(max(whole, 0), int64(len(names)-1))]
	}
	return exact.Value{}
}

func (d *Domain) exactly(v Value) exact.Value { return decode(v.kind, v.offset, d.Layout.System.Names) }

// An obstacle is a panic that gives up on what is being compiled. Its text is empty for a fault of the model.
type obstacle string

func fault() { panic(obstacle("")) }

// GiveUp has the present lanes escape, for a reason.
func GiveUp(format string, args ...any) { panic(obstacle(fmt.Sprintf(format, args...))) }

// Try runs f. If that gives up, the lanes in which it did so escape.
func (d *Domain) Try(f func()) (finished bool) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
			return
		case obstacle:
			d.Obstruct(d.lanes, string(caught))
		case *diag.Error, *diag.LimitError:
			d.Include(d.Escaped, d.lanes)
		default:
			panic(caught)
		}
	}()
	f()
	return true
}

// Obstruct has some lanes escape, for a reason unless that is empty.
func (d *Domain) Obstruct(lanes ssa.Value, reason string) {
	if d.Include(d.Escaped, lanes); reason != "" && lanes != ssa.False && !slices.Contains(d.Obstacles, reason) {
		d.Obstacles = append(d.Obstacles, reason)
	}
}

// require has the present lanes escape where a mask does not hold.
func (d *Domain) require(mask ssa.Value) {
	if mask == ssa.False {
		fault()
	}
	// Conditions on the same lanes are joined first, which takes fewer instructions.
	r := &d.required
	if mask == ssa.True {
		return
	} else if r.lanes != d.lanes || r.after != d.Load(d.Escaped) || !d.Available(r.all) || !d.Available(r.before) {
		*r = requirement{lanes: d.lanes, all: ssa.True, before: d.Load(d.Escaped)}
	}
	r.all = d.And(r.all, mask)
	r.after = d.Or(r.before, d.AndNot(r.lanes, r.all))
	if d.Store(d.Escaped, r.after); r.after == r.before {
		*r = requirement{}
	}
}

// A requirement is the last conditions that some lanes had to meet, with the escaped lanes before and after.
type requirement struct{ lanes, all, before, after ssa.Value }

// Read returns the value of a variable or local, with what the scope knows of it.
func (d *Domain) Read(v Value) Value {
	switch {
	case v == nil:
		return constant(exact.Value{})
	case v.home != nil:
		v = d.load(v.home)
	}
	return v.given(d.facts)
}

// Given returns v with the tighter bounds that it has where a truth holds.
func (d *Domain) Given(truth, v Value) Value {
	if v.home != nil {
		return v
	}
	return v.given(truth.implies[1])
}

func (v *value) given(facts []fact) Value {
	refined := v
	for i, t := range v.terms {
		for _, f := range facts {
			if t.estimate != nil || f.number != t.value || v.untrusted != ssa.False {
				continue
			}
			if refined == v {
				copied := *v
				copied.terms, refined = slices.Clone(v.terms), &copied
			}
			if bounds := refined.terms[i].bounds.Meet(f.bounds); !bounds.IsEmpty() {
				refined.terms[i].bounds = bounds
			}
		}
	}
	return refined
}

// evaluationWork is the cost of one node, in the budget's steps.
const evaluationWork = 600

// eval evaluates both sides of a conditional, each within its lanes, so as not to branch.
func (d *Domain) eval(e *ir.Expr, vars, locals []Value) Value {
	d.Budget.Poll(evaluationWork)
	arg := func(i int) func() Value { return func() Value { return d.eval(e.Args[i], vars, locals) } }
	switch e.Op.Form() {
	case ir.Constant:
		return constant(e.Value)
	case ir.LocalValue:
		return d.Read(locals[e.Index])
	case ir.VariableValue:
		return d.Read(vars[e.Index])
	case ir.Branch:
		return d.either(arg(0)(), arg(1), arg(2))
	case ir.Logical:
		return d.logical(e.Op == ir.OpAnd, arg(0)(), arg(1))
	case ir.NumberDraw:
		return d.draw(e, d.operands(e.Args, vars, locals))
	case ir.WeightedChoice:
		return d.chosen(d.branches(e, vars, locals), 0, func(branch int) Value { return arg(len(e.Args)/2 + branch)() })
	case ir.Strict:
	}
	if d.shared != nil && !e.Draws() {
		return d.once(e, func() Value { return d.apply(e, d.operands(e.Args, vars, locals)) })
	}
	return d.apply(e, d.operands(e.Args, vars, locals))
}

func (d *Domain) operands(args []*ir.Expr, vars, locals []Value) []Value {
	values := make([]Value, len(args))
	for i, arg := range args {
		values[i] = d.eval(arg, vars, locals)
	}
	return values
}

// assume narrows the scope to where a truth has a value.
func (d *Domain) assume(truth Value, holds bool) {
	mask, facts := d.Mask(truth), truth.implies[1]
	if !holds {
		mask, facts = d.Not(mask), truth.implies[0]
	}
	d.scope = scope{d.And(d.lanes, mask), append(slices.Clip(d.facts), facts...)}
}

// suppose evaluates what the exact evaluator would only where a truth has a value. The result is nil if no lane gets one.
func (d *Domain) suppose(truth Value, holds bool, evaluate func() Value) (v Value) {
	if d.Mask(truth) == ssa.Bool(!holds) {
		return nil
	}
	outer := d.scope
	d.assume(truth, holds)
	d.Try(func() { v = evaluate() })
	d.scope = outer
	return v
}

func (d *Domain) logical(conjunction bool, first Value, evaluate func() Value) Value {
	mask := ssa.False
	second := d.suppose(first, conjunction, func() Value {
		v := evaluate()
		mask = d.Mask(v)
		return v
	})
	if second == nil {
		return first
	}
	side := 1
	if conjunction {
		mask = d.And(d.Mask(first), mask)
	} else {
		mask, side = d.Or(d.Mask(first), mask), 0
	}
	result := d.Truth(mask)
	const mostFacts = 32 // so that a long chain does not take quadratic time
	result.implies[side] = slices.Concat(second.implies[side], first.implies[side][:min(len(first.implies[side]), mostFacts)])
	return result
}

func (d *Domain) either(truth Value, ifTrue, ifFalse func() Value) Value {
	yes, no := d.suppose(truth, true, ifTrue), d.suppose(truth, false, ifFalse)
	switch {
	case yes == nil && no == nil:
		fault()
	case yes == nil:
		return no
	case no == nil:
		return yes
	case yes.kind != no.kind:
		d.Obstruct(d.AndNot(d.lanes, d.Mask(truth)), fmt.Sprintf("a conditional gives now %s and now %s", yes.kind, no.kind))
		return yes
	}
	return d.choose(d.Mask(truth), yes, no)
}

// chosen returns the value of a choice from a branch on, given for each branch but the first whether it is reached.
func (d *Domain) chosen(reached []Value, branch int, evaluate func(branch int) Value) Value {
	if branch == len(reached) {
		return evaluate(branch)
	}
	return d.either(reached[branch], func() Value { return d.chosen(reached, branch+1, evaluate) }, func() Value { return evaluate(branch) })
}
