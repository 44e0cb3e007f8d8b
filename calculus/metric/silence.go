package metric

import (
	"context"
	"fmt"
	"slices"

	"github.com/pccps/pccps/calculus/internal/interval"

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
	system    string
	listening bool
	ticks     int
}

func newSilence(ctx context.Context) *silence { return &silence{ctx, make(map[silenceKey]bool)} }

// test reports whether sys is silent.
func (s *silence) test(sys *ir.System, listening bool, ticks int, o reach.Options) (bool, error) {
	key := silenceKey{sys.Shape.Key, listening, ticks}
	if silent, known := s.known[key]; known {
		return silent, nil
	}
	q := pmaxVisible(s.prune(sys, ticks, o), listening, ticks)
	possible, err := reach.Possible(s.ctx, q.System, q.Expr, ticks, resources(o))
	if err == nil {
		s.known[key] = !possible
	}
	return err == nil && !possible, err
}

// prune puts nil in place of the silent parts, so that their product is never built. It leaves in a
// part that fails on its own, since that may do well among the others.
func (s *silence) prune(sys *ir.System, ticks int, o reach.Options) *ir.System {
	return compose.Without(sys, slices.DeleteFunc(compose.Plants(sys), func(part *ir.System) bool {
		silent, _ := s.test(part, false, ticks, o)
		return !silent
	}))
}

// findSilent looks for a silent side, giving both the same growing allowance so that neither holds up the other.
func (s *solver) findSilent(o reach.Options) (err error) {
	for _, allowance := range []reach.Options{within(o, shortSeconds), within(o, 15), o} {
		err = nil
		for side, sys := range s.Systems {
			silent, failure := s.silence.test(sys, s.Listening, s.slot(s.last()), allowance)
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

// bySilence spends at most o on finding a silent side, and then all that it takes on the other.
func (s *solver) bySilence(o reach.Options) method {
	return s.once(silenceMethod, func() error {
		if s.silent != neither || s.steps {
			return nil
		}
		if err := s.findSilent(o); s.silent == neither {
			return err
		}
		quiet, other := s.Systems[s.silent], s.Systems[1-s.silent]
		if s.verdict {
			s.results[0].Derivation = append(s.results[0].Derivation, s.whySilent(quiet)...)
			return s.bisimilarBySilence(other)
		}
		options := s.towards(resources(s.options), func(v interval.Interval) interval.Interval { return v })
		if s.options.Narrowed != nil && len(s.horizons) == 1 {
			options.Narrowed = func(lower, upper float64) { s.reportAlso(interval.Interval{Lower: lower, Upper: upper}) }
		}
		answers, err := s.distancesToNil(other, s.horizons, options)
		for i, answer := range answers {
			r := &s.results[i]
			r.Derivation = append(slices.Concat(r.Derivation, s.whySilent(quiet)),
				fmt.Sprintf("so the distance is the highest probability that %s breaks its silence", other.Text))
			if answer.Method = "one side is silent, so this is pmax on the other: " + answer.Method; answer.Solved {
				r.Result = answer
			} else {
				r.narrow(answer.Lower, answer.Upper, answer.Method)
			}
		}
		return err
	})
}

func (s *solver) bisimilarBySilence(other *ir.System) error {
	silent, err := s.silence.test(other, s.Listening, calculus.Unbounded, s.options)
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

func (s *solver) whySilent(sys *ir.System) (derivation []string) {
	when := ""
	if s.last() != calculus.Unbounded {
		when = fmt.Sprintf(" up to tick %d", s.last())
	}
	for _, part := range compose.Plants(sys) {
		if s.silence.known[silenceKey{part.Shape.Key, false, s.last()}] {
			derivation = append(derivation, fmt.Sprintf("%s is silent%s, so it counts as nil in %s", part.Text, when, sys.Text))
		}
	}
	offer := "an input or an output"
	if s.Listening {
		offer = "an output while it gets no input"
	}
	return append(derivation, fmt.Sprintf("%s is silent%s: it never offers %s, and never deadlocks", sys.Text, when, offer))
}
