package surrogate

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/ir"
)

func draw(op ir.Distribution, scale int64, parameters ...exact.Value) *ir.Draw {
	var d ir.Draw
	d.Set(&ir.Expr{Op: map[bool]ir.Op{true: ir.OpChoice, false: ir.OpDraw}[op == ir.Categorical], Distribution: op, Scale: scale}, parameters)
	return &d
}

func draws() []*ir.Draw {
	var many []exact.Value
	for i := range int64(600) {
		many = append(many, exact.Frac(1+i%2*2, 1200))
	}
	list := []*ir.Draw{{Count: 3}, {Count: 1000}, draw(ir.Categorical, 1, exact.Frac(1, 10), exact.Frac(9, 10)), draw(ir.Categorical, 1, many...)}
	for _, last := range []int64{1, 19, 20, 21, 80, 800_000, 1<<62 - 2} {
		list = append(list, draw(ir.Uniform, 1, exact.Int(0), exact.Int(last)))
	}
	for _, scale := range []int64{1, 2, 1_000_000} {
		list = append(list, draw(ir.Normal, scale, exact.Frac(1, 3), exact.Int(1)))
	}
	return list
}

func TestStrataPartitionTheOutcomes(t *testing.T) {
	words := rand.NewPCG(1, 1)
	for _, d := range draws() {
		var s strata
		s.set(d)
		total := 0.0
		for i, mass := range s.masses {
			if total += mass; mass <= 0 || s.of(s.sample(d, i, words)) != i {
				t.Errorf("%d outcomes: stratum %d of %v is empty or leaks", d.Count, i, s.edges)
			}
		}
		if math.Abs(total-1) > 1e-12 || len(s.masses) > mostStrata {
			t.Errorf("%d outcomes: %d strata have mass %g", d.Count, len(s.masses), total)
		}
	}
}

// Whatever the advice, weighted draws must have the model's distribution. Two draws share each slot,
// since the ways to take it are mixed over the whole slot.
func TestWeightedDrawsKeepTheirDistribution(t *testing.T) {
	const slots = 20_000
	random := rand.New(rand.NewPCG(2, 2))
	for _, d := range draws() {
		var s strata
		s.set(d)
		wild := func() (tilts []tilt) {
			for occurrence := range 2 {
				factors := make([]float64, len(s.masses))
				for i := range factors {
					factors[i] = float64(random.IntN(3)) * random.ExpFloat64()
				}
				tilts = append(tilts, tilt{drawKey{d.Site, occurrence, len(factors)}, factors, 0.3})
			}
			return tilts
		}
		m := mixer{strata: strataCache{}}
		for _, share := range []float64{0.7, 0.3} {
			m.voices = append(m.voices, voice{&advice{tilts: wild(), leap: leap{0.4, wild()}}, share})
		}
		cut := d.Count/3 + 1
		var sum, squares float64
		for range slots {
			m.begin(random)
			if first, second := m.Pick(d), m.Pick(d); first < cut && second >= cut-1 {
				sum, squares = sum+m.ratio(), squares+m.ratio()*m.ratio()
			}
		}
		want := d.Mass(0, cut).Float() * d.Mass(cut-1, d.Count).Float()
		if margin := 4.5 * math.Sqrt(squares-sum*sum/slots) / slots; math.Abs(sum/slots-want) > margin || margin > want/4 {
			t.Errorf("%d outcomes: got %g ± %g, want %g", d.Count, sum/slots, margin, want)
		}
	}
}

func views(t *testing.T, g, text string) Views {
	t.Helper()
	m, err := calculus.Load("../../../testdata/engine.pccps", calculus.Setting{Name: "g", Value: g})
	if err != nil {
		t.Fatal(err)
	}
	q, err := m.Query(text)
	if err != nil {
		t.Fatal(err)
	}
	return NewViews(ir.Open(q.System), ir.Open(q.Expr))
}

// The values are the analyzer's.
func TestSketchesComeNearTheEngine(t *testing.T) {
	const warning = "prob(EngHat, sends(warning))"
	s, err := Learn(t.Context(), views(t, "1", warning).Exact(), 1000, 300_000, 0)
	if err != nil || math.Abs(s.Chance(1000)/2.431705438343e-06-1) > 1e-9 {
		t.Fatalf("the exact chain gives %g, %v", s.Chance(1000), err)
	}
	fine := views(t, "6", warning)
	if s, err := Learn(t.Context(), fine.Exact(), 1000, 300_000, 0); s != nil || err != nil {
		t.Errorf("the exact view of a fine grid gives %v, %v", s, err)
	}
	if testing.Short() {
		return
	}
	s, err = Learn(t.Context(), fine.Whole(), 1000, 300_000, 0)
	if err != nil || math.Abs(math.Log(s.Chance(1000)/3.05778134844e-11)) > 1 {
		t.Errorf("the learned chain gives %g, %v", s.Chance(1000), err)
	}
}

// The sketch of a wrong event tilts towards cold, where the real event needs heat.
func TestASketchOfAnotherEventLeavesTheMeanAlone(t *testing.T) {
	const ticks, runs = 2, 40_000
	wrong := views(t, "1", "prob(EngHat, temp > 1.1 and temp < 1.5 and st > 1.45)")
	s, err := Learn(t.Context(), wrong.Exact(), ticks, 10_000, 0)
	if err != nil || s.Chance(ticks) == 0 {
		t.Fatal(s, err)
	}
	event, err := wrong.base.sys.Parse("temp > 2.2", exact.Boolean)
	if err != nil {
		t.Fatal(err)
	}
	st, words := NewSteerer(wrong.base.sys, event, []*Sketch{s}), rand.NewPCG(3, 3)
	var sum, squares float64
	for range runs {
		var p Path
		for left, weight := ticks+1, 1.0; left > 0; left-- {
			slot, err := st.Step(&p, left, words)
			if weight *= slot.Ratio; err != nil {
				t.Fatal(err)
			} else if slot.Hit {
				sum, squares = sum+weight, squares+weight*weight
			}
		}
	}
	// Two draws from 0.6 to 1.4 exceed 2.2 in 6 + 5 + … + 1 of 81 ways.
	const want = 21. / 81
	if margin := 4.5 * math.Sqrt(squares) / runs; math.Abs(sum/runs-want) > margin || squares < 2*sum {
		t.Errorf("got %g ± %g with mean square %g, want %g from uneven weights", sum/runs, margin, squares/runs, want)
	}
}

func TestLaddersReachTheirHorizon(t *testing.T) {
	for _, slots := range []int{1, 7, 1000, math.MaxInt32 - 1} {
		for _, rungs := range []int{0, 100, 5000} {
			l := newLadder(slots, rungs)
			if l[len(l)-1] != slots || len(l) > max(rungs, 200) || l[l.rung(slots/2)] < slots/2 || l[l.rung(slots/2)] > slots*2/3 {
				t.Errorf("%d slots on %d rungs: got %v", slots, rungs, l)
			}
		}
	}
}
