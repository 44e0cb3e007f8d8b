package cells_test

import (
	"context"
	"flag"
	"fmt"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/interval"
	"github.com/pccps/pccps/calculus/internal/ir"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/calculus/reach/internal/cells"
	"github.com/pccps/pccps/calculus/reach/internal/cells/hybrid"
	"github.com/pccps/pccps/sim"
)

var (
	seeds     = flag.Uint64("seeds", 10, "how many random models of each kind to try")
	firstSeed = flag.Uint64("first", 0, "the first of their seeds")
)

func ask(t testing.TB, model string, g int, query string) *calculus.Query {
	t.Helper()
	m, err := calculus.Parse("model", []byte(model), calculus.Setting{Name: "g", Value: fmt.Sprint(g)})
	if err != nil {
		t.Fatalf("%v\n%s", err, model)
	}
	q, err := m.Query(query)
	if err != nil {
		t.Fatalf("%v\n%s", err, model)
	}
	return q
}

func queryOf(c modeltest.Case, seed uint64, kinds int) string {
	return [...]string{
		"prob(S, " + c.Event + ", ticks = 3)", "mean(S, " + c.Quantity + ", ticks = 3)", "prob(S, " + c.Formula + ", ticks = 3)",
		"prob(S, " + c.Event + ", ticks = 4)", "expect(S, final(" + c.Quantity + ") + peak(x), ticks = 2)", "mean(S, " + c.Quantity + ", until = " + c.Event + ", ticks = 3)",
		"pmax(S, " + c.Event + ", ticks = 3)", "pmin(S, " + c.Event + ", ticks = 3)", "emax(S, total(" + c.Quantity + "), ticks = 3)", "pmin(S, " + c.Formula + ", ticks = 3)",
		"prob(S, " + c.Event + ")", "pmax(S, " + c.Event + ")",
	}[seed%uint64(kinds)]
}

const simulable, anyKind = 6, 12

// levels returns what each of some levels proves by itself, as the query's value. There are none if cells name a limit.
func levels(t testing.TB, q *calculus.Query, coarse, count int, continuous bool, seconds float64) (found []interval.Interval) {
	r, err := q.Reduce(q.Ticks)
	if err != nil {
		return nil
	}
	question := hybrid.Question{Objective: ir.Open(r.X), Scheduler: r.Scheduler, Ticks: q.Ticks, Continuous: continuous}
	s := cells.New(budget.WithWork(t.Context(), 1<<30, seconds), cells.Question{Question: question, Coarse: coarse, Levels: count, Workers: 1})
	// Each report is the meet of all so far, so a level that misses shows in it.
	if err := s.Refine(cells.Goal{Enough: func(bounds []interval.Interval) bool {
		x := bounds[0]
		if r.Form == calculus.Complement {
			x = interval.One.Sub(x)
		}
		found = append(found, x)
		return false
	}}); err != nil && found == nil && testing.Verbose() {
		t.Log(err)
	}
	return found
}

// A tally counts the questions on which a miss could have shown.
type tally struct{ compared, narrow int }

func (c *tally) hold(t *testing.T, found []interval.Interval, truth interval.Interval, about string) {
	t.Helper()
	for _, x := range found {
		if !(x.Lower <= x.Upper) || x.Meet(truth).IsEmpty() {
			t.Fatalf("%v misses %v: %s", found, truth, about)
		}
	}
	if len(found) > 0 {
		first, last := found[0], found[len(found)-1]
		if c.compared++; last.Upper-last.Lower < (first.Upper-first.Lower)/10 {
			c.narrow++
		}
	}
}

func (c *tally) need(t *testing.T, compared, narrow float64) {
	if t.Logf("%d compared, %d of them narrowed tenfold", c.compared, c.narrow); float64(c.compared) < compared*float64(*seeds) || float64(c.narrow) < narrow*float64(*seeds) {
		t.Error("that is too few")
	}
}

// The truth is what the explicit graph or the dense grid finds, on grids so coarse that rounding matters.
func TestAgainstExactMethods(t *testing.T) {
	for _, kind := range []struct {
		name             string
		family           modeltest.Family
		g                int
		compared, narrow float64
	}{
		{"several/1", modeltest.SeveralVariables, 1, 0.4, 0}, {"several/2", modeltest.SeveralVariables, 2, 0, 0},
		{"one/1", modeltest.OneVariable, 1, 0.6, 0.1}, {"one/3", modeltest.OneVariable, 3, 0.4, 0.1},
	} {
		t.Run(kind.name, func(t *testing.T) {
			var count tally
			for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
				c := modeltest.Plant(seed, kind.family)
				q := ask(t, c.Model, kind.g, queryOf(c, seed, anyKind))
				ctx, cancel := context.WithCancel(t.Context()) // as soon as cells take over
				want, err := reach.Solve(ctx, q, reach.Options{Work: 0.1, Workers: 1, Narrowed: func(_, _ float64) { cancel() }})
				cancel()
				if err != nil || want.Method == cells.Method {
					continue
				}
				found := levels(t, q, 1+int(seed%5), 3, seed%7 < 5, 0.15)
				count.hold(t, found, interval.Interval{Lower: want.Lower, Upper: want.Upper}, fmt.Sprintf("seed %d: %s\n%s", seed, q.Text, c.Model))
			}
			count.need(t, kind.compared, kind.narrow)
		})
	}
}

// At granularity 6, the truth is a simulation's interval that fails once in 10^9.
func TestAgainstSimulation(t *testing.T) {
	var count tally
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		c := modeltest.Plant(seed, modeltest.SeveralVariables)
		q := ask(t, c.Model, 6, queryOf(c, seed, simulable))
		found := levels(t, q, 1+int(seed%5), 5, false, 0.3)
		if len(found) < 2 {
			continue
		}
		last := found[len(found)-1]
		narrowed := (found[0].Upper - found[0].Lower) / (last.Upper - last.Lower)
		runs := min(max(100*narrowed*narrowed, 2000), 50_000)
		if want, err := sim.Estimate(t.Context(), q, sim.Options{Runs: int64(runs), Confidence: 1 - 1e-9, Workers: 1, Guaranteed: true}); err == nil {
			count.hold(t, found, interval.Interval{Lower: want.Lower, Upper: want.Upper}, fmt.Sprintf("seed %d: %s\n%s", seed, q.Text, c.Model))
		}
	}
	count.need(t, 0.6, 0.3)
}
