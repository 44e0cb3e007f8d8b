// Package bellman turns a question about a graph into Bellman equations, and solves them up to a horizon.
//
// There is an unknown for each node whose value is not plainly that of another. So a chain of
// internal steps, an interleaving whose orders all end alike, and a reading that changes nothing
// cost nothing here.
package bellman

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/explicit/store"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// A Question asks for the expected value of a run, as an ir.Objective defines it. Any function may be nil.
type Question struct {
	Scheduler   ir.Scheduler
	Target      func(state graph.Node) bool        // the run ends with the value 1
	Reward      func(state graph.Node) exact.Value // earned by a tick from the state
	Final       func(state graph.Node) exact.Value // earned by a run that ends there, unless the graph's stop ends it
	Probability bool                               // every run has the value 0 or 1
	Steps       bool                               // the horizon counts all moves, not only ticks
}

// An Unknown numbers the equations. Each but a Delay mentions only lower numbers.
type Unknown int32

// The constants.
const (
	Zero Unknown = iota
	One
)

// A Kind is the form of an equation.
type Kind uint8

const (
	Given Kind = iota // Zero, One or an amount; no terms
	Sum               // the weighted sum of its terms
	Best              // the least or the greatest of its terms
	Delay             // its one term, with one unit less of the horizon left; its final amount if none is left
)

// A Term is an operand of an equation.
type Term struct {
	Of     Unknown
	Weight graph.WeightID
}

type earning struct {
	at     Unknown
	amount exact.Value
}

// Equations are a compiled Question.
type Equations struct {
	Scheduler ir.Scheduler
	Weights   *graph.Weights
	Initial   Unknown

	budget      *budget.Budget
	kinds       []Kind
	starts      []int32 // of each equation's terms, and their end
	terms       []Term
	delays      []Unknown
	earnings    []earning // of ticks, so from round 1 on
	finals      []earning // of ends, so from round 0 on; round 1 overwrites those of delays
	probability bool
	layers      []layer
	chooses     bool // there is a Best
}

// A layer ends the unknowns, and the delays among them, that matter by a given time.
type layer struct{ unknowns, delays int }

func (eq *Equations) Len() int               { return len(eq.kinds) }
func (eq *Equations) Kind(x Unknown) Kind    { return eq.kinds[x] }
func (eq *Equations) Terms(x Unknown) []Term { return eq.terms[eq.starts[x]:eq.starts[x+1]] }

type compiler struct {
	*Equations
	Question
	g *graph.Graph

	// By node, its unknown plus one, or 0 while it has none.
	ofState, ofChance, delayOfState, delayOfChance []Unknown

	pending []graph.Node // what the delays of the last layer wait for
	amounts store.Table
	givens  []Unknown // by amount
	stack   []Term
	key     []byte
}

// Compile must run inside the budget's Try, as must the methods of its result.
func Compile(allowance *budget.Budget, g *graph.Graph, q Question) *Equations {
	eq := &Equations{Scheduler: q.Scheduler, Weights: g.Weights, budget: allowance, probability: q.Probability, starts: []int32{0}}
	c := &compiler{
		Equations: eq, Question: q, g: g,
		ofState: budget.Make[Unknown](allowance, g.States()), ofChance: budget.Make[Unknown](allowance, g.Chances()),
		delayOfState: budget.Make[Unknown](allowance, g.States()), delayOfChance: budget.Make[Unknown](allowance, g.Chances()),
	}
	c.add(Given, nil)
	c.add(Given, nil)
	eq.Initial = c.unknown(graph.Initial)
	for {
		eq.layers = budget.Append(allowance, eq.layers, layer{eq.Len(), len(eq.delays)})
		waiting := c.pending
		if len(waiting) == 0 {
			return eq
		}
		c.pending = nil
		for i, delay := range eq.delays[len(eq.delays)-len(waiting):] {
			source := c.unknown(waiting[i])
			eq.Terms(delay)[0].Of = source
		}
	}
}

func (c *compiler) add(kind Kind, terms []Term) Unknown {
	c.kinds = budget.Append(c.budget, c.kinds, kind)
	c.terms = budget.Append(c.budget, c.terms, terms...)
	c.starts = budget.Append(c.budget, c.starts, int32(len(c.terms)))
	return Unknown(c.Len() - 1)
}

func entry(n graph.Node, byState, byChance []Unknown) *Unknown {
	if n.IsState() {
		return &byState[n]
	}
	return &byChance[n.Chance()]
}

func (c *compiler) unknown(n graph.Node) Unknown {
	known := entry(n, c.ofState, c.ofChance)
	if *known == 0 {
		if n.IsState() {
			*known = c.state(n) + 1
		} else {
			*known = c.chance(n) + 1
		}
	}
	return *known - 1
}

// later returns the value of what follows a move from a state, where the horizon may end instead.
func (c *compiler) later(from, to graph.Node) Unknown {
	final := exact.Int(0)
	if c.Final != nil {
		final = c.Final(from)
		c.budget.Poll(256)
	}
	switch {
	case to == graph.Cut:
		return c.given(final, &c.finals)
	case final.Sign() != 0:
		x := c.delay(to)
		c.finals = budget.Append(c.budget, c.finals, earning{x, final})
		return x
	}
	known := entry(to, c.delayOfState, c.delayOfChance)
	if *known == 0 {
		*known = c.delay(to) + 1
	}
	return *known - 1
}

func (c *compiler) delay(n graph.Node) Unknown {
	x := c.add(Delay, []Term{{Weight: graph.Certain}})
	c.delays, c.pending = budget.Append(c.budget, c.delays, x), append(c.pending, n)
	return x
}

// given returns the unknown of an amount in one of the two lists.
func (c *compiler) given(amount exact.Value, list *[]earning) Unknown {
	if amount.Sign() == 0 {
		return Zero
	}
	c.key = exact.Append(exact.Append(c.key[:0], exact.Bool(list == &c.finals)), amount)
	id, added := c.amounts.Intern(c.budget, c.key)
	if added {
		c.givens = budget.Append(c.budget, c.givens, c.add(Given, nil))
		*list = budget.Append(c.budget, *list, earning{c.givens[id], amount})
	}
	return c.givens[id]
}

func (c *compiler) chance(n graph.Node) Unknown {
	base := len(c.stack)
	for _, branch := range c.g.Branches(n) {
		x := c.unknown(branch.To)
		c.stack = append(c.stack, Term{x, branch.Weight})
	}
	return c.combine(Sum, base)
}

func (c *compiler) state(n graph.Node) Unknown {
	moves := c.g.Moves(n)
	switch {
	case c.Target != nil && c.Target(n):
		return One
	case c.Final != nil && c.g.Broken(n) && !c.g.Stopped(n):
		return c.given(c.Final(n), &c.finals)
	case len(moves) == 0:
		return Zero
	}
	kind, share, base := Best, graph.Certain, len(c.stack)
	if c.Question.Scheduler == ir.Default && len(moves) > 1 {
		kind, share = Sum, c.Weights.Intern(exact.Frac(1, int64(len(moves))))
	}
	for _, move := range moves {
		var x Unknown
		if c.Steps || move.Label == graph.Tick {
			x = c.earn(n, move, c.later(n, move.To))
		} else {
			x = c.unknown(move.To)
		}
		c.stack = append(c.stack, Term{x, share})
	}
	return c.combine(kind, base)
}

// earn adds the reward of a state, if it has one, to what follows its tick.
func (c *compiler) earn(n graph.Node, tick graph.Move, later Unknown) Unknown {
	if c.Reward == nil || tick.To == graph.Cut {
		return later
	}
	amount := c.Reward(n)
	if c.budget.Poll(256); amount.Sign() == 0 {
		return later
	}
	return c.add(Sum, []Term{{c.given(amount, &c.earnings), graph.Certain}, {later, graph.Certain}})
}

// Rewards yields the unknowns that stand for rewards, with their amounts.
func (eq *Equations) Rewards(yield func(Unknown, exact.Value) bool) {
	for _, e := range eq.earnings {
		if !yield(e.at, e.amount) {
			return
		}
	}
}

// combine pops the terms from base on, and returns the unknown that they make.
func (c *compiler) combine(kind Kind, base int) Unknown {
	terms := c.stack[base:]
	c.stack = c.stack[:base]
	c.budget.Poll(32 * len(terms))
	slices.SortFunc(terms, func(a, b Term) int { return cmp.Compare(a.Of, b.Of) })
	if terms[0].Of == terms[len(terms)-1].Of {
		return terms[0].Of
	}
	merged := terms[:1]
	for _, term := range terms[1:] {
		if last := &merged[len(merged)-1]; last.Of != term.Of {
			merged = append(merged, term)
		} else if kind == Sum {
			last.Weight = c.Weights.Sum(last.Weight, term.Weight)
		}
	}
	c.chooses = c.chooses || kind == Best
	return c.add(kind, merged)
}
