package game

import (
	"slices"

	"github.com/pccps/pccps/calculus/metric/internal/automaton"
)

// A defender remembers the parts of answers that pairs have in common.
type defender struct {
	diracAnswers map[diracAnswer]id
	networks     map[networkKey]*automaton.Network
	couplings    map[couplingKey]id
	toDead       map[int32]id // by distribution
	sure         []int8       // by state: 1 or -1 once known
}

// A diracAnswer is an answer to a challenge with a single outcome. Its action is Tau once the action is done.
type diracAnswer struct {
	target, from state
	action       automaton.Action
}

type networkKey struct {
	from    state
	action  automaton.Action
	partial bool
}

type couplingKey struct {
	challenge int32
	network   *automaton.Network
}

func newDefender(a *automaton.Automaton) defender {
	return defender{
		make(map[diracAnswer]id), make(map[networkKey]*automaton.Network), make(map[couplingKey]id), make(map[int32]id),
		make([]int8, len(a.Moves)),
	}
}

// answer returns the cost of the best answer to a move, by a state that can do its action.
//
// Only in dⁿ can it pay to give up where the action is still in reach. In the other distances what
// follows an input or output is at distance 1 from Dead, and a tick is answered by a stable state.
func (b *builder) answer(move automaton.Move, from state) id {
	if d := b.automaton.Dists[move.To]; len(d) == 1 {
		return b.diracAnswer(diracAnswer{d[0].Item, from, move.Action})
	}
	full := b.coupling(couplingKey{move.To, b.network(networkKey{from, move.Action, false})}, nil)
	if !b.Steps || full == zero || move.Action == automaton.Tau || b.automaton.Stable(from) {
		return full
	}
	network := b.network(networkKey{from, move.Action, true})
	if !network.Partial {
		return full
	}
	return b.coupling(couplingKey{move.To, network}, []id{full, b.nearestToDead(move.To)})
}

// diracAnswer needs no coupling: the defender just steers its own mass, and a pure strategy is the best.
func (b *builder) diracAnswer(c diracAnswer) id {
	a := b.automaton
	if c.action == automaton.Tau && (a.Stable(c.from) || c.from == c.target) {
		return b.pair(c.target, c.from)
	}
	n, known := b.diracAnswers[c]
	if known {
		return n
	}
	var options []id
	follow := func(moves []automaton.Move, rest automaton.Action) {
		for _, move := range moves {
			if !slices.Contains(options, zero) {
				options = append(options, b.mean(move.To, func(s state) id { return b.diracAnswer(diracAnswer{c.target, s, rest}) }))
			}
		}
	}
	switch moves := a.On(c.from, c.action); {
	case c.action == automaton.Tau:
		options = append(options, b.pair(c.target, c.from))
	case len(moves) == 0:
		options = append(options, b.pair(c.target, automaton.Dead))
	default:
		follow(moves, automaton.Tau)
	}
	if a.Can(c.from, c.action) {
		follow(a.On(c.from, automaton.Tau), c.action)
	}
	n = b.extreme(least, options)
	b.budget.Charge(40)
	b.diracAnswers[c] = n
	return n
}

// coupling returns the cheapest answer in a network. With a head, it makes a partialCoupling node.
func (b *builder) coupling(e couplingKey, head []id) id {
	n, known := b.couplings[e]
	if known {
		return n
	}
	challenge, stops := b.automaton.Dists[e.challenge], e.network.Stops
	b.budget.Fit(int64(48 * len(challenge) * len(stops)))
	cell := func(outcome, stop state) id {
		if b.surelyMoves(stop) {
			return b.diracAnswer(diracAnswer{outcome, stop, automaton.Tau})
		}
		return b.pair(outcome, stop)
	}
	if len(stops) == 1 && head == nil {
		n = b.mean(e.challenge, func(outcome state) id { return cell(outcome, stops[0]) })
	} else {
		k, inputs := coupling, slices.Grow(head, len(challenge)*len(stops))
		if head != nil {
			k = partialCoupling
		}
		for _, share := range challenge {
			for _, stop := range stops {
				inputs = append(inputs, cell(share.Item, stop))
			}
		}
		n = b.couple(k, challenge, e.network, inputs)
	}
	b.couplings[e] = n
	return n
}

// surelyMoves reports whether no internal move from s on involves chance. The defender can then
// go on from s separately for each outcome of the challenge, so those moves stay out of the coupling.
func (b *builder) surelyMoves(s state) bool {
	if b.sure[s] == 0 {
		b.sure[s] = 1
		for _, move := range b.automaton.On(s, automaton.Tau) {
			if d := b.automaton.Dists[move.To]; len(d) > 1 || !b.surelyMoves(d[0].Item) {
				b.sure[s] = -1
			}
		}
	}
	return b.sure[s] > 0
}

func (b *builder) network(d networkKey) *automaton.Network {
	a := b.automaton
	lacks := func(s state) bool { return d.action != automaton.Tau && len(a.On(s, d.action)) == 0 }
	for lacks(d.from) { // states along a forced path share one network
		moves := a.On(d.from, automaton.Tau)
		if len(moves) != 1 || len(a.Dists[moves[0].To]) != 1 || d.partial && !lacks(a.Dists[moves[0].To][0].Item) {
			break
		}
		d.from = a.Dists[moves[0].To][0].Item
	}
	network := b.networks[d]
	if network == nil {
		network = a.WeakTransitions(d.from, automaton.WeakOptions{Action: d.action, Partial: d.partial, Final: b.surelyMoves})
		b.budget.Poll(500 * network.Size())
		b.budget.Charge(int64(200 + 80*network.Size()))
		b.networks[d] = network
	}
	return network
}

func (b *builder) nearestToDead(dist int32) id {
	n, known := b.toDead[dist]
	if !known {
		var distances []id
		for _, share := range b.automaton.Dists[dist] {
			distances = append(distances, b.pair(share.Item, automaton.Dead))
		}
		n = b.extreme(least, distances)
		b.toDead[dist] = n
	}
	return n
}
