package metric

import (
	"context"
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/metric/internal/compose"
	"github.com/pccps/pccps/calculus/reach"
)

// A system is silent if no scheduler can make it offer an input or an output, or deadlock. It is
// then bisimilar to nil, and its distance to another is the highest probability that the other is not silent.
//
// silence remembers what is known of that, by system and horizon.
type silence struct {
	ctx   context.Context
	known map[silenceKey]bool
}

type silenceKey struct {
	system string
	ticks  int
}

func newSilence(ctx context.Context) *silence { return &silence{ctx, make(map[silenceKey]bool)} }

// test reports whether sys is silent. Its silent parts count as nil, so their product is never built.
func (s *silence) test(sys *ir.System, ticks int, o reach.Options) (bool, error) {
	key := silenceKey{sys.Shape.Key, ticks}
	if silent, known := s.known[key]; known {
		return silent, nil
	}
	rest := seal(compose.Without(sys, s.silentParts(sys, ticks, o)))
	possible, err := reach.Possible(s.ctx, rest, rest.Observable(), ticks, o)
	if err == nil {
		s.known[key] = !possible
	}
	return err == nil && !possible, err
}

// silentParts leaves out a part that fails on its own, since it may do well among the others.
func (s *silence) silentParts(sys *ir.System, ticks int, o reach.Options) []*ir.System {
	return slices.DeleteFunc(compose.Plants(sys), func(part *ir.System) bool {
		silent, _ := s.test(part, ticks, o)
		return !silent
	})
}

// findSilent looks for a silent side, giving both the same growing allowance so that neither holds up the other.
func (s *solver) findSilent(o reach.Options) (err error) {
	for _, allowance := range []reach.Options{within(o, 1), within(o, 15), o} {
		err = nil
		for side, sys := range s.systems {
			silent, failure := s.silence.test(sys, s.lastSlot(), allowance)
			switch {
			case silent:
				s.silent = side
				return nil
			case isLimit(failure):
				err = failure
			case failure != nil:
				return failure
			}
		}
		if err == nil || allowance.Work == o.Work {
			break
		}
	}
	return err
}

func (s *solver) bySilence() error {
	if err := s.findSilent(s.options); s.silent == neither {
		return err
	}
	quiet, other := s.systems[s.silent], s.systems[1-s.silent]
	derivation := s.whySilent(quiet)
	for i := range s.results {
		s.results[i].Derivation = append(s.results[i].Derivation, derivation...)
	}
	if s.verdict {
		return s.bisimilarBySilence(other)
	}
	parts := s.silence.silentParts(other, s.last(), within(s.options, shortSeconds))
	answers, err := s.highestProbabilities(s.pmaxVisible(compose.Without(other, parts)))
	for i, answer := range answers {
		r := &s.results[i]
		r.Derivation = append(r.Derivation, fmt.Sprintf("so the distance is the highest probability that %s offers an input or an output, or deadlocks", other.Text))
		if answer.Method = "one side is silent, so this is pmax on the other: " + answer.Method; answer.Solved {
			r.Result = answer
		} else {
			r.narrow(answer.Lower, answer.Upper, answer.Method)
			err = &calculus.LimitError{Cause: answer.Note}
		}
	}
	return err
}

func (s *solver) bisimilarBySilence(other *ir.System) error {
	silent, err := s.silence.test(other, calculus.Unbounded, s.options)
	switch r := &s.results[0]; {
	case silent:
		r.narrow(0, 0, "both systems are silent")
		r.Derivation = append(r.Derivation, s.whySilent(other)...)
	case err == nil:
		r.narrow(apart, 1, "one system is silent and the other is not")
		r.Derivation = append(r.Derivation, other.Text+" can offer an input or an output, or deadlock")
	}
	return err
}

// pmaxVisible is the query for the highest probability that sys breaks its silence.
func (s *solver) pmaxVisible(sys *ir.System) *calculus.Query {
	sealed := seal(sys)
	return &calculus.Query{
		Kind: calculus.Pmax, Text: fmt.Sprintf("pmax(%s, %s)", sealed, sealed.Observable()),
		System: sealed, Expr: sealed.Observable(), Ticks: s.lastSlot(), Steps: calculus.Unbounded,
	}
}

func (s *solver) highestProbabilities(q *calculus.Query) ([]reach.Result, error) {
	if len(s.horizons) > 1 {
		return reach.Curve(s.ctx, q, s.horizons, s.options)
	}
	answer, err := reach.Solve(s.ctx, q, s.options)
	if err != nil {
		return nil, err
	}
	if s.settling && answer.Exact == nil {
		answer.Exact, err = reach.Settle(s.ctx, q, s.options)
	}
	return []reach.Result{answer}, err
}

func (s *solver) whySilent(sys *ir.System) (derivation []string) {
	when := ""
	if s.last() != calculus.Unbounded {
		when = fmt.Sprintf(" up to tick %d", s.lastSlot())
	}
	for _, part := range compose.Plants(sys) {
		if s.silence.known[silenceKey{part.Shape.Key, s.lastSlot()}] {
			derivation = append(derivation, fmt.Sprintf("%s is silent%s, so it counts as nil in %s", part.Text, when, sys.Text))
		}
	}
	return append(derivation, fmt.Sprintf("%s is silent%s: it never offers an input or an output, and never deadlocks", sys.Text, when))
}
