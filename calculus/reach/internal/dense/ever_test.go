package dense_test

import (
	"errors"
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/calculus/reach/internal/dense"
)

var everSeeds = flag.Uint64("ever-seeds", 90, "how many random models to try without a horizon")

// The expected values are those of the explicit graph, which eliminates states and shares no algorithm with dense.
func TestRandomModelsWithoutHorizon(t *testing.T) {
	schedulers := map[calculus.Kind]ir.Scheduler{calculus.Prob: ir.Default, calculus.Pmin: ir.Minimal, calculus.Pmax: ir.Maximal}
	answers := map[string]int{}
	for seed := range *everSeeds {
		c := modeltest.Plant(seed, modeltest.OneVariable)
		text, event := c.Model, c.Event
		if strings.Contains(text, "invariant true") || strings.Contains(text, "invariant x <=") { // x has no bound
			continue
		}
		m, err := calculus.Parse("model", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		q, err := m.Query(fmt.Sprintf("%s(S, %s)", []string{"prob", "pmin", "pmax"}[seed%3], event))
		if err != nil {
			t.Fatal(err)
		}
		want, err := reach.Solve(t.Context(), q, reach.Options{Work: 0.2})
		if err != nil || want.Method == dense.Method || want.Method == "cells" {
			continue
		}
		o := dense.Options{AnyGrid: true, Work: 2e8}
		results, err := dense.Probability(t.Context(), ir.Reaching(ir.Open(q.System), ir.Open(q.Expr)), schedulers[q.Kind], []int{dense.Unbounded}, o)
		if errors.Is(err, dense.ErrDeclined) {
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		got, whole := results[0], want.Exact != nil && want.Exact.IsInt()
		if got.Upper < want.Lower || got.Lower > want.Upper || whole != (got.Exact != nil) || got.Solved && got.Upper-got.Lower > 1e-8*got.Value {
			t.Fatalf("seed %d: %s = %+v, want %+v\n%s", seed, q.Text, got, want, text)
		}
		if whole {
			answers[got.Exact.RatString()]++
		} else if got.Solved {
			answers["between"]++
		}
	}
	if t.Log(answers); min(answers["0"], answers["1"], answers["between"]) < 3 {
		t.Errorf("too few answers of some kind: %v", answers)
	}
}
