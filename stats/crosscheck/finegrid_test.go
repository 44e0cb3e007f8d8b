package crosscheck

import (
	"context"
	"fmt"
	"regexp"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

// On the grid of 0.1, a draw from [0, 1] has 11 outcomes, and one from [0, 10] has 101.
const grids = `
param g = 0
plant Tenths(top) { granularity 1 state x = 0 evolve { x' = uniform(0, top) } }
system Draw(top) = Tenths(top) with nil
plant Whole { granularity g state x = 0 evolve { x' = uniform(0, 1) } }
system Coarse = Whole with nil
plant Die { granularity 0 state x = 0 evolve { x' = uniform(0, 1) } }
system Counting = Die with nil
plant Decay { granularity 1 state x = 1 evolve { x' = 0.96 * x } }
system Stuck = Decay with nil
plant Jump { granularity 1 state x = 0 evolve { x' = {1e-9: 1e6, 1 - 1e-9: uniform(-0.1, 0.1)} } }
system Skewed = Jump with nil
`

func gridModel(t *testing.T, more string) *calculus.Model {
	t.Helper()
	m, err := calculus.Parse("grids", []byte(grids+more))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestFinerGridWarnsOfAClearMove(t *testing.T) {
	m := gridModel(t, "")
	for query, want := range map[string]string{
		"prob(Draw(1), x > 0.5, ticks = 1)":            `granularity.* is 0\.4545 .* but 0\.(49|5)`, // 5/11 against 1/2
		"prob(Coarse, x > 0.9, ticks = 1)":             `granularity.* is 0\.5 .* but 0\.(09|1)`,    // a param of 0 counts nothing
		"prob(Draw(1), 0.9 < x and x < 1, ticks = 1)":  `granularity.* is 0 .* but 0\.(09|1)`,
		"pmax(Draw(1), 0.9 < x and x < 1, ticks = 1)":  `granularity.* is 0 .* but at least 0\.09`,
		"pmax(Draw(1), x >= 0.9, ticks = 1)":           `granularity: under the default scheduler.* is 0\.18.* but 0\.(09|1)`,
		"mean(Stuck, x, ticks = 2)":                    `^\[\]$`,                          // 2 against 1.96
		"mean(Stuck, x, ticks = 3)":                    `granularity.* is 3 .* but 2\.88`, // 1 + 0.96 + 0.96²
		"inf(Stuck, x, ticks = 1)":                     `granularity.* is 1 .* but at most 0\.96`,
		"prob(Draw(10), x > 5, ticks = 1)":             `^\[\]$`, // 50/101 is 1% from 1/2
		"2 * prob(Draw(1), x > 0.5, ticks = 1)":        `granularity.* is 0\.9091 .* but (0\.99|1)`,
		"emax(Draw(1), final(x * x), ticks = 1)":       `default scheduler.* is 0\.3[45].* but 0\.33`, // 385/1100 against 1/3
		"mean(Draw(1), x, ticks = 9)":                  `^\[\]$`,
		"prob(Counting, x > 0.9, ticks = 1)":           `^\[\]$`,
		"mean(Skewed, x + 1e-3 * abs(x), ticks = 101)": `^\[\]$`, // the runs miss the jump on either grid
	} {
		answers, err := Ask(t.Context(), queries(t, m, query), Request{Analyzer: &reach.Options{}, FineGrid: true})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(answers[0].Warnings); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
}

func TestFinerGridWarnsAcrossAThreshold(t *testing.T) {
	// The mean is 3 + 5/11 on the model's grid and 3.5 on a fine one: 1.3% more.
	const sum = "mean(Draw(1), if x > 0.5 then 2.5 else 1.5, ticks = 2)"
	m := gridModel(t, fmt.Sprintf(`claim "": %[1]s < 3.47 claim "": %[1]s > 3.47 claim "": %[1]s < 4
		claim "": %[1]s < mean(Counting, 3.47, ticks = 1)`, sum))
	v, err := Verify(t.Context(), m, Options{Runs: 1000})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []struct {
		verdict calculus.Verdict
		warning string
	}{
		{calculus.Holds, `the verdict depends on the granularity.* is 3\.455 .* but 3\.(49|5).* where the claim fails`},
		{calculus.Fails, `where the claim holds`},
		{calculus.Holds, `^\[\]$`},
		{calculus.Holds, `where the claim fails`},
	} {
		if c := v.Claims[i]; c.Verdict != want.verdict || c.Basis != Proved || !regexp.MustCompile(want.warning).MatchString(fmt.Sprint(c.Warnings)) {
			t.Errorf("claim %d %s, with %v", i+1, c.Verdict, c.Warnings)
		}
	}
	if len(v.Warnings) != 3 {
		t.Errorf("the list for all claims is %v", v.Warnings)
	}
	if v, err := Verify(t.Context(), m, Options{Runs: 1000, SkipFineGrid: true}); err != nil || len(v.Warnings) > 0 {
		t.Errorf("without the check: %v, %v", v.Warnings, err)
	}
}

func TestFinerGridOfASweepKeepsToItsWork(t *testing.T) {
	var texts []string
	for ticks := range 300 {
		texts = append(texts, fmt.Sprintf("prob(Draw(1), x > 2, ticks = %d)", 10*ticks))
	}
	answers, _ := newAnswers(queries(t, gridModel(t, ""), texts...))
	for i := range answers {
		answers[i].Estimate = &sim.Result{Upper: 0.1}
	}
	var work float64
	engines{estimate: func(_ context.Context, q *calculus.Query, o sim.Options) (sim.Result, error) {
		work += float64(o.Runs) * float64(q.Ticks+1) * fewestVariables
		return sim.Result{Upper: 0.1}, nil
	}}.checkGrids(t.Context(), answers, Request{})
	if work > sweepWork || work < sweepWork/2 || answers[0].FineGrid == nil || answers[299].FineGrid == nil {
		t.Errorf("the work is %g, or an end of the sweep was left out", work)
	}
}
