// Package plain plans estimates by plain Monte Carlo, under the default scheduler or a policy.
package plain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"sort"
	"strings"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/sample"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/stream"
)

const (
	// Cutoff is the tick at which a run is given up when a probability has no horizon.
	Cutoff = 10_000
	// sumCutoff is the same for a sum up to an event, whose runs are expected to end.
	sumCutoff = 100_000
)

// Prepare plans the estimate of a query about the values of runs.
func Prepare(ctx context.Context, q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	p := planner{query: q, horizons: req.Ticks, guaranteed: req.Guaranteed, policy: req.Policy}
	if p.horizons == nil {
		p.horizons = []int{q.Ticks}
	}
	r, err := q.Reduce(p.horizons[len(p.horizons)-1])
	if err != nil {
		return nil, err
	}
	if len(p.horizons) > 1 && !r.AnyHorizon {
		return nil, fmt.Errorf("each horizon of %s needs runs of its own: %w", q.Text, errors.ErrUnsupported)
	}
	plan, err := p.recipe(r).plan(ctx, req.Policy)
	if err != nil {
		return nil, err
	}
	for i := range plan.Readouts {
		plan.Readouts[i].Note = cmp.Or(plan.Readouts[i].Note, r.Note)
		if req.Policy != nil {
			plan.Readouts[i].Note = strings.TrimSuffix("this is the value under the given policy; "+plan.Readouts[i].Note, "; ")
		}
	}
	plan.Sampler = fmt.Sprintf("plain/%d", sample.Revision())
	return plan, nil
}

type planner struct {
	query      *calculus.Query
	horizons   []int
	guaranteed bool
	policy     *calculus.Policy
}

// A recipe is a design with the runs that fill its columns.
type recipe struct {
	estimator.Design
	horizons []int
	x, y     *calculus.Objective // y may be nil
	record   func(x, y *sample.Results, out *estimator.Block)
}

func indicator(truth bool) float64 {
	if truth {
		return 1
	}
	return 0
}

func (p planner) recipe(r calculus.Reduction) recipe {
	if p.horizons[0] == calculus.Unbounded {
		return p.endless(r)
	}
	n := len(p.horizons)
	design := estimator.Design{Columns: n}
	for _, term := range p.terms(r.X, 0) {
		design.Readouts = append(design.Readouts, estimator.Readout{X: term})
	}
	record := func(x, y *sample.Results, out *estimator.Block) {
		for i, values := range x.Values {
			copy(out.Values[i], values)
		}
		for i := 0; r.Form == calculus.OneMinusRatio && i < n; i++ {
			copy(out.Values[n+i], y.Values[i])
		}
		// A conditional estimate is that of the runs that meet the condition.
		for run := 0; (r.Form == calculus.Share || r.Form == calculus.Ratio) && run < len(x.Ended); run++ {
			out.Omitted[0][run] = y.Values[0][run] == 0 && (r.Form == calculus.Ratio || x.Values[0][run] == 0)
		}
	}
	switch r.Form {
	case calculus.OneMinusRatio:
		for i, term := range p.terms(r.Y, n) {
			design.Readouts[i].Form, design.Readouts[i].Y = estimator.Saving, term
		}
		design.Columns = 2 * n
	case calculus.QuantileOf:
		design.Ranked, design.Readouts[0].X.Law = []int{0}, estimator.Ranked
		design.Readouts[0].X.Level, _ = p.query.Level.Float64()
	case calculus.Expectation, calculus.Share, calculus.Ratio:
	case calculus.Complement, calculus.SumUntil:
		panic("plain: this form is only for a query without a horizon")
	}
	return recipe{design, p.horizons, r.X, r.Y, record}
}

// endless cuts the runs off. One that is undecided by then counts as a miss for the lower end of a probability,
// and as a hit for the upper.
func (p planner) endless(r calculus.Reduction) recipe {
	first, second := estimator.Term{Law: estimator.Binomial}, estimator.Term{Law: estimator.Binomial, Column: 1}
	if r.Form == calculus.SumUntil {
		first = estimator.Term{Law: estimator.Mean, Min: estimator.Limit(math.Inf(-1)), Max: estimator.Limit(math.Inf(1))}
		design := estimator.Design{Columns: 3, Readouts: []estimator.Readout{{
			Form: estimator.Until, X: first, Y: second,
			Note: "the sum is infinite if the event may never hold, and runs cannot rule that out",
		}}}
		return recipe{design, []int{sumCutoff}, r.X, nil, func(x, _ *sample.Results, out *estimator.Block) {
			copy(out.Values[0], x.Values[0])
			for run, ended := range x.Ended {
				out.Values[1][run], out.Values[2][run] = indicator(ended == sample.Open), indicator(ended == sample.Deadlocked)
			}
		}}
	}
	design := estimator.Design{Columns: 2, Readouts: []estimator.Readout{{
		Form: estimator.Censored, X: first, Y: second,
		Note: fmt.Sprintf("runs are cut off at tick %d, and those still undecided may go either way", Cutoff),
	}}}
	return recipe{design, []int{Cutoff}, r.X, r.Y, func(x, y *sample.Results, out *estimator.Block) {
		for run, ended := range x.Ended {
			surely, possibly := x.Values[0][run], max(x.Values[0][run], indicator(ended == sample.Open))
			if r.Form == calculus.Complement {
				surely, possibly = 1-possibly, 1-surely
			}
			if r.Form == calculus.Ratio {
				possibly = max(possibly, indicator(y.Ended[run] == sample.Open))
				out.Omitted[0][run] = y.Ended[run]&sample.Hit == 0 && y.Ended[run] != sample.Open
				out.Omitted[1][run] = out.Omitted[0][run]
			}
			out.Values[0][run], out.Values[1][run] = surely, possibly
		}
	}}
}

// plan follows one or two objectives. Both get the same random words. On one system
// that makes them the same run, and on two it can only steady their ratio.
func (r recipe) plan(ctx context.Context, policy *calculus.Policy) (*estimator.Plan, error) {
	plan := &estimator.Plan{Design: r.Design}
	var programs []*sample.Program
	for _, objective := range []*calculus.Objective{r.x, r.y} {
		if objective == nil {
			continue
		}
		program, err := sample.Prepare(ctx, sample.Question{Objective: objective, Policy: policy})
		if err != nil {
			return nil, err
		}
		programs, plan.Interpreted = append(programs, program), cmp.Or(plan.Interpreted, program.Interpreted())
	}
	plan.UseBlocks(func() estimator.BlockSampler { return r.sampler(programs) })
	return plan, nil
}

func (r recipe) sampler(programs []*sample.Program) estimator.BlockSampler {
	var batches []*sample.Batch
	var keys [2]*stream.Keys // by batch
	var keysOf uint64        // the seed
	for _, program := range programs {
		batches = append(batches, program.NewBatch())
	}
	return func(ctx context.Context, seed uint64, first int64, out *estimator.Block) error {
		var results [2]*sample.Results
		var earliest *estimator.RunError
		if keys[0] == nil || keysOf != seed {
			keys, keysOf = [2]*stream.Keys{stream.NewKeys(seed, 0), stream.NewKeys(seed, 0)}, seed
		}
		for i, batch := range batches {
			var err error
			keys[i].MoveTo(first)
			results[i], err = batch.Run(ctx, sample.Runs{Source: keys[i], Count: len(out.Deadlock), Horizons: r.horizons})
			evaluations, slots := batch.Fallbacks()
			out.Slow.Add(estimator.Slow{Evaluations: evaluations, Slots: slots})
			if fault, ok := errors.AsType[*sample.RunError](err); ok {
				err = &estimator.RunError{Run: first + int64(fault.Run), Err: fault.Err}
			} else if err == nil {
				r.note(results[i], out)
			}
			if err = estimator.Earliest(&earliest, err); err != nil {
				return err
			}
		}
		if earliest != nil {
			return earliest
		}
		r.record(results[0], results[1], out)
		return nil
	}
}

// note records all but the values.
func (r recipe) note(results *sample.Results, out *estimator.Block) {
	out.Choice = out.Choice || results.Choice
	out.Slow.Add(estimator.Slow{Runs: int64(results.ByRules), Why: results.Why})
	if deadlocks := out.Deadlock[:len(results.Ended)]; len(r.horizons) == 1 {
		for run, ended := range results.Ended {
			deadlocks[run] |= int32(ended / sample.Deadlocked)
		}
		return
	}
	for run, ended := range results.Ended {
		if ended&sample.Deadlocked != 0 {
			readout := int32(sort.SearchInts(r.horizons, results.Ticks[run]) + 1)
			out.Deadlock[run] = min(cmp.Or(out.Deadlock[run], readout), readout)
		}
	}
}
