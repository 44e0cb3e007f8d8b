// Calibrate measures how often each kind of interval holds the exact value, over many seeds. It prints
// the table of docs/calibration.md, and fails if a nominal 95% covers too seldom.
package main

import (
	"context"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
	"github.com/pccps/pccps/sim/internal/distance"
	"github.com/pccps/pccps/sim/internal/estimator"
	"github.com/pccps/pccps/sim/internal/rare"
)

//go:embed models.pccps
var models []byte

const (
	alpha        = 0.05
	worstMissing = 0.07
	fullSeeds    = 1000
	seedsPerPlan = 100
)

var (
	seeds  = flag.Int("seeds", fullSeeds, "how many seeds to try")
	only   = flag.String("only", "", "run only the checks whose kind holds this text")
	engine = flag.String("engine", "scenarios/engine.pccps", "the engine model")
)

func main() {
	flag.Parse()
	var failures []error
	if *seeds > 0 {
		fmt.Println("| Interval | Question | Exact value | Mean runs | Unreliable | Coverage |\n|---|---|--:|--:|--:|--:|")
		for _, c := range checks {
			if !strings.Contains(c.kind, *only) {
				continue
			}
			if err := c.measure(context.Background()); err != nil {
				failures = append(failures, fmt.Errorf("%s: %w", c.kind, err))
			}
		}
		fmt.Println()
	}
	if *perKind > 0 {
		failures = append(failures, measureGenerated(context.Background()))
	}
	if err := errors.Join(failures...); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// mostMisses is 7% of a full measurement. One that is only some share of it is allowed up to two standard errors more.
func mostMisses(n int, share float64) float64 {
	return worstMissing*float64(n) + 2*math.Sqrt(worstMissing*(1-worstMissing)*float64(n)*max(1-share, 0))
}

// measure prints the check's row. An interval that says it is unreliable counts neither way.
func (c check) measure(ctx context.Context) error {
	q, truth, err := c.question(ctx)
	if err != nil {
		return err
	}
	results, err := c.estimates(ctx, q, truth)
	if err != nil {
		return err
	}
	var reliable, misses int
	var runs int64
	for _, r := range results {
		if !strings.Contains(r.Method, c.method) {
			return fmt.Errorf("the method is %q, where %q was expected", r.Method, c.method)
		}
		if runs += r.Runs + r.PilotRuns; r.Unreliable == "" {
			if reliable++; excludes(r, truth) {
				misses++
			}
		}
	}
	fmt.Printf("| %s | `%s` | %.3g | %d | %d | %.1f%% |\n", c.kind, c.query, truth, runs/int64(len(results)),
		len(results)-reliable, 100*(1-float64(misses)/float64(reliable)))
	if float64(misses) > mostMisses(reliable, float64(*seeds)/fullSeeds) || 2*reliable < len(results) {
		return fmt.Errorf("%d of %d reliable intervals miss the exact value", misses, reliable)
	}
	return nil
}

func excludes(r sim.Result, truth float64) bool { return truth < r.Lower || r.Upper < truth }

func (c check) question(ctx context.Context) (q *calculus.Query, truth float64, err error) {
	m, err := calculus.Parse("models.pccps", models)
	if c.engine != "" {
		m, err = calculus.Load(*engine, calculus.Setting{Name: "g", Value: c.engine})
	}
	if err != nil {
		return nil, 0, err
	}
	if q, err = m.Query(c.query); err != nil || c.truth != 0 {
		return q, c.truth, err
	}
	var exact metric.Result
	if q.Kind == calculus.Distance {
		exact, err = metric.Solve(ctx, q, reach.Options{})
	} else {
		exact.Result, err = reach.Solve(ctx, q, reach.Options{})
	}
	if err == nil && !exact.Solved {
		err = fmt.Errorf("the analyzer did not solve it: %s", exact.Note)
	}
	return q, exact.Value, err
}

func (c check) estimates(ctx context.Context, q *calculus.Query, truth float64) ([]sim.Result, error) {
	results := make([]sim.Result, *seeds)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for first := 0; first < *seeds; first += seedsPerPlan {
		batch := results[first:min(first+seedsPerPlan, *seeds)]
		group.Go(func() (err error) {
			if c.shared {
				return c.fromOnePlan(ctx, q, uint64(first), batch)
			}
			o := c.options
			if o.Workers = 1; c.test {
				o.Until = func(r sim.Result) bool { return excludes(r, truth) }
			}
			for i := 0; i < len(batch) && err == nil; i++ {
				o.Seed = uint64(first + i)
				batch[i], err = sim.Estimate(ctx, q, o)
			}
			return err
		})
	}
	return results, group.Wait()
}

// fromOnePlan does what sim.Estimate does with a fixed number of runs, but prepares only once.
func (c check) fromOnePlan(ctx context.Context, q *calculus.Query, first uint64, results []sim.Result) error {
	prepare := rare.Prepare
	if q.Kind == calculus.Distance {
		prepare = distance.Prepare
	}
	plan, err := prepare(ctx, q, estimator.Request{Seed: first, Workers: 1, Rare: c.options.Rare, Importance: c.options.Importance})
	if err != nil {
		return err
	}
	for i := range results {
		tally, err := plan.Tally(ctx, first+uint64(i), 1, c.options.Runs+1, 1)
		if err != nil {
			return err
		}
		e := plan.Readouts[0].Read(tally.Sample(), alpha)
		results[i] = sim.Result{Lower: e.Lower, Upper: e.Upper, Method: e.Method, Unreliable: e.Unreliable, Runs: tally.Runs}
	}
	return nil
}
