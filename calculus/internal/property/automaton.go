package property

import (
	"math/bits"
	"slices"

	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// An automaton is the deterministic finite automaton of a formula. It reads one letter a slot.
type automaton struct {
	propositions []*ir.Expr
	next         []exact.Value // by state, then letter
	verdict      []exact.Value // likewise: the truth of the formula if that slot is the last
}

// The states that every automaton has. It never leaves the first two.
const (
	rejecting = iota
	accepting
	initial
)

// mostTransitions bounds the states of an automaton times its letters.
const mostTransitions = 1 << 20

// A translator brings a formula into negation normal form.
type translator struct {
	atoms        []ir.Atom
	horizon      int
	propositions []*ir.Expr
	known        map[signed]*formula
}

type signed struct {
	e     *ir.Expr
	truth bool
}

// translate returns the formula that says that e has the given truth.
func (t *translator) translate(e *ir.Expr, truth bool) *formula {
	if t.known[signed{e, truth}] == nil {
		f := t.connect(e, truth)
		f.id, t.known[signed{e, truth}] = len(t.known), f
	}
	return t.known[signed{e, truth}]
}

func (t *translator) connect(e *ir.Expr, truth bool) *formula {
	if !ofRun(e, t.atoms) {
		return t.proposition(e, truth)
	}
	switch e = inConnectives(e); {
	case e.Op == ir.OpNot:
		return t.connect(e.Args[0], !truth)
	case e.Op == ir.OpAnd || e.Op == ir.OpOr:
		f := &formula{kind: or, left: t.translate(e.Args[0], truth), right: t.translate(e.Args[1], truth)}
		if truth == (e.Op == ir.OpAnd) {
			f.kind = and
		}
		return f
	case e.Op != ir.OpLocal:
		panic(e.Pos.Errorf("inside a temporal operator, formulas join only with and, or, not, if, == and !="))
	}
	atom := t.atoms[e.Index]
	if t.horizon != ir.Endless && atom.From > t.horizon {
		return t.proposition(no, truth)
	}
	f := &formula{kind: until, left: t.translate(atom.Operands[0], truth), right: t.translate(atom.Operands[1], truth), from: atom.From, to: atom.To}
	if t.horizon != ir.Endless && f.to >= t.horizon { // it need not count slots that no run has
		f.to = ir.Endless
	}
	if !truth {
		f.kind = release
	}
	return f
}

func (t *translator) proposition(e *ir.Expr, truth bool) *formula {
	for ; e.Op == ir.OpNot; e = e.Args[0] {
		truth = !truth
	}
	f := &formula{kind: fails, proposition: neverSet}
	if e.Op == ir.OpConst {
		truth = truth != e.Value.True()
	} else if f.proposition = slices.IndexFunc(t.propositions, func(other *ir.Expr) bool { return same(e, other) }); f.proposition < 0 {
		f.proposition, t.propositions = len(t.propositions), append(t.propositions, e)
	}
	if truth {
		f.kind = holds
	}
	return f
}

// neverSet is the bit of a letter that stands for false.
const neverSet = 62

// same reports whether two expressions are written alike.
func same(a, b *ir.Expr) bool {
	return a == b || a.Op == b.Op && a.Index == b.Index && exact.Equal(a.Value, b.Value) &&
		slices.EqualFunc(a.Table, b.Table, exact.Equal) && slices.EqualFunc(a.Args, b.Args, same)
}

// inConnectives rewrites a conditional or a comparison of truths with and, or and not.
func inConnectives(e *ir.Expr) *ir.Expr {
	conditional := func(condition, then, otherwise *ir.Expr) *ir.Expr {
		return ir.Operation(ir.OpOr, ir.Operation(ir.OpAnd, condition, then), ir.Operation(ir.OpAnd, not(condition), otherwise))
	}
	switch {
	case e.Op == ir.OpIf && e.Kinds == exact.Boolean:
		return conditional(e.Args[0], e.Args[1], e.Args[2])
	case e.Op != ir.OpEq && e.Op != ir.OpNe || e.Args[0].Kinds|e.Args[1].Kinds != exact.Boolean:
		return e
	case e.Op == ir.OpEq:
		return conditional(e.Args[0], e.Args[1], not(e.Args[1]))
	}
	return conditional(e.Args[0], not(e.Args[1]), e.Args[1])
}

// newAutomaton builds the automaton of e, read at slot 0 of runs that end by the horizon.
func newAutomaton(e *ir.Expr, o *ir.Observable, horizon int) *automaton {
	defer func() {
		if why := recover(); why == (tooComplex{}) {
			panic(diag.Limitf("shorten the windows inside other operators, above all those that start after 0, or split the formula",
				"the monitor of %s needs more than the limit of %d transitions, or too long to build", o.Text, mostTransitions))
		} else if why != nil {
			panic(why)
		}
	}()
	t := &translator{atoms: o.Atoms, horizon: horizon, known: map[signed]*formula{}}
	root, p := t.translate(e, true), &progressor{}
	a := &automaton{propositions: t.propositions}
	states, numbers := []residue{rejecting: violated, accepting: satisfied, initial: nil}, map[string]int{violated.key(): rejecting, satisfied.key(): accepting}
	for state := 0; state < len(states); state++ {
		if len(a.propositions) > bits.Len(mostTransitions) || len(states)<<len(a.propositions) > mostTransitions {
			panic(tooComplex{})
		}
		for letter := range 1 << len(a.propositions) {
			next := p.residue(states[state], letter)
			if state == initial {
				next = p.formula(root, letter)
			}
			number, seen := numbers[next.key()]
			if !seen {
				number, numbers[next.key()], states = len(states), len(states), append(states, next)
			}
			a.next, a.verdict = append(a.next, exact.Int(int64(number))), append(a.verdict, exact.Bool(next.atEnd()))
		}
	}
	return a
}

// step returns the entry of one of the automaton's tables for a state, and for the propositions as read gives them.
func (a *automaton) step(table []exact.Value, state *ir.Expr, read func(*ir.Expr) *ir.Expr) *ir.Expr {
	index := ir.Operation(ir.OpAdd, ir.Operation(ir.OpMul, state, number(1<<len(a.propositions))), number(1))
	for bit, proposition := range a.propositions {
		index = ir.Operation(ir.OpAdd, index, ir.Conditional(read(proposition), number(1<<bit), number(0)))
	}
	return &ir.Expr{Op: ir.OpLookup, Kinds: table[0].Kind(), Text: "the monitor", Table: table, Args: []*ir.Expr{index}}
}
