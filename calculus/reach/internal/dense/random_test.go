package dense

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/diag"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/modeltest"
)

var (
	seeds     = flag.Uint64("seeds", 30, "how many random models of each kind to try")
	firstSeed = flag.Uint64("first", 0, "the first of their seeds")
)

func parse(t testing.TB, text string) *calculus.Model {
	t.Helper()
	m, err := calculus.Parse("model", []byte(text))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return m
}

// A tally counts the questions that have an answer, and how they fared.
type tally struct {
	answerable, accepted, fractions int
	reasons                         map[string]int
}

// compare holds the package's answer to q against the naive one, at every horizon up to q's.
func (c *tally) compare(t *testing.T, q question) error {
	n := newNaive(q)
	_, fault := n.solve(q.Ticks)
	if _, tooLarge := errors.AsType[*diag.LimitError](fault); tooLarge {
		return nil
	}
	var err error
	if q.Kind == calculus.Inf {
		err = compareRange(t, q, n)
	} else {
		err = c.compareCurve(t, q, fault)
	}
	declined := errors.Is(err, ErrDeclined)
	switch {
	case fault != nil && !declined:
		return fmt.Errorf("not declined, although a run fails: %w", fault)
	case fault != nil:
		return nil
	case declined:
		c.answerable++
		c.reasons[err.Error()]++
		return nil
	}
	c.answerable++
	c.accepted++
	return err
}

func compareRange(t *testing.T, q question, n *naive) error {
	got, err := Range(t.Context(), q.sys, q.expr, q.when, q.Ticks, Options{AnyGrid: true})
	if want := n.extent; err == nil && (got.Empty != want.Empty || !exact.Equal(got.Min, want.Min) || !exact.Equal(got.Max, want.Max) || got.Choice != n.choice) {
		return fmt.Errorf("got %+v, want %+v with choice %v", got, want, n.choice)
	}
	return err
}

func (c *tally) compareCurve(t *testing.T, q question, fault error) error {
	var horizons []int
	for h := range q.Ticks + 1 {
		horizons = append(horizons, h)
	}
	results, err := q.curve(t, Options{AnyGrid: true}, horizons...)
	if err != nil || fault != nil {
		return err
	}
	n, firstPossible := newNaive(q), -1
	for h, got := range results {
		want, _ := n.solve(h)
		if err := agree(got, want, q.Kind != calculus.Mean); err != nil || got.Choice != n.choice || got.Deadlock != n.stopped {
			return fmt.Errorf("at %d ticks got %+v, want %.17g with choice %v and deadlock %v", h, got, want, n.choice, n.stopped)
		}
		if want.Sign() > 0 && firstPossible < 0 {
			firstPossible = h
		}
	}
	if results[q.Ticks].Exact == nil {
		c.fractions++
	}
	if q.Kind == calculus.Mean {
		return nil
	}
	found, err := Possible(t.Context(), q.sys, q.expr, q.scheduler(), q.Ticks, Options{AnyGrid: true})
	if err == nil && (found.Possible != (firstPossible >= 0) || found.Possible && found.Tick != firstPossible) {
		return fmt.Errorf("got %+v, but the event is first possible at %d", found, firstPossible)
	}
	return err
}

// agree checks that got is a narrow interval around want, and for a probability, exact just where want is 0 or 1.
func agree(got Result, want *big.Float, probability bool) error {
	const naiveError = 1e-50
	nearest, _ := want.Float64()
	if fromOne, _ := new(big.Float).Sub(want, big.NewFloat(1)).Float64(); probability && math.Abs(fromOne) < naiveError {
		want = big.NewFloat(1)
	}
	whole := want.Sign() == 0 || want.Cmp(big.NewFloat(1)) == 0
	switch {
	case want.Cmp(big.NewFloat(got.Lower)) < 0 || want.Cmp(big.NewFloat(got.Upper)) > 0 || got.Value < got.Lower || got.Value > got.Upper:
		return errors.New("outside the interval")
	case probability && (got.Upper-got.Lower > 1e-12*nearest || whole != (got.Exact != nil)), got.Upper-got.Lower > 1e-9:
		return errors.New("too loose")
	}
	return nil
}

// tryModels compares the answers on random models, and wants that share of them to be given.
func tryModels(t *testing.T, share float64, write func(seed uint64, random *rand.Rand) (model string, queries []string)) {
	c, count := tally{reasons: map[string]int{}}, *seeds
	if testing.Short() {
		t.Skip("slow, and on grids too small for a second worker")
	}
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		text, queries := write(seed, rand.New(rand.NewPCG(seed, 1)))
		m := parse(t, text)
		for _, query := range queries {
			if err := c.compare(t, ask(t, m, query)); err != nil {
				t.Fatalf("seed %d: %s: %v\n%s", seed, query, err, text)
			}
		}
	}
	t.Logf("%d of %d accepted, %d neither 0 nor 1", c.accepted, c.answerable, c.fractions)
	for reason, times := range c.reasons {
		t.Log(times, reason)
	}
	if float64(c.accepted) < share*float64(c.answerable) || c.fractions < int(count)/5 {
		t.Errorf("only %d of %d questions were accepted, and %d of those gave a fraction", c.accepted, c.answerable, c.fractions)
	}
}

func questions(family modeltest.Family) func(uint64, *rand.Rand) (string, []string) {
	return func(seed uint64, random *rand.Rand) (string, []string) {
		c := modeltest.Plant(seed, family)
		queries := []string{
			"prob(S, " + c.Event + ", ticks = 4)", "pmin(S, " + c.Event + ", ticks = 4)", "pmax(S, " + c.Event + ", ticks = 4)", "mean(S, " + c.Quantity + ", ticks = 4)",
			"inf(S, " + c.Quantity + ", when = " + c.Event + ", ticks = 3)", "inf(S, " + c.Quantity + ", ticks = 3)",
		}
		return c.Model, []string{queries[random.IntN(3)], queries[random.IntN(len(queries))]}
	}
}

func TestRandomGridModels(t *testing.T) { tryModels(t, 0.9, questions(modeltest.OneVariable)) }

func TestRandomSparseModels(t *testing.T) { tryModels(t, 0.75, questions(modeltest.Clustered)) }

func TestRandomProcesses(t *testing.T) {
	tryModels(t, 0.95, func(seed uint64, _ *rand.Rand) (string, []string) {
		return modeltest.Model(seed, modeltest.Options{Plant: true, Parallel: seed%2 == 0, Open: seed%3 == 0}), []string{
			"prob(A, sends(a) or deadlock, ticks = 5)", "pmin(A, sends(b) or x > 0.1, ticks = 5)", "pmax(A, deadlock, ticks = 5)",
			"mean(A, cost, ticks = 5)", "inf(A, cost, when = writes(u), ticks = 5)",
		}
	})
}
