// Package margin takes an objective apart into conditions, and computes how near a run comes to each.
//
// In goes an objective. Out come the conditions on which its value may turn: each branch of a weighted
// choice, and each term of the disjunctive normal form of every formula in the event, the plants and the
// guards of the processes. The margin of a condition is the branch distance of search-based testing
// (Korel), which reliability engineers call a limit state function.
package margin

import (
	"fmt"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/analysis"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// The margin of a condition that holds, and of one that a slot has not evaluated. Any other is finite.
var (
	Holds     = math.Inf(1)
	Unreached = math.Inf(-1)
)

// A Condition is a conjunction of comparisons, or the taking of one branch of a choice.
type Condition struct {
	Text string
	Line int // in the model, or 0 in the query
	Cone

	// Decisive says that it is part of the objective itself, or of an invariant that the objective watches.
	Decisive bool
	// Importance, unless nil, gives its margin, but for the sign.
	Importance *ir.Observable
	// Choice is the draw of which it is a branch, if it is one.
	Choice int
	// Tail is nil unless the branch is one third of the range of a draw with many outcomes.
	Tail *Third
	// PartOf lists the conjunctions that it was taken from, unless it also stands alone.
	PartOf []int

	formula  *ir.Expr // whose evaluation updates the margin; nil if that is the time which the run has survived
	literals []literal
	branch   int
	atEnd    bool // it counts only in the last slot of a run
}

// A Third of a draw's range has the sign of its outliers, or 0. Usual is the condition that the draw is no outlier.
type Third struct {
	Sign  float64
	Usual int
}

// IsBranch reports whether the condition is the taking of a branch.
func (c *Condition) IsBranch() bool { return c.Choice != Scheduler }

// IsOpenEnded reports whether the margin has no threshold, and the condition holds just when the run hits the event.
func (c *Condition) IsOpenEnded() bool { return c.Importance != nil || c.IsSurvival() }

// IsSurvival reports whether the margin is the time for which the run has kept from failing.
func (c *Condition) IsSurvival() bool { return c.formula == nil }

// Excludes reports whether two conditions come from the same formula or choice.
func (c *Condition) Excludes(other *Condition) bool { return c.formula == other.formula }

// A Set is the conditions of an objective, with the code that evaluates its system.
type Set struct {
	Conditions []Condition
	// Draws lists the draws that can bear on the objective. The first is nil, for the scheduler.
	Draws []*ir.Expr
	Cost  int // about how many nanoseconds it takes to evaluate everything once

	sys      *ir.System
	draws    map[*ir.Expr]int
	taps     map[*ir.Expr]int // the values that margins are made of
	stale    []int            // the taps that a slot may read without having written them
	formulas map[*ir.Expr]int
	prompt   map[*ir.Expr]bool // the nodes of Target and Final, which a monitor may evaluate again a slot late
	codes    map[*ir.Expr]code
	thirds   map[*ir.Expr][]float64
	tables   map[*ir.Draw][]float64
	laws     int
	known    map[string]int // conditions, by their literals
}

// Scheduler is the scheduler's place in Draws, and Irrelevant that of a draw that is not there.
const (
	Scheduler  = 0
	Irrelevant = -1
)

// DrawOf returns the place of a draw in Draws.
func (s *Set) DrawOf(e *ir.Expr) int {
	if draw, listed := s.draws[e]; listed {
		return draw
	}
	return Irrelevant
}

// New returns the conditions of an objective. Each importance function adds two, one for either sign.
func New(o *ir.Objective, importance []*ir.Observable) *Set {
	s := &Set{
		sys: o.System, Draws: []*ir.Expr{nil}, draws: map[*ir.Expr]int{nil: Scheduler}, known: map[string]int{},
		taps: map[*ir.Expr]int{}, formulas: map[*ir.Expr]int{}, codes: map[*ir.Expr]code{}, prompt: map[*ir.Expr]bool{},
		tables: map[*ir.Draw][]float64{}, thirds: map[*ir.Expr][]float64{},
	}
	influence, places := analysis.InfluenceOn(o.System, o.Observables()...), placesOf(o)
	for _, at := range places {
		for e := range distinct(at.expr) {
			s.prompt[e] = s.prompt[e] || at.observable != nil && at.decisive
			if _, matters := influence.Draws[e]; matters && s.DrawOf(e) == Irrelevant {
				s.draws[e], s.Draws = len(s.Draws), append(s.Draws, e)
			}
		}
	}
	cones := newCones(s)
	for _, f := range importance {
		for _, factor := range []float64{1, -1} {
			s.add(Condition{
				Text: f.Text, Importance: f, Decisive: true, formula: f.Body, Cone: cones.ofObjective(o),
				literals: []literal{{terms: []term{{s.tap(f.Body), factor}}}},
			})
		}
		places = append(places, place{expr: f.Body, ignored: true})
	}
	if o.Final != nil && o.Stop != nil {
		s.add(Condition{Text: "the run lasts", Decisive: true, Cone: cones.ofObjective(o)})
	}
	for _, at := range places {
		if !at.ignored && (!at.assigns || influence.Needed[at.variable]) {
			(&finder{Set: s, place: at, cones: cones, seen: map[*ir.Expr]bool{}}).walk(at.expr, nil)
		}
	}
	for _, at := range places {
		if c := s.compile(at.expr); at.assigns && at.inQuery() {
			s.codes[at.expr] = func(ev *Evaluator) float64 {
				ev.late = true
				x := c(ev)
				ev.late = false
				return x
			}
		}
	}
	return s
}

func (s *Set) tap(e *ir.Expr) int { return numbered(s.taps, e) }

func numbered(numbers map[*ir.Expr]int, e *ir.Expr) int {
	if _, there := numbers[e]; !there {
		numbers[e] = len(numbers)
	}
	return numbers[e]
}

// add returns the place of c, or of an equal condition that was there before.
func (s *Set) add(c Condition) int {
	key := fmt.Sprint(c.atEnd, c.Importance != nil)
	for _, l := range c.literals {
		key += fmt.Sprint(l.terms, l.op)
	}
	if c.IsBranch() {
		key = fmt.Sprint(c.Choice, c.branch)
	}
	i, there := s.known[key]
	if !there {
		i = len(s.Conditions)
		s.known[key], s.Conditions = i, append(s.Conditions, c)
		numbered(s.formulas, c.formula)
	} else if old := &s.Conditions[i]; old.PartOf == nil || c.PartOf == nil {
		old.PartOf, old.Decisive = nil, old.Decisive || c.Decisive
	} else {
		old.PartOf = append(old.PartOf, c.PartOf...)
	}
	return i
}

// A place is an expression that the rules evaluate, with what its locals and variables mean there.
type place struct {
	expr       *ir.Expr
	owner      string
	block      *ir.Block
	proc       *ir.Proc
	observable *ir.Observable

	assigns  bool
	variable int

	wanted   []bool // the values of expr that may lead to the event, if only one of them can
	settled  bool   // the state variables have their values of this slot
	ignored  bool   // it has no conditions of its own
	decisive bool
	final    bool
}

func placesOf(o *ir.Objective) (places []place) {
	deadlockCounts := o.Final != nil
	observe := func(x *ir.Observable, at place) {
		if x == nil {
			return
		}
		at.expr, at.observable, at.settled = x.Body, x, true
		places = append(places, at)
		for _, e := range x.Exprs()[1:] {
			places = append(places, place{expr: e, ignored: true})
		}
		deadlockCounts = deadlockCounts || slices.ContainsFunc(x.Atoms, func(a ir.Atom) bool { return a.Kind == ir.Deadlocked })
	}
	observe(o.Target, place{decisive: true, wanted: []bool{true}})
	observe(o.Final, place{decisive: true, final: true})
	observe(o.Stop, place{ignored: true})
	for _, latch := range o.System.Latches {
		observe(latch.When, place{})
	}
	for i, plant := range o.System.Plants {
		owner := plant.Name
		if slices.ContainsFunc(o.System.Vars, func(v *ir.Var) bool { return v.Plant == i && v.Role == ir.Auxiliary }) {
			owner = ""
		}
		places = append(places, place{
			expr: plant.Invariant, owner: owner, settled: true, decisive: true, wanted: []bool{false}, ignored: !deadlockCounts,
		})
		for _, block := range []*ir.Block{&plant.Initialize, &plant.Evolve, &plant.Measure} {
			for _, let := range block.Lets {
				places = append(places, place{expr: let, ignored: true}) // those that matter are found from the assignments
			}
			for _, a := range block.Assigns {
				places = append(places, place{expr: a.Value, owner: owner, block: block, assigns: true, variable: a.Var, settled: block == &plant.Measure})
			}
		}
	}
	for _, p := range o.System.Procs {
		countsTicks := p.Kind == ir.If && p.Next.Kind == ir.Let && p.Next.Next.Timeout == p
		for _, e := range append(slices.Clone(p.Args), p.Expr) {
			if e != nil {
				places = append(places, place{expr: e, owner: p.Owner, proc: p, ignored: countsTicks})
			}
		}
	}
	return places
}

// distinct returns the nodes of e in a fixed order, each once however much they are shared.
func distinct(e *ir.Expr) func(yield func(*ir.Expr) bool) {
	var list []*ir.Expr
	seen := map[*ir.Expr]bool{}
	var visit func(*ir.Expr)
	visit = func(node *ir.Expr) {
		if node != nil && !seen[node] {
			seen[node], list = true, append(list, node)
			for _, arg := range node.Args {
				visit(arg)
			}
		}
	}
	visit(e)
	return slices.Values(list)
}
