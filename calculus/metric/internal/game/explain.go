package game

import (
	"cmp"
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
	Coupling   []Link // the highest first, which the next round takes up; empty if the action is out of the defender's reach
}

// A Link is a pair of outcomes with its mass in a coupling.
type Link struct {
	States   [2]state // by root
	Mass     exact.Value
	Distance float64

	node id
}

// A record says what the nodes of a game stand for. A nil record notes nothing.
type record struct {
	class    []int32
	pairs    map[id]pair
	attempts map[pair][]attempt
}

type attempt struct {
	from     state
	move     automaton.Move
	cost     id
	answered bool
}

func (r *record) equivalent(p pair) bool { return r != nil && r.class[p[0]] == r.class[p[1]] }

func (r *record) note(p pair, a attempt) {
	if r != nil {
		r.attempts[p] = append(r.attempts[p], a)
	}
}

// Explain plays the game at the shortest horizon, up to that of rules, at which the roots differ.
// It returns no rounds if there is none. States of one class must be at distance 0, and the roots
// must share no state but Dead.
func Explain(a *automaton.Automaton, class []int32, rules Rules, allowance *budget.Budget) (horizon int, rounds []Round) {
	for limit := 1; ; limit += limit/4 + 1 {
		limit = min(limit, rules.Horizon)
		used := allowance.Used()
		r := &record{class, make(map[id]pair), make(map[pair][]attempt)}
		p := explainer{floatEvaluator: newFloatEvaluator(build(a, Rules{rules.Steps, limit}, r, allowance), allowance), record: r}
		if p.sweepUntilApart(allowance) {
			return len(p.levels) - 1, p.play()
		}
		if allowance.Release(used); limit == rules.Horizon {
			return 0, nil
		}
	}
}

type explainer struct {
	*floatEvaluator
	*record
	levels [][]float64
}

func (p *explainer) sweepUntilApart(allowance *budget.Budget) bool {
	c, before := newIteration(p.Game, 1, allowance), make([]float64, len(p.nodes))
	for level := 0; level <= p.Horizon; level++ {
		layer := p.needed(level)
		allowance.Charge(int64(8 * layer.nodes))
		now := make([]float64, layer.nodes)
		c.sweep(layer, now, before)
		if p.levels, before = append(p.levels, now), now; now[p.root] > 0 {
			return true
		}
	}
	return false
}

func (p *explainer) play() (rounds []Round) {
	states, level := p.automaton.Roots, len(p.levels)-1
	for {
		best, after := p.bestAttempt(pair{min(states[0], states[1]), max(states[0], states[1])}, level)
		round := Round{States: states, Challenger: slices.Index(states[:], best.from), Move: best.move, Cost: 1}
		if !best.answered {
			return append(rounds, round)
		}
		round.Cost, round.Coupling = p.levels[after][best.cost], p.coupling(round, best.cost, p.levels[after])
		rounds, states, level = append(rounds, round), round.Coupling[0].States, after
	}
}

// bestAttempt returns the highest challenge of a pair, and the level at which its answer is judged.
func (p *explainer) bestAttempt(states pair, level int) (best attempt, after int) {
	highest := 0.0
	for _, a := range p.attempts[states] {
		at := level
		if p.Steps || a.move.Action == automaton.Tick && a.answered {
			at--
		}
		if at >= 0 && p.levels[at][a.cost] > highest {
			best, after, highest = a, at, p.levels[at][a.cost]
		}
	}
	return best, after
}

// coupling follows the defender's choices from the cost of an answer down to pairs.
func (p *explainer) coupling(round Round, cost id, values []float64) (links []Link) {
	mass := map[id]exact.Value{cost: exact.Int(1)}
	for pending := []id{cost}; len(pending) > 0; { // the highest node first, since it may feed the others
		at := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if states, isPair := p.pairs[at]; isPair {
			links = append(links, Link{p.orient(round, states), mass[at], values[at], at})
			continue
		}
		for _, share := range p.best(p.nodes[at], values) {
			if place, met := slices.BinarySearch(pending, share.Item); !met {
				pending, mass[share.Item] = slices.Insert(pending, place, share.Item), exact.Int(0)
			}
			mass[share.Item] = exact.Add(mass[share.Item], exact.Mul(mass[at], share.Mass))
		}
	}
	slices.SortFunc(links, func(a, b Link) int {
		return cmp.Or(cmp.Compare(transport.Positive(b.Mass)*b.Distance, transport.Positive(a.Mass)*a.Distance),
			cmp.Compare(b.Distance, a.Distance), exact.Cmp(b.Mass, a.Mass), cmp.Compare(a.node, b.node))
	})
	return links
}

// orient puts the challenger's outcome on the challenger's side.
func (p *explainer) orient(round Round, states pair) [2]state {
	isOutcome := func(s state) bool {
		return slices.ContainsFunc(p.automaton.Dists[round.Move.To], func(share automaton.Share) bool { return share.Item == s })
	}
	if !isOutcome(states[round.Challenger]) {
		states[0], states[1] = states[1], states[0]
	}
	return states
}

// best returns how the defender passes on the mass at one of its nodes.
func (p *explainer) best(n node, values []float64) []automaton.Share {
	if inputs := n.inputs; n.kind == partialCoupling && (values[inputs[0]] == 0 || values[inputs[1]] == 1) {
		return automaton.Point(inputs[0])
	}
	p.eval(n, values)
	return p.plan(n, &p.solver, func(a, b id) int { return cmp.Compare(values[a], values[b]) })
}
