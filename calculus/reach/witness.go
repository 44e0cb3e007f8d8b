package reach

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// addWitnesses searches on a graph of its own, so that it cannot change an answer.
// If the search fails, the results say why.
func (a *analysis) addWitnesses(results []Result) error {
	var goal *ir.Observable
	var witness *Witness
	var err error
	for i := len(results) - 1; i >= 0; i-- {
		r := &results[i]
		next := a.goal(r)
		if next == nil {
			continue
		}
		if goal == nil || goal.Text != next.Text {
			goal = next
			witness, err = a.witness(goal)
		}
		switch {
		case errors.Is(err, context.Canceled):
			return err
		case err != nil:
			r.Note = joinNotes(r.Note, "no witness: "+reason(err))
		case witness != nil && (a.horizons[i] == calculus.Unbounded || witness.Steps[len(witness.Steps)-1].Tick <= a.horizons[i]):
			r.Witness = witness
		}
	}
	return nil
}

// reason gives an error in one line, without advice that is meant for the query itself.
func reason(err error) string {
	var limit *calculus.LimitError
	switch {
	case errors.As(err, &limit):
		return limit.Cause
	case errors.Is(err, context.DeadlineExceeded):
		return "time ran out"
	}
	line, _, _ := strings.Cut(err.Error(), "\n")
	return line
}

func joinNotes(first, second string) string {
	if first == "" || second == "" {
		return first + second
	}
	return first + "; " + second
}

// goal returns the event that a result's witness must reach, or nil if it has none.
func (a *analysis) goal(r *Result) *ir.Observable {
	switch q := a.query; {
	case a.isProbability() && (q.Kind == calculus.Pmin || !r.interval().IsZero()):
		return ir.Open(q.Expr)
	case a.isRange() && r.Exact != nil:
		return attained(ir.Open(q.Expr), exact.FromRat(r.Exact), ir.Open(q.When))
	}
	return nil
}

// attained returns the event that a quantity has a value, while a condition holds that may be nil.
func attained(quantity *ir.Observable, value exact.Value, when *ir.Observable) *ir.Observable {
	equal := &ir.Expr{Op: ir.OpEq, Kinds: exact.Boolean, Args: []*ir.Expr{quantity.Body, ir.Const(value)}}
	event := &ir.Observable{Text: fmt.Sprintf("%s == %s", quantity.Text, value), Body: equal}
	if event.Atoms = append(event.Atoms, quantity.Atoms...); when != nil {
		event.Text += " when " + when.Text
		event.Body = &ir.Expr{Op: ir.OpAnd, Kinds: exact.Boolean, Args: []*ir.Expr{shifted(when.Body, len(event.Atoms)), equal}}
		event.Atoms = append(event.Atoms, when.Atoms...)
	}
	return event
}

// shifted copies e with the numbers of its atoms raised.
func shifted(e *ir.Expr, by int) *ir.Expr {
	copied := *e
	if copied.Args = nil; e.Op == ir.OpLocal {
		copied.Index += by
	}
	for _, arg := range e.Args {
		copied.Args = append(copied.Args, shifted(arg, by))
	}
	return &copied
}

// witness returns nil if the goal cannot be reached.
func (a *analysis) witness(goal *ir.Observable) (*Witness, error) {
	g, budget, err := a.explore(ir.Open(a.query.System), graph.Options{
		Scheduled: a.query.Kind == calculus.Prob, Target: goal, Extent: graph.AfterSlot, KeepAll: true,
	})
	if err != nil || g.Hits == 0 {
		return nil, err
	}
	var path []graph.Hop
	if err := budget.Try(func() { path = g.LikeliestPath(budget) }); err != nil {
		return nil, g.Explain(budget, err)
	}
	reader, probability, tick, last := g.NewReader(), exact.Int(1), 0, graph.Initial
	w := &Witness{Goal: goal.Text, Variables: a.query.System.Variables()}
	w.Steps = []Step{{Values: texts(reader.State(graph.Initial)), Probability: 1}}
	for _, hop := range path {
		action := reader.Describe(hop.From, hop.Move)
		if action.Rule == rules.Time {
			tick++
		}
		w.Steps = append(w.Steps, Step{
			Tick: tick, Rule: action.Rule.String(), Action: action.Text, Process: action.Process,
			Values: texts(reader.State(hop.To)), Probability: hop.Weight.Float(),
		})
		probability, last = exact.Mul(probability, hop.Weight), hop.To
	}
	if slices.ContainsFunc(goal.Atoms, func(atom ir.Atom) bool { return atom.Kind == ir.Communicates }) {
		w.Goal = observation(g.System, reader.State(last))
	}
	w.Probability, w.Exact = probability.Float(), new(big.Rat).Set(probability.Rat())
	return w, nil
}

// observation names what an observer sees of a state that does something visible.
func observation(sys *ir.System, s *rules.Concrete) string {
	for i, t := range s.Threads {
		switch {
		case t.At.Kind == ir.Send && t.Public():
			return rules.NewInterpreter(sys, nil).Describe(s, rules.Action{Rule: rules.Out, Thread: i})
		case t.At.Kind == ir.Recv && t.Public():
			return "recv " + sys.Channels[t.At.Index].Name
		}
	}
	return "deadlock"
}

func texts(s *rules.Concrete) []string {
	values := make([]string, len(s.Vars))
	for i, value := range s.Vars {
		values[i] = value.String()
	}
	return values
}
