package automaton

import (
	"cmp"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
)

// Bytes counted for a state, a move and a share, with what the algorithms keep beside each.
const (
	stateBytes = 160
	moveBytes  = 16
	shareBytes = 56
)

// shareWork is the work of adding a share.
const shareWork = 150

// A Builder collects an automaton whose states come in any order. It starts with Dead.
type Builder struct {
	budget *budget.Budget
	moves  [][]Move
	dists  []Dist
	known  map[string]int32
	key    []byte
}

// NewBuilder returns a builder that counts its memory on a budget.
func NewBuilder(allowance *budget.Budget) *Builder {
	return &Builder{budget: allowance, moves: make([][]Move, 1), known: make(map[string]int32)}
}

// State adds a state.
func (b *Builder) State() State {
	b.budget.Charge(stateBytes)
	b.moves = append(b.moves, nil)
	return State(len(b.moves) - 1)
}

// Dist returns the number of a copy of d.
func (b *Builder) Dist(d Dist) int32 {
	b.budget.Poll(shareWork * len(d))
	b.key = d.AppendKey(b.key[:0])
	id, known := b.known[string(b.key)]
	if !known {
		b.budget.Charge(int64(stateBytes + shareBytes*len(d) + 2*len(b.key)))
		id = int32(len(b.dists))
		b.known[string(b.key)] = id
		b.dists = append(b.dists, slices.Clone(d))
	}
	return id
}

// Move adds a move to the distribution with the given number.
func (b *Builder) Move(from State, action Action, to int32) {
	b.budget.Charge(moveBytes)
	b.moves[from] = append(b.moves[from], Move{action, to})
}

// Finish renumbers the states as Automaton requires, and otherwise in the given order, which may leave some out.
// It also returns the old number of each.
func (b *Builder) Finish(left, right State, order []State) (a *Automaton, old []State) {
	number := make([]State, len(b.moves))
	old = []State{Dead}
	var place func(s State)
	place = func(s State) {
		if s == Dead || number[s] != 0 {
			return
		}
		for _, move := range b.moves[s] {
			if move.Action != Tick {
				for _, share := range b.dists[move.To] {
					place(share.Item)
				}
			}
		}
		number[s], old = State(len(old)), append(old, s)
	}
	for _, s := range order {
		place(s)
	}
	for s := range b.moves {
		place(State(s))
	}
	moves := make([][]Move, len(old))
	for s, was := range old {
		moves[s] = b.moves[was]
	}
	b.moves = moves
	for i, d := range b.dists {
		b.dists[i] = d.Lift(d, number)
	}
	return b.finish(number[left], number[right]), old
}

func (b *Builder) finish(left, right State) *Automaton {
	for s, moves := range b.moves {
		slices.SortFunc(moves, func(x, y Move) int { return cmp.Or(cmp.Compare(x.Action, y.Action), cmp.Compare(x.To, y.To)) })
		b.moves[s] = slices.Compact(moves)
	}
	return &Automaton{Moves: b.moves, Dists: b.dists, Roots: [2]State{left, right}}
}
