package mixture

import (
	"math"
	"slices"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/guide/internal/margin"
	"github.com/pccps/pccps/calculus/guide/internal/replay"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/ir"
)

const ticks = 8

// In each slot, a and b count with chance 0.05 each. Their sites are 1 and 2.
func counters(t *testing.T, event string) *replay.Pool {
	t.Helper()
	m, err := calculus.Parse("counters.pccps", []byte(`plant P {
	  state a = 0  state b = 0
	  evolve { a' = a + (if uniform(1, 1000) > 950 then 1 else 0)  b' = b + (if uniform(1, 1000) > 950 then 1 else 0) }
	}
	system S = P with nil`))
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query("prob(S, " + event + ")")
	if err != nil {
		t.Fatal(err)
	}
	b := budget.New(t.Context(), 0)
	return replay.NewModel(b, ir.Reaching(ir.Open(q.System), ir.Open(q.Expr)), ticks, nil, 0).NewPool(b, 1, 0)
}

// density has the given tilts of one site by lag, and rates that vary with the anchor and the state.
func density(pool *replay.Pool, site int, tilts ...tilt) *Density {
	d := &Density{start: start{odds: &tree{threshold: 0.5, below: &tree{tilt: tilt{shift: 0.7}}, above: &tree{tilt: tilt{shift: 2}}}}}
	for anchor := range ticks + 1 {
		d.chances = append(d.chances, float64(1+anchor%3)/18)
	}
	for lag, own := range tilts {
		d.tilts, d.sites = append(d.tilts, make([]*tree, len(pool.Sites))), append(d.sites, []int{site})
		d.tilts[lag][site] = &tree{tilt: own}
	}
	return d
}

// The tilts here are arbitrary, and the truths are binomial. Whatever the mixture, the mean must be right.
func TestAnyMixtureIsUnbiased(t *testing.T) {
	once := 1 - math.Pow(0.95, ticks)
	twice := once - ticks*0.05*math.Pow(0.95, ticks-1)
	for event, truth := range map[string]float64{"a >= 2 and b >= 1": twice * once, "a >= 2 or b >= 2": 1 - (1-twice)*(1-twice)} {
		pool := counters(t, event)
		var strata tilt
		familyOf(replay.Site{Edges: []float64{-1, 1.5}, Discrete: true}).fit(moments{100, 0, 0, 10, 30, 60}, 0, &strata)
		a := density(pool, 1, tilt{shift: 2, scale: 0.7}, tilt{shift: -0.3}, tilt{shift: 0.4})
		again := density(pool, 1, tilt{shift: 1.5, feedback: feedback{slope: 0.3, high: 2}}, tilt{shift: 0.5}, tilt{shift: 0.2})
		b := density(pool, 2, strata, tilt{shift: 0.1})
		for name, m := range map[string]Mixture{
			"one density":    {{Sequences: [][]*Density{{a}}, Early: 1, Late: 2, Rate: 5}},
			"side by side":   {{Sequences: [][]*Density{{a}, {b}}, Early: ticks, Late: ticks, Rate: 3}},
			"a sequence":     {{Sequences: [][]*Density{{a, again}}, Early: ticks, Late: ticks, Rate: 3}},
			"all, and close": {{Sequences: [][]*Density{{b}, {again, a}}, Early: 1, Late: 3, Rate: 3}, {Sequences: [][]*Density{{b}}, Rate: 1}},
		} {
			goal := Goal[bool]{Event: true, Record: func(*replay.Worker, *replay.Slot) bool { return true }}
			trial := &Trial[bool]{}
			trial.extend(pool, m, goal, 6000)
			spread := math.Sqrt(trial.Variance() / float64(trial.Runs))
			if math.Abs(trial.Mean()/truth-1) > 4*spread || spread > 0.07 || slices.Max(trial.Shares()) < 0.3 {
				t.Errorf("%s, %s: %.4g ± %.1f%% with shares %.2f, for %.4g", event, name, trial.Mean(), 100*spread, trial.Shares(), truth)
			}
		}
	}
}

// A sample from a tilt, weighted back, is standard normal: also in a stratum that plain inputs never reach.
func TestTiltsHaveTheirDensities(t *testing.T) {
	var strata tilt
	familyOf(replay.Site{Edges: []float64{0, 20}, Discrete: true}).fit(moments{100, 0, 0, 20, 20, 60}, 0, &strata)
	for _, c := range []struct {
		tilt
		above float64
	}{{tilt{shift: 3}, 3}, {tilt{shift: 4.2, scale: 0.3}, 4}, {tilt{shift: 1, feedback: feedback{slope: 2, high: 1}}, 2.5}, {strata, 20.05}, {strata, 0.5}} {
		const n = 100_000
		words, state, sum := replay.NewWords(1), []float64{5}, 0.0
		for range n {
			if z := c.sample(state, replay.Uniform(words) < broadShare, words); z > c.above {
				sum += 1 / c.logRatio(state, z).mixed()
			}
		}
		if ratio := sum / n / margin.Tail(c.above); math.Abs(ratio-1) > 0.03 {
			t.Errorf("%+v: the tail is %.3f times what it should be", c, ratio)
		}
	}
}
