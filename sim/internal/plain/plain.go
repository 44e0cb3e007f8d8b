// Package plain plans estimates by plain Monte Carlo, under the default scheduler.
package plain

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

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
	// stride is how many ticks a run takes between looks at its context.
	stride = 1 << 14
)

// Prepare plans the estimate of a query about the values of runs.
func Prepare(q *calculus.Query, req estimator.Request) (*estimator.Plan, error) {
	p := planner{query: q, horizons: req.Ticks, guaranteed: req.Guaranteed}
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
	plan := p.plan(r)
	for i := range plan.Readouts {
		plan.Readouts[i].Note = cmp.Or(plan.Readouts[i].Note, r.Note)
	}
	plan.Sampler = fmt.Sprintf("plain/%d", sample.Version)
	return plan, nil
}

type planner struct {
	query      *calculus.Query
	horizons   []int
	guaranteed bool
}

// A recorder fills the columns of a run from how it went for each objective, by horizon.
type recorder func(x, y []result, out *estimator.Outcome)

// A result is the value of a run at one horizon, and how the run stands then.
type result struct {
	value                    float64
	hit, stopped, deadlocked bool
}

func (r result) open() bool { return !r.hit && !r.stopped && !r.deadlocked }

func indicator(truth bool) float64 {
	if truth {
		return 1
	}
	return 0
}

func (p planner) plan(r calculus.Reduction) *estimator.Plan {
	if p.horizons[0] == calculus.Unbounded {
		return p.endless(r)
	}
	n := len(p.horizons)
	design := estimator.Design{Columns: n}
	for _, term := range p.terms(r.X, 0) {
		design.Readouts = append(design.Readouts, estimator.Readout{X: term})
	}
	record := func(x, y []result, out *estimator.Outcome) {
		for i := range x {
			out.Values[i] = x[i].value
		}
		for i := 0; r.Form == calculus.OneMinusRatio && i < n; i++ {
			out.Values[n+i] = y[i].value
		}
		// A conditional estimate is that of the runs that meet the condition.
		out.Omitted[0] = r.Form == calculus.Share && x[0].value+y[0].value == 0 || r.Form == calculus.Ratio && y[0].value == 0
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
	case calculus.Complement, calculus.SumUntil: // only without a horizon
	}
	return following(design, p.horizons, record, r.X, r.Y)
}

// endless cuts the runs off. One that is undecided by then counts as a miss for the lower end of a probability,
// and as a hit for the upper.
func (p planner) endless(r calculus.Reduction) *estimator.Plan {
	first, second := estimator.Term{Law: estimator.Binomial}, estimator.Term{Law: estimator.Binomial, Column: 1}
	if r.Form == calculus.SumUntil {
		first = estimator.Term{Law: estimator.Mean, Min: estimator.Limit(math.Inf(-1)), Max: estimator.Limit(math.Inf(1))}
		design := estimator.Design{Columns: 3, Readouts: []estimator.Readout{{
			Form: estimator.Until, X: first, Y: second,
			Note: "the sum is infinite if the event may never hold, and runs cannot rule that out",
		}}}
		return following(design, []int{sumCutoff}, func(x, _ []result, out *estimator.Outcome) {
			copy(out.Values, []float64{x[0].value, indicator(x[0].open()), indicator(x[0].deadlocked && !x[0].stopped)})
		}, r.X, nil)
	}
	design := estimator.Design{Columns: 2, Readouts: []estimator.Readout{{
		Form: estimator.Censored, X: first, Y: second,
		Note: fmt.Sprintf("runs are cut off at tick %d, and those still undecided may go either way", Cutoff),
	}}}
	return following(design, []int{Cutoff}, func(x, y []result, out *estimator.Outcome) {
		surely, possibly := x[0].hit, x[0].hit || x[0].open()
		if r.Form == calculus.Complement {
			surely, possibly = !possibly, !surely
		} else if r.Form == calculus.Ratio {
			possibly = possibly || y[0].open()
			out.Omitted[0] = !y[0].hit && !y[0].open()
			out.Omitted[1] = out.Omitted[0]
		}
		out.Values[0], out.Values[1] = indicator(surely), indicator(possibly)
	}, r.X, r.Y)
}

// following returns the plan that follows one or two objectives. Both get the same random words. On one system
// that makes them the same run, and on two it can only steady their ratio.
func following(design estimator.Design, horizons []int, record recorder, x, y *calculus.Objective) *estimator.Plan {
	programs := []*sample.Program{sample.ForObjective(x)}
	if y != nil {
		programs = append(programs, sample.ForObjective(y))
	}
	return &estimator.Plan{Design: design, NewSampler: func() estimator.Sampler {
		var runners []*sample.Runner
		for _, program := range programs {
			runners = append(runners, program.NewRunner())
		}
		results := [2][]result{make([]result, len(horizons)), make([]result, len(horizons))}
		return func(ctx context.Context, src *stream.Stream, out *estimator.Outcome) error {
			for i, runner := range runners {
				if i > 0 {
					src.Rewind()
				}
				runner.Start(src)
				if err := follow(ctx, runner, horizons, results[i], out); err != nil {
					return err
				}
			}
			record(results[0], results[1], out)
			return nil
		}
	}}
}

// follow takes a run through the horizons.
func follow(ctx context.Context, runner *sample.Runner, horizons []int, results []result, out *estimator.Outcome) error {
	var now sample.Outcome
	at := 0
	for i, horizon := range horizons {
		for more := true; more && !now.Hit && !now.Deadlocked; more = at < horizon {
			at += min(stride, horizon-at)
			var err error
			if now, err = runner.Advance(at); err != nil {
				return err
			}
			if at < horizon || i > 0 {
				if err := ctx.Err(); err != nil {
					return err
				}
			}
		}
		if results[i] = (result{now.Reward, now.Hit, now.Over, now.Deadlocked}); now.Hit {
			results[i].value = 1
		}
		if now.Deadlocked && (out.Deadlock == 0 || out.Deadlock > i+1) {
			out.Deadlock = i + 1
		}
	}
	out.Choice = out.Choice || now.Choice
	return nil
}
