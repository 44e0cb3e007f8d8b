package sample

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pccps/pccps/calculus"
	"github.com/pccps/pccps/calculus/reach"
)

func parsed(t *testing.T, text string) (*calculus.Model, *calculus.System) {
	t.Helper()
	m, err := calculus.Parse("test.pccps", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := m.System("A")
	if err != nil {
		t.Fatal(err)
	}
	return m, sys
}

// observed returns the value of x in each slot after the first, by run.
func observed(t *testing.T, text string, steered bool, runs Runs) [][]float64 {
	t.Helper()
	_, sys := parsed(t, text)
	x, _ := sys.Quantity("x")
	p, _ := Prepare(t.Context(), Question{System: sys, Probes: []*calculus.Expr{x}, Steered: steered})
	values := make([][]float64, runs.Count)
	runs.Watch = func(s *Slot) error {
		for lane, run := range s.Runs {
			if run >= 0 && s.Tick > 0 {
				values[run] = append(values[run][:s.Tick-1], s.Probes[0][lane])
			}
		}
		return nil
	}
	if results, err := p.NewBatch().Run(t.Context(), runs); err != nil || results.ByRules > 0 {
		t.Fatalf("%+v, %v", results, err)
	}
	return values
}

func drawing(g int, draw string) string {
	return fmt.Sprintf("plant P { granularity %d  state x = 0  evolve { x' = %s } }\nsystem A = P with nil", g, draw)
}

// cutNormal is the distribution function of a normal that is cut at six standard deviations.
func cutNormal(sd float64) func(float64) float64 {
	cut := distuv.UnitNormal.CDF(-6)
	return func(x float64) float64 { return max(distuv.UnitNormal.CDF(x/sd)-cut, 0) / (1 - 2*cut) }
}

// laws give the probability that a draw is at most x, from gonum's distributions or by hand. x lies between two grid points.
var laws = []struct {
	g    int
	draw string
	cdf  func(x float64) float64
}{
	{1, "uniform(-0.4, 0.4)", func(x float64) float64 { return math.Floor(10*x+5) / 9 }},
	{0, "uniform(1, 6) + uniform(0, 1) * 6", func(x float64) float64 { return math.Floor(x) / 12 }},
	{9, "uniform(0, 700 + x * 0)", func(x float64) float64 { return x / 700 }},
	{1, "normal(0, 0.3)", cutNormal(0.3)},
	{6, "normal(0, 2)", cutNormal(2)},
	{9, "normal(0, 0.5)", cutNormal(0.5)},
	{3, "exponential(2)", distuv.Exponential{Rate: 0.5}.CDF},
	{0, "poisson(3.5)", distuv.Poisson{Lambda: 3.5}.CDF},
	{0, "binomial(20, 0.3)", distuv.Binomial{N: 20, P: 0.3}.CDF},
	{0, "{0.25: 0, 1/12: 1, 2/3: 2}", func(x float64) float64 { return []float64{0.25, 1.0 / 3, 1}[int(x)] }},
	{0, "{0.123456: 0, 0.876544: 1}", func(x float64) float64 { return []float64{0.123456, 1}[int(x)] }},
}

// By the inequality of Dvoretzky, Kiefer and Wolfowitz, a right law fails this with a probability under 1e-6.
func TestDrawsFollowTheirLaws(t *testing.T) {
	for _, law := range laws {
		for _, steered := range []bool{false, true} {
			values := slices.Concat(observed(t, drawing(law.g, law.draw), steered, Runs{Source: seeded(3), Count: 2000, Horizons: []int{20}})...)
			slices.Sort(values)
			n, halfStep := float64(len(values)), math.Pow10(-law.g)/2
			for i, x := range values {
				if (i+1 == len(values) || values[i+1] > x) && math.Abs(float64(i+1)/n-law.cdf(x+halfStep)) > math.Sqrt(7.3/n) {
					t.Fatalf("%s: a share of %v is at most %v, not of %v", law.draw, float64(i+1)/n, x, law.cdf(x+halfStep))
				}
			}
		}
	}
}

type fixedWords []uint64

func (w fixedWords) Fill(out []uint64) { copy(out, w) }

// keyFor returns a key whose first word has a variate with the given tail. That word is rotl(a + b, 17) + a.
func keyFor(tail float64, upper bool) []uint64 {
	word := uint64(tail * 0x1p53)
	if !upper {
		word |= 1 << 63
	}
	return []uint64{word, -word}
}

// A draw rises with its variate, so a tail is right if the draw passes a boundary just where the variate passes its
// probability. No sample could show that at 1e-12, so the variates are set, a millionth to either side.
func TestTailsAreRightToAMillionthOfThemselves(t *testing.T) {
	for _, c := range []struct {
		g     int
		draw  string
		upper bool
		last  float64 // of the tail's values, the one nearest the middle
		tail  float64
	}{
		{6, "normal(0, 1)", false, -3, cutNormal(1)(-3 + 0.5e-6)},
		{6, "normal(0, 1)", true, 5.5, cutNormal(1)(-5.5 + 0.5e-6)},
		{6, "normal(0, 1)", false, -5.9998, cutNormal(1)(-5.9998 + 0.5e-6)},
		{1, "normal(0, 0.3)", true, 1.8, cutNormal(0.3)(-1.75)},
		{3, "exponential(1)", true, 27.5, math.Exp(-27.4995)},
		{0, "poisson(2)", true, 18, distuv.Poisson{Lambda: 2}.Prob(18) * (1 + 2.0/19*(1+2.0/20*(1+2.0/21*(1+2.0/22*(1+2.0/23*(1+2.0/24*(1+2.0/25)))))))},
		{0, "binomial(39, 0.5)", false, 0, 0x1p-39},
		{0, "{1e-12: -1, 1 - 1e-12: 0}", false, -1, 1e-12},
		{0, "{1 - 3e-11: 0, 3e-11: 1}", true, 1, 3e-11},
	} {
		text := drawing(c.g, c.draw)
		inTail := func(values []float64) bool { return c.upper && values[0] >= c.last || !c.upper && values[0] <= c.last }
		steer := func(s *Slot) error {
			for lane, run := range s.Runs {
				if s.Inputs[0][lane] = distuv.UnitNormal.Quantile(c.tail * (1 + float64(2*run-1)*1e-6)); c.upper {
					s.Inputs[0][lane] *= -1
				}
			}
			return nil
		}
		steered := observed(t, text, true, Runs{Source: seeded(1), Count: 2, Horizons: []int{1}, Steer: steer})
		// A word sets the variate only to within 2^-53, and the test of package random covers the bits beyond.
		keys := fixedWords(append(keyFor(c.tail*(1-1e-6)-0x1p-53, c.upper), keyFor(c.tail*(1+1e-6)+0x1p-53, c.upper)...))
		for _, values := range [][][]float64{steered, observed(t, text, false, Runs{Source: keys, Count: 2, Horizons: []int{1}})} {
			if !inTail(values[0]) || inTail(values[1]) {
				t.Errorf("%s at a tail of %.3g: got %v", c.draw, c.tail, values)
			}
		}
	}
}

// Draws that share a word, or follow each other in a stream, must not be correlated, nor may their squares.
func TestTheDrawsOfARunAreIndependent(t *testing.T) {
	const count, ticks = 10_000, 16
	for _, text := range []string{
		drawing(0, "uniform(0, 2)"), drawing(3, "normal(0, 1)"),
		"plant P { state x = 0  actuator u = 0  evolve { x' = u } }\nprocess Q = write u(0). {0.5: write u(1). tick. Q, 0.5: tick. Q}\nsystem A = P with Q",
	} {
		columns := make([][]float64, 2*ticks)
		for _, run := range observed(t, text, false, Runs{Source: seeded(5), Count: count, Horizons: []int{ticks}}) {
			for tick, x := range run {
				columns[tick], columns[ticks+tick] = append(columns[tick], x), append(columns[ticks+tick], (x-0.9)*(x-0.9))
			}
		}
		for i := range columns {
			for j := range i {
				if r := stat.Correlation(columns[i], columns[j], nil); i-j != ticks && !(math.Abs(r) < 5/math.Sqrt(count)) {
					t.Errorf("columns %d and %d have a correlation of %v in\n%s", i, j, r, text)
				}
			}
		}
	}
}

// The other tests hold the code against package reference. This holds both against the analyzer, which
// knows nothing of delays: it gives each enabled action the same probability.
func TestRacesHaveTheLawOfTheUniformScheduler(t *testing.T) {
	const count = 20_000
	compared := 0
	for _, generate := range []func(*dice) subject{racingModel, fleetModel} {
		forModels(t, 24, generate, func(s subject, _ Question) {
			m, _ := parsed(t, s.text)
			for _, text := range []string{"mean(A, " + s.reward + ", ticks = 3)", "prob(A, " + s.event + ", ticks = 2)"} {
				query, err := m.Query(text)
				if err != nil {
					continue // there is no event
				}
				want, err := reach.Solve(t.Context(), query, reach.Options{})
				if err != nil {
					t.Fatal(err)
				}
				r, _ := query.Reduce(query.Ticks)
				values := transcribe(t, newProgram(Question{Objective: r.X}), Question{}, Runs{Count: count, Horizons: []int{query.Ticks}}).Values[0]
				mean, deviation := stat.MeanStdDev(values, nil)
				if math.Abs(mean-want.Value) > 4.5*deviation/math.Sqrt(count)+1e-3*math.Abs(want.Value) {
					t.Errorf("%s is %v, not %v, in %v", text, mean, want.Value, s)
				}
				if deviation > 0 {
					compared++
				}
			}
		})
	}
	if compared < 3 {
		t.Errorf("only %d values were random", compared)
	}
}
