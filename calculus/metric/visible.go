package metric

import (
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/reach"
)

// offers lists the ways in which a system can offer an action that the environment may take.
func offers(sys *ir.System, listening bool) (atoms []ir.Atom) {
	if !listening {
		return []ir.Atom{{Kind: ir.Communicates}}
	}
	for _, channel := range sys.Root.Sends {
		atoms = append(atoms, ir.Atom{Kind: ir.Sending, Index: channel})
	}
	return atoms
}

// anyOf returns the event that one of some atoms holds, or nil if there are none.
func anyOf(text string, atoms []ir.Atom) *ir.Observable {
	if len(atoms) == 0 {
		return nil
	}
	event := &ir.Observable{Text: text, Atoms: atoms, Body: ir.Local(0, exact.Boolean)}
	for i := 1; i < len(atoms); i++ {
		event.Body = ir.Operation(ir.OpOr, event.Body, ir.Local(i, exact.Boolean))
	}
	return event
}

// withoutInputs returns sys in an environment that sends it nothing.
func withoutInputs(sys *ir.System) *ir.System {
	closed, shape := *sys, *sys.Shape
	closed.Shape, closed.Channels = &shape, slices.Clone(sys.Channels)
	for i, channel := range sys.Channels {
		closed.Channels[i] = &ir.Channel{Name: channel.Name, Inputs: []exact.Value{}}
	}
	shape.Build = func(granularity int) (*ir.System, error) {
		coarser, err := sys.Shape.Build(granularity)
		if err != nil {
			return nil, err
		}
		return withoutInputs(coarser), nil
	}
	return &closed
}

// pmaxVisible returns the query for the distance from sys to nil: the highest probability that it breaks its silence.
func pmaxVisible(sys *ir.System, listening bool, ticks int) *calculus.Query {
	q := &calculus.Query{Kind: calculus.Pmax, System: seal(sys), Expr: seal(sys).Observable(), Ticks: ticks, Steps: calculus.Unbounded}
	if listening && len(sys.Root.Recvs) > 0 {
		event := anyOf("an output or deadlock", append(offers(sys, true), ir.Atom{Kind: ir.Deadlocked}))
		q.System, q.Expr = seal(withoutInputs(sys)), ir.Seal[calculus.Expr](event)
	}
	q.Text = fmt.Sprintf("pmax(%s, %s)", q.System, q.Expr)
	return q
}

const roughWidth = 0.004

// distancesToNil may return intervals together with the limit that kept them wide.
func (s *solver) distancesToNil(sys *ir.System, horizons []int, o reach.Options) ([]reach.Result, error) {
	last := horizons[len(horizons)-1]
	q := pmaxVisible(s.silence.prune(sys, last, within(o, shortSeconds)), s.Listening, last)
	if s.rough && o.Enough == nil {
		o.Enough = func(lower, upper float64) bool { return upper-lower <= roughWidth }
	}
	results, err := reach.Curve(s.ctx, q, horizons, o)
	if i := slices.IndexFunc(results, func(r reach.Result) bool { return !r.Solved && !r.Sufficient }); err == nil && i >= 0 {
		err = &calculus.LimitError{Cause: results[i].Note}
	} else if err == nil && s.settling && results[0].Exact == nil {
		results[0].Exact, err = reach.Settle(s.ctx, q, o)
	}
	return results, err
}
