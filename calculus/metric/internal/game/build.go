package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

type state = automaton.State

// A pair is unordered, since every distance is symmetric. The lower state comes first.
type pair [2]state

type builder struct {
	circuit
	defender
	pairs   table
	waiting []postponed // the delay nodes of the next layer

	record *record // if not nil, each pair has a node of its own, with its challenges noted
}

type postponed struct {
	node id
	pair
}

// Build unfolds the game between the two roots, as far as the horizon.
// It gives up as soon as it foresees that the budget could not pay for evaluating the result.
func Build(a *automaton.Automaton, rules Rules, allowance *budget.Budget) *Game {
	return build(a, rules, nil, allowance)
}

func build(a *automaton.Automaton, rules Rules, r *record, allowance *budget.Budget) *Game {
	b := &builder{circuit: newCircuit(a, rules, allowance), defender: newDefender(a), pairs: table{rest: make(map[pair]id)}, record: r}
	b.root = b.pair(a.Roots[0], a.Roots[1])
	for {
		b.layers = append(b.layers, layer{len(b.nodes), b.effort})
		if rules.Horizon != Unbounded && len(b.layers)%8 == 1 {
			allowance.Foresee(b.work())
		}
		if len(b.waiting) == 0 || len(b.layers)-1 == rules.Horizon {
			return b.Game
		}
		waiting := b.waiting
		b.waiting = nil
		for _, w := range waiting {
			input := b.behindDelay(w.pair)
			b.nodes[w.node].inputs[0] = input
		}
	}
}

// pair returns the distance between two states.
func (b *builder) pair(s, t state) id {
	p := pair{min(s, t), max(s, t)}
	if s == t && b.record == nil {
		return zero
	}
	n, known := b.pairs.get(p)
	if known {
		return n
	}
	switch {
	case b.record.equivalent(p):
		n = zero
	case b.Steps:
		n = b.postpone(p)
	case b.unanswerable(p):
		n = one
	default:
		n = b.withinSlot(p)
	}
	if b.record != nil {
		n = b.add(greatest, 0, n)
		b.record.pairs[n] = p
	}
	b.pairs.set(p, n, b.budget)
	return n
}

func (b *builder) postpone(p pair) id {
	n := b.add(delay, 0, zero)
	b.waiting = append(b.waiting, postponed{n, p})
	return n
}

func (b *builder) behindDelay(p pair) id {
	if !b.Steps {
		return b.extreme(greatest, b.challenges(p, func(_ state, action automaton.Action) bool { return action == automaton.Tick }))
	}
	if b.unanswerable(p) {
		return one
	}
	return b.extreme(greatest, b.challenges(p, func(state, automaton.Action) bool { return true }))
}

// unanswerable reports whether one state has a move that the other cannot even approach.
func (b *builder) unanswerable(p pair) bool {
	for side, s := range p {
		for _, move := range b.automaton.Moves[s] {
			if !b.automaton.Can(p[1-side], move.Action) {
				b.record.note(p, attempt{s, move, one, false})
				return true
			}
		}
	}
	return false
}

// withinSlot returns the distance d, or the tick-bounded one, of a pair that can answer each other's actions.
//
// A stable state need not challenge an unstable one. The challenger does at least as well by first
// taking the unstable side's internal moves, which the stable side can only watch. So ticks are
// compared between stable states only. This needs challenges to be free, and fails for dⁿ.
func (b *builder) withinSlot(p pair) id {
	a := b.automaton
	bothStable := a.Stable(p[0]) && a.Stable(p[1])
	inputs := b.challenges(p, func(s state, action automaton.Action) bool {
		return action != automaton.Tick && (bothStable || !a.Stable(s))
	})
	if bothStable && !slices.Contains(inputs, one) {
		inputs = append(inputs, b.postpone(p))
	}
	return b.extreme(greatest, inputs)
}

// challenges returns the cost of the best answer to each wanted move of either state.
func (b *builder) challenges(p pair, wanted func(state, automaton.Action) bool) (costs []id) {
	for side, s := range p {
		for _, move := range b.automaton.Moves[s] {
			if !wanted(s, move.Action) || move.Action == automaton.Tick && b.weakerTick(s, p[1-side]) {
				continue
			}
			cost := b.answer(move, p[1-side])
			b.record.note(p, attempt{s, move, cost, true})
			if costs = append(costs, cost); cost == one {
				return costs
			}
		}
	}
	return costs
}

// weakerTick reports whether the tick of t is as good a challenge as that of s, and is the one to keep.
// If no internal move follows the tick of s, then s has but one answer, which t could mirror.
func (b *builder) weakerTick(s, t state) bool {
	other := b.automaton.On(t, automaton.Tick)
	return len(other) > 0 && b.settles(b.automaton.On(s, automaton.Tick)[0]) && (s < t || !b.settles(other[0]))
}

func (b *builder) settles(move automaton.Move) bool {
	return !slices.ContainsFunc(b.automaton.Dists[move.To], func(share automaton.Share) bool { return !b.automaton.Stable(share.Item) })
}
