package margin

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A term is a multiple of a tapped value or of a variable.
type term struct {
	index  int
	factor float64
}

// A literal says that a sum is above 0, at least 0, equal to 0 or not. With OpConst it says that a
// truth has the value 1 if its factor is positive, and else 0.
type literal struct {
	terms []term
	op    ir.Op
	// distances, unless nil, has what the literal lacks for each state of an automaton, which its first term is.
	distances []float64
	expr      *ir.Expr
	text      string
}

// margin is minus the sum of what the literals lack.
func (c *Condition) margin(taps []float64) float64 {
	if c.Importance != nil {
		t := c.literals[0].terms[0]
		return min(t.factor*taps[t.index], math.MaxFloat64)
	}
	lack, holds := 0.0, true
	for i := range c.literals {
		l, sum, size := &c.literals[i], 0.0, 0.0
		for _, t := range l.terms {
			sum, size = sum+t.factor*taps[t.index], size+math.Abs(t.factor*taps[t.index])
		}
		switch {
		case math.IsNaN(sum):
			return Unreached
		case l.op == ir.OpConst && (sum != 0) == (l.terms[0].factor > 0):
		case l.op != ir.OpConst && ir.Ordered(l.op, sign(sum, size)):
		case l.distances != nil:
			lack, holds = lack+l.distances[int(taps[l.terms[0].index])], false
		case l.op == ir.OpConst || l.op == ir.OpNe:
			lack, holds = lack+1, false
		default:
			lack, holds = lack+math.Abs(sum), false
		}
	}
	if holds {
		return Holds
	}
	return -lack
}

// A finder adds the conditions at one place.
type finder struct {
	*Set
	place
	cones *cones
	seen  map[*ir.Expr]bool
}

// mostTerms bounds the terms of a normal form. A part that would have more is not taken apart.
const mostTerms = 64

func isLogical(e *ir.Expr) bool { return e.Op == ir.OpNot || e.Op.Form() == ir.Logical }

// walk looks for formulas and choices in e, which is evaluated if the guards have certain values.
func (f *finder) walk(e *ir.Expr, guards []*ir.Expr) {
	if e = f.resolved(e); f.seen[e] {
		return
	}
	switch f.seen[e] = true; {
	case isLogical(e) || e.Op.Compares():
		f.addFormula(e, guards)
		f.walkOperands(e, guards)
		return
	case e.Op == ir.OpChoice && f.DrawOf(e) != Irrelevant:
		for branch, weight := range e.Parameters() {
			text := fmt.Sprintf("the choice takes its branch of weight %s", f.show(weight, 0))
			f.add(Condition{Text: f.owned(text), Line: f.line(e), formula: e, Choice: f.DrawOf(e), branch: branch, Cone: f.cones.ofExprs(f.place, append(guards, f.cones.picker(e)))})
		}
	}
	if e.Op == ir.OpDraw && f.DrawOf(e) != Irrelevant {
		f.addJumps(e, guards)
	}
	for i, arg := range e.Args {
		if f.walk(arg, guards); i == 0 && e.Op == ir.OpIf {
			guards = append(slices.Clip(guards), arg)
		}
	}
}

// addJumps treats as a branch each outcome of a draw that is far rarer than the one before, such as a count of faults.
// If the draw has many outcomes, its two tails are the branches.
func (f *finder) addJumps(e *ir.Expr, guards []*ir.Expr) {
	const step = 0.03
	add := func(what string, branch int, tail *Third) int {
		return f.add(Condition{
			Text: f.owned(f.show(e, 0) + what), Line: f.line(e), Cone: f.cones.ofExprs(f.place, append(guards, e)),
			formula: e, Choice: f.DrawOf(e), branch: branch, Tail: tail,
		})
	}
	if e.Draw == nil || e.Draw.Count > FewOutcomes {
		usual := add(" is neither very low nor very high", 1, &Third{})
		add(" is very low", 0, &Third{-1, usual})
		add(" is very high", 2, &Third{1, usual})
		return
	}
	mass := func(outcome int64) float64 {
		if outcome < 0 || outcome >= e.Draw.Count {
			return 0
		}
		return e.Draw.Mass(outcome, outcome+1).Float()
	}
	for outcome := range e.Draw.Count {
		if mass(outcome) < step*max(mass(outcome-1), mass(outcome+1)) {
			add(" gives "+e.Draw.Value(outcome).String(), int(outcome), nil)
		}
	}
}

func (f *finder) walkOperands(e *ir.Expr, guards []*ir.Expr) {
	for _, arg := range e.Args {
		if arg = f.resolved(arg); !isLogical(e) || !isLogical(arg) && !arg.Op.Compares() {
			f.walk(arg, guards)
		} else if !f.seen[arg] {
			f.seen[arg] = true
			f.walkOperands(arg, guards)
		}
	}
}

// resolved looks through the name of a let.
func (at *place) resolved(e *ir.Expr) *ir.Expr {
	for e.Op == ir.OpLocal && at.block != nil {
		e = at.block.Lets[e.Index]
	}
	return e
}

// addFormula adds each term of the formula and of its negation. A comparison in a longer term is also a
// condition by itself, since it may come to hold at another time than the rest, as a running peak does.
func (f *finder) addFormula(e *ir.Expr, guards []*ir.Expr) {
	wanted := []bool{true, false}
	if e == f.expr && f.wanted != nil {
		wanted = f.wanted
	}
	outermost := e == f.expr || f.final && f.expr.Op == ir.OpIf && e == f.expr.Args[0]
	add := func(literals []literal, c Condition) int {
		var texts []string
		exprs := slices.Clone(guards)
		for _, l := range literals {
			texts, exprs = append(texts, l.text), append(exprs, l.expr)
		}
		c.Text, c.Line = f.owned(strings.Join(slices.Compact(texts), " and ")), f.line(literals[0].expr)
		c.formula, c.literals, c.Cone = e, literals, f.cones.ofExprs(f.place, exprs)
		return f.add(c)
	}
	for _, value := range wanted {
		for _, literals := range f.normalForm(e, value, 0) {
			isVerdict := func(l literal) bool { return l.op == ir.OpConst && l.expr.Op == ir.OpLookup && f.inQuery() }
			if len(literals) == 1 && literals[0].op == ir.OpConst || slices.ContainsFunc(literals, isVerdict) { // whatever sets it has the margin
				continue
			}
			whole := add(literals, Condition{Decisive: f.decisive && outermost})
			if f.final && outermost {
				add(literals, Condition{Decisive: true, atEnd: true, PartOf: []int{whole}})
			}
			for i, l := range literals {
				if len(literals) > 1 && l.op != ir.OpConst {
					add(literals[i:i+1], Condition{PartOf: []int{whole}})
				}
			}
		}
	}
}

// deepest bounds the work on an expression whose nodes are much shared.
const deepest = 200

// normalForm lists the conjunctions of which one holds if and only if e has the given value.
func (f *finder) normalForm(e *ir.Expr, value bool, depth int) (terms [][]literal) {
	switch x := f.resolved(e); {
	case depth > deepest:
	case x.Op == ir.OpNot:
		return f.normalForm(x.Args[0], !value, depth+1)
	case x.Op.Compares():
		for _, l := range f.comparison(x, value) {
			terms = append(terms, []literal{l})
		}
		return terms
	case x.Op.Form() == ir.Logical:
		a, b := f.normalForm(x.Args[0], value, depth+1), f.normalForm(x.Args[1], value, depth+1)
		if (x.Op == ir.OpOr) == value {
			return append(a, b...)
		} else if len(a)*len(b) <= mostTerms {
			return product(a, b)
		}
	}
	if value {
		return [][]literal{{{terms: []term{{f.tap(e), 1}}, expr: e, text: f.show(e, comparing)}}}
	}
	return [][]literal{{{terms: []term{{f.tap(e), -1}}, expr: e, text: "not " + f.show(e, comparing)}}}
}

func product[T any](a, b [][]T) (all [][]T) {
	for _, x := range a {
		for _, y := range b {
			all = append(all, slices.Concat(x, y))
		}
	}
	return all
}

var negations = map[ir.Op]ir.Op{ir.OpEq: ir.OpNe, ir.OpNe: ir.OpEq, ir.OpLt: ir.OpGe, ir.OpGe: ir.OpLt, ir.OpGt: ir.OpLe, ir.OpLe: ir.OpGt}

// comparison lists the literals of which one holds if the comparison e has the given value.
func (f *finder) comparison(e *ir.Expr, value bool) (literals []literal) {
	op, factor := e.Op, 1.0
	if !value {
		op = negations[op]
	}
	text := f.show(e.Args[0], comparing) + " " + op.Operator().Name + " " + f.show(e.Args[1], comparing)
	if op == ir.OpLt || op == ir.OpLe {
		op, factor = op+ir.OpGt-ir.OpLt, -1
	}
	left, right := multiple{e.Args[0], factor}, multiple{e.Args[1], -factor}
	cases := [][]alternative{{{multiple: left}, {multiple: right}}}
	if op != ir.OpEq && op != ir.OpNe {
		u := unfolder{sys: f.sys, done: map[multiple][][]alternative{}}
		if split := product(u.cases(left, f.place), u.cases(right, f.place)); len(split) <= mostTerms {
			cases = split
		}
	}
	for _, sum := range cases {
		l := literal{op: op, expr: e, text: text}
		if table := f.automaton(e.Args[0]); table != nil && op == ir.OpEq && e.Args[1].Op == ir.OpConst {
			l.distances, l.text = distances(table, e.Args[1].Value.Code()), "the formula is decided"
		}
		for _, part := range sum {
			if l.terms = append(l.terms, term{f.tap(part.expr), part.factor}); part.by != "" {
				l.text += " (" + part.by + ")"
			}
			if len(cases) > 1 && !slices.Contains(f.stale, f.tap(part.expr)) {
				f.stale = append(f.stale, f.tap(part.expr))
			}
		}
		literals = append(literals, l)
	}
	return literals
}

// An alternative is a multiple that stands in for one case of a maximum, a modulus or a conditional.
type alternative struct {
	multiple
	by string // the case in words
}

// An unfolder writes a number as the highest of several sums, following the equations of the plants.
type unfolder struct {
	sys  *ir.System
	done map[multiple][][]alternative
}

func (u unfolder) cases(m multiple, at place) [][]alternative {
	cases, done := u.done[m]
	if !done {
		if cases = u.split(m, at); len(cases) < 2 || len(cases) > mostTerms {
			cases = [][]alternative{{{multiple: m}}}
		}
		u.done[m] = cases
	}
	return cases
}

func (u unfolder) split(m multiple, at place) (cases [][]alternative) {
	e := at.resolved(m.expr)
	either := func(arg *ir.Expr, sign float64, by string) {
		for _, sum := range u.cases(multiple{arg, sign * m.factor}, at) {
			if sum = slices.Clone(sum); !slices.ContainsFunc(sum, func(a alternative) bool { return a.by != "" }) {
				sum[0].by = by
			}
			cases = append(cases, sum)
		}
	}
	branches := e.Args[min(len(e.Args), max(len(e.Args)/2, 1)):]
	switch parts := linear(e); {
	case parts != nil:
		cases = [][]alternative{nil}
		for _, part := range parts {
			cases = product(cases, u.cases(multiple{part.expr, part.factor * m.factor}, at))
		}
	case e.Op == ir.OpStore && e.Kinds == exact.Number:
		return u.cases(multiple{e.Args[0], m.factor}, at)
	case e.Op == ir.OpVar && at.settled:
		if source, found := u.assignment(e.Index, at.block == nil); found {
			return u.cases(multiple{source.expr, m.factor}, source)
		}
	case e.Op == ir.OpAbs && m.factor > 0:
		either(e.Args[0], 1, at.show(e.Args[0], comparing)+" high")
		either(e.Args[0], -1, at.show(e.Args[0], comparing)+" low")
	case e.Op == ir.OpMax && m.factor > 0 || e.Op == ir.OpMin && m.factor < 0:
		own := func(arg *ir.Expr) bool { return arg.Op == ir.OpVar && at.assigns && arg.Index == at.variable }
		if branches = e.Args; slices.ContainsFunc(branches, own) { // a running peak: its cases are those of each new value
			if cases = u.cases(multiple{branches[1-slices.IndexFunc(branches, own)], m.factor}, at); len(cases) > 1 {
				cases = append(slices.Clip(cases), []alternative{{multiple: m}})
			}
			break
		}
		fallthrough
	case (e.Op == ir.OpIf || e.Op == ir.OpChoice) && slices.ContainsFunc(branches, (*ir.Expr).Draws):
		for _, arg := range branches {
			either(arg, 1, "by "+at.show(arg, 0))
		}
	}
	return cases
}

// assignment finds what a slot assigns to a state variable, or if they have been measured to a sensor.
func (u unfolder) assignment(variable int, measured bool) (place, bool) {
	plant := u.sys.Plants[u.sys.Vars[variable].Plant]
	for _, block := range []*ir.Block{&plant.Evolve, &plant.Measure} {
		for _, a := range block.Assigns {
			if measures := block == &plant.Measure; a.Var == variable && (measured || !measures) {
				return place{expr: a.Value, block: block, assigns: true, variable: variable, settled: measures}, true
			}
		}
	}
	return place{}, false
}
