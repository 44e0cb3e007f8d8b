package reach

import (
	"errors"
	"fmt"
	"io"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/internal/policy"
	"github.com/pccps/pccps/calculus/reach/internal/cells"
	"github.com/pccps/pccps/calculus/reach/internal/greedy"
)

// A Policy is a scheduler as a table.
type Policy = calculus.Policy

// ReadPolicy reads what [Policy.WriteCSV] wrote. Errors start with the given name.
func ReadPolicy(r io.Reader, name string) (*Policy, error) {
	table, err := policy.Read(r, name)
	return ir.Seal[Policy](table), err
}

// policyWidth is the share of a value to which cells are refined for a policy, where another method has found that value.
const policyWidth = 1e-3

// addPolicy finds the policy of a part. If it cannot, the result says why. Its only error is that of the context.
func (a *solver) addPolicy(r *Result, p *part) error {
	var table *policy.Table
	var err error = errNotTried
	if p.refusal == nil {
		err = a.within(defaultEffort).onGraph(p.objective, p.scheduler, func(x *explored) {
			table = greedy.Policy(x.allowance, x.Graph, p.objective, p.scheduler, a.horizon())
		})
	}
	if isLimit(err) {
		if p.refusal == nil {
			p = &part{objective: p.objective, scheduler: p.scheduler, Result: p.Result}
			goal := cells.Goal{Width: max(a.Width, policyWidth*p.interval().Magnitude()), Patience: defaultEffort * budget.Second}
			a.open(p, nil)
			p.failure = p.cells.Refine(goal)
		}
		var regret float64
		if err = p.failure; err == nil {
			table, regret, err = p.cells.Policy()
		}
		if err == nil && len(table.Rows) > 0 {
			r.Note = joinNotes(r.Note, fmt.Sprintf("the policy is fitted to sampled runs, on which it loses about %.1g against the best proved actions", regret))
		}
	}
	if r.Policy = ir.Seal[Policy](table); errors.Is(err, budget.ErrFull) || errors.Is(err, budget.ErrOverworked) || isLimit(err) || err != nil && a.ctx.Err() == nil {
		r.Policy, r.Note = nil, joinNotes(r.Note, "no policy: "+reason(err))
		return nil
	}
	return err
}
