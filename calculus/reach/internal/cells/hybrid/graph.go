// Package hybrid turns an objective into a stochastic hybrid system in discrete time, by running the
// transition rules on symbolic values.
//
// A mode is a discrete state just after the plants have drawn their noise, together with a few
// continuous axes. Its node says what a run is worth from there, as a function of the axes: it
// follows the run through one time slot and the next tick, up to the means of the next mode's axes.
package hybrid

import (
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
	"github.com/pccps/pccps/calculus/reach/internal/cells/noise"
	"github.com/pccps/pccps/calculus/reach/internal/cells/term"
)

// A Kind says how the value of a Node follows from its Terms and from the values of Next.
type Kind uint8

// The kinds.
const (
	End     Kind = iota // the run ends, and is worth Terms[0]
	Fail                // the run fails with Fault
	Guard               // Next[0] if Terms[0] holds, else Next[1]
	Mix                 // each of Next, with its probability in Terms
	Best                // the one of Next that the scheduler likes
	Draw                // Next[0], with Var = Terms[0] + Terms[1] × a draw of Shape, give or take Terms[2]
	Earn                // Terms[0] plus Next[0]
	Horizon             // Next[0] in the last slot, else Next[1]
	Jump                // Mode, in the next slot unless this is a stage, with its axes drawn around Terms
)

// A Node is immutable, and equal nodes are one.
type Node struct {
	ID    int
	Kind  Kind
	Terms []*term.Term
	Next  []*Node
	Uses  term.Set

	Fault    error
	Dead     bool // of an End: the run has deadlocked, and the objective is no probability
	Var      *term.Term
	Shape    noise.Shape
	Anchored bool // Var is not the draw itself, but a value made from it
	Merged   int  // of a normal Draw: how many more draws it stands for
	Mode     *Mode
	Choice   *Choice // of a Best as the rules gave it
}

// A Choice is a state in which the scheduler picks an action. Each has its entry in the node's Next.
type Choice struct {
	State   *State
	Actions []rules.Action
}

// State is a state of the rules on symbolic values.
type State = rules.State[*term.Term]

// An Axis is a continuous variable of a mode. Its value is that of a Jump's term plus a draw of Law,
// give or take Slack. Without noise, the Shape is nil.
type Axis struct {
	Var *term.Term
	noise.Law
	Slack float64
}

// A Mode is a discrete state.
type Mode struct {
	ID   int
	Axes []Axis
	// A Stage above 0 is a mode on the way to one of a lower Stage in the same slot. Its Root is only a Jump.
	// So a draw that moves several axes, or one axis together with another draw, can be noise too.
	Stage int
	Root  *Node // nil if no run gets here within the horizon

	// Simple is the mode that stands for this one in Graph.Modes, if this one is as the rules gave it.
	Simple *Mode

	guarded term.Set // the axes that some guard compares on their own
	state   *State
	first   bool // the processes are yet to start
	depth   int  // the earliest slot, plus one
}

// The variables of terms are numbered in three ranges.
const (
	firstDraw  = 24 // the axes come before
	firstFresh = 48 // the axes of the next mode, while they are chosen
	endFresh   = 64
)

// A Question asks for the expectation of an objective.
type Question struct {
	Objective *ir.Objective
	Scheduler ir.Scheduler
	Ticks     int     // or ir.Endless
	Free      [][]int // variables whose initial value is an axis of the start, by axis

	Continuous bool // even a draw of few outcomes counts as noise
}

// A Graph is the hybrid system of a Question. Its first mode is the start, which comes before slot 0.
type Graph struct {
	Question
	Terms   *term.Builder
	Modes   []*Mode // by ID; without axes that change nothing, and without modes that others make needless
	Written *Mode   // the start, with all that follows as the rules gave it

	Staged  bool // some mode has a Stage
	Chooses bool // the scheduler may have more than one action

	nodes
	simple *simplifier
}

// Count is above the ID of every node.
func (g *Graph) Count() int { return len(g.known) }

// Simple returns the node that stands for one that the rules gave.
func (g *Graph) Simple(written *Node) *Node { return g.simple.finish(written) }

// SimplifyChoices makes the Simple node of every action, so that asking for one adds no node.
func (g *Graph) SimplifyChoices() {
	for _, m := range g.simple.written {
		for _, n := range m.Root.Parts() {
			for i := 0; n.Kind == Best && i < len(n.Next); i++ {
				g.Simple(n.Next[i])
			}
		}
	}
}

// nodes makes nodes, simplified and each only once.
type nodes struct {
	allowance *budget.Budget
	terms     *term.Builder
	known     map[nodeKey]*Node
}

type nodeKey struct {
	kind           Kind
	parts          string
	variable       *term.Term
	shape          noise.Shape
	anchored, dead bool
	merged         int
	mode           *Mode
	choice         *Choice
}

const nodeBytes, partBytes, nodeWork = 400, 24, 500

func (ns *nodes) intern(n Node) *Node {
	var parts []byte
	n.Uses = 0
	for _, next := range n.Next {
		parts, n.Uses = binary.AppendUvarint(parts, uint64(next.ID)), n.Uses|next.Uses
	}
	for _, t := range n.Terms {
		parts = binary.AppendUvarint(parts, uint64(t.ID))
	}
	if n.Kind == Draw {
		n.Uses &^= n.Var.Uses
	}
	if n.Kind == Fail {
		parts = []byte(n.Fault.Error())
	}
	ns.allowance.Poll(nodeWork)
	key := nodeKey{n.Kind, string(parts), n.Var, n.Shape, n.Anchored, n.Dead, n.Merged, n.Mode, n.Choice}
	if ns.known[key] == nil {
		ns.allowance.Charge(nodeBytes + partBytes*int64(len(n.Next)+len(n.Terms)))
		n.ID, n.Uses = len(ns.known), n.Uses|term.UsedBy(n.Terms)
		ns.known[key] = &n
	}
	return ns.known[key]
}

// make returns a node that is worth the same as n.
func (ns *nodes) make(n Node) *Node {
	switch n.Kind {
	case Guard:
		if condition := n.Terms[0]; condition.Kind == term.Const {
			return n.Next[1-condition.Value.Code()]
		}
	case Mix:
		n.Terms, n.Next = ns.gather(n.Terms, n.Next)
	case Best:
		if n.Choice == nil {
			n.Next = options(n.Next)
		}
	case Draw:
		if n.Next[0].Uses&n.Var.Uses == 0 {
			return n.Next[0]
		}
		return ns.intern(n)
	case Earn:
		if amount := n.Terms[0]; amount.Kind == term.Const && amount.Value.Sign() == 0 {
			return n.Next[0]
		}
		return ns.intern(n)
	case End, Fail, Horizon, Jump:
	}
	if n.Choice == nil && len(n.Next) > 0 && !slices.ContainsFunc(n.Next, func(next *Node) bool { return next != n.Next[0] }) {
		return n.Next[0]
	}
	return ns.intern(n)
}

// gather adds the weights of equal branches.
func (ns *nodes) gather(weights []*term.Term, branches []*Node) (sums []*term.Term, distinct []*Node) {
	for i, branch := range branches {
		if k := slices.Index(distinct, branch); k >= 0 {
			sums[k] = ns.terms.Add(sums[k], weights[i])
		} else {
			sums, distinct = append(sums, weights[i]), append(distinct, branch)
		}
	}
	return sums, distinct
}

// options lists all that can be chosen in one or more steps, each once.
func options(list []*Node) (all []*Node) {
	for _, n := range list {
		if n.Kind == Best {
			all = append(all, n.Next...)
		} else {
			all = append(all, n)
		}
	}
	slices.SortFunc(all, func(a, b *Node) int { return a.ID - b.ID })
	return slices.Compact(all)
}

func (ns *nodes) end(value *term.Term) *Node {
	return ns.make(Node{Kind: End, Terms: []*term.Term{value}})
}

func (ns *nodes) evenly(branches []*Node) *Node {
	share := ns.terms.Const(exact.Frac(1, int64(len(branches))))
	return ns.make(Node{Kind: Mix, Terms: slices.Repeat([]*term.Term{share}, len(branches)), Next: branches})
}

// rewriter returns a function that applies change to a node and all under it, from the ends upwards.
func rewriter(change func(copied Node) *Node) func(*Node) *Node {
	done := map[*Node]*Node{}
	var rewrite func(n *Node) *Node
	rewrite = func(n *Node) *Node {
		if done[n] == nil {
			copied := *n
			copied.Next = make([]*Node, len(n.Next))
			for i, next := range n.Next {
				copied.Next[i] = rewrite(next)
			}
			done[n] = change(copied)
		}
		return done[n]
	}
	return rewrite
}

// Comparisons lists those in the terms of n and of the nodes under it.
func (n *Node) Comparisons() []*term.Term {
	var terms []*term.Term
	for _, part := range n.Parts() {
		terms = append(terms, part.Terms...)
	}
	return slices.DeleteFunc(term.Parts(terms...), func(t *term.Term) bool { return t.Kind != term.Above })
}

// Oblique reports whether a guard compares a value made of several axes, so that no edge of a cell can follow it.
func (m *Mode) Oblique() bool {
	return slices.ContainsFunc(m.Root.Comparisons(), func(t *term.Term) bool { return t.Uses.Count() > 1 && t.Uses.Last() < firstDraw })
}

// Parts lists n and the nodes under it, each once. A nil n has none.
func (n *Node) Parts() (parts []*Node) {
	seen := map[*Node]bool{nil: true}
	for pending := []*Node{n}; len(pending) > 0; pending = pending[1:] {
		if next := pending[0]; !seen[next] {
			seen[next], parts, pending = true, append(parts, next), append(pending, next.Next...)
		}
	}
	return parts
}
