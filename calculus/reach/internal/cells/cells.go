// Package cells proves an interval for the expectation of an objective, for systems with several
// finely gridded variables. It refines until the interval is narrow enough, and any interval that it
// has reported on the way holds. docs/internals/cells.md gives the method and the argument.
//
// Package hybrid derives modes from the transition rules. For each slot and mode, package affine bounds
// the value on every cell, and package grid takes its expectation under the noise. This package
// chooses the cells: weighted particles show where runs go, and what each cell adds to the width.
package cells

import (
	"math"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach/internal/cells/affine"
	"github.com/pccps/pccps/calculus/reach/internal/cells/grid"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
)

// Method names this analysis to users.
const Method = "cells"

// A Question asks for the expectation of an objective from each of some starts.
type Question struct {
	hybrid.Question
	Starts [][]float64 // a value for each of Free; nil for the one start of a question without

	ForPolicy bool // keep what Policy needs
	Workers   int
	Progress  func(done, total int64) // if not nil, is told of the slots done in each level

	// For tests: start with so many cells along each axis, and stop after so many levels.
	Coarse, Levels int
}

// A Goal says how long to refine.
type Goal struct {
	Width    float64                        // that the widest interval may have; 0 for none
	Enough   func([]interval.Interval) bool // if not nil, is told of each improvement, and may end refining
	Patience float64                        // if not 0, no level is begun that would bring all the work above this
}

// An Answer is what has been proved.
type Answer struct {
	Bounds     []interval.Interval // by start; nil if nothing is known
	Sufficient bool                // the last Goal is met
	Obstacle   string              // why more patience would not help; empty if it may

	Cells     int     // of the last level, over all slots
	Chooses   bool    // the scheduler may have a choice
	Deadlocks bool    // a run may deadlock; known only if the objective is no probability
	Deadlock  float64 // an estimate of the chance of that
}

// A Solver works on one question. It is not safe for concurrent use.
type Solver struct {
	Question
	Answer
	goal      Goal
	allowance *budget.Budget
	failure   error

	graph  *hybrid.Graph
	start  hybrid.Box
	extent *hybrid.Extent
	trimming
	guards

	evaluators []*affine.Evaluator
	smoother   grid.Smoother
	layouts    []*layout
	periods    []*period
	nothing    fields

	survey  survey
	margin  float64 // by which windows exceed what particles have seen
	horizon int     // how far particles go: the Ticks, unless those are many or endless
	iteration

	history  []attempt
	level    level
	previous map[int]fields // of the last level, as far as they were kept
	mark     int64          // the memory in use before any level
}

func New(allowance *budget.Budget, q Question) *Solver {
	if q.Starts == nil {
		q.Starts = [][]float64{nil}
	}
	return &Solver{Question: q, allowance: allowance, margin: 0.1, horizon: min(q.Ticks, longestRun), guards: guards{changed: map[changeKey]changeList{}}}
}

// Refine goes on from where it stopped, until the goal is met or cannot be. The Answer holds whatever
// the error, which is that of the budget's Try. After an error, it can only be repeated.
func (s *Solver) Refine(goal Goal) error {
	s.goal = goal
	if s.Sufficient = s.Bounds != nil && s.meets(); s.failure == nil {
		s.failure = s.allowance.Try(func() {
			if s.graph == nil {
				s.prepare()
			}
			s.refine()
		})
	}
	return s.failure
}

// Spent returns the work so far.
func (s *Solver) Spent() float64 { return s.allowance.Spent() }

func (s *Solver) prepare() {
	g := hybrid.Explore(s.allowance, s.Question.Question)
	s.graph, s.Chooses = g, g.Chooses
	for _, m := range g.Modes {
		if len(m.Axes) > grid.MostAxes {
			panic(diag.Limitf("use estimate", "the answer depends on %d continuous values at once, and cells can have at most %d", len(m.Axes), grid.MostAxes))
		}
		s.layouts = append(s.layouts, &layout{mode: m, first: math.MaxInt32, oblique: m.Oblique()})
	}
	s.start = slices.Repeat(hybrid.Box{interval.Empty}, len(s.Free))
	for _, values := range s.Starts {
		for i, x := range values {
			s.start[i] = s.start[i].Hull(interval.Point(x).Inflate(0))
		}
	}
	s.extent, s.periods, s.nothing = g.Extent(s.start), periods(s.Ticks), make(fields, len(g.Modes))
	s.likely, s.Deadlocks = s.extent, s.extent.MayDeadlock
	s.allowance.Charge(affine.Bytes(g) * 2) // whatever the workers, so that they do not decide where a limit falls
	for range budget.Workers(s.Workers) {
		s.evaluators = append(s.evaluators, affine.New(g))
	}
	all := s.worth(s.Ticks)
	if s.Ticks == ir.Endless {
		s.horizon, s.iteration = firstHorizon, iteration{endless: all, mostRounds: 4 * firstHorizon}
	}
	s.survey = survey{total: firstParticles * min(1+s.horizon/30, 3), negligible: s.negligible(min(all.Upper-all.Lower, 1))}
	s.explore() // before any bound is reported, since it also looks for faults
	if math.IsInf(all.Lower, 0) || math.IsInf(all.Upper, 0) && (s.Ticks != ir.Endless || math.IsInf(s.extent.Earned.Upper, 0)) {
		panic(diag.Limitf("bound the variables with an invariant, clamp the quantity, or use estimate",
			"interval analysis finds no bound on %s, so rare runs might decide its mean", s.Objective.Text))
	}
	s.mark = s.allowance.Used()
	s.improve(slices.Repeat([]interval.Interval{all}, len(s.Starts)))
}

// worth bounds what a run may still earn with so many ticks left.
func (s *Solver) worth(ticks int) interval.Interval {
	if s.Objective.Probability && s.Objective.Reward == nil {
		return s.extent.Value(ticks).Meet(interval.Truth)
	}
	return s.extent.Value(ticks)
}

func (s *Solver) width() (widest float64) {
	for _, x := range s.Bounds {
		widest = max(widest, x.Upper-x.Lower)
	}
	return widest
}

// target is the width to plan for.
func (s *Solver) target() float64 {
	if s.goal.Width > 0 && !math.IsInf(s.goal.Width, 1) {
		return s.goal.Width
	}
	return s.width() / 8
}

func (s *Solver) meets() bool {
	return s.goal.Enough != nil && s.goal.Enough(s.Bounds) || s.width() <= s.goal.Width
}

// improve takes bounds that hold, and reports them if they add anything.
func (s *Solver) improve(found []interval.Interval) {
	bounds := slices.Clone(s.Bounds)
	if bounds == nil {
		bounds = slices.Repeat([]interval.Interval{interval.All}, len(found))
	}
	s.level.width = 0
	for k, x := range found {
		if !(x.Lower <= x.Upper) { // NaN
			x = bounds[k]
		}
		bounds[k], s.level.width = bounds[k].Meet(x), max(s.level.width, x.Upper-x.Lower)
	}
	if !slices.Equal(bounds, s.Bounds) {
		s.Bounds = bounds
		s.Sufficient = s.meets()
	}
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}
