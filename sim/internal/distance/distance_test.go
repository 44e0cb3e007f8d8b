package distance_test

import (
	"cmp"
	"flag"
	"math"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/metric"
	"github.com/pccps/pccps/calculus/modeltest"
	"github.com/pccps/pccps/calculus/reach"
	"github.com/pccps/pccps/sim"
)

// The values follow from the models by hand. Each end must come near its own, and so hold the distance.
func TestEachEndComesFromTheRightBound(t *testing.T) {
	for _, c := range []struct {
		query, observation, note string
		lower, upper             float64
		rare                     bool
	}{
		{"distance(Idle, Leaky(0.1), ticks = 2)", "Leaky(0.1) offers", "the distance itself", 0.19, 0.19, false},
		{"distance(Leaky(1e-9), Idle, ticks = 10)", "offers", "the distance itself", 1e-8, 1e-8, true},
		{"distance(Idle, Leaky(0.1), steps = 3)", "within 3 steps", "bounds and not the value", 0.19, 0.19, false},
		{"distance(Idle, Leaky(1e-9), steps = 3)", "within 3 steps", "bounds and not the value", 2e-9, 2e-9, true},
		{"distance(Idle, Leaky(0.001))", "by tick 1000", "only a lower bound", 0.6323, 1, false},
		// The best scheduler gets 0.9, and the default one 0.5.
		{"distance(Idle, Either, ticks = 3)", "Either offers", "the scheduler has choices", 0.5, 1, false},
		{"distance(Fixed(1), Either, ticks = 3)", "a is not sent by tick 1", "holds of Either", 0.5, 1, false},
		{"distance(Fixed(0.95), Either, steps = 9)", "Fixed(0.95) sends on a", "less 0.9,", 0.05, 1, false},
		{"distance(Teller(0.2), Teller(0.6), ticks = 1)", "cmd(0) is sent by tick 1", "listening = true", 0.4, 1, false},
		{"distance(Teller(0.2), Teller(0.6), ticks = 1, listening = true)", "cmd(0) is sent by tick 1", "coupled", 0.4, 0.4, false},
		{"distance(Racer(0.3), Racer(0.4), ticks = 1, listening = true)", "a is sent", "coupled", 0.1, 0.1, false},
		{"distance(Walker(1), Walker(2), ticks = 3)", "there is a deadlock by tick 2", "coupled", 0.5, 0.5, false},
		{"distance(Leaky(1e-9), Leaky(3e-9), ticks = 10)", "a system offers", "triangle", 2e-8, 4e-8, true},
		{"distance(Plant(0), Plant(1e-9), ticks = 10)", "Plant(", "by composition", 3e-8, 3e-8, true},
		{"distance(Weigher(0, 0), Weigher(0.2, 0), ticks = 1, listening = true)", "c with a value of", "steers", 0.2, 0.2, false},
		// Two normal laws a standard deviation apart are at 2Φ(1/2) - 1.
		{"distance(Weigher(0, 0.3), Weigher(0.3, 0.3), ticks = 1, listening = true)", "c with a value of", "steers", 0.3829, 0.3829, false},
		// The distance is 0.5, although the traces have the same law and their draws lie between the same visible actions.
		{"distance(AtTick, AfterTick, ticks = 1, listening = true)", "", "coupled", 0, 0.5, false},
		{"distance(Both, Swapped, ticks = 1, listening = true)", "", "coupled", 0, 0, false},
		{"distance(Both, InTurn, ticks = 1, listening = true)", "", "coupled", 0, 1, false},
		{"distance(Both, Moved, ticks = 1, listening = true)", "", "coupled", 0, 1, false},
		{"distance(Moved, Joined, ticks = 1, listening = true)", "", "the scheduler has choices", 0, 1, false},
	} {
		o := sim.Options{Rare: c.rare, Confidence: sure, Runs: 30_000}
		if c.rare {
			o.Runs, o.RelError = 0, 0.1
		}
		r := estimate(t, query(t, c.query), o)
		if r.Unreliable != "" || r.Lower > c.lower || r.Lower < 0.75*c.lower || r.Upper < c.upper || r.Upper > cmp.Or(1.25*c.upper, 0.001) ||
			r.LowerBoundOnly == (c.note == "the distance itself") || !strings.Contains(r.Observation, c.observation) || !strings.Contains(r.Note, c.note) {
			t.Errorf("%+v: got %+v", c, r)
		}
	}
}

var sweep = flag.Uint64("sweep", 1, "how many times as many random models to try")

func TestBothEndsHoldOnRandomModels(t *testing.T) {
	models, told, bounded := 12**sweep, 0, 0
	if testing.Short() {
		models = 3
	}
	for seed := range models {
		text := modeltest.Model(seed, modeltest.Options{Plant: seed%2 == 0, Parallel: seed%3 == 0, Open: seed%5 == 0}) + "\nsystem Idle = nil"
		m, err := calculus.Parse("random", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		others := []string{"A, B, ticks = 3", "A, B, steps = 5", "A, Idle, ticks = 2", "Idle, B, steps = 3", "A, C, ticks = 2, listening = true"}
		for _, text := range []string{"A, B, ticks = 4, listening = true", others[seed%uint64(len(others))], others[seed/5%uint64(len(others))]} {
			q, err := m.Query("distance(" + text + ")")
			if err != nil {
				t.Fatal(err)
			}
			exact, err := metric.Solve(t.Context(), q, reach.Options{Work: 0.2})
			if err != nil {
				t.Fatal(err)
			}
			r := estimate(t, q, sim.Options{Runs: 3000, Confidence: 1 - 1e-6, Workers: 1})
			if r.Lower > exact.Upper || r.Upper < exact.Lower {
				t.Errorf("seed %d: %s is in [%g, %g], but got %+v", seed, text, exact.Lower, exact.Upper, r)
			}
			if q.Listening && r.Lower > 0 {
				told++
			}
			if q.Listening && r.Upper < 0.99 {
				bounded++
			}
		}
	}
	if t.Logf("%d lower and %d upper ends said something", told, bounded); told < int(models)/6 || bounded < int(models)/3 {
		t.Error("that is too few")
	}
}

// Each tick parts the two with probability 0.1 under the best coupling.
func TestCurveIsASandwich(t *testing.T) {
	q, ticks := query(t, "distance(Dripping(0.2), Dripping(0.3), ticks = 1, listening = true)"), []int{0, 1, 4, 9}
	var curves [2][]sim.Result
	for i := range curves {
		var err error
		if curves[i], err = sim.Curve(t.Context(), q, ticks, sim.Options{Confidence: sure, Workers: 1 + 2*i}); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(curves[0], curves[1]) {
		t.Errorf("one worker gives %+v, and three %+v", curves[0], curves[1])
	}
	for i, r := range curves[0] {
		if want := 1 - math.Pow(0.9, float64(ticks[i])); r.Lower > want || r.Upper < want || r.Upper > want+0.04 || i > 0 && r.Lower < 0.07 {
			t.Errorf("at %d ticks the distance is %v, but got %+v", ticks[i], want, r)
		}
	}
}

func TestShardsMergeToTheWholeEstimate(t *testing.T) {
	c := sim.Campaign{Model: load(t, "more"), Query: "distance(Dripping(0.2), Dripping(0.3), ticks = 3, listening = true)", Options: sim.Options{Runs: 2000}}
	whole, err := c.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	merged, err := sim.Merge([]string{"1", "2"}, func(name string) ([]byte, error) {
		index, _ := strconv.Atoi(name)
		return c.RunShard(t.Context(), sim.Shard{Index: index, Count: 2})
	})
	if err != nil || !reflect.DeepEqual(merged.Results, whole) {
		t.Errorf("the shards give %+v, %v, and the whole %+v", merged, err, whole)
	}
}

// The first release wrote these files. Never write them again.
func TestFilesOfTheReleaseGoOn(t *testing.T) {
	merged, err := sim.Merge([]string{"testdata/release1.shard", "testdata/release2.shard"}, os.ReadFile)
	if err != nil || math.Abs(merged.Results[0].Value-0.26254) > 1e-12 {
		t.Errorf("got %+v, %v", merged, err)
	}
	checkpoint, err := os.ReadFile("testdata/release.checkpoint")
	if err != nil {
		t.Fatal(err)
	}
	c := sim.Campaign{Model: load(t, "pairs"), Query: "distance(Leaky(0.1), Leaky(0.2), ticks = 5)", Options: sim.Options{Runs: 3_000_000}, Resume: checkpoint}
	first := int64(0)
	c.Options.Progress = func(done, _ int64) { first = cmp.Or(first, done) }
	results, err := c.Run(t.Context())
	if want := math.Pow(0.9, 5) - math.Pow(0.8, 5); err != nil || results[0].Runs != 3_000_000 || first < 950_271 || math.Abs(results[0].Value-want) > 0.002 {
		t.Errorf("it went on from run %d to %+v, %v", first, results, err)
	}
}

// sure keeps a correct estimator from failing when its random words change.
const sure = 0.9999

func load(t *testing.T, name string) *calculus.Model {
	t.Helper()
	m, err := calculus.Load("testdata/" + name + ".pccps")
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func query(t *testing.T, text string) *calculus.Query {
	t.Helper()
	q, err := load(t, "more").Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func estimate(t testing.TB, q *calculus.Query, o sim.Options) sim.Result {
	t.Helper()
	r, err := sim.Estimate(t.Context(), q, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
