package game

import (
	"cmp"
	"math"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

// A Round is a challenge that cannot be matched, with the best answer to it.
type Round struct {
	States     [2]state // by root
	Challenger int      // an index into States
	Move       automaton.Move
	Cost       float64
	Coupling   []Link // the costliest first, which the next round takes up; empty if the action is out of the defender's reach
}

// A Link is a pair of outcomes with its mass in a coupling.
type Link struct {
	States   [2]state // by root
	Mass     exact.Value
	Distance float64
}

// Explain plays the game at the shortest horizon, up to that of rules, at which the roots differ.
// It returns no rounds if there is none. States of one class must be at distance 0, and the roots
// must share no state but Dead.
func Explain(a *automaton.Automaton, class []int32, rules Rules, allowance *budget.Budget) (horizon int, rounds []Round) {
	for limit := 1; ; limit += limit/4 + 1 {
		limit = min(limit, rules.Horizon)
		used, r := allowance.Used(), newArena(a, Rules{rules.Steps, limit}, allowance)
		r.class = class
		e := explainer{floatEvaluator: newFloatEvaluator(r.unfold(), allowance)}
		for it := e.Iterate(1); it.Step(); {
			allowance.Charge(int64(8 * len(it.now)))
			if e.levels = append(e.levels, slices.Clone(it.now)); it.now[e.root] > 0 {
				return it.Level, e.play()
			}
		}
		if allowance.Release(used); limit == rules.Horizon {
			return 0, nil
		}
	}
}

type explainer struct {
	*floatEvaluator
	levels [][]float64
}

// value returns NaN, which sorts lowest, for a position that was left out since another settles the matter.
func (e *explainer) value(p position, level int) float64 {
	if n, known := e.numbers.get(p.unordered()); known && level >= 0 {
		return e.levels[level][n]
	}
	return math.NaN()
}

func (e *explainer) play() (rounds []Round) {
	for states, level := e.Roots, len(e.levels)-1; ; {
		for side, s := range states {
			if i := slices.IndexFunc(e.Moves[s], func(m automaton.Move) bool { return !e.Can(states[1-side], m.Action) }); i >= 0 {
				return append(rounds, Round{States: states, Challenger: side, Move: e.Moves[s][i], Cost: 1})
			}
		}
		round, best, after := Round{States: states}, position{}, 0
		for side, move := range e.challenges(pairOf(states[0], states[1])) {
			at := level
			if e.delays(move) {
				at--
			}
			if answer := e.answer(move, states[1-side]); e.value(answer, at) > round.Cost {
				round.Challenger, round.Move, round.Cost, best, after = side, move, e.value(answer, at), answer, at
			}
		}
		round.Coupling = e.links(round, best, after)
		rounds, states, level = append(rounds, round), round.Coupling[0].States, after
	}
}

// links lists the pairs that the best answer to a round's challenge leads to.
func (e *explainer) links(round Round, answer position, level int) (links []Link) {
	places := map[position]int{}
	e.follow(answer, level, exact.Int(1), func(p position, mass exact.Value) {
		if place, met := places[p]; met {
			links[place].Mass = exact.Add(links[place].Mass, mass)
			return
		}
		var states [2]state
		states[round.Challenger], states[1-round.Challenger] = p.a, p.b
		places[p], links = len(links), append(links, Link{states, mass, e.value(p, level)})
	})
	slices.SortStableFunc(links, func(a, b Link) int {
		return cmp.Or(cmp.Compare(transport.Positive(b.Mass)*b.Distance, transport.Positive(a.Mass)*a.Distance),
			cmp.Compare(b.Distance, a.Distance), exact.Cmp(b.Mass, a.Mass))
	})
	return links
}

// follow passes mass on through the defender's best choices, down to pairs.
func (e *explainer) follow(p position, level int, mass exact.Value, arrive func(position, exact.Value)) {
	if e.budget.Poll(1000); p.form == pairForm {
		arrive(p, mass)
		return
	}
	k, inputs := e.expand(p, nil)
	var shares []automaton.Share
	switch {
	case k == mean:
		for i, share := range e.Dists[p.a] {
			shares = append(shares, automaton.Share{Item: int32(i), Mass: share.Mass})
		}
	case k == least:
		inputs = slices.DeleteFunc(inputs, func(input position) bool { return math.IsNaN(e.value(input, level)) })
		inputs[0] = slices.MinFunc(inputs, func(a, b position) int { return cmp.Compare(e.value(a, level), e.value(b, level)) })
		shares = automaton.Point(0)
	case k == partialCoupling && e.value(inputs[0], level) <= e.value(p, level):
		shares = automaton.Point(0)
	default:
		var cost []float64
		inputs = e.appendCells(nil, p)
		for _, cell := range inputs {
			cost = append(cost, e.value(cell, level))
		}
		problem := transport.New(e.problem(p))
		e.solver.Approx(problem, cost)
		shares = e.solver.Plan(problem)
	}
	for _, share := range shares {
		e.follow(inputs[share.Item], level, exact.Mul(mass, share.Mass), arrive)
	}
}
