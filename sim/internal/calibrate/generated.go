package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/sim"
)

var (
	perKind    = flag.Int("models", fullModels, "how many models to generate of each kind")
	firstModel = flag.Uint64("first", 1000, "the seed of the first of them; the method was tuned on those under 200")
	verbose    = flag.Bool("v", false, "print the result for each generated model to standard error")
	show       = flag.Bool("show", false, "print the generated models and their true values, and estimate nothing")
	confidence = flag.Float64("confidence", 1-alpha, "of the estimates on generated models")
	timeout    = flag.Duration("timeout", time.Minute, "after which a generated model, on one core, counts as undecided")
)

const fullModels = 10

// A trial is the estimate of one generated model.
type trial struct {
	sim.Result
	truth, seconds float64
}

// A score counts how the estimates of some generated models went.
type score struct {
	models, undecided, warned int
	misses                    int // of the others, whose intervals exclude the truth
	silent                    int // of those, that are out by a factor of two with no warning
	worst                     float64
	seconds                   []float64
}

func (s *score) add(r trial) {
	truth := r.truth
	s.seconds = append(s.seconds, r.seconds)
	if s.models++; r.Unreliable != "" || r.Unmet != "" {
		s.undecided++
		return
	}
	warned := r.Steering.Warning != ""
	factor := max(r.Value/truth, truth/r.Value)
	s.warned, s.misses, s.silent = s.warned+count(warned), s.misses+count(excludes(r.Result, truth)), s.silent+count(factor >= 2 && !warned)
	s.worst = max(s.worst, factor-1)
}

func (s *score) print(name string) {
	fmt.Printf("| %s | %d | %d | %d | %.1f%% | %.0f%% | %.1f s |\n", name, s.models, s.undecided, s.warned,
		100*(1-float64(s.misses)/float64(s.models-s.undecided)), 100*s.worst, slices.Sorted(slices.Values(s.seconds))[s.models/2])
}

// measureGenerated prints the table of the generated models. Each has a seed of its own for its estimate too.
func measureGenerated(ctx context.Context) error {
	fmt.Println("| Kind of model | Models | Undecided | Warned | Coverage | Largest error | Median time |\n|---|--:|--:|--:|--:|--:|--:|")
	var all score
	for _, k := range kinds {
		if !strings.Contains(k.name, *only) {
			continue
		}
		results := make([]trial, *perKind)
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for i := range results {
			group.Go(func() (err error) {
				results[i], err = k.estimate(ctx, *firstModel+uint64(i))
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return fmt.Errorf("%s: %w", k.name, err)
		}
		var own score
		for _, r := range results {
			own.add(r)
			all.add(r)
		}
		own.print(k.name)
	}
	all.print("**all**")
	return all.check()
}

func (s *score) check() error {
	const mostUndecided = 0.1
	switch decided := s.models - s.undecided; {
	case s.silent > 0:
		return fmt.Errorf("%d generated models are out by a factor of two, with no warning", s.silent)
	case float64(s.misses) > mostMisses(decided, float64(*perKind)/fullModels):
		return fmt.Errorf("%d of %d intervals on generated models miss the true value", s.misses, decided)
	case float64(s.undecided) > mostUndecided*float64(s.models)+1:
		return fmt.Errorf("%d of %d generated models are undecided", s.undecided, s.models)
	}
	return nil
}

func (k kind) estimate(ctx context.Context, seed uint64) (trial, error) {
	p := k.generate(seed)
	if *show {
		fmt.Printf("%s// %s = %.5g\n", p.model, p.query, p.truth)
		return trial{Result: sim.Result{Value: p.truth, Lower: p.truth, Upper: p.truth}, truth: p.truth}, nil
	}
	start := time.Now()
	m, err := calculus.Parse("generated.pccps", []byte(p.model))
	if err != nil {
		return trial{}, errors.Join(err, errors.New(p.model))
	}
	q, err := m.Query(p.query)
	if err != nil {
		return trial{}, err
	}
	ctx, stop := context.WithTimeout(ctx, *timeout)
	defer stop()
	r, err := sim.Estimate(ctx, q, sim.Options{Rare: true, RelError: 0.1, Confidence: *confidence, Seed: seed, Workers: 1})
	if errors.Is(err, context.DeadlineExceeded) {
		r.Unmet, err = "the time ran out", nil
	}
	if *verbose && err == nil {
		second := r.Steering
		fmt.Fprintf(os.Stderr, "%s, %d: true %.3g, estimate ×%.3f (%+.2f of its margin), second ×%.2f (%+.1f sd), %d runs, %.1f s %s%s%s\n",
			k.name, seed, p.truth, r.Value/p.truth, math.Log(r.Value/p.truth)/math.Log(r.Upper/r.Value), second.Second.Value/p.truth,
			math.Log(second.Second.Value/p.truth)/second.Second.Spread, r.Runs, time.Since(start).Seconds(), r.Unreliable, r.Unmet, second.Warning)
	}
	return trial{r, p.truth, time.Since(start).Seconds()}, err
}
