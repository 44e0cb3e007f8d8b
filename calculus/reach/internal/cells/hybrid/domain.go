package hybrid

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A history is what a run has met since the start of its mode.
type history struct {
	facts term.Facts
	draws int

	evolving bool                // the plants are drawing their next state
	pending  map[int]noise.Shape // their draws that nothing has looked at, by variable
}

// A fork is a place where runs part, or where they draw. It has a node for each branch taken so far.
type fork struct {
	Node
	branches int
}

// A domain runs the rules on terms. It follows one branch at a time, and repeats a step until it has taken all.
type domain struct {
	*nodes
	continuous bool
	history
	forks []*fork
	depth int
}

// explore returns the node of a step, which must do the same whenever it takes the same branches.
func (d *domain) explore(step func() *Node) *Node {
	before, outer, depth := d.history, d.forks, d.depth
	defer func() { d.history, d.forks, d.depth = before, outer, depth }()
	for d.forks = nil; ; {
		d.history, d.depth = before, 0
		var node *Node
		if fault := faultOf(func() { node = step() }); fault != nil {
			node = d.make(Node{Kind: Fail, Fault: fault})
		}
		for {
			if len(d.forks) == 0 {
				return node
			}
			last := d.forks[len(d.forks)-1]
			if last.Next = append(last.Next, node); len(last.Next) < last.branches {
				break
			}
			node, d.forks = d.make(last.Node), d.forks[:len(d.forks)-1]
		}
	}
}

// faultOf returns the fault of the model that f meets. A limit goes on.
func faultOf(f func()) (fault *diag.Error) {
	defer func() {
		caught := recover()
		if fault, _ = caught.(*diag.Error); fault == nil && caught != nil {
			panic(caught)
		}
	}()
	f()
	return nil
}

// branch returns which way this run goes at a fork.
func (d *domain) branch(n Node, branches int) int {
	if d.depth == len(d.forks) {
		d.forks = append(d.forks, &fork{n, branches})
	}
	for v := range d.pending {
		if term.UsedBy(n.Terms)&term.Only(v) != 0 {
			delete(d.pending, v)
		}
	}
	d.depth++
	return len(d.forks[d.depth-1].Next)
}

func (d *domain) decide(condition *term.Term) bool {
	if condition = d.terms.Assuming(d.facts, d.resolve(condition)); condition.Kind == term.Const {
		return condition.Value.True()
	}
	holds := d.branch(Node{Kind: Guard, Terms: []*term.Term{condition}}, 2) == 0
	d.facts = d.facts.With(condition, holds)
	return holds
}

// resolve decides the conditionals in t.
func (d *domain) resolve(t *term.Term) *term.Term {
	return d.resolver(func(*term.Term) bool { return true })(t)
}

// resolver returns a function that decides the conditionals whose conditions pass a test.
func (d *domain) resolver(wanted func(condition *term.Term) bool) func(*term.Term) *term.Term {
	return d.terms.Rewriter(func(t *term.Term, rewrite func(*term.Term) *term.Term) *term.Term {
		switch {
		case t.Kind != term.If || !wanted(t.Args[0]):
			return nil
		case d.decide(t.Args[0]):
			return rewrite(t.Args[1])
		}
		return rewrite(t.Args[2])
	})
}

// plain returns t as a constant or a number.
func (d *domain) plain(t *term.Term) *term.Term {
	if t.Type != exact.Number {
		t = d.resolve(t)
	}
	if t.Type == exact.Boolean {
		return d.terms.Bool(d.decide(t))
	}
	return t
}

// Const, Eval, Test and Choose make the domain one of package rules.

func (d *domain) Const(v exact.Value) *term.Term { return d.terms.Const(v) }

func (d *domain) Eval(e *ir.Expr, vars, locals []*term.Term) *term.Term {
	return (&evaluation{domain: d, vars: vars, locals: locals}).of(e)
}

func (d *domain) Test(e *ir.Expr, vars, locals []*term.Term) bool {
	return d.decide(d.Eval(e, vars, locals))
}

func (d *domain) Choose(e *ir.Expr, vars, locals []*term.Term) int {
	return (&evaluation{domain: d, vars: vars, locals: locals}).choose(e)
}

// An evaluation is that of one expression, whose nodes may be shared.
type evaluation struct {
	*domain
	vars, locals []*term.Term
	known        map[*ir.Expr]*term.Term // of nodes that draw nothing
	drawn        int
}

func (ev *evaluation) of(e *ir.Expr) *term.Term {
	if t := ev.known[e]; t != nil {
		return t
	}
	drawn := ev.drawn
	t := ev.compute(e)
	if len(e.Args) > 0 && ev.drawn == drawn {
		if ev.known == nil {
			ev.known = map[*ir.Expr]*term.Term{}
		}
		ev.known[e] = t
	}
	return t
}

func (ev *evaluation) compute(e *ir.Expr) *term.Term {
	switch e.Op.Form() {
	case ir.Constant:
		return ev.terms.Const(e.Value)
	case ir.LocalValue:
		return ev.locals[e.Index]
	case ir.VariableValue:
		return ev.vars[e.Index]
	case ir.Branch:
		return ev.conditional(e)
	case ir.Logical:
		return ev.logical(e)
	case ir.NumberDraw:
		return ev.draw(e)
	case ir.WeightedChoice:
		return ev.of(e.Args[len(e.Args)/2+ev.choose(e)])
	case ir.Strict:
	}
	return ev.strict(e, ev.all(e.Args))
}

func (ev *evaluation) all(list []*ir.Expr) []*term.Term {
	terms := make([]*term.Term, len(list))
	for i, e := range list {
		terms[i] = ev.of(e)
	}
	return terms
}

// operand returns an operand of e that must be of one kind.
func (d *domain) operand(e *ir.Expr, t *term.Term, kind exact.Kind) *term.Term {
	if t.Type != kind {
		t = d.resolve(t)
	}
	if t.Type != kind {
		panic(e.Pos.Errorf("%s needs %s, but got %s", e.Text, kind, t.Type))
	}
	return t
}

// conditional puts off a decision that rests on a pending draw, so that the draw can still become noise on an axis.
func (ev *evaluation) conditional(e *ir.Expr) *term.Term {
	condition := ev.operand(e, ev.of(e.Args[0]), exact.Boolean)
	var both []*term.Term
	if condition.Uses&ev.pendingSet() != 0 && faultOf(func() { both = ev.all(e.Args[1:]) }) == nil {
		return ev.terms.If(condition, both[0], both[1])
	}
	if ev.decide(condition) {
		return ev.of(e.Args[1])
	}
	return ev.of(e.Args[2])
}

func (ev *evaluation) logical(e *ir.Expr) *term.Term {
	join, decisive := ev.terms.And, false
	if e.Op == ir.OpOr {
		join, decisive = ev.terms.Or, true
	}
	first := ev.terms.Assuming(ev.facts, ev.operand(e, ev.of(e.Args[0]), exact.Boolean))
	if first == ev.terms.Bool(decisive) {
		return first
	}
	var second *term.Term
	if fault := faultOf(func() { second = ev.operand(e, ev.of(e.Args[1]), exact.Boolean) }); fault == nil {
		return join(first, second)
	} else if ev.decide(first) != decisive {
		panic(fault)
	}
	return ev.terms.Bool(decisive)
}

func isConst(t *term.Term) bool { return t.Kind == term.Const }

func allConst(terms []*term.Term) bool {
	return !slices.ContainsFunc(terms, func(t *term.Term) bool { return !isConst(t) })
}

func (d *domain) strict(e *ir.Expr, args []*term.Term) *term.Term {
	switch {
	case allConst(args):
		return d.terms.Apply(e, args...)
	case e.Op == ir.OpNot:
		return d.terms.Not(d.operand(e, args[0], exact.Boolean))
	case (e.Op == ir.OpStore && e.Kinds != exact.Number && args[0].Type == e.Kinds) || (e.Op == ir.OpCarry && args[0].Type&exact.Number == 0):
		return args[0]
	}
	if args = term.Map(args, d.plain); allConst(args) {
		return d.terms.Apply(e, args...)
	}
	if (e.Op == ir.OpEq || e.Op == ir.OpNe) && args[0].Type != args[1].Type {
		return d.terms.Bool(e.Op == ir.OpNe)
	}
	if e.Op == ir.OpStore {
		d.operand(e, args[0], e.Kinds)
	}
	return d.numeric(e, term.Map(args, func(t *term.Term) *term.Term { return d.operand(e, t, exact.Number) }))
}

// mostLookedUp bounds the tables whose elements are taken case by case.
const mostLookedUp = 256

// numeric applies an operation to numbers that are not all constant.
func (d *domain) numeric(e *ir.Expr, args []*term.Term) *term.Term {
	b, x := d.terms, args[0]
	switch e.Op { // the table of operators describes any other
	case ir.OpCount:
		unsupported(e.Pos, "this count depends on a continuous value")
	case ir.OpSign:
		zero := exact.Int(0)
		sign := b.If(b.Above(x, zero, true), b.Int(1), b.If(b.Above(x, zero, false), b.Int(0), b.Int(-1)))
		if x.Uses&d.pendingSet() == 0 {
			return d.resolve(sign)
		}
		return sign
	case ir.OpLookup:
		return d.lookup(e, x)
	case ir.OpSqrt:
		args[0] = d.nonNegative(e, x)
	case ir.OpPow:
		if isConst(args[1]) && args[1].Scale != 1 {
			args[0] = d.nonNegative(e, x)
		}
	}
	return b.Apply(e, args...)
}

func (d *domain) pendingSet() (set term.Set) {
	for v := range d.pending {
		set |= term.Only(v)
	}
	return set
}

// nonNegative spares the check where a guard has made it, since a cell on that guard could not pass it.
func (d *domain) nonNegative(site *ir.Expr, x *term.Term) *term.Term {
	if b := d.terms; !isConst(x) && b.Assuming(d.facts, b.Above(x, exact.Int(0), false)) == b.Bool(true) {
		return b.Apply(ir.Operation(ir.OpMax), x, b.Int(0))
	}
	return d.terms.NonNegative(site, x)
}

func (d *domain) lookup(e *ir.Expr, index *term.Term) *term.Term {
	numbers := !slices.ContainsFunc(e.Table, func(v exact.Value) bool { return v.Kind() != exact.Number })
	switch {
	case len(e.Table) > mostLookedUp && numbers:
		return d.terms.Apply(e, index)
	case len(e.Table) > mostLookedUp:
		unsupported(e.Pos, "this index into a long table depends on a continuous value")
	}
	low, high := int64(0), int64(len(e.Table))+1 // the two ends are faults
	for low < high {
		if middle := (low + high + 1) / 2; d.decide(d.terms.Above(index, exact.Frac(2*middle-1, 2), false)) {
			low = middle
		} else {
			high = middle - 1
		}
	}
	return d.terms.Apply(e, d.terms.Int(low))
}

// unsupported ends the analysis with the reason why cells cannot follow the model.
func unsupported(pos diag.Pos, reason string) {
	panic(diag.Limitf("use estimate", "%s: %s, which the analysis on cells cannot follow", pos, reason))
}
