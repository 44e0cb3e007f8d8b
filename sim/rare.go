package sim

import (
	"context"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/trial"
)

// prepareRare plans a rare-event estimate, or the estimate of a distance.
func prepareRare(_ context.Context, q *calculus.Query, _ trial.Request) (*trial.Plan, error) {
	return nil, &calculus.LimitError{Cause: "there is no rare-event estimator for " + q.Text}
}
