package rare

import (
	"context"
	"errors"
	"fmt"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/plain"
	"github.com/pccps/pccps/sim/internal/stream"
)

// A Target is the probability of an event under the default scheduler, at several horizons.
type Target struct {
	System *calculus.System
	Event  *calculus.Expr
	Ticks  []int // rising, or calculus.Unbounded alone

	// Steps, unless nil, has a number for each horizon. The X of its readout then counts only the hits
	// that are no deadlock and leave a step to spare, and Y counts them all.
	Steps []int

	given *calculus.Expr
	text  string
}

// horizon is the last slot of a run.
func (t Target) horizon() int {
	if last := t.Ticks[len(t.Ticks)-1]; last != calculus.Unbounded {
		return last
	}
	return plain.Cutoff
}

func (t Target) query() *calculus.Query {
	return &calculus.Query{Text: t.text, Kind: calculus.Prob, System: t.System, Expr: t.Event, Given: t.given, Steps: calculus.Unbounded}
}

// Prepare uses a guide if req asks for one, unless plain sampling does as well or no guide helps.
func (t Target) Prepare(ctx context.Context, req estimator.Request) (*estimator.Plan, error) {
	if !req.Rare {
		return t.Unguided(ctx, req)
	}
	r, err := t.query().Reduce(t.Ticks[len(t.Ticks)-1])
	if err != nil {
		return nil, err
	}
	if len(t.Ticks) > 1 && !r.AnyHorizon {
		return nil, fmt.Errorf("each horizon of %s needs runs of its own: %w", t.text, errors.ErrUnsupported)
	}
	p := &planner{Target: t, request: req}
	if req.Importance != "" {
		if p.importance, err = t.System.Quantity(req.Importance); err != nil {
			return nil, fmt.Errorf("%w\nin the importance function", err)
		}
	} else if common, err := t.isCommon(ctx, r.Form == calculus.Complement, req); err != nil {
		return nil, err
	} else if common {
		return t.instead(ctx, req, "the event is not rare")
	}
	plan, err := p.plan(ctx, r)
	if plan != nil || err != nil {
		return plan, err
	}
	if plan, err = t.instead(ctx, req, "no guide found a way to the event"); err == nil {
		plan.MaxRuns = t.VainRuns()
	}
	return plan, err
}

// VainRuns is where a stopping rule gives up when nothing suggests that it will ever be met.
func (t Target) VainRuns() int64 {
	const work, startCost = 50_000_000, 20
	return max(int64(work/guide.Survey(t.System).Effort)/int64(t.horizon()+startCost), 1000)
}

// instead plans plain sampling where a guide was asked for.
func (t Target) instead(ctx context.Context, req estimator.Request, why string) (*estimator.Plan, error) {
	plan, err := t.Unguided(ctx, req)
	if err != nil {
		return nil, err
	}
	for i := range plan.Readouts {
		plan.Readouts[i].Sought, plan.Readouts[i].Method = true, "plain sampling, as "+why
	}
	return plan, nil
}

// Plain plans the compiled sampler, which does not count steps.
func (t Target) Plain() (*estimator.Plan, error) { return t.plain(context.Background()) }

func (t Target) plain(ctx context.Context) (*estimator.Plan, error) {
	return plain.Prepare(ctx, t.query(), estimator.Request{Ticks: t.Ticks})
}

// Unguided plans plain sampling. Counting steps is slow, so where a pilot sees no hit to count them
// for, X is simply 0.
func (t Target) Unguided(ctx context.Context, req estimator.Request) (*estimator.Plan, error) {
	plan, err := t.plain(ctx)
	if err != nil || t.Steps == nil {
		return plan, err
	}
	tally, err := plan.Tally(ctx, stream.Derive(req.Seed, "is it seen"), 0, t.RunsFor(5_000_000, 10_000), req.Workers)
	if err != nil {
		return nil, err
	}
	if tally.Summaries()[len(t.Ticks)-1].NonZero > 0 {
		return t.counting(), nil
	}
	for i, r := range plan.Readouts {
		plan.Readouts[i] = estimator.Readout{Form: estimator.Between, X: estimator.Term{Law: estimator.Known}, Y: r.X}
	}
	return plan, nil
}

// RunsFor returns how many plain runs take about so many slots, within reason.
func (t Target) RunsFor(slots, most int) int64 {
	const fewest = 16
	return int64(min(max(slots/(t.horizon()+1), fewest), most))
}

// isCommon reports whether plain runs hit so often, at every horizon, that their exact interval is
// the better deal. Of a complement it is the misses that are steered to.
func (t Target) isCommon(ctx context.Context, complement bool, req estimator.Request) (bool, error) {
	const fewestHits, rarest = 8, 0.01
	plan, err := t.plain(ctx)
	if err != nil {
		return false, err
	}
	tally, err := plan.Tally(ctx, stream.Derive(req.Seed, "is it rare"), 0, t.RunsFor(1_000_000, 2000), req.Workers)
	if err != nil {
		return false, err
	}
	first := tally.Summaries()[0]
	if complement {
		first = tally.Summaries()[1] // the runs that may yet keep to the formula
		first.NonZero, first.Mean = first.N-first.NonZero, 1-first.Mean
	}
	return first.NonZero >= fewestHits && first.Mean >= rarest, nil
}
