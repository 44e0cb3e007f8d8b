package reach

import (
	"context"
	"math/big"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/explicit/unbounded"
	"github.com/pccps/pccps/calculus/internal/ir"
)

// settleWork is the Work of Settle where the options give none. Fractions grow with every tick,
// so some limit is needed.
const settleWork = 60

// Settle answers a query in rational arithmetic, for a value too near a threshold to tell from its
// interval. That can take far longer than Solve, so an Options.Work of 0 here means a minute.
// An empty range and an undefined saving give a *calculus.LimitError.
func Settle(ctx context.Context, q *calculus.Query, o Options) (*big.Rat, error) {
	if o.Work <= 0 {
		o.Work = settleWork
	}
	a, err := newAnalysis(ctx, q, []int{q.Ticks}, o)
	switch {
	case err != nil:
		return nil, err
	case a.isProbability():
		return a.settleProbability()
	case a.isRange():
		return a.settleExtreme()
	case q.Kind == calculus.Mean:
		return a.settleMean(q.System, q.Expr)
	}
	return a.settleSaving()
}

func (a *analysis) settleProbability() (value *big.Rat, err error) {
	err = a.onEvent(func(g *graph.Graph, allowance *budget.Budget, eq *bellman.Equations) {
		switch {
		case g.Hits == 0:
			value = new(big.Rat)
		case a.horizon() == calculus.Unbounded:
			a.withinWork(allowance, func() { value = unbounded.Fraction(allowance, eq) })
		default:
			a.withinWork(allowance, func() { value = eq.Fractions(a.horizons)[0] })
		}
	})
	return value, err
}

func (a *analysis) settleMean(sys *calculus.System, quantity *calculus.Expr) (value *big.Rat, err error) {
	err = a.onReward(ir.Open(sys), ir.Open(quantity), func(_ *graph.Graph, allowance *budget.Budget, eq *bellman.Equations) {
		a.withinWork(allowance, func() { value = eq.Fractions(a.horizons)[0] })
	})
	return value, err
}

func (a *analysis) withinWork(allowance *budget.Budget, solve func()) {
	if !allowance.Attempt(allowance.WorkLeft(), solve) {
		panic(diag.Limitf("give a shorter horizon, or "+diag.CoarserGrid, "the fractions of %s grow too long", a.query.Text))
	}
}

func (a *analysis) settleExtreme() (*big.Rat, error) {
	results, err := a.extreme()
	if err != nil {
		return nil, err
	}
	if results[0].Exact == nil {
		return nil, diag.Limitf("", "%s", results[0].Note)
	}
	return results[0].Exact, nil
}

func (a *analysis) settleSaving() (*big.Rat, error) {
	base, err := a.settleMean(a.query.System, a.query.Expr)
	if err != nil {
		return nil, err
	}
	if base.Sign() == 0 {
		return nil, diag.Limitf("", "%s", undefinedSaving(a.query.System.String()))
	}
	other, err := a.settleMean(a.query.Other, a.query.OtherExpr)
	if err != nil {
		return nil, err
	}
	return other.Sub(big.NewRat(1, 1), other.Quo(other, base)), nil
}
