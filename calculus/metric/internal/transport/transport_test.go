package transport

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

func newSolver() *Solver {
	return &Solver{Budget: budget.New(context.Background(), 0)}
}

func between(rows, columns automaton.Dist) *transportation {
	return &transportation{rows: NewMarginal(rows), columns: NewMarginal(columns)}
}

func trials(n int) int {
	if testing.Short() {
		return n / 10
	}
	return n
}

// randomDist has small weights, which make ties, or now and then some of very different sizes.
func randomDist(random *rand.Rand, size int) automaton.Dist {
	d, total, uneven := make(automaton.Dist, size), exact.Int(0), random.IntN(4) == 0
	for i := range d {
		d[i] = automaton.Share{Item: int32(i), Mass: exact.Int(1 + random.Int64N(3))}
		if uneven {
			d[i].Mass = exact.Pow(exact.Int(1000), random.Int64N(8))
		}
		total = exact.Add(total, d[i].Mass)
	}
	for i := range d {
		d[i].Mass = exact.Quo(d[i].Mass, total)
	}
	return d
}

// randomCosts are 0 or 1, or spread over one or a hundred orders of magnitude.
func randomCosts(random *rand.Rand, n int) []float64 {
	cost, style := make([]float64, n), random.IntN(3)
	for i := range cost {
		cost[i] = []float64{float64(random.IntN(2)), random.Float64(), math.Pow(10, -float64(random.IntN(100)))}[style]
	}
	return cost
}

func checkApprox(t *testing.T, s *Solver, p Problem, cost []float64, want *big.Rat) {
	t.Helper()
	cells := make([]int32, len(cost))
	for i := range cells {
		cells[i] = int32(i)
	}
	for range 2 { // with the plan for other costs, and with the best
		if got, relativeError, ok := s.Confirm(p, cost, cells); ok {
			checkError(t, got, relativeError, want)
		}
		got, relativeError := s.Approx(p, cost)
		checkError(t, got, relativeError, want)
	}
}

func checkError(t *testing.T, got, relativeError float64, want *big.Rat) {
	t.Helper()
	miss, _ := new(big.Rat).Sub(exact.Dyadic(got).Rat(), want).Float64()
	if math.Abs(miss) > relativeError*got || relativeError > 2*tolerance {
		t.Fatalf("got %g with a relative error of %g, but that is off by %g", got, relativeError, miss)
	}
}

// A plan with the right marginals is the best if some potentials fit under the costs and are worth as much.
func TestTransportMatchesItsDual(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), newSolver()
	for trial := range trials(300) {
		size := 9
		if trial%150 == 1 { // so that the tree has more arcs than a word has bits
			size = 42
		}
		rows, columns := randomDist(random, size-random.IntN(9)), randomDist(random, size-random.IntN(9))
		p, warm := between(rows, columns), between(rows, columns)
		for range 3 {
			floats := randomCosts(random, len(rows)*len(columns))
			cost := rationals(floats)
			value := s.Exact(p, cost)
			checkMarginals(t, s.Plan(p), rows, columns)
			if dual := dualValue(t, p, cost); !exact.Equal(dual, value) {
				t.Fatalf("the plan costs %s, and the dual is worth %s", value, dual)
			}
			checkApprox(t, s, warm, floats, value.Rat())
		}
	}
}

func checkMarginals(t *testing.T, plan []automaton.Share, rows, columns automaton.Dist) {
	t.Helper()
	var byRow, byColumn []automaton.Share
	for _, share := range plan {
		byRow = append(byRow, automaton.Share{Item: share.Item / int32(len(columns)), Mass: share.Mass})
		byColumn = append(byColumn, automaton.Share{Item: share.Item % int32(len(columns)), Mass: share.Mass})
	}
	if string(automaton.Gather(byRow).AppendKey(automaton.Gather(byColumn).AppendKey(nil))) != string(rows.AppendKey(columns.AppendKey(nil))) {
		t.Fatalf("%v does not couple %v and %v", plan, rows, columns)
	}
}

func dualValue(t *testing.T, p *transportation, cost []exact.Value) exact.Value {
	t.Helper()
	rows, columns := p.rows.Dist, p.columns.Dist
	potential := map[int]exact.Value{int(p.arcs[0].parent): exact.Int(0)}
	for _, a := range p.arcs {
		potential[int(a.node)] = exact.Sub(cost[a.cell], potential[int(a.parent)])
	}
	for cell, c := range cost {
		if exact.Cmp(exact.Add(potential[cell/len(columns)], potential[len(rows)+cell%len(columns)]), c) > 0 {
			t.Fatalf("the potentials exceed the cost of cell %d", cell)
		}
	}
	sum := exact.Int(0)
	for node, share := range append(append(automaton.Dist{}, rows...), columns...) {
		sum = exact.Add(sum, exact.Mul(share.Mass, potential[node]))
	}
	return sum
}

// The defender mixes two distributions, so the least cost is convex in the weight of the first.
// A ternary search over transport problems finds it with no linear program.
func TestLinearProgramMatchesASearchOverMixtures(t *testing.T) {
	random, s := rand.New(rand.NewPCG(3, 4)), newSolver()
	for range trials(100) {
		challenge, stops := randomDist(random, 2+random.IntN(3)), 2+random.IntN(4)
		answers := []automaton.Dist{randomDist(random, stops), randomDist(random, 1+random.IntN(stops))}
		network := &automaton.Network{Start: automaton.Point(int32(stops)), Stops: make([]automaton.State, stops)}
		for stop := range int32(stops) {
			network.Positions = append(network.Positions, automaton.Position{Stop: stop})
		}
		network.Positions = append(network.Positions, automaton.Position{Steps: answers, Stop: automaton.NoStop})
		p, warm := New(NewMarginal(challenge), NewAnswers(network)), New(NewMarginal(challenge), NewAnswers(network))
		for range 2 {
			floats := randomCosts(random, len(challenge)*stops)
			mixed := func(weight float64) float64 {
				var shares []automaton.Share
				for i, w := range []exact.Value{exact.Dyadic(weight), exact.Sub(exact.Int(1), exact.Dyadic(weight))} {
					for _, share := range answers[i] {
						shares = append(shares, automaton.Share{Item: share.Item, Mass: exact.Mul(w, share.Mass)})
					}
				}
				value, _ := s.Approx(between(challenge, automaton.Gather(shares)), floats)
				return value
			}
			low, high := 0.0, 1.0
			for range 40 {
				if a, b := (2*low+high)/3, (low+2*high)/3; mixed(a) < mixed(b) {
					high = b
				} else {
					low = a
				}
			}
			got, want := s.Exact(p, rationals(floats)), mixed((low+high)/2)
			if got.Float() > want*(1+1e-9) || got.Float() < want-1e-6 {
				t.Fatalf("got %g, want %g", got.Float(), want)
			}
			checkApprox(t, s, warm, floats, got.Rat())
		}
	}
}
