// Package symbolic is the domain on which the transition rules compile themselves. Its values
// stand for exact values that are known only at run time, and it has a Tracer emit the code that
// finds them.
//
// That code is never wrong: it requires what it relies on, such as a divisor other than zero or a
// float far enough from a rounding boundary, and otherwise leaves the unit to the exact evaluator.
package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/sample/internal/tables"
	"github.com/pccps/pccps/calculus/sample/internal/term"
	"github.com/pccps/pccps/calculus/sample/internal/trace"
)

// A Value is immutable. Its kind is always known.
type Value struct {
	kind   exact.Kind
	known  exact.Value
	code   *term.Term // of a name or truth that is not known
	number *number    // of a number that is not known
}

// Kind returns the one kind of v.
func (v Value) Kind() exact.Kind { return v.kind }

// Known returns v, if it is the same on every run that takes this path.
func (v Value) Known() (exact.Value, bool) { return v.known, v.code == nil && v.number == nil }

// A Domain implements rules.Domain. Call BeginPath at the start of each of the tracer's passes.
type Domain struct {
	t *trace.Tracer

	// Expect says which way a condition usually goes, and whether the other way is too rare to compile.
	Expect func(condition *ir.Expr) (likely, only bool)

	context  *term.Term        // the condition under which the exact evaluator would be here
	unsteady map[*ir.Expr]bool // the choices on this path whose weights are not known

	curves  map[*tables.Curve]int // offsets in the program's tables
	aliases map[string]aliasTable
}

// New returns a domain that emits through t.
func New(t *trace.Tracer) *Domain {
	return &Domain{t: t, unsteady: map[*ir.Expr]bool{}, curves: map[*tables.Curve]int{}, aliases: map[string]aliasTable{}}
}

// BeginPath forgets the last path.
func (d *Domain) BeginPath() {
	d.context = d.t.Bool(true)
	clear(d.unsteady)
}

// Const implements rules.Domain.
func (*Domain) Const(v exact.Value) Value { return Value{kind: v.Kind(), known: v} }

// Test implements rules.Domain.
func (d *Domain) Test(condition *ir.Expr, vars, locals []Value) bool {
	c := d.truth(d.Eval(condition, vars, locals))
	likely, only := d.Expect(condition)
	switch {
	case !only || c.Op == term.Constant:
		return d.t.Decide(c, likely)
	case !likely:
		c = d.t.Not(c)
	}
	d.t.Require(c)
	return likely
}

// Eval implements rules.Domain. It evaluates both sides of a conditional, so as not to branch.
func (d *Domain) Eval(e *ir.Expr, vars, locals []Value) Value {
	d.t.Spend()
	arg := func(i int) Value { return d.Eval(e.Args[i], vars, locals) }
	switch e.Op {
	case ir.OpConst:
		return d.Const(e.Value)
	case ir.OpLocal:
		return locals[e.Index]
	case ir.OpVar:
		return vars[e.Index]
	case ir.OpIf:
		return d.either(d.truth(arg(0)), func() Value { return arg(1) }, func() Value { return arg(2) })
	case ir.OpAnd:
		c := d.truth(arg(0))
		return d.boolean(d.t.And(c, d.truthIf(c, func() Value { return arg(1) })))
	case ir.OpOr:
		c := d.truth(arg(0))
		return d.boolean(d.t.Or(c, d.truthIf(d.t.Not(c), func() Value { return arg(1) })))
	case ir.OpDraw:
		switch e.Distribution {
		case ir.Uniform:
			return d.value(d.uniform(e, d.numeric(arg(0)), d.numeric(arg(1))))
		case ir.Normal:
			return d.value(d.normal(e, d.numeric(arg(0)), d.numeric(arg(1))))
		}
		stuck()
	case ir.OpChoice:
		return d.chosenValue(d.branches(e, vars, locals), func(branch int) Value { return arg(len(e.Args)/2 + branch) })
	}
	if len(e.Args) == 1 {
		return d.apply(e, arg(0), Value{})
	}
	return d.apply(e, arg(0), arg(1))
}

// stuck gives up on what is being evaluated: a fault, or something that only the rules can do.
func stuck() { panic(trace.Stuck{}) }

// Try runs f, and takes a fault in it as a reason to give up.
func Try(f func()) {
	if diag.Try(f) != nil {
		stuck()
	}
}

// require gives up at run time if the evaluator would be here and c fails.
func (d *Domain) require(c *term.Term) {
	if c.High == 0 {
		stuck()
	}
	d.t.Require(d.t.Or(d.t.Not(d.context), c))
}

// suppose evaluates what the exact evaluator would only if c holds. If that cannot be done, it
// requires c to fail. The value means nothing at run time unless c holds.
func (d *Domain) suppose(c *term.Term, evaluate func() Value) (v Value, ok bool) {
	if c.High == 0 {
		return Value{}, false
	}
	outer := d.context
	defer func() {
		d.context = outer
		if failure := recover(); failure == (trace.Stuck{}) {
			d.require(d.t.Not(c))
		} else if failure != nil {
			panic(failure)
		}
	}()
	d.context = d.t.And(outer, c)
	return evaluate(), true
}

func (d *Domain) truthIf(c *term.Term, evaluate func() Value) *term.Term {
	if v, ok := d.suppose(c, func() Value { return d.boolean(d.truth(evaluate())) }); ok {
		return d.truth(v)
	}
	return d.t.Bool(false)
}

// fewBranches is how deep a path may be and still branch to keep an exact value from becoming an estimate.
const fewBranches = 2

func (v Value) estimated() bool { return v.number != nil && v.number.scaled == nil }

func (d *Domain) either(c *term.Term, ifTrue, ifFalse func() Value) Value {
	yes, hasYes := d.suppose(c, ifTrue)
	no, hasNo := d.suppose(d.t.Not(c), ifFalse)
	switch {
	case !hasYes && !hasNo:
		stuck()
	case !hasYes:
		return no
	case !hasNo:
	case yes.kind != no.kind, yes.estimated() != no.estimated() && d.context.Low == 1 && d.t.Depth() < fewBranches:
		if !d.t.Decide(c, true) {
			return no
		}
	case yes.kind == exact.Number:
		return d.value(d.selected(c, d.numeric(yes), d.numeric(no)))
	case d.codeOf(yes) != d.codeOf(no):
		return Value{kind: yes.kind, code: d.t.Select(c, d.codeOf(yes), d.codeOf(no))}
	}
	return yes
}

func (d *Domain) codeOf(v Value) *term.Term {
	if v.code == nil {
		return d.t.Int(v.known.Code())
	}
	return v.code
}

func (d *Domain) truth(v Value) *term.Term {
	if v.kind != exact.Boolean {
		stuck()
	}
	return d.codeOf(v)
}

func (d *Domain) boolean(c *term.Term) Value {
	if c.Op == term.Constant {
		return d.Const(exact.Bool(c.K != 0))
	}
	return Value{kind: exact.Boolean, code: c}
}

func (d *Domain) numeric(v Value) *number {
	switch {
	case v.kind != exact.Number:
		stuck()
	case v.number == nil:
		return d.constant(v.known)
	}
	return v.number
}

func (d *Domain) value(n *number) Value {
	if n.known() {
		return d.Const(n.offset)
	}
	return Value{kind: exact.Number, number: n}
}
