package unbounded

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/pccps/pccps/calculus/internal/arithmetic"
	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/explicit/bellman"
	"github.com/pccps/pccps/calculus/internal/explicit/graph"
	"github.com/pccps/pccps/calculus/internal/interval"
)

// Total encloses the expected sum of the rewards of eq over all time. The runs must end for sure, and there must
// be no choice to make. The interval is wide if the budget did not suffice. Total must run inside the budget's Try.
//
// Gains and losses are summed apart, so that nothing cancels. As in Solve, iteration and elimination take turns.
func Total(allowance *budget.Budget, eq *bellman.Equations) bellman.Solution {
	var fraction *big.Rat
	if eq.Len() < fractionWork/2000 && allowance.Attempt(fractionWork, func() { fraction = TotalFraction(allowance, eq) }) {
		return bellman.Solution{Enclosure: interval.Exactly(fraction), Method: ByFractions}
	}
	gains, losses := totalOfSign(allowance, eq, 1), totalOfSign(allowance, eq, -1)
	return bellman.Solution{Enclosure: interval.Difference(gains.Enclosure, losses.Enclosure), Method: cmp.Or(gains.Method, losses.Method, bellman.ByGraph)}
}

// TotalFraction is Total in rational arithmetic.
func TotalFraction(allowance *budget.Budget, eq *bellman.Equations) *big.Rat {
	return eliminateTotal[exact.Value](allowance, arithmetic.Rational{Budget: allowance}, eq, maps.Collect(eq.Rewards)).Exact
}

func totalOfSign(allowance *budget.Budget, eq *bellman.Equations, sign int) bellman.Solution {
	amounts := map[node]exact.Value{}
	for x, amount := range eq.Rewards {
		if amounts[x] = exact.Int(0); amount.Sign() == sign {
			amounts[x] = exact.Abs(amount)
		}
	}
	if !slices.ContainsFunc(slices.Collect(maps.Values(amounts)), func(v exact.Value) bool { return v.Sign() > 0 }) {
		return bellman.Solution{Enclosure: interval.Whole(0)}
	}
	iteration := newSoundIteration(allowance, eq, amounts)
	for work := firstWork + 64*float64(eq.Len()); ; work = min(4*work, mostWork) {
		if allowance.Attempt(min(work, allowance.WorkLeft()/2), iteration.narrow) {
			return bellman.Solution{Enclosure: iteration.best, Method: BySoundIteration}
		}
		var found interval.Enclosure
		if allowance.Attempt(min(work, allowance.WorkLeft()/2), func() {
			found = eliminateTotal[arithmetic.Double](allowance, arithmetic.Wide{}, eq, amounts)
		}) {
			return bellman.Solution{Enclosure: found, Method: ByElimination}
		}
		if work >= min(mostWork, allowance.WorkLeft()) {
			return bellman.Solution{Enclosure: iteration.best, Method: BySoundIteration}
		}
	}
}

func eliminateTotal[T any](allowance *budget.Budget, a arithmetic.Arithmetic[T], eq *bellman.Equations, amounts map[node]exact.Value) interval.Enclosure {
	c, terms := newChain(allowance, a, eq.Len()), 0
	masses := budget.Make[T](allowance, len(eq.Weights.Floats()))
	for id := range masses {
		masses[id] = a.From(eq.Weights.Exact(graph.WeightID(id)))
	}
	for x := one + 1; int(x) < eq.Len(); x++ {
		if eq.Kind(x) == bellman.Given {
			c.add(x, zero, masses[graph.Certain])
		}
		for _, t := range eq.Terms(x) {
			if amount, isReward := amounts[t.Of]; isReward {
				c.rows[x].gain = a.From(amount)
			} else {
				c.add(x, t.Of, masses[t.Weight])
			}
			terms++
		}
		c.close(x)
	}
	value := c.solve()[eq.Initial]
	return a.Enclose(value, c.roundings+4*float64(terms+eq.Len()))
}

// A soundIteration is sound value iteration (Quatmann and Katoen). After some sweeps a node's value is what has been
// earned, plus the chance of still running times some node's value, and none is above the highest earned/ended.
type soundIteration struct {
	budget    *budget.Budget
	eq        *bellman.Equations
	nodes     []progress
	roundings float64
	best      interval.Enclosure
}

type progress struct{ earned, ended, running float64 }

func newSoundIteration(allowance *budget.Budget, eq *bellman.Equations, amounts map[node]exact.Value) *soundIteration {
	s := &soundIteration{budget: allowance, eq: eq, nodes: budget.Make[progress](allowance, eq.Len()), best: interval.Between(0, 0, math.Inf(1))}
	s.nodes[zero].ended = 1
	for x := range node(eq.Len()) {
		if amount, isReward := amounts[x]; isReward {
			s.nodes[x].earned = amount.Float()
		} else if eq.Kind(x) != bellman.Given {
			s.nodes[x].running = 1
		}
	}
	return s
}

func (s *soundIteration) narrow() {
	for !s.best.Within(enough/4) || math.IsInf(s.best.Upper, 1) {
		s.sweep()
	}
}

func (s *soundIteration) sweep() {
	weights, highest, work := s.eq.Weights.Floats(), 0.0, 0
	depths := make([]int32, s.eq.Len())
	for x := range node(s.eq.Len()) {
		terms := s.eq.Terms(x)
		if len(terms) == 0 {
			continue
		}
		var sum progress
		for _, t := range terms {
			w, other := weights[t.Weight], s.nodes[t.Of]
			sum = progress{sum.earned + float64(w*other.earned), sum.ended + float64(w*other.ended), sum.running + float64(w*other.running)}
			depths[x] = max(depths[x], depths[t.Of])
		}
		s.nodes[x], depths[x], work = sum, depths[x]+int32(len(terms))+2, work+4*len(terms)+16
		if highest = max(highest, sum.earned/sum.ended); sum.ended < leastEnded {
			highest = math.Inf(1)
		}
	}
	s.roundings += float64(slices.Max(depths))
	if start := s.nodes[s.eq.Initial]; highest < math.Inf(1) {
		relative, lost := (3*s.roundings+8)*interval.Unit, s.roundings*underflow*max(highest, 1)
		lower, upper := interval.Around(start.earned, relative, lost), interval.Around(start.earned+float64(start.running*highest), relative, lost)
		s.best = interval.Between(lower.Lower, (lower.Value+upper.Value)/2, upper.Upper)
	}
	s.budget.Poll(work)
}

// leastEnded is the least chance of having ended that is far from underflow.
const leastEnded = 1e-200
