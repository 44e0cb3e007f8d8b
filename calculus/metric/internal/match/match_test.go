package match

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/naive"
)

func newSolver() *Solver {
	return &Solver{Budget: budget.New(context.Background(), 0)}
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
	got, relativeError := s.Approx(p, cost)
	miss, _ := new(big.Rat).Sub(Rational(got).Rat(), want).Float64()
	if math.Abs(miss) > relativeError*got || relativeError > 2*tolerance {
		t.Fatalf("got %g with a relative error of %g, but that is off by %g", got, relativeError, miss)
	}
}

// A plan with the right marginals is the best if some potentials fit under the costs and are worth as much.
func TestTransportMatchesItsDual(t *testing.T) {
	random, s := rand.New(rand.NewPCG(1, 2)), newSolver()
	for range trials(300) {
		rows, columns := randomDist(random, 1+random.IntN(9)), randomDist(random, 1+random.IntN(9))
		p, warm := &transport{rows: rows, columns: columns}, &transport{rows: rows, columns: columns}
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

func dualValue(t *testing.T, p *transport, cost []exact.Value) exact.Value {
	t.Helper()
	potential := map[int]exact.Value{0: exact.Int(0)}
	for _, a := range p.arcs {
		potential[int(a.node)] = exact.Sub(cost[p.cell(a.node, a.parent)], potential[int(a.parent)])
	}
	for cell, c := range cost {
		if exact.Cmp(exact.Add(potential[cell/len(p.columns)], potential[len(p.rows)+cell%len(p.columns)]), c) > 0 {
			t.Fatalf("the potentials exceed the cost of cell %d", cell)
		}
	}
	sum := exact.Int(0)
	for node, share := range append(append(automaton.Dist{}, p.rows...), p.columns...) {
		sum = exact.Add(sum, exact.Mul(share.Mass, potential[node]))
	}
	return sum
}

// The defender picks among a few distributions, so the naive tableau gives the expected value.
func TestProgramMatchesTheTableau(t *testing.T) {
	random, s := rand.New(rand.NewPCG(3, 4)), newSolver()
	plain := func(d automaton.Dist) naive.Dist {
		converted := naive.Dist{}
		for _, share := range d {
			converted[int(share.Item)] = share.Mass.Rat()
		}
		return converted
	}
	for range trials(100) {
		challenge, stops := randomDist(random, 2+random.IntN(3)), 2+random.IntN(4)
		region := &automaton.Region{Start: automaton.Point(int32(stops)), Stops: make([]automaton.State, stops)}
		for stop := range int32(stops) {
			region.Positions = append(region.Positions, automaton.Position{Stop: stop})
		}
		choice := automaton.Position{Stop: automaton.NoStop}
		var answers []naive.Dist
		for range 3 {
			step := randomDist(random, 1+random.IntN(stops))
			choice.Steps, answers = append(choice.Steps, step), append(answers, plain(step))
		}
		region.Positions = append(region.Positions, choice)
		p, warm := New(challenge, region), New(challenge, region)
		for range 2 {
			floats := randomCosts(random, len(challenge)*stops)
			cost := rationals(floats)
			want := naive.Cheapest(plain(challenge), answers, func(i, j int) *big.Rat { return cost[i*stops+j].Rat() })
			if got := s.Exact(p, cost); got.Rat().Cmp(want) != 0 {
				t.Fatalf("got %s, want %s", got, want)
			}
			checkApprox(t, s, warm, floats, want)
		}
	}
}
