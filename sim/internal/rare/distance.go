package rare

import (
	"context"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim/internal/trial"
)

func distance(_ context.Context, q *calculus.Query, _ trial.Request) (*trial.Plan, error) {
	return nil, &calculus.LimitError{Cause: "there is no estimator for " + q.Text}
}
