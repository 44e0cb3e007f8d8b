// Package rare plans the estimates of rare events and of distances.
//
// One run of a rare-event estimate is a swarm of weighted paths, which a guide steers towards the
// event. Its value is the weight that arrives. The runs are independent and each is unbiased, so
// the runner treats them like any others. The method is explained in docs/rare-events.md.
package rare

import (
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
)

// version changes whenever the same guide and random words may give a run another value.
const version = 1

var samplerName = fmt.Sprintf("swarm/%d guide/%d", version, guide.Version)

// Prepare plans the estimate of a probability that may be tiny, or of a distance.
func Prepare(ctx context.Context, q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	switch q.Kind {
	case calculus.Prob:
		t := target{system: q.System, event: q.Expr, ticks: req.Ticks}
		if t.ticks == nil {
			t.ticks = []int{q.Ticks}
		}
		return t.prepare(ctx, req)
	case calculus.Distance:
		return distance(ctx, q, req)
	}
	return nil, fmt.Errorf("%s: rare-event estimation is for prob and distance; estimate a %s without it", q.Text, q.Kind)
}
