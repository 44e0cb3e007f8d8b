package metric

import (
	"context"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

// Silent returns one of the systems of q that is proved never to offer an input or an output, and never
// to deadlock, within the horizon of q. It returns nil if neither is, or if a limit came first.
func Silent(ctx context.Context, q *calculus.Query, o reach.Options) (*calculus.System, error) {
	s := newSolver(ctx, q, []int{max(q.Ticks, q.Steps)}, o)
	err := s.findSilent(o)
	switch {
	case s.silent != neither:
		return [...]*calculus.System{q.System, q.Other}[s.silent], nil
	case isLimit(err):
		return nil, ctx.Err()
	}
	return nil, err
}
