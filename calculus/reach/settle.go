package reach

import (
	"cmp"
	"context"
	"math/big"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/unbounded"
	"github.com/pccps/pccps/calculus/internal/interval"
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
	a, err := newSolver(ctx, q, []int{q.Ticks}, o)
	if err != nil {
		return nil, err
	}
	a.route, a.Width, a.Enough, a.Policy = fractionsOnly, 0, nil, false
	results, err := a.solve()
	if err != nil {
		return nil, err
	}
	if results[0].Exact == nil {
		return nil, diag.Limitf("", "%s", results[0].Note)
	}
	return results[0].Exact, nil
}

// fraction finds an expectation in rational arithmetic, for one horizon.
func (a *solver) fraction(o *ir.Objective, scheduler ir.Scheduler) (results []Result, err error) {
	err = a.onGraph(o, scheduler, func(x *explored) {
		eq := x.equations()
		if !x.allowance.Attempt(min(x.allowance.WorkLeft(), cmp.Or(a.Work, settleWork)*budget.Second), func() {
			value := new(big.Rat)
			switch {
			case o.Reward == nil && o.Final == nil && x.Hits == 0:
			case a.horizon() != calculus.Unbounded:
				value = eq.Fractions(a.horizons)[0]
			case o.Reward == nil:
				value = unbounded.Fraction(x.allowance, eq)
			default:
				value = unbounded.TotalFraction(x.allowance, eq)
			}
			results = []Result{newResult(interval.Exactly(value), bellman.ByFractions, x.States(), x.Choice)}
		}) {
			panic(diag.Limitf("give a shorter horizon, or "+diag.CoarserGrid, "the fractions of %s grow too long", a.query.Text))
		}
	})
	return results, err
}
