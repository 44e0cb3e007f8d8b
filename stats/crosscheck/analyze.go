package crosscheck

import (
	"cmp"
	"context"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
)

// The analyzer's two budgets. Work is roughly seconds of one core.
const (
	modestMemory = 512 << 20
	modestWork   = 5
	fullWork     = 120

	// Beyond modestSteps, dⁿ itself costs far more than its bounds, and waits until a claim needs it.
	modestSteps = 100
)

func (t *trial) modestBudget() reach.Options {
	return reach.Options{Memory: min(cmp.Or(t.Memory, modestMemory), modestMemory), Work: modestWork, Workers: t.Workers, Witness: true}
}

func (t *trial) fullBudget() reach.Options {
	return reach.Options{Memory: t.Memory, Work: fullWork, Workers: t.Workers, Witness: true}
}

// bound gets the quick interval of a distance, from composition and from related distances.
func (t *trial) bound(ctx context.Context, i int) error {
	if t.checks[i].Kind != calculus.Distance {
		return nil
	}
	return t.checks[i].record(metric.Bound(ctx, t.claim.Queries[i], t.modestBudget()))
}

func (t *trial) solveModestly(ctx context.Context, i int) error {
	if t.claim.Queries[i].Steps > modestSteps {
		return nil
	}
	return t.solve(ctx, i, t.modestBudget())
}

func (t *trial) solveFully(ctx context.Context, i int) error { return t.solve(ctx, i, t.fullBudget()) }

func (t *trial) solve(ctx context.Context, i int, budget reach.Options) error {
	if exact := t.checks[i].Exact; exact != nil && exact.Solved {
		return nil
	}
	return t.checks[i].record(Exact(ctx, t.claim.Queries[i], budget))
}

// record keeps the analyzer's answer, unless it says nothing or an earlier one was narrower.
func (c *Check) record(result metric.Result, err error) error {
	switch {
	case err != nil && c.Exact == nil:
		c.NoExact, err = excuse(err)
	case err != nil:
		_, err = excuse(err)
	case !result.Solved && !c.unlimited() && result.Lower <= 0 && result.Upper >= 1:
		if c.Exact == nil {
			c.NoExact = result.Note
		}
	case c.Exact == nil || result.Solved || result.Upper-result.Lower <= c.Exact.Upper-c.Exact.Lower:
		c.Exact, c.NoExact = &result, ""
	}
	return err
}

// settle redoes in rational arithmetic a value that is within rounding error of its threshold.
func (t *trial) settle(ctx context.Context, i int) error {
	exact, q := t.checks[i].Exact, t.claim.Queries[i]
	if exact == nil || !exact.Solved || exact.Exact != nil || q.Kind == calculus.Bisimilar {
		return nil
	}
	inFractions := reach.Settle
	if q.Kind == calculus.Distance {
		inFractions = metric.Settle
	}
	value, err := inFractions(ctx, q, t.fullBudget())
	if err == nil {
		exact.Exact = value
	}
	_, err = excuse(err)
	return err
}
