// Package rare plans the estimates of rare events.
//
// One run of a rare-event estimate is a swarm of weighted paths, which a guide steers towards the
// event. Its value is the weight that arrives. The runs are independent and each is unbiased, so
// the runner treats them like any others. The method is explained in docs/rare-events.md.
package rare

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
)

// version changes whenever the same guide and random words may give a run another value.
const version = 1

var SamplerName = fmt.Sprintf("swarm/%d guide/%d", version, guide.Version)

// Prepare plans the estimate of a probability that may be tiny, at each of some rising horizons.
func Prepare(ctx context.Context, q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	if q.Kind != calculus.Prob {
		return nil, fmt.Errorf("%s: rare-event estimation is for prob and distance; estimate a %s without it", q.Text, q.Kind)
	}
	if r, err := q.Reduce(q.Ticks); err != nil || !r.AnyHorizon {
		return nil, cmp.Or(err, fmt.Errorf("%s: rare-event estimation takes a plain event: %w", q.Text, errors.ErrUnsupported))
	}
	t := Target{System: q.System, Event: q.Expr, Ticks: req.Ticks}
	if t.Ticks == nil {
		t.Ticks = []int{q.Ticks}
	}
	return t.Prepare(ctx, req)
}
