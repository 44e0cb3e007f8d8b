// Package rare plans the estimates of rare events.
//
// In goes a probability query. Out comes a plan whose runs package guide steers: one run is a plain path with
// the steered paths that fork from it, and its value is the weight that hits the event. The runs are independent
// and each is unbiased, so the runner treats them like any others. The plan's readouts carry the guide's second
// estimate, against which they hold the runs. The method is explained in docs/internals/rare-events.md.
package rare

import (
	"context"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
)

// SamplerName changes whenever the same seed may give a run another value.
var SamplerName = fmt.Sprintf("guide/%d", guide.Revision())

// Prepare plans the estimate of a probability that may be tiny, at each of some rising horizons.
func Prepare(ctx context.Context, q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	if q.Kind != calculus.Prob {
		return nil, fmt.Errorf("%s: rare-event estimation is for prob and distance; estimate a %s without it", q.Text, q.Kind)
	}
	t := Target{System: q.System, Event: q.Expr, Ticks: req.Ticks, given: q.Given, text: q.Text}
	if t.Ticks == nil {
		t.Ticks = []int{q.Ticks}
	}
	return t.Prepare(ctx, req)
}
