package metric

import (
	"context"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

// Silent returns one of the systems of q that is proved never to offer an input or an output, and never
// to deadlock, within the horizon of q. It returns nil if neither is, or if a limit came first.
func Silent(ctx context.Context, q *calculus.Query, o reach.Options) (*calculus.System, error) {
	in := newInquiry(ctx, q, []int{max(q.Ticks, q.Steps)}, o)
	err := in.findSilent(o)
	switch {
	case in.silent != neither:
		return [...]*calculus.System{q.System, q.Other}[in.silent], nil
	case isLimit(err):
		return nil, ctx.Err()
	}
	return nil, err
}
