package sim

import (
	"math"
	"strings"
	"testing"
)

const coin = "prob(Coin, sends(a), ticks = 1)" // 0.3

func seeds() uint64 {
	if testing.Short() {
		return 40
	}
	return 300
}

// tooMany is three standard deviations above the mean count of 5% events.
func tooMany() int { return int(0.05*float64(seeds()) + 3*math.Sqrt(0.05*float64(seeds()))) }

func TestPrecisionIsReachedWithoutWaste(t *testing.T) {
	q := query(t, "cases", coin)
	// A fixed sample needs z²·p(1-p)/margin² runs, if p is known beforehand.
	const margin = 0.015
	ideal := 1.96 * 1.96 * 0.3 * 0.7 / (margin * margin)
	for _, o := range []Options{{RelError: margin / 0.3}, {AbsError: margin}} {
		misses, runs := 0, 0.0
		for o.Seed = range seeds() {
			r := mustEstimate(t, q, o)
			if limit := max(o.AbsError, o.RelError*r.Value); r.Unmet != "" || r.Upper-r.Value > limit || r.Value-r.Lower > limit {
				t.Fatalf("%+v: got %+v", o, r)
			}
			if runs += float64(r.Runs + r.PilotRuns); !r.holds(0.3) {
				misses++
			}
		}
		cost := runs / float64(seeds()) / ideal
		t.Logf("%d misses, %.2f times the runs of a fixed sample", misses, cost)
		if misses > tooMany() || cost > 2 {
			t.Fail()
		}
	}
}

// With the threshold at the true value every decision is wrong. Looking at
// uncorrected intervals would decide about a fifth of the time.
func TestSequentialTestKeepsItsErrorRate(t *testing.T) {
	q, wrong := query(t, "cases", coin), 0
	for seed := range seeds() {
		if mustEstimate(t, q, Options{Seed: seed, Runs: 8192, Until: func(r Result) bool { return !r.holds(0.3) }}).Unmet == "" {
			wrong++
		}
	}
	if wrong > tooMany() {
		t.Errorf("%d wrong decisions in %d", wrong, seeds())
	}
}

func TestSequentialTestStopsEarlyWhenItIsEasy(t *testing.T) {
	r := mustEstimate(t, query(t, "cases", coin), Options{Until: func(r Result) bool { return !r.holds(0.5) }})
	if r.Upper >= 0.5 || r.Runs > 512 || r.Unmet != "" {
		t.Errorf("got %+v", r)
	}
}

func TestAnUnreachableGoalEndsAtTheCap(t *testing.T) {
	q := query(t, "semantics", "prob(Idle, sends(a), ticks = 1)")
	for _, limit := range []int64{1, 128, 129, 5000} {
		r := mustEstimate(t, q, Options{RelError: 0.1, Runs: limit})
		if !strings.Contains(r.Unmet, "relative error of 0.1 was not reached") || r.Runs+r.PilotRuns != limit || r.Upper == 0 {
			t.Errorf("cap %d: got %+v", limit, r)
		}
	}
}
