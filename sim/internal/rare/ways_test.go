package rare_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide"
	"github.com/pccps/pccps/sim"
)

const ways = "testdata/ways.pccps"

func textOf(way guide.Way) (text string) {
	for _, c := range way.Conditions {
		text += c.Text + "; "
	}
	return text
}

func TestEachWayGetsItsShare(t *testing.T) {
	loads, lane := 10*math.Erfc(9.9/math.Sqrt(6))/2, 1-math.Pow(1-normalTail(4), 10)
	for _, c := range []struct {
		query  string
		truth  float64
		ways   int
		shares map[string]float64 // by a part of the way's text
	}{
		{"prob(Loaded, shorted or load > 9.9, ticks = 10)", loads + 1e-8, 2, map[string]float64{"load > 9.9": 0.845, "weight 0.000000001 in Feeder": 0.155}},
		{"prob(Lanes, a.failed + b.failed + c.failed >= 2, ticks = 10)", 3*lane*lane - 2*lane*lane*lane, 3, map[string]float64{"a.Lane": 2. / 3, "c.Lane": 2. / 3}},
		{"prob(Peaks, a.highest > 4 and b.highest > 4, ticks = 60)", math.Pow(1-math.Pow(1-normalTail(4), 60), 2), 1, map[string]float64{"a.highest > 4": 1}},
		{"prob(Switched, x > 10, ticks = 10)", 5 * normalTail(5), 1, map[string]float64{"x > 10": 1}},
	} {
		r := estimate(t, query(t, ways, c.query, "1"), sim.Options{Rare: true, RelError: 0.2, Confidence: sure})
		if !holds(r, c.truth) || r.Steering.Warning != "" || r.Steering.Exhaustive || len(r.Steering.Ways()) < c.ways {
			t.Fatalf("%s: want %g, got %+v", c.query, c.truth, r)
		}
		for part, want := range c.shares {
			share := 0.0
			for _, way := range r.Steering.Ways() {
				if strings.Contains(textOf(way), part) {
					share += way.Share
				}
			}
			if math.Abs(share-want) > 0.1 {
				t.Errorf("%s: %q has the share %.2f, not %.2f", c.query, part, share, want)
			}
		}
		for _, way := range r.Steering.Ways() {
			if last := way.Run[len(way.Run)-1].Values; strings.Contains(last, "shorted = true") != strings.Contains(textOf(way), "Feeder") {
				t.Errorf("the run of %q ends with %s", textOf(way), last)
			}
		}
	}
}

func TestAConditionThatCannotBeSearchedIsNamed(t *testing.T) {
	r := estimate(t, query(t, ways, "prob(Metered, broken or reading > 5, ticks = 10)", "1"), sim.Options{Rare: true, Runs: 200})
	if !strings.Contains(r.Steering.Warning, "reading > 5") {
		t.Errorf("got %+v", r)
	}
}

func TestFormulasAndConditions(t *testing.T) {
	for _, c := range []struct {
		query string
		truth float64 // in closed form, or 0 to ask the analyzer
	}{
		{"prob(Queues, eventually(always(second >= 8, to = 3), to = 20), ticks = 25)", 0},
		{"prob(Walker(50), total(x) > 300, ticks = 30)", 0},
		{"prob(Walker(50), peak(x) > 24, given = final(x) > 0, ticks = 30)", 0},
		{"prob(Racer(1e-9), always(not sends(a)))", 1 - 1e-9/(0.2+1e-9)},
		{"prob(Noisy(0), eventually(x > 4 and next(x < -4)), ticks = 8)", 7 * math.Pow(normalTail(4), 2)},
		{"prob(Noisy(0), eventually(x > 4 and eventually(x < -4)), ticks = 8)", 28 * math.Pow(normalTail(4), 2)},
		{"prob(Noisy(0), always(x <= 0), ticks = 20)", math.Pow(0.5, 20)},
	} {
		q := query(t, cases, c.query, "6")
		r := estimate(t, q, sim.Options{Rare: true, RelError: 0.25, Confidence: sure})
		if c.truth == 0 {
			c.truth = solve(t, q)
		}
		if !holds(r, c.truth) || r.Unmet != "" || !r.Steering.Steered || r.Upper-r.Lower > min(c.truth, 1-c.truth) {
			t.Errorf("%s: want %g, got %+v", c.query, c.truth, r)
		}
	}
}

// The checkpoint was written by the first release, and stopped before its end.
func TestAnUnfinishedCheckpointOfTheReleaseKeepsItsRuns(t *testing.T) {
	m, err := calculus.Load("testdata/release/leak.pccps")
	if err != nil {
		t.Fatal(err)
	}
	c := sim.Campaign{Model: m, Query: "prob(Leaky, sends(a), ticks = 3)", Options: sim.Options{Rare: true, Runs: 20_000}}
	if c.Resume, err = os.ReadFile("testdata/release/unfinished.checkpoint"); err != nil {
		t.Fatal(err)
	}
	list, err := c.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if r := list[0]; r.Runs != 20_000 || !holds(r, 3e-9) || !strings.Contains(r.Steering.Warning, "2175 of the runs") {
		t.Errorf("got %+v", r)
	}
}
