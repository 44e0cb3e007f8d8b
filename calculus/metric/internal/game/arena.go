package game

import (
	"iter"
	"slices"
	"sync/atomic"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/metric/internal/automaton"
	"github.com/pccps/pccps/calculus/metric/internal/transport"
)

type state = automaton.State

// A position is a moment of the game. Its value depends on how much of the horizon is left.
type position struct {
	a, b   int32
	action automaton.Action
	form   form
}

func (p position) states() [2]state { return [2]state{p.a, p.b} }

// A form says what a position's value is, and what its a and b are.
type form int32

const (
	pairForm    form = iota // the distance between the states a and b; after a challenge, a is the challenger's
	waitingForm             // the same, by the challenges that use up the horizon, before they do
	delayedForm             // and after they have
	diracForm               // the best answer of state b to an action whose one outcome is state a; the action is Tau once done
	stepForm                // the same for the state b, answered by a state drawn from distribution a
	answerForm              // the best answer of state b to an action with distribution a
	partialForm             // the same, if b may give up on the action
	deadForm                // the least distance from Dead to an outcome of distribution a
)

// A kind says how the value of a position follows from those of its inputs.
type kind uint8

const (
	constant kind = iota
	delay         // its one input at the previous horizon, and 0 at the first
	greatest      // 0 without inputs
	least         // 1 without inputs
	mean          // weighted by the position's distribution
	coupling      // the cheapest, whose cells are the inputs

	// partialCoupling is a coupling in which the defender may give up, with two inputs before its cells. The
	// first is its value without that freedom, and the second the least distance from Dead to an
	// outcome of the challenge. Giving up helps only while that is under 1, in the last few steps.
	partialCoupling
)

const partialInputs = 2

// An arena holds the rules of the game: the paper's functional B, taken apart into positions.
// Every solver plays by them. Copies share their tables, and may be used at once if each has its own budget.
type arena struct {
	Rules
	*automaton.Automaton
	budget *budget.Budget
	class  []int32 // if not nil, states of one class are known to be at distance 0

	states    []stateFacts
	marginals []atomic.Pointer[transport.Marginal] // by distribution, once asked for
}

type stateFacts struct {
	offers, reaches uint64 // its own actions and those after internal moves, as bits
	stable          bool
	ticks           bool
	settles         bool // it ticks to stable states only
	branches        bool // internal moves from it may involve chance

	// By weak action, once asked for: the defender's answers, without and with giving up.
	networks [][2]atomic.Pointer[transport.Answers]
}

// lastBit stands for all the actions from that number on.
const lastBit = 63

func newArena(a *automaton.Automaton, rules Rules, allowance *budget.Budget) *arena {
	r := &arena{
		Rules: rules, Automaton: a, budget: allowance,
		states: budget.Make[stateFacts](allowance, len(a.Moves)), marginals: make([]atomic.Pointer[transport.Marginal], len(a.Dists)),
	}
	for s := range state(len(a.Moves)) { // internal moves lead to lower states
		facts := &r.states[s]
		facts.stable, facts.networks = a.Stable(s), budget.Make[[2]atomic.Pointer[transport.Answers]](allowance, len(a.WeakActions(s)))
		for _, action := range a.WeakActions(s) {
			facts.reaches |= 1 << min(action, lastBit)
		}
		for _, move := range a.Moves[s] {
			d := a.Dists[move.To]
			allowance.Poll(100 + 5*len(d))
			switch facts.offers |= 1 << min(move.Action, lastBit); move.Action {
			case automaton.Tau:
				facts.branches = facts.branches || len(d) > 1 || r.states[d[0].Item].branches
			case automaton.Tick:
				facts.ticks, facts.settles = true, !slices.ContainsFunc(d, func(share automaton.Share) bool { return !a.Stable(share.Item) })
			}
		}
	}
	return r
}

func pairOf(s, t state) position { return position{a: s, b: t} }

// expand returns the kind of a position, and appends its inputs other than the cells of a coupling.
func (r *arena) expand(p position, inputs []position) (kind, []position) {
	switch p.form {
	case pairForm:
		return r.expandPair(p, inputs)
	case waitingForm:
		return delay, append(inputs, position{p.a, p.b, 0, delayedForm})
	case delayedForm:
		if r.Steps && r.unanswerable(p) {
			return least, inputs
		}
		return greatest, r.appendAnswers(inputs, p, true)
	case diracForm:
		return least, r.appendOptions(inputs, p)
	case stepForm:
		for _, share := range r.Dists[p.a] {
			inputs = append(inputs, r.dirac(p.b, share.Item, p.action))
		}
		return mean, inputs
	case answerForm:
		if len(r.network(p).Stops) == 1 {
			return mean, r.appendCells(inputs, p)
		}
		return coupling, inputs
	case partialForm:
		return partialCoupling, append(inputs, r.fullAnswer(p.a, p.b, p.action), position{a: p.a, form: deadForm})
	case deadForm:
		for _, share := range r.Dists[p.a] {
			inputs = append(inputs, pairOf(share.Item, automaton.Dead))
		}
		return least, inputs
	}
	panic("game: a position of no known form")
}

func (r *arena) expandPair(p position, inputs []position) (kind, []position) {
	waiting := position{p.a, p.b, 0, waitingForm}
	switch {
	case p.a == p.b || r.class != nil && r.class[p.a] == r.class[p.b]:
		return greatest, inputs
	case r.Steps:
		return r.expand(waiting, inputs)
	case r.unanswerable(p):
		return least, inputs
	}
	inputs = r.appendAnswers(inputs, p, false)
	if r.states[p.a].ticks && r.states[p.b].ticks {
		inputs = append(inputs, waiting)
	}
	return greatest, inputs
}

// unanswerable reports whether one state has a move that the other cannot even approach.
func (r *arena) unanswerable(p position) bool {
	lacks := func(s, t state) bool {
		offers := r.states[s].offers
		return offers&^r.states[t].reaches != 0 ||
			offers >= 1<<lastBit && slices.ContainsFunc(r.Moves[s], func(move automaton.Move) bool { return !r.Can(t, move.Action) })
	}
	return lacks(p.a, p.b) || lacks(p.b, p.a)
}

func (r *arena) appendAnswers(inputs []position, p position, delayed bool) []position {
	for side, move := range r.challenges(p) {
		if r.delays(move) == delayed {
			inputs = append(inputs, r.answer(move, p.states()[1-side]))
		}
	}
	return inputs
}

// delays reports whether a challenge uses up one unit of the horizon.
func (r *arena) delays(move automaton.Move) bool { return r.Steps || move.Action == automaton.Tick }

// challenges yields the moves that the challenger needs, each with its side of the pair.
//
// A stable state need not challenge an unstable one. The challenger does at least as well by first
// taking the unstable side's internal moves, which the stable side can only watch. So ticks are
// compared between stable states only. This needs challenges to be free, and fails for dⁿ.
func (r *arena) challenges(p position) iter.Seq2[int, automaton.Move] {
	return func(yield func(int, automaton.Move) bool) {
		for side, s := range p.states() {
			t := p.states()[1-side]
			if !r.Steps && r.states[s].stable && !r.states[t].stable {
				continue
			}
			for _, move := range r.Moves[s] {
				if (move.Action != automaton.Tick || !r.weakerTick(s, t)) && !yield(side, move) {
					return
				}
			}
		}
	}
}

// weakerTick reports whether the tick of t is as good a challenge as that of s, and is the one to keep.
// If no internal move follows the tick of s, then s has but one answer, which t could mirror.
func (r *arena) weakerTick(s, t state) bool {
	return r.states[t].ticks && r.states[s].settles && (s < t || !r.states[t].settles)
}

// answer returns the best answer to a move, by a state that can do its action.
//
// Only in dⁿ can it pay to give up where the action is still in reach. In the other distances what
// follows an input or output is at distance 1 from Dead, and a tick is answered by a stable state.
func (r *arena) answer(move automaton.Move, from state) position {
	if d := r.Dists[move.To]; len(d) == 1 {
		return r.dirac(d[0].Item, from, move.Action)
	}
	if r.Steps && move.Action != automaton.Tau && !r.states[from].stable {
		if p := r.skipForced(position{move.To, from, move.Action, partialForm}); r.network(p).Partial {
			return p
		}
	}
	return r.fullAnswer(move.To, from, move.Action)
}

func (r *arena) fullAnswer(challenge int32, from state, action automaton.Action) position {
	return r.skipForced(position{challenge, from, action, answerForm})
}

// dirac needs no coupling: the defender just steers its own mass, and a pure strategy is the best.
func (r *arena) dirac(target, from state, action automaton.Action) position {
	if action == automaton.Tau && (r.states[from].stable || from == target) {
		return pairOf(target, from)
	}
	return position{target, from, action, diracForm}
}

// appendOptions lists what the defender may do next against a challenge with one outcome.
func (r *arena) appendOptions(options []position, p position) []position {
	target, from := p.a, p.b
	follow := func(moves []automaton.Move, rest automaton.Action) {
		for _, move := range moves {
			if d := r.Dists[move.To]; len(d) == 1 {
				options = append(options, r.dirac(target, d[0].Item, rest))
			} else {
				options = append(options, position{move.To, target, rest, stepForm})
			}
		}
	}
	switch moves := r.On(from, p.action); {
	case p.action == automaton.Tau:
		options = append(options, pairOf(target, from))
	case len(moves) == 0:
		options = append(options, pairOf(target, automaton.Dead))
	default:
		follow(moves, automaton.Tau)
	}
	if r.Can(from, p.action) {
		follow(r.On(from, automaton.Tau), p.action)
	}
	return options
}

// problem returns the challenge and the answers of a position of kind coupling or partialCoupling.
func (r *arena) problem(p position) (*transport.Marginal, *transport.Answers) {
	return r.marginal(p.a), r.network(p)
}

func (r *arena) appendCells(cells []position, p position) []position {
	challenge, answers := r.problem(p)
	r.budget.Fit(64 * int64(len(challenge.Dist)) * int64(len(answers.Stops)))
	for _, share := range challenge.Dist {
		for _, stop := range answers.Stops {
			cells = append(cells, r.cell(share.Item, stop))
		}
	}
	return cells
}

// cell lets the defender go on from a stop separately for each outcome of the challenge, if its internal
// moves from there involve no chance. Those moves then stay out of the coupling.
func (r *arena) cell(outcome, stop state) position {
	if r.states[stop].branches {
		return pairOf(outcome, stop)
	}
	return r.dirac(outcome, stop, automaton.Tau)
}

func (r *arena) marginal(dist int32) *transport.Marginal {
	slot := &r.marginals[dist]
	if slot.Load() == nil {
		if m := transport.NewMarginal(r.Dists[dist]); slot.CompareAndSwap(nil, m) {
			r.budget.Poll(200 * len(m.Dist))
			r.budget.Charge(m.Bytes())
		}
	}
	return slot.Load()
}

// skipForced lets the states along a forced path share one answer.
func (r *arena) skipForced(p position) position {
	lacks := func(s state) bool { return p.action != automaton.Tau && len(r.On(s, p.action)) == 0 }
	for !r.states[p.b].stable && lacks(p.b) {
		moves := r.On(p.b, automaton.Tau)
		if len(moves) != 1 || len(r.Dists[moves[0].To]) != 1 || p.form == partialForm && !lacks(r.Dists[moves[0].To][0].Item) {
			break
		}
		p.b = r.Dists[moves[0].To][0].Item
	}
	return p
}

// network returns the defender's answers at a position of answerForm or partialForm.
func (r *arena) network(p position) *transport.Answers {
	slot := &r.states[p.b].networks[slices.Index(r.WeakActions(p.b), p.action)][p.form-answerForm]
	if slot.Load() == nil {
		final := func(s state) bool { return !r.states[s].branches }
		network := r.WeakTransitions(p.b, automaton.WeakOptions{Action: p.action, Partial: p.form == partialForm, Final: final})
		if slot.CompareAndSwap(nil, transport.NewAnswers(network)) {
			r.budget.Poll(1000 * network.Size())
			r.budget.Charge(int64(400 + 120*network.Size()))
		}
	}
	return slot.Load()
}
