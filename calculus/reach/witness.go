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
	"github.com/pccps/pccps/calculus/internal/property"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// addWitnesses searches on a graph of its own, so that it cannot change an answer.
// If the search fails, the results say why.
func (a *solver) addWitnesses(results []Result) error {
	var goal *ir.Objective
	var witness *Witness
	var err error
	for i := len(results) - 1; i >= 0; i-- {
		r := &results[i]
		next := a.goal(r, a.horizons[i])
		if next == nil {
			continue
		}
		if goal == nil || goal.Text != next.Text || goal.System != next.System {
			goal = next
			witness, err = a.witness(goal, a.horizons[i])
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

// goal returns what a result's witness must reach, or nil if it has none.
func (a *solver) goal(r *Result, horizon int) *ir.Objective {
	q := a.query
	if a.isRange() && r.Exact != nil {
		return ir.Reaching(ir.Open(q.System), attained(ir.Open(q.Expr), exact.FromRat(r.Exact), ir.Open(q.When)))
	}
	reduction, err := q.Reduce(horizon)
	if err != nil || reduction.Form != calculus.Expectation || !reduction.X.IsProbability() || q.Kind != calculus.Pmin && r.interval().IsZero() {
		return nil
	}
	return ir.Open(reduction.X)
}

// attained returns the event that a quantity has a value, while a condition holds that may be nil.
func attained(quantity *ir.Observable, value exact.Value, when *ir.Observable) *ir.Observable {
	event := &ir.Observable{
		Text: fmt.Sprintf("%s == %s", quantity.Text, value), Body: ir.Operation(ir.OpEq, quantity.Body, ir.Const(value)), Atoms: quantity.Atoms,
	}
	if when == nil {
		return event
	}
	return ir.Join(event.Text+" when "+when.Text, event, when, func(equal, condition *ir.Expr) *ir.Expr { return ir.Operation(ir.OpAnd, condition, equal) })
}

// witness returns nil if the goal cannot be reached.
func (a *solver) witness(goal *ir.Objective, horizon int) (*Witness, error) {
	search := *a
	if search.horizons = []int{horizon}; goal.Final != nil {
		goal, search.horizons[0] = property.WithoutFinal(goal, horizon), horizon+1
	}
	g, budget, err := search.explore(goal.System, graph.Options{
		Scheduled: a.query.Kind == calculus.Prob, Target: goal.Target, Stop: goal.Stop, Extent: graph.AfterSlot, KeepAll: true,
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
	w.Steps = []Step{{Values: texts(g.System, reader.State(graph.Initial)), Probability: 1}}
	for _, hop := range path {
		action := reader.Describe(hop.From, hop.Move)
		if action.Rule == rules.Time && tick == horizon {
			break
		} else if action.Rule == rules.Time {
			tick++
		}
		w.Steps = append(w.Steps, Step{
			Tick: tick, Rule: action.Rule.String(), Action: action.Text, Process: action.Process,
			Values: texts(g.System, reader.State(hop.To)), Probability: hop.Weight.Float(),
		})
		probability, last = exact.Mul(probability, hop.Weight), hop.To
	}
	if slices.ContainsFunc(goal.Target.Atoms, func(atom ir.Atom) bool { return atom.Kind == ir.Communicates }) {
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

// texts spells the values of the declared variables. Before the initial draw they have none.
func texts(sys *ir.System, s *rules.Concrete) []string {
	values := make([]string, len(sys.Declared()))
	for i := 0; i < len(values) && !s.Unstarted; i++ {
		values[i] = s.Vars[i].String()
	}
	return values
}
