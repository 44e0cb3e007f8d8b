package guide_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
)

func question(t *testing.T, step, event string) (*calculus.System, *calculus.Expr) {
	t.Helper()
	m, err := calculus.Parse("p.pccps", []byte("plant P { granularity 4  state x = 0  evolve { x' = "+step+" } }\nsystem S = P with nil"))
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query("prob(S, " + event + ")")
	if err != nil {
		t.Fatal(err)
	}
	return q.System, q.Expr
}

// The truths are in closed form.
func TestPathsOfASteererHaveTheModelsLaw(t *testing.T) {
	const ticks, paths = 6, 600
	for _, c := range []struct {
		step, event string
		truth       float64
		exact       bool
	}{
		{"x + {0.01: 1, 0.99: 0}", "x == 6", 1e-12, true},
		{"uniform(0.0001, 1000)", "x > 999.999", 6e-6, false},
	} {
		sys, event := question(t, c.step, c.event)
		var g *guide.Guide
		for found, err := range guide.Learn(t.Context(), sys, event, guide.Options{Ticks: ticks}) {
			if g = found; err != nil {
				t.Fatal(err)
			}
		}
		if g == nil || g.Exact() != c.exact || math.Abs(g.Chance(ticks)/c.truth-1) > 0.3 {
			t.Fatalf("%s: the guide is %v", c.step, g)
		}
		var hit, all float64
		steerer, words := g.NewSteerer(), rand.NewPCG(1, 2)
		for range paths {
			path, weight := new(guide.Path), 1.0
			for left := ticks + 1; left > 0; left-- {
				slot, err := steerer.Step(path, left, words)
				if err != nil {
					t.Fatal(err)
				}
				copied := new(guide.Path)
				copied.CopyFrom(path)
				if path, weight = copied, weight*slot.Ratio; slot.Hit {
					hit += weight / paths
					break
				}
			}
			all += weight / paths
		}
		if math.Abs(hit/c.truth-1) > 0.17 || math.Abs(all-1) > 0.17 {
			t.Errorf("%s: of a weight of %g, %g hit, for %g", c.step, all, hit, c.truth)
		}
	}
}

func TestPreparingReportsProgressAndStops(t *testing.T) {
	sys, event := question(t, "0.9 * x + normal(0, 1)", "x > 15")
	r, err := (&calculus.Query{Kind: calculus.Prob, System: sys, Expr: event}).Reduce(100)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var works []float64
	_, err = guide.Prepare(ctx, r.X, guide.Options{Ticks: 100}, func(work float64) {
		if works = append(works, work); len(works) == 5 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) || len(works) != 5 || works[4] <= works[0] {
		t.Errorf("got %v after %v", err, works)
	}
}
