package ir

import "github.com/pccps/pccps/calculus/internal/exact"

// A Chance picks the outcome of each draw. The Draw is valid only during the call.
type Chance interface{ Pick(d *Draw) int64 }

// An Evaluator computes exact values. It is the concrete domain of the transition rules, and is not
// safe for concurrent use. The zero Evaluator takes any expression without draws.
type Evaluator struct {
	Chance Chance

	draw       Draw
	parameters []exact.Value // a stack, since a draw's parameters may hold draws
}

// Const returns v.
func (*Evaluator) Const(v exact.Value) exact.Value { return v }

// Eval returns the value of e.
func (ev *Evaluator) Eval(e *Expr, vars, locals []exact.Value) exact.Value {
	switch e.Op.Form() {
	case Constant:
		return e.Value
	case LocalValue:
		return locals[e.Index]
	case VariableValue:
		return vars[e.Index]
	case Branch:
		if Truth(e, ev.Eval(e.Args[0], vars, locals)) {
			return ev.Eval(e.Args[1], vars, locals)
		}
		return ev.Eval(e.Args[2], vars, locals)
	case Logical:
		truth := Truth(e, ev.Eval(e.Args[0], vars, locals))
		if truth == (e.Op == OpAnd) {
			truth = Truth(e, ev.Eval(e.Args[1], vars, locals))
		}
		return exact.Bool(truth)
	case NumberDraw:
		d := ev.distribution(e, vars, locals)
		return d.Value(ev.pick(d))
	case WeightedChoice:
		return ev.Eval(e.Args[len(e.Args)/2+ev.Choose(e, vars, locals)], vars, locals)
	case Strict:
	}
	a := ev.Eval(e.Args[0], vars, locals)
	if len(e.Args) == 1 {
		return Apply(e, a, exact.Value{})
	}
	return Apply(e, a, ev.Eval(e.Args[1], vars, locals))
}

// Test reports whether the condition e holds. The compiler makes sure that e is boolean.
func (ev *Evaluator) Test(e *Expr, vars, locals []exact.Value) bool {
	return ev.Eval(e, vars, locals).True()
}

// Choose draws a branch of e, an OpChoice, and returns its written position.
func (ev *Evaluator) Choose(e *Expr, vars, locals []exact.Value) int {
	d := ev.distribution(e, vars, locals)
	return d.Branches[ev.pick(d)]
}

func (ev *Evaluator) pick(d *Draw) int64 {
	if d.Count == 1 {
		return 0
	}
	return ev.Chance.Pick(d)
}

func (ev *Evaluator) distribution(e *Expr, vars, locals []exact.Value) *Draw {
	if e.Draw != nil {
		return e.Draw
	}
	base := len(ev.parameters)
	for _, parameter := range e.Parameters() {
		value := ev.Eval(parameter, vars, locals)
		ev.parameters = append(ev.parameters, value)
	}
	values := ev.parameters[base:]
	ev.parameters = ev.parameters[:base]
	ev.draw.Set(e, values)
	return &ev.draw
}
