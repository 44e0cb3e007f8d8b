// Package automaton holds two systems side by side as one probabilistic automaton with exact weights.
//
// The algorithms on it rely on the time properties of the calculus. Untimed moves form no cycle.
// A state with an internal move has no tick. A state is either deadlocked, and then can only step
// to Dead, or it is live: all its untimed moves lead to live states, and it ticks if it is stable,
// unless the environment listens and it has an output.
package automaton

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/pccps/pccps/calculus/internal/budget"
	"github.com/pccps/pccps/calculus/internal/exact"
)

// A State is an index into Automaton.Moves.
type State = int32

// Dead is the state with no moves.
const Dead State = 0

// An Action labels a move. Those above Tick are inputs and outputs.
type Action int32

// The actions that every model has.
const (
	Tau Action = iota
	Tick
)

// A Share is a positive probability of an item: a state, a class, or whatever its list is about.
type Share struct {
	Item int32
	Mass exact.Value
}

// A Dist is a distribution, sorted by item.
type Dist []Share

// Point returns the distribution that is sure of one item.
func Point(item int32) Dist { return Dist{{item, exact.Int(1)}} }

// Gather turns shares into a Dist in place, adding up those of one item.
func Gather(shares []Share) Dist {
	slices.SortFunc(shares, func(a, b Share) int { return cmp.Compare(a.Item, b.Item) })
	d := shares[:0]
	for _, share := range shares {
		if last := len(d) - 1; last >= 0 && d[last].Item == share.Item {
			d[last].Mass = exact.Add(d[last].Mass, share.Mass)
		} else {
			d = append(d, share)
		}
	}
	return d
}

// Lift returns the distribution of the class of an item drawn from d, reusing the memory of buffer.
func (d Dist) Lift(buffer Dist, class []int32) Dist {
	buffer = buffer[:0]
	for _, share := range d {
		buffer = append(buffer, Share{class[share.Item], share.Mass})
	}
	return Gather(buffer)
}

// AppendKey adds d to key. Equal distributions give equal bytes.
func (d Dist) AppendKey(key []byte) []byte {
	key = binary.AppendUvarint(key, uint64(len(d)))
	for _, share := range d {
		key = exact.Append(binary.AppendUvarint(key, uint64(share.Item)), share.Mass)
	}
	return key
}

// A Move is a transition. To is an index into Automaton.Dists.
type Move struct {
	Action Action
	To     int32
}

// An Automaton numbers its states so that every untimed move leads to lower numbers only.
type Automaton struct {
	Moves [][]Move // by state; sorted, so internal moves come first
	Dists []Dist   // no two are equal
	Roots [2]State // the systems to compare

	weak [][]Action // by state, once asked for
}

// On returns the moves of s with the given action.
func (a *Automaton) On(s State, action Action) []Move {
	moves := a.Moves[s]
	first, _ := slices.BinarySearchFunc(moves, action, func(m Move, action Action) int { return cmp.Compare(m.Action, action) })
	end := first
	for end < len(moves) && moves[end].Action == action {
		end++
	}
	return moves[first:end]
}

// Stable reports whether s has no internal move.
func (a *Automaton) Stable(s State) bool { return len(a.Moves[s]) == 0 || a.Moves[s][0].Action != Tau }

// Can reports whether internal moves may bring s to a state that has the action. Every state can Tau, by standing still.
func (a *Automaton) Can(s State, action Action) bool {
	_, found := slices.BinarySearch(a.WeakActions(s), action)
	return found
}

// WeakActions lists in order the actions that s Can do.
func (a *Automaton) WeakActions(s State) []Action {
	if a.weak == nil {
		a.weak = make([][]Action, len(a.Moves))
	}
	if a.weak[s] != nil {
		return a.weak[s]
	}
	actions := []Action{Tau}
	for _, move := range a.Moves[s] {
		if move.Action != Tau {
			actions = append(actions, move.Action)
			continue
		}
		for _, share := range a.Dists[move.To] {
			actions = append(actions, a.WeakActions(share.Item)...)
		}
	}
	slices.Sort(actions)
	a.weak[s] = slices.Clone(slices.Compact(actions))
	return a.weak[s]
}

// Heights returns by state the most untimed moves that it can make in a row.
func (a *Automaton) Heights() []int32 {
	heights := make([]int32, len(a.Moves))
	for s, moves := range a.Moves {
		for _, move := range moves {
			for i := 0; move.Action != Tick && i < len(a.Dists[move.To]); i++ {
				heights[s] = max(heights[s], heights[a.Dists[move.To][i].Item]+1)
			}
		}
	}
	return heights
}

// Quotient merges the states of each class, where classes are numbered in the order of their
// lowest members. A class keeps only the moves of that member. If the classes are those of a
// strong or weak bisimulation, the result is bisimilar in the same sense: by induction on its
// number, the lowest member answers every move of the others without passing through them.
func (a *Automaton) Quotient(class []int32, allowance *budget.Budget) *Automaton {
	b := NewBuilder(allowance)
	lifted := make(map[int32]int32)
	var buffer Dist
	for s, moves := range a.Moves {
		if int(class[s]) < len(b.moves) {
			continue
		}
		state := b.State()
		for _, move := range moves {
			to, known := lifted[move.To]
			if !known {
				buffer = a.Dists[move.To].Lift(buffer, class)
				to = b.Dist(buffer)
				lifted[move.To] = to
			}
			b.Move(state, move.Action, to)
		}
	}
	return b.finish(class[a.Roots[0]], class[a.Roots[1]])
}
