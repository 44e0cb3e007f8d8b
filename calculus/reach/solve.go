package reach

import (
	"context"
	"errors"
	"math/big"

	"github.com/pccps/pccps/calculus"
)

// Solve answers a query of kind prob, pmin, pmax, mean, saving, inf or sup.
func Solve(context.Context, *calculus.Query, Options) (Result, error) {
	return Result{}, errors.ErrUnsupported
}

// Curve answers a query at each of the given horizons, in place of its own.
func Curve(context.Context, *calculus.Query, []int, Options) ([]Result, error) {
	return nil, errors.ErrUnsupported
}

// Settle answers a query in rational arithmetic.
func Settle(context.Context, *calculus.Query, Options) (*big.Rat, error) {
	return nil, errors.ErrUnsupported
}

// Possible reports whether some scheduler and environment can make the event happen.
func Possible(context.Context, *calculus.System, *calculus.Expr, int, Options) (bool, error) {
	return false, errors.ErrUnsupported
}
